"""The steady state that a start leads to, with its stability."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.node.faces import face_of
from pairapprox.numerics.node.motion import Motion
from pairapprox.numerics.node.network import Equations
from pairapprox.numerics.node.stability import NEUTRAL, ONE_OF_MANY, Verdict, confirm, verdict
from pairapprox.numerics.node.steady import Steady, stable_state
from pairapprox.numerics.node.witness import UNCONFIRMED, Witness

DISTINCT = 1e-4  # between two states, as the root mean square of the nodes' spins


class Reached(NamedTuple):
    state: Steady
    verdict: Verdict


def reach(equations: Equations, spins: Array | float, exact: bool, known: Sequence[Reached]) -> Reached:
    """Return the state that independent spins with these means lead to, which may be a `known` one.

    An `exact` start stays on its face. Any other only begins a search: it leaves a face that is unstable, and
    nodes that never flip are up or down alike.
    """
    start = equations.network.with_zealots(spins)
    if not exact:
        start = np.where(equations.never_flip, 0.0, start)
    try:
        found = _iterated(equations, start, exact, known)
    except ConvergenceError:
        if not equations.has_zeros:
            raise
        return _settled(equations, start)
    # The iteration forgets its start. Where the end depends on that, only the course in time can tell.
    remembers = exact and found.verdict.stable and (equations.can_freeze or equations.never_flip.any())
    neutral = found.verdict in (NEUTRAL, ONE_OF_MANY)
    if not equations.has_zeros or not (remembers or neutral):
        return found
    try:
        settled = _settled(equations, start)
    except ConvergenceError as error:
        if neutral:
            raise
        return found._replace(verdict=Verdict(True, f"the start may lead elsewhere, as {error}"))
    agree = settled.state.distance(found.state, equations.symmetric) < DISTINCT
    return found if agree and (remembers or found.state.absorbed) else settled


def _iterated(equations: Equations, start: Array, exact: bool, known: Sequence[Reached]) -> Reached:
    network, face = equations.network, face_of(equations, start)
    if (face != network.fixed_spins).any():
        held = Equations(network, equations.values, held=face)
        found = _judged(held, stable_state(held, held.uncorrelated(start)))
        if exact or found.verdict.stable is not False:
            return found
    state = stable_state(equations, equations.uncorrelated(start), [one.state for one in known])
    return next((one for one in known if one.state is state), None) or _judged(equations, state)


def _judged(equations: Equations, state: Steady) -> Reached:
    confirm(equations, state)
    return Reached(state, verdict(equations, state))


def _settled(equations: Equations, start: Array) -> Reached:
    network = equations.network
    motion = Motion(network, equations.values)
    end = motion.settled(motion.uncorrelated(start))
    slots, active = motion.observe(end)
    if not Witness(network, equations.values).confirms_state(motion.parts(end)[1], slots, active):
        raise ConvergenceError(UNCONFIRMED)
    x = np.full(network.shape, np.nan).ravel()  # it is no fixed point of the iteration
    state = Steady(x, slots, slots @ equations.shares, active, np.nan, face_of(equations, slots), False)
    return Reached(state, Verdict(None, "rates of 0 let it depend on the start, so it may be one of many"))
