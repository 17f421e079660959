"""What `validate` found, and its tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from montecarlo.parameters import label
from montecarlo.statistics import part_names, rows
from montecarlo.tables import Table, estimate
from pairapprox.results import Transition
from pairapprox.rules.model import Model
from pairapprox.studies.shared.cells import Row, percent, rounded, settings
from pairapprox.studies.shared.scan import Scan
from pairapprox.studies.validate.nodes import NodeComparison
from pairapprox.studies.validate.overlap import Overlap
from pairapprox.theories.protocols import HasNodes
from pairapprox.theories.theory import Theory

FOOTNOTES = {
    "*": "Too near a transition for the linear-noise approximation at this N.",
    "!": "Unreliable: the graph has structure that this theory ignores, or the simulation is over 10% away.",
    "?": "The theory could not decide whether this state is stable.",
}
NO_STATE = "-: the theory has no stable state here, as where m oscillates, or it failed with a warning."


@dataclass(frozen=True)
class Findings:
    """The runs with the theories' columns, and whatever else the tables and the figure show."""

    rule: Model
    scan: Scan
    runs: Mapping[tuple[str | None, Any], xr.Dataset]  # by graph and start
    chosen: Sequence[Theory]
    transitions: Mapping[str, Sequence[Transition] | None]
    nodes: NodeComparison | None
    overlap: Overlap | None

    @cached_property
    def rows(self) -> list[Row]:
        return [
            row | {"start": start} | ({"graph": graph} if graph else {})
            for (graph, start), data in self.runs.items()
            for row in rows(data)
        ]

    @cached_property
    def quantities(self) -> dict[str, str]:
        """The simulated columns that are compared, each with its name in a theory's state."""
        free = [name for name, kind in self.rule.kinds.items() if kind.fixed_spin is None]
        kinds = [f"m_{name}" for name in part_names(next(iter(self.runs.values())).attrs) if name in free]
        extra = ["polarization", *kinds] if "polarization" in self.rows[0] else kinds
        return {"m_abs" if self.rule.symmetric else "m": "m"} | {name: name for name in extra}

    def tables(self) -> list[Table]:
        m, *others = self.quantities
        nodes = [self.nodes.table(self.rule, self.scan.parameter)] if self.nodes else []
        glass = self.overlap.tables(self.rule) if self.overlap else []
        return [*self._of_m(m), *map(self._of_other, others), *nodes, *self._of_transitions(), *glass]

    @property
    def theories(self) -> list[str]:
        return [one.name for one in self.chosen]

    @cached_property
    def _coordinates(self) -> list[str]:
        varying = [name for name in ("graph", "n") if len({row.get(name) for row in self.rows}) > 1]
        return [*varying, "start", self.scan.parameter]

    @cached_property
    def _at_size(self) -> str | None:
        """The best source of predictions for the simulated size: the exact chain, or the finest theory."""
        variances = {
            one: [row.get(f"{one}_variance", -1) for row in self.rows] for one in (*self.theories, "exact")
        }
        # A theory without fluctuations still knows the variance 0 of an absorbing state, so that comes last.
        known = [one for one, own in variances.items() if any(value > 0 for value in own)]
        known = known or [one for one, own in variances.items() if 0 in own]
        return known[-1] if known else None

    def _of_m(self, m: str) -> list[Table]:
        """Return the table of `m`, which is m_abs or the signed m, and the footnotes that it needs."""
        escape = any(row["escaped"] > 0 for row in self.rows)
        lines = [line for row in self.rows for line in self._lines(row, m, escape)]
        size = {} if "n" in self._coordinates else {"n": self.rows[0]["n"]}
        cells = [[line.get(name, "") for name in lines[0]] for line in lines]
        table = Table([name.strip() for name in lines[0]], cells, settings(self.rule, self.scan.fixed | size))
        marks = {str(cell)[-1:] for line in cells for cell in line}
        notes = [f"{mark} {text}" for mark, text in FOOTNOTES.items() if mark in marks]
        if any(math.isnan(row[name]) for row in self.rows for name in self.theories if not row["mixed"]):
            notes.append(NO_STATE)
        return [table, Table.note("\n".join(notes))] if notes else [table]

    def _lines(self, row: Row, m: str, escape: bool) -> Iterator[dict[str, Any]]:
        """One line for a row; for a mixture, two more for the samples that stayed and that escaped."""
        mean = "simulated |m|" if m == "m_abs" else "simulated m"
        line = self._place(row) | {mean: estimate(row, m)}
        line |= self._finite_size(row, m)
        line["equilibrated"] = "mixed" if row["mixed"] else row["equilibrated"]
        if escape:
            line["escaped"] = percent(row["escaped"])
        if not row["mixed"]:
            yield line | self._predicted(row, "")
            return
        yield line | dict.fromkeys(self._predicted(row, ""), "")
        for group, suffix in (("stayed", ""), ("escaped", "_escaped")):
            yield {"start": f"  {group}", mean: estimate(row, f"{group}_m")} | self._predicted(row, suffix)

    def _place(self, row: Row) -> Row:
        return {label(self.rule, name): row[name] for name in self._coordinates}

    def _predicted(self, row: Row, suffix: str) -> dict[str, str]:
        marks = {name: "?" if row[f"{name}_undecided"] else "" for name in self.theories}
        return {name.upper(): rounded(row[name + suffix], ".4f", mark) for name, mark in marks.items()}

    def _finite_size(self, row: Row, m: str) -> dict[str, str]:
        if (source := self._at_size) is None:
            return {}
        title = "exact" if source == "exact" else f"{source.upper()} at N"
        near_transition = row.get(f"{source}_near_transition", False)
        mark = "!" if row.get(f"{source}_unreliable", False) else ""
        if near_transition:
            mark = "*"

        def predicted(name: str, style: str) -> str:
            if row["mixed"] and source != "exact":  # a theory describes one state only
                return ""
            value = row.get(f"{source}_{name}", math.nan)
            return mark if near_transition and math.isnan(value) else rounded(value, style, mark)

        mean = {title: predicted(m, ".4f")} if m == "m_abs" or source == "exact" else {}
        simulated = {"N var": estimate(row, "variance"), "of": "|m|" if row["variance_of_abs"] else "m"}
        # The space tells this column from that of the mean, under the same heading.
        return mean | simulated | {f"{title} ": predicted("variance", ".4g")}

    def _of_other(self, quantity: str) -> Table:
        """Return the table of the polarization, or of one kind's m."""
        lines = []
        for row in self.rows:
            predicted = self._predicted(row, f"_{quantity}")
            if row["mixed"]:
                predicted = dict.fromkeys(predicted, "mixed")
            lines.append(self._place(row) | {f"simulated {quantity}": estimate(row, quantity)} | predicted)
        return Table.of(lines)

    def _of_transitions(self) -> list[Table]:
        """Return one line for each theory."""

        def named(one: Transition) -> str:
            mode = f" in {one.mode}" if "mode" in one.values else ""
            place = getattr(one, self.scan.parameter)
            return f"{one.criticality or ''} {one.kind}{mode} at {place:.6g}".strip()

        def listed(theory: Theory) -> str:
            if (own := self.transitions[theory.name]) is None:
                return "failed"
            text = ", ".join(map(named, own)) or "no transition"
            return f"{text} (only the stable states reached)" if isinstance(theory, HasNodes) else text

        lines = [f"{one.name.upper()}: {listed(one)}" for one in self.chosen if one.name in self.transitions]
        return [Table.note("\n".join(lines))] if lines else []
