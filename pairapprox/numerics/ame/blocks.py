"""The blocks of a degree distribution, their weights at some r, and the rule's rates in them."""

from functools import lru_cache

import numpy as np
import sympy
from scipy.special import gammaln, xlog1py, xlogy

from montecarlo.errors import InputError
from pairapprox.continuation.arclength import Array
from pairapprox.degrees import Degrees
from pairapprox.numerics.log_rates import LogRates
from pairapprox.numerics.setting import Setting
from pairapprox.rules.rule import SPINS, Rule, at_spin

MOST_STATES = 600_000  # a regular graph with k = 119
DEFAULT_TAIL = 1e-6  # of ⟨k²⟩, on which a transition depends most
FROZEN = sympy.Float(1e-200)  # in place of a rate of 0 for both spins, so that half of such nodes are up


def without_tail(degrees: Degrees, tail: float) -> Degrees:
    """Drop the largest degrees, as long as they make up less than a share `tail` of ⟨k²⟩."""
    beyond = np.cumsum((degrees.probabilities * degrees.values**2)[::-1])[::-1]
    kept = beyond >= tail * beyond[0]
    return degrees if kept.all() else Degrees(degrees.values[kept], degrees.probabilities[kept])


def count_states(degrees: Degrees) -> int:
    return sum((d + 1) * (d + 2) * (d + 3) // 3 for d in map(int, degrees.values.tolist()))


def check_size(degrees: Degrees) -> None:
    if (degrees.values % 1).any():
        raise InputError(
            f"the AME counts links, so k must be a whole number, not {degrees.mean:g}; "
            "for a mean degree, use a degree distribution such as the Poisson one, or the SHPA",
            "k",
        )
    if (states := count_states(degrees)) > MOST_STATES:
        remedy = "" if degrees.is_regular else ", or cut more of the degree distribution with a larger tail"
        raise InputError(
            f"with degrees up to {degrees.values[-1]:g} the AME has {states:,} classes of nodes, and the "
            f"limit is {MOST_STATES:,}; use the SHPA, which it approaches at large k{remedy}",
            "theory",
        )


class Blocks:
    """For each block, its degree and its links of either sign."""

    def __init__(self, rule: Rule, degrees: Degrees, setting: Setting) -> None:
        whole = degrees.values.astype(np.int64)
        self._rule, self._degrees = rule, whole.tolist()
        # A degree d has d + 1 blocks and d + 1 rates, so one layout serves both.
        self.degree = np.repeat(whole, whole + 1)
        self.first_rate = np.repeat(np.cumsum(whole + 1) - whole - 1, whole + 1)
        self.antagonistic = np.arange(len(self.degree)) - self.first_rate
        self.links = np.column_stack([self.degree - self.antagonistic, self.antagonistic])
        self._node_share = np.repeat(degrees.probabilities, whole + 1)
        self._link_share = self._node_share * self.degree / degrees.mean
        low = self.degree < rule.min_degree
        parts = ((rule.rate, ~low), (FROZEN if rule.noise_rate == 0 else rule.noise_rate, low))
        self._functions = []
        for rate, where in (part for part in parts if part[1].any()):
            of_spins = list(dict.fromkeys(at_spin(rate, spin) for spin in SPINS))
            active, degree = self.antagonistic[where].astype(float), self.degree[where].astype(float)
            self._functions.append((LogRates(of_spins, setting, active, degree), where))
        self.weights = lru_cache(maxsize=2)(self._weights)
        self.flip_rates = lru_cache(maxsize=2)(self._flip_rates)

    def _weights(self, r: float) -> Array:
        """For each block: its share of nodes, of either sign's links, and the derivatives of those two by r.

        A link's node has d − 1 others, so these shares are polynomials in r even where that sign is absent.
        """
        r, others = min(max(r, 0.0), 1.0), self.degree - 1
        counts = [self.antagonistic - sign for sign in (0, 1)]
        values = [_binomial(others, count, r) for count in counts]
        slopes = [
            others * (_binomial(others - 1, count - 1, r) - _binomial(others - 1, count, r))
            for count in counts
        ]
        nodes = self._node_share * _binomial(self.degree, self.antagonistic, r)
        return np.column_stack([nodes, *(self._link_share * column for column in values + slopes)])

    def plain_rates(self, values: dict[str, float]) -> Array:
        """Return f(x|d) in the order of `flip_rates`, from the rule as the simulation calls it."""
        return np.concatenate([self._rule.spin_rates(degree, values).T.ravel() for degree in self._degrees])

    def _flip_rates(self, *coordinates: float) -> Array:
        """f(x|d) and its derivative by each axis, at 2 (`first_rate` + x), plus 1 for a down spin."""
        logs = np.empty((1 + len(coordinates), len(self.degree), 2))
        for function, where in self._functions:
            own = function(np.array([coordinates]))[0]
            logs[:, where] = own.reshape(len(logs), -1, np.count_nonzero(where)).transpose(0, 2, 1)
        values, *slopes = logs.reshape(len(logs), -1)
        rates = np.exp(values)
        return np.array([rates, *(rates * slope for slope in slopes)])


def _binomial(trials: np.ndarray, hits: np.ndarray, r: float) -> Array:
    possible = (hits >= 0) & (hits <= trials)
    hits, misses = np.where(possible, hits, 0), np.where(possible, trials - hits, 0)
    ways = gammaln(hits + misses + 1) - gammaln(hits + 1) - gammaln(misses + 1)
    return possible * np.exp(ways + xlogy(hits, r) + xlog1py(misses, -r))
