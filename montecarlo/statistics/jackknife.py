"""Errors from leaving out one independent bundle at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def jackknife(
    function: Callable[..., Array], present: NDArray[np.bool_], *sums: Array
) -> tuple[Array, Array]:
    """`function` of the totals of `sums`, and its standard error.

    The last axis runs over bundles, and `present` marks those that exist. The value is NaN without any
    bundle, and the error without two.
    """
    parts = [np.where(present, part, 0.0) for part in sums]
    # Added in order, so that absent bundles leave even the rounding unchanged.
    totals = [ordered_sum(part)[..., None] for part in parts]
    count = present.sum(axis=-1)
    with np.errstate(all="ignore"):
        value = function(*totals)[..., 0]
        without = function(*(total - part for total, part in zip(totals, parts, strict=True)))
        centre = ordered_sum(np.where(present, without, 0.0)) / count
        scatter = ordered_sum(np.where(present, without - centre[..., None], 0.0) ** 2)
        error = np.sqrt(scatter * (count - 1) / count)
    return np.where(count > 0, value, np.nan), np.where(count > 1, error, np.nan)


def ordered_sum(values: Array) -> Array:
    """The sum over the last axis, skipping NaN.

    Unlike NumPy's pairwise sum, padding does not change its bits.
    """
    return np.nancumsum(values, axis=-1)[..., -1].copy()
