"""The results of `simulate` and `analyze` as tables and files."""

import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from montecarlo.runs import duration
from montecarlo.search import Analysis, assumes_exponents, scaling_cells
from montecarlo.statistics import part_names, point_dims
from pairapprox.studies.shared.cells import Row, estimate, percent
from pairapprox.tables import Table, write_csv

SHOWN = ("m_abs", "m2", "binder", "active", "polarization", "overlap_abs", "overlap2", "binder_overlap")

log = logging.getLogger(__name__)


def own_name(data: xr.Dataset, dimension: str) -> str:
    """Return the name by which the user knows one of a run's dimensions: T for a temperature."""
    return data.attrs.get("noise", "p") if dimension == "p" else dimension


def estimates_table(rows: Sequence[Row], data: xr.Dataset) -> Table:
    """Return the main estimates of these rows, which are of `data` or of runs like it."""
    if not rows:
        return Table((), (), "No results yet.")
    dims, parts = point_dims(data), [f"m_{name}" for name in part_names(data.attrs)]
    signed = [] if data.attrs.get("symmetric", 1) else ["m"]
    shown = [name for name in (*signed, *SHOWN, *parts) if name in rows[0]]
    mixed = any(row["mixed"] for row in rows)
    branch = ["branch"] * (len({row.get("branch") for row in rows}) > 1)
    cells = [
        [float(f"{row[name]:.6g}") if name == "r" else row[name] for name in dims]
        + [estimate(row, name) for name in shown]
        + [row["samples"], row["sweeps"], "mixed" if row["mixed"] else row["equilibrated"]]
        + [percent(row["escaped"]), estimate(row, "stayed_m"), estimate(row, "escaped_m")] * mixed
        + [row[name] for name in branch]
        for row in rows
    ]
    plain = ["samples", "sweeps", "equilibrated", *["escaped", "stayed_m", "escaped_m"] * mixed, *branch]
    return Table([*(own_name(data, name) for name in dims), *shown, *plain], cells)


def note_low_degrees(rows: Sequence[Row], min_degree: int, policy: str) -> None:
    if low := max((row["low_degree_nodes"] for row in rows), default=0):
        log.info(f"{low:.6g} nodes have fewer than {min_degree} links (--low-degree {policy})")


def forecast_text(cost: Mapping[str, Any]) -> str:
    """Return what `montecarlo.runs.forecast` found, one quantity on a line."""

    def size(name: str) -> str:
        return f"{cost[name] / 1e9:.1f} GB" if cost[name] > 1e9 else f"{cost[name] / 1e6:.1f} MB"

    least, most = duration(cost["seconds"]), duration(cost["seconds_at_most"])
    pilots = f", after {cost['pilots']} that choose the run lengths" if cost["pilots"] else ""
    lines = {
        "points": f"{cost['points']}, with {cost['samples']} samples each",
        "engine": ", ".join(cost["engines"]),
        "tasks": f"{cost['tasks_left']} to run of {cost['tasks']}{pilots}",
        "memory": f"{size('memory_bytes')}, of which {size('memory_per_task_bytes')} for each task",
        "file": size("file_bytes"),
        "estimated time": f"{least if least == most else f'{least} to {most}'} with --jobs {cost['jobs']}",
    }
    return "\n".join(f"{name:16}{text}" for name, text in lines.items())


def analysis_tables(analysis: Analysis) -> list[Table]:
    """Return the estimates, then the crossings, loops and order of the transition that were found."""
    data = analysis.datasets[0]
    entries = [*analysis.crossings, *analysis.hysteresis, *analysis.order]
    swept = entries[0].get("parameter", "p") if entries else "p"
    along = own_name(data, swept)
    others = [name for name in point_dims(data) if name not in ("n", swept)]
    names = [own_name(data, name) for name in others]

    def where(entry: Row) -> list[Any]:
        return [entry[name] for name in others]

    tables = [estimates_table(analysis.rows, data)]
    if analysis.crossings:
        pairs = [
            [one["observable"], *where(one), one["branch"], pair["quantity"], *pair["n"], estimate(pair, "p")]
            for one in analysis.crossings
            for pair in one["pairs"]
        ]
        points = [
            [one["observable"], *where(one), one["branch"], estimate(one, "p"), one["equilibrated"]]
            for one in analysis.crossings
        ]
        tables += [
            Table(
                ["observable", *names, "branch", "curves", "n", "and n", along],
                pairs,
                "Crossings of two sizes",
            ),
            Table(
                ["observable", *names, "branch", f"{along}_c", "equilibrated"],
                points,
                "Critical points, extrapolated in size",
            ),
            *_exponent_tables(analysis, dict(zip(others, names, strict=True)), along),
        ]
    elif len({row["n"] for row in analysis.rows}) < 2:
        tables.append(Table((), (), "No crossing: that needs at least two sizes, such as --n 1024,4096."))
    else:
        text = f"No crossing of Binder cumulants stands out from the noise in this range of {along}."
        tables.append(Table((), (), text))
    loops = [
        [
            one["n"],
            *where(one),
            estimate(one, "p_lower"),
            estimate(one, "p_upper"),
            f"{one['gap']:.2f}",
            one["metastable"],
        ]
        for one in analysis.hysteresis
    ]
    verdicts = [
        [
            *where(one),
            one["verdict"],
            one["hysteresis"],
            one["negative_binder"],
            one["deepening"],
            bool(one["two_peaks_at"]),
        ]
        for one in analysis.order
    ]
    grounds = ["verdict", "hysteresis", "negative cumulant", "deepening with n", "coexisting peaks"]
    more = [
        Table(["n", *names, "lower end", "upper end", "gap in m", "metastable"], loops, "Hysteresis"),
        Table([*names, *grounds], verdicts, "Order of the ferromagnetic transition"),
    ]
    return tables + [table for table in more if table.rows]


def _exponent_tables(analysis: Analysis, labels: Mapping[str, str], along: str) -> Iterator[Table]:
    """The test of the assumed exponents, the fitted ones, and a note on the crossings that gave none."""
    if assumed := [one for one in analysis.crossings if assumes_exponents(one)]:
        cells = [
            [*(one[name] for name in ("observable", *labels, "branch")), *scaling_cells(one).values()]
            for one in assumed
        ]
        heads = ["observable", *labels.values(), "branch", *scaling_cells(assumed[0])]
        yield Table(heads, cells, "Exponents at these sizes, tested where the cumulants cross")
    if fitted := [one for one in analysis.crossings if one["exponents"]]:
        cells = [
            [one[name] for name in ("observable", *labels, "branch")]
            + [estimate(one["exponents"], name) for name in ("nu", "beta", "gamma")]
            + [f"{one['exponents']['misfit']:.1f}"]
            for one in fitted
        ]
        dimension = fitted[0]["exponents"]["dimension"]
        length = f"L = N^(1/{dimension:g})" if dimension else "N, since no dimension is known"
        heads = ["observable", *labels.values(), "branch", "nu", "beta", "gamma", "misfit"]
        yield Table(heads, cells, f"Fitted exponents; nu refers to {length}")
    if any(math.isnan(one["scaling"]["window_exponent"]) for one in analysis.crossings):
        text = (
            f"No exponents could be fitted at some crossings: that takes curves that scale, with at least 3 "
            f"values of {along} close to the crossing at each of two sizes."
        )
        yield Table((), (), text)


def save_analysis(analysis: Analysis, path: str | os.PathLike[str]) -> None:
    """Write the analysis as a figure or, to a .csv file, its rows."""
    if not any(row["bundles"] > 1 for row in analysis.rows):
        log.info(f"{path} was not written, because the run has no results yet")
    elif Path(path).suffix.lower() == ".csv":
        write_csv(path, analysis.rows)
    else:
        from pairapprox.plots.simulation import analysis_figure
        from pairapprox.plots.style import save

        save(analysis_figure(analysis), path)
