"""The record of a first passage.

Bounds on m become bounds on the number of spins that are up. An update changes that number by at most 1, so a
kernel need only test it for equality. A bound that cannot be reached is −1 or n + 1.
"""

import math
import numbers
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError


class Stops(NamedTuple):
    """Where a kernel is to stop each lane, and where it notes when it did."""

    lower: int  # a number of up spins
    upper: int
    up: NDArray[np.int64]  # each lane's own
    waiting: NDArray[np.intp]  # the lanes to move on; the others are left as they are
    attempts: NDArray[np.int64]  # 0 for a lane that was not stopped


def up_bounds(lower: float, upper: float, n: int, possible: range) -> tuple[int, int]:
    """Return where m ≤ lower and m ≥ upper begin, for n spins of which a `possible` number are up."""
    if not (isinstance(lower, numbers.Real) and isinstance(upper, numbers.Real) and lower < upper):
        raise InputError(
            f"the lower bound on m must be below the upper one, not {lower} and {upper}", "until"
        )
    # Rounded first, so that m = 0.3 is reached by 13 of 20 spins.
    low, high = (round(n * (1 + min(max(float(m), -3), 3)) / 2, 6) for m in (lower, upper))
    bounds = min(max(math.floor(low), -1), n), max(min(math.ceil(high), n + 1), 0)
    if bounds[0] < possible[0] and bounds[1] > possible[-1]:
        raise InputError(
            f"m stays between {2 * possible[0] / n - 1:g} and {2 * possible[-1] / n - 1:g}, "
            f"so it never reaches {lower:g} or {upper:g}; choose a bound in that range",
            "until",
        )
    return bounds


def new_record(lanes: int, bounds: tuple[int, int]) -> dict[str, np.ndarray]:
    """Return the arrays that a bundle's state gains when its passage begins."""
    return {
        "passage_bounds": np.array(bounds, np.int64),
        "passage_clock": np.zeros(1, np.int64),  # the attempts made by the lanes that are still on their way
        "passage_attempts": np.zeros(lanes, np.int64),
        "passage_sides": np.zeros(lanes, np.int8),
    }
