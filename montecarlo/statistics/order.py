"""Evidence for the order of the ferromagnetic transition."""

from typing import Any

import numpy as np

from montecarlo.statistics.hysteresis import Loop
from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.layout import BINS
from montecarlo.statistics.points import is_symmetric
from montecarlo.statistics.sweeps import SizeCurve
from montecarlo.statistics.universality import crossing_range

SIGNIFICANCE = 4.0
SMALLEST_DIP = 0.05
VALLEY = 0.8  # of the lower of two peaks
RESOLVED_RISE = 2  # a continuous transition crosses in the middle of a rise that so many values of p resolve


def density(curve: SizeCurve, index: int) -> tuple[Array, Array]:
    """Return the probability density of m in each bin, and its error, at one point of a curve."""
    return curve.data.density.values[index], curve.data.density_err.values[index]


def shows_coexistence(curve: SizeCurve, index: int) -> bool:
    """Whether the distribution of |m| has a valley between a peak near zero and an ordered peak."""
    values, errors = density(curve, index)
    middle = BINS // 2
    values = (values[middle:] + values[middle::-1]) / 2
    errors = (errors[middle:] + errors[middle::-1]) / 2  # the two halves may well be correlated
    for i in range(1, len(values) - 1):
        peaks = np.array([np.argmax(values[:i]), i + 1 + np.argmax(values[i + 1 :])])
        rises = values[peaks] - values[i] > SIGNIFICANCE * np.hypot(errors[peaks], errors[i])
        if rises.all() and values[i] < VALLEY * values[peaks].min():
            return True
    return False


def order_evidence(
    curves: list[SizeCurve], loops: list[Loop], crossing_heights: list[float]
) -> dict[str, Any]:
    """A verdict for one r, with its grounds.

    Only equilibrated points count: a slow relaxation mimics a jump.
    """
    symmetric = is_symmetric(curves[0].data)  # otherwise cumulants and the distribution of |m| say nothing
    minima = [_minimum(curves, n) for n in sorted({curve.n for curve in curves}) if symmetric]
    found = [minimum for minimum in minima if minimum is not None]
    dips = [m for m in found if m["binder"] < -max(SMALLEST_DIP, SIGNIFICANCE * m["binder_err"])]
    deepening = False
    if len(found) > 1 and found[-1] in dips:
        first, last = found[0], found[-1]
        deepening = first["binder"] - last["binder"] > 2 * np.hypot(first["binder_err"], last["binder_err"])
    largest = [curve for curve in curves if curve.n == max(curve.n for curve in curves)]
    two_peaks = sorted(
        {
            float(curve.p[i])
            for curve in largest
            for i in np.flatnonzero(curve.data.equilibrated.values)
            if symmetric and shows_coexistence(curve, int(i))
        }
    )
    hysteresis = any(loop.metastable for loop in loops)
    low, high = crossing_range(curves[0].data.attrs["graph"])
    rising = [c.data.equilibrated & (c.data.binder > low) & (c.data.binder < 0.9) for c in largest]
    resolved = max(int(points.sum()) for points in rising) >= RESOLVED_RISE
    smooth = resolved and any(low < height < high for height in crossing_heights)
    verdict = "undecided"
    if hysteresis or (deepening and two_peaks):
        verdict = "discontinuous"
    elif smooth and not (dips or two_peaks or loops):
        verdict = "continuous"
    return {
        "verdict": verdict,
        "hysteresis": hysteresis,
        "negative_binder": bool(dips),
        "deepening": bool(deepening),
        "two_peaks_at": two_peaks,
        "binder_minima": found,
    }


def _minimum(curves: list[SizeCurve], n: int) -> dict[str, float] | None:
    points = [
        {"n": n, "p": float(p), "binder": float(value), "binder_err": float(error)}
        for curve in curves
        if curve.n == n
        for p, value, error, equilibrated in zip(
            curve.p,
            *(curve.data[name].values for name in ("binder", "binder_err", "equilibrated")),
            strict=True,
        )
        if equilibrated and np.isfinite(error)
    ]
    return min(points, key=lambda point: point["binder"], default=None)
