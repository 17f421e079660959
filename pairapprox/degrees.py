"""Degree distributions for the theories."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln, xlogy

from montecarlo.errors import InputError, check_integer, check_number
from montecarlo.parameters import LARGEST_MEAN

MOST_DEGREES = 10**6
POISSON_TAIL = 1e-15


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Degrees:
    """A degree distribution.

    Parameters
    ----------
    values : array_like
        The degrees that occur, which may be repeated.
    probabilities : array_like, optional
        A weight for each. By default all are equal.

    Examples
    --------
    >>> Degrees([3, 3, 4, 6]).mean
    4.0
    """

    values: NDArray[np.float64]
    probabilities: NDArray[np.float64]

    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        try:
            degrees = np.array(values, dtype=float, ndmin=1)
            weights = (
                np.ones_like(degrees) if probabilities is None else np.array(probabilities, float, ndmin=1)
            )
        except (TypeError, ValueError):
            raise InputError("degrees and their probabilities must be numbers", "degrees") from None
        if degrees.ndim != 1 or degrees.shape != weights.shape:
            raise InputError("give a list of degrees and one probability for each", "degrees")
        if not (np.isfinite([degrees, weights]).all() and (degrees >= 0).all() and (weights >= 0).all()):
            raise InputError("degrees and their probabilities must be finite and not negative", "degrees")
        if not degrees @ weights > 0:
            raise InputError("some nodes must have links", "degrees")
        distinct, index = np.unique(degrees[weights > 0], return_inverse=True)
        if len(distinct) > 1 and (distinct % 1).any():
            raise InputError("the degrees of a distribution must be whole numbers", "degrees")
        object.__setattr__(self, "values", distinct)
        object.__setattr__(self, "probabilities", np.bincount(index, weights[weights > 0]) / weights.sum())

    @classmethod
    def regular(cls, k: float) -> "Degrees":
        """Return the degrees of a graph in which every node has k links.

        Parameters
        ----------
        k : float
            From 1 to 10⁹. Rules that are polynomials in x allow one that is not whole.

        Returns
        -------
        Degrees

        Examples
        --------
        >>> Degrees.regular(4).branching
        3.0
        """
        return cls([check_number("k", k, 1, LARGEST_MEAN)])

    @classmethod
    def poisson(cls, k: float) -> "Degrees":
        """Return the degrees of a large Erdős–Rényi graph, without those rarer than 10⁻¹⁵.

        Parameters
        ----------
        k : float
            The mean degree.

        Returns
        -------
        Degrees

        Examples
        --------
        >>> round(Degrees.poisson(4).branching, 9)
        4.0
        """
        k = check_number("k", k, 1e-3, LARGEST_MEAN)
        reach = 9 * math.sqrt(k) + 20
        values = np.arange(max(0, math.floor(k - reach)), k + reach)
        weights = np.exp(xlogy(values, k) - k - gammaln(values + 1))
        return cls(values, np.where(weights > POISSON_TAIL, weights, 0))

    @classmethod
    def power_law(cls, gamma: float, min_degree: int, max_degree: int) -> "Degrees":
        """Return the distribution P(k) ∝ k^−gamma.

        Parameters
        ----------
        gamma : float
            The exponent, from 0 to 100.
        min_degree, max_degree : int
            The lowest and the highest degree.

        Returns
        -------
        Degrees

        Examples
        --------
        >>> Degrees.power_law(2, 1, 2).probabilities
        array([0.8, 0.2])
        """
        low = check_integer("min_degree", min_degree, 1)
        values = np.arange(low, check_integer("max_degree", max_degree, low, low + MOST_DEGREES) + 1)
        return cls(values, (values / low) ** -check_number("gamma", gamma, 0, 100))

    @classmethod
    def of(cls, source: Any) -> "Degrees":
        """Return the degrees of anything that can be simulated.

        Parameters
        ----------
        source : ensemble, network, matrix or table
            As for `montecarlo.simulate`.

        Returns
        -------
        Degrees

        Examples
        --------
        >>> import networkx
        >>> Degrees.of(networkx.star_graph(4)).values
        array([1., 4.])
        """
        source = as_source(source)
        return source if isinstance(source, Degrees) else cls(*source.degree_distribution())

    @property
    def is_regular(self) -> bool:
        """Whether all nodes have the same degree."""
        return len(self.values) == 1

    @property
    def mean(self) -> float:
        """The mean degree."""
        return float(self.values @ self.probabilities)

    @property
    def branching(self) -> float:
        """The mean number of further links at the end of a link."""
        return float(self.values * (self.values - 1) @ self.probabilities) / self.mean

    def __repr__(self) -> str:
        if self.is_regular:
            return f"Degrees.regular({self.mean:g})"
        return f"<Degrees from {self.values[0]:g} to {self.values[-1]:g}, mean {self.mean:.6g}>"


def as_source(source: Any) -> Any:
    """Return degrees as they are, and anything else as an ensemble of graphs."""
    if isinstance(source, Degrees):
        return source
    from montecarlo.readers import as_ensemble

    return as_ensemble(source)


def multicritical_r(degrees: Degrees) -> float:
    """Return the r at which branching × (1 − 2r)² = 1, where order gives way to a glass."""
    # It is negative for a branching below 1, which cannot order; the floor only keeps it finite.
    return (1 - max(degrees.branching, 0.5) ** -0.5) / 2
