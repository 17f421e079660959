"""Homogeneous pair approximation: one fraction b of active links, whatever their sign.

Its assumption is that each end of an antagonistic link has the spin of a random node.
"""

from functools import cache

import sympy
from sympy import Expr, Symbol

from pairapprox.closures.equations import (
    ACTIVITY,
    CONCENTRATION,
    DOWN,
    SPINS,
    UP,
    RateEquations,
    c,
    concentration_rate,
    links_flipped,
    links_of,
    uncorrelated_links,
)
from pairapprox.symbols import r

b = Symbol("b")


def active_links(spin: int) -> Expr:
    """The share of directed links that are active and leave nodes of this spin."""
    return CONCENTRATION[spin] * ACTIVITY[spin]


def symmetric_links(spin: int) -> Expr:
    """A quantity that is the same for both spins, because links between opposite spins have one end on each.

    Of a spin's active links, the reinforcing ones lead to the opposite spin, and the antagonistic ones are
    all its antagonistic links, r c_ν, but those that lead there. The other spin's r c is added to keep terms
    positive.
    """
    return active_links(spin) + r * CONCENTRATION[-spin]


@cache
def rate_equations() -> RateEquations:
    activities = sympy.solve(
        [active_links(UP) + active_links(DOWN) - b, symmetric_links(UP) - symmetric_links(DOWN)],
        list(ACTIVITY.values()),
    )
    # A flip swaps a node's active and inactive links, each of which counts in both directions.
    link_rate = sum(
        2 * (links_flipped(spin, active=False) - links_flipped(spin, active=True)) for spin in SPINS
    )
    uncorrelated = sum(links_of(spin, uncorrelated_links(), active=True) for spin in SPINS)
    return RateEquations({c: concentration_rate(), b: link_rate}, activities, {c: c, b: uncorrelated})
