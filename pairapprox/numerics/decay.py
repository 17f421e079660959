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
SIZES = (1e-4, 1e-2)  # of the first minorities, whose dissenters are that often each other's neighbours
MOST_VARIABLES, MOST_EVALUATIONS = 4000, 5000  # which keep it to a second or so


class Dissent(NamedTuple):
    """A vanishing minority, in units of its size.

    `change` gives its rates of change, and `shape` what independent spins make of it if it has a given size.
    """

    change: Callable[[Array], Array]
    shape: Callable[[float], Array]

    def growth_rate(self) -> float:
        """Return the rate roughly; NaN if even its sign has not settled."""
        rate, unsettled = self._settled(SIZES[0], ROUGH)
        return rate if unsettled < ROUGH else math.nan

    def decay_time(self) -> float | None:
        """Return the time in which it shrinks by a factor e, with the digits that hold; or None."""
        (rate, unsettled), (other, _) = (self._settled(size, 10.0 ** -DIGITS[0]) for size in SIZES)
        if not rate < 0:
            return None
        # Where clusters decay just as fast as lone dissenters, the rate remembers the first shape.
        error = max(unsettled, abs(other / rate - 1))
        digits = next((one for one in DIGITS if error < 10.0**-one), None)
        return None if digits is None else float(f"{-1 / rate:.{digits}g}")

    def _settled(self, size: float, tolerance: float) -> tuple[float, float]:
        """The rate, and the share by which it changed in the last stretch of time."""
        from scipy.integrate import DOP853

        shape, rate, unsettled = self.shape(size), math.nan, math.inf
        if len(shape) > MOST_VARIABLES:
            return rate, unsettled

        def reshaping(_: float, shape: Array) -> Array:
            drift = self.change(shape)
            return drift - shape * (shape @ drift) / (shape @ shape)

        for duration in DURATIONS:
            solver = DOP853(reshaping, 0, shape, duration, rtol=tolerance / 1e3, atol=tolerance / 1e4)
            while solver.status == "running" and solver.nfev < MOST_EVALUATIONS:
                solver.step()
            if solver.status != "finished":
                break
            shape, before = solver.y, rate
            rate = float(shape @ self.change(shape) / (shape @ shape))
            unsettled = abs(rate - before) / abs(rate) if rate else math.inf
            if unsettled < tolerance:
                break
        return rate, unsettled
