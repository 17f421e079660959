"""All lines in the plane of a system's two parameters, seeded from the branches of some cuts across it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.continuation.bifurcations import Bifurcation
from pairapprox.continuation.branches import Branches
from pairapprox.continuation.curve import SAME_POINT
from pairapprox.continuation.lines import TracedLine, fold_line, line_through
from pairapprox.continuation.symmetry import Symmetry
from pairapprox.continuation.system import System

Cut = tuple[str, float]  # the parameter that is held, and its coordinate


class Plane:
    """The branches and lines of a system with two parameters, each computed once."""

    def __init__(self, system: System, cuts: Sequence[Cut]) -> None:
        self.system, self.symmetry, self.cuts = system, Symmetry(system), cuts
        self.branches = lru_cache(maxsize=64)(self._branches)
        self.lost: list[Array] = []  # the bifurcations from which no line could be started

    def _branches(self, held: str, coordinate: float) -> Branches:
        """Return the branches along the other parameter."""
        (along,) = (parameter.name for parameter in self.system.parameters if parameter.name != held)
        return Branches(self.symmetry, along, np.full(2, coordinate))

    @cached_property
    def lines(self) -> list[TracedLine]:
        """Every line through a bifurcation of a cut, and the fold line of each tricritical point."""
        lines: list[TracedLine] = []
        for held, coordinate in self.cuts:
            # Pitchforks first: a fold line is best started from its tricritical point.
            bifurcations = self.branches(held, coordinate).bifurcations
            for one in sorted(bifurcations, key=lambda one: one.kind == "fold"):
                if not any(self._holds(line, one, held) for line in lines):
                    self._add(lines, line_through(one, held), one.z)
        return [line for line in lines if len(line.curve.points) > 1]

    def folds_at(self, held: str, coordinate: float) -> list[Array]:
        """Return the points at which the fold lines have one parameter's coordinate."""
        found = []
        for line in (line for line in self.lines if line.kind == "fold"):
            with suppress(ConvergenceError):
                crossings = line.curve.crossings(line.chart.index(held), coordinate)
                found += [line.chart.full(one.z) for one in crossings]
        return found

    def _add(self, lines: list[TracedLine], line: TracedLine | None, seed: Array) -> None:
        if line is None:
            self.lost.append(seed)
            return
        lines.append(line)
        for kind, point in line.special:
            z = line.chart.full(point.z)
            if kind == "tricritical" and not self._ends_a_fold_line(z, lines):
                self._add(lines, fold_line(line.chart, point.z, *line.chart.amplitudes), z)

    def _ends_a_fold_line(self, z: Array, lines: list[TracedLine]) -> bool:
        ends = (line.chart.full(end.z) for line in lines if line.kind == "fold" for end in line.curve.ends)
        return any(self.symmetry.distance(end, z) < SAME_POINT for end in ends)

    def _holds(self, line: TracedLine, bifurcation: Bifurcation, held: str) -> bool:
        if line.kind == bifurcation.kind:
            with suppress(ConvergenceError):
                points = line.curve.crossings(line.chart.index(held), bifurcation.z[self.system.index(held)])
                distances = (self.symmetry.distance(line.chart.full(one.z), bifurcation.z) for one in points)
                return min(distances, default=1) < 10 * SAME_POINT
        return False
