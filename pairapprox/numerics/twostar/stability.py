"""The disordered state along the noise, and where μ_c meets the spectrum of the signed adjacency matrix."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar

from pairapprox.continuation.arclength import Array, ConvergenceError, Point, correct, reverse, unit
from pairapprox.continuation.charts import FAR, Subspace
from pairapprox.continuation.curve import Curve
from pairapprox.numerics.twostar.steady import TwoStarSystem

STARTS = (0.0, 3.0, 7.0, -3.0, -7.0)  # of λ; the curve starts at that with the most even rates
SETTLED = 1e-8  # the slope of the unknowns at which they have their limit
ROUNDING = 1e-9  # relative, of μ_c
APPROACHING = 1.2  # times the edge: from here on a minimum of |μ_c| is looked for
TOUCHING = 0.02  # a minimum is the glass if it misses the edge by less than this share
STENCIL = 0.01  # in λ


def outlier(k: int, r: float) -> float | None:
    """Return the eigenvalue of the mode that carries m, or None if it has merged with the bulk."""
    bias = 1 - 2 * r
    return (k - 1) * bias + 1 / bias if (k - 1) * bias**2 > 1 else None


def fraction_at(k: int, eigenvalue: float) -> float:
    """Return the r whose outlier this is; for one inside the bulk, the r at which the outlier merges."""
    size, edge = min(abs(eigenvalue), k), 2 * math.sqrt(k - 1)
    # The root would magnify the rounding of an eigenvalue at the edge.
    beyond = math.sqrt(size**2 - edge**2) if size > edge * (1 + ROUNDING) else 0
    bias = 1 if size > k * (1 - ROUNDING) else (max(size, edge) + beyond) / (2 * (k - 1))
    return (1 - math.copysign(bias, eigenvalue)) / 2


@dataclass(frozen=True)
class Glass:
    """The minimum `mu` of |μ_c|, and the λ at which μ_c enters the bulk before it, if it does."""

    coordinate: float
    mu: float
    upper: float | None


class Stability:
    """The `curve` of disordered states from weak correlations to the glass, or to the ends of the noise."""

    def __init__(self, system: TwoStarSystem) -> None:
        self.system, self.edge = system, 2 * math.sqrt(system.k - 1)
        names = [system.parameters[0].name]
        self._problem = Subspace(system, np.eye(system.size)).problem(names, equations=system)
        self._along = unit(system.size + 1, -1)
        rates = np.array([system.flip_rates(coordinate)[0] for coordinate in STARTS])
        start = self._solve(system.uncorrelated(STARTS[np.argmin(rates.std(axis=1) / rates.mean(axis=1))]))
        self.lost: list[float] = []  # the λ beyond which nothing is known
        self.remote: list[Glass] = []  # minima that are too far from the edge to be a glass
        self.glasses: list[Glass] = []
        self._levelled: set[float] = set()  # the λ at which μ_c has its limit, though some rates still fall
        behind, ahead = self._follow(reverse(start)), self._follow(start)
        self.curve = Curve(self._problem, [*map(reverse, behind[:0:-1]), *ahead])

    def mu(self, point: Point) -> float:
        return self.system.marginal_eigenvalue(point.z)

    def _solve(self, guess: Array) -> Point:
        if (point := correct(self._problem, guess, self._along, polish=True)) is None:
            raise ConvergenceError("Newton's method did not find the disordered state")
        return point

    def is_settled(self, point: Point) -> bool:
        """Return whether the state has reached its limit at an end of the noise."""
        at_rest = abs(point.tangent[:-1]).max() < SETTLED or float(point.z[-1]) in self._levelled
        return bool(abs(point.z[-1]) > FAR and at_rest)

    def _follow(self, start: Point) -> list[Point]:
        seen: list[tuple[float, float]] = []  # |μ_c|, and the strength of the correlation

        def has_turned() -> bool:
            if len(seen) < 3 or not seen[-2][0] < APPROACHING * self.edge:
                return False
            (before, _), (least, weaker), (after, stronger) = seen[-3:]
            return before > least < after * (1 - ROUNDING) and stronger > weaker

        def stop(point: Point) -> bool:
            seen.append((abs(self.mu(point)), abs(1 - 2 * self.system.active(point.z))))
            if len(seen) > 2 and np.allclose(seen[-3:-1], seen[-1], SETTLED, 0) and seen[-1][0] < math.inf:
                self._levelled.add(float(point.z[-1]))
            return has_turned() or self.is_settled(point) or not self.system.precise(point.z)

        stop(start)
        curve = Curve.starting_at(self._problem, start, stop)
        if has_turned() and not curve.broken[1]:
            return self._up_to_minimum(curve)
        if not self.is_settled(curve.points[-1]):
            self.lost.append(float(curve.points[-1].z[-1]))
        return curve.points

    def _up_to_minimum(self, curve: Curve) -> list[Point]:
        """Record the minimum in the last two steps, and return the points that lead to it."""
        last = len(curve.points) - 1
        position = minimize_scalar(
            lambda position: abs(self.mu(curve.at(position))),
            bounds=(last - 2, last),
            method="bounded",
            options={"xatol": 1e-3},
        ).x
        least = self._flattest(curve.at(position))
        points = [*curve.points[: math.ceil(position - 0.01)], least]
        upper, mu = None, self.mu(least)
        if abs(mu) < self.edge * (1 - ROUNDING):
            part = Curve(self._problem, points)
            upper = float(part.at(self.positions(part, math.copysign(self.edge, mu))[-1]).z[-1])
        found = self.glasses if abs(mu) < (1 + TOUCHING) * self.edge else self.remote
        found.append(Glass(float(least.z[-1]), mu, upper))
        return points

    def _flattest(self, near: Point) -> Point:
        """The minimum from a quartic through five values, since a search keeps only half of the digits."""
        slope, offsets = near.tangent / near.tangent[-1], np.arange(-2, 3)
        values = [self.mu(self._solve(near.z + STENCIL * offset * slope)) for offset in offsets]
        roots = np.polynomial.Polynomial.fit(offsets, values, 4).deriv().roots().astype(complex)
        found = self._solve(near.z + STENCIL * np.clip(roots.real[abs(roots).argmin()], -2, 2) * slope)
        return found if near.tangent[-1] > 0 else reverse(found)

    def positions(self, curve: Curve, eigenvalue: float) -> list[float]:
        """Return the positions on a curve at which the mode of this eigenvalue is marginal."""
        found = curve.zeros(lambda point: eigenvalue / self.mu(point) - 1, ROUNDING / 10)
        if curve.unresolved:
            raise ConvergenceError("the point at which disorder is lost could not be located")
        return found

    def onsets(self, r: float) -> list[Point]:
        """Return the states that are marginal towards order."""
        eigenvalue = outlier(self.system.k, r)
        positions = [] if eigenvalue is None else self.positions(self.curve, eigenvalue)
        return [self.curve.at(position) for position in positions]

    def end_towards(self, coordinate: float) -> Point:
        """Return the end of the curve on the side of this λ."""
        side = 1 if coordinate > np.mean([end.z[-1] for end in self.curve.ends]) else -1
        return max(self.curve.ends, key=lambda end: side * end.z[-1])

    def ends_in_glass(self, coordinate: float) -> bool:
        """Return whether the curve ends at a glass point on the side of this λ."""
        return any(glass.coordinate == self.end_towards(coordinate).z[-1] for glass in self.glasses)

    def orders_before(self, glass: Glass, r: float) -> bool:
        """Return whether disorder is already lost to order at this glass point."""
        return (outlier(self.system.k, r) or 0) / glass.mu > 1

    @cached_property
    def lines(self) -> list[Curve]:
        """The stretches of the curve on which μ_c is the outlier of some r."""
        k, curve = self.system.k, self.curve
        cuts = {0.0, len(curve.points) - 1.0}
        for eigenvalue in (k, -k, self.edge, -self.edge):
            cuts.update(self.positions(curve, eigenvalue))
        ends, found = sorted(cuts), []
        for first, last in pairwise(ends):
            if self.edge < abs(self.mu(curve.at((first + last) / 2))) < k:
                inner = curve.points[math.floor(first) + 1 : math.ceil(last)]
                found.append(Curve(self._problem, [curve.at(first), *inner, curve.at(last)]))
        return found

    def at(self, coordinate: float) -> tuple[Point, bool]:
        """Return the state at this λ, and whether it lies past an end of the curve that is not a limit."""
        if found := self.curve.crossings(-1, coordinate) if math.isfinite(coordinate) else []:
            if len(found) > 1:
                raise ConvergenceError("the closure has several disordered states here")
            return found[0], False
        end = self.end_towards(coordinate)
        if self.is_settled(end):
            return end, False

        def stop(point: Point) -> bool:
            passed = (point.z[-1] - coordinate) * end.tangent[-1] > 0
            return passed or self.is_settled(point) or not self.system.precise(point.z)

        beyond = Curve.starting_at(self._problem, end, stop)
        if found := beyond.crossings(-1, coordinate) if math.isfinite(coordinate) else []:
            return found[0], True
        if self.is_settled(beyond.points[-1]):
            return beyond.points[-1], True
        raise ConvergenceError(
            "the disordered state loses its precision before this noise; ask for a larger one"
        )
