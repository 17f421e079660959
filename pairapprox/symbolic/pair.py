"""What the HPA and the SHPA share: the q-voter's disordered state, the ends of a line, the limit k → ∞."""

from functools import cache

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from pairapprox.closures.equations import R, RateEquations, S
from pairapprox.symbolic.any_rule import IN_ACTIVITY, second_moment, t
from pairapprox.symbolic.disordered import disordered, rate_of
from pairapprox.symbolic.forms import by_moments, tidy
from pairapprox.symbolic.qvoter import for_qvoter, odds_where, probability
from pairapprox.symbols import k, q, r, theta


@cache
def disordered_odds() -> Expr:
    """Return p/(1−p) of the disordered state with a fraction θ of active links, in both closures."""
    return odds_where(for_qvoter(S(theta) - disordered("hpa").balance), IN_ACTIVITY[t])


def p_of_theta() -> Expr:
    """Return the noise of the disordered state with a fraction θ of active links."""
    return probability(disordered_odds())


@cache
def _odds_over_power() -> Expr:
    return tidy(disordered_odds() / theta**q)


@cache
def theta_without_noise() -> Expr:
    """Return the θ other than 0 at which the disordered state has p = 0."""
    (root,) = sympy.solve(_odds_over_power(), theta)
    return sympy.factor(root)


def active_without_noise() -> Boolean:
    """Whether the disordered state reaches `theta_without_noise` as p → 0, or else freezes at θ = 0."""
    return sympy.cancel(k * _odds_over_power().subs(theta, 0) / 2) <= 0


def noisy_at(activity: Expr) -> Boolean:
    """Whether the disordered state with this θ in [0, 1/2) has p ≥ 0."""
    return tidy(IN_ACTIVITY[t] * k * _odds_over_power() / 2, IN_ACTIVITY[t]).subs(theta, activity) >= 0


@cache
def r_without_noise(theory: str) -> Expr:
    """Return the r on the critical line at `theta_without_noise`."""
    return sympy.factor(disordered(theory).critical_r.subs(theta, theta_without_noise()))


def line_end(theory: str) -> Expr:
    """Return the r at which the critical line reaches p = 0."""
    frozen = sympy.factor(disordered(theory).critical_r.subs(theta, 0))
    return sympy.Piecewise((r_without_noise(theory), active_without_noise()), (frozen, True))


@cache
def theta_unsigned(theory: str) -> Expr:
    """Return θ on the critical line at r = 0."""
    (root,) = set(sympy.solve(disordered(theory).critical_condition.subs(r, 0), theta)) - {sympy.S.Zero}
    return sympy.factor(root)


def p_at(activity: Expr) -> Expr:
    """Return the noise of the disordered state with this θ."""
    if activity == theta:
        return p_of_theta()
    return probability(tidy(_odds_over_power().subs(theta, activity)) * activity**q)


def large_degree(expression: Expr) -> Expr:
    """Return the limit k → ∞."""
    degree = sympy.Dummy(positive=True)
    return sympy.limit(expression.subs(k, degree), degree, sympy.oo)


def large_degree_equations(equations: RateEquations) -> RateEquations:
    """Return the equations as k → ∞, for a rule whose R(θ) has a limit with a finite slope."""
    mean, slope = Symbol("mean"), Symbol("slope")
    per_link = second_moment().xreplace({R(theta).diff(theta): slope, R(theta): mean}) / k
    leading = sympy.Lambda(theta, k * large_degree(per_link).subs(mean, R(theta)))
    rates = {name: by_moments(rate.replace(S, leading)) for name, rate in equations.rates.items()}
    return RateEquations(rates, equations.activities, equations.uncorrelated)


def correlation_rates(equations: RateEquations) -> dict[Symbol, Expr]:
    """Return how fast each link variable leaves its value for independent spins, as k → ∞."""
    limit = large_degree_equations(equations)
    return {
        name: by_moments(rate_of(name - value, limit), limit.activities, limit.uncorrelated)
        for name, value in limit.uncorrelated.items()
        if name != value
    }
