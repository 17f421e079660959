"""Steady states and transitions in the model's own terms, read off the branches along one parameter."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pairapprox.continuation.amplitude import LARGEST_AMPLITUDE
from pairapprox.continuation.arclength import Array, ConvergenceError, Point
from pairapprox.continuation.bifurcations import TEST_NOISE, Bifurcation, Branch
from pairapprox.continuation.branches import Branches, Gap
from pairapprox.continuation.curve import Curve
from pairapprox.continuation.faces import SHALLOW, Minority
from pairapprox.continuation.symmetry import Isotropy
from pairapprox.numerics.setting import UNUSED
from pairapprox.numerics.system import ModelSystem
from pairapprox.results import Segment, Transition
from pairapprox.theories.confirmation import is_confirmed

AT_PITCHFORK = 1e-13  # an amplitude that is the symmetric state's, to rounding
AT_BIFURCATION = 1e-12  # a distance that is the rounding of its place
ABSURD = 11.5  # the |λ| beyond which a loss of precision needs no warning: p = 1e-5


class Place(NamedTuple):
    """A state on a branch; or, if `beyond`, the end of the branch past which it lies."""

    branch: Branch
    point: Point
    beyond: bool = False

    @property
    def z(self) -> Array:
        return self.branch.chart.full(self.point.z)

    @property
    def advantages(self) -> list[float]:
        """Of a minority in each part that is absorbed; empty in the interior."""
        return self.branch.chart.base.advantages(self.z)


class Sweep:
    """The branches of a system along one of its axes."""

    def __init__(self, system: ModelSystem, branches: Branches) -> None:
        self.system, self.branches = system, branches
        self.axis = system.setting.axes[branches.index - system.size]
        self.fixed = system.setting.values(branches.coordinates((0.0,))[0])

    def value(self, z: Array) -> float:
        """Return the varied parameter's value at a point."""
        return self.axis.value(float(z[self.branches.index]))

    def places(self, coordinate: float, exact: bool = True) -> Iterator[Place]:
        """Yield the states at a coordinate of the varied parameter; unless `exact`, solved ones near them."""
        parameter = self.axis.parameter
        for branch in self.branches.branches:
            chart, index = branch.chart, branch.chart.index(parameter.name)
            if math.isfinite(coordinate):
                with suppress(ConvergenceError):  # the check of the indices notices a state that is lost
                    for point in (branch.curve.crossings if exact else branch.points_beside)(
                        index, coordinate
                    ):
                        if chart.distance_from_pitchfork(point.z) > AT_PITCHFORK:
                            yield Place(branch, point)
            for end in branch.curve.ends:
                direction = np.sign(end.tangent[index] or np.nan)
                at_pitchfork = chart.distance_from_pitchfork(end.z) == 0
                unbounded = parameter.is_open(direction) or abs(end.z).max() == LARGEST_AMPLITUDE
                ahead = (coordinate - end.z[index]) * direction > 2e-14 * abs(end.z[index])
                if ahead and unbounded and not at_pitchfork and not chart.escapes(end):
                    yield Place(branch, end, True)

    def is_stable(self, place: Place) -> bool | None:
        """The determinants see one unstable mode however slow it is; the eigenvalues see pairs of them."""
        advantages = self._advantages(place)
        if any(one > -TEST_NOISE for one in advantages) or not self._passes_determinant_tests(place):
            return False
        decays = self.system.decays(place.z)
        if decays is None and place.beyond:
            decays = self._decays_on_the_way(place)
        return None if decays and np.isnan(advantages).any() else decays

    def _advantages(self, place: Place) -> list[float]:
        """Right at a threshold, a minority has the fate of one that is large enough to feel itself."""
        blocks, found = place.branch.chart.base.absorbed_blocks, place.advantages
        for index, block in enumerate(blocks):
            if abs(found[index]) <= TEST_NOISE:
                found[index] = Minority(self.system, block, SHALLOW).growth(place.z[self.system.size :])
        return found

    def _passes_determinant_tests(self, place: Place) -> bool:
        """Right at a bifurcation, only the state that orders continuously still attracts."""
        for one in self.branches.bifurcations:
            is_here = self.branches.symmetry.distance(one.z, place.z) < AT_BIFURCATION
            if is_here and one.block is None and one.kind != "hopf":
                return bool(one.supercritical)
        return place.branch.passes_determinant_tests(place.point)

    def _decays_on_the_way(self, limit: Place) -> bool | None:
        """A limit has the stability of the states that approach it, where their modes can be told apart."""
        branch, count = limit.branch, len(limit.branch.path)
        inwards = range(count - 2, -1, -1) if limit.point is branch.curve.points[-1] else range(1, count)
        for index in inwards:
            z = branch.path[index]
            if index in branch.cuts or abs(z[self.branches.index]) < ABSURD:
                break
            if (decays := self.system.decays(z)) is not None:
                return decays
        return None

    def why_undecided(self, place: Place) -> str:
        """Return the reason why `is_stable` is None."""
        if np.isnan(self._advantages(place)).any():
            return "a small minority neither grows nor shrinks at a rate in proportion to its size"
        if not len(self.system.eigenvalues(place.z)):
            return "its eigenvalues could not be found"
        return "several of its modes are too slow to tell growth from decay"

    def magnetizations(self, isotropy: Isotropy, z: Array) -> dict[str, float]:
        """Return them without the rounding in those that a symmetry makes 0."""
        kept = [self.system.mappings[one] for one in isotropy]
        if len(self.system.population.types) == 1 and any(one.reverses for one in kept):
            return {"m": 0.0}
        return without_rounding(self.system.magnetizations(z))

    def shown_images(self, isotropy: Isotropy, z: Array) -> list[Array]:
        """Return the symmetries that map a state to those of its images that are reported.

        That is the one with the largest m, and then the largest m of the first groups. A model that has the
        symmetry only at these values of its parameters also reports the reverse.
        """
        system = self.system
        images: dict[tuple[float, ...], Array] = {}
        for matrix in system.symmetries:
            images.setdefault(tuple((matrix @ z[: system.size]).round(9).tolist()), matrix)
        if len(images) == 1:
            return [system.symmetries[0]]
        if len(system.population.types) == 1:
            first = self.magnetizations(isotropy, z)["m"]
            keys = [(first,), (-first,)]
        else:
            keys = [
                tuple(np.round(list(self.magnetizations(isotropy, image(one, z)).values()), 9))
                for one in images.values()
            ]
        ranked = sorted(zip(keys, images.values(), strict=True), key=lambda pair: pair[0], reverse=True)
        (largest_m, *_), first_shown = ranked[0]
        if system.population.model.symmetric:
            return [first_shown]
        with_less_m = [matrix for (m, *_), matrix in ranked if m < largest_m]
        return [first_shown, *with_less_m[:1]]

    @cached_property
    def transitions(self) -> list[Transition]:
        """The bifurcations, by the falling value of the varied parameter."""
        ordered = sorted(self.confirmed, key=lambda one: -one.z[self.branches.index])
        return [self.transition(one) for one in ordered]

    @cached_property
    def confirmed(self) -> list[Bifurcation]:
        """The bifurcations that the plain rate equations bear out."""
        return [one for one in self.branches.bifurcations if is_confirmed(self.system, one)]

    def transition(self, bifurcation: Bifurcation) -> Transition:
        """Return a bifurcation in the terms of the model."""
        z = bifurcation.z
        isotropy = self.branches.symmetry.isotropy(z)
        found = self.magnetizations(isotropy, image(self.shown_images(isotropy, z)[0], z))
        values, noise = self.system.setting.values(z[self.system.size :]), self.system.setting.noise
        extras: dict[str, object] = {} if self.axis.name == noise else {self.axis.name: self.value(z)}
        if "polarization" in found:
            extras["polarization"] = found["polarization"]
            if bifurcation.mode is not None:
                extras["mode"] = self._mode(z, bifurcation.mode)
        criticality = {None: None, True: "supercritical", False: "subcritical"}[bifurcation.supercritical]
        return Transition(bifurcation.kind, values.get(noise or ""), found["m"], criticality, extras)  # type: ignore[arg-type]

    def _mode(self, z: Array, mode: Array) -> str:
        """Whether the groups move together or apart."""
        before, after = (
            self.system.magnetizations(z + step * np.append(mode, 0 * z[len(mode) :])) for step in (0, 1e-4)
        )
        changes = np.array(
            [after[name] - before[name] for name in before if name.removeprefix("m_group").isdigit()]
        )
        return "polarization" if changes.min() * changes.max() < 0 else "consensus"

    def segments(self, span: float) -> list[Segment]:
        """Return the branches, cut at their bifurcations. They look smooth in a drawing `span` wide."""
        found, setting = [], self.system.setting
        for branch in self.branches.branches:

            def project(z: Array, branch: Branch = branch) -> Array:
                full = branch.chart.full(z)
                along = min(self.value(full), 3 * span) if self.axis.scale == "noise" else self.value(full)
                return np.array([along, *self.magnetizations(branch.isotropy, full).values()])

            cuts = sorted({0, *branch.cuts, len(branch.curve.points) - 1})
            for first, last in pairwise(cuts):
                piece = Curve(branch.curve.problem, branch.curve.points[first : last + 1])
                typical = Place(branch, self._typical(piece, branch.chart.index(self.axis.name)))
                extent = np.append(span, np.ones(len(project(typical.point.z)) - 1))
                path = [branch.chart.full(point.z) for point in piece.smooth(project, extent)]
                along, stable = np.array([self.value(z) for z in path]), self.is_stable(typical)
                for matrix in self.shown_images(branch.isotropy, typical.z):
                    rows = [self.magnetizations(branch.isotropy, image(matrix, z)) for z in path]
                    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
                    m: Array = columns.pop("m")
                    noise = dict(setting.fixed).get(setting.noise or "")
                    m = abs(m) if self.system.population.model.symmetric else m
                    if self.axis.name == setting.noise:
                        found.append(Segment(along, m, stable, columns))
                    else:
                        p = None if noise is None else np.full_like(m, noise)
                        found.append(Segment(p, m, stable, {self.axis.name: along} | columns))
        return found

    @staticmethod
    def _typical(piece: Curve, index: int) -> Point:
        """A point away from both ends, and from extreme noise."""
        inner = piece.points[1:-1]
        if not inner:
            return piece.at(0.5)
        moderate = min(abs(point.z[index]) for point in inner) + 3
        inner = [point for point in inner if abs(point.z[index]) <= moderate]
        return inner[len(inner) // 2]

    def _gaps(self) -> Iterator[Gap]:
        """Where a curve was lost, or was given up at an ordinary noise since it lost its digits."""
        yield from self.branches.gaps
        for branch in self.branches.branches:
            chart = branch.chart
            for end in branch.curve.ends:
                z = chart.full(end.z)
                if (
                    abs(z[self.branches.index]) < ABSURD
                    and not chart.base.precise(z)
                    and not chart.escapes(end)
                ):
                    yield Gap(z, np.sign(end.tangent[chart.index(self.axis.name)]))

    def doubts(self) -> list[str]:
        """Return a sentence for each reason why a transition may be missing."""
        name, index = self.axis.name, self.branches.index
        lost_on_the_way: dict[float, list[float]] = {-1: [], 1: []}  # to the ends of the noise, by direction
        lost = set()
        for z, direction in self._gaps():
            if self.axis.scale == "noise" and direction * z[index] > 0:
                lost_on_the_way[direction].append(self.value(z))
            else:
                lost.add(f"{self.value(z):.3g}")
        found = []
        for direction, beyond, within, nearest in ((-1, "below", "above", max), (1, "above", "below", min)):
            if ends := lost_on_the_way[direction]:
                place = f"{beyond} {name} = {nearest(ends):.3g}"
                found.append(f"a branch could not be followed {place}, so the list holds {within} that")
        if lost:
            places = ", ".join(sorted(lost)[:5])
            found.append(f"a branch was lost near {name} = {places}, so transitions may be missing")
        unchecked = [
            z for branch in self.branches.branches for z in branch.unchecked if abs(z[index]) < ABSURD
        ]
        if values := [self.value(z) for z in unchecked]:
            found.append(
                f"the stability of a branch could not be decided between {name} = {min(values):.3g} and "
                f"{max(values):.3g}, so transitions may be missing there"
            )
        for one in (one for one in self.branches.bifurcations if one not in self.confirmed):
            found.append(
                f"the plain rate equations do not confirm a {one.kind} bifurcation at {name} = "
                f"{self.value(one.z):.6g}, so it is left out"
            )
        if len(self.branches.neutral) > 2 or (self.branches.neutral and self.axis is UNUSED):
            found.append(
                "the steady states form a continuum, as when m is conserved; only isolated ones are followed"
            )
        return found


def image(matrix: Array, z: Array) -> Array:
    """Return a point after a symmetry."""
    return np.append(matrix @ z[: len(matrix)], z[len(matrix) :])


def without_rounding(magnetizations: dict[str, float]) -> dict[str, float]:
    """Return them with 0 in place of what is 0 but for rounding."""
    return {name: m if abs(m) > 1e-13 else 0.0 for name, m in magnetizations.items()}
