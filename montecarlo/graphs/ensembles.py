"""Ensembles of random simple graphs on n nodes, whose links are each antagonistic with probability r."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_integer, check_number
from montecarlo.graphs import degrees
from montecarlo.graphs.base import RandomGraph, RegularGraph, check_even_stubs


@dataclass(frozen=True)
class RandomRegular(RegularGraph):
    """Random graphs in which every node has k links.

    Parameters
    ----------
    n : int
        The number of nodes; n·k must be even.
    k : int
        The number of links at every node, less than n.
    r : float, default 0
        The probability that a link is antagonistic.

    Examples
    --------
    >>> RandomRegular(6, k=3).draw(np.random.default_rng(1)).degrees
    array([3, 3, 3, 3, 3, 3])
    """

    n: int
    k: int
    r: float = 0.0
    kind = "regular"

    def __post_init__(self) -> None:
        self._settle(k=check_integer("k", self.k, 1))
        check_even_stubs(self.n, self.k)


@dataclass(frozen=True)
class ErdosRenyi(RandomGraph):
    """Random graphs in which every pair of nodes is linked with probability k/(n − 1).

    Parameters
    ----------
    n : int
        The number of nodes.
    k : float
        The mean degree, above 0 and at most n − 1.
    r : float, default 0
        The probability that a link is antagonistic.

    Examples
    --------
    >>> ErdosRenyi(3, k=1).degree_distribution()
    (array([0, 1, 2]), array([0.25, 0.5 , 0.25]))
    """

    n: int
    k: float
    r: float = 0.0
    kind = "er"

    def __post_init__(self) -> None:
        self._settle(k=check_number("k", self.k))

    def degree_distribution(self) -> degrees.Distribution:
        return degrees.binomial(self.n - 1, self.k / (self.n - 1))

    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]:
        from montecarlo.graphs.generators import binomial_edges

        return binomial_edges(self.n, self.k / (self.n - 1), rng)


@dataclass(frozen=True)
class PowerLaw(RandomGraph):
    """Random graphs with degrees from P(d) ∝ d^−gamma, up to √(nk): the configuration model.

    Parameters
    ----------
    n : int
        The number of nodes, at least 4k.
    k : float
        The mean degree. It decides the lowest degree.
    r : float, default 0
        The probability that a link is antagonistic.
    gamma : float, default 3
        The exponent, from 2 to 10.

    Examples
    --------
    >>> degrees, probabilities = PowerLaw(1000, k=10, gamma=2.5).degree_distribution()
    >>> int(degrees.max()), round(float(degrees @ probabilities), 9)
    (100, 10.0)
    """

    n: int
    k: float
    r: float = 0.0
    gamma: float = 3.0
    kind = "powerlaw"
    _stored = ("k", "gamma")

    def __post_init__(self) -> None:
        self._settle(k=check_number("k", self.k, 1), gamma=check_number("gamma", self.gamma, 2, 10))
        self.degree_distribution()  # refuses a mean that no such law has

    def degree_distribution(self) -> degrees.Distribution:
        return degrees.power_law(self.n, self.k, self.gamma)

    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]:
        from montecarlo.graphs.pairing import edges_with_degrees

        values, probabilities = self.degree_distribution()
        drawn = rng.choice(values, self.n, p=probabilities)
        if drawn.sum() % 2:
            drawn[0] += 1 if drawn[0] < values[-1] else -1
        return edges_with_degrees(drawn, rng)


@dataclass(frozen=True)
class BarabasiAlbert(RandomGraph):
    """Graphs grown by preferential attachment: from a clique of k + 1 nodes, each new one brings k/2 links.

    Parameters
    ----------
    n : int
        The number of nodes.
    k : int
        The mean degree: even, and less than n.
    r : float, default 0
        The probability that a link is antagonistic.

    Examples
    --------
    >>> BarabasiAlbert(100, k=4).draw(np.random.default_rng(1)).k
    4.0
    """

    n: int
    k: int
    r: float = 0.0
    kind = "ba"

    def __post_init__(self) -> None:
        self._settle(k=check_integer("k", self.k, 2))
        if self.k % 2:
            raise InputError(
                f"k must be even, not {self.k}: each node of a Barabási–Albert graph brings k/2 links", "k"
            )

    def degree_distribution(self) -> degrees.Distribution:
        return degrees.preferential(self.n, self.k // 2)

    def _edges(self, rng: np.random.Generator) -> NDArray[np.int32]:
        from montecarlo.graphs.generators import preferential_edges

        return preferential_edges(self.n, self.k // 2, rng)


@dataclass(frozen=True)
class Complete(RegularGraph):
    """The graph in which every pair of nodes is linked.

    Parameters
    ----------
    n : int
        The number of nodes.
    r : float, default 0
        The probability that a link is antagonistic. At r = 0 a simulation needs no links, and n may be up
        to 2 × 10⁸; otherwise n is at most 28,284.

    Examples
    --------
    >>> Complete(10**6).k
    999999
    """

    n: int
    r: float = 0.0
    kind = "complete"
    _stored = ()

    def __post_init__(self) -> None:
        self._settle()

    @property
    def k(self) -> int:
        """The degree of every node, n − 1."""
        return self.n - 1

    @property
    def _stores_links(self) -> bool:
        return self.r > 0
