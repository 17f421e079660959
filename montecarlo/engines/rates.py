"""The flip probabilities of a graph's nodes, in one flat table."""

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.interface import Dynamics
from montecarlo.errors import InputError


def node_rates(dynamics: Dynamics, degree: int, p: float) -> NDArray[np.float64]:
    """f(x|degree) for x = 0…degree, with frozen nodes at 0."""
    if dynamics.low_degree == "frozen" and degree < dynamics.rule.min_degree:
        return np.zeros(degree + 1)
    rates = np.asarray(dynamics.rule.rates(degree, p), np.float64)
    if rates.shape != (degree + 1,) or not np.all((rates >= 0) & (rates <= 1)):
        raise InputError(f"at k = {degree} the rule must give {degree + 1} rates between 0 and 1", "rule")
    return rates


class RateTable:
    """Node i with x active links flips with probability at(p)[rows[i] + x]. Equal degrees share a row."""

    def __init__(self, dynamics: Dynamics, degrees: NDArray[np.int64]) -> None:
        self._dynamics = dynamics
        self._degrees = np.flatnonzero(np.bincount(degrees))
        starts = np.cumsum(self._degrees + 1) - (self._degrees + 1)
        self.rows = starts.astype(np.int32)[np.searchsorted(self._degrees, degrees)]
        self._latest: tuple[float, NDArray[np.float64]] | None = None

    def at(self, p: float) -> NDArray[np.float64]:
        if self._latest is None or self._latest[0] != p:
            self._latest = p, np.concatenate([node_rates(self._dynamics, int(k), p) for k in self._degrees])
        return self._latest[1]
