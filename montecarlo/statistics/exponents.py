"""The critical point and its exponents, fitted to the curves of all sizes at once.

With x = (p − p_c) N^window, each of ln(1 − cumulant), ln⟨|m|⟩ and ln χ is taken to be

    (its exponent) ln N + F(x) + G₁(x) / √L + G₂(x) / L + G₃(x) / L²,

where F and the corrections G are polynomials. Terms in the same powers of L also shift, stretch and bend x,
for all three quantities alike. The coefficients of all corrections have Gaussian priors around zero, so that
what the sizes cannot tell of them goes into the errors. Over the sizes that can be simulated, the three
powers of L span a correction with any exponent between them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.linalg import lstsq
from scipy.optimize import approx_fprime, least_squares

from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.sweeps import SizeCurve, spread

REACH = 1.5  # of the points that are fitted, in ln(1 − cumulant) around its value at the crossing
DISORDERED_CUMULANT = 0.2  # below it the cumulant levels off, which no short polynomial follows
FEWEST_POINTS = 3  # within reach, at each of two sizes
DEGREE = 6
# The widths of the priors, with x in units in which ln(1 − cumulant) has slope 1.
BY_POWER_OF_X = 0.7 ** np.maximum(np.arange(DEGREE + 1) - 1, 0)
BY_POWER_OF_SIDE = {0.5: 0.15, 1: 1.0, 2: 1.0}
OF_SHAPE = 10.0  # only keeps F from swinging between the points
BY_QUANTITY = (1.0, 0.5, 1.0)
DISTORTIONS = 3 * len(BY_POWER_OF_SIDE)  # of x
FREE = 5  # linear coefficients without a prior: two powers of N, and the three values F(0)
ASSUMED_DIMENSION = 3  # gives L in the corrections where the graphs have no dimension
WINDOWS = 0.02, 1.5  # a jump has 1
WORST_MISFIT = 10.0  # χ² for each degree of freedom, beyond which the curves do not scale


class Fitted(NamedTuple):
    value: float
    error: float  # statistical, and from the corrections to scaling
    statistical_error: float


@dataclass(frozen=True)
class ScalingFit:
    """At p_c, the width of the transition is ∝ N^−window, and the order parameter is ∝ N^−order.

    nu refers to the side L if there is a `dimension`, and else to N.
    """

    p: Fitted
    window: Fitted
    order: Fitted
    nu: Fitted
    beta: Fitted
    gamma: Fitted
    beta_over_nu: Fitted
    gamma_over_nu: Fitted
    dimension: float | None
    misfit: float  # χ² for each degree of freedom
    sizes: list[int]
    points: int
    equilibrated: bool


@dataclass(frozen=True)
class _FittedPoints:
    """The points within reach of the crossing, of all sizes."""

    n: Array
    p: Array
    logs: Array  # (quantity, copy, point)
    errors: Array  # (quantity, point)
    bundles: int  # the fewest at any point
    equilibrated: bool


def fit_exponents(
    curves: list[SizeCurve], observable: str, crossing: float, cumulant: float, dimension: float | None
) -> ScalingFit | None:
    """Return the fit around a crossing of that height; None if the points near it are few or do not scale."""
    points = _points_in_reach(curves, observable, cumulant)
    sizes, counts = np.unique(points.n, return_counts=True)
    if (counts >= FEWEST_POINTS).sum() < 2:
        return None
    resolved = points.n == sizes[counts >= FEWEST_POINTS][-1]
    slope = np.polyfit(points.p[resolved], points.logs[0, 0, resolved], 1)[0]
    fit = _Fit(points, crossing, slope, points.n[resolved][0], dimension or ASSUMED_DIMENSION)
    return fit.result(dimension)


def _points_in_reach(curves: list[SizeCurve], observable: str, cumulant: float) -> _FittedPoints:
    columns = []
    for curve in curves:
        first, second, binder = (curve.resampled[f"{observable}{name}"] for name in ("_abs", "2", "_binder"))
        # The spin-glass susceptibility is by convention the whole second moment.
        susceptibility = curve.n * (second - (0 if observable == "overlap" else first**2))
        with np.errstate(all="ignore"):
            logs = np.log([1 - binder, first, susceptibility])
            errors = np.array([spread(copies) for copies in logs])
            near = np.abs(logs[0, 0] - np.log(1 - cumulant)) < REACH
        near &= (binder[0] > min(DISORDERED_CUMULANT, cumulant / 2)) & (errors > 0).all(axis=0)
        known = curve.data.bundles.values, curve.data.equilibrated.values
        columns.append(
            [one[..., near] for one in (np.full(len(near), curve.n), curve.p, logs, errors, *known)]
        )
    n, p, logs, errors, bundles, equilibrated = (
        np.concatenate(one, -1) for one in zip(*columns, strict=True)
    )
    return _FittedPoints(n, p, logs, errors, min(bundles, default=0), bool(equilibrated.all()))


class _Fit:
    """Least squares over the nonlinear parameters, with the linear ones solved for at each step.

    The nonlinear ones are the shift of p_c, the window's exponent and the distortions of x. The first two
    linear ones are the powers of N in ⟨|m|⟩ and in χ.
    """

    def __init__(
        self, points: _FittedPoints, crossing: float, slope: float, reference: int, dimension: float
    ) -> None:
        self.points, self.crossing, self.slope = points, crossing, slope
        self.relative_sizes, self.weights = points.n / reference, 1 / points.errors.ravel()
        sides = points.n[:, None] ** (1 / dimension)
        self.corrections = [width / sides**power for power, width in BY_POWER_OF_SIDE.items()]
        start = np.append([0, 0.5], np.zeros(DISTORTIONS))
        lower, upper = np.transpose([(-REACH, REACH), WINDOWS, *[(-np.inf, np.inf)] * DISTORTIONS])
        found = least_squares(
            lambda one: self._residuals(one, self._linear(one)), start, bounds=(lower, upper), ftol=1e-4
        )
        self.nonlinear, self.converged = found.x, found.success and not found.active_mask.any()
        self.linear = self._linear(found.x)

    def _design(self, nonlinear: Array) -> Array:
        """The linear coefficients' columns, with a row for each quantity at each point, in its errors."""
        shift, window = nonlinear[:2]
        x = ((self.points.p - self.crossing) * self.slope - shift) * self.relative_sizes**window
        x += np.hstack([one * polynomial.polyvander(x, 2) for one in self.corrections]) @ nonlinear[2:]
        powers = polynomial.polyvander(x, DEGREE) * BY_POWER_OF_X
        terms = np.hstack([OF_SHAPE * powers[:, 1:], *(one * powers for one in self.corrections)])
        columns = [
            np.kron([[0, 0], [1, 0], [0, 1]], np.log(self.relative_sizes)[:, None]),
            np.kron(np.eye(3), powers[:, :1]),
            np.kron(np.diag(BY_QUANTITY), terms),
        ]
        return np.hstack(columns) * self.weights[:, None]

    def _with_priors(self, nonlinear: Array) -> Array:
        design = self._design(nonlinear)
        return np.vstack([design, np.eye(design.shape[1])[FREE:], np.zeros((DISTORTIONS, design.shape[1]))])

    def _linear(self, nonlinear: Array) -> Array:
        rows, target = self._with_priors(nonlinear), self.points.logs[:, 0].ravel() * self.weights
        return lstsq(rows, np.pad(target, (0, len(rows) - len(target))), lapack_driver="gelsy")[0]

    def _residuals(self, nonlinear: Array, linear: Array) -> Array:
        """Those of the data, then those of the priors."""
        misses = self._design(nonlinear) @ linear - self.points.logs[:, 0].ravel() * self.weights
        return np.concatenate([misses, linear[FREE:], nonlinear[2:]])

    def _jacobian(self) -> Array:
        """The derivatives of the residuals by the nonlinear parameters, then by the linear ones."""
        by_nonlinear = approx_fprime(self.nonlinear, self._residuals, 1e-7, self.linear)
        return np.hstack([by_nonlinear, self._with_priors(self.nonlinear)])

    def result(self, dimension: float | None) -> ScalingFit | None:
        points, jacobian, measured = self.points, self._jacobian(), slice(len(self.weights))
        inverse = np.linalg.pinv(jacobian)
        unfitted = np.eye(len(self.weights)) - jacobian[measured] @ inverse[:, measured]
        misses = self._residuals(self.nonlinear, self.linear)[measured]
        misfit = float(misses @ misses / max(np.sum(unfitted**2), 1))
        if not self.converged or misfit > WORST_MISFIT:
            return None
        response = inverse[[0, 1, 2 + DISTORTIONS, 3 + DISTORTIONS]]  # of the shift, window and powers of N
        # The resampled copies carry the correlations between the three quantities, and along an anneal.
        moves = np.hstack(list(points.logs - points.logs[:, :1])) * self.weights
        copies = moves @ response[:, measured].T
        # Weights from the bundles' own scatter favour the points whose errors came out too small.
        inflation = np.sqrt(max(misfit, 1) * (1 + 4 / (points.bundles - 1)))

        def fitted(value: float, *gradient: float) -> Fitted:
            statistical = inflation * float(spread(copies @ gradient))
            from_priors = np.linalg.norm(gradient @ response[:, measured.stop :])
            return Fitted(float(value), float(np.hypot(statistical, from_priors)), float(statistical))

        (shift, window), order, peak, d = self.nonlinear[:2], -self.linear[0], self.linear[1], dimension or 1
        return ScalingFit(
            p=fitted(self.crossing + shift / self.slope, 1 / self.slope, 0, 0, 0),
            window=fitted(window, 0, 1, 0, 0),
            order=fitted(order, 0, 0, -1, 0),
            nu=fitted(1 / (d * window), 0, -1 / (d * window**2), 0, 0),
            beta=fitted(order / window, 0, -order / window**2, -1 / window, 0),
            gamma=fitted(peak / window, 0, -peak / window**2, 0, 1 / window),
            beta_over_nu=fitted(d * order, 0, 0, -d, 0),
            gamma_over_nu=fitted(d * peak, 0, 0, 0, d),
            dimension=dimension,
            misfit=misfit,
            sizes=np.unique(points.n).tolist(),
            points=len(points.p),
            equilibrated=points.equilibrated,
        )
