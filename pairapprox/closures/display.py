"""The rate equations of a rule, written out for reading."""

import textwrap
from collections.abc import Container

import sympy
from sympy import Eq, Expr, Sum

from pairapprox.closures import steady
from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import (
    ACTIVITY,
    CONCENTRATION,
    DOWN,
    LINK_RATE,
    UP,
    R,
    RateEquations,
    S,
    c,
    c_far,
)
from pairapprox.rules.averages import moments
from pairapprox.rules.rule import Rule, at_spin
from pairapprox.symbols import k, r, s, theta

WIDTH = 100

_t = sympy.Symbol("t")


class EquationList(sympy.Tuple):
    """Equations that print, and that a notebook sets, one below the other."""

    def __repr__(self) -> str:
        def side(expression: Expr) -> str:
            return f"d{expression.expr}/dt" if isinstance(expression, sympy.Derivative) else str(expression)

        lines = (f"{side(equation.lhs)} = {equation.rhs}" for equation in self)
        wrap = textwrap.TextWrapper(
            WIDTH, subsequent_indent=" " * 4, break_long_words=False, break_on_hyphens=False
        )
        return "\n".join(map(wrap.fill, lines))

    __str__ = __repr__

    def _repr_latex_(self) -> str:
        rows = r" \\ ".join(
            f"{sympy.latex(equation.lhs)} &= {sympy.latex(equation.rhs)}" for equation in self
        )
        return rf"$\begin{{aligned}} {rows} \end{{aligned}}$"


def _equate(sides: dict[Expr, Expr]) -> list[Eq]:
    return [Eq(left, right, evaluate=False) for left, right in sides.items()]


def _in_time(rates: dict[Expr, Expr]) -> list[Eq]:
    return _equate({sympy.Derivative(variable, _t): rate for variable, rate in rates.items()})


def _apart_from(rate: Expr, variables: Container[Expr]) -> Expr:
    """Rename the rule's parameters that have the name of one of a closure's variables."""
    return rate.xreplace({one: sympy.Symbol(f"{one}_rule") for one in rate.free_symbols if one in variables})


def for_one_class(equations: RateEquations, rule: Rule, degree: Expr) -> list[Eq]:
    """The rates, followed by the activities that they hold."""
    rates = {
        variable: rate.subs(k, degree)
        for variable, rate in equations.for_rule(_apart_from(rule.rate, equations.rates)).items()
    }
    return _in_time(rates) + _equate(equations.activities)


def for_degree_classes(equations: RateEquations, rule: Rule, mean_degree: Expr) -> list[Eq]:
    """One concentration for each degree κ; the closure's c, R and S are means over the degrees."""
    kappa = sympy.Symbol("kappa")
    share, up = sympy.IndexedBase("P")[kappa], sympy.IndexedBase("c")[kappa]
    own = {UP: up, DOWN: 1 - up}
    marks = {UP: "_up", DOWN: "_down"} if rule.rate.has(s) else {UP: "", DOWN: ""}
    mean_flips, mean_links = (
        {spin: sympy.Function(f"{name}_kappa{marks[spin]}") for spin in marks} for name in "RS"
    )
    degrees = kappa, 0, sympy.oo
    rates = {up: own[DOWN] * mean_flips[DOWN](ACTIVITY[DOWN]) - own[UP] * mean_flips[UP](ACTIVITY[UP])}
    rates |= {
        variable: rate.subs(k, mean_degree) for variable, rate in equations.rates.items() if variable != c
    }
    means = {c: Sum(kappa * share * up, degrees) / mean_degree}
    for spin, activity in ACTIVITY.items():
        nodes = share * own[spin]
        means[R(activity)] = Sum(kappa * nodes * mean_flips[spin](activity), degrees) / (
            mean_degree * CONCENTRATION[spin]
        )
        means[S(activity)] = Sum(nodes * mean_links[spin](activity), degrees) / CONCENTRATION[spin]
    for spin in marks:
        following, alone = (
            moments(_apart_from(at_spin(one, spin), equations.rates)) for one in (rule.rate, rule.noise_rate)
        )
        for name, moment, noise in zip((mean_flips[spin], mean_links[spin]), following, alone, strict=True):
            low = [(noise, k < rule.min_degree)] if rule.min_degree else []
            means[name(theta)] = sympy.Piecewise(*low, (moment, True)).xreplace({k: kappa})
    return _in_time(rates) + _equate(equations.activities) + _equate(means)


def for_several_types(
    closure: Closure, types: dict[str, Rule], links: list[list[tuple[Expr, Expr]]], degree: Expr
) -> list[Eq]:
    """Return the rates of each type and of the links of each pair, then the activities and the link rates.

    `types` has the rule of each label. `links[near][far]` holds a weight in proportion to the near type's
    links to the far one, and their r.
    """
    labels, rules = list(types), list(types.values())
    of_node = c, *ACTIVITY.values(), *LINK_RATE.values()
    named = [{one: sympy.Symbol(f"{one}_{label}") for one in of_node} for label in labels]

    def seen(near: int, far: int) -> dict[Expr, Expr]:
        """The closure's symbols for the links from one type to another. A pair has one set of variables."""
        spin = rules[far].fixed_spin
        is_reversed = near > far and not spin
        pair = f"{labels[far]}_{labels[near]}" if is_reversed else f"{labels[near]}_{labels[far]}"
        own = {
            one: sympy.Symbol(f"{one}_{pair}") * (sign if is_reversed else 1)
            for one, sign in closure.parity.items()
        }
        own |= named[near] | {c_far: named[far][c], r: links[near][far][1]}
        known = closure.one_type if near == far else {}
        if spin:
            known = steady.fixed_by_zealots(closure, spin)
        return own | {one: value.xreplace(own) for one, value in known.items()}

    rates: dict[Expr, Expr] = {}
    definitions: dict[Expr, Expr] = {}
    for near in (index for index, rule in enumerate(rules) if rule.fixed_spin is None):
        own, rate = named[near], _apart_from(rules[near].rate, of_node)
        pairs = [seen(near, far) for far in range(len(rules))]
        rates[own[c]] = closure.full_equations.for_rule(rate)[c].subs(k, degree).xreplace(own)
        for far, symbols in enumerate(pairs):
            moving_ends = 2 if near == far else 1
            for variable, change in steady.near_flips(closure).items():
                sign, symbol = symbols[variable].as_coeff_Mul()
                if symbol.is_Symbol and symbol.name.startswith(variable.name):  # it is not fixed by others
                    rates[symbol] = rates.get(symbol, 0) + sign * moving_ends * change.xreplace(symbols)
        weights = [weight for weight, _ in links[near]]
        for spin, activity in ACTIVITY.items():
            active = sympy.Add(*(one.share for one in closure.classes if one.state == spin and one.active))
            total = sum(weight * active.xreplace(pair) for weight, pair in zip(weights, pairs, strict=True))
            chance = own[activity]
            definitions[chance] = total / (sympy.expand(sum(weights)) * CONCENTRATION[spin].xreplace(own))
            mean, carried = (
                one.subs(k, degree).xreplace({theta: chance}) for one in moments(at_spin(rate, spin))
            )
            if closure.counts:
                definitions[own[LINK_RATE[spin, True]]] = carried / (degree * chance)
                definitions[own[LINK_RATE[spin, False]]] = (degree * mean - carried) / (degree * (1 - chance))
    return _in_time(rates) + _equate(definitions)
