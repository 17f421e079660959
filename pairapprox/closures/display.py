"""The rate equations of a rule, written out for reading."""

import sympy
from sympy import Eq, Expr, Sum

from pairapprox.closures.equations import ACTIVITY, CONCENTRATION, DOWN, UP, R, RateEquations, S, c
from pairapprox.rules.averages import moments
from pairapprox.rules.rule import Rule
from pairapprox.symbols import k, theta

_t = sympy.Symbol("t")


class EquationList(sympy.Tuple):
    """Equations that a notebook sets one below the other."""

    def _repr_latex_(self) -> str:
        rows = r" \\ ".join(
            f"{sympy.latex(equation.lhs)} &= {sympy.latex(equation.rhs)}" for equation in self
        )
        return rf"$\begin{{aligned}} {rows} \end{{aligned}}$"


def _equate(sides: dict[Expr, Expr]) -> list[Eq]:
    return [Eq(left, right, evaluate=False) for left, right in sides.items()]


def _in_time(rates: dict[Expr, Expr]) -> list[Eq]:
    return _equate({sympy.Derivative(variable, _t): rate for variable, rate in rates.items()})


def for_one_class(equations: RateEquations, rule: Rule, degree: Expr) -> list[Eq]:
    """The rates, followed by the activities that they hold."""
    rates = {variable: rate.subs(k, degree) for variable, rate in equations.for_rule(rule.rate).items()}
    return _in_time(rates) + _equate(equations.activities)


def for_degree_classes(equations: RateEquations, rule: Rule, mean_degree: Expr) -> list[Eq]:
    """One concentration for each degree κ; the closure's c, R and S are means over the degrees."""
    kappa = sympy.Symbol("kappa")
    share, up = sympy.IndexedBase("P")[kappa], sympy.IndexedBase("c")[kappa]
    own = {UP: up, DOWN: 1 - up}
    mean_flips, mean_links = sympy.Function("R_kappa"), sympy.Function("S_kappa")
    degrees = kappa, 0, sympy.oo
    rates = {up: own[DOWN] * mean_flips(ACTIVITY[DOWN]) - own[UP] * mean_flips(ACTIVITY[UP])}
    rates |= {
        variable: rate.subs(k, mean_degree) for variable, rate in equations.rates.items() if variable != c
    }
    means = {c: Sum(kappa * share * up, degrees) / mean_degree}
    for spin, activity in ACTIVITY.items():
        nodes = share * own[spin]
        means[R(activity)] = Sum(kappa * nodes * mean_flips(activity), degrees) / (
            mean_degree * CONCENTRATION[spin]
        )
        means[S(activity)] = Sum(nodes * mean_links(activity), degrees) / CONCENTRATION[spin]
    for name, moment, noise in zip(
        (mean_flips, mean_links), moments(rule.rate), moments(rule.noise_rate), strict=True
    ):
        low = [(noise, k < rule.min_degree)] if rule.min_degree else []
        means[name(theta)] = sympy.Piecewise(*low, (moment, True)).xreplace({k: kappa})
    return _in_time(rates) + _equate(equations.activities) + _equate(means)
