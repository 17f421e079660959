"""What continuation needs to know of a system of equations.

A point z holds the system's `size` unknowns, followed by the coordinate of each of its `parameters`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pairapprox.continuation.arclength import STRIDE_GROWTH, Array

INFINITE = 600.0  # as a bound of a logarithm, it stands for ∞
SAME_POWER = 1e-12  # two powers that differ by less are equal but for rounding
MARK = -np.pi  # no number is computed from it; any value that no state hits by accident would do


@dataclass(frozen=True)
class Parameter:
    """A named coordinate. No step moves it further than `stride` + `growth` times its size."""

    name: str
    lower: float
    upper: float
    stride: float
    search_values: tuple[float, ...]  # the values at which all states are sought, to find every branch
    growth: float = STRIDE_GROWTH

    def is_open(self, direction: float) -> bool:
        """Return whether the range has no end in this direction."""
        return self.upper == INFINITE if direction > 0 else self.lower == -INFINITE


@dataclass(frozen=True, eq=False)
class Block:
    """Unknowns that are absorbed together, and that no others act on.

    Attributes
    ----------
    unknowns
        Whether each unknown of the system belongs to it.
    minority
        1 at the unknowns that go to −∞ as the minority vanishes, and −1 at those that go to +∞.
    rival
        The same, if the minority were the majority.
    """

    unknowns: np.ndarray
    minority: Array
    rival: Array

    @property
    def mark(self) -> Array:
        """What a point holds in place of the infinite unknowns, and 0 at the others."""
        return MARK * self.minority + 0.0

    def depth(self, z: Array) -> float:
        """Return minus the mean logarithm of the minority at a point."""
        return float(-self.minority @ z[: len(self.minority)] / abs(self.minority).sum())

    def is_absorbed(self, z: Array) -> bool:
        """Return whether a point has the mark."""
        return bool(abs(z[: len(self.unknowns)] - self.mark)[self.unknowns].max() < 1e-9)


class Invasion(NamedTuple):
    """A minority of size ε keeps up one of size exp(`growth`) ε^`power`.

    The growth is NaN if it cannot be found, and None if it is left to the steady equations.
    """

    power: float
    growth: float | None

    @property
    def is_linear(self) -> bool:
        return abs(self.power - 1) < SAME_POWER

    @property
    def advantage(self) -> float:
        """Negative if a minority dies out. Its size means nothing."""
        assert self.growth is not None
        return self.growth if self.is_linear else max(1 - self.power, -1.0)


class System(ABC):
    """As many equations as unknowns, signed like rates: det(−J) > 0 in a stable state.

    Attributes
    ----------
    symmetries
        Orthogonal matrices that map steady states to steady states: a whole group, the identity first.
    order
        A direction that no asymmetric state is perpendicular to, if one is known.
    absorbing
        The blocks of unknowns that can be at infinity in a steady state.
    absorbed_blocks
        Those that are so in all states of this system, which is then a face of another.
    """

    size: int
    parameters: tuple[Parameter, ...]
    symmetries: Sequence[Array]
    order: Array | None = None
    absorbing: Sequence[Block] = ()
    absorbed_blocks: Sequence[Block] = ()
    is_point = False  # as is a face on which all unknowns are absorbed
    may_oscillate = False
    most_searches: int | None = None  # a costly system is searched at only the first few search values
    scatter = 100  # and from fewer starts beside its own

    def index(self, name: str) -> int:
        """Return the place of a parameter in z."""
        return self.size + [parameter.name for parameter in self.parameters].index(name)

    def parameter(self, name: str) -> Parameter:
        return self.parameters[self.index(name) - self.size]

    @abstractmethod
    def __call__(self, z: Array) -> tuple[Array, Array]:
        """Return the residuals, and their derivatives by all of z."""

    def many(self, points: Array) -> tuple[Array, Array]:
        """Return the same for each row of `points`."""
        residuals, jacobians = zip(*map(self, points), strict=True)
        return np.array(residuals), np.array(jacobians)

    def starts(self) -> Array:
        """Return rows of unknowns from which the states are sought, a symmetric one first."""
        return np.zeros((1, self.size))

    def on_grid(self, levels: Array, coordinates: Array) -> Array | None:
        """Return residuals (row of `coordinates`, first unknown, second unknown, equation), if cheap."""
        return None

    def nears_absorption(self, z: Array, depth: float) -> bool:
        """Return whether the mean logarithm of an absorbing state's minority is below −`depth`."""
        return any(block.depth(z) > depth for block in self.absorbing)

    def invasion(self, block: Block, coordinates: Array) -> Invasion:
        """Return the fate of a small minority in an absorbed block."""
        return Invasion(1.0, None)

    def growth_in_time(self, block: Block, coordinates: Array) -> float:
        """Return the rate at which a small minority grows, or NaN. It may be costly and rough."""
        return np.nan

    def advantages(self, z: Array) -> list[float]:
        """Return the advantage of a minority in each of the `absorbed_blocks`."""
        return [self.invasion(block, z[self.size :]).advantage for block in self.absorbed_blocks]

    def precise(self, z: Array) -> bool:
        """Return False where the residuals begin to lose their digits."""
        return True

    def eigenvalues(self, z: Array) -> np.ndarray:
        """Return the eigenvalues of the dynamics at a steady state, or the slowest, or none if unresolved."""
        return np.empty(0, complex)
