"""A traced curve, and the points on it between those that the steps happened to visit."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from pairapprox.continuation.arclength import (
    FIRST_STEP,
    Array,
    BrokenCurve,
    ConvergenceError,
    Point,
    Problem,
    correct,
    reverse,
    trace,
)

Test = Callable[[Point], float]
Sample = tuple[float, float]  # a position, and a test's value there

SAME_POINT = 1e-6  # far above the error of a solved point, and far below the smallest feature that is known
DRAWING_TOLERANCE = 3e-4  # of the extent of the drawing: less than a pixel
MOST_HALVINGS = 6  # of one step, so that a kink does not take points without end
WALKING_STEPS = 16
EXTRAPOLATION_SPACING = 0.03  # as a share of the last coordinate, so that all points are on the asymptote
SURELY_RESOLVED = 1e-4  # a test's value above this, times the point's sensitivity, is no rounding
NUDGES = (1e-13, -3e-13, 7e-13)  # relative shifts along a curve that change only the rounding
RESOLUTION = 30  # a value counts as known if it is this many times its scatter


@dataclass(frozen=True, eq=False)
class Curve:
    """Solved points in their order along a curve. A position of 2.5 lies midway between points 2 and 3."""

    problem: Problem
    points: list[Point]
    closed: bool = False
    broken: tuple[bool, bool] = (False, False)  # whether it could not be followed beyond either end
    unresolved: list[Point] = field(default_factory=list)  # near which a point between steps was not found

    @classmethod
    def starting_at(cls, problem: Problem, start: Point, stop: Callable[[Point], bool]) -> "Curve":
        """Return the curve ahead of `start`, as far as it can be followed."""
        try:
            points = trace(problem, start, stop)
        except BrokenCurve as failure:
            # On a bound, where a rate may vanish, the equations can be singular. All but there is far enough.
            z, points = failure.points[-1].z, _before_the_struggle(failure.points)
            room = (min(z[i] - low, high - z[i]) for i, low, high in problem.walls if i in problem.free)
            arrived = len(points) > 1 and min(room, default=1) < SAME_POINT
            return cls(problem, points, broken=(False, not arrived))
        return cls(problem, points, closed=len(points) > 1 and points[-1] is start)

    @classmethod
    def through(cls, problem: Problem, start: Point, stop: Callable[[Point], bool]) -> "Curve":
        """Return the curve on both sides of `start`, as far as it can be followed."""
        ahead = cls.starting_at(problem, start, stop)
        if ahead.closed:
            return ahead
        behind = cls.starting_at(problem, reverse(start), stop)
        points = [*map(reverse, behind.points[:0:-1]), *ahead.points]
        return cls(problem, points, broken=(behind.broken[1], ahead.broken[1]))

    @property
    def ends(self) -> list[Point]:
        """The first and the last point, with their tangents pointing outwards."""
        return [] if self.closed else [reverse(self.points[0]), self.points[-1]]

    def at(self, position: float) -> Point:
        index, fraction = divmod(position, 1)
        if not fraction:
            return self.points[int(index)]
        return self._between(self.points[int(index)], self.points[int(index) + 1], fraction)

    def _between(self, first: Point, second: Point, fraction: float) -> Point:
        chord = second.z - first.z
        normal = chord / np.linalg.norm(chord)
        point = self._correct(hermite(first, second, fraction), normal)
        if point is None:  # the interpolation was too coarse: walk there instead
            point = first
            for _ in range(WALKING_STEPS):
                stride = fraction * (chord @ normal) / WALKING_STEPS / (point.tangent @ normal)
                if (point := self._correct(point.z + stride * point.tangent, normal)) is None:
                    raise ConvergenceError("Newton's method did not converge on a curve of steady states")
        return point

    def _correct(self, guess: Array, normal: Array) -> Point | None:
        return correct(self.problem, guess.clip(self.problem.lower, self.problem.upper), normal, polish=True)

    def zeros(
        self,
        test: Test,
        noise: float = 0.0,
        values: Sequence[float] | None = None,
        skip: Collection[int] = (),
        may_jump: bool = False,
    ) -> list[float]:
        """Return the positions where `test` changes sign, apart from those in the steps `skip`.

        A value within `noise` of 0 has no sign, nor has one that rounding could reverse. `values` are those
        at the points, if they are known. A zero that cannot be located is added to `unresolved`, and so
        is a jump across 0, unless the test `may_jump`.
        """
        values = list(map(test, self.points)) if values is None else values
        samples = self._beyond_rounding(test, [(i, one) for i, one in enumerate(values) if abs(one) > noise])
        for before, middle, after in list(zip(samples, samples[1:], samples[2:], strict=False)):
            if not any(before[0] <= step < after[0] for step in skip):
                with suppress(ConvergenceError):
                    samples += self._dip(test, noise, before, middle, after)
        found = []
        for (left, first), (right, second) in pairwise(sorted(samples)):
            if (first > 0) != (second > 0) and not any(left < step + 1 and step < right for step in skip):
                with suppress(ConvergenceError, ValueError):
                    zero = brentq(lambda at: test(self.at(at)), left, right, xtol=1e-13, rtol=1e-14)
                    if may_jump or abs(test(self.at(zero))) < abs(first - second) / RESOLUTION:
                        found.append(zero)
                        continue
                self.unresolved.append(self.points[int(left)])
        return found

    def _beyond_rounding(self, test: Test, samples: list[Sample]) -> list[Sample]:
        """Drop the samples beside a change of sign that rounding could have caused, until none is left."""
        trusted: set[float] = set()
        while True:
            changes = (pair for pair in pairwise(samples) if (pair[0][1] > 0) != (pair[1][1] > 0))
            doubted = {sample for pair in changes for sample in pair if sample[0] not in trusted}
            if not doubted:
                return samples
            trusted |= {at for at, value in doubted if self._is_resolved(test, self.at(at), value)}
            samples = [sample for sample in samples if sample not in doubted or sample[0] in trusted]

    def _is_resolved(self, test: Test, point: Point, value: float) -> bool:
        """Whether a value stays the same at points so near that only rounding tells them apart."""
        if abs(value) > SURELY_RESOLVED * max(point.sensitivity, 1):
            return True
        for shift in NUDGES:
            near = self._correct(point.z + shift * (1 + abs(point.z).max()) * point.tangent, point.tangent)
            if near is None or not abs(test(near) - value) < abs(value) / RESOLUTION:
                return False
        return True

    def _dip(self, test: Test, noise: float, *samples: Sample) -> list[Sample]:
        """A sample between two zeros that lie so close that no step fell between them."""
        sign = np.sign(samples[1][1])
        before, middle, after = (sign * value for _, value in samples)
        if middle >= min(before, after) or 2 * middle > max(before, after):
            return []
        lowest = minimize_scalar(
            lambda position: sign * test(self.at(position)),
            bounds=(samples[0][0], samples[2][0]),
            method="bounded",
            options={"xatol": 1e-6},
        )
        found = lowest.fun < -noise and self._is_resolved(test, self.at(lowest.x), sign * lowest.fun)
        return [(lowest.x, sign * lowest.fun)] if found else []

    def with_points(self, positions: list[float]) -> "Curve":
        """The same curve with points added, such as the turns between which a coordinate is monotonic."""
        every = sorted({*range(len(self.points)), *positions})
        return replace(self, points=[self.at(position) for position in every])

    def crossings(self, index: int, value: float) -> list[Point]:
        """The points at which one coordinate has a value. The curve must hold that coordinate's turns."""
        offsets = [point.z[index] - value for point in self.points]
        offsets = [0 if abs(offset) < 2e-14 * abs(value) else offset for offset in offsets]
        exact = [point for point, offset in zip(self.points, offsets, strict=True) if not offset]
        exact = exact[:-1] if self.closed and not offsets[0] else exact
        return exact + [
            self.at(brentq(lambda position: self.at(position).z[index] - value, i, i + 1, xtol=1e-14))
            for i, (first, second) in enumerate(pairwise(offsets))
            if first and second and (first > 0) != (second > 0)
        ]

    def step_of(self, point: Point) -> int:
        """The step in which a point of the curve lies. Distance alone may point across a fold."""
        path = np.array([one.z for one in self.points])
        distances = np.linalg.norm(path - point.z, axis=1)
        detours = distances[:-1] + distances[1:] - np.linalg.norm(np.diff(path, axis=0), axis=1)
        return int(detours.argmin()) if len(detours) else 0

    def extrapolate(
        self, end: Point, index: int, value: float, quantity: Callable[[Point], Array]
    ) -> tuple[Array, Array]:
        """An exponentially settling quantity at a coordinate's value (±∞ too) beyond an end; its error.

        This is Aitken's method, with two spacings of the points.
        """
        stride = EXTRAPOLATION_SPACING * end.z[index]
        crossings = [self.crossings(index, end.z[index] - steps * stride) for steps in (1, 2, 4)]
        last = quantity(end)
        if not all(crossings):
            return last, np.full_like(last, np.inf)
        nearest = max if self.step_of(end) else min
        one, two, four = (quantity(nearest(found, key=self.step_of)) for found in crossings)
        distance = (value - end.z[index]) / stride
        near, far = _aitken(two, one, last, distance), _aitken(four, two, last, distance / 2)
        return near, np.where(near == last, abs(last - one), abs(near - far))

    def smooth(self, project: Callable[[Array], Array], extent: Array) -> list[Point]:
        """Enough solved points for straight segments between their projections to pass for the curve."""

        def fill(first: Point, second: Point, halvings: int) -> list[Point]:
            start = project(first.z)
            chord = (project(second.z) - start) / extent
            offset = (project(hermite(first, second, 0.5)) - start) / extent
            along = np.clip(offset @ chord / max(float(chord @ chord), 1e-300), 0, 1)
            if halvings == MOST_HALVINGS or np.linalg.norm(offset - along * chord) < DRAWING_TOLERANCE:
                return [second]
            try:
                middle = self._between(first, second, 0.5)
            except ConvergenceError:
                return [second]
            return fill(first, middle, halvings + 1) + fill(middle, second, halvings + 1)

        return [self.points[0], *(point for pair in pairwise(self.points) for point in fill(*pair, 0))]


def _before_the_struggle(points: list[Point]) -> list[Point]:
    """Drop the last, ever shorter steps towards a breakdown, whose tangents are no longer to be trusted."""
    while len(points) > 1 and np.linalg.norm(points[-1].z - points[-2].z) < FIRST_STEP / 10:
        points.pop()
    return points


def _aitken(first: Array, second: Array, last: Array, steps: float) -> Array:
    """A geometric sequence, some steps further on. What does not shrink geometrically stays as it is."""
    with np.errstate(all="ignore"):
        ratio = (last - second) / (second - first)
        remaining = (last - second) * ratio * (1 - ratio**steps) / (1 - ratio)
    return np.where((ratio > 0) & (ratio < 0.99), last + remaining, last)


def hermite(first: Point, second: Point, t: float) -> Array:
    """Return the point at the fraction t of the cubic that joins two points with their tangents."""
    chord = second.z - first.z
    length = np.sqrt(chord @ chord)
    bulge = (1 - t) * (length * first.tangent - chord) - t * (length * second.tangent - chord)
    # Only across the chord, so that t names the same plane however the point is found.
    return first.z + t * chord + t * (1 - t) * (bulge - (bulge @ chord) / length**2 * chord)
