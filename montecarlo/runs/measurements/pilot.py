"""Automatic run lengths.

At each point a pilot, with random numbers of its own, doubles its time until the second half is stationary
and long beside τ. That half's length becomes the transient and the window of every bundle. The pilot's data
are thrown away, so no stopping rule acts on anything that is measured.
"""

import math
from collections.abc import Iterable

import numpy as np

from montecarlo.statistics.autocorrelation import longest_time, rough_time
from montecarlo.statistics.equilibration import WINDOW_TIMES, one_bundle_drifts
from montecarlo.statistics.window import Window

SHORTEST = 128
# Above what the final check demands, so that a run of automatic length seldom fails it.
PILOT_TIMES = 1.75 * WINDOW_TIMES
FEW_SERIES = 8
CAP_SECONDS = 0.6
LOWEST_CAP, HIGHEST_CAP = 2**11, 2**18


def cap(sweep_seconds: float) -> int:
    """The longest automatic length. It follows from the engine's cost model, never from a clock."""
    return min(max(2 ** round(math.log2(CAP_SECONDS / sweep_seconds)), LOWEST_CAP), HIGHEST_CAP)


def settled(window: Window, at_cap: bool) -> bool:
    series = np.array([window.moments.shape[1]])
    tau = rough_time(window.allan[None], series, np.array([window.length]))
    if at_cap:  # drift is left to the final check, which has many bundles to judge by
        return bool(window.length >= WINDOW_TIMES * tau)
    if series < FEW_SERIES:  # one long bin may look calm by chance, but hardly all of them
        tau = 1.5 * np.maximum(tau, longest_time(window.allan))
    return bool(window.length >= PILOT_TIMES * tau) and not one_bundle_drifts(window.blocks)


def lengths(windows: Iterable[Window], sweeps: int, sweep_seconds: float) -> dict[str, int] | None:
    """Return what a pilot chooses after measuring so many `sweeps`, or None if it must go on."""
    at_cap = sweeps >= cap(sweep_seconds)
    enough = all(settled(window, at_cap) for window in windows)
    return {"transient": sweeps, "sweeps": sweeps, "capped": not enough} if enough or at_cap else None
