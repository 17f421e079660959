"""The four phase diagrams, with simulated points and insets."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from pairapprox.plots.markers import draw_series
from pairapprox.plots.phase_diagram import plot_phase_diagrams
from pairapprox.plots.style import new_figure, theory_color
from pairapprox.results import PhaseDiagram
from pairapprox.studies.paper import annealing, panels, tables
from pairapprox.studies.paper.workspace import PaperModel, Row, Workspace

INSET = 0.585, 0.56, 0.395, 0.41


@dataclass(frozen=True)
class PhaseFigure:
    """A phase diagram with simulated points. Calling it simulates them and writes table and figure."""

    model: PaperModel  # its r is that of the inset's loop
    fractions: tuple[float, ...]
    # The values of p of the inset's loop; or the runs across its ends; or the HPA's turning point
    inset: tuple[float, float, int] | Literal["ends", "turning"]
    top: float | None = None  # of the axis of p

    def __call__(self, work: Workspace, name: str) -> None:
        points = [
            point
            for r in self.fractions[:: work.setting.stride]
            for point in annealing.transition_points(work, replace(self.model, r=r))
        ]
        work.write_table(name, points)
        loop = []
        if self.inset != "turning":
            loop = tables.estimates(self._loop(work), ["m_abs"])
            work.write_table(f"{name}-inset", loop)
        self.draw(work, name, points, loop)

    def draw(self, work: Workspace, name: str, points: list[Row], loop: list[Row]) -> None:
        """Draw the rows of the two tables, with the theories' lines."""
        diagrams = []
        for theory in work.theories(self.model):
            work.progress(f"{name}: {theory.name.upper()} lines", 0, 1)
            diagrams.append(theory.phase_diagram())
        figure, (ax,) = new_figure(legends=True)
        found = [{"equilibrated": True} | point for point in points if math.isfinite(point["p"])]
        if self.inset == "turning":
            _turning_point(panels.inset(ax, INSET, "$r$", "$p$"), diagrams)
        else:
            self._hysteresis(panels.inset(ax, INSET, "$p$", "$M$"), work, loop)
        limits = {"r": (0.0, 0.5)} | ({"p": (0.0, self.top)} if self.top else {})
        plot_phase_diagrams([replace(one, limits=limits) for one in diagrams], ax, found)
        work.write_figure(name, figure)

    def _loop(self, work: Workspace) -> list[xr.Dataset]:
        if isinstance(self.inset, tuple):
            return list(annealing.loop(work, self.model, np.linspace(*self.inset)))
        return list(annealing.across_ends(work, self.model).values())

    def _hysteresis(self, ax: Axes, work: Workspace, rows: list[Row]) -> None:
        for start, marker in (("ordered", "^"), ("random", "v")):
            own = [row for row in rows if row["start"] == start]
            draw_series(ax, own, "p", "m_abs", marker=marker, color="0", ms=3, lw=0.4, mew=0.5)
        ax.set_ylim(-0.04, 1.04)
        panels.branches(ax, work.theories(self.model, ("shpa", "ame")), self.model.r)
        ax.text(0.96, 0.88, f"$r = {self.model.r:g}$", transform=ax.transAxes, ha="right", size=8)


def _turning_point(ax: Axes, diagrams: list[PhaseDiagram]) -> None:
    hpa = next(diagram for diagram in diagrams if diagram.theory == "hpa")
    turn = next(point for point in hpa.points if point.kind == "turning")
    for line in hpa.lines:
        ax.plot(line.r, line.p, color=theory_color("hpa"))
    ax.plot(turn.r, turn.p, "s", color=theory_color("hpa"), mfc="white", ms=4)
    ax.set(xlim=(turn.r - 0.03, turn.r + 0.01), ylim=(0, 5 * turn.p))
