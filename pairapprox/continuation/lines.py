"""Lines of bifurcations in the plane of two parameters, and the special points on them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pairapprox.continuation.arclength import (
    Array,
    ConvergenceError,
    Equations,
    Point,
    Problem,
    correct,
    unit,
)
from pairapprox.continuation.bifurcations import TEST_NOISE, Bifurcation, Kind, is_hopf
from pairapprox.continuation.charts import FAR, Chart
from pairapprox.continuation.curve import Curve, hermite
from pairapprox.continuation.system import Block

SETTLED = 1e-7  # the slope of a line, against a logarithm, at which extrapolation takes over
LIMIT_TOLERANCE = 1e-9  # an endpoint with a larger estimated error is not listed
LINE_NOISE = 1e-9  # a tangent that comes from differences has no sign below this
AT_CUSP = 1e-4  # a speed of the parameters, along a fold line, that counts as rest
DIFFERENCE = 1e-5  # the step at which a central difference loses as much to rounding as to curvature
REMOTE = 30.0  # further out in λ both parameters are at rest along any line, so that no cusp can be told
ABSORBED = 10.0  # the depth of a minority at which a fold line has met the transcritical one

Special = Literal["tricritical", "cusp", "turning"]


@dataclass(frozen=True)
class TracedLine:
    """A curve in a chart with two parameters. Its points include the special ones and the turns."""

    kind: Kind
    chart: Chart
    curve: Curve
    special: list[tuple[Special, Point]]
    block: Block | None = None  # as of a bifurcation

    def limits(self) -> list[float | None]:
        """Return, for each end, the first parameter's limit where the second runs off to ±∞; else None."""
        return [self._limit(end) for end in self.curve.ends]

    def _limit(self, end: Point) -> float | None:
        chart, across = self.chart, self.chart.size
        bounds = chart.parameters[0].lower, chart.parameters[0].upper
        if self.kind == "fold" and chart.distance_from_pitchfork(end.z) == 0:
            return None
        if abs(end.tangent[across]) > 1e-3 or end.z[across] in bounds or not chart.on_asymptote(end):
            return None
        try:
            z, error = self.curve.extrapolate(end, across + 1, end.z[across + 1] * math.inf, lambda at: at.z)
        except ConvergenceError:
            return None
        if error[across] > LIMIT_TOLERANCE:
            return None
        return next((bound for bound in bounds if abs(z[across] - bound) < LIMIT_TOLERANCE), float(z[across]))


def line_through(bifurcation: Bifurcation, held: str) -> TracedLine | None:
    """Return the line through a bifurcation that was found with one parameter `held`; None if none starts."""
    chart = bifurcation.chart.afresh()
    names, kind = [parameter.name for parameter in chart.parameters], bifurcation.kind
    if kind == "fold":
        return fold_line(chart, bifurcation.point.z, chart.index(held))
    if bifurcation.test is not None:
        problem = chart.problem(names, equations=_with_test(chart, bifurcation.test))
    elif chart.amplitudes:
        problem = chart.problem(names, pinned=chart.amplitudes)
    else:
        return None

    def is_over(point: Point) -> bool:  # the frequency has fallen to 0
        return kind == "hopf" and not is_hopf(chart.base.eigenvalues(chart.full(point.z)))

    if (curve := _follow(chart, problem, bifurcation.point.z, chart.index(held), is_over)) is None:
        return None
    if kind == "hopf":
        curve = _up_to(curve, is_over)
    tricritical = []
    if bifurcation.test is None:
        tricritical = _zeros_to_the_bounds(chart, curve, chart.supercriticality)
        if sum(chart.sharpen(curve.at(position).z) for position in tricritical):
            tricritical = _zeros_to_the_bounds(chart, curve, chart.supercriticality)
        tricritical = [_smoothed(curve, chart.supercriticality, position) for position in tricritical]
    turns, crests = _turns(chart, curve)
    special: list[tuple[Special, Point]] = [("tricritical", curve.at(position)) for position in tricritical]
    special += [("turning", curve.at(position)) for position in turns]
    return TracedLine(
        kind, chart, curve.with_points(turns + crests + tricritical), special, bifurcation.block
    )


def _up_to(curve: Curve, is_over: Callable[[Point], bool]) -> Curve:
    """Replace each end that is over by the last point before it that is not, to a thousandth of the step."""
    last, points = len(curve.points) - 1, [point for point in curve.points if not is_over(point)]
    for end, inner in ((0, 1), (last, last - 1)) if points and last else ():
        if is_over(curve.points[end]):
            good, bad = float(inner), float(end)
            with suppress(ConvergenceError):
                while abs(good - bad) > 1e-3:
                    middle = (good + bad) / 2
                    good, bad = (good, middle) if is_over(curve.at(middle)) else (middle, bad)
            if good != inner:
                points.insert(len(points) if end else 0, curve.at(good))
    return replace(curve, points=points)


def fold_line(chart: Chart, seed: Array, held: int) -> TracedLine | None:
    """Return the line through a fold or a tricritical point, first corrected with one coordinate held."""
    problem = chart.problem([one.name for one in chart.parameters], equations=_with_fold_condition(chart))

    def is_absorbed(point: Point) -> bool:
        resting = abs(chart.heading(point)).max() < AT_CUSP
        return resting and chart.base.nears_absorption(chart.full(point.z), ABSORBED)

    if (curve := _follow(chart, problem, seed, held, is_absorbed)) is None:
        return None
    turns, crests = _turns(chart, curve)
    special: list[tuple[Special, Point]] = []
    for position in turns + crests:
        point = curve.at(position)
        if chart.base.nears_absorption(chart.full(point.z), ABSORBED / 2):  # there both come to rest
            continue
        is_known = any(abs(point.z - other.z).max() < 1e-2 for _, other in special)  # both turn at a cusp
        # Where a parameter turns, the other either goes on or, at a cusp, rests too.
        if abs(chart.heading(point)).max() >= AT_CUSP:
            if position in turns:
                special.append(("turning", point))
        elif abs(point.z[chart.size + 1]) < REMOTE and not is_known:
            special.append(("cusp", point))
    return TracedLine("fold", chart, curve.with_points(turns + crests), special)


def _follow(
    chart: Chart, problem: Problem, seed: Array, held: int, is_over: Callable[[Point], bool]
) -> Curve | None:
    def stop(point: Point) -> bool:
        settled = chart.on_asymptote(point) and abs(point.tangent[chart.size]) < SETTLED
        return (settled and abs(point.z[-1]) > FAR) or chart.exhausted(point) or is_over(point)

    if (start := correct(problem, seed, unit(len(seed), held), polish=True)) is None:
        return None
    start.z[held] = seed[held]
    return _within_its_symmetry(chart, Curve.through(problem, start, stop), start)


def _within_its_symmetry(chart: Chart, curve: Curve, start: Point) -> Curve:
    """Cut a line where it passes through more symmetric states, as beyond them it is its own mirror image."""
    base, points = chart.base, curve.points
    path = np.array([chart.full(point.z)[: base.size] for point in points])
    seed = int(np.argmin([abs(point.z - start.z).max() for point in points]))
    cuts = []
    for matrix in base.symmetries[1:]:
        offsets = path - path @ matrix.T
        lengths = np.linalg.norm(offsets, axis=1)
        opposite = (offsets[:-1] * offsets[1:]).sum(axis=1) < -0.99 * lengths[:-1] * lengths[1:] - 1e-20
        cuts += [
            step + lengths[step] / (lengths[step] + lengths[step + 1]) for step in np.flatnonzero(opposite)
        ]
    if not cuts:
        return curve
    first = max((cut for cut in cuts if cut < seed), default=0)
    last = min((cut for cut in cuts if cut > seed), default=len(points) - 1)

    def between(position: float) -> Point:  # Newton's method is singular there
        before, after = points[math.floor(position)], points[math.ceil(position)]
        if before is after:
            return before
        return replace(before if position > seed else after, z=hermite(before, after, position % 1))

    inner = points[math.floor(first) + 1 : math.ceil(last)]
    broken = curve.broken[0] and first == 0, curve.broken[1] and last == len(points) - 1
    return Curve(curve.problem, [between(first), *inner, between(last)], broken=broken)


def _turns(chart: Chart, curve: Curve) -> tuple[list[float], list[float]]:
    """The positions where the first parameter turns back, and those where the second does."""
    return (
        curve.zeros(lambda point: chart.heading(point)[0], LINE_NOISE),
        curve.zeros(lambda point: chart.heading(point)[1], 1e3 * LINE_NOISE),
    )


def _zeros_to_the_bounds(chart: Chart, curve: Curve, test: Callable[[Point], float]) -> list[float]:
    """A zero exactly at a bound of the first parameter shows no change of sign."""
    bounds = chart.parameters[0].lower, chart.parameters[0].upper
    ends = [i for i in (0, len(curve.points) - 1) if curve.points[i].z[chart.size] in bounds]
    return curve.zeros(test, LINE_NOISE) + [i for i in ends if abs(test(curve.points[i])) <= 10 * TEST_NOISE]


def _smoothed(curve: Curve, test: Callable[[Point], float], zero: float) -> float:
    """Far out, the rounding of large logarithms shows in a test. A fit to many values averages it."""
    if abs(curve.at(zero).z).max() < 2 * FAR or not 0.01 < zero % 1 < 0.99:
        return zero
    offsets = np.linspace(-1e-4, 1e-4, 41)
    _, slope, value = np.polyfit(offsets, [test(curve.at(zero + offset)) for offset in offsets], 2)
    return zero - float(np.clip(value / slope, offsets[0], offsets[-1]))


def _with_fold_condition(chart: Chart) -> Equations:
    """One more equation: the smallest singular value of the Jacobian by the unknowns vanishes."""

    def equations(z: Array) -> tuple[Array, Array]:
        residuals, jacobian = chart(z)
        if not np.isfinite(jacobian).all():
            return np.full(chart.size + 1, np.nan), np.eye(chart.size + 1, len(z))
        left, values, right = np.linalg.svd(jacobian[:, : chart.size])
        # Second derivatives commute, so one difference along the null vector gives the whole gradient.
        shift = np.append(DIFFERENCE * right[-1], [0, 0])
        ahead, behind = chart.many(np.array([z + shift, z - shift]))[1]
        gradient = left[:, -1] @ (ahead - behind) / (2 * DIFFERENCE)
        return np.append(residuals, values[-1]), np.vstack([jacobian, gradient])

    return equations


def _with_test(chart: Chart, test: Callable[[Array], float]) -> Equations:
    """One more equation: a test vanishes. Its gradient is taken by differences, inside the bounds."""
    bounds = chart.problem([])

    def equations(z: Array) -> tuple[Array, Array]:
        residuals, jacobian = chart(z)
        value, steps = test(chart.full(z)), np.where(z + DIFFERENCE < bounds.upper, 1, -1) * DIFFERENCE / 100
        gradient = (np.array([test(chart.full(moved)) for moved in z + np.diag(steps)]) - value) / steps
        return np.append(residuals, value), np.vstack([jacobian, gradient])

    return equations
