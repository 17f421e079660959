"""Mean-field approximation: the nodes' states are independent of each other and of the links' signs."""

from collections.abc import Sequence
from typing import Any

from montecarlo.moves import FLIPS, SPINS, Move
from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import SIGN_SHARE, RateEquations, state_shares


def closure(states: Sequence[Any], moves: Sequence[Move]) -> Closure:
    """Return the closure for these states and moves."""
    at_near, at_far = state_shares(states), state_shares(states, "_far")
    return Closure(
        {}, lambda sign, near, far: SIGN_SHARE[sign] * at_near[near] * at_far[far], {}, states, moves
    )


CLOSURE = closure(SPINS, FLIPS)


def rate_equations() -> RateEquations:
    """Return the one equation, for c."""
    return CLOSURE.equations
