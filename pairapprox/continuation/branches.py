"""All branches of steady states along one parameter.

The states that a search finds at some of the parameter's values seed the branches, each in the subspace
of its own symmetry, on each face and in the interior. Every pitchfork on a branch leads to a further one.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pairapprox.continuation.amplitude import LARGEST_AMPLITUDE
from pairapprox.continuation.arclength import Array, ConvergenceError, Point, correct, unit
from pairapprox.continuation.bifurcations import TEST_NOISE, Bifurcation, Branch, with_bifurcations
from pairapprox.continuation.charts import SINGULAR, Chart
from pairapprox.continuation.curve import SAME_POINT, Curve
from pairapprox.continuation.faces import SHALLOW, Minority, faces_of
from pairapprox.continuation.search import Roots, search
from pairapprox.continuation.symmetry import Isotropy, Symmetry, family_labels
from pairapprox.continuation.system import System

MOST_BRANCHES = 60  # more mean a continuum of states, or several weakly coupled groups
TURNED_AWAY = 30.0  # the v at which a branch has turned too far from its mode for the divided equations
MODERATE = 12.0  # up to this size of all coordinates, a singular state is not one of rounding
SAME_CROSSING = 1e-3  # two branches give the point where they cross with only half of their digits
LEAST_FIRMNESS = 1e-8  # a smaller singular value leaves a root fewer than eight digits
PROBING_STEP = 1e-4  # beside a root, about as far as strays lie from their bifurcation
LEVEL = 0.05  # over that step, the singular value of a stray changes by more than this share
RESIDUAL_ERROR = 1e-15  # a few roundings
NEAR_CHORD = 0.15  # a step bulges by less than this share of its length


class Gap(NamedTuple):
    """A place where a curve was lost: beyond it in the `direction` of the parameter, or just there if 0."""

    z: Array
    direction: float


class Branches:
    """The branches along a parameter, while the others keep their coordinates in `at`.

    They are sought in these `parts` of the system: by default on all its faces and in its interior.

    Attributes
    ----------
    gaps
        Where branches or bifurcations may be missing.
    neutral
        The parameter's coordinates at which the states are not isolated, but form a line.
    """

    def __init__(
        self, symmetry: Symmetry, along: str, at: Array, parts: Sequence[System] | None = None
    ) -> None:
        self.symmetry, self.system, self.along = symmetry, symmetry.system, along
        self.index, self._at = self.system.index(along), at
        self.branches: list[Branch] = []
        self.bifurcations: list[Bifurcation] = []
        self.gaps: list[Gap] = []
        self.neutral: list[float] = []
        values = self.system.parameter(along).search_values
        self._ordinary = values[0]  # nothing is special here, so a branch is best followed from it
        searched = self.coordinates(values[: self.system.most_searches])
        self.parts = [*faces_of(self.system), self.system] if parts is None else parts
        for part in self.parts:
            if part.is_point:
                self.add_through(part, np.append(part.starts()[0], searched[0]))
            else:
                self.add(part, search(part, searched))
        for threshold in [one for one in self.bifurcations if one.block is not None]:
            self._leave_face(threshold)

    def coordinates(self, values: tuple[float, ...]) -> Array:
        """Return a row of all parameters' coordinates for each value of the varied one."""
        rows = np.tile(self._at, (len(values), 1))
        rows[:, self.index - self.system.size] = values
        return rows

    def searched_at(self, coordinate: float, thoroughness: int) -> "Branches":
        """Return these branches together with those that a further search finds at one coordinate."""
        more = copy.copy(self)
        for name in ("branches", "bifurcations", "gaps", "neutral"):
            setattr(more, name, list(getattr(self, name)))
        for part in self.parts:
            if not part.is_point:
                more.add(part, search(part, self.coordinates((coordinate,)), thoroughness))
        return more

    def add(self, part: System, roots: Roots) -> None:
        """Trace the branch through each state that lies on none yet, the most symmetric first."""

        def priority(z: Array) -> tuple[int, float]:
            return -len(self.symmetry.isotropy(z)), abs(z[self.index] - self._ordinary)

        pending = sorted(self._regular(part, roots), key=priority)
        while pending := self._unmatched(part, pending):
            z = pending.pop(0)
            if len(self.branches) >= MOST_BRANCHES:
                self.gaps.append(Gap(z, 0))
                return
            if not self._is_beyond_reach(z) and not self._holds(z):
                self.add_through(part, z)

    def _is_beyond_reach(self, z: Array) -> bool:
        """Whether a state lies so far out that the end of a curve, or a face, stands for it."""
        if abs(z[: self.system.size]).max() < 0.8 * LARGEST_AMPLITUDE:
            return False
        is_open = self.system.parameter(self.along).is_open(-1)
        return is_open or bool(self.system.absorbing) or any(one.chart.amplitudes for one in self.branches)

    def _regular(self, part: System, roots: Roots) -> list[Array]:
        """The distinct roots at which the equations are regular within their own subspace."""
        size, distinct, singular = self.system.size, [], []
        least = np.linalg.svd(roots.jacobians[:, :, :size], compute_uv=False)[:, -1]
        # π keeps a difference in the parameter from cancelling one in the unknowns.
        labels = (
            family_labels(self.symmetry.matrices, roots.points[:, :size])
            + np.pi * roots.points[:, self.index]
        )
        order = np.argsort(labels)
        for one in order[np.diff(labels[order], prepend=-np.inf) > SAME_POINT / 10]:
            z = roots.points[one]
            if least[one] < 1 / SINGULAR:
                chart = self.symmetry.subspace(part, self.symmetry.isotropy(z))
                firmness, is_nearly_neutral = _firmness(chart, chart.reduce(z))
                if firmness < (LEAST_FIRMNESS if is_nearly_neutral else 1 / SINGULAR):
                    if is_nearly_neutral or (least[one] < TEST_NOISE and abs(z).max() < MODERATE):
                        singular.append(float(z[self.index]))
                    continue
            if part.precise(z):
                distinct.append(z)
        # One singular state is a bifurcation that happens to lie here. Several are a continuum.
        self.neutral += sorted({value for value in singular if singular.count(value) > 1})
        return distinct

    def _unmatched(self, part: System, roots: list[Array]) -> list[Array]:
        """The roots that are left when each step of a branch takes the nearest one that it passes."""
        if not roots or not self.branches:
            return roots
        points, size, matched = np.array(roots), self.system.size, set()
        values = points[:, self.index]
        images = np.einsum("gij,pj->pgi", self.symmetry.matrices, points[:, :size])
        for branch in (one for one in self.branches if one.chart.base is part):
            offsets = branch.path[:, self.index, None] - values
            step, root = np.nonzero((offsets[:-1] * offsets[1:] <= 0) & (offsets[:-1] != offsets[1:]))
            chords = branch.path[step + 1] - branch.path[step]
            estimates = branch.path[step] - chords * (offsets[step, root] / chords[:, self.index])[:, None]
            misses = np.linalg.norm(images[root] - estimates[:, None, :size], axis=2).min(axis=1)
            taken = set()
            for one in np.argsort(misses):
                crossing = step[one], values[root[one]]
                if crossing not in taken and misses[one] < NEAR_CHORD * np.linalg.norm(chords[one]):
                    taken.add(crossing)
                    matched.add(int(root[one]))
        return [z for index, z in enumerate(roots) if index not in matched]

    def _holds(self, z: Array) -> bool:
        for branch in self.branches:
            try:
                points = branch.curve.crossings(branch.chart.index(self.along), z[self.index])
            except ConvergenceError:
                continue
            if any(self.symmetry.distance(branch.chart.full(one.z), z) < 10 * SAME_POINT for one in points):
                return True
        return False

    def add_fold(self, z: Array) -> None:
        """Trace the branch through a fold, unless that is known."""
        if all(self.symmetry.distance(known.z, z) > 10 * SAME_POINT for known in self.bifurcations):
            self.add_through(self.system, z)

    def add_through(self, part: System, z: Array) -> None:
        """Trace the branch through a steady state, which may be a fold."""
        isotropy = self.symmetry.isotropy(z)
        chart = self.symmetry.subspace(part, isotropy)
        problem, guess = chart.problem([self.along]), chart.reduce(z)
        # The Jacobian's null vector is the tangent, at a fold too. It is turned to a falling parameter.
        normal = np.zeros(len(guess))
        normal[problem.free] = np.linalg.svd(chart(guess)[1][:, problem.free])[2][-1]
        normal *= -1 if normal[chart.index(self.along)] > 0 else 1
        if (start := correct(problem, guess, normal)) is None:
            self.gaps.append(Gap(z, 0))
            return
        # One step away from the seed: a fold at which a closed curve starts would show no change of sign.
        start = Curve.starting_at(problem, start, lambda point: True).points[-1]
        self._add(chart, Curve.through(problem, start, chart.exhausted), isotropy)

    def _leave_face(self, threshold: Bifurcation) -> None:
        """Trace the branch that crosses an absorbing state, from where its minority is still small."""
        block = threshold.block
        if block is not None and block.unknowns.all() and self.system in self.parts:
            minority = Minority(self.system, block, SHALLOW)
            z = minority.steady_state(threshold.z[self.system.size :], self.along)
            if z is not None and not self._holds(z):
                self.add_through(self.system, z)

    def _add(self, chart: Chart, curve: Curve, isotropy: Isotropy) -> None:
        breakings = [] if chart.base.is_point else self.symmetry.breakings(isotropy)
        branch, found = with_bifurcations(Branch(chart, curve, isotropy, breakings), self.along)
        self.branches.append(branch)
        for end, broken in zip(curve.ends, curve.broken, strict=False):
            if broken:
                self.gaps.append(Gap(chart.full(end.z), np.sign(end.tangent[chart.index(self.along)])))
        self.gaps += [Gap(chart.full(point.z), 0) for point in curve.unresolved]
        for bifurcation in found:
            if self._knows(bifurcation):
                continue
            if bifurcation.kind == "pitchfork" and bifurcation.breaking is not None:
                self._leave(branch, bifurcation)
            else:
                self.bifurcations.append(bifurcation)

    def _knows(self, new: Bifurcation) -> bool:
        for place, old in enumerate(self.bifurcations):
            distance = self.symmetry.distance(old.z, new.z)
            unexplained = len(new.chart.base.symmetries) == 1 and "pitchfork" in (old.kind, new.kind)
            if unexplained and distance < SAME_CROSSING:
                # Seen from its other branch, a pitchfork that no known symmetry explains is a plain crossing.
                self.bifurcations[place] = replace(new if old.kind == "pitchfork" else old, kind="pitchfork")
                return True
            if (old.kind, new.kind) == ("pitchfork", "fold") and distance < SAME_CROSSING:
                # A branch turns at its own pitchfork. A true fold lies apart by more than its error.
                apart = abs(old.z[self.index] - new.z[self.index])
                if apart < RESIDUAL_ERROR * new.point.sensitivity:
                    return True
            if old.kind == new.kind and old.breaking is new.breaking and distance < SAME_POINT:
                return True
        return False

    def _leave(self, parent: Branch, pitchfork: Bifurcation) -> None:
        """Record a pitchfork as a point of the divided equations, and trace the branch that leaves it."""
        assert pitchfork.breaking is not None
        part = parent.chart.base
        mode = pitchfork.breaking.mode(part(pitchfork.z)[1])
        chart, direction = self.symmetry.amplitude_chart(part, parent.isotropy, pitchfork.breaking, mode)
        problem, guess = chart.problem([self.along]), chart.plain.reduce(pitchfork.z)
        guess[chart.odd] = 0, *direction
        start = correct(problem, guess, unit(len(guess), chart.amplitude), polish=True)
        if start is None:
            self.bifurcations.append(replace(pitchfork, mode=mode))
            self.gaps.append(Gap(pitchfork.z, 0))
            return
        start.z[chart.amplitude] = 0

        def turned_away(point: Point) -> bool:
            return self.system.order is None and abs(point.z[chart.odd][1:]).max(initial=0) > TURNED_AWAY

        # A branch that joins two pitchforks is traced only once.
        arrived = self._arriving(chart.full(start.z), pitchfork.breaking.isotropy)
        curve = arrived or Curve.starting_at(
            problem, start, lambda at: chart.exhausted(at) or turned_away(at)
        )
        # At a tricritical point the cubic term is silent, and the branch's further course decides.
        index = chart.index(self.along)
        leaving = [start, *curve.points[-2::-1]] if arrived else curve.points
        decisive = next((point for point in leaving if abs(point.tangent[index]) > TEST_NOISE), None)
        # A branch on which the parameter never moves is a line of steady states, and neither.
        supercritical = None if decisive is None else chart.supercriticality(decisive) > 0
        self.bifurcations.append(
            Bifurcation("pitchfork", chart, start, supercritical, pitchfork.breaking, mode)
        )
        if not arrived:
            self._add(chart, curve, pitchfork.breaking.isotropy)
            if turned_away(curve.points[-1]):
                self.add_through(part, chart.full(curve.points[-1].z))

    def _arriving(self, z: Array, isotropy: Isotropy) -> Curve | None:
        for branch in self.branches:
            ended = branch.chart.distance_from_pitchfork(branch.curve.points[-1].z) == 0
            is_alike = branch.isotropy == isotropy and len(branch.path) > 1
            if ended and is_alike and self.symmetry.distance(branch.path[-1], z) < SAME_POINT:
                return branch.curve
        return None


def _firmness(chart: Chart, z: Array) -> tuple[float, bool]:
    """The Jacobian's least singular value, and whether it stays about as small along its own direction.

    It does in a model that nearly conserves m. At a bifurcation, where a search leaves strays, it grows.
    """
    _, values, directions = np.linalg.svd(chart(z)[1][:, : chart.size])
    step = np.pad(PROBING_STEP * directions[-1], (0, len(z) - chart.size))
    # To both sides, since leaving a curved line of nearly steady states adds the same on each.
    jacobians = chart.many(np.array([z + step, z - step]))[1][..., : chart.size]
    ahead, behind = np.linalg.svd(jacobians, compute_uv=False)[:, -1]
    is_level = abs(ahead - behind) < LEVEL * values[-1]
    return float(values[-1]), bool(is_level and abs(z[: chart.size]).max() < MODERATE)
