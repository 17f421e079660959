"""What an analysis found, as tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from montecarlo.search.entries import Entry
from montecarlo.statistics.scaling import MEASURED
from montecarlo.tables import Table, estimate


@dataclass(frozen=True)
class AnalysisTables:
    """The tables of the entries of an analysis."""

    along: str  # the swept parameter, as the user knows it
    others: dict[str, str]  # the same for each other parameter, by its key in an entry

    def _place(self, entry: Entry) -> Entry:
        return {label: entry[key] for key, label in self.others.items()}

    def _crossing(self, entry: Entry) -> Entry:
        return {"observable": entry["observable"], **self._place(entry), "branch": entry["branch"]}

    def of_crossings(self, crossings: Sequence[Entry]) -> Iterator[Table]:
        pairs = [
            self._crossing(one)
            | {"curves": pair["quantity"], "n": pair["n"][0], "and n": pair["n"][1]}
            | {self.along: estimate(pair, "p")}
            for one in crossings
            for pair in one["pairs"]
        ]
        yield Table.of(pairs, "Crossings of two sizes")
        points = [
            self._crossing(one) | {f"{self.along}_c": estimate(one, "p"), "equilibrated": one["equilibrated"]}
            for one in crossings
        ]
        yield Table.of(points, "Critical points, extrapolated in size")
        if assumed := [one for one in crossings if _assumes_exponents(one["scaling"])]:
            tests = [self._crossing(one) | _scaling_cells(one["scaling"]) for one in assumed]
            yield Table.of(tests, "Exponents at these sizes, tested where the cumulants cross")
        if fitted := [one for one in crossings if one["exponents"]]:
            dimension = fitted[0]["exponents"]["dimension"]
            length = f"L = N^(1/{dimension:g})" if dimension else "N, since no dimension is known"
            fits = [self._crossing(one) | _fit_cells(one["exponents"]) for one in fitted]
            yield Table.of(fits, f"Fitted exponents; nu refers to {length}")
        if any(math.isnan(one["scaling"]["window_exponent"]) for one in crossings):
            yield Table.note(
                "No exponents could be fitted at some crossings: that takes curves that scale, with at "
                f"least 3 values of {self.along} close to the crossing at each of two sizes."
            )

    def of_loops(self, loops: Sequence[Entry]) -> Table:
        rows = [
            {
                "n": one["n"],
                **self._place(one),
                f"lower {self.along}": estimate(one, "p_lower"),
                f"upper {self.along}": estimate(one, "p_upper"),
                "gap in m": f"{one['gap']:.2f}",
                "metastable": one["metastable"],
            }
            for one in loops
        ]
        return Table.of(rows, "Hysteresis")

    def of_order(self, verdicts: Sequence[Entry]) -> Table:
        rows = [
            {
                **self._place(one),
                "verdict": one["verdict"],
                "hysteresis": one["hysteresis"],
                "negative cumulant": one["negative_binder"],
                "deepening with n": one["deepening"],
                "coexisting peaks": bool(one["two_peaks_at"]),
            }
            for one in verdicts
        ]
        return Table.of(rows, "Order of the ferromagnetic transition")


def _assumes_exponents(scaling: Entry) -> bool:
    """Whether exponents were assumed for a crossing, whether or not they were kept."""
    return bool(scaling["misfits"]) or scaling["class"] != MEASURED


def _scaling_cells(scaling: Entry) -> Entry:
    """Which exponents a crossing rests on, and how they stood their test."""

    def power(exponent: float) -> str:
        if not math.isfinite(exponent):
            return "unknown"
        if scaling["class"] == MEASURED:
            return f"N^(-{exponent:.3g})"
        return f"N^(-{Fraction(exponent).limit_denominator(3)})"  # the known ones are halves and thirds

    misfits = ", ".join(f"{name} {misfit:.1f}" for name, misfit in scaling["misfits"].items())
    return {
        "exponents": scaling["class"],
        "window": power(scaling["window_exponent"]),
        "measured window": estimate(scaling, "measured_window_exponent"),
        "second moment": power(scaling["moment_exponent"]),
        "measured moment": estimate(scaling, "measured_moment_exponent"),
        "misfits": misfits or "not tested",
        "collapse misfit": f"{scaling['collapse_misfit']:.1f}",
    }


def _fit_cells(fit: Entry) -> Entry:
    exponents = {name: estimate(fit, name) for name in ("nu", "beta", "gamma")}
    return exponents | {"misfit": f"{fit['misfit']:.1f}"}
