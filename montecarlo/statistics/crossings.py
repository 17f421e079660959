"""Where the Binder cumulants of two sizes cross, or their scaled second moments."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.interpolate import PchipInterpolator
from scipy.special import chdtrc

from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.sweeps import SizeCurve, spread

SIGNIFICANCE = 2.5  # standard errors by which the curves must part on each side
TAIL = 0.08  # cumulants below this belong to the disordered tail, where only noise makes them cross
FIT_RANGE = 0.25  # in the cumulant, around its value at the crossing
UNRESOLVED_STEP = 0.45  # a larger step of the cumulant between two values of p hides where the curves meet


@dataclass(frozen=True)
class PairCrossing:
    small: int
    large: int
    quantity: str  # "binder" or "moment"
    copies: Array  # the crossing of the data, then of each resampled copy
    grid_error: float  # from interpolating between the simulated values of p
    slope: float  # of the difference of the two curves, in absolute value
    binder: float
    equilibrated: bool

    @property
    def p(self) -> float:
        return float(self.copies[0])

    @property
    def error(self) -> float:
        return float(np.hypot(spread(self.copies), self.grid_error))


def pair_crossing(
    small: SizeCurve, large: SizeCurve, observable: str, moment_exponent: float | None = None
) -> PairCrossing | None:
    """The point below which the larger system is the more ordered, if the data show one.

    The curves are the cumulants or, given its exponent b, the logarithms of N^b times the second moment.
    """
    cumulants = compared = [curve.resampled[f"{observable}_binder"] for curve in (small, large)]
    if moment_exponent is not None:
        with np.errstate(all="ignore"):
            compared = [np.log(c.n**moment_exponent * c.resampled[f"{observable}2"]) for c in (small, large)]
    defined = [np.isfinite(one + other).all(axis=0) for one, other in zip(cumulants, compared, strict=True)]
    if min(mask.sum() for mask in defined) < 2:
        return None
    known = small.p[defined[0]]
    shared = defined[1] & (large.p >= known[0]) & (large.p <= known[-1])
    # The smaller size has the smoother curve, so it is the one interpolated if the grids differ.
    p, upper = large.p[shared], cumulants[1][0, shared]
    lower = PchipInterpolator(known, cumulants[0][0, defined[0]])(p)
    gap = compared[1][:, shared] - PchipInterpolator(known, compared[0][:, defined[0]], axis=1)(p)
    errors = np.maximum(spread(gap), 1e-9)
    left = _best_sign_change(gap[0] / errors, np.minimum(lower, upper))
    if left is None:
        return None

    level = float(np.mean(lower[left : left + 2]))
    step, width = abs(upper[left] - upper[left + 1]), p[left + 1] - p[left]
    if step > UNRESOLVED_STEP:
        copies = np.full(len(gap), p[left] + width / 2)
        grid_error, slope = width / np.sqrt(12), (gap[0, left] - gap[0, left + 1]) / width
    else:
        window = _fit_window(np.abs(upper - level) <= FIT_RANGE, left)
        copies, grid_error, slope = _fit_root(p[window], gap[:, window], errors[window], p[left] + width / 2)
    near = [(curve.p >= p[left]) & (curve.p <= p[left + 1]) for curve in (small, large)]
    equilibrated = (
        small.data.equilibrated.values[near[0]].all() and large.data.equilibrated.values[near[1]].all()
    )
    height = float(np.interp(copies[0], p, lower))
    quantity = "binder" if moment_exponent is None else "moment"
    return PairCrossing(
        small.n, large.n, quantity, copies, float(grid_error), float(slope), height, bool(equilibrated)
    )


def _best_sign_change(scores: Array, height: Array) -> int | None:
    """The index before the change from + to − that has the strongest evidence on its weaker side."""

    def evidence(outward: Array) -> float:
        return float(np.max(np.cumsum(outward) / np.sqrt(np.arange(1, len(outward) + 1))))

    strength = {
        i: min(evidence(scores[i::-1]), evidence(-scores[i + 1 :]))
        for i in range(len(scores) - 1)
        if scores[i] > 0 >= scores[i + 1] and height[i] > TAIL
    }
    best = max(strength, key=strength.__getitem__, default=None)
    return best if best is not None and strength[best] >= SIGNIFICANCE else None


def _fit_window(close: np.ndarray, left: int) -> slice:
    first, last = max(left - 1, 0), min(left + 2, len(close) - 1)
    while first > 0 and close[first - 1]:
        first -= 1
    while last + 1 < len(close) and close[last + 1]:
        last += 1
    return slice(first, last + 1)


def _fit_root(p: Array, gap: Array, errors: Array, near: float) -> tuple[Array, float, float]:
    """Each copy's root of the simplest polynomial that fits; its interpolation error; and its slope."""
    span = p[-1] - p[0]
    x, fine = (p - near) / span, (np.linspace(p[0], p[-1], 401) - near) / span

    def fit(degree: int) -> tuple[Array, float]:
        coefficients = polynomial.polyfit(x, gap.T, degree, w=1 / errors)
        return coefficients, float(
            np.sum(((polynomial.polyval(x, coefficients[:, 0]) - gap[0]) / errors) ** 2)
        )

    highest = min(len(p) - 1, 7)
    for degree in range(min(2, highest), highest + 1):
        coefficients, misfit = fit(degree)
        freedom = len(p) - 1 - degree
        if fits := freedom > 0 and chdtrc(freedom, misfit) > 0.05:
            break
    roots = _falling_root(fine, polynomial.polyval(fine, coefficients))
    if fits:
        doubt = 0.0
    elif degree == 1:  # two points say nothing of curvature
        doubt = min(roots[0] - x[0], x[1] - roots[0]) / 2
    else:
        straight = _falling_root(x, gap[:1])
        doubt = abs(roots[0] - straight[0])
    slope = abs(polynomial.polyval(roots[0], polynomial.polyder(coefficients[:, 0]))) / span
    return near + span * roots, span * doubt, max(slope, 0.25 * np.ptp(gap[0]) / span)


def _falling_root(x: Array, values: Array) -> Array:
    """For each row, the downward zero nearest to x = 0; without one, the end of x that it lies beyond."""
    falls = (values[:, :-1] > 0) & (values[:, 1:] <= 0)
    i = np.argmin(np.where(falls, np.abs(x[:-1] + x[1:]), np.inf), axis=1)
    before, after = values[np.arange(len(i)), i], values[np.arange(len(i)), i + 1]
    with np.errstate(all="ignore"):
        roots = x[i] + (x[i + 1] - x[i]) * before / (before - after)
    return np.where(falls.any(axis=1), roots, np.where(values.mean(axis=1) > 0, x[-1], x[0]))
