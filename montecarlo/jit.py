"""The one way in which kernels are compiled."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable


@cache
def _checksum(folder: Path) -> str:
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(folder.glob('*.py')))):08x}"


def _despite_a_full_disk(compile_and_save: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def compile_(signature: Any) -> Any:
        try:
            return compile_and_save(signature)
        except OSError:  # Numba keeps the machine code that it could not save, and now returns that
            return compile_and_save(signature)

    return compile_


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, without the GIL so that threads run in parallel, and cached where possible.

    A kernel may close over integers and booleans, which become constants of the machine code.
    """
    # Numba names a cache file after the function, and renews it only when the function's own file changes.
    # This name also follows the helpers beside it, and keeps the code for different constants apart.
    constants = [str(cell.cell_contents) for cell in function.__closure__ or ()]
    checksum = _checksum(Path(function.__code__.co_filename).parent)
    function.__qualname__ = "_".join([function.__name__, *constants, checksum])
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no writable cache folder
        return numba.njit(**options)(function)
    compiled.compile = _despite_a_full_disk(compiled.compile)
    return compiled


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel, compiled into each of its callers."""
    return register_jitable(forceinline=True, error_model="numpy")(function)
