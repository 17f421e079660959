"""The phase diagrams of several theories together, with simulated transitions: as a table, CSV or figure."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from montecarlo.parameters import Limits, label
from montecarlo.runs import Progress, show_progress
from montecarlo.tables import Table, Tabular, estimate, write_csv
from pairapprox.plots.titles import model_title
from pairapprox.results import PhaseDiagram, glass_notes, line_ends
from pairapprox.studies.diagrams.simulated_lines import TransitionSearch
from pairapprox.studies.shared.cells import Row
from pairapprox.studies.shared.failures import attempt
from pairapprox.studies.shared.scan import varied_names
from pairapprox.theories.theory import Theory


def phase_diagrams(
    theories: Sequence[Theory],
    plane: Mapping[str, Limits | None],
    fixed: Mapping[str, float],
    search: TransitionSearch | None = None,
    progress: Progress | bool | None = None,
) -> "Diagrams":
    """Return the diagrams of the theories that do not fail; without a `plane`, in r and the noise."""
    across, along = varied_names(theories[0].rule, plane, "plane")
    arguments: dict[str, Any] = {**fixed, **({"plane": plane} if plane else {})}
    with show_progress(progress) as report:
        diagrams = []
        for index, theory in enumerate(theories):
            report("tracing lines", index, len(theories))
            if len(theories) == 1 and search is None:  # then its failure is that of the whole call
                diagrams.append(theory.phase_diagram(**arguments))
            else:
                diagrams.append(attempt(theory, "phase_diagram", **arguments))
        found = Diagrams(theories, [one for one in diagrams if one is not None], (across, along))
        if search is not None:
            found.simulated = search.points(theories, found.diagrams, report)
    if not found.diagrams and not found.simulated:
        raise ArithmeticError("no theory gave a phase diagram")
    return found


def check_logarithmic(axes: Sequence[str], plane: Mapping[str, Limits | None]) -> None:
    """Refuse, before any work, a logarithmic axis that cannot be drawn."""
    from pairapprox.plots.phase_diagram import logarithmic_axis

    logarithmic_axis(axes, plane)


@dataclass(repr=False)
class Diagrams(Tabular):
    """The `diagrams` of some of the `theories` in the plane `axes`, and `simulated` points in it."""

    theories: Sequence[Theory]
    diagrams: Sequence[PhaseDiagram]
    axes: tuple[str, str] = ("r", "p")
    simulated: Sequence[Row] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        return {
            one.theory: {
                "lines": [line.as_dict() for line in one.lines],
                "points": [point.as_dict() for point in one.points],
            }
            for one in self.diagrams
        }

    def save(self, path: str | os.PathLike[str], log: bool = False) -> None:
        """Write a figure or, to a .csv file, one row for each vertex and point. `log` is that of `plot`."""
        if Path(path).suffix.lower() == ".csv":
            columns = ("theory", "element", "line", "kind", *self.axes, f"{self.axes[1]}_err")
            bands = {"p_upper" for one in self.diagrams for line in one.lines if "p_upper" in line.values}
            write_csv(path, self._rows(), (*columns, "continuous", "equilibrated", *bands))
        else:
            self._draw(path, log)

    def _rows(self) -> Iterator[Row]:
        for one in self.diagrams:
            for index, line in enumerate(one.lines):
                shared = {"theory": one.theory, "element": "line", "line": index, "kind": line.kind}
                names = (*self.axes, "continuous", *line.values.keys() & {"p_upper"})
                for vertex in zip(*(getattr(line, name).tolist() for name in names), strict=True):
                    yield shared | dict(zip(names, vertex, strict=True))
            yield from ({"theory": one.theory, "element": "point", **point.as_dict()} for point in one.points)
        yield from ({"theory": "simulation", "element": "point", **point} for point in self.simulated)

    def _draw(self, path: str | os.PathLike[str], log: bool) -> None:
        from pairapprox.plots.labels import symbol, title
        from pairapprox.plots.legend import draw_legend
        from pairapprox.plots.phase_diagram import (
            logarithmic_axis,
            plot_phase_diagrams,
            plot_simulated_transitions,
        )
        from pairapprox.plots.style import finish, new_figure, save

        figure, (ax,) = new_figure(legends=True)
        rule, found = self.theories[0].rule, [point for point in self.simulated if point["kind"] != "none"]
        if self.diagrams:
            unreliable = [one.name for one in self.theories if one.caveats]
            plot_phase_diagrams(self.diagrams, ax, found, unreliable, log)
        else:
            degrees = None if "k" in self.axes else self.theories[0].degrees
            xlabel, ylabel = (symbol(label(rule, name)) for name in self.axes)
            finish(ax, xlabel=xlabel, ylabel=ylabel, title=title(model_title(rule.identity, degrees)))
            if log:
                across = logarithmic_axis(self.axes, None) == self.axes[0]
                ax.set(**{"xscale" if across else "yscale": "log"})
            plot_simulated_transitions(ax, found, self.axes)
            draw_legend(ax)
        save(figure, path)

    def _tables(self) -> list[Table]:
        across, along = (label(self.theories[0].rule, name) for name in self.axes)
        lines = [
            [one.theory, line.kind, *line_ends(line, self.axes)]
            for one in self.diagrams
            for line in one.lines
        ]
        points = [
            [one.theory, point.kind, *(_place(one, point, name) for name in self.axes)]
            for one in self.diagrams
            for point in one.points
        ]
        simulated = [
            [one["kind"], one[self.axes[0]], estimate(one, self.axes[1]), one["equilibrated"]]
            for one in self.simulated
        ]
        tables = [
            Table(["theory", "line", f"from {across}", along, f"to {across}", along], lines),
            Table(["theory", "point", across, along], points),
            Table(["simulated", across, along, "equilibrated"], simulated),
        ]
        notes = [
            f"{one.theory.upper()}: {'no line found' if one.doubts else f'no transition at any {across}'}."
            for one in self.diagrams
            if not one.lines and not one.points
        ]
        notes += glass_notes(self.diagrams)
        notes += [f"seed {one['seed']}" for one in self.simulated[:1]]
        return [table for table in tables if table.rows] + [Table.note(note) for note in notes]


def _place(diagram: PhaseDiagram, point: object, axis: str) -> float:
    """A point's coordinate; on an axis through 0, without the rounding error around that."""
    low, _ = (diagram.limits or {}).get(axis, (0, 1))
    value = getattr(point, axis)
    return round(value, 12) + 0.0 if low < 0 else value  # adding 0.0 turns −0.0 into 0.0
