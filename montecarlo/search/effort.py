"""Searching again with more effort, until a transition has the relative error asked for.

Each try has its own random numbers, and only the last one counts. It aims well below the error, so that it is
rarely the size of its own error bar that decides whether it is kept.
"""

import math
import time
import warnings
from collections.abc import Callable

from montecarlo.runs.longer import announce
from montecarlo.runs.precision import PrecisionWarning
from montecarlo.runs.progress import duration
from montecarlo.search.transition import SimulatedTransition

MOST_EFFORT = 1e4  # some ten hours of one core
AIM = 0.7  # of the error asked for
LEAST_STEP, LONGEST_STEP = 2.0, 16.0  # factors on the effort; a try is thrown away, so less would be waste
STALLED_EFFORT, STALLED_ERROR = 16.0, 0.8  # so much more effort has left so much of the error


def relative_error(found: SimulatedTransition) -> float:
    """Return that of the transition, or the larger of those of a loop's ends; 0 if there is neither."""
    pairs = (found.p, found.p_err), (found.p_lower, found.p_lower_err), (found.p_upper, found.p_upper_err)
    known = [(value, error) for value, error in pairs if not math.isnan(value)]
    return max((error / value if 0 < value < math.inf else math.inf for value, error in known), default=0.0)


def until_precise(
    search: Callable[[int, float], tuple[SimulatedTransition, float]], effort: float, wanted: float
) -> SimulatedTransition:
    """Return the first result of `search` that is precise enough.

    It takes the number of the try and an effort, and also returns the effort spent, which may be more.
    """
    tries: list[tuple[float, float]] = []
    found = None
    while True:
        began = time.monotonic()
        latest, effort = search(len(tries), effort)
        seconds = time.monotonic() - began
        if found is not None and latest.kind == "none":
            return _given_up(found, wanted, f"a search with effort {effort:.3g} found no transition")
        found, error = latest, relative_error(latest)
        if not error > wanted:
            return found
        if any(effort >= STALLED_EFFORT * then and error > STALLED_ERROR * was for then, was in tries):
            return _given_up(found, wanted, "more effort does not lower it; any sizes given may be too small")
        if math.isinf(error):
            return _given_up(found, wanted, "an end of the loop lies at the limit of the parameter")
        tries.append((effort, error))
        # The error falls as the root of the effort. The cap keeps the square finite.
        factor = min(error / (AIM * wanted), 1e100) ** 2
        cost = f"an effort of about {factor * effort:.2g} and {duration(factor * seconds)}"
        if factor * effort > MOST_EFFORT:
            return _given_up(found, wanted, f"that would take {cost}. Ask for a larger error")
        announce(factor * seconds, f"a relative error of {wanted:g} will take {cost}")
        # A long way is gone in even steps, since the first errors say little about the last.
        steps = math.ceil(math.log(factor, LONGEST_STEP))
        effort *= max(factor ** (1 / steps), LEAST_STEP)


def _given_up(found: SimulatedTransition, wanted: float, cause: str) -> SimulatedTransition:
    message = f"the relative error stays at {relative_error(found):.2g}, not {wanted:g}: {cause}"
    warnings.warn(message, PrecisionWarning, stacklevel=5)
    return found
