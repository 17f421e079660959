"""How a vanishing minority grows or decays in time, in a theory of links.

The equations are not smooth at a consensus, but the minority changes at a rate in proportion to its size. So
its shape settles, and it then grows or decays exponentially.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from pairapprox.continuation.arclength import Array

DURATIONS = (10, 20, 40, 80, 160, 320)  # in sweeps
DIGITS = range(6, 2, -1)  # to which a time is given, if it has settled that far
ROUGH = 0.1  # a rate that changes by less than this share has a sign
MOST_VARIABLES = 4000


class Dissent(NamedTuple):
    """`change` gives a vanishing minority's rates of change, in units of its size; `shape` is a first one."""

    change: Callable[[Array], Array]
    shape: Array

    def growth_rate(self) -> float:
        """Return the rate roughly; NaN if even its sign has not settled."""
        rate, unsettled = self._settled(ROUGH)
        return rate if unsettled < ROUGH else math.nan

    def decay_time(self) -> float | None:
        """Return the time in which it shrinks by a factor e, with the digits that hold; or None."""
        rate, unsettled = self._settled(10.0 ** -DIGITS[0])
        digits = next((one for one in DIGITS if unsettled < 10.0**-one), None)
        return None if digits is None or rate > 0 else float(f"{-1 / rate:.{digits}g}")

    def _settled(self, tolerance: float) -> tuple[float, float]:
        """The rate, and the share by which it changed in the last stretch of time."""
        from scipy.integrate import solve_ivp

        if len(self.shape) > MOST_VARIABLES:
            return math.nan, math.inf

        def growth(shape: Array) -> float:
            return float(shape @ self.change(shape) / (shape @ shape))

        def reshaping(_: float, shape: Array) -> Array:
            drift = self.change(shape)
            return drift - shape * (shape @ drift) / (shape @ shape)

        shape, rate, unsettled = self.shape, math.nan, math.inf
        accuracy = {"rtol": tolerance / 1e3, "atol": tolerance / 1e4}
        for duration in DURATIONS:
            shape = solve_ivp(reshaping, (0, duration), shape, method="DOP853", **accuracy).y[:, -1]
            before, rate = rate, growth(shape)
            unsettled = abs(rate - before) / abs(rate) if rate else math.inf
            if unsettled < tolerance:
                break
        return rate, unsettled
