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


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, without the GIL so that threads run in parallel, and cached where possible.

    A kernel may close over integers and booleans, which become constants of the machine code.
    """
    # Numba names a cache file after the function, and renews it only when the function's own file changes.
    # This name also follows the helpers beside it, and keeps the code for different constants apart.
    constants = [str(cell.cell_contents) for cell in function.__closure__ or ()]
    checksum = _checksum(Path(function.__code__.co_filename).parent)
    function.__qualname__ = "_".join([function.__name__, *constants, checksum])
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # Numba found no writable cache folder
        return numba.njit(nogil=True, error_model="numpy")(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel, compiled into each of its callers."""
    return register_jitable(forceinline=True, error_model="numpy")(function)
