"""Mean-field approximation: spins are independent of each other and of the signs of their links."""

from functools import cache

from pairapprox.closures.equations import (
    ACTIVITY,
    CONCENTRATION,
    SPINS,
    RateEquations,
    c,
    concentration_rate,
    links_of,
    uncorrelated_links,
)


@cache
def rate_equations() -> RateEquations:
    activities = {
        ACTIVITY[spin]: (links_of(spin, uncorrelated_links(), active=True) / CONCENTRATION[spin]).cancel()
        for spin in SPINS
    }
    return RateEquations({c: concentration_rate()}, activities, {c: c})
