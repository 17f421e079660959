"""Ensembles made from one network: the network itself, and its degree-preserving randomisations."""

import hashlib
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_number
from montecarlo.graphs.signed import Ensemble, SignedGraph, draw_signs
from montecarlo.readers.convert import signed_graph


class GivenNetwork:
    """One network in every sample: with its own signs or, given r, with signs drawn anew for each sample.

    Parameters
    ----------
    graph : object
        Anything that `signed_graph` takes, or another such ensemble, whose r is then the default. The
        `groups` of a `SignedGraph` are not used.
    r : float, optional
        The probability that a link is antagonistic. By default the network keeps its signs.

    Examples
    --------
    >>> triangle = [(0, 1, 1), (1, 2, 1), (0, 2, -1)]
    >>> GivenNetwork(triangle)
    <GivenNetwork: n=3, k=2, r=0.3333>
    >>> GivenNetwork(triangle, r=0.5).random_signs
    True
    """

    kind = "network"

    def __init__(self, graph: object, r: float | None = None) -> None:
        if isinstance(graph, GivenNetwork):
            r = graph.r if r is None and graph.random_signs else r
            graph = graph.graph
        self._r: float | None = None if r is None else check_number("r", r, 0, 1)
        self.graph: SignedGraph = signed_graph(graph)
        if self.graph.groups is not None:
            self.graph = replace(self.graph, groups=None)
        if len(self.graph.edges) == 0:
            raise InputError("the network has no links, once loops and zero sums are dropped", "network")

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self.graph.n

    @property
    def k(self) -> float:
        """The mean degree."""
        return self.graph.k

    @property
    def r(self) -> float:
        """The share of antagonistic links: the given r, or else the network's own."""
        return self.graph.r if self._r is None else self._r

    @property
    def random_signs(self) -> bool:
        """Whether every sample draws its own signs."""
        return self._r is not None

    @property
    def identity(self) -> dict[str, str | int | float]:
        """The plain values, stored with results, that tell this network from others."""
        return {"graph": self.kind, "network_hash": self._hash}

    @cached_property
    def _hash(self) -> str:
        """A digest of the links in their order, on which seeded results depend, and of the signs if used."""
        digest = hashlib.sha256(self.n.to_bytes(8, "little"))
        digest.update(self.graph.edges.astype("<i4").tobytes())
        if not self.random_signs:
            digest.update(self.graph.signs.astype("i1").tobytes())
        return digest.hexdigest()

    def degree_distribution(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return the distribution of the nodes' degrees.

        Returns
        -------
        degrees, probabilities : ndarray
            The degrees that occur, zero included, and the share of the nodes with each.

        Examples
        --------
        >>> GivenNetwork([(0, 1, 1), (1, 2, 1), (2, 3, -1)]).degree_distribution()
        (array([1, 2]), array([0.5, 0.5]))
        """
        degrees, counts = np.unique(self.graph.degrees, return_counts=True)
        return degrees, counts / self.n

    def draw(self, rng: np.random.Generator) -> SignedGraph:
        """Return the graph of one sample.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of whatever is random: the signs if r was given, and the links of `Rewired`.

        Returns
        -------
        SignedGraph

        Examples
        --------
        >>> GivenNetwork([(0, 1, 1), (1, 2, 1)], r=1).draw(np.random.default_rng(1)).signs
        array([-1, -1], dtype=int8)
        """
        if not self.random_signs:
            return self.graph
        signs = draw_signs(len(self.graph.edges), self.r, rng)
        return SignedGraph(self.n, self.graph.edges, signs, self.graph.labels)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: n={self.n}, k={self.k:.4g}, r={self.r:.4g}>"


class Rewired(GivenNetwork):
    """Random simple graphs in which every node has the degree that it has in a given network.

    Parameters
    ----------
    graph : object
        Anything that `signed_graph` takes.
    r : float, optional
        The probability that a link is antagonistic. By default the network's antagonistic links keep their
        number and fall at random, as the theories assume.

    Examples
    --------
    >>> path = [(0, 1, 1), (1, 2, 1), (2, 3, -1), (3, 4, 1)]
    >>> graph = Rewired(path).draw(np.random.default_rng(1))
    >>> graph.degrees, graph.r
    (array([1, 2, 2, 2, 1]), 0.25)
    """

    kind = "rewired"

    def draw(self, rng: np.random.Generator) -> SignedGraph:
        from montecarlo.graphs.rewire import rewire  # loads Numba, which the theories do not need

        edges = rewire(self.graph.edges, rng)
        signs = (
            draw_signs(len(edges), self.r, rng) if self.random_signs else rng.permutation(self.graph.signs)
        )
        return SignedGraph(self.n, edges, signs, self.graph.labels)


def as_ensemble(graph: object) -> Ensemble:
    """Return an ensemble as it is, and anything else as the one network of a `GivenNetwork`."""
    if hasattr(type(graph), "draw") and hasattr(graph, "identity"):
        return cast(Ensemble, graph)
    return GivenNetwork(graph)
