"""Coordinates in which one kind of branch is regular, and the problems that are posed in them."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from pairapprox.continuation.arclength import STRIDE_GROWTH, Array, Equations, Point, Problem
from pairapprox.continuation.system import System

FAR = 6.0  # a coordinate beyond this may be on an asymptote
SINGULAR = 1e6  # a sensitivity at which a solved point has lost too many of its digits
DEPTH = 40.0  # e^−40 is below the rounding of 1
DEEPEST = 300.0  # to which a minority is followed; further down it would feel the logarithms given to zeros
AT_REST = 1e-9  # a parameter that moves this slowly along a curve has reached its limit
NEAR_BOUND = 1e-6  # as has one that is this close to a bound, and about as slow


class Chart(System):
    """The equations of a `base` system, in other unknowns and with the same parameters."""

    amplitudes: tuple[int, ...] = ()  # the places of the unknowns that vanish along a line of pitchforks

    def __init__(self, base: System, size: int) -> None:
        self.base, self.size, self.parameters = base, size, base.parameters

    @abstractmethod
    def full(self, z: Array) -> Array:
        """Return the point in the coordinates of the base."""

    def afresh(self) -> "Chart":
        """Return the same chart without any memory, so that no result depends on what was asked before."""
        return self

    def distance_from_pitchfork(self, z: Array) -> float:
        """Return a number that is 0 where the chart's branches leave a more symmetric one, if they do."""
        return math.inf

    def supercriticality(self, point: Point) -> float:
        """At such a pitchfork, return a number > 0 if the state that leaves is stable along its amplitude."""
        return math.nan

    def sharpen(self, z: Array) -> bool:
        """Fit any approximation to this very point, where its last digits count. True if that changed it."""
        return False

    def heading(self, point: Point) -> Array:
        """Return the tangent's parameter components."""
        return point.tangent[self.size :]

    def limits(self) -> tuple[Array, Array, Array]:
        """Return the lower and upper bounds of the unknowns, and their strides."""
        bound = DEEPEST if self.base.absorbing else np.inf
        return np.full(self.size, -bound), np.full(self.size, bound), np.full(self.size, 0.5)

    def problem(
        self, varied: Sequence[str], pinned: Sequence[int] = (), equations: Equations | None = None
    ) -> Problem:
        """Return the problem of a curve on which some parameters vary and the `pinned` unknowns do not."""
        free = [index for index in range(self.size) if index not in pinned] + sorted(map(self.index, varied))
        of_parameters = np.transpose(
            [(one.lower, one.upper, one.stride, one.growth) for one in self.parameters]
        )
        of_unknowns = (*self.limits(), np.full(self.size, STRIDE_GROWTH))
        lower, upper, stride, growth = map(np.append, of_unknowns, of_parameters)
        return Problem(equations or self, np.array(free), lower, upper, stride, growth, len(varied) == 1)

    def on_asymptote(self, point: Point) -> bool:
        """Return whether the curve is far out, and heads for the infinite end of a parameter."""
        return bool(abs(point.z).max() > FAR) and any(
            parameter.is_open(slope) and value * slope > 0
            for parameter, value, slope in zip(
                self.parameters, point.z[self.size :], self.heading(point), strict=True
            )
        )

    def escapes(self, point: Point) -> bool:
        """Return whether the unknowns run off to infinity at finite parameters, as to an absorbing state."""
        if self.base.absorbing and abs(point.z[: self.size]).max() == DEEPEST:
            return True
        if min(map(abs, self.heading(point).tolist())) > 10 * NEAR_BOUND:
            return False
        unknowns, slopes = point.z[: self.size], abs(self.heading(point))
        if not abs(unknowns).max() > FAR or unknowns @ point.tangent[: self.size] <= 0:
            return False
        if slopes.max() < AT_REST and abs(self.full(point.z)[: self.base.size]).max() > DEPTH / 3:
            return True
        return any(
            0 < slope < 10 * NEAR_BOUND and min(value - one.lower, one.upper - value) < NEAR_BOUND
            for one, value, slope in zip(self.parameters, point.z[self.size :], slopes, strict=True)
        )

    def exhausted(self, point: Point) -> bool:
        """Return whether to stop a curve here. Some states become singular on their way to a limit."""
        singular = point.sensitivity > SINGULAR and self.on_asymptote(point)
        return singular or self.escapes(point) or not self.base.precise(self.full(point.z))


class Subspace(Chart):
    """The states that are combinations of the perpendicular columns of `basis`."""

    def __init__(self, base: System, basis: Array) -> None:
        super().__init__(base, basis.shape[1])
        self.basis, self.dual = basis, dual(basis)
        self._embedding = np.zeros((base.size + len(base.parameters), self.size + len(base.parameters)))
        self._embedding[: base.size, : self.size] = basis
        self._embedding[base.size :, self.size :] = np.eye(len(base.parameters))

    def full(self, z: Array) -> Array:
        return z @ self._embedding.T

    def reduce(self, full: Array) -> Array:
        """Return the nearest point of the subspace, in its own coordinates."""
        return np.append(self.dual @ full[: self.base.size], full[self.base.size :])

    def __call__(self, z: Array) -> tuple[Array, Array]:
        residuals, jacobian = self.base(self._embedding @ z)
        return self.dual @ residuals, self.dual @ jacobian @ self._embedding

    def many(self, points: Array) -> tuple[Array, Array]:
        residuals, jacobians = self.base.many(self.full(points))
        return residuals @ self.dual.T, self.dual @ jacobians @ self._embedding


def dual(basis: Array) -> Array:
    """Return the matrix that takes a vector to its coefficients in perpendicular columns."""
    return (basis / (basis**2).sum(axis=0)).T


def perpendicular_basis(vectors: Array) -> Array:
    """Return perpendicular columns with the span of these, in order, each with a largest entry of ±1."""
    columns: list[Array] = []
    for vector in vectors.T:
        for column in columns:
            vector = vector - column * (column @ vector) / (column @ column)
        if (largest := abs(vector).max()) > 1e-9:
            columns.append(np.where(abs(vector) > 1e-12, vector / largest, 0))
    return np.array(columns).reshape(-1, len(vectors)).T
