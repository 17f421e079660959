"""The rate equations with the rule averaged in the plainest way, to confirm what the balance conditions find.

The balance takes the rule apart into positive terms and sums their logarithms. Here the rule itself is
called, as the simulation calls it, and weighted with the binomial distribution.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import sympy
from scipy.special import expit, gammaln, xlogy

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.field import PairField
from pairapprox.rules.averages import average_terms
from pairapprox.rules.rule import SPINS, Rule, at_spin
from pairapprox.rules.vectorize import vectorized
from pairapprox.symbols import k, x

STEP = 1e-5  # in the log-odds, for a derivative
WIDTH, MARGIN = 9, 40  # a binomial sum runs over this many standard deviations and this many further terms
DIGITS = 100
VAST_DEGREE = 10**40  # its corrections to k → ∞ are far below the rounding of a result


class PlainField(PairField):
    """The rate equations of a closure, with link rates that owe nothing to the balance conditions."""

    def link_rates(self, odds: Array) -> Array:
        classes, degrees = self.classes, self.classes.degrees_at(self.coordinates)
        rates = np.empty((len(classes), 2, 2))
        for index in self._population.flipping:
            own = np.flatnonzero(classes.type == index)
            for place, spin in enumerate(SPINS):
                own_odds = odds[classes.unknown[4 * own[0] + 2 * place]]
                rule = self._population.types[index].rule
                rates[own, place] = _link_rates(rule, spin, self._values, degrees[own], own_odds)
        return rates

    def link_slopes(self, odds: Array) -> Array:
        odds = odds.clip(-25, 25)  # further out, a difference would drown in rounding
        by_odds = (self.link_rates(odds + STEP) - self.link_rates(odds - STEP)) / (2 * STEP)
        return by_odds / (expit(odds) * expit(-odds))[self.classes.unknown].reshape(by_odds.shape)


def _link_rates(rule: Rule, spin: int, values: dict[str, float], degrees: Array, odds: float) -> Array:
    """For each degree, the flip rate of a node seen from an active link, and from an inactive one."""
    names = rule.parameter_names
    numbers = [np.float64(values[name]) for name in names]
    rate, rates = at_spin(rule.rate, spin), np.empty((len(degrees), 2))
    low = degrees < rule.min_degree
    whole = ~low & np.isfinite(degrees) & (degrees == np.round(degrees))
    with np.errstate(all="ignore"):
        if low.any():
            rates[low] = _in_doubles(at_spin(rule.noise_rate, spin), names)(0.0, 1.0, *numbers)[0]
        if whole.any():
            function = _in_doubles(rate, names)
            rates[whole] = _summed(lambda *counts: function(*counts, *numbers)[0], degrees[whole], odds)
    for index in np.flatnonzero(~low & ~whole):
        rates[index] = _continued(rate, names, numbers, degrees[index], odds)
    return rates


def _in_doubles(rate: sympy.Expr, names: tuple[str, ...]) -> Callable[..., Any]:
    return vectorized([x, k, *map(sympy.Symbol, names)], [rate])


def _summed(rate: Callable[[Array, Array], Any], degrees: Array, odds: float) -> Array:
    """The mean over the node's other links, of which each is active with the chance θ."""
    theta, others = expit(odds), np.maximum(degrees - 1, 0)
    reach = WIDTH * np.sqrt(others * theta * (1 - theta)) + MARGIN
    first = np.floor(others * theta - reach).clip(0)
    counts = (np.minimum(np.ceil(others * theta + reach), others) - first + 1).astype(int)
    owner = np.repeat(np.arange(len(degrees)), counts)
    active = first[owner] + np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    inactive = others[owner] - active
    ways = gammaln(others[owner] + 1) - gammaln(active + 1) - gammaln(inactive + 1)
    chances = np.exp(ways + xlogy(active, theta) + xlogy(inactive, expit(-odds)))
    seen = [rate(np.minimum(active + link, degrees[owner]), degrees[owner]) for link in (1, 0)]
    return np.transpose([np.bincount(owner, chances * one) / np.bincount(owner, chances) for one in seen])


@lru_cache(maxsize=64)
def _in_many_digits(rate: sympy.Expr, names: tuple[str, ...]) -> Callable[..., Any]:
    # SymPy would write a binomial with Γ, which has poles where the binomial is merely 0.
    rate = rate.replace(sympy.binomial, sympy.Function("choose"))
    arguments, functions = [x, k, *map(sympy.Symbol, names)], [{"choose": mpmath.binomial}, "mpmath"]
    return sympy.lambdify(arguments, rate, functions, dummify=True, docstring_limit=0)


def _continued(
    rate: sympy.Expr, names: tuple[str, ...], numbers: list[Any], degree: float, odds: float
) -> list[float]:
    """The link rates at a degree that is infinite, or not whole and the rate therefore a polynomial."""
    function = _in_many_digits(rate, names)
    order = 0 if math.isinf(degree) else max(int(i + j) for _, i, j in average_terms(rate) or ())
    with mpmath.workdps(DIGITS + 8 * order):
        theta, values = 1 / (1 + mpmath.exp(-odds)), [mpmath.mpf(float(one)) for one in numbers]
        if math.isinf(degree):
            return 2 * [float(function(theta * VAST_DEGREE, mpmath.mpf(VAST_DEGREE), *values))]
        # Newton's series: the mean of C(x, n) over d links is C(d, n) θⁿ, for any real d.
        links = mpmath.mpf(float(degree))
        differences = [function(mpmath.mpf(active), links, *values) for active in range(order + 2)]
        seen = [mpmath.mpf(0), mpmath.mpf(0)]
        for n in range(order + 1):
            weight = mpmath.binomial(links - 1, n) * theta**n
            seen = [seen[0] + weight * differences[1], seen[1] + weight * differences[0]]
            differences = [after - before for before, after in pairwise(differences)]
        return [float(one) for one in seen]
