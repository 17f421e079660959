"""A digest of the Python functions inside a rate, whose printed form shows only their names."""

import dis
import hashlib
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from types import CodeType

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy.core.function import AppliedUndef

DEGREES = (*range(1, 33), 50, 101)
TRIALS = 16

Constants = Callable[[CodeType], Iterable[object]]


def implementations(rate: sympy.Expr) -> list[Callable[..., object]]:
    """Return the bodies of the rate's `implemented_function`s."""
    calls = sorted(rate.atoms(AppliedUndef), key=str)
    return [call.func._imp_ for call in calls if hasattr(call.func, "_imp_")]


def trial_values(parameters: int) -> Iterator[list[float]]:
    """Yield values that are spread over (0, 1), and beyond it for a temperature or a field."""
    for trial in range(1, TRIALS + 1):
        yield [(trial * (index + 2) ** 0.37 % 1) * (1, 1, 10, -1)[trial % 4] for index in range(parameters)]


def used_constants(code: CodeType) -> Iterator[object]:
    """Yield the constants that the code loads, as Python 3.11 to 3.13 would.

    `co_consts` will not do: 3.14 leaves small integers out of it, and each version keeps constants there that
    it has optimised away.
    """
    if code.co_name == "__annotate__":  # written by Python 3.14, not by the user
        return
    for before, instruction in pairwise(dis.get_instructions(code)):
        # 3.14 writes out any(…) and all(…) as loops, which end by loading a True or False of their own.
        if before.opname == "POP_ITER" and before.positions == instruction.positions:
            continue
        if instruction.opcode in dis.hasconst or instruction.opname == "LOAD_SMALL_INT":
            yield from _unfolded(instruction.argval)


def _unfolded(constant: object) -> Iterator[object]:
    """Undo 3.14's folding of an index, such as [1:3] or [1:3, 2], into one constant."""
    if isinstance(constant, slice):
        yield from (constant.start, constant.stop, constant.step)
    elif isinstance(constant, tuple) and any(isinstance(part, slice) for part in constant):
        for part in constant:
            yield from _unfolded(part)
    else:
        yield constant


def listed_constants(code: CodeType) -> Iterable[object]:
    """Return the constants as earlier releases took them, whose stored digests are still accepted."""
    return code.co_consts


def fingerprint(
    rate: sympy.Expr,
    table: Callable[[int, list[float]], NDArray[np.float64]],
    parameters: int,
    constants: Constants = used_constants,
) -> str:
    """Return a digest of the functions' constants and names, and of the rates at many points.

    The rates show a change in anything that a function calls or closes over. Byte code is left out, since it
    differs between versions of Python.
    """
    digest = hashlib.sha256()
    for body in implementations(rate):
        if isinstance(code := getattr(body, "__code__", None), CodeType):
            digest.update(repr(sorted(set(_ingredients(code, constants)))).encode())
    for values in trial_values(parameters):
        for degree in DEGREES:
            digest.update(" ".join(f"{value:.7g}" for value in table(degree, values).ravel()).encode())
    return digest.hexdigest()[:16]


def _ingredients(code: CodeType, constants: Constants) -> Iterator[str]:
    yield from code.co_names
    for constant in constants(code):
        if isinstance(constant, CodeType):
            yield from _ingredients(constant, constants)
        elif isinstance(constant, int | float):
            yield repr(constant)
