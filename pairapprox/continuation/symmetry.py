"""Steady states of a system that is unchanged when its odd variables change sign.

A pitchfork is a singular point of such equations. Write the odd variables as w (1, v) and divide the odd
equations by w: the symmetric branch drops out, and what is left depends on w² alone. Pitchforks are then the
regular solutions with w² = 0, and tricritical points are the folds among them.

Coordinates are (even…, odd…, r, λ) for the plain system and (even…, σ, v…, r, λ) for the divided one. The
amplitude σ, with w² = σ (σ + KNEE), grows like w² at first and like w later, so that asymptotes are straight.
"""

import math
from typing import Protocol

import numpy as np

from pairapprox.continuation.arclength import Array, Equations, Point, Problem

R, NOISE = -2, -1  # the two parameters, as indices of the coordinates
KNEE = 0.1
LARGEST_AMPLITUDE = 300.0
FAR = 6.0  # a coordinate beyond this may be on an asymptote
SINGULAR = 1e6

# Near w = 0 the division would cancel digits, so the quotient is interpolated in w² through Chebyshev nodes.
_NODES = np.cos((np.arange(6) + 0.5) * np.pi / 12)
_ORDERS = np.arange(len(_NODES))
_TO_POWERS = np.linalg.inv(np.vander(_NODES**2, increasing=True))
_FIRST_RADIUS = 0.2
_SMALLEST_RADIUS = 1e-4
_LAST_COEFFICIENT = 2e-11  # about a hundred times its rounding
_SAFE_TO_DIVIDE = 0.02


class SymmetricSystem(Protocol):
    """Residuals, even then odd, signed like rates: det(−J) > 0 in a stable state.

    The first odd variable must differ from 0 in every asymmetric state. r lies in [0, 1], and λ is a
    logarithm of the noise, whose bounds stand for ±∞.
    """

    even: int
    odd: int
    noise_bounds: tuple[float, float]

    def __call__(self, z: Array) -> tuple[Array, Array]: ...

    def guess(self, r: float, noise: float, ordered: bool) -> Array:
        """Coordinates from which z += residuals / 2 leads to a symmetric state, or a very asymmetric one."""

    def precise(self, z: Array) -> bool:
        """False where the noise is so extreme that the residuals begin to lose their digits."""


def parity(jacobian: Array, block: slice) -> float:
    """Positive if an even number of modes in this block of the variables is unstable."""
    return float(np.linalg.det(-jacobian[block, block]))


def on_asymptote(point: Point) -> bool:
    return bool(abs(point.z).max() > FAR and point.z[NOISE] * point.tangent[NOISE] > 0)


def _stretch(z: Array) -> int:
    return round(math.asinh(z[NOISE] / 4) * 3)


class Divided:
    """The divided equations of a system, and the problems that are posed with them."""

    def __init__(self, system: SymmetricSystem) -> None:
        self.system = system
        self.amplitude = system.even  # the index of σ
        self.size = system.even + system.odd
        self.even, self.odd = slice(0, system.even), slice(system.even, self.size)
        self.state = slice(0, self.size)
        self._radii: dict[int, float] = {}  # for stretches of λ

    def plain(self, z: Array) -> Array:
        """The coordinates of the plain system."""
        return self._with_amplitude(z, math.sqrt(max(z[self.amplitude] * (z[self.amplitude] + KNEE), 0)))

    def divide(self, plain: Array) -> Array:
        z, w = plain.copy(), plain[self.amplitude]
        z[self.odd] /= w
        z[self.amplitude] = math.hypot(w, KNEE / 2) - KNEE / 2
        return z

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
            residuals, jacobian, _ = self._quotient(z, math.sqrt(square))
        jacobian[:, self.amplitude] *= 2 * sigma + KNEE
        return residuals, jacobian

    def _quotient(self, z: Array, w: float) -> tuple[Array, Array, Array]:
        """The divided residuals, their Jacobian with w² for σ, and d/dw of the undivided odd residuals."""
        residuals, jacobian = self.system(self._with_amplitude(z, w))
        slope = jacobian[:, self.amplitude].copy()
        if self.system.odd > 1:
            direction = slice(self.amplitude + 1, self.size)
            slope += jacobian[:, direction] @ z[direction]
            jacobian[:, direction] *= w
        residuals[self.odd] /= w
        jacobian[:, self.amplitude] = slope / (2 * w)
        jacobian[self.odd, self.amplitude] -= residuals[self.odd] / (2 * w)
        jacobian[self.odd] /= w
        return residuals, jacobian, slope[self.odd]

    def _sample(self, z: Array, radius: float) -> tuple[Array, Array, Array, Array]:
        """The quotients at the nodes, and the odd residuals' slopes as a series in (w / radius)²."""
        samples = [self._quotient(z, radius * node) for node in _NODES.tolist()]
        residuals, jacobians, slopes = (np.array(part) for part in zip(*samples, strict=True))
        return residuals, jacobians, slopes, _TO_POWERS @ (slopes - slopes[-1])

    def _radius(self, z: Array) -> float:
        """The radius of the interpolation near this λ."""
        if (stretch := _stretch(z)) not in self._radii:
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
            excess = last / (_LAST_COEFFICIENT * (1 + abs(z[NOISE])))
            if last < least / 4:
                best, least = radius, last
            elif least < 1e-6:  # what is left is rounding
                break
            if excess < 1:
                break
            radius *= 0.8 / excess ** (1 / (2 * _ORDERS[-1]))
        return best

    def sharpen(self, z: Array) -> bool:
        """Fit the interpolation to this very point, where its last digits count. True if that changed it."""
        radius = self._radius(z)
        if (fitted := self._measure(z, radius)) < radius:
            self._radii[_stretch(z)] = fitted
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

    def _with_fold_condition(self, z: Array) -> tuple[Array, Array]:
        """One more equation: the smallest singular value of the Jacobian by the state vanishes."""
        residuals, jacobian = self(z)
        if not np.isfinite(jacobian).all():
            return np.full(self.size + 1, np.nan), np.eye(self.size + 1, len(z))
        left, values, right = np.linalg.svd(jacobian[:, self.state])
        # Second derivatives commute, so one difference along the null vector gives the whole gradient.
        step = 1e-5
        shift = np.append(step * right[-1], [0, 0])
        gradient = left[:, -1] @ (self(z + shift)[1] - self(z - shift)[1]) / (2 * step)
        return np.append(residuals, values[-1]), np.vstack([jacobian, gradient])

    def _problem(self, equations: Equations, fixed: list[int]) -> Problem:
        lower, upper = np.full(self.size + 2, -np.inf), np.full(self.size + 2, np.inf)
        stride = np.full(self.size + 2, 0.5)
        lower[self.amplitude], upper[self.amplitude], stride[self.amplitude] = 0, LARGEST_AMPLITUDE, 0.05
        lower[R], upper[R], stride[R] = 0, 1, 0.01
        lower[NOISE], upper[NOISE] = self.system.noise_bounds
        free = np.delete(np.arange(self.size + 2), fixed)
        return Problem(equations, free, lower, upper, stride)

    def exhausted(self, point: Point, symmetric: bool = False) -> bool:
        """Whether to stop a curve here. Some states become singular on their way to a limit of the noise."""
        z = point.z if symmetric else self.plain(point.z)
        return (point.sensitivity > SINGULAR and on_asymptote(point)) or not self.system.precise(z)

    def symmetric_branch(self) -> Problem:
        return self._problem(self.system, [*range(self.amplitude, self.size), R])

    def asymmetric_branch(self) -> Problem:
        return self._problem(self, [R])

    def pitchfork_line(self) -> Problem:
        return self._problem(self, [self.amplitude])

    def fold_line(self) -> Problem:
        return self._problem(self._with_fold_condition, [])

    def supercriticality(self, point: Point) -> float:
        """Positive where the asymmetric state that leaves a pitchfork is stable along its amplitude."""
        return parity(point.jacobian, self.state) / parity(point.jacobian, self.even)
