"""What the ensembles of random graphs share: their checks, their limits, and the drawing of signs."""

import json
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import psutil
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_integer, check_number
from montecarlo.graphs import degrees
from montecarlo.graphs.signed import MAX_LINKS, MAX_NODES, Ensemble, SignedGraph, draw_signs

BYTES_PER_LINK = 48  # at the peak of drawing a graph
BYTES_PER_NODE = 32


def check_drawable(ensemble: Ensemble) -> None:
    """Refuse an ensemble whose graphs have too many links to be drawn."""
    links = ensemble.n * ensemble.k / 2
    if links > MAX_LINKS:
        raise InputError(
            f"the graph would have {links:.3g} links, and the limit is {MAX_LINKS:.3g}; lower n", "n"
        )
    needed, present = BYTES_PER_LINK * links + BYTES_PER_NODE * ensemble.n, psutil.virtual_memory().total
    if needed > present:
        raise InputError(
            f"the graph needs {needed / 1e9:.1f} GB of memory, of {present / 1e9:.1f} GB here; lower n", "n"
        )


def check_even_stubs(n: int, k: int) -> None:
    """Refuse a regular graph whose half links cannot be paired."""
    if n * k % 2:
        raise InputError(f"no regular graph has n = {n} and k = {k}: n·k must be even; change n by 1", "n")


class RandomGraph(ABC):
    """What the ensembles share. They import their generators late, so that making one does not load Numba."""

    kind: ClassVar[str]
    _stored: ClassVar[tuple[str, ...]] = ("k",)  # the attributes in `identity`
    if TYPE_CHECKING:

        @property
        def n(self) -> int: ...
        @property
        def k(self) -> float: ...
        @property
        def r(self) -> float: ...

    @property
    def random_signs(self) -> bool:
        """True: every sample draws its own signs."""
        return True

    @property
    def identity(self) -> dict[str, str | int | float]:
        """The plain values, stored with results, that fix the ensemble apart from n and r."""
        own = {name: getattr(self, name) for name in self._stored}
        plain = {name: json.dumps(one) if isinstance(one, tuple) else one for name, one in own.items()}
        return {"graph": self.kind} | plain

    @abstractmethod
    def degree_distribution(self) -> degrees.Distribution:
        """Return the distribution of the nodes' degrees, whose mean is k.

        Returns
        -------
        degrees, probabilities : ndarray
            The degrees that occur, and the share of the nodes with each.

        Examples
        --------
        >>> from montecarlo import RandomRegular
        >>> RandomRegular(100, k=4).degree_distribution()
        (array([4]), array([1.]))
        """

    @abstractmethod
    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]: ...

    def draw(self, rng: np.random.Generator) -> SignedGraph:
        """Return one graph of the ensemble.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of the links and of their signs.

        Returns
        -------
        SignedGraph

        Examples
        --------
        >>> from montecarlo import Complete
        >>> Complete(3, r=1).draw(np.random.default_rng(1)).signs
        array([-1, -1, -1], dtype=int8)
        """
        check_drawable(self)
        edges = self._edges(rng)
        return SignedGraph(self.n, edges, draw_signs(len(edges), self.r, rng))

    def _settle(self, **checked: float) -> None:
        """Keep the checked parameters, then check those that all ensembles have."""
        vars(self).update(
            checked, n=check_integer("n", self.n, 2, MAX_NODES), r=check_number("r", self.r, 0, 1)
        )
        if not 0 < self.k <= self.n - 1:
            raise InputError(f"k must be above 0 and at most n − 1 = {self.n - 1}, not {self.k:g}", "k")
        if self._stores_links:
            check_drawable(self)

    @property
    def _stores_links(self) -> bool:
        """Whether every simulation has to draw the graph."""
        return True


class RegularGraph(RandomGraph):
    """An ensemble in which every node has k links. Unless a subclass places them, they are random."""

    def degree_distribution(self) -> degrees.Distribution:
        return np.array([self.k]), np.ones(1)

    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]:
        from montecarlo.graphs.generators import regular_edges

        return regular_edges(self.n, int(self.k), rng)
