"""Transitions found the paper's way: by the ends of an annealed loop, or by crossing cumulants."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from montecarlo.statistics import spread
from pairapprox.studies.paper import tables
from pairapprox.studies.paper.workspace import PaperModel, Row, Workspace

LOOP_SIZE = 10_000
LOOP_STEP = 8  # flip times of transient, and as many of measurement, at each p
CRITICAL_TIMES = 2, 3.5  # the transient and the window, in units of √N flip times
SLOWEST_END = 0.1  # a lower end below this share of the upper one is out of reach
CROSSING_WIDTHS = 2.8, 8  # in ln p, times √N; the second is for large r, where the cumulants part slowly
NARROWEST_LOOP = 1.03  # the ratio of the predicted ends, below which the cumulants are crossed instead


def transition_points(work: Workspace, model: PaperModel) -> list[Row]:
    """Return the simulated transition at the model's r. The finest theory only says where to look."""
    lower, upper = _predicted_ends(work, model)
    if upper < NARROWEST_LOOP * lower:
        return [_crossing(work, model, lower, work.setting.crossed_sizes)]
    n, found = work.size(LOOP_SIZE), []
    for kind, run in across_ends(work, model).items():
        p, error = halfway(run)
        # No `equilibrated`: the end of a loop is the decay of a metastable state.
        found.append({"kind": kind, "r": model.r, "p": p, "p_err": error, "n": n, "sweeps_per_p": _held(run)})
    return found


def _predicted_ends(work: Workspace, model: PaperModel) -> tuple[float, float]:
    predicted = work.theories(model, ("shpa", "ame"))[-1].transitions(model.r)
    return next((one.p for one in predicted if one.kind == "pitchfork"), 0.0), predicted[0].p


def across_ends(work: Workspace, model: PaperModel) -> dict[str, xr.Dataset]:
    """Return an anneal across each end of the predicted loop."""
    lower, upper = _predicted_ends(work, model)
    # Each grid runs the way in which its end is met: up from order, and down from disorder.
    runs, grids = {}, {"upper": upper * np.geomspace(0.88, 1.12, 9)}
    if lower > SLOWEST_END * upper:
        grids["lower"] = lower * np.geomspace(1.25, 0.55, 10)
    for kind, grid in grids.items():
        step = LOOP_STEP * model.flip_time(grid[len(grid) // 2])
        runs[kind] = work.anneal(model, work.size(LOOP_SIZE), grid.tolist(), step, step)
    return runs


def _held(run: xr.Dataset) -> int:
    return run.attrs["transient"] + run.attrs["sweeps"]


def _crossing(work: Workspace, model: PaperModel, guess: float, sizes: Sequence[int]) -> Row:
    for width in CROSSING_WIDTHS:
        grid = guess * np.exp(np.linspace(width, -width, 7) / math.sqrt(sizes[0]))
        runs = [critical_anneal(work, model, n, grid) for n in sizes]
        if point := tables.crossing(runs):
            break
    found = tables.crossing_rows(point) or [{"p": math.nan, "p_err": math.nan}]
    shared = {
        "kind": "continuous",
        "r": model.r,
        "n": " ".join(map(str, sizes)),
        "sweeps_per_p": _held(runs[-1]),
    }
    return shared | {name: found[-1].get(name) for name in ("p", "p_err", "equilibrated")}


def critical_anneal(work: Workspace, model: PaperModel, n: int, grid: np.ndarray) -> xr.Dataset:
    """Return an anneal that is slow enough for the relaxation at a continuous transition."""
    time = math.sqrt(n) * model.flip_time(float(np.median(grid)))
    return work.anneal(model, n, grid.tolist(), CRITICAL_TIMES[0] * time, CRITICAL_TIMES[1] * time)


def halfway(run: xr.Dataset) -> tuple[float, float]:
    """Return the p at which ⟨|m|⟩ is midway between its first and last values, or NaN without a jump.

    The error is statistical, and from the grid: the jump may lie anywhere between two values of p.
    """
    curve = tables.curve(run)
    m, p = curve.resampled["m_abs"], curve.p
    # Row 0 is the estimate and the others are its resamples. Every anneal is read from low p to high p.
    if m[0, 0] < 2 * m[0, -1]:  # m has not even halved
        return math.nan, math.nan
    excess = m - (m[:, :1] + m[:, -1:]) / 2
    i = int(np.argmax(excess[0] < 0))
    ends = p[i - 1] + (p[i] - p[i - 1]) * excess[:, i - 1] / (excess[:, i - 1] - excess[:, i])
    from_grid = (p[i] - p[i - 1]) / math.sqrt(12)  # the deviation of a uniform distribution
    return float(ends[0]), float(np.hypot(spread(ends), from_grid))


def loop(work: Workspace, model: PaperModel, grid: np.ndarray) -> list[xr.Dataset]:
    """Return two anneals: up the ascending grid from order, and down it from disorder."""
    step = 0.6 * LOOP_STEP * model.flip_time(float(np.median(grid)))
    return [work.anneal(model, work.size(LOOP_SIZE), way.tolist(), step, step) for way in (grid, grid[::-1])]
