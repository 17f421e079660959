"""Is there a spin-glass transition at r = 0.6, and does it lie on the glass line?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from montecarlo.statistics import measured_moment_exponent
from pairapprox.plots.markers import draw_groups
from pairapprox.plots.style import finish, new_figure, theory_color
from pairapprox.studies.paper import panels, tables
from pairapprox.studies.paper.workspace import PaperModel, Row, Workspace
from pairapprox.studies.validate.overlap import joined, relaxation_sweeps, with_scaled_moment

PLACES = 0.75, 0.85, 0.95, 1.05, 1.15, 1.3, 1.5  # p, as multiples of the centre


@dataclass(frozen=True)
class GlassStudy:
    """The overlap around the glass line. Calling it simulates each size and writes tables and a figure."""

    model: PaperModel
    samples: dict[int, int]  # for each size
    centre: float = 1.0  # of the values of p, as a multiple of the glass line's; from a trial run

    def __call__(self, work: Workspace, name: str) -> None:
        lines = work.theory("shpa", self.model).phase_diagram().lines
        predicted = next(float(line.p[0]) for line in lines if line.kind == "glass")
        runs = [
            overlap_runs(work, self.model, work.size(n), samples, self.centre * predicted, PLACES)
            for n, samples in self.samples.items()
        ]
        rows, point = tables.estimates(runs, tables.OVERLAP), tables.crossing(runs, "overlap")
        work.write_table(name, rows)
        found = tables.crossing_rows(point, "overlap")
        if point is not None:
            exponent, error = measured_moment_exponent([tables.curve(run) for run in runs], "overlap", point)
            found[-1] |= {"moment_exponent": exponent, "moment_exponent_err": error}
        work.write_table(f"{name}-crossings", [*found, {"quantity": "glass line", "p": predicted}])
        self.draw(work, name, rows, predicted, (point.p, point.error) if point else None)

    def draw(
        self, work: Workspace, name: str, rows: list[Row], rough: float, measured: tuple[float, float] | None
    ) -> None:
        """Draw the points with the SHPA's `rough` glass point, the two-star one and the measured one."""
        (glass,) = work.theory("twostar", self.model).transitions(self.model.r)
        rows = with_scaled_moment(rows)
        for row in rows:
            n, second, error = row["n"], row["overlap2"], row["overlap2_err"]
            row |= {"inverse": 1 / (n * second), "inverse_err": error / (n * second**2)}
        figure, axes = new_figure(columns=3)
        color = theory_color("twostar")
        labels = {
            "binder_overlap": "$U^{(Q)}$, pooled moments",
            "scaled": r"$N^{2/3} \langle \tilde q^2 \rangle$",
            "inverse": r"$1 / (N \langle \tilde q^2 \rangle)$",
        }
        for ax, (column, label) in zip(axes, labels.items(), strict=True):
            draw_groups(ax, rows, "p", column)
            ax.axvline(rough, color=theory_color("shpa"), ls=":", label="SHPA (rough)")
            ax.axvline(glass.p, color=color, ls="--", lw=1, label="two-star")
            if glass.p_upper:
                ax.axvspan(glass.p, glass.p_upper, color=color, alpha=0.1, lw=0, label="its upper estimate")
            if measured is not None:
                p, error = measured
                ax.axvspan(p - error, p + error, color="0.8", zorder=0, label="measured")
            finish(ax, xlabel="$p$", ylabel=label, yscale="log" if column == "scaled" else "linear")
        axes[2].set_ylim(bottom=0)
        panels.legend(axes[0], rows)
        figure.suptitle(self.model.title)
        work.write_figure(name, figure)


def overlap_runs(
    work: Workspace, model: PaperModel, n: int, samples: int, centre: float, places: Sequence[float]
) -> xr.Dataset:
    """Simulate each p from a random start, for N^(2/3) flip times at the centre and less above it.

    A point that does not equilibrate in that time is run once more, for longer.
    """
    points, engine = [], "bitparallel" if samples >= 1024 else "rejectionfree"
    options: dict[str, Any] = {"replicas": 2, "samples": samples, "engine": engine, "retries": 1}
    for place in places:
        p = place * centre
        time = relaxation_sweeps(n, model.flip_time(p), place)
        points.append(work.simulate(model, n, [p], time, 2 * time, **options))
    return joined(points)
