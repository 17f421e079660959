"""The figures of `evolve` and `passage`."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pairapprox.plots.labels import symbol, typeset
from pairapprox.plots.legend import add_key, add_theory_key, draw_legend
from pairapprox.plots.style import MARKERS, PALETTE, finish, panel_grid, theory_look

Series = Mapping[str, Sequence[Mapping[str, Any]]]  # rows, under their entry in the legend
WIDE_RANGE = 30  # values that span more than this factor get a logarithmic axis
TIME = "time in sweeps"


def evolution_figure(
    series: Series, curves: Sequence[tuple[str, Any]], quantities: Sequence[str], subject: str, shown: bool
) -> Figure:
    """Draw each quantity against time. `curves` has the names of theories with their trajectories."""
    figure, axes = panel_grid(len(quantities), shown, subject)
    times = np.array([row["time"] for row in next(iter(series.values()))], float)
    steps = np.diff(times)
    # Times whose steps grow this much were meant for a logarithmic axis.
    logarithmic = len(times) > 3 and steps[-1] > WIDE_RANGE / 3 * steps[0]
    for ax, quantity in zip(axes, quantities, strict=True):
        for theory, curve in curves:
            ax.plot(curve["time"], curve[quantity], **theory_look(theory))
            add_theory_key(ax, theory)
        for index, (name, rows) in enumerate(series.items()):
            look = {
                "color": str(0.65 * index / max(len(series) - 1, 1)),
                "marker": MARKERS[index % len(MARKERS)],
            }
            _points(ax, rows, "time", quantity, label=typeset(name) or "simulation", **look)
            # ⟨|m|⟩ adds something only where the samples order in opposite directions.
            if quantity == "m" and any(row["m_abs"] - abs(row["m"]) > 0.05 for row in rows):
                _points(ax, rows, "time", "m_abs", mfc="white", **look)
                add_key(ax, r"$\langle |m| \rangle$", "0", marker="o", ls="", mfc="white", ms=4)
        if logarithmic:
            if times[0] == 0:
                ax.set_xscale("symlog", linthresh=1, linscale=0.3)
            else:
                ax.set_xscale("log")
            ax.set_xlim(0.8 * times[0], 1.2 * times[-1])
        finish(ax, xlabel=TIME, ylabel="active links" if quantity == "active" else symbol(quantity))
        draw_legend(ax)
    return figure


def passage_figure(
    series: Series,
    along: str,
    label: str,
    waits: Mapping[str, tuple[np.ndarray, int]],
    subject: str,
    shown: bool,
) -> Figure:
    """Draw the exit probability and the mean time against `along`, and the share that still waits.

    `waits` has the times of the samples that arrived, and the number of all samples.
    """
    one_sided = {row["exit_probability"] for rows in series.values() for row in rows} in ({0}, {1})
    figure, (*exits, times, survival) = panel_grid(2 if one_sided else 3, shown, subject)
    for (name, rows), color, marker in zip(
        series.items(), itertools.cycle(PALETTE), itertools.cycle(MARKERS)
    ):
        rows = sorted(rows, key=lambda row: row[along])
        for ax, column in (*((ax, "exit_probability") for ax in exits), (times, "time")):
            _points(ax, rows, along, column, color=color, marker=marker, label=typeset(name) or "simulation")
            if known := [(row[along], row[f"exact_{column}"]) for row in rows if f"exact_{column}" in row]:
                ax.plot(*np.transpose(known), "x-", color=color, lw=0.8, ms=6, mew=0.8)
                add_key(ax, "exact", marker="x", lw=0.8)
        if late := [row for row in rows if row["unfinished"]]:
            _points(times, late, along, "time_at_least", color=color, marker="^", mfc="white")
            add_key(times, "lower bound", marker="^", mfc="white", ls="")
    for (name, (arrived, samples)), color in zip(waits.items(), itertools.cycle(PALETTE)):
        waiting = 1 - np.arange(len(arrived) + 1) / samples
        survival.step([0, *np.sort(arrived)], waiting, where="post", color=color, label=typeset(name))
    xlabel = {"start": "$m$ at the start", "n": "$N$"}.get(along) or symbol(label)
    xscale = "log" if along == "n" else "linear"
    for ax in exits:
        finish(ax, xlabel=xlabel, xscale=xscale, ylabel="exit probability", ylim=(-0.03, 1.03))
    finish(times, xlabel=xlabel, xscale=xscale, ylabel=f"mean {TIME}")
    finish(survival, xlabel=TIME, ylabel="share of samples still on their way", yscale="log")
    means = [row["time_at_least"] for rows in series.values() for row in rows]
    if min(means) > 0 and (along == "n" or max(means) > WIDE_RANGE * min(means)):
        times.set_yscale("log")
    for ax in (*exits, times, survival):
        draw_legend(ax)
    return figure


def _points(ax: Axes, rows: Sequence[Mapping[str, Any]], x: str, y: str, **look: Any) -> None:
    places, values, errors = ([row[name] for row in rows] for name in (x, y, f"{y}_err"))
    ax.errorbar(places, values, errors, ls="", ms=4, elinewidth=0.8, zorder=3, **look)
