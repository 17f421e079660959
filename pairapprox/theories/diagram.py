"""The phase diagram in the model's own terms, read off the traced lines."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pairapprox.continuation import lines as traced
from pairapprox.continuation.arclength import Array, Point
from pairapprox.continuation.faces import SHALLOW, Minority
from pairapprox.continuation.plane import Cut, Plane
from pairapprox.numerics.setting import Axis, Setting
from pairapprox.numerics.system import ModelSystem
from pairapprox.results import Line, Region, SpecialPoint
from pairapprox.theories.confirmation import is_confirmed_line
from pairapprox.theories.sweep import ABSURD, Place, Sweep

LONGEST_SEGMENT = 0.01  # in r, so that a table of the glass line can be interpolated
CUTS_IN_R = (0.0, 1.0, 0.11, 0.31)  # nearly every line reaches an edge; the others cross r < 1/2
CUTS = (0.001, 0.999, 0.11, 0.31, 0.57, 0.83)  # the ends of a range are often singular, and so is its middle


def cuts_across(across: Axis, along: Axis) -> list[Cut]:
    """Return where branches are traced to find the lines, which may run in any direction."""
    if (across.name, across.low, across.high, along.scale) == ("r", 0, 1, "noise"):
        return [("r", coordinate) for coordinate in CUTS_IN_R]
    ends = CUTS_IN_R[:2] if across.name == "r" else CUTS[:2]
    levels = along.parameter.search_values
    crosswise = levels[0], levels[min(5, len(levels) - 1)]  # two ordinary values, far apart
    return [(across.name, one) for one in (*ends, *CUTS[2:])] + [(along.name, one) for one in crosswise]


class DiagramReader:
    """The lines, points and phases of a plane whose second axis is the noise, if one is."""

    def __init__(self, system: ModelSystem, plane: Plane) -> None:
        self._system, self._plane, self._setting = system, plane, system.setting
        self._across, self._along = system.setting.axes
        self.lines: list[Line] = []
        self.points: list[SpecialPoint] = []
        self.regions = list(self._regions())
        tops = [self._project(point.z)[1] for line in plane.lines for point in line.curve.points]
        height = self._along.high - self._along.low
        if self._along.scale == "noise":
            height = max(tops, default=1.0)
        self._refuted = []
        for line in plane.lines:
            if is_confirmed_line(system, line):
                self._add(line, np.array([(self._across.high - self._across.low) / 2, height]))
            else:
                self._refuted.append(line)
        self._sort()

    def _project(self, z: Array) -> Array:
        return np.array([self._across.value(float(z[-2])), self._along.value(float(z[-1]))])

    def _sort(self) -> None:
        self.points.sort(key=lambda point: -getattr(point, self._along.name))

    def _add(self, line: traced.TracedLine, extent: Array) -> None:
        tricritical = [point.z for kind, point in line.special if kind == "tricritical"]
        rows = []
        for point in line.curve.smooth(self._project, extent):
            is_tricritical = any((point.z == z).all() for z in tricritical)
            rows.append(
                (*self._project(point.z), is_tricritical or _is_continuous(self._system, line, point))
            )
        special: list[tuple[Any, ...]] = [
            (kind, *self._project(point.z).tolist()) for kind, point in line.special
        ]
        for side, (end, limit) in enumerate(zip(line.curve.ends, line.limits(), strict=False)):
            if limit is None:
                continue
            far = self._project(np.array([limit, end.z[-1] * math.inf]))
            if np.isfinite(far).all():
                special.append(("endpoint", *far.tolist()))
                rows = [*rows, (*far, rows[-1][2])] if side else [(*far, rows[0][2]), *rows]
        # Lines run from the top down, and from left to right.
        if (rows[0][1], -rows[0][0]) < (rows[-1][1], -rows[-1][0]):
            rows.reverse()
        across, along, solid = np.transpose(rows)
        r, p, values = _named(self._setting, across, along)
        self.lines.append(Line(line.kind, r, p, solid.astype(bool), values))
        self.points += [SpecialPoint(kind, *_named(self._setting, *place)) for kind, *place in special]

    def add_edge(self, edge: Sweep) -> None:
        """Add the transitions that need an absorbing state or a symmetry which only this edge has."""
        known = [block.mark.tolist() for block in self._system.absorbing]
        more_symmetric = len(edge.system.symmetries) > len(self._system.symmetries)
        for one in edge.confirmed:
            new_face = any(block.mark.tolist() not in known for block in one.chart.base.absorbed_blocks)
            if (one.kind == "transcritical" and new_face) or (one.kind == "pitchfork" and more_symmetric):
                values = edge.system.setting.values(one.z[edge.system.size :])
                place = values[self._across.name], values[self._along.name]
                if not any(np.allclose(place, self._place_of(point), 1e-6, 1e-9) for point in self.points):
                    self.points.append(SpecialPoint("edge", *_named(self._setting, *place)))
        self._sort()

    def _place_of(self, point: SpecialPoint) -> list[float]:
        return [getattr(point, axis.name) for axis in self._setting.axes]

    def add_glass_line(self, excess: Callable[[float, Array], float]) -> None:
        """Add a level line from the point of a pitchfork line at which `excess` of r and the state is 0."""
        found = []
        for line in (line for line in self._plane.lines if line.kind == "pitchfork"):

            def test(point: Point, line: traced.TracedLine = line) -> float:
                return excess(self._project(point.z)[0], line.chart.full(point.z))

            found += [line.curve.at(position).z for position in line.curve.zeros(test, traced.LINE_NOISE)]
        # A line may turn back deep in the glass, at an extreme noise. That crossing means nothing.
        found.sort(key=lambda z: -abs(z[-1]))
        on_either_side = {}
        for z in found:
            r, p = self._project(z).tolist()
            on_either_side[r < 0.5] = r, p
        for r, p in on_either_side.values():
            level, start, region = glass_line(r, p, self._across)
            self.lines.append(level)
            self.points.append(start)
            self.regions.append(region)
        self._sort()

    @cached_property
    def sweeps(self) -> list[tuple[float, Sweep]]:
        """The cuts along the second axis, each with its value of the first."""
        cuts = [one for one in self._plane.cuts if one[0] == self._across.name]
        return [(self._across.value(one[1]), Sweep(self._system, self._plane.branches(*one))) for one in cuts]

    def _regions(self) -> Iterator[Region]:
        """The phases between the transitions of the cuts that were traced anyway."""
        axis, sweeps = self._along, self.sweeps
        for across, sweep in (*sweeps[2:], *sweeps[:2]):  # the edges last, as a name fits better inside
            edges = sorted((sweep.value(one.z) for one in sweep.branches.bifurcations), reverse=True)
            whole_noise = axis.scale == "noise" and axis.parameter.is_open(1)
            if whole_noise and not edges:
                continue
            top = min(1.05 * edges[0], axis.high) if whole_noise else axis.high  # as far as a figure shows
            for above, below in pairwise([top, *edges, axis.low]):
                along = (above + below) / 2
                if above > below and (phase := _phase(sweep, axis.coordinate(along))):
                    yield Region(phase, *_named(self._setting, across, along))

    def _at_corner(self, z: Array) -> bool:
        """Whether a point is all but at a corner of the plane, where rates often vanish together."""
        return self._along.scale != "noise" and bool((np.minimum(z[-2:], 1 - z[-2:]) < 3 * CUTS[0]).all())

    def doubts(self) -> list[str]:
        """Return a sentence for each reason why a line may be missing or cut short."""
        ends = [
            end.z
            for line in self._plane.lines
            for end, broken in zip(line.curve.ends, line.curve.broken, strict=False)
            if broken and not self._at_corner(end.z)
        ]
        ends += [point.z for line in self._plane.lines for point in line.curve.unresolved] + self._plane.lost
        ends += [gap.z for cut in self._plane.cuts for gap in self._plane.branches(*cut).gaps]
        branches = [branch for cut in self._plane.cuts for branch in self._plane.branches(*cut).branches]
        ends += [z for branch in branches for z in branch.unchecked if abs(z[-1]) < ABSURD]
        names, found = (self._across.name, self._along.name), []
        if ordinary := [self._project(z) for z in ends if z[-1] > -ABSURD]:
            places = dict.fromkeys(
                f"{names[0]} = {one[0]:.3g}, {names[1]} = {one[1]:.3g}" for one in ordinary
            )
            found.append(
                f"a curve was lost near {'; '.join(list(places)[:4])}, so lines may be missing or cut short"
            )
        if extreme := [self._project(z)[1] for z in ends if z[-1] <= -ABSURD]:
            found.append(
                f"a curve was lost at {names[1]} = {max(extreme):.3g}, so the diagram holds above that"
            )
        for line in self._refuted:
            found.append(f"the plain rate equations do not confirm a {line.kind} line, so it is left out")
        if any(len(sweep.branches.neutral) > 2 for _, sweep in self.sweeps):
            found.append("at some places the steady states form a continuum, as when m is conserved")
        return found


def glass_line(
    r: float, p: float, across: Axis, upper: float | None = None
) -> tuple[Line, SpecialPoint, Region]:
    """Return the level line that starts at a multicritical point, that point, and a place in the glass."""
    low, high = (r, across.high) if r < 0.5 else (across.low, r)
    level = np.linspace(low, high, math.ceil((high - low) / LONGEST_SEGMENT) + 1)
    band = {} if upper is None else {"p_upper": np.full_like(level, upper)}
    inside = (1 + p) / 2 if r > 0.5 and 0.5 < p < 1 else p / 2  # majority vote is contrarian above p = 1/2
    return (
        Line("glass", level, np.full_like(level, p), np.ones(len(level), bool), band),
        SpecialPoint("multicritical", r, p),
        Region("glass", min(max(0.5, low), high), inside),
    )


def _named(setting: Setting, across: Any, along: Any) -> tuple[Any, Any, dict[str, Any]]:
    """r, the noise, and the other axes by name, of one point or of arrays."""
    varied = {setting.axes[0].name: across, setting.axes[1].name: along}
    values = {name: value + 0 * across for name, value in setting.fixed} | varied
    others = {name: value for name, value in varied.items() if name not in ("r", setting.noise)}
    return values.get("r", math.nan + across), values.get(setting.noise or ""), others


def _is_continuous(system: ModelSystem, line: traced.TracedLine, point: Point) -> bool:
    chart = line.chart
    if line.kind == "pitchfork" and chart.amplitudes:
        if len(chart.base.symmetries) > 2:  # with groups, the state may be unstable to another mode already
            jacobian = chart.base(chart.full(point.z))[1][:, : chart.base.size]
            if np.linalg.eigvals(jacobian).real.max() > 1e-6:
                return False
        return chart.supercriticality(point) > 0
    if line.block is not None:  # it is if a larger minority grows more slowly
        return Minority(system, line.block, SHALLOW).growth(point.z[chart.size :]) < 0
    return line.kind != "fold"


def _phase(sweep: Sweep, coordinate: float) -> str | None:
    """The name for the states that are stable, or None if that is not known."""
    system = sweep.system
    verdicts = [(place, sweep.is_stable(place)) for place in sweep.places(coordinate)]
    if any(verdict is None for _, verdict in verdicts):
        return None
    stable = [place for place, verdict in verdicts if verdict]
    names = sorted({_name(sweep, place) for place in stable})
    if not names:
        return "oscillating" if system.may_oscillate else None
    if names == ["disordered", "ordered"] or (names == ["monostable"] and len(stable) > 1):
        return "bistable"
    return " or ".join(names)


def _name(sweep: Sweep, place: Place) -> str:
    system, found = sweep.system, sweep.magnetizations(place.branch.isotropy, place.z)
    groups = [m for name, m in found.items() if name.removeprefix("m_group").isdigit()]
    if groups and min(groups) < 0 < max(groups):
        return "polarized"
    if place.branch.chart.base.absorbed_blocks:
        return "absorbing"
    if not system.reversible:
        return "active" if system.absorbing else "monostable"
    if found["m"] == 0:
        return "disordered"
    return "consensus" if groups else "ordered"
