"""The MFA's steady states, and where disorder or a consensus loses stability, for any model."""

from collections.abc import Callable

import sympy
from sympy import Expr

from montecarlo.errors import InputError
from pairapprox.closures.equations import ACTIVITY, DOWN, UP, R, c
from pairapprox.closures.mfa import CLOSURE
from pairapprox.symbolic import mfa
from pairapprox.symbolic.catalogue.consensus import consensus_threshold
from pairapprox.symbolic.catalogue.derivation import Derivation
from pairapprox.symbolic.catalogue.entry import BIASED, Condition, Entry
from pairapprox.symbolic.catalogue.noise import check_linear, is_probability
from pairapprox.symbolic.disordered import m
from pairapprox.symbolic.moments import at, mean_at_large_degree, slope_at
from pairapprox.symbols import T, k, r, theta

Mean = Callable[[Expr], Expr]  # R(θ) of a rate
LOSES_STABILITY = "where the disordered state loses stability"


def mean_field_entries(derivation: Derivation) -> list[Entry]:
    """Return those at the degree k, if the rates can be averaged there; and as k → ∞, if k is not given."""
    if derivation.of_noise_alone and derivation.model.noise == T:
        return []
    rates = derivation.rates_of(UP) + derivation.rates_of(DOWN)
    has_limit = derivation.degree is None and all(mean_at_large_degree(rate) is not None for rate in rates)

    def mean(rate: Expr) -> Expr:
        return derivation.moments(rate)[0]

    states = _states_in_xi if derivation.of_noise_alone else _states_in_m
    try:
        found = states(derivation, mean) + _consensus(derivation, mean)
    except InputError as error:
        if not has_limit or error.parameter != "k":
            raise
        found = []
    if has_limit and (not found or any(entry.expression.has(k) for entry in found)):
        limits = _states_in_m(derivation, mean_at_large_degree) + _consensus(derivation, mean_at_large_degree)
        found += map(_at_large_degree, limits)
    return found


def _at_large_degree(entry: Entry) -> Entry:
    latex = rf"\lim_{{k\to\infty}} {entry.latex}"
    return entry._replace(name=f"{entry.name}_large_k", latex=latex, meaning=f"{entry.meaning}, as k → ∞")


def _states_in_xi(derivation: Derivation, mean: Mean) -> list[Entry]:
    """A single rule's equation is linear in its rate, and so in p. It is shortest in the activity ξ."""
    check_linear(derivation)
    average = mean(derivation.rates[0])
    varying = Condition(BIASED.holds, "r ≠ 1/2", "at r = 1/2, ξ is 1/2 in every state")
    steady = "noise at which ξ = r + (1 − 2r) c is steady"
    ordering = BIASED, is_probability(*mfa.slope_parts(average))
    return [
        Entry("p_of_xi", r"p(\xi)", steady, mfa.p_of_xi(average), (varying,)),
        Entry("p_c", "p_c", f"{LOSES_STABILITY}: p(ξ → 1/2)", mfa.p_c(average), ordering),
    ]


def _states_in_m(derivation: Derivation, mean: Mean) -> list[Entry]:
    """The equation of state, the parameters at which a given m is steady, and the pitchfork."""
    condition = _equation_of_state(derivation, mean)
    found = [Entry("state_condition", "F(m)", "zero in a steady state", condition)]
    for name, value in derivation.solutions(condition):
        meaning = f"{name} at which m is steady; its extrema are the folds"
        found.append(Entry(f"{name}_of_m", f"{sympy.latex(name)}(m)", meaning, value))
    if made := derivation.made_symmetric():
        symmetric, remark = made
        slope = _equation_of_state(symmetric, mean).diff(m).subs(m, 0)
        found += [
            entry._replace(remark=remark) for entry in symmetric.thresholds(slope, "c", LOSES_STABILITY)
        ]
    return found


def _equation_of_state(derivation: Derivation, mean: Mean) -> Expr:
    """The function of m that vanishes in the steady states: the kinds' mean spin, less m."""
    equations = CLOSURE.equations
    # Each kind has its own concentration c, but the activity of its links is set by the m of all nodes.
    (steady,) = sympy.solve(equations.rates[c], c)
    activities = {
        name: _in_mean_sign(value.subs(c, (1 + m) / 2)) for name, value in equations.activities.items()
    }
    total = -m
    for share, up, down in derivation.kinds():
        means = {
            R(ACTIVITY[spin]): mean(rate).xreplace({theta: activities[ACTIVITY[spin]]})
            for spin, rate in ((UP, up), (DOWN, down))
        }
        total += share * sympy.together(2 * steady - 1).xreplace(means)
    return total


def _in_mean_sign(activity: Expr) -> Expr:
    """The activity as 1/2 ± (1 − 2r) m/2."""
    sign = sympy.cancel(2 * activity.diff(m) / (1 - 2 * r))
    return sympy.cancel(activity.subs(m, 0)) + sign * (m * (1 - 2 * r)) / 2


def _consensus(derivation: Derivation, mean: Mean) -> list[Entry]:
    """Where each absorbing consensus loses stability: a dissenter makes one more before it returns."""
    found = []
    for name, spin in derivation.absorbing().items():
        # A few dissenters have only active links, and make that share of the others' links active.
        offspring = sum(
            share * slope_at(mean(leaving), sympy.S.Zero) / at(mean(returning), {theta: 1})
            for share, leaving, returning in derivation.kinds(spin)
        )
        found += consensus_threshold(derivation, offspring - 1, name, spin)
    return found
