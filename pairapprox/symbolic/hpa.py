"""Closed forms of the q-voter in the homogeneous pair approximation."""

from functools import cache

import sympy
from sympy import Expr

from pairapprox.symbolic import pair
from pairapprox.symbolic.any_rule import IN_ACTIVITY, t
from pairapprox.symbolic.disordered import disordered
from pairapprox.symbolic.forms import in_root_of_branching, tidy
from pairapprox.symbolic.qvoter import for_qvoter, odds_where, probability
from pairapprox.symbols import k, p, r, theta


@cache
def eigenvalues() -> tuple[Expr, Expr]:
    """Return the disordered state's eigenvalues along m and along b, where the Jacobian is diagonal."""
    odd, even = (for_qvoter(entry) for entry in disordered("hpa").jacobian.diagonal())
    return _by_noise(odd), _by_noise(even)


def _by_noise(expression: Expr) -> Expr:
    return (1 - p) * sympy.powsimp(tidy(expression.subs(p, 0), theta)) + p * tidy(expression.subs(p, 1))


@cache
def steady_even_eigenvalue() -> Expr:
    """Return λ₂/(1−p) with p tied to θ, which shows its sign."""
    even = eigenvalues()[1]
    return tidy(even.subs(p, 0) + pair.disordered_odds() * even.subs(p, 1), IN_ACTIVITY[t])


@cache
def _quadratic() -> tuple[Expr, Expr]:
    """The critical condition as θ = centre ± half-width: the centre and the discriminant."""
    polynomial = sympy.Poly(disordered("hpa").critical_condition, theta)
    leading, linear, _ = polynomial.all_coeffs()
    return sympy.factor(-linear / (2 * leading)), tidy(polynomial.discriminant())


@cache
def theta_c(sign: int) -> Expr:
    """Return the upper (+1) or lower (−1) root θ of the critical condition."""
    centre, discriminant = _quadratic()
    # The denominator is twice the leading coefficient, up to its sign.
    numerator, denominator = sympy.fraction(centre)
    return (numerator + sign * sympy.sqrt(discriminant)) / denominator


@cache
def critical_odds() -> Expr:
    """Return p/(1−p) where λ₁ vanishes. Unlike the disordered state's odds, it is finite as θ → 1/2."""
    return odds_where(eigenvalues()[0], theta)


@cache
def critical_noise() -> Expr:
    """Return the p at which λ₁ vanishes, in θ."""
    return probability(sympy.powsimp(critical_odds()))


def p_c(sign: int) -> Expr:
    """Return the noise on the upper (+1) or lower (−1) critical line."""
    return critical_noise().subs(theta, theta_c(sign))


@cache
def r_star() -> Expr:
    """Return the r at which the two roots merge. At the discriminant's other zero, 1 − r*, θ > 1/2."""
    roots = sympy.solve(_quadratic()[1], r)
    return sympy.expand(min(roots, key=lambda root: root.subs(k, 3)))  # they keep their order for all k > 1


@cache
def theta_star() -> Expr:
    """Return θ where the two roots merge."""
    return in_root_of_branching(_quadratic()[0].subs(r, r_star()))


def r_max() -> Expr:
    """Return the largest r at which the disordered state is unstable for some p."""
    return sympy.Piecewise((r_star(), pair.noisy_at(theta_star())), (pair.r_without_noise("hpa"), True))


@cache
def p_c_large_k() -> Expr:
    """Return the upper critical line's limit as k → ∞."""
    # θ⁺ holds |1 − 2r|, so the limit must know that r < 1/2.
    mean_sign = sympy.Dummy(positive=True)
    activity = pair.large_degree(theta_c(1).subs(r, (1 - mean_sign) / 2))
    return probability(tidy(critical_odds().subs(theta, activity)))
