"""The results of `simulate` and `analyze` as tables and files."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from montecarlo.search import Analysis
from montecarlo.statistics import own_name, part_names, point_dims
from montecarlo.tables import Table, estimate, write_csv
from pairapprox.studies.shared.cells import Row, percent

SHOWN = ("m_abs", "m2", "binder", "active", "polarization", "overlap_abs", "overlap2", "binder_overlap")

log = logging.getLogger(__name__)


def estimates_table(rows: Sequence[Row], data: xr.Dataset) -> Table:
    """Return the main estimates of these rows, which are of `data` or of runs like it."""
    if not rows:
        return Table.note("No results yet.")
    signed = [] if data.attrs.get("symmetric", 1) else ["m"]
    parts = [f"m_{name}" for name in part_names(data.attrs)]
    shown = [name for name in (*signed, *SHOWN, *parts) if name in rows[0]]
    any_mixed = any(row["mixed"] for row in rows)
    several_branches = len({row.get("branch") for row in rows}) > 1

    def cells(row: Row) -> Row:
        found = {own_name(data, name): row[name] for name in point_dims(data)}
        found["r"] = f"{row['r']:.6g}"  # that of a given network has many digits
        found |= {name: estimate(row, name) for name in shown}
        found["samples"] = row["samples"]
        found["sweeps"] = row["sweeps"]
        found["equilibrated"] = "mixed" if row["mixed"] else row["equilibrated"]
        if any_mixed:
            found["escaped"] = percent(row["escaped"])
            found |= {name: estimate(row, name) for name in ("stayed_m", "escaped_m")}
        if several_branches:
            found["branch"] = row["branch"]
        return found

    return Table.of([cells(row) for row in rows])


def note_low_degrees(rows: Sequence[Row], min_degree: int, policy: str) -> None:
    if low := max((row["low_degree_nodes"] for row in rows), default=0):
        log.info(f"{low:.6g} nodes have fewer than {min_degree} links (--low-degree {policy})")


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
