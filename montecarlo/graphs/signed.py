"""A simple undirected graph whose links carry a sign, and the interface of a source of such graphs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

# The engines number the ends of links, and twice the nodes, in 32 bits.
MAX_NODES = 2 * 10**8
MAX_LINKS = 4 * 10**8


@dataclass(frozen=True, eq=False)
class SignedGraph:
    """Nodes 0…n−1 and one row of `edges` for each link, with its sign: +1 reinforcing, −1 antagonistic."""

    n: int
    edges: NDArray[np.int32]
    signs: NDArray[np.int8]
    labels: Sequence[Hashable] | None = None

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        return np.bincount(self.edges.ravel(), minlength=self.n)

    @property
    def k(self) -> float:
        """The mean degree."""
        return 2 * len(self.edges) / self.n

    @property
    def r(self) -> float:
        """The fraction of antagonistic links."""
        return float(np.mean(self.signs < 0)) if len(self.signs) else 0.0


def draw_signs(links: int, r: float, rng: np.random.Generator) -> NDArray[np.int8]:
    """Signs that are each −1 with probability r."""
    return np.where(rng.random(links) < r, np.int8(-1), np.int8(1))


class Ensemble(Protocol):
    """A picklable source of graphs. Making one checks its parameters but draws nothing."""

    @property
    def n(self) -> int: ...

    @property
    def k(self) -> float:
        """The expected mean degree."""

    @property
    def r(self) -> float: ...

    @property
    def random_signs(self) -> bool:
        """True if every sample draws its own signs, −1 with probability r; False if all keep the graph's."""

    @property
    def identity(self) -> dict[str, str | int | float]:
        """Plain values, `graph` (its kind) among them, that fix the ensemble apart from n and r."""

    def draw(self, rng: np.random.Generator) -> SignedGraph: ...
