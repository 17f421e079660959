"""From the crossings of finite sizes to the critical point of the infinite system."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from montecarlo.statistics.crossings import PairCrossing, pair_crossing
from montecarlo.statistics.curves import Curve, spread
from montecarlo.statistics.jackknife import Array


@dataclass(frozen=True)
class Exponents:
    """At p = p_c + x/N^window, the second moment ∝ N^−moment and the cumulant is U(x) + c/N^correction."""

    window: float
    moment: float
    correction: float
    typical_correction: float  # the size of c that is assumed until the data say otherwise


# Random graphs with a finite fourth moment of the degree are mean-field.
FERROMAGNET = Exponents(window=1 / 2, moment=1 / 2, correction=1 / 2, typical_correction=2.0)
FERROMAGNET_OVERLAP = Exponents(window=1 / 2, moment=1, correction=1 / 2, typical_correction=2.0)
GLASS = Exponents(window=1 / 3, moment=2 / 3, correction=1 / 3, typical_correction=0.5)


@dataclass(frozen=True)
class CriticalPoint:
    p: float
    error: float  # statistical, from the grid, and from the drift with size
    statistical_error: float
    pairs: list[PairCrossing]


def critical_point(curves: list[Curve], observable: str, exponents: Exponents) -> CriticalPoint | None:
    """Cross the largest size with each smaller one, and extrapolate. `curves` ascend in size."""
    for count in range(len(curves), 1, -1):
        crossed = (pair_crossing(small, curves[count - 1], observable) for small in curves[: count - 1])
        if pairs := [pair for pair in crossed if pair is not None]:
            return extrapolate(pairs, exponents)
    return None


def extrapolate(pairs: list[PairCrossing], exponents: Exponents) -> CriticalPoint:
    """Fit p_c and the correction c to the crossings, by generalised least squares.

    The correction moves a crossing by c (N₂^−ω − N₁^−ω) / slope. One pair cannot tell c, and a few tell it
    poorly, so c has a Gaussian prior around zero: what stays unknown of the drift goes into the error.
    """
    copies = np.array([pair.copies for pair in pairs])
    omega = exponents.correction
    shifts = np.array([(pair.large**-omega - pair.small**-omega) / pair.slope for pair in pairs])
    noise = np.atleast_2d(np.cov(copies[:, 1:]))
    grid = np.array([pair.grid_error for pair in pairs])
    # Pairs share their grid, so its errors do not average out; the diagonal keeps the matrix regular.
    covariance = noise + np.outer(grid, grid) + np.diag(0.25 * grid**2 + 0.01 * np.diag(noise) + 1e-24)
    covariance += exponents.typical_correction**2 * np.outer(shifts, shifts)
    inverse = np.linalg.inv(covariance)
    weights = inverse.sum(axis=0) / inverse.sum()
    estimates = weights @ copies
    residuals = copies[:, 0] - estimates[0]
    misfit = residuals @ inverse @ residuals / max(len(pairs) - 1, 1)
    error = np.sqrt(max(misfit, 1) / inverse.sum())
    return CriticalPoint(float(estimates[0]), float(error), float(spread(estimates)), pairs)


def scaled(curve: Curve, p_c: float, exponents: Exponents) -> Array:
    return (curve.p - p_c) * curve.n**exponents.window


def collapse_misfit(curves: list[Curve], observable: str, p_c: float, exponents: Exponents) -> float:
    """The mean squared distance, in standard errors, of the smaller sizes' cumulants from the largest."""
    largest, name = curves[-1], f"{observable}_binder"
    defined = np.isfinite(largest.resampled[name]).all(axis=0)
    if defined.sum() < 2:
        return np.nan
    x = scaled(largest, p_c, exponents)[defined]
    master = PchipInterpolator(x, largest.resampled[name][:, defined], axis=1, extrapolate=False)
    gaps = np.hstack([curve.resampled[name] - master(scaled(curve, p_c, exponents)) for curve in curves[:-1]])
    gaps = gaps[:, np.isfinite(gaps).all(axis=0)]
    return float(np.mean((gaps[0] / np.maximum(spread(gaps), 1e-9)) ** 2)) if gaps.size else np.nan


def measured_moment_exponent(
    curves: list[Curve], observable: str, point: CriticalPoint
) -> tuple[float, float]:
    """b in (second moment at p_c) ∝ N^−b, with an error that includes that of p_c."""
    usable = [
        curve
        for curve in curves
        if curve.p[0] < point.p < curve.p[-1] and (curve.resampled[f"{observable}2"] > 0).all()
    ]
    if len(usable) < 2:
        return np.nan, np.nan
    p = point.p + point.error * np.array([0, -1, 1])
    logs = np.array(
        [PchipInterpolator(c.p, np.log(c.resampled[f"{observable}2"]), axis=1)(p) for c in usable]
    )
    sizes = np.log([curve.n for curve in usable])
    sizes -= sizes.mean()
    slopes = -np.tensordot(sizes, logs, axes=1) / (sizes @ sizes)
    return float(slopes[0, 0]), float(np.hypot(spread(slopes[:, 0]), (slopes[0, 2] - slopes[0, 1]) / 2))
