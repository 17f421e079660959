"""From the crossings of finite sizes to the critical point of the infinite system."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import chdtrc, softmax

from montecarlo.statistics.crossings import PairCrossing, pair_crossing
from montecarlo.statistics.effective_exponents import effective_exponents
from montecarlo.statistics.exponents import ASSUMED_DIMENSION, ScalingFit, fit_exponents
from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.points import is_symmetric
from montecarlo.statistics.stationary import order_parameters
from montecarlo.statistics.sweeps import SizeCurve, spread
from montecarlo.statistics.universality import (
    HOMOGENEOUS_GRAPHS,
    graph_dimension,
    is_mean_field,
    on_random_graphs,
)


@dataclass(frozen=True)
class Exponents:
    """At p = p_c + x/N^window, the cumulant and ln(N^moment × second moment) are F(x) + c/N^correction."""

    name: str  # of the universality class, or "measured"
    window: float
    moment: float
    correction: float
    typical: dict[str, float]  # the size of c for each quantity, assumed until the data say otherwise
    prior: float = 1.0  # the odds of this class before the data are seen


# Random graphs with a finite fourth moment of the degree are mean-field.
FERROMAGNET = Exponents("mean field", 1 / 2, 1 / 2, 1 / 2, {"binder": 1.5, "moment": 1.0})
# The free energy begins with m⁶. Few models lie so near such a point that their sizes cannot tell.
TRICRITICAL = Exponents("tricritical", 2 / 3, 1 / 3, 1 / 3, {"binder": 0.5, "moment": 1.0}, prior=0.1)
GLASS = Exponents("spin glass", 1 / 3, 2 / 3, 1 / 3, {"binder": 1.0, "moment": 0.3})
OF_MAGNETIZATION = FERROMAGNET, TRICRITICAL
OF_MAGNETIZED_OVERLAP = tuple(replace(one, moment=2 * one.moment) for one in OF_MAGNETIZATION)  # it is m²
MEASURED = "measured"
FALSE_REJECTIONS = 0.01  # the chance that the right exponents fail their test
MEAN_FIELD_CUMULANTS = 0.25, 0.65  # around 0.406, the value at a continuous transition
UNMAGNETIZED_CUMULANT = 0.2
CLEAR_RISE = 5.0  # standard errors


@dataclass(frozen=True)
class CriticalPoint:
    p: float
    error: float  # statistical, from the grid, and from the drift with size
    statistical_error: float
    pairs: list[PairCrossing]
    exponents: Exponents  # window and moment are NaN where they are neither known nor fitted
    fit: ScalingFit | None = None
    # The window's and the moment's exponent as the cumulants' crossing shows them, each with its error.
    measured: tuple[tuple[float, float], ...] | None = None
    misfits: dict[str, float] = field(default_factory=dict)  # χ² per exponent, of each class that was tested


def critical_points(curves: list[SizeCurve], dimension: float | None = None) -> dict[str, CriticalPoint]:
    """Return the critical point of each order parameter that has one, from curves of ascending size.

    Order may rise or fall with the parameter. A model without the symmetry has no such crossings.
    Where the exponents of the mean field do not hold, they are fitted.
    """
    if not is_symmetric(curves[0].data):
        return {}
    found = _falling_order(curves)
    if rising := [name for name in order_parameters(curves[0].data) if _rises(curves[-1], name)]:
        mirrored = _falling_order([curve.mirrored() for curve in curves])
        found = {name: point for name, point in found.items() if name not in rising}
        found |= {name: _mirrored(point) for name, point in mirrored.items() if name in rising}
    if is_mean_field(curves[0].data):
        return found
    dimension = graph_dimension(curves[0].data, dimension)
    return {name: _with_fitted_exponents(curves, name, point, dimension) for name, point in found.items()}


def _with_fitted_exponents(
    curves: list[SizeCurve], observable: str, point: CriticalPoint, dimension: float | None
) -> CriticalPoint:
    fit = fit_exponents(curves, observable, point.pairs[-1].p, point.pairs[-1].binder, dimension)
    window, moment = (fit.window.value, 2 * fit.order.value) if fit else (np.nan, np.nan)
    correction = 1 / (dimension or ASSUMED_DIMENSION)
    exponents = Exponents(MEASURED, window, moment, correction, point.exponents.typical)
    if on_random_graphs(curves[0].data):  # hubs change the exponents, but the crossings need none of them
        return replace(point, exponents=exponents, fit=fit)
    if fit is None:
        return extrapolate(point.pairs, exponents)
    return CriticalPoint(*fit.p, point.pairs, exponents, fit)


def _rises(curve: SizeCurve, name: str) -> bool:
    """Whether this order is stronger at the end of the curve than at its beginning."""
    rise = curve.resampled[f"{name}2"][:, -1] - curve.resampled[f"{name}2"][:, 0]
    return bool(rise[0] > CLEAR_RISE * spread(rise))


def _mirrored(point: CriticalPoint) -> CriticalPoint:
    return replace(point, p=-point.p, pairs=[replace(pair, copies=-pair.copies) for pair in point.pairs])


def _falling_order(curves: list[SizeCurve]) -> dict[str, CriticalPoint]:
    """The critical points above which order is lost.

    Cumulants cross whatever the exponents are, but their crossings drift with size, in a glass very far.
    Scaled moments drift much less, and join in on homogeneous graphs if their exponent passes its test.
    """
    homogeneous = curves[0].data.attrs["graph"] in HOMOGENEOUS_GRAPHS
    found = {}
    for name in order_parameters(curves[0].data):
        if name != "overlap" and (cumulants := _pairs(curves, name)):
            low, high = MEAN_FIELD_CUMULANTS
            with_moments = homogeneous and low < cumulants[-1].binder < high
            found[name] = _in_best_class(curves, name, cumulants, OF_MAGNETIZATION, with_moments)
    if "overlap" in order_parameters(curves[0].data):
        cumulants = _pairs(curves, "overlap")
        pairs = cumulants + (_pairs(curves, "overlap", GLASS.moment) if homogeneous else [])
        glassy = pairs and not _magnetized(curves[-1], pairs[-1].p, found.get("m"))
        if cumulants:
            classes = (GLASS,) if glassy else OF_MAGNETIZED_OVERLAP
            found["overlap"] = _in_best_class(
                curves, "overlap", cumulants, classes, homogeneous and bool(glassy)
            )
        elif glassy:  # the empty `misfits` say that nothing was tested
            found["overlap"] = extrapolate(pairs, GLASS)
    return found


def _in_best_class(
    curves: list[SizeCurve],
    observable: str,
    cumulants: list[PairCrossing],
    classes: Sequence[Exponents],
    with_moments: bool,
) -> CriticalPoint:
    """The critical point with the exponents of the likeliest class that fits; if none does, without any."""
    usual = classes[0]
    shown = [found for pair in cumulants if (found := effective_exponents(curves, observable, pair))]
    if not shown or not is_mean_field(curves[0].data):
        return extrapolate(cumulants, usual)
    # Close sizes make noisy exponents, and small ones drifting exponents.
    sharpest = min(shown, key=lambda one: one.errors_with_drift(usual.correction)[1])
    known = np.isfinite(sharpest.errors)
    misfits, log_odds = {}, {}
    for one in classes:
        errors = sharpest.errors_with_drift(one.correction)[known]
        misses = (sharpest.values - [one.window, one.moment])[known] / errors
        misfits[one.name] = float(np.mean(misses**2))
        if chdtrc(len(misses), misses @ misses) > FALSE_REJECTIONS:
            log_odds[one.name] = np.log(one.prior) - misses @ misses / 2 - np.log(errors).sum()

    points = [
        extrapolate(cumulants + (_pairs(curves, observable, one.moment) if with_moments else []), one)
        for one in classes
        if one.name in log_odds
    ]
    if points:
        weights = softmax(list(log_odds.values()))
        point = points[np.argmax(weights)]
        # A class that the data cannot rule out would put the point elsewhere.
        doubt = np.sqrt(weights @ [(other.p - point.p) ** 2 for other in points])
        point = replace(point, error=float(np.hypot(point.error, doubt)))
    else:
        window, moment = sharpest.values.tolist()
        slowest = min(one.correction for one in classes)
        point = extrapolate(cumulants, Exponents(MEASURED, window, moment, slowest, usual.typical))
    errors = sharpest.errors_with_drift(point.exponents.correction)
    measured = tuple(zip(sharpest.values.tolist(), errors.tolist(), strict=True))
    return replace(point, measured=measured, misfits=misfits)


def _magnetized(largest: SizeCurve, p: float, ferromagnet: CriticalPoint | None) -> bool:
    if ferromagnet is not None and p < ferromagnet.p + 2 * ferromagnet.error:
        return True
    return bool(np.interp(p, largest.p, largest.data.binder.values) > UNMAGNETIZED_CUMULANT)


def _pairs(curves: list[SizeCurve], observable: str, exponent: float | None = None) -> list[PairCrossing]:
    """The crossings of the largest size that has any with each smaller one."""
    for i in range(len(curves) - 1, 0, -1):
        crossed = (pair_crossing(small, curves[i], observable, exponent) for small in curves[:i])
        if pairs := [pair for pair in crossed if pair is not None]:
            return pairs
    return []


def extrapolate(pairs: list[PairCrossing], exponents: Exponents) -> CriticalPoint:
    """Fit p_c and the corrections to the crossings, by generalised least squares.

    A correction c/N^ω moves a crossing by c (N₂^−ω − N₁^−ω) / slope. One pair cannot tell c, and a few tell
    it poorly, so c and the next order's coefficient have Gaussian priors around zero: what stays unknown of
    the drift goes into the error.
    """
    copies = np.array([pair.copies for pair in pairs])
    noise = np.atleast_2d(np.cov(copies[:, 1:]))
    grid = np.array([pair.grid_error for pair in pairs])
    # Pairs share their grid, so its errors do not average out; the diagonal keeps the matrix regular.
    covariance = noise + np.outer(grid, grid) + np.diag(0.25 * grid**2 + 0.05 * np.diag(noise))
    for quantity, typical in exponents.typical.items():
        for omega in (exponents.correction, 2 * exponents.correction):
            shifts = [(x.quantity == quantity) * (x.large**-omega - x.small**-omega) / x.slope for x in pairs]
            covariance += typical**2 * np.outer(shifts, shifts)
    inverse = np.linalg.pinv(covariance, hermitian=True)
    weights = inverse.sum(axis=0) / inverse.sum()
    estimates = weights @ copies
    residuals = copies[:, 0] - estimates[0]
    misfit = residuals @ inverse @ residuals / max(len(pairs) - 1, 1)
    error = np.sqrt(max(misfit, 1) / inverse.sum())
    return CriticalPoint(float(estimates[0]), float(error), float(spread(estimates)), pairs, exponents)


def scaled(curve: SizeCurve, p_c: float, exponents: Exponents) -> Array:
    return (curve.p - p_c) * curve.n**exponents.window


def collapse_misfit(curves: list[SizeCurve], observable: str, p_c: float, exponents: Exponents) -> float:
    """The mean squared distance, in standard errors, of the smaller sizes' cumulants from the largest."""
    largest, name = curves[-1], f"{observable}_binder"
    defined = np.isfinite(largest.resampled[name]).all(axis=0)
    if defined.sum() < 2 or np.isnan(exponents.window):
        return np.nan
    x = scaled(largest, p_c, exponents)[defined]
    master = PchipInterpolator(x, largest.resampled[name][:, defined], axis=1, extrapolate=False)
    gaps = np.hstack([curve.resampled[name] - master(scaled(curve, p_c, exponents)) for curve in curves[:-1]])
    gaps = gaps[:, np.isfinite(gaps).all(axis=0)]
    return float(np.mean((gaps[0] / np.maximum(spread(gaps), 1e-9)) ** 2)) if gaps.size else np.nan


def measured_moment_exponent(
    curves: list[SizeCurve], observable: str, point: CriticalPoint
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
