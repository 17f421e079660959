"""The symbols and the bookkeeping that the low-dimensional closures share.

Each assumes that the links of a node with spin ν are active independently, with a probability θ_ν. A rule
then enters only through two moments, R(θ_ν) = ⟨f⟩ and S(θ_ν) = ⟨x f⟩ of that spin's rate f. They stay
abstract here, so each closure is derived once, for all rules. Time is counted in sweeps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy
from sympy import Expr, Symbol

from montecarlo.moves import SIGNS, SPINS
from pairapprox.rules.averages import moments
from pairapprox.rules.rule import at_spin
from pairapprox.symbols import k, r, theta

UP, DOWN = SPINS
_SPIN_NAMES = {UP: "up", DOWN: "down"}

R, S = sympy.Function("R"), sympy.Function("S")
c = Symbol("c")  # the share of up spins; among several types of nodes, at a link's near end
c_far = Symbol("c_far")
CONCENTRATION = {UP: c, DOWN: 1 - c}
SIGN_SHARE = {1: 1 - r, -1: r}
ACTIVITY = {spin: Symbol(f"theta_{name}") for spin, name in _SPIN_NAMES.items()}

# The mean flip rate of a node as seen from one of its links, by (spin, whether that link is active).
LINK_RATE = {
    (spin, active): Symbol(f"{'a' if active else 'i'}_{name}")
    for (spin, name), active in product(_SPIN_NAMES.items(), (True, False))
}

# A class of directed links: (sign, state at the near end, state at the far end).
Link = tuple[int, Any, Any]
LINKS: tuple[Link, ...] = tuple(product(SIGNS, SPINS, SPINS))


def is_active(link: Link) -> bool:
    sign, near, far = link
    return bool((near != far) == (sign > 0))


def links_of(spin: int, shares: dict[Link, Expr], active: bool) -> Expr:
    """The share of all directed links that leave nodes of this spin and are active, or are not."""
    return sympy.Add(*(shares[link] for link in LINKS if link[1] == spin and is_active(link) == active))


def state_shares(states: Sequence[Any], mark: str = "") -> dict[Any, Expr]:
    """Return each state's share, in a symbol for all but the last. For two states that symbol is c."""
    names = ["c"] if len(states) == 2 else [f"c_{state}" for state in states[:-1]]
    symbols = [Symbol(name + mark) for name in names]
    return dict(zip(states, [*symbols, 1 - sum(symbols)], strict=True))


def uncorrelated_links() -> dict[Link, Expr]:
    """Return the shares of the link classes when spins are independent of each other and of the signs."""
    return {link: SIGN_SHARE[link[0]] * CONCENTRATION[link[1]] * CONCENTRATION[link[2]] for link in LINKS}


def flips(spin: int) -> Expr:
    """Flips of this spin, per node and sweep."""
    return CONCENTRATION[spin] * R(ACTIVITY[spin])


def links_flipped(spin: int, active: bool) -> Expr:
    """The active, or inactive, links that those flips take along, as a share of all N k directed links."""
    mean_active = CONCENTRATION[spin] * S(ACTIVITY[spin])
    return (mean_active if active else k * flips(spin) - mean_active) / k


@dataclass(frozen=True)
class RateEquations:
    """d(variable)/dt for each variable, c first, in terms of the activities θ_ν and the abstract moments."""

    rates: dict[Symbol, Expr]
    activities: dict[Symbol, Expr]  # θ_ν through the variables
    uncorrelated: dict[Symbol, Expr]  # the variables of independent spins, through c

    @property
    def active(self) -> Expr:
        """The fraction of active links."""
        parts = (CONCENTRATION[spin] * self.activities[ACTIVITY[spin]] for spin in SPINS)
        return sympy.expand(sympy.Add(*parts).cancel())

    def for_rule(self, rate: Expr) -> dict[Symbol, Expr]:
        """The rates with the moments of one rule, still in terms of θ_ν."""
        values = {
            moment(activity): average.xreplace({theta: activity})
            for spin, activity in ACTIVITY.items()
            for moment, average in zip((R, S), moments(at_spin(rate, spin)), strict=True)
        }
        return {variable: rhs.xreplace(values) for variable, rhs in self.rates.items()}

    def eliminate(self, values: dict[Symbol, Expr]) -> "RateEquations":
        """The smaller system in which some variables, or r, take the given values."""

        def reduce(expressions: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
            return {name: value.xreplace(values) for name, value in expressions.items() if name not in values}

        return RateEquations(reduce(self.rates), reduce(self.activities), reduce(self.uncorrelated))
