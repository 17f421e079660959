"""Is the transition at k = 50, q = 8, r = 0.25 of first order, as the paper's negative cumulants suggest?"""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from montecarlo.statistics.layout import BIN_CENTRES, BINS
from montecarlo.statistics.order import density, shows_coexistence
from pairapprox.paper import panels, tables
from pairapprox.paper.workspace import Model, Row, Workspace
from pairapprox.plots.style import PALETTE, finish, new_figure

MODEL = Model(50, 8, 0.25)
CENTRE = 0.0166  # of the grids; a trial run put the crossing here
# For each size: the samples, the engine, and the values of √N ln(p/CENTRE).
EQUILIBRIUM = {
    1000: (1024, "bitparallel", (-8, -5, -2.5, 0, 2.5, 5, 7, 9, 12, 17)),
    4000: (1024, "bitparallel", (-8, -5, -2.5, 0, 2.5, 5, 7, 9, 12, 17)),
    16_000: (64, "rejectionfree", (-8, 0, 5, 9, 12, 17)),
    100_000: (16, "rejectionfree", (-14, -7, 0, 5, 12)),
}
FROM_DISORDER = (-14,)  # at the largest size, reached from a random start too
ANNEALED_SIZE, ANNEALED_SWEEPS = 2000, (100, 1000, 5000)


def order_study(work: Workspace, name: str) -> None:
    runs = [_equilibrium(work, n, "ordered", *plan) for n, plan in EQUILIBRIUM.items()]
    largest = max(EQUILIBRIUM)
    from_disorder = _equilibrium(work, largest, "random", *EQUILIBRIUM[largest][:2], FROM_DISORDER)
    grid = (CENTRE * np.geomspace(1.35, 0.8, 13)).tolist()
    annealed = tables.estimates(
        work.anneal(MODEL, work.size(ANNEALED_SIZE), grid, sweeps, sweeps) for sweeps in ANNEALED_SWEEPS
    )
    rows, others = tables.estimates(runs), tables.estimates([from_disorder])
    peaks = [shows_coexistence(tables.curve(run), i) for run in runs for i in range(run.sizes["p"])]
    rows = [row | {"two_peaks": found} for row, found in zip(rows, peaks, strict=True)]
    point = tables.crossing(runs)
    work.write_table(name, rows + others)
    work.write_table(f"{name}-annealed", annealed)
    work.write_table(f"{name}-crossings", tables.crossing_rows(point))

    centre = point.p if point else CENTRE
    for row in rows:
        row["x"] = math.sqrt(row["n"]) * math.log(row["p"] / centre)
    figure, axes = new_figure(columns=3, rows=2)
    scaled = r"$\sqrt{N}\, \ln(p/p_c)$"
    for ax, data, x, group, where in (
        (0, rows, "x", "n", "equilibrium"),
        (3, annealed, "p", "sweeps", f"annealed, $N = {annealed[0]['n']}$"),
    ):
        for shift, (column, title) in enumerate(
            (("binder", "pooled moments"), ("binder_per_sample", "ratio within each sample"))
        ):
            panels.by_group(axes[ax + shift], data, x, column, group)
            axes[ax + shift].axhline(0, color="0.7", lw=0.6, zorder=0)
            finish(
                axes[ax + shift],
                xlabel=scaled if x == "x" else "$p$",
                ylabel="$U^{(M)}$",
                title=f"{where}: {title}",
            )
        panels.legend(axes[ax], data)
    _histograms(axes[2], runs[-1])
    _approach(axes[5], work, [row for row in rows if row["n"] >= work.size(16_000)], others)
    figure.suptitle(MODEL.title)
    work.write_figure(name, figure)


def _equilibrium(
    work: Workspace, size: int, start: str, samples: int, engine: str, places: tuple[float, ...]
) -> xr.Dataset:
    """Each p on its own, for a time that follows the relaxation: √N flip times at p_c, less beside it."""
    n, points = work.size(size), []
    for x in places:
        p = CENTRE * math.exp(x / math.sqrt(n))
        time = math.sqrt(n) * MODEL.flip_time(p) / math.hypot(1, x / 2.7)
        transient = (2.5 if start == "ordered" else 8) * time
        points.append(
            work.simulate(MODEL, n, [p], transient, 3.5 * time, start=start, samples=samples, engine=engine)
        )
    return tables.joined(points)


def _histograms(ax: Axes, run: xr.Dataset) -> None:
    curve, middle = tables.curve(run), BINS // 2
    for index, color in zip(range(len(curve.p)), PALETTE, strict=False):
        values = density(curve, index)[0]
        ax.plot(
            BIN_CENTRES[middle:],
            values[middle:] + values[middle::-1],
            color=color,
            label=f"$p = {curve.p[index]:g}$",
        )
    finish(
        ax, xlabel="$|m|$", ylabel="probability density", xlim=(0, 0.6), title=f"equilibrium, $N = {curve.n}$"
    )
    ax.set_ylim(bottom=0)
    panels.legend(ax)


def _approach(ax: Axes, work: Workspace, rows: list[Row], from_disorder: list[Row]) -> None:
    panels.by_group(ax, rows, "p", "m2", ls="")
    label = f"$N = {from_disorder[0]['n']}$, random start"
    panels.points(ax, from_disorder, "p", "m2", marker="v", color="0", ls="", label=label)
    top = ax.get_ylim()[1]
    panels.branches(ax, work.theories(MODEL, ("shpa", "ame")), MODEL.r, 2)
    finish(
        ax,
        xlabel="$p$",
        ylabel=r"$\langle m^2 \rangle$",
        ylim=(-0.02 * top, top),
        title="equilibrium, and theory",
    )
    ax.locator_params(axis="x", nbins=6)
    panels.legend(ax, rows + from_disorder)
