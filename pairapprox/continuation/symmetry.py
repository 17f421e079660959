"""The subspaces that a system's symmetries keep fixed, and the ways in which a state can leave its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pairapprox.continuation.amplitude import AmplitudeChart
from pairapprox.continuation.arclength import Array
from pairapprox.continuation.charts import Subspace, dual, perpendicular_basis
from pairapprox.continuation.curve import SAME_POINT
from pairapprox.continuation.system import System

Isotropy = frozenset[int]  # the symmetries that keep a state, by their place in `System.symmetries`


@dataclass(frozen=True, eq=False)
class Breaking:
    """The directions across a subspace that lead into a next larger one, with less symmetry."""

    directions: Array
    isotropy: Isotropy  # of the larger subspace
    reflected: bool  # whether a lost symmetry reverses them, which makes the bifurcation a pitchfork

    def block(self, jacobian: Array) -> Array:
        """Return the part of one Jacobian, or of several, that acts on these directions."""
        return dual(self.directions) @ jacobian[..., : len(self.directions)] @ self.directions

    def parity(self, jacobian: Array) -> Array:
        """Return a number that is positive if an even number of modes in these directions is unstable."""
        return np.linalg.det(-self.block(jacobian))

    def mode(self, jacobian: Array) -> Array:
        """Return the direction that is nearest to being neutral."""
        return self.directions @ np.linalg.svd(self.block(jacobian))[2][-1]


def family_labels(symmetries: Sequence[Array] | Array, states: Array) -> Array:
    """Return for each row a number that is the same for all its images, and for no others but by accident."""
    irrational = np.sqrt(np.arange(1.3, states.shape[1] + 1))
    return (np.einsum("gij,pj->pgi", symmetries, states) @ irrational).max(axis=1)


class Symmetry:
    """The group of a system's symmetries."""

    def __init__(self, system: System) -> None:
        self.system, self.matrices = system, np.array(system.symmetries)
        self._breakings: dict[Isotropy, list[Breaking]] = {}

    def images(self, z: Array) -> Array:
        """Return the unknowns of a point under each symmetry, in rows."""
        return self.matrices @ z[: self.system.size]

    def distance(self, first: Array, second: Array) -> float:
        """Return how far a point is from the nearest image of another, parameters included."""
        size = self.system.size
        of_unknowns = abs(self.images(first) - second[:size]).max(axis=1).min()
        return float(max(of_unknowns, abs(first[size:] - second[size:]).max()))

    def isotropy(self, z: Array) -> Isotropy:
        moved = abs(self.images(z) - z[: self.system.size]).max(axis=1)
        return frozenset(np.flatnonzero(moved < SAME_POINT).tolist())

    def _projector(self, isotropy: Isotropy) -> Array:
        return self.matrices[sorted(isotropy)].mean(axis=0)

    def subspace(self, system: System, isotropy: Isotropy) -> Subspace:
        """Return the chart of the states that have at least these symmetries, in the system or a face."""
        return Subspace(system, perpendicular_basis(self._projector(isotropy)))

    @cached_property
    def _isotropies(self) -> set[Isotropy]:
        """Those of all states: each is that of a typical point which some set of symmetries keeps."""
        identity = np.eye(self.system.size)
        typical = np.sqrt(np.arange(2.0, 2 + self.system.size) + 0.37)
        found, new = set(), {frozenset({0})}
        while new:
            found |= new
            larger = {known | {one} for known in new for one in range(len(self.matrices)) if one not in known}
            moved = (np.vstack(list(self.matrices[sorted(some)] - identity)) for some in larger)
            new = {
                self.isotropy(typical - np.linalg.pinv(one, 1e-9) @ one @ typical) for one in moved
            } - found
        return found

    def breakings(self, isotropy: Isotropy) -> list[Breaking]:
        """Return the smallest losses of symmetry, one of those that the isotropy maps onto each other."""
        if isotropy in self._breakings:
            return self._breakings[isotropy]
        smaller = [one for one in self._isotropies if one < isotropy]
        next_smaller = [one for one in smaller if not any(one < other for other in smaller)]
        own, group = self._projector(isotropy), self.matrices[sorted(isotropy)]
        seen: list[Array] = []
        found = self._breakings[isotropy] = []
        for rest in sorted(next_smaller, key=sorted):
            across = self._projector(rest) - own
            if not any(np.allclose(g @ across @ g.T, other) for g in group for other in seen):
                seen.append(across)
                reflected = any(np.allclose(g @ across, -across) for g in group)
                found.append(Breaking(perpendicular_basis(across), rest, reflected))
        return found

    def amplitude_chart(
        self, system: System, isotropy: Isotropy, breaking: Breaking, mode: Array
    ) -> tuple[AmplitudeChart, Array]:
        """Return the chart of the states that leave a pitchfork along `mode`, and their first v in it."""
        even = self.subspace(system, isotropy).basis
        leading = mode if self.system.order is None else self.system.order
        odd = perpendicular_basis(np.column_stack([leading, breaking.directions]))
        coefficients = dual(odd) @ mode
        plain = Subspace(system, np.hstack([even, odd]))
        return AmplitudeChart(plain, even.shape[1]), coefficients[1:] / coefficients[0]
