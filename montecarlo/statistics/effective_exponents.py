"""The exponents that two sizes show where their cumulants cross, which assumes none.

At the crossing, the slope of the cumulant is ∝ N^window and the second moment is ∝ N^−moment.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from montecarlo.statistics.crossings import FIT_RANGE, PairCrossing
from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.sweeps import SizeCurve, spread

DEGREE = 3  # of the polynomials that interpolate a curve around the crossing
FEWEST_POINTS = 3  # two say nothing of what a straight line misses
# A correction c/N^ω to scaling moves an effective exponent too. This c is the largest that the q-voter's
# exact chains show, from N = 32 on.
TYPICAL_CORRECTION = 1.4


class EffectiveExponents(NamedTuple):
    """The window's exponent and the moment's, between two sizes. An error is infinite if it is unknown."""

    values: Array
    errors: Array  # statistical, and from interpolating
    small: int
    large: int

    def errors_with_drift(self, correction: float) -> Array:
        """Return the errors as estimates for the infinite system, whose corrections are ∝ N^−correction."""
        drift = (self.small**-correction - self.large**-correction) / np.log(self.large / self.small)
        return np.hypot(self.errors, TYPICAL_CORRECTION * drift)


def effective_exponents(
    curves: list[SizeCurve], observable: str, pair: PairCrossing
) -> EffectiveExponents | None:
    """Return the exponents at a crossing of cumulants; None if the curves do not give the moment's."""
    small, large = (next(one for one in curves if one.n == n) for n in (pair.small, pair.large))
    near = [_points_near(curve, observable, pair) for curve in (small, large)]
    fewest = min(len(points) for points in near)
    if fewest < FEWEST_POINTS:
        return None

    def exponents(p: Array, degree: int) -> Array:
        small_slope, small_moment = _slope_and_log_moment(small, observable, near[0], p, degree)
        large_slope, large_moment = _slope_and_log_moment(large, observable, near[1], p, degree)
        with np.errstate(all="ignore"):  # noise may give a slope the wrong sign
            logs = np.array([np.log(large_slope / small_slope), small_moment - large_moment])
        return logs / np.log(large.n / small.n)

    degree = min(DEGREE, fewest - 1)
    copies = exponents(pair.copies, degree)
    values = copies[:, 0]
    of_degree = exponents(pair.copies, degree - 1)[:, 0] - values
    of_crossing = exponents(pair.copies + pair.grid_error, degree)[:, 0] - values
    errors = np.sqrt(spread(copies.T) ** 2 + of_degree**2 + of_crossing**2)
    errors = np.where(np.isnan(errors), np.inf, errors)
    return EffectiveExponents(values, errors, small.n, large.n) if np.isfinite(errors[1]) else None


def _points_near(curve: SizeCurve, observable: str, pair: PairCrossing) -> np.ndarray:
    """The indices of the points whose cumulant is near the crossing's, and at least enough for a fit."""
    cumulant, moment = (curve.resampled[f"{observable}{name}"] for name in ("_binder", "2"))
    usable = np.flatnonzero(np.isfinite(cumulant).all(axis=0) & (moment > 0).all(axis=0))
    by_distance = usable[np.argsort(np.abs(curve.p[usable] - pair.p))]
    close = np.count_nonzero(np.abs(cumulant[0, usable] - pair.binder) <= FIT_RANGE)
    return by_distance[: max(close, DEGREE + 1)]


def _slope_and_log_moment(
    curve: SizeCurve, observable: str, points: np.ndarray, p: Array, degree: int
) -> tuple[Array, Array]:
    """The cumulant's slope and the logarithm of the second moment, of each copy at its own p."""
    unit = np.ptp(curve.p[points])
    x, at = (curve.p[points] - p[0]) / unit, (p - p[0]) / unit
    cumulant = polynomial.polyfit(x, curve.resampled[f"{observable}_binder"][:, points].T, degree)
    moment = polynomial.polyfit(x, np.log(curve.resampled[f"{observable}2"][:, points]).T, degree)
    slope = polynomial.polyval(at, polynomial.polyder(cumulant), tensor=False) / unit
    return slope, polynomial.polyval(at, moment, tensor=False)
