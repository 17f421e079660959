"""A rule's mean flip rate R(θ) as a sum of positive terms, weight · θ^i (1−θ)^j, for each class of degrees.

A rule that is a polynomial in x needs a few terms, and often one class for all degrees. Any other needs one
term for each x at each degree.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy
from scipy.special import gammaln

from montecarlo.errors import InputError
from pairapprox.continuation.arclength import Array
from pairapprox.degrees import Degrees
from pairapprox.numerics.log_rates import LogRates, never_negative
from pairapprox.numerics.setting import Setting
from pairapprox.rules.averages import Term, average_terms, degree_binomials, large_degree_terms
from pairapprox.rules.rule import SPINS, Rule, at_spin
from pairapprox.symbols import k, s

LARGEST_TABLE_DEGREE = 10_000
MOST_TABLE_ENTRIES = 2_000_000  # each is four terms in every evaluation
MOST_TERMS = 50  # each takes milliseconds to compile, so beyond this a table is ready sooner
HIGHEST_ORDER_IN_K = 6  # up to which SymPy soon factors the polynomials in k that `_of_one_order` makes


class Terms(NamedTuple):
    """The terms of several classes at once, for the spins at these places in `SPINS`."""

    spins: tuple[int, ...]
    owner: np.ndarray  # the index of the class
    active: Array
    inactive: Array
    log_weights: LogRates
    log_ways: Array | float = 0.0
    exponents: LogRates | None = None  # further i, then further j, where they depend on parameters


class DegreeClasses(NamedTuple):
    """The classes of one kind's nodes. The degree of a limit is ∞."""

    shares: Array
    link_shares: Array
    degrees: Array
    terms: list[Terms]


def _by_spin(rate: sympy.Expr) -> dict[tuple[int, ...], sympy.Expr]:
    return (
        {(place,): at_spin(rate, spin) for place, spin in enumerate(SPINS)} if rate.has(s) else {(0, 1): rate}
    )


def degree_classes(
    rule: Rule, degrees: Degrees | None, setting: Setting, merge: bool = True
) -> DegreeClasses:
    """Return a rule's classes; without degrees, the one class of the limit k → ∞.

    With `merge`, the degrees that the rule does not tell apart are one class.
    """
    rates = _by_spin(rule.rate)
    if degrees is None:
        one, infinite = np.ones(1), np.full(1, np.inf)
        limits = {spins: _limit(rule, rate, setting) for spins, rate in rates.items()}
        parts = [
            _polynomial(spins, terms, np.arange(1), infinite, setting) for spins, terms in limits.items()
        ]
        return DegreeClasses(one, one, infinite, parts)
    low = degrees.values < rule.min_degree
    closed = _closed_forms(rule, rates, degrees, setting)
    # Where R(θ) is the same at every degree, S(θ) is linear in it, so one class of mean degree is exact.
    alike = (
        merge and bool(closed) and not any(term.weight.has(k) for terms in closed.values() for term in terms)
    )
    label = np.where(low & merge, -1, 0 if alike else np.arange(len(low)))
    first, label = np.unique(label, return_index=True, return_inverse=True)[1:]
    shares = np.bincount(label, degrees.probabilities).astype(float)
    means = np.bincount(label, degrees.probabilities * degrees.values) / shares
    means = np.where(np.bincount(label) == 1, degrees.values[first], means)  # without the rounding of a mean
    following, parts = np.flatnonzero(~low[first]), []
    for spins, rate in rates.items() if len(following) else ():
        own = closed.get(spins)
        parts.append(
            _table(spins, rate, following, means, setting)
            if own is None
            else _polynomial(spins, own, following, means, setting)
        )
    for spins, rate in _by_spin(rule.noise_rate).items() if low.any() else ():
        constant = [Term(rate, sympy.S.Zero, sympy.S.Zero)]
        parts.append(_polynomial(spins, constant, np.flatnonzero(low[first]), means, setting))
    return DegreeClasses(shares, shares * means / degrees.mean, means, parts)


def ignores_degree(rule: Rule, degrees: Degrees) -> bool:
    """Return whether R(θ) is the same at all these degrees."""
    averages = [average_terms(rate) for rate in _by_spin(rule.rate).values()]
    constant = all(terms is not None and not any(one.weight.has(k) for one in terms) for terms in averages)
    return constant and degrees.values[0] >= rule.min_degree


def _limit(rule: Rule, rate: sympy.Expr, setting: Setting) -> list[Term]:
    terms = large_degree_terms(rate)
    if terms is None or (positive := _positive(tuple(terms), setting, math.inf)) is None:
        raise InputError(f"the MFA of the rule {rule.name} needs the degree k", "k")
    return positive


def _closed_forms(
    rule: Rule, rates: dict[tuple[int, ...], sympy.Expr], degrees: Degrees, setting: Setting
) -> dict[tuple[int, ...], list[Term]]:
    """The closed forms for both spins, if all their terms are positive; nothing if they must be tabulated."""
    whole = not (degrees.values % 1).any() and not setting.varies("k")
    fewest = degrees.values[degrees.values >= rule.min_degree].min(initial=math.inf)
    fits = degrees.values[-1] <= LARGEST_TABLE_DEGREE and degrees.values.sum() <= MOST_TABLE_ENTRIES
    closed = {}
    for spins, rate in rates.items():
        terms = average_terms(rate)
        if terms is None or (not whole and degrees.mean < _order(terms)):
            break
        if whole and fits and len(terms) > MOST_TERMS and any(term.weight.has(k) for term in terms):
            break
        one_degree = degrees.is_regular and not setting.varies("k")
        if (positive := _positive(tuple(terms), setting, fewest, one_degree)) is not None:
            closed[spins] = positive
    if len(closed) == len(rates):
        return closed
    if not whole:
        raise InputError(
            f"the rule {rule.name} is defined only for a whole number of links here, not "
            + ("a k that varies" if setting.varies("k") else f"k={degrees.mean:g}")
            + "; for a mean degree, use a degree distribution such as the Poisson one",
            "k",
        )
    if not fits:
        raise InputError(
            f"the rule {rule.name} is summed over x at every degree, which allows degrees up to "
            f"{LARGEST_TABLE_DEGREE} that add up to {MOST_TABLE_ENTRIES}; these reach {degrees.values[-1]:g} "
            f"and add up to {degrees.values.sum():g}",
            "k",
        )
    return {}


def _order(terms: Sequence[Term]) -> int:
    return max((int(term.active + term.inactive) for term in terms), default=0)


@lru_cache(maxsize=256)
def _positive(
    terms: tuple[Term, ...], setting: Setting, fewest: float, one_degree: bool = False
) -> list[Term] | None:
    """The terms if no weight is ever negative in the setting; or else those of one order, if so."""
    if all(_stays_positive(term.weight, setting) for term in terms):
        return list(terms)
    if not all(term.active.is_Integer and term.inactive.is_Integer for term in terms):
        return None
    if fewest < _order(terms):
        return None
    if one_degree:
        terms = tuple(term._replace(weight=_at_degree(term.weight, fewest)) for term in terms)
    if any(one.args[1] > HIGHEST_ORDER_IN_K for term in terms for one in degree_binomials(term.weight)):
        return None
    raised = []
    for weight, i, j in _of_one_order(terms):
        if weight.has(k) or not _stays_positive(weight, setting):
            weight = sympy.factor(sympy.expand_func(weight))
        if not _stays_positive(weight, setting):
            return None
        if weight != 0:
            raised.append(Term(weight, i, j))
    return raised


def _at_degree(weight: sympy.Expr, degree: float) -> sympy.Expr:
    """In exact arithmetic, since the weights are about to cancel."""
    exact = sympy.Rational(repr(float(degree)))
    counts = {
        one: sympy.ff(exact, one.args[1]) / sympy.factorial(one.args[1]) for one in degree_binomials(weight)
    }
    return weight.xreplace(counts | {k: exact})


def _of_one_order(terms: Sequence[Term]) -> list[Term]:
    """The same sum, with each term multiplied by the power of θ + (1 − θ) that it lacks."""
    order, parts = _order(terms), defaultdict(list)
    for weight, i, j in terms:
        lacking = order - int(i + j)
        for extra in range(lacking + 1):
            parts[i + extra].append(weight * math.comb(lacking, extra))
    return [Term(sympy.Add(*weights), i, order - i) for i, weights in parts.items()]


def _stays_positive(weight: sympy.Expr, setting: Setting) -> bool:
    """A weight that is linear in each parameter is least at a corner of their ranges."""
    if never_negative(weight):
        return True
    weight = weight.xreplace(
        {sympy.Symbol(name): sympy.Rational(one) for name, one in setting.fixed if name != "k"}
    )
    axes = {sympy.Symbol(one.name): one for one in setting.axes if one.name != "k" and one.high < math.inf}
    linear = [symbol for symbol in axes if weight.has(symbol) and not weight.diff(symbol).has(symbol)]
    corners = product(*((axes[symbol].low, axes[symbol].high) for symbol in linear))
    return all(
        never_negative(weight.xreplace(dict(zip(linear, map(sympy.Rational, corner), strict=True))))
        for corner in corners
    )


def _polynomial(
    spins: tuple[int, ...], terms: list[Term], owners: np.ndarray, degrees: Array, setting: Setting
) -> Terms:
    degree = degrees[owners] if len(owners) > 1 else degrees[owners[0]]
    powers = [[term.active for term in terms], [term.inactive for term in terms]]
    known = [[one if one.is_number else sympy.S.Zero for one in row] for row in powers]
    active, inactive = np.repeat(np.array(known, float), len(owners), axis=1)
    further = [sympy.exp(0 if one.is_number else one) for row in powers for one in row]
    weights = LogRates([term.weight for term in terms], setting, degree=degree)
    exponents = None if known == powers else LogRates(further, setting)
    return Terms(spins, np.tile(owners, len(terms)), active, inactive, weights, exponents=exponents)


def _table(
    spins: tuple[int, ...], rate: sympy.Expr, owners: np.ndarray, degrees: Array, setting: Setting
) -> Terms:
    owner = np.repeat(owners, degrees[owners].astype(int) + 1)
    degree = degrees[owner]
    active = np.concatenate([np.arange(size + 1) for size in degrees[owners]])
    ways = gammaln(degree + 1) - gammaln(active + 1) - gammaln(degree - active + 1)
    return Terms(spins, owner, active, degree - active, LogRates([rate], setting, active, degree), ways)
