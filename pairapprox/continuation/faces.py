"""Faces: the states in which some unknowns are at −∞, because what they count is absent and stays so.

The unknowns that vanish together are a *block*, and a face holds one block or several. On it the other
unknowns have steady states of their own, which are followed like any others. Such a state is stable if it is
so within the face, and if in each block a small minority dies out.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations

import numpy as np

from pairapprox.continuation.arclength import Array, correct, unit
from pairapprox.continuation.charts import DEPTH, Chart, Subspace, perpendicular_basis
from pairapprox.continuation.search import converge
from pairapprox.continuation.system import Block, Invasion, System

SHALLOW = 9.0  # the depth of a minority that is just large enough to feel itself
NEARLY_LINEAR = 0.01  # a power of the minority up to this much above 1 still fixes its shape
SCATTERED = 4.0  # the log-odds that a dissenter's link is active, in a start without clusters
TIME_STEPS = (1e-3, 1.0, math.inf)  # from which a minority is relaxed, if no nearby one is known


class Face(System):
    """A system with some blocks absorbed. Its points are those of the `base`, with the blocks' marks."""

    def __init__(self, base: System, blocks: Sequence[Block]) -> None:
        self.base, self.absorbed_blocks = base, blocks
        self.size, self.parameters = base.size, base.parameters
        self.most_searches, self.scatter = base.most_searches, base.scatter
        self._held = np.flatnonzero(np.any([block.unknowns for block in blocks], axis=0))
        self.mark = np.sum([block.mark for block in blocks], axis=0)
        self.is_point = len(self._held) == self.size
        self.symmetries = [matrix for matrix in base.symmetries if (matrix @ self.mark == self.mark).all()]
        self.absorbing = [block for block in base.absorbing if not block.unknowns[self._held].any()]
        self.may_oscillate = base.may_oscillate and not self.is_point
        self._minorities = {block: Minority(base, block, DEPTH) for block in blocks}
        self._growth_in_time = cache(lambda block, *at: base.growth_in_time(block, np.array(at)))

    def marked(self, points: Array) -> Array:
        """Return one point, or several in rows, moved onto the face."""
        points = points.copy()
        points[..., self._held] = self.mark[self._held]
        return points

    def __call__(self, z: Array) -> tuple[Array, Array]:
        residuals, jacobians = self.many(z[None])
        return residuals[0], jacobians[0]

    def many(self, points: Array) -> tuple[Array, Array]:
        """An absorbed unknown has the equation that it equals its mark."""
        held = self._held
        if self.is_point:
            residuals = np.zeros((len(points), self.size))
            jacobians = np.zeros((*residuals.shape, points.shape[1]))
        else:
            residuals, jacobians = self.base.many(self.marked(points))
        residuals[:, held] = self.mark[held] - points[:, held]
        jacobians[:, held] = 0
        jacobians[:, :, held] = 0
        jacobians[:, held, held] = -1
        return residuals, jacobians

    def starts(self) -> Array:
        images = np.vstack([self.base.starts() @ matrix.T for matrix in self.base.symmetries])
        return np.unique(self.marked(images), axis=0)

    def precise(self, z: Array) -> bool:
        return self.is_point or self.base.precise(z)

    def eigenvalues(self, z: Array) -> np.ndarray:
        return self.base.eigenvalues(self.marked(z))

    def invasion(self, block: Block, coordinates: Array) -> Invasion:
        found = self.base.invasion(block, coordinates)
        if found.growth is not None:
            return found
        growth = self._minorities[block].growth(coordinates)
        if math.isnan(growth):  # a minority that spreads easily has no steady shape, as its clusters grow
            growth = self._growth_in_time(block, *coordinates.tolist())
        return Invasion(found.power, growth)


def faces_of(system: System) -> list[Face]:
    """Return one of each family of faces that the symmetries map onto each other, the smallest first."""
    found: list[Face] = []
    known: set[tuple[float, ...]] = set()
    separate = len({block.unknowns.tobytes() for block in system.absorbing})
    for count in range(separate, 0, -1):
        for blocks in combinations(system.absorbing, count):
            overlap = np.sum([block.unknowns for block in blocks], axis=0).max() > 1
            mark = np.sum([block.mark for block in blocks], axis=0)
            if not overlap and tuple(mark) not in known:
                known.update(tuple(matrix @ mark) for matrix in system.symmetries)
                found.append(Face(system, blocks))
    return found


class Minority(Chart):
    """The unknowns of one block, with the mean logarithm of its minority held at −`depth`.

    The residual that is then left over, the same for each part of the minority, becomes the first unknown.
    For a minority that reproduces in proportion to its size, it is the logarithm of the reproduction number.

    Where a higher power of the size outweighs that, the equations for the parts' ratios have folds and
    singular points that mean nothing, so the ratios are drawn towards 1.
    """

    GROWTH = 0

    def __init__(self, base: System, block: Block, depth: float) -> None:
        own = np.eye(base.size)[:, block.unknowns]
        basis = perpendicular_basis(np.column_stack([block.minority, own]))
        super().__init__(base, basis.shape[1])
        self._block, self._depth, self._rotated = block, depth, Subspace(base, basis)
        self._ratios = np.flatnonzero(abs(basis).T @ abs(block.minority))[1:]
        self._solved: list[Array] = []
        scattered = SCATTERED * self._rotated.dual @ block.rival
        self._first_shapes = np.repeat([np.zeros(self.size), scattered], len(TIME_STEPS), axis=0)

    def _pinned(self, z: Array) -> Array:
        return np.append(-self._depth, z[1:])

    def full(self, z: Array) -> Array:
        return self._rotated.full(self._pinned(z))

    def __call__(self, z: Array) -> tuple[Array, Array]:
        residuals, jacobian = self._rotated(self._pinned(z))
        excess = jacobian[self.GROWTH, self.GROWTH]  # the power less 1
        pull = 2 * max(excess - NEARLY_LINEAR, 0)
        residuals[self._ratios] -= pull * z[self._ratios]
        jacobian[self._ratios, self._ratios] -= pull
        residuals[self.GROWTH] -= z[self.GROWTH]
        jacobian[:, self.GROWTH] = 0
        jacobian[self.GROWTH, self.GROWTH] = -1
        return residuals, jacobian

    def solve(self, coordinates: Array) -> Array | None:
        """Return the point at these coordinates of the parameters, or None if none is found."""
        attempts = [(self._first_shapes, np.tile(TIME_STEPS, 2))]
        if self._solved:
            distances = abs(np.array(self._solved)[:, self.size :] - coordinates).sum(axis=1)
            nearest = self._solved[distances.argmin()]
            if not distances.min():
                return nearest
            attempts.insert(0, (nearest[None, : self.size], np.array([math.inf])))
        for starts, time_steps in attempts:
            points = np.hstack([starts, np.tile(coordinates, (len(starts), 1))])
            roots = zip(*converge(self, points, time_steps), strict=True)
            if shapes := [z for z, jacobian in roots if self._is_minority(z) and self._attracts(jacobian)]:
                # Of several shapes, dissenters that arise one by one take the one that is least clustered.
                self._solved.append(min(shapes, key=lambda z: z[self.GROWTH]))
                return self._solved[-1]
        return None

    def _attracts(self, jacobian: Array) -> bool:
        """A shape that repels divides scattered dissenters from clustered ones, and is never taken."""
        return bool(np.linalg.det(-jacobian[:, : self.size]) > 0)

    def _is_minority(self, z: Array) -> bool:
        """False if the rival's unknowns are as far down: then the dissenters are the majority."""
        rival = self._block.rival
        return bool((rival * self.full(z)[: len(rival)]).min() > -self._depth / 2)

    def growth(self, coordinates: Array) -> float:
        """Return the logarithm of the reproduction number, or NaN."""
        z = self.solve(coordinates)
        return math.nan if z is None else float(z[self.GROWTH])

    def steady_state(self, coordinates: Array, along: str) -> Array | None:
        """Return the state in which a minority of this size is steady, by moving one parameter; or None."""
        if (guess := self.solve(coordinates)) is None:
            return None
        guess = guess.copy()
        guess[self.GROWTH] = 0
        found = correct(self.problem([along]), guess, unit(len(guess), self.GROWTH))
        return None if found is None else self.full(found.z)
