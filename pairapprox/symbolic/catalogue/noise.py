"""The noise at which a pair approximation's disordered state has a given fraction θ of active links.

That is all that a rule adds to the critical lines, since the θ on them is the same for every rule. It is
explicit if the rate is linear in p, or obeys detailed balance at a temperature T.
"""

from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr

from montecarlo.errors import InputError
from pairapprox.closures.equations import UP, R, S
from pairapprox.symbolic import pair
from pairapprox.symbolic.any_rule import IN_ACTIVITY, t
from pairapprox.symbolic.catalogue.derivation import Derivation
from pairapprox.symbolic.catalogue.entry import NO_TRANSITION, Condition, Conditions
from pairapprox.symbolic.disordered import disordered
from pairapprox.symbolic.forms import noise_parts, tidy
from pairapprox.symbolic.qvoter import RULE
from pairapprox.symbols import T, k, p, theta, x

LONGEST_TIDIED = 200  # a longer sum is slow to factor, and no easier to read afterwards
HEURISTIC = "The glass criterion is exact for Ising rules and only a heuristic for this one."


class Noise(NamedTuple):
    """The noise of a rule's disordered state."""

    symbol: str
    at: Callable[[Expr], tuple[Expr, Conditions]]  # its value at a θ, and when that is a noise of the model
    glass_remark: str = ""


def noise_of(derivation: Derivation) -> Noise:
    """Return the noise of a single rule whose rate is the same for both spins."""
    if derivation.model is RULE:  # for any q it factors further, and its extras say where it holds
        return Noise("p", lambda active: (pair.p_at(active), ()), HEURISTIC)
    return _temperature(derivation) if derivation.model.noise == T else _probability(derivation)


def check_linear(derivation: Derivation) -> None:
    if derivation.rates[0].diff(p).has(p):
        raise _refusal(derivation, "is not linear in p")


def is_probability(without: Expr, only: Expr) -> Condition:
    """Return whether (1 − p) `without` + p `only` vanishes at a p between 0 and 1."""
    return Condition(without * only < 0, "0 < p < 1", NO_TRANSITION)


def _refusal(derivation: Derivation, reason: str) -> InputError:
    name = derivation.model.name
    return InputError(f"the rule {name} has no closed forms, as it {reason}; use critical or diagram", "rule")


def _probability(derivation: Derivation) -> Noise:
    check_linear(derivation)
    first, second = derivation.moments(derivation.rates_of(UP)[0])
    balance = 2 * (S(theta) - disordered("hpa").balance).xreplace({R(theta): first, S(theta): second})
    parts = noise_parts(balance.subs(k, derivation.degree or k))
    tidied = [tidy(part, theta) if part.count_ops() < LONGEST_TIDIED else part for part in parts]

    def at(active: Expr) -> tuple[Expr, Conditions]:
        without, only = (part.xreplace({theta: active}) for part in tidied)
        inside = Condition(active * (1 - active) > 0, "0 < θ < 1", NO_TRANSITION)
        return without / (without - only), (inside, is_probability(without, only))

    return Noise("p", at, HEURISTIC)


def _temperature(derivation: Derivation) -> Noise:
    """With detailed balance, the flips from x and from k − x active links cancel pair by pair."""
    field, temperature, logit = sympy.symbols("h T logit", cls=sympy.Dummy, positive=True)
    rate = derivation.rates_of(UP)[0]
    against, along = (
        _in_exponentials(rate.subs({x: (k - sign * field) / 2, T: temperature})) for sign in (1, -1)
    )
    # The binomial weight of (k − h)/2 active links is odds^h times that of (k + h)/2, odds = (1 − θ)/θ.
    log_odds = sympy.expand_log(sympy.log(sympy.factor(along / against))) / field
    if not (log_odds * temperature).is_number:
        raise _refusal(derivation, "lacks detailed balance")
    (solution,) = sympy.solve(log_odds - logit, temperature)
    in_theta = solution.subs(logit, 2 * sympy.atanh(IN_ACTIVITY[t]))  # = log((1 − θ)/θ)

    def at(active: Expr) -> tuple[Expr, Conditions]:
        inside = Condition(active * (sympy.S.Half - active) > 0, "0 < θ < 1/2", NO_TRANSITION)
        return in_theta.subs(theta, active), (inside,)

    return Noise("T", at)


def _in_exponentials(rate: Expr) -> Expr:
    """The rate without Min and tanh, so that a ratio of two rates cancels."""

    def least(*rates: Expr) -> Expr:
        # SymPy's Min does not compare exponentials of symbols, but it does their logarithms.
        return sympy.exp(sympy.Min(*(sympy.expand_log(sympy.log(one)) for one in rates)))

    return rate.replace(sympy.Min, least).replace(sympy.tanh, lambda z: sympy.tanh(z).rewrite(sympy.exp))
