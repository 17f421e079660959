"""Whether a state is stable in time, once the plain rate equations have confirmed it."""

from typing import NamedTuple

import numpy as np

from pairapprox.continuation.arclength import ConvergenceError
from pairapprox.numerics.modes import SLOW, decays, is_slow
from pairapprox.numerics.node.faces import vanishing_odds
from pairapprox.numerics.node.network import Equations
from pairapprox.numerics.node.response import Response
from pairapprox.numerics.node.steady import MARGINAL, Steady, slight_dissent
from pairapprox.numerics.node.witness import UNCONFIRMED, Witness

FROZEN = 1e-9  # of the largest rate; a node that is slower with both spins moves only by the leak


class Verdict(NamedTuple):
    """Whether slight changes decay, or None if that is undecided; and what a user should be told."""

    stable: bool | None
    reason: str = ""


NEUTRAL = Verdict(None, "it is only marginally stable, so it is imprecise or one of many")
ONE_OF_MANY = Verdict(None, "some nodes would keep either spin, so it is one of many that depend on the past")
SWINGING = Verdict(False, "no stable state was reached from it, and the spins may oscillate")


def confirm(equations: Equations, state: Steady) -> None:
    """Raise ConvergenceError unless the plain rate equations have this state."""
    witness = Witness(equations.network, equations.values)
    if not witness.confirms_state(equations.links(state.x), state.slots, state.active):
        raise ConvergenceError(UNCONFIRMED)


def verdict(equations: Equations, state: Steady) -> Verdict:
    """Return the stability of a state; with held nodes, both within their face and against dissent."""
    free = Equations(equations.network, equations.values) if equations.holds_nodes else equations
    try:
        within = _in_time(equations, state)
        if within.stable is False:
            return within
        if _has_frozen_nodes(free, state):
            return ONE_OF_MANY
        if equations.holds_nodes and vanishing_odds(free, state.face).any():
            growth = slight_dissent(free, state)[0]
            if growth > -MARGINAL:
                return Verdict(False) if growth > MARGINAL else NEUTRAL
    except ConvergenceError as error:
        return Verdict(None, str(error))
    return within


def _in_time(equations: Equations, state: Steady) -> Verdict:
    response = Response(equations, state.x)
    rate = response.fastest_mode().value
    if not is_slow(rate):
        return {True: Verdict(True), False: SWINGING, None: NEUTRAL}[decays(rate)]
    # A hub, or any node at a low noise, may be very slow. The iteration knows no time, and so it still tells
    # whether such modes have passed through 0; but not whether a slow kind swings with a slower one.
    largest = equations.largest_rates
    if np.sum((largest > 0) & (largest < 100 * SLOW * response.pace)) > 1:
        return Verdict(None, "several kinds are too slow to tell whether they oscillate")
    if np.isnan(state.eigenvalue):
        return Verdict(None, "the eigenvalues of its slowest modes have not converged")
    return Verdict(True) if state.eigenvalue < 1 - 10 * MARGINAL else NEUTRAL


def _has_frozen_nodes(equations: Equations, state: Steady) -> bool:
    if (equations.never_flip & (state.face != 0)).any():
        return True
    if not equations.can_freeze:
        return False
    rates = equations.flip_rates(np.exp(state.x).reshape(equations.network.shape))[1].sum(axis=-1)
    counted = ~equations.never_flip & (equations.shares > 0)
    return bool((rates < FROZEN * equations.largest_rates.max())[counted].any())
