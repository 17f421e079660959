"""Pitchfork and fold lines in the plane of the two parameters, and the special points on them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pairapprox.continuation.arclength import Array, Point, Problem, correct, unit
from pairapprox.continuation.branches import TEST_NOISE, Branches, require
from pairapprox.continuation.curve import SAME_POINT, Curve
from pairapprox.continuation.symmetry import NOISE, Divided, R, on_asymptote

SETTLED = 1e-7  # dr/dλ at which extrapolation takes over
LIMIT_TOLERANCE = 1e-9
LINE_NOISE = 1e-9

Special = Literal["tricritical", "cusp", "turning"]


@dataclass(frozen=True)
class Line:
    kind: Literal["pitchfork", "fold"]
    curve: Curve  # its points include the special ones
    special: list[tuple[Special, Point]]

    def limits(self, amplitude: int) -> list[float | None]:
        """For each end: the r to which it tends if the line runs off to λ = ±∞ there, and that r is known."""
        return [
            None if self.kind == "fold" and end.z[amplitude] == 0 else self._limit(end)
            for end in self.curve.ends
        ]

    def _limit(self, end: Point) -> float | None:
        if abs(end.tangent[R]) > 1e-3 or end.z[R] in (0, 1) or not on_asymptote(end):
            return None
        z, error = self.curve.extrapolate(end, NOISE, end.z[NOISE] * math.inf, lambda point: point.z)
        if error[R] > LIMIT_TOLERANCE:
            return None
        return float(round(z[R]) if abs(z[R] - round(z[R])) < LIMIT_TOLERANCE else z[R])


def with_lines_across(divided: Divided, known: list[Line], branches: Branches) -> list[Line]:
    """Add every line through a bifurcation of `branches`, and the fold line of each tricritical point."""
    lines = list(known)

    def is_new(kind: str, seed: Point) -> bool:
        return not any(line.kind == kind and line.curve.holds(seed.z, R) for line in lines)

    for pitchfork in branches.pitchforks:
        if is_new("pitchfork", pitchfork.point):
            lines.append(line := _pitchfork_line(divided, pitchfork.point.z))
            for kind, point in line.special:
                if kind == "tricritical" and not _ends_a_fold_line(point, lines):
                    lines.append(_fold_line(divided, point.z, divided.amplitude))
    for fold in (fold for branch in branches.asymmetric for fold in branch.folds):
        if is_new("fold", fold):
            lines.append(_fold_line(divided, fold.z, R))
    return [line for line in lines if len(line.curve.points) > 1]


def _ends_a_fold_line(point: Point, lines: list[Line]) -> bool:
    ends = [end for line in lines if line.kind == "fold" for end in line.curve.ends]
    return any(abs(end.z - point.z).max() < SAME_POINT for end in ends)


def _follow(divided: Divided, problem: Problem, seed: Array, across: int) -> Curve:
    def settled(point: Point) -> bool:
        return divided.exhausted(point) or (on_asymptote(point) and abs(point.tangent[R]) < SETTLED)

    start = require(correct(problem, seed, unit(len(seed), across), polish=True), "a line")
    start.z[across] = seed[across]
    return Curve.through(problem, start, settled)


def _turns(curve: Curve) -> list[float]:
    return curve.zeros(lambda point: point.tangent[R], LINE_NOISE)


def _pitchfork_line(divided: Divided, seed: Array) -> Line:
    curve = _follow(divided, divided.pitchfork_line(), seed, R)
    turns, tricritical = _turns(curve), _zeros_to_the_bounds(curve, divided.supercriticality)
    if sum(divided.sharpen(curve.at(position).z) for position in tricritical):
        tricritical = _zeros_to_the_bounds(curve, divided.supercriticality)
    special: list[tuple[Special, Point]] = [("tricritical", curve.at(position)) for position in tricritical]
    special += [("turning", curve.at(position)) for position in turns]
    return Line("pitchfork", curve.with_points(turns + tricritical), special)


def _zeros_to_the_bounds(curve: Curve, test: Callable[[Point], float]) -> list[float]:
    """A zero exactly at r = 0 or 1 shows no change of sign."""
    ends = [i for i in (0, len(curve.points) - 1) if curve.points[i].z[R] in (0, 1)]
    return curve.zeros(test, LINE_NOISE) + [i for i in ends if abs(test(curve.points[i])) <= 10 * TEST_NOISE]


def _fold_line(divided: Divided, seed: Array, across: int) -> Line:
    curve = _follow(divided, divided.fold_line(), seed, across)
    turns = _turns(curve)
    # Where r turns, the line is either vertical or, at a cusp, at rest in both parameters.
    points = [curve.at(turn) for turn in turns]
    return Line(
        "fold",
        curve.with_points(turns),
        [("cusp" if abs(point.tangent[NOISE]) < 1e-4 else "turning", point) for point in points],
    )
