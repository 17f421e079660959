"""The one way in which kernels are compiled, and the care of their cache.

Numba keeps a kernel's machine code in an index file (.nbi) and data files (.nbc), and trusts them blindly: a
damaged one aborts or crashes every later run. So each gets a *seal*, a file with its checksum, and one that
does not match its seal is deleted before Numba looks, and compiled again.

Numba also lists a function's machine code for all processors and argument types in one index, and numbers
the data files without a lock. Two processes that compile at once can leave the index of one with the data of
the other, both undamaged. So each processor and signature gets files of its own name.
"""

import os
import tempfile
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from montecarlo.errors import InputError

_COMPILING = threading.RLock()  # so that no thread deletes a file that another has yet to seal


def _checksum(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"


@cache
def _source_checksum(folder: Path) -> str:
    return _checksum(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))


def _seal_of(path: Path) -> Path:
    return path.with_name(path.name + ".crc")


def _is_sealed(path: Path) -> bool:
    try:
        return _seal_of(path).read_bytes() == _checksum(path.read_bytes()).encode()
    except OSError:
        return False


def _unsealed(folder: Path, name: str) -> list[Path]:
    return [path for path in folder.glob(f"*.{name}-*.nb[ic]") if not _is_sealed(path)]


def _with_sealed_cache(compiled: Any) -> Callable[[Any], Any]:
    """Return a replacement for a Numba dispatcher's method `compile`."""
    compile_and_save, stem = compiled.compile, compiled.py_func.__qualname__

    def compile_(signature: Any) -> Any:
        with _COMPILING:
            processor = compiled.targetctx.codegen().magic_tuple()  # as in Numba's own index
            target = repr((numba.__version__, processor, str(signature)))
            compiled.py_func.__qualname__ = name = f"{stem}_{_checksum(target.encode())}"
            try:
                compiled.enable_caching()  # anew, under that name
            except RuntimeError:  # Numba found no writable cache folder
                return compile_and_save(signature)
            folder = Path(compiled.stats.cache_path)
            with suppress(OSError):
                for path in _unsealed(folder, name):
                    path.unlink(missing_ok=True)
            try:
                code = compile_and_save(signature)
            except OSError:  # a full disk: Numba keeps the code that it could not save, and now returns that
                code = compile_and_save(signature)
            with suppress(OSError):
                for path in _unsealed(folder, name):
                    _seal_of(path).write_text(_checksum(path.read_bytes()))
            return code

    return compile_


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _may_cache(source_folder: Path) -> bool:
    """Whether Numba would cache in a proper place. With no home, its last resort is a new folder named ~."""
    if os.path.expanduser("~") != "~" or os.path.isabs(os.environ.get("XDG_CACHE_HOME", "")):
        return True
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return bool(chosen and _is_writable(Path(chosen))) or _is_writable(source_folder / "__pycache__")


def _is_compiler_off() -> bool:
    return bool(getattr(numba.config, "DISABLE_JIT", False))


def check_compiler() -> None:
    """Refuse to simulate without it. The engines use pointers and vector registers, which Python lacks."""
    if _is_compiler_off():
        raise InputError("a simulation needs Numba's compiler, which NUMBA_DISABLE_JIT turns off; unset that")


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, without the GIL so that threads run in parallel, and cached where possible.

    A kernel may close over integers and booleans, which become constants of the machine code.
    """
    if _is_compiler_off():
        return np.errstate(all="ignore")(function)  # as in machine code, where overflow is silent
    # Numba names a cache file after the function, and renews it only when the function's own file changes.
    # This name also follows the helpers beside it, and keeps the code for different constants apart.
    constants = [str(cell.cell_contents) for cell in function.__closure__ or ()]
    source_folder = Path(function.__code__.co_filename).parent
    function.__qualname__ = "_".join([function.__name__, *constants, _source_checksum(source_folder)])
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    if _may_cache(source_folder):
        compiled.compile = _with_sealed_cache(compiled)
    return compiled


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function part of a kernel: it is compiled into each of its callers."""
    return register_jitable(forceinline=True, error_model="numpy")(function)
