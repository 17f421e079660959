"""Steady states of a system that is unchanged when its odd variables change sign.

A pitchfork is a singular point of such equations. Write the odd variables as w (1, v) and divide the odd
equations by w: the symmetric branch drops out, and what is left depends on w² alone. Pitchforks are then the
regular solutions with w² = 0, and tricritical points are the folds among them.

The unknowns are (even…, odd…) in the plain system and (even…, σ, v…) in the divided one. The amplitude σ,
with w² = σ (σ + KNEE), grows like w² at first and like w later, so that asymptotes are straight.
"""

import math

import numpy as np

from pairapprox.continuation.arclength import Array, Point
from pairapprox.continuation.charts import Chart, Subspace

KNEE = 0.1
LARGEST_AMPLITUDE = 300.0  # log-odds of ±300 still leave the product of two shares within the doubles

# Near w = 0 the division would cancel digits, so the quotient is interpolated in w² through Chebyshev nodes.
_NODES = np.cos((np.arange(6) + 0.5) * np.pi / 12)
_ORDERS = np.arange(len(_NODES))
_TO_POWERS = np.linalg.inv(np.vander(_NODES**2, increasing=True))
_FIRST_RADIUS = 0.2  # of w, within which the series converges for all but the steepest rules
_SMALLEST_RADIUS = 1e-4
_LAST_COEFFICIENT = 2e-11  # about a hundred times its rounding
_SAFE_TO_DIVIDE = 0.02  # dividing by this w, and its square in the Jacobian, costs three digits


def parity(jacobian: Array, block: slice) -> float:
    """Return a number that is positive if an even number of modes in this block is unstable."""
    return float(np.linalg.det(-jacobian[block, block]))


class AmplitudeChart(Chart):
    """The asymmetric states of a subspace whose first `even` directions a reflection keeps, and no others."""

    def __init__(self, plain: Subspace, even: int) -> None:
        super().__init__(plain.base, plain.size)
        self.plain, self.amplitude = plain, even  # the index of σ
        self.amplitudes = (even,)
        self.even, self.odd, self.state = slice(0, even), slice(even, self.size), slice(0, self.size)
        self._radii: dict[int, float] = {}  # for stretches of the parameters

    def afresh(self) -> "AmplitudeChart":
        return AmplitudeChart(self.plain, self.amplitude)

    def distance_from_pitchfork(self, z: Array) -> float:
        return float(z[self.amplitude])

    def limits(self) -> tuple[Array, Array, Array]:
        lower, upper, stride = super().limits()
        lower[self.amplitude], upper[self.amplitude], stride[self.amplitude] = 0, LARGEST_AMPLITUDE, 0.05
        return lower, upper, stride

    def full(self, z: Array) -> Array:
        square = z[self.amplitude] * (z[self.amplitude] + KNEE)
        return self.plain.full(self._with_amplitude(z, math.sqrt(max(square, 0))))

    def _with_amplitude(self, z: Array, w: float) -> Array:
        plain = z.copy()
        plain[self.odd] *= w
        plain[self.amplitude] = w
        return plain

    def __call__(self, z: Array) -> tuple[Array, Array]:
        sigma = float(z[self.amplitude])
        square = sigma * (sigma + KNEE)
        if square < _SAFE_TO_DIVIDE**2 and square < (0.4 * (radius := self._radius(z))) ** 2:
            residuals, jacobian = self._interpolate(z, square, radius)
        else:
            w = math.sqrt(square)
            residuals, jacobian, _ = self._quotient(z, w, *self.plain(self._with_amplitude(z, w)))
        jacobian[:, self.amplitude] *= 2 * sigma + KNEE
        return residuals, jacobian

    def _quotient(
        self, z: Array, w: Array | float, residuals: Array, jacobian: Array
    ) -> tuple[Array, Array, Array]:
        """The divided residuals, their Jacobian with w² for σ, and d/dw of the undivided odd residuals.

        For several amplitudes at once, w is a column.
        """
        odd, by_row = self.odd, w if isinstance(w, float) else w[:, None]
        slope = jacobian[..., self.amplitude].copy()
        if self.size > self.amplitude + 1:
            direction = slice(self.amplitude + 1, self.size)
            slope += jacobian[..., direction] @ z[direction]
            jacobian[..., direction] *= by_row
        residuals[..., odd] /= w
        jacobian[..., self.amplitude] = slope / (2 * w)
        jacobian[..., odd, self.amplitude] -= residuals[..., odd] / (2 * w)
        jacobian[..., odd, :] /= by_row
        return residuals, jacobian, slope[..., odd]

    def _sample(self, z: Array, radius: float) -> tuple[Array, Array, Array, Array]:
        """The quotients at the nodes, and the odd residuals' slopes as a series in (w / radius)²."""
        w, points = radius * _NODES[:, None], np.repeat(z[None], len(_NODES), axis=0)
        points[:, self.amplitude] = 1
        points[:, self.odd] *= w
        residuals, jacobians, slopes = self._quotient(z, w, *self.plain.many(points))
        return residuals, jacobians, slopes, _TO_POWERS @ (slopes - slopes[-1])

    def _distance(self, z: Array) -> float:
        """The coordinate of the parameter that is furthest out."""
        return max(z[self.size :].tolist(), key=abs)

    def _stretch(self, z: Array) -> int:
        return round(math.asinh(self._distance(z) / 4) * 3)

    def _radius(self, z: Array) -> float:
        """The radius of the interpolation near these parameters."""
        if (stretch := self._stretch(z)) not in self._radii:
            if math.isnan(radius := self._measure(z, _FIRST_RADIUS)):  # a wild guess must not set it
                return _FIRST_RADIUS
            self._radii[stretch] = radius
        return self._radii[stretch]

    def _measure(self, z: Array, radius: float) -> float:
        """As wide as the series converges, since narrower nodes magnify rounding."""
        best, least = radius, math.inf
        while radius > _SMALLEST_RADIUS:
            last = float(abs(self._sample(z, radius)[3][-1]).max())
            if not math.isfinite(last):
                return math.nan
            excess = last / (_LAST_COEFFICIENT * (1 + abs(self._distance(z))))
            if last < least / 4:
                best, least = radius, last
            elif least < 1e-6:  # what is left is rounding
                break
            if excess < 1:
                break
            radius *= 0.8 / excess ** (1 / (2 * _ORDERS[-1]))
        return best

    def sharpen(self, z: Array) -> bool:
        radius = self._radius(z)
        if (fitted := self._measure(z, radius)) < radius:
            self._radii[self._stretch(z)] = fitted
        return fitted < radius

    def _interpolate(self, z: Array, square: float, radius: float) -> tuple[Array, Array]:
        residuals, jacobians, slopes, powers = self._sample(z, radius)
        monomials = (square / radius**2) ** _ORDERS
        weights = monomials @ _TO_POWERS
        residual = residuals[-1] + weights @ (residuals - residuals[-1])
        jacobian = jacobians[-1] + (jacobians - jacobians[-1]).transpose(1, 2, 0) @ weights
        # An odd residual is w h(w²), so its slope, which suffers no division, gives the coefficients of h.
        quotient = powers / (2 * _ORDERS[:, None] + 1)
        residual[self.odd] = slopes[-1] + monomials @ quotient
        jacobian[self.odd, self.amplitude] = _ORDERS[1:] * monomials[:-1] @ quotient[1:] / radius**2
        return residual, jacobian

    def supercriticality(self, point: Point) -> float:
        return parity(point.jacobian, self.state) / parity(point.jacobian, self.even)
