"""Signed homogeneous pair approximation: links are told apart by their sign and the spins at their ends.

Given that a link is active, or inactive, its class is independent of the node's other links. A class
therefore takes its proportional share of the active or inactive links that a flip takes along.
"""

from functools import cache

import sympy
from sympy import Expr, Symbol

from pairapprox.closures.equations import (
    ACTIVITY,
    CONCENTRATION,
    DOWN,
    SIGN_SHARE,
    SIGNS,
    SPINS,
    UP,
    Link,
    RateEquations,
    c,
    concentration_rate,
    is_active,
    links_flipped,
    links_of,
    uncorrelated_links,
)
from pairapprox.symbols import r

# The variables: links between equal spins.
ALIGNED: dict[Link, Symbol] = {
    (1, UP, UP): Symbol("e_plus_up"),
    (1, DOWN, DOWN): Symbol("e_plus_down"),
    (-1, UP, UP): Symbol("e_minus_up"),
    (-1, DOWN, DOWN): Symbol("e_minus_down"),
}


def link_shares() -> dict[Link, Expr]:
    """All eight classes: the links of a sign that do not join equal spins point either way equally often."""
    shares: dict[Link, Expr] = dict(ALIGNED)
    for sign in SIGNS:
        opposed = (SIGN_SHARE[sign] - ALIGNED[sign, UP, UP] - ALIGNED[sign, DOWN, DOWN]) / 2
        shares[sign, UP, DOWN] = shares[sign, DOWN, UP] = opposed
    return shares


def _near_end_flips(link: Link, share: Expr) -> Expr:
    spin, active = link[1], is_active(link)
    alike = CONCENTRATION[spin] * (ACTIVITY[spin] if active else 1 - ACTIVITY[spin])
    return links_flipped(spin, active) * share / alike


@cache
def full_equations() -> RateEquations:
    """Five equations, of which only four are independent."""
    shares = link_shares()
    rates = {c: concentration_rate()}
    for link, variable in ALIGNED.items():
        source = (link[0], -link[1], link[2])
        # Either end of a link may be the one that flips.
        rates[variable] = 2 * _near_end_flips(source, shares[source]) - 2 * _near_end_flips(link, variable)
    activities = {ACTIVITY[spin]: links_of(spin, shares, active=True) / CONCENTRATION[spin] for spin in SPINS}
    uncorrelated = {variable: uncorrelated_links()[link] for link, variable in ALIGNED.items()}
    return RateEquations(rates, activities, {c: c, **uncorrelated})


def conserved() -> Expr:
    """Zero at all times: the links that leave up spins are a share c of all."""
    return links_of(UP, link_shares(), True) + links_of(UP, link_shares(), False) - c


@cache
def dependent_variables(only_sign: int | None = None) -> dict[Symbol, Expr]:
    """What the conservation law eliminates; with links of `only_sign`, also r and the empty classes."""
    values: dict[Symbol, Expr] = {}
    if only_sign is not None:
        values = {variable: sympy.S.Zero for link, variable in ALIGNED.items() if link[0] != only_sign}
        values[r] = sympy.Integer(int(only_sign < 0))
    dependent = ALIGNED[only_sign or -1, DOWN, DOWN]
    return {**values, dependent: sympy.solve(conserved().xreplace(values), dependent)[0]}


@cache
def rate_equations(only_sign: int | None = None) -> RateEquations:
    """Four independent equations; two if all links have the sign `only_sign` (r = 0 or 1)."""
    return full_equations().eliminate(dependent_variables(only_sign))
