"""A move's mean rate, in the plainest way: its expression is called, and weighted with the multinomial law.

The two-state balance conditions take a rule apart into positive terms instead, and sum their logarithms. So
the rate equations with these rates are a witness for those.
"""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import sympy
from scipy.special import gammaln, xlogy

from montecarlo.moves import Count, Move
from pairapprox.continuation.arclength import Array
from pairapprox.rules.agent import Agent, count_symbols
from pairapprox.rules.averages import average_terms
from pairapprox.rules.vectorize import vectorized
from pairapprox.symbols import k

WIDTH, MARGIN = 9, 40  # a binomial sum runs over this many standard deviations and this many further terms
DIGITS = 100  # with which differences of a rate keep those of a double
VAST_DEGREE = 10**40  # its corrections to k → ∞ are far below the rounding of a result


def seen_from_links(
    agent: Agent[Any],
    place: int,
    values: Mapping[str, float],
    degrees: Array,
    log_views: Mapping[Count, float],
) -> Array:
    """Return the rate (degree, view) of the move at this place, given that one link of the node has the view.

    Each other link has a view with the chance whose logarithm is given.
    """
    move = agent.moves[place]
    patterns, pattern_of = _patterns(move, tuple(log_views))
    chances = np.bincount(pattern_of, np.exp(list(log_views.values()))).astype(float)
    arguments = (*count_symbols(move), k, *map(sympy.Symbol, agent.parameter_names))
    numbers = [np.float64(values[name]) for name in agent.parameter_names]
    low = degrees < agent.min_degree
    whole = ~low & np.isfinite(degrees) & (degrees == np.round(degrees))
    rates, rate = np.empty((len(degrees), len(patterns))), agent.move_expressions()[place]
    with np.errstate(all="ignore"):
        if low.any():
            alone = vectorized(list(arguments), [agent.move_expressions(too_few_links=True)[place]])
            rates[low] = alone(*np.zeros(len(move.counts)), 1.0, *numbers)[0]
        if whole.any():
            function = vectorized(list(arguments), [rate])
            rates[whole] = _summed(
                lambda *counts: function(*counts, *numbers)[0], degrees[whole], patterns, chances
            )
    for index in np.flatnonzero(~low & ~whole):
        rates[index] = _continued(rate, arguments, numbers, degrees[index], patterns, chances)
    return rates[:, pattern_of]


@lru_cache(maxsize=4096)
def _patterns(move: Move, views: tuple[Count, ...]) -> tuple[Array, np.ndarray]:
    """The ways (pattern, count) in which a link can add to a move's counts, and the one of each view."""
    counted = np.array([[view <= count for count in move.counts] for view in views], float)
    patterns, pattern_of = np.unique(counted, axis=0, return_inverse=True)
    return patterns, pattern_of.ravel()


def _summed(rate: Callable[..., Any], degrees: Array, patterns: Array, chances: Array) -> Array:
    """The mean over the node's other links, which are dealt to one pattern after another."""
    owner, left = np.arange(len(degrees)), np.maximum(degrees - 1, 0)
    counts, weights = np.zeros((len(degrees), patterns.shape[1])), np.ones(len(degrees))
    for place, pattern in enumerate(patterns[:-1]):
        later = chances[place + 1 :].sum()
        source, dealt, weight = _binomial(
            left, *np.array([chances[place], later]) / max(chances[place] + later, 1e-300)
        )
        owner, left = owner[source], left[source] - dealt
        counts, weights = counts[source] + np.outer(dealt, pattern), weights[source] * weight
    counts += np.outer(left, patterns[-1])
    total, links = np.bincount(owner, weights), degrees[owner]
    seen = (rate(*np.minimum((counts + pattern).T, links), links) for pattern in patterns)
    return np.transpose([np.bincount(owner, weights * one) / total for one in seen])


def _binomial(trials: Array, chance: float, rest: float) -> tuple[np.ndarray, Array, Array]:
    """Of each outcome that counts: the place of its number of trials, its hits, and its probability."""
    if not chance:
        return np.arange(len(trials)), np.zeros(len(trials)), np.ones(len(trials))
    reach = WIDTH * np.sqrt(trials * chance * rest) + MARGIN
    fewest = np.floor(trials * chance - reach).clip(0)
    outcomes = (np.minimum(np.ceil(trials * chance + reach), trials) - fewest + 1).astype(int)
    source = np.repeat(np.arange(len(trials)), outcomes)
    hits = fewest[source] + np.arange(len(source)) - (np.cumsum(outcomes) - outcomes)[source]
    misses = trials[source] - hits
    ways = gammaln(trials[source] + 1) - gammaln(hits + 1) - gammaln(misses + 1)
    return source, hits, np.exp(ways + xlogy(hits, chance) + xlogy(misses, rest))


@lru_cache(maxsize=64)
def _in_many_digits(rate: sympy.Expr, arguments: tuple[sympy.Symbol, ...]) -> Callable[..., Any]:
    # SymPy would write a binomial with Γ, which has poles where the binomial is merely 0.
    rate = rate.replace(sympy.binomial, sympy.Function("choose"))
    functions = [{"choose": mpmath.binomial}, "mpmath"]
    return sympy.lambdify(arguments, rate, functions, dummify=True, docstring_limit=0)


def _continued(
    rate: sympy.Expr,
    arguments: tuple[sympy.Symbol, ...],
    numbers: list[Any],
    degree: float,
    patterns: Array,
    chances: Array,
) -> list[float]:
    """The same at a degree that is infinite; or not whole, and the rate then a polynomial in one count."""
    function = _in_many_digits(rate, arguments)
    order = 0 if math.isinf(degree) else max(int(i + j) for _, i, j in average_terms(rate) or ())
    with mpmath.workdps(DIGITS + 8 * order):
        values = [mpmath.mpf(float(one)) for one in numbers]
        shares = [mpmath.fsum(chances[column > 0]) / mpmath.fsum(chances) for column in patterns.T]
        if math.isinf(degree):
            counts = [share * VAST_DEGREE for share in shares]
            return len(patterns) * [float(function(*counts, mpmath.mpf(VAST_DEGREE), *values))]
        # Newton's series: the mean of C(x, n) over d links is C(d, n) θⁿ, for any real d.
        (theta,), links = shares, mpmath.mpf(float(degree))
        differences = [function(mpmath.mpf(count), links, *values) for count in range(order + 2)]
        if_counted = if_not = mpmath.mpf(0)  # as the given link is
        for n in range(order + 1):
            weight = mpmath.binomial(links - 1, n) * theta**n
            if_not += weight * differences[0]
            if_counted += weight * differences[1]
            differences = [after - before for before, after in pairwise(differences)]
        return [float(if_counted if counted else if_not) for (counted,) in patterns]
