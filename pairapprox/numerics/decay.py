"""The relaxation time of a consensus in a theory of links.

The equations are not smooth there, but a vanishing minority changes at a rate in proportion to its size. So
its shape settles while it shrinks, and it then decays exponentially.
"""

import math
from collections.abc import Callable

from pairapprox.continuation.arclength import Array

DURATIONS = (10, 20, 40, 80, 160, 320)  # in sweeps
DIGITS = range(6, 2, -1)  # to which a time is given, if it has settled that far
MOST_VARIABLES = 4000


def decay_time(change: Callable[[Array], Array], shape: Array) -> float | None:
    """Return the time in which a minority shrinks by a factor e, with the digits that hold; or None.

    `change` gives the rates of change of a vanishing minority, in units of its size; `shape` is a first one.
    """
    from scipy.integrate import solve_ivp

    if len(shape) > MOST_VARIABLES:
        return None

    def growth(shape: Array) -> float:
        return float(shape @ change(shape) / (shape @ shape))

    def reshaping(_: float, shape: Array) -> Array:
        drift = change(shape)
        return drift - shape * (shape @ drift) / (shape @ shape)

    rate, unsettled = growth(shape), math.inf
    for duration in DURATIONS:
        shape = solve_ivp(reshaping, (0, duration), shape, method="DOP853", rtol=1e-9, atol=1e-10).y[:, -1]
        before, rate = rate, growth(shape)
        unsettled = abs(rate - before) / -rate if rate < 0 else math.inf
        if unsettled < 10.0 ** -DIGITS[0]:
            break
    digits = next((one for one in DIGITS if unsettled < 10.0**-one), None)
    return None if digits is None else float(f"{-1 / rate:.{digits}g}")
