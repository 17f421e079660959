"""A rate's moments R(θ) = ⟨f⟩ and S(θ) = ⟨x f⟩ as formulas: at a degree k, or as k → ∞."""

from functools import lru_cache

import sympy
from sympy import Expr, Rational

from montecarlo.errors import InputError
from pairapprox.rules.averages import average_terms, large_degree_limit, moments
from pairapprox.symbols import k, q, theta, x

# Higher powers of the longest values accepted would pass Python's limit on printed integers.
LARGEST_SUMMED_DEGREE = 100


@lru_cache(maxsize=64)
def closed_moments(rate: Expr, name: str, degree: Rational | None) -> tuple[Expr, Expr]:
    """Return R and S: for any k if the rate is a polynomial in x, and otherwise summed at this `degree`."""
    if not rate.has(x):
        return rate, k * theta * rate
    if average_terms(rate) is not None:
        first, second = (sympy.expand_func(moment) for moment in moments(rate))
        return first, second
    if degree is None or not degree.is_Integer or degree > LARGEST_SUMMED_DEGREE:
        raise InputError(
            f"the rule {name} is summed term by term, so it needs a whole number k of at most "
            f"{LARGEST_SUMMED_DEGREE}; for other k, use critical or diagram",
            "k",
        )
    summands = [moment.function.subs(k, degree) for moment in moments(rate)]
    first, second = (sympy.Add(*(at(term, {x: n}) for n in range(degree + 1))) for term in summands)
    return first, second


@lru_cache(maxsize=64)
def mean_at_large_degree(rate: Expr) -> Expr | None:
    """Return the limit of R, or None if it is not smooth in θ."""
    scaled = rate.subs(x, k * theta)
    if not scaled.has(k):
        return None if scaled.has(sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.sign) else scaled
    if (terms := average_terms(rate)) is None:
        return None
    of_degree = [term.weight for term in terms if term.weight.has(k)]
    if any(weight.has(q) or not sympy.expand_func(weight).is_rational_function(k) for weight in of_degree):
        return None
    limits = [large_degree_limit(term.weight) for term in terms]
    mean = sympy.Add(
        *(limit * theta**i * (1 - theta) ** j for limit, (_, i, j) in zip(limits, terms, strict=True))
    )
    return None if mean.has(sympy.oo, -sympy.oo, sympy.nan) else mean


def at(expression: Expr, values: dict[sympy.Symbol, Expr | int]) -> Expr:
    """Return the expression at these values, taking a symbolic exponent of 0 to be positive."""
    substituted = expression.xreplace({name: sympy.S(value) for name, value in values.items()})
    return substituted.replace(lambda part: part.is_Pow and part.base == 0, lambda _: sympy.S.Zero)


def slope_at(expression: Expr, place: Expr) -> Expr:
    """Return d/dθ at a `place` that may be 0 or 1, taking a symbolic exponent there to be above 1."""
    return at(sympy.powsimp(sympy.expand_mul(expression.diff(theta), deep=False)), {theta: place})
