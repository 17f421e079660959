"""Where and when a birth-death chain first meets one of two sets of states, from every state at once.

Every number is a natural logarithm. A pass upwards finds what happens to the chain from state j before it
reaches j + 1: it rises there, stops in one of the sets, or is trapped for ever. A pass downwards then joins
those steps. Only positive terms are added, so tiny probabilities keep their relative precision.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.jit import kernel

Vector = NDArray[np.float64]
ZERO = -np.inf  # as a logarithm


class Exits(NamedTuple):
    """For each starting state."""

    log_lower: Vector  # the probability to meet the lower set first
    log_upper: Vector
    log_attempts: Vector  # their mean number; infinite if the chain may be trapped


@kernel
def _eliminate(
    birth: Vector, death: Vector, in_lower: np.ndarray, in_upper: np.ndarray, rise: Vector, found: Exits
) -> None:
    lower, upper, attempts = found
    lost = 0.0  # the probability never to rise from the state below
    for j in range(len(birth)):
        back = death[j] + lost
        leave = np.logaddexp(birth[j], back)
        if in_lower[j] or in_upper[j]:
            lower[j], upper[j], lost = 0.0 if in_lower[j] else ZERO, 0.0 if in_upper[j] else ZERO, 0.0
        elif leave == ZERO:
            attempts[j], lost = np.inf, 0.0
        else:
            rise[j], attempts[j], lost = birth[j] - leave, -leave, back - leave
            if death[j] > ZERO:
                lower[j], upper[j] = death[j] + lower[j - 1] - leave, death[j] + upper[j - 1] - leave
                attempts[j] += np.logaddexp(0.0, death[j] + attempts[j - 1])
    for j in range(len(birth) - 2, -1, -1):
        if rise[j] > ZERO:
            lower[j] = np.logaddexp(lower[j], rise[j] + lower[j + 1])
            upper[j] = np.logaddexp(upper[j], rise[j] + upper[j + 1])
            attempts[j] = np.logaddexp(attempts[j], rise[j] + attempts[j + 1])


def exits(log_birth: Vector, log_death: Vector, in_lower: np.ndarray, in_upper: np.ndarray) -> Exits:
    """Return the exits of a chain that cannot fall from its first state, nor rise from its last."""
    rise, *found = (np.full(len(log_birth), ZERO) for _ in range(4))
    _eliminate(log_birth, log_death, in_lower, in_upper, rise, Exits(*found))
    return Exits(*found)
