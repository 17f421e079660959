"""Periodic lattices and small-world graphs, whose links are each antagonistic with probability r."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_integer, check_number
from montecarlo.graphs import degrees
from montecarlo.graphs.base import RandomGraph, RegularGraph
from montecarlo.graphs.signed import MAX_NODES

SHORTEST_SIDE = 3  # on a shorter one, a node's two neighbors along an axis are the same


class LatticeSizeError(InputError):
    """No lattice of this kind has n nodes. `nearest` is the number that comes closest."""

    nearest: int


@dataclass(frozen=True)
class Lattice(RegularGraph):
    """A periodic grid with equal sides. Nodes are numbered row by row, and linked along each of `steps`."""

    n: int
    r: float = 0.0
    dimension: ClassVar[int]
    steps: ClassVar[tuple[tuple[int, ...], ...]]

    def __post_init__(self) -> None:
        n, power = check_integer("n", self.n, 1, MAX_NODES), self.dimension
        if self.side < SHORTEST_SIDE or self.side**power != n:
            below = self.side - (self.side**power > n)
            sides = sorted({max(side, SHORTEST_SIDE) for side in (below, below + 1)})
            choices = " or ".join(f"{side**power} (L = {side})" for side in sides)
            error = LatticeSizeError(
                f"n is the number of nodes, which on a {self.kind} lattice is L^{power} for a side L of at "
                f"least {SHORTEST_SIDE}, not {n}; take {choices}",
                "n",
            )
            error.nearest = max(self.side, SHORTEST_SIDE) ** power
            raise error
        self._settle()

    @property
    def side(self) -> int:
        """The number of nodes along each axis, L."""
        return round(self.n ** (1 / self.dimension))

    @property
    def k(self) -> int:
        """The degree of every node."""
        return 2 * len(self.steps)

    @property
    def identity(self) -> dict[str, str | int | float]:
        """The plain values, stored with results, that fix the ensemble apart from n and r."""
        return super().identity | {"lattice_dimension": self.dimension}

    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]:
        nodes = np.arange(self.n, dtype=np.int32)
        grid, axes = nodes.reshape((self.side,) * self.dimension), tuple(range(self.dimension))
        ends = np.concatenate([np.roll(grid, step, axes).ravel() for step in self.steps])
        return np.sort(np.column_stack([np.tile(nodes, len(self.steps)), ends]), axis=1)


@dataclass(frozen=True)
class SquareLattice(Lattice):
    """The periodic square lattice, in which every node has 4 links.

    Parameters
    ----------
    n : int
        The number of nodes: L², for a side L of at least 3.
    r : float, default 0
        The probability that a link is antagonistic.

    Examples
    --------
    >>> lattice = SquareLattice(32**2)
    >>> lattice.side, lattice.k, lattice.dimension
    (32, 4, 2)
    """

    kind = "square"
    dimension = 2
    steps = ((0, 1), (1, 0))


@dataclass(frozen=True)
class TriangularLattice(Lattice):
    """The triangular lattice on a periodic rhombus, in which every node has 6 links.

    Parameters
    ----------
    n : int
        The number of nodes: L², for a side L of at least 3.
    r : float, default 0
        The probability that a link is antagonistic.

    Examples
    --------
    >>> len(TriangularLattice(9).draw(np.random.default_rng(1)).edges)
    27
    """

    kind = "triangular"
    dimension = 2
    steps = ((0, 1), (1, 0), (1, 1))


@dataclass(frozen=True)
class CubicLattice(Lattice):
    """The periodic simple cubic lattice, in which every node has 6 links.

    Parameters
    ----------
    n : int
        The number of nodes: L³, for a side L of at least 3.
    r : float, default 0
        The probability that a link is antagonistic.

    Examples
    --------
    >>> CubicLattice(1000).side
    10
    """

    kind = "cubic"
    dimension = 3
    steps = ((0, 0, 1), (0, 1, 0), (1, 0, 0))


@dataclass(frozen=True)
class SmallWorld(RandomGraph):
    """Watts and Strogatz's graphs: a ring of nodes linked to their k nearest, with some links rewired.

    Parameters
    ----------
    n : int
        The number of nodes, above 2k.
    k : int
        The mean degree, which is even.
    r : float, default 0
        The probability that a link is antagonistic.
    rewiring : float, default 0.1
        The probability that a link's far end moves to a random node. At 0 the graph is the ring.

    Examples
    --------
    >>> SmallWorld(100, k=4, rewiring=0.2).draw(np.random.default_rng(1)).k
    4.0
    """

    n: int
    k: int
    r: float = 0.0
    rewiring: float = 0.1
    kind = "smallworld"
    _stored = ("k", "rewiring")
    dimension = 1  # of the ring

    def __post_init__(self) -> None:
        self._settle(k=check_integer("k", self.k, 2), rewiring=check_number("rewiring", self.rewiring, 0, 1))
        if self.k % 2:
            raise InputError(f"k must be even, not {self.k}: a node has k/2 neighbors on each side", "k")
        if self.n <= 2 * self.k:
            raise InputError(f"a small world with k = {self.k} needs more than {2 * self.k} nodes", "n")

    def degree_distribution(self) -> degrees.Distribution:
        # A node keeps its own k/2 links, may lose those that end at it, and may gain any of the others.
        half = self.k // 2
        lost, losing = degrees.binomial(half, self.rewiring)
        gained, gaining = degrees.binomial(self.n * half, self.rewiring / self.n)
        shares = np.bincount((self.k - lost[:, None] + gained).ravel(), np.outer(losing, gaining).ravel())
        return np.flatnonzero(shares), shares[shares > 0].astype(float)

    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]:
        from montecarlo.graphs.generators import small_world_edges

        return small_world_edges(self.n, self.k // 2, self.rewiring, rng)
