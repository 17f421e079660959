"""Is the transition at k = 50, q = 8, r = 0.25 of first order, as the paper's negative cumulants suggest?"""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from montecarlo.graphs import RandomRegular
from montecarlo.search import trace_branch
from montecarlo.statistics import BIN_CENTRES, BINS, density, shows_coexistence
from pairapprox.plots.markers import columns, draw_groups, draw_series
from pairapprox.plots.style import PALETTE, finish, new_figure
from pairapprox.rules.builtin import QVoter
from pairapprox.studies.paper import panels, tables
from pairapprox.studies.paper.workspace import PaperModel, Row, Workspace
from pairapprox.studies.validate.overlap import joined

MODEL = PaperModel(50, 8, 0.25)
TRIAL_CROSSING = 0.0166  # of the cumulants in a trial run; it only places the points
# Values of p are placed at these multiples of 1/√N from the transition, in ln p.
SMALL_SIZES, SMALL_PLACES = (1000, 4000), (-5, -2.5, -1.2, 0, 1.2, 2.5, 5, 8, 12, 17)
LARGE_SIZE, LARGE_PLACES = 100_000, {-8: "ordered", 0: "random", 8: "ordered"}
TRACED_M, TRACING_STRETCH = np.linspace(0.15, 0.5, 6), 4
ANNEALED_SIZE, ANNEALED_SWEEPS = 2000, (100, 500, 2500)
ESTIMATORS = {"binder": "pooled moments", "binder_per_sample": "ratio within each sample"}


def order_study(work: Workspace, name: str) -> None:
    """Simulate the cumulants, histograms and ordered branch near the transition, and write them."""
    small = [
        joined([_equilibrium(work, n, TRIAL_CROSSING, x, "ordered", "bitparallel") for x in SMALL_PLACES])
        for n in SMALL_SIZES
    ]
    point = tables.crossing(small)
    centre = point.p if point else TRIAL_CROSSING
    grid = (TRIAL_CROSSING * np.geomspace(1.35, 0.8, 13)).tolist()
    annealed = tables.estimates(
        work.anneal(MODEL, work.size(ANNEALED_SIZE), grid, sweeps, sweeps) for sweeps in ANNEALED_SWEEPS
    )
    branch = _traced_branch(work, name, centre)
    large = [
        _equilibrium(work, LARGE_SIZE, centre, x, start, "rejectionfree") for x, start in LARGE_PLACES.items()
    ]

    runs = small + large
    peaks = [shows_coexistence(tables.curve(run), i) for run in runs for i in range(run.sizes["p"])]
    rows = [row | {"two_peaks": found} for row, found in zip(tables.estimates(runs), peaks, strict=True)]
    work.write_table(name, rows)
    work.write_table(f"{name}-annealed", annealed)
    work.write_table(f"{name}-branch", branch)
    work.write_table(f"{name}-crossings", tables.crossing_rows(point))
    figure, axes = new_figure(columns=3, rows=2)
    scaled = [row | {"x": math.sqrt(row["n"]) * math.log(row["p"] / centre)} for row in rows]
    _cumulants(axes[:2], scaled, "x", "n", r"$\sqrt{N}\, \ln(p/p_c)$", "equilibrium")
    _cumulants(axes[3:5], annealed, "p", "sweeps", "$p$", f"annealed, $N = {annealed[0]['n']}$")
    _histograms(axes[2], runs, centre)
    _approach(axes[5], work, [row for row in rows if row["n"] == branch[0]["n"]], branch)
    figure.suptitle(MODEL.title)
    work.write_figure(name, figure)


def _equilibrium(work: Workspace, size: int, centre: float, x: float, start: str, engine: str) -> xr.Dataset:
    """Simulate one point for about √N flip times at the transition, and less beside it."""
    n = work.size(size)
    p = centre * math.exp(x / math.sqrt(n))
    time = math.sqrt(n) * MODEL.flip_time(p) / math.hypot(1, x / 2.7)
    transient = (2.2 if start == "ordered" else 1.5) * time
    return work.simulate(MODEL, n, [p], transient, 3.2 * time, start=start, engine=engine)


def _traced_branch(work: Workspace, name: str, centre: float) -> list[Row]:
    """Return p(m) on the ordered branch. It rises with m at first if the transition is of first order.

    `fall` is ln p at the smallest m less ln p here, which cancels the scatter between the graphs.
    """
    graphs = RandomRegular(work.size(LARGE_SIZE), MODEL.k, MODEL.r)
    traced = trace_branch(
        QVoter(MODEL.q),
        graphs,
        TRACED_M,
        float(f"{centre:.4g}"),
        stretch=TRACING_STRETCH / work.setting.length_divisor,
        seed=work.seed,
        jobs=work.jobs,
        scheduler=work.scheduler,
        output=work.folder / "runs" / f"{name}-branch",
        progress=work.progress,
    )
    shared = {"n": graphs.n, "equilibrated": traced.pop("equilibrated")}
    return [shared | {key: float(values[i]) for key, values in traced.items()} for i in range(len(TRACED_M))]


def _cumulants(axes: list[Axes], rows: list[Row], x: str, group: str, xlabel: str, where: str) -> None:
    for ax, (column, title) in zip(axes, ESTIMATORS.items(), strict=True):
        draw_groups(ax, rows, x, column, group)
        ax.axhline(0, color="0.7", lw=0.6, zorder=0)
        finish(ax, xlabel=xlabel, ylabel="$U^{(M)}$", title=f"{where}: {title}")
    panels.legend(axes[0], rows)


def _histograms(ax: Axes, runs: Sequence[xr.Dataset], centre: float) -> None:
    """Each size at its p nearest to the transition, where a continuous one makes them alike in m N^(1/4)."""
    curves, middle = [tables.curve(run) for run in runs], BINS // 2
    for n, color in zip(sorted({curve.n for curve in curves}), PALETTE, strict=False):
        curve = min((one for one in curves if one.n == n), key=lambda one: np.abs(one.p - centre).min())
        index, scale = int(np.abs(curve.p - centre).argmin()), n**0.25
        values, errors = ((one[middle:] + one[middle::-1]) / scale for one in density(curve, index))
        label = f"$N = {n}$, $p = {curve.p[index]:g}$"
        ax.plot(scale * BIN_CENTRES[middle:], values, color=color, label=label)
        ax.fill_between(
            scale * BIN_CENTRES[middle:], values - errors, values + errors, color=color, alpha=0.2, lw=0
        )
    finish(
        ax, xlabel=r"$|m|\, N^{1/4}$", ylabel="probability density", xlim=(0, 5), title="at the transition"
    )
    ax.set_ylim(bottom=0)
    panels.legend(ax)


def _approach(ax: Axes, work: Workspace, rows: list[Row], branch: list[Row]) -> None:
    draw_series(ax, rows, "p", "m2", marker="o", color="0", ls="", label="at constant $p$")
    p, errors, m = columns(branch, "p", "p_err", "m")
    face = "0.4" if branch[0]["equilibrated"] else "white"
    ax.errorbar(p, m**2, xerr=errors, fmt="s", color="0.4", mfc=face, ms=4, lw=0.8, label="traced branch")
    top = ax.get_ylim()[1]
    panels.branches(ax, work.theories(MODEL, ("shpa", "ame")), MODEL.r, 2)
    finish(
        ax,
        xlabel="$p$",
        ylabel=r"$\langle m^2 \rangle$",
        ylim=(-0.03 * top, top),
        title=f"$N = {rows[0]['n']}$",
    )
    ax.locator_params(axis="x", nbins=6)
    panels.legend(ax, rows)
