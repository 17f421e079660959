"""The three plots of Binder cumulants, in the paper's estimator and from pooled moments."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from montecarlo.statistics import named
from pairapprox.plots.legend import THEORY
from pairapprox.plots.markers import columns, draw_groups
from pairapprox.plots.style import PALETTE, finish, new_figure
from pairapprox.studies.paper import annealing, panels, tables
from pairapprox.studies.paper.workspace import PaperModel, Row, Workspace

SIZES = 1000, 2000, 5000, 10_000
SMOOTHING = 7  # points in the paper's running average


@dataclass(frozen=True)
class CumulantFigure:
    """Binder cumulants against p for four sizes. Calling it simulates them and writes table and figure."""

    model: PaperModel
    noises: tuple[float, ...]  # falling
    lengths: tuple[int, int] | None = None  # sweeps at each p; without them, enough to equilibrate each size
    observable: str = "m"

    def runs(self, work: Workspace) -> list[xr.Dataset]:
        sizes = [work.size(n) for n in SIZES]
        if self.lengths is None:
            return [annealing.critical_anneal(work, self.model, n, np.array(self.noises)) for n in sizes]
        replicas = 1 if self.observable == "m" else 2
        return [work.anneal(self.model, n, self.noises, *self.lengths, replicas=replicas) for n in sizes]

    def __call__(self, work: Workspace, name: str) -> None:
        runs, is_glass = self.runs(work), self.observable == "overlap"
        rows = tables.estimates(runs, tables.OVERLAP if is_glass else tables.MAGNETIZATION)
        work.write_table(name, rows)
        if found := tables.crossing_rows(tables.crossing(runs, self.observable), self.observable):
            work.write_table(f"{name}-crossings", found)
        self.draw(work, name, rows)

    def draw(self, work: Workspace, name: str, rows: list[Row]) -> None:
        """Draw the rows of the table."""
        is_glass = self.observable == "overlap"
        figure, (left, right) = new_figure(columns=2)
        figure.suptitle(self.model.title)
        symbol, pooled = "Q" if is_glass else "M", named("binder", self.observable)
        for ax, column, title in (
            (left, f"{pooled}_per_sample", "ratio within each sample"),
            (right, pooled, "pooled moments"),
        ):
            draw_groups(ax, rows, "p", column)
            finish(ax, xlabel="$p$", ylabel=f"$U^{{({symbol})}}$", title=title)
        if is_glass:
            _running_averages(left, rows, f"{pooled}_per_sample")
        panels.legend(right, rows, loc="upper right")
        headroom = 0.45 if is_glass else 0  # for the inset
        left.set_ylim(top=max(1.0, left.get_ylim()[1]) + headroom)
        inner = panels.inset(left, (0.62, 0.58, 0.36, 0.39), "$p$", f"${symbol}$")
        draw_groups(inner, rows, "p", f"{self.observable}_abs", ms=2.5, lw=0.3, mew=0.5)
        inner.set_ylim(bottom=-0.05 * inner.get_ylim()[1])
        if not is_glass:
            panels.branches(inner, work.theories(self.model, ("shpa", "ame")), self.model.r)
            theories = [line for line in inner.lines if line.get_gid() == THEORY]
            inner.legend(handles=theories, frameon=False, fontsize=7)
        work.write_figure(name, figure)


def _running_averages(ax: Axes, rows: list[Row], column: str) -> None:
    for color, n in zip(PALETTE, sorted({row["n"] for row in rows}), strict=False):
        series = columns([row for row in rows if row["n"] == n], "p", column)
        smooth = (np.convolve(values, np.ones(SMOOTHING) / SMOOTHING, "valid") for values in series)
        ax.plot(*smooth, color=color, lw=3, alpha=0.4, zorder=1)
    key = ax.plot([], [], color="0.4", lw=3, alpha=0.4, label=f"mean of {SMOOTHING} points")
    ax.legend(handles=key, frameon=False, fontsize=8, loc="lower left")
