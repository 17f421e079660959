"""Closed forms of one rule in the mean-field approximation: by default, and from `limits` on, the q-voter."""

import math
from functools import cache

import sympy
from sympy import Expr, Symbol

from pairapprox.closures.equations import ACTIVITY, DOWN, R, c
from pairapprox.closures.mfa import rate_equations
from pairapprox.symbolic.forms import by_terms, noise_parts, tidy
from pairapprox.symbolic.qvoter import RULE, qvoter_moments
from pairapprox.symbols import p, r, theta

xi = Symbol("xi")
QVOTER_MEAN = qvoter_moments()[R(theta)]


def xi_of_c() -> Expr:
    """Return ξ, the probability that a link of a down spin is active."""
    return rate_equations().activities[ACTIVITY[DOWN]]


def c_rate() -> Expr:
    """Return dc/dt."""
    equations = rate_equations()
    return equations.for_rule(RULE.rate)[c].xreplace(equations.activities)


@cache
def xi_rate(mean: Expr = QVOTER_MEAN) -> Expr:
    """Return dξ/dt for a rule whose mean rate R(θ) is linear in p, split by its two parts."""
    (c_of_xi,) = sympy.solve(xi_of_c() - xi, c)
    equations = rate_equations()
    activities = {name: sympy.cancel(value.subs(c, c_of_xi)) for name, value in equations.activities.items()}
    rate = (xi_of_c().diff(c) * equations.rates[c].subs(c, c_of_xi)).xreplace(activities)
    rate = by_terms(rate, rate.atoms(R), sympy.cancel)
    without, only = (rate.replace(R, sympy.Lambda(theta, part)) for part in noise_parts(mean))
    return (1 - p) * without + p * only


def p_of_xi(mean: Expr = QVOTER_MEAN) -> Expr:
    """Return the noise at which ξ is steady."""
    without, only = noise_parts(xi_rate(mean))
    return without / (without - only)


@cache
def slope_parts(mean: Expr) -> tuple[Expr, ...]:
    """Return the growth rate of order in the disordered state: without noise, and with nothing else."""
    return tuple(tidy(part.diff(xi).subs(xi, sympy.S.Half)) for part in noise_parts(xi_rate(mean)))


@cache
def p_c(mean: Expr = QVOTER_MEAN) -> Expr:
    """Return the noise at which disorder loses stability."""
    without, only = slope_parts(mean)
    return tidy(without / (without - only))


@cache
def limits() -> tuple[Expr, Expr, Expr]:
    """Return p(ξ) and its first two derivatives at ξ = 1/2, after cancelling a factor ξ − 1/2."""
    offset = sympy.Dummy()

    def reduced(part: Expr) -> Expr:
        terms = [tidy(part.diff(xi, n).subs(xi, sympy.S.Half)) / math.factorial(n) for n in range(4)]
        return sympy.Add(*(term * offset ** (n - 1) for n, term in enumerate(terms)))

    numerator, denominator = sympy.fraction(p_of_xi())
    quotient = reduced(numerator) / reduced(denominator)
    value, slope, curvature = (tidy(quotient.diff(offset, n).subs(offset, 0)) for n in range(3))
    return value, slope, curvature


@cache
def r_max() -> Expr:
    """Return the r at which the critical line reaches p = 0."""
    return _root_in_r(p_c())


@cache
def r_tcp() -> Expr:
    """Return the r of the tricritical point."""
    return _root_in_r(limits()[2])


@cache
def p_tcp() -> Expr:
    """Return the noise of the tricritical point."""
    return tidy(p_c().subs(r, r_tcp()))


def _root_in_r(expression: Expr) -> Expr:
    (root,) = sympy.solve(sympy.numer(expression), r)
    return sympy.factor(root)
