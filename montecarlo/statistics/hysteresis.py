"""The ends of the range of p in which the state remembers where it came from."""

from dataclasses import dataclass

import numpy as np

from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.points import is_symmetric
from montecarlo.statistics.sweeps import SizeCurve, spread

SMALLEST_GAP = 0.1  # in |m|
SIGNIFICANCE = 5.0


@dataclass(frozen=True)
class Loop:
    """An end is NaN if the loop is still open where the simulated values of p stop."""

    lower: float
    lower_error: float
    upper: float
    upper_error: float
    gap: float
    metastable: bool  # both branches are stationary somewhere inside, so the loop is more than a lag


def find_loop(ordered: SizeCurve, disordered: SizeCurve) -> Loop | None:
    """Return the loop in which `ordered` has the higher ⟨|m|⟩, or ⟨m⟩ without the symmetry, if there is one.

    Its ends are where the gap between the two branches has fallen to half its greatest value.
    """
    p, here, there = np.intersect1d(ordered.p, disordered.p, return_indices=True)
    if len(p) < min(len(ordered.p), len(disordered.p)) / 2:
        # The grids differ, so take the nearest point of the other.
        here = np.flatnonzero((ordered.p >= disordered.p[0]) & (ordered.p <= disordered.p[-1]))
        p = ordered.p[here]
        there = np.abs(p[:, None] - disordered.p).argmin(axis=1)
    if not len(p):
        return None
    name = "m_abs" if is_symmetric(ordered.data) else "m"
    gaps = ordered.resampled[name][:, here] - disordered.resampled[name][:, there]
    mismatch = float(np.abs(p - disordered.p[there]).max())
    clear = gaps[0] > np.maximum(SMALLEST_GAP, SIGNIFICANCE * spread(gaps))
    if not clear.any():
        return None
    widest = int(np.argmax(np.where(clear, gaps[0], 0)))
    half = gaps[0, widest] / 2
    stationary = ordered.data.equilibrated.values[here] & disordered.data.equilibrated.values[there]
    lower, lower_error = _end(p[widest::-1], gaps[:, widest::-1] - half)
    upper, upper_error = _end(p[widest:], gaps[:, widest:] - half)
    metastable = bool((stationary & clear & (gaps[0] > half) & (p == disordered.p[there])).any())
    errors = np.hypot([lower_error, upper_error], mismatch).tolist()
    return Loop(lower, errors[0], upper, errors[1], 2 * float(half), metastable)


def _end(p: Array, excess: Array) -> tuple[float, float]:
    """Where `excess` first falls through zero. The jump may lie anywhere between two values of p."""
    below = np.flatnonzero(excess[0] < 0)
    if not len(below):
        return np.nan, np.nan
    i = below[0]
    share = np.clip(excess[:, i - 1] / (excess[:, i - 1] - excess[:, i]), 0, 1)
    ends = p[i - 1] + share * (p[i] - p[i - 1])
    return float(ends[0]), float(np.hypot(spread(ends), (p[i] - p[i - 1]) / np.sqrt(12)))
