"""The evidence on the order of a transition, in six panels."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from montecarlo.statistics import BIN_CENTRES, BINS, density
from pairapprox.plots.style import PALETTE, finish, new_figure
from pairapprox.studies.paper import panels, tables
from pairapprox.studies.paper.workspace import PaperModel, Row
from pairapprox.theories.theory import Theory

ESTIMATORS = {"binder": "pooled moments", "binder_per_sample": "ratio within each sample"}


def order_figure(
    model: PaperModel,
    centre: float,
    equilibrium: list[Row],
    annealed: list[Row],
    branch: list[Row],
    runs: Sequence[xr.Dataset],
    theories: Sequence[Theory],
) -> Figure:
    """Draw the cumulants in equilibrium and annealed, the histograms, and the approach of m² to 0."""
    figure, axes = new_figure(columns=3, rows=2)
    scaled = [row | {"x": math.sqrt(row["n"]) * math.log(row["p"] / centre)} for row in equilibrium]
    _cumulants(axes[:2], scaled, "x", "n", r"$\sqrt{N}\, \ln(p/p_c)$", "equilibrium")
    _cumulants(axes[3:5], annealed, "p", "sweeps", "$p$", f"annealed, $N = {annealed[0]['n']}$")
    _histograms(axes[2], runs, centre)
    _approach(axes[5], [row for row in equilibrium if row["n"] == branch[0]["n"]], branch, theories, model.r)
    figure.suptitle(model.title)
    return figure


def _cumulants(axes: list[Axes], rows: list[Row], x: str, group: str, xlabel: str, where: str) -> None:
    for ax, (column, title) in zip(axes, ESTIMATORS.items(), strict=True):
        panels.by_group(ax, rows, x, column, group)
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


def _approach(ax: Axes, rows: list[Row], branch: list[Row], theories: Sequence[Theory], r: float) -> None:
    panels.points(ax, rows, "p", "m2", marker="o", color="0", ls="", label="at constant $p$")
    p, errors, m = panels.columns(branch, "p", "p_err", "m")
    face = "0.4" if branch[0]["equilibrated"] else "white"
    ax.errorbar(p, m**2, xerr=errors, fmt="s", color="0.4", mfc=face, ms=4, lw=0.8, label="traced branch")
    top = ax.get_ylim()[1]
    panels.branches(ax, theories, r, 2)
    finish(
        ax,
        xlabel="$p$",
        ylabel=r"$\langle m^2 \rangle$",
        ylim=(-0.03 * top, top),
        title=f"$N = {rows[0]['n']}$",
    )
    ax.locator_params(axis="x", nbins=6)
    panels.legend(ax, rows)
