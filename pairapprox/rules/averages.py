"""Averages over x ~ Binomial(k, θ), in closed form for every rate that is a polynomial in x.

Such a rate is a sum of terms C(x, i) C(k−x, j), which count the ways to pick i active and j inactive links.
One identity then does every sum, for any k and for symbolic i and j:

    ⟨C(x, i) C(k−x, j)⟩ = C(k, i+j) C(i+j, i) θ^i (1−θ)^j.

The other k−i−j links stay independent, so under that term's weight x has the mean i + (k−i−j) θ.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import sympy
from sympy import Expr, S, binomial

from pairapprox.symbols import k, theta, x

# A power of x has as many terms as its exponent. Higher ones are summed over x, like any other function.
HIGHEST_POWER = 100
MOST_PRODUCTS = 1000  # into which the power of a sum is multiplied out

_inactive = sympy.Dummy("y")


class Term(NamedTuple):
    """`weight` θ^active (1−θ)^inactive."""

    weight: Expr
    active: Expr
    inactive: Expr


@lru_cache(maxsize=256)
def average_terms(rate: Expr) -> list[Term] | None:
    """The terms of ⟨rate⟩, or None if the rate is no polynomial in x of at most `HIGHEST_POWER`."""
    if rate == 0:
        return [Term(S.Zero, S.Zero, S.Zero)]
    parts: dict[tuple[Expr, Expr], list[Expr]] = defaultdict(list)
    for summand in _summands(rate.replace(_counts_inactive_links, lambda e: -e.diff(x) * _inactive)):
        factor, rest = summand.as_independent(x, _inactive, as_Add=False)
        of_active, of_inactive = rest.as_independent(_inactive, as_Add=False)
        expansions = _in_binomials(of_active, x), _in_binomials(of_inactive, _inactive)
        if expansions[0] is None or expansions[1] is None:
            return None
        for (i, first), (j, second) in product(expansions[0].items(), expansions[1].items()):
            parts[i, j].append(factor * first * second * binomial(k, i + j) * _choose(i, j))
    weights = {powers: sympy.Add(*summands) for powers, summands in parts.items()}
    return [Term(weight, i, j) for (i, j), weight in weights.items() if weight != 0]


@lru_cache(maxsize=256)
def large_degree_terms(rate: Expr) -> list[Term] | None:
    """Return the terms of ⟨rate⟩ as k → ∞, where x/k is θ; None if they are no powers of θ and 1 − θ."""
    if (terms := average_terms(rate)) is not None:
        weights = [large_degree_limit(term.weight) for term in terms]
        if any(weight.has(k, sympy.oo, -sympy.oo, sympy.Limit) for weight in weights):
            return None
        limits = [term._replace(weight=w) for term, w in zip(terms, weights, strict=True)]
        return [term for term in limits if term.weight != 0] or limits[:1]
    active, inactive = sympy.symbols("active inactive", cls=sympy.Dummy, positive=True)
    in_shares = rate.replace(_counts_inactive_links, lambda e: -e.diff(x) * k * inactive).subs(x, k * active)
    found = []
    for summand in _summands(in_shares, (active, inactive)):
        weight, rest = summand.as_independent(active, inactive, as_Add=False)
        powers = rest.as_powers_dict()
        if weight.has(k) or set(powers) - {active, inactive, S.One} or rest.has(k):
            return None
        found.append(Term(weight, S(powers.get(active, 0)), S(powers.get(inactive, 0))))
    return found


def large_degree_limit(weight: Expr) -> Expr:
    """Return the limit of a weight as k → ∞."""
    if not weight.has(k):
        return weight
    # Each factor's leading power of k decides, unless the summands that this leaves grow and may cancel.
    leading = {one: k ** one.args[1] / sympy.factorial(one.args[1]) for one in degree_binomials(weight)}
    for power in weight.atoms(sympy.Pow):
        if power.base.free_symbols == {k} and power.exp.is_Integer and power.base.is_polynomial(k):
            leading[power] = sympy.LT(power.base, k) ** power.exp
    summands = [one.as_coeff_exponent(k) for one in _summands(weight.xreplace(leading), (k, k))]
    if all(not factor.has(k) and power.is_nonpositive for factor, power in summands):
        return sympy.Add(*(factor for factor, power in summands if power == 0))
    degree = sympy.Dummy(positive=True)
    constant, rest = sympy.expand_func(weight).subs(k, degree).as_independent(degree, as_Add=False)
    return constant * sympy.limit(sympy.cancel(rest), degree, sympy.oo)


def degree_binomials(expression: Expr) -> list[Expr]:
    """Return the C(k, n) with a whole n that an expression holds."""
    return [one for one in expression.atoms(binomial) if one.args[0] == k and one.args[1].is_Integer]


def moments(rate: Expr) -> tuple[Expr, Expr]:
    """R(θ) = ⟨f⟩ and S(θ) = ⟨x f⟩ at degree k; left as sums where they have no closed form."""
    terms = average_terms(rate)
    if terms is None:
        summand = binomial(k, x) * theta**x * (1 - theta) ** (k - x) * rate
        return sympy.Sum(summand, (x, 0, k)), sympy.Sum(x * summand, (x, 0, k))
    weighted = [(w * theta**i * (1 - theta) ** j, i + (k - i - j) * theta) for w, i, j in terms]
    return sympy.Add(*(term for term, _ in weighted)), sympy.Add(*(term * mean for term, mean in weighted))


def _counts_inactive_links(expression: Expr) -> bool:
    """Whether this is a multiple of k − x."""
    return bool(
        expression.is_Add and expression.has(x) and _is_linear(expression) and expression.subs(x, k) == 0
    )


def _is_linear(expression: Expr) -> bool:
    return bool(expression.is_polynomial(x)) and not expression.diff(x).has(x)


def _summands(expression: Expr, counts: tuple[Expr, Expr] = (x, _inactive)) -> list[Expr]:
    """Multiply out only the sums that hold x, so that weights such as 1 − p keep their sign in sight."""
    if not expression.has(*counts):
        return [expression]
    if expression.is_Add:
        return [summand for term in expression.args for summand in _summands(term, counts)]
    if expression.is_Mul:
        return [
            sympy.Mul(*factors)
            for factors in product(*(_summands(factor, counts) for factor in expression.args))
        ]
    if expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer and expression.exp > 1:
        free, rest = expression.base.as_independent(*counts, as_Add=True)
        parts, power = [part for part in (free, *_summands(rest, counts)) if part != 0], int(expression.exp)
        if math.comb(power + len(parts) - 1, power) <= MOST_PRODUCTS:
            return [
                sympy.Mul(ways, *(part**times for part, times in zip(parts, powers, strict=True)))
                for powers, ways in sympy.multinomial_coefficients(len(parts), power).items()
            ]
    return [expression]


@lru_cache(maxsize=1024)
def _in_binomials(polynomial: Expr, variable: sympy.Symbol) -> dict[Expr, Expr] | None:
    """The coefficients of C(variable, i), by Newton's forward differences."""
    if (
        isinstance(polynomial, binomial)
        and polynomial.args[0] == variable
        and not polynomial.args[1].has(variable)
    ):
        return {polynomial.args[1]: S.One}
    expanded = sympy.expand_func(polynomial)
    if not expanded.is_polynomial(variable) or (variable != x and expanded.has(x)):
        return None
    if (power := _highest_power(expanded, variable)) > HIGHEST_POWER:
        return None
    values = [polynomial.subs(variable, n) for n in range(power + 1)]
    coefficients = {}
    for order in range(len(values)):
        coefficients[S(order)] = values[0]
        values = [after - before for before, after in pairwise(values)]
    return coefficients


def _highest_power(polynomial: Expr, variable: sympy.Symbol) -> int:
    """The degree of a polynomial, or more if its leading terms cancel, without multiplying it out."""
    if not polynomial.has(variable):
        return 0
    if polynomial.is_Pow:
        return int(polynomial.exp) * _highest_power(polynomial.base, variable)
    powers = [_highest_power(part, variable) for part in polynomial.args]
    return sum(powers) if polynomial.is_Mul else max(powers, default=1)


def _choose(i: Expr, j: Expr) -> Expr:
    # SymPy leaves C(q, q) unevaluated for a symbol q.
    return S.One if i == 0 or j == 0 else binomial(i + j, i)
