"""The small tables that go with the figures."""

from collections.abc import Iterable, Sequence

import xarray as xr

from montecarlo.statistics import CriticalPoint, SizeCurve, critical_points, curves, named, rows
from pairapprox.studies.paper.workspace import Row

MAGNETIZATION = ("m_abs", "m2", "binder", "binder_per_sample", "tau")
OVERLAP = ("overlap_abs", "overlap2", "binder_overlap", "binder_overlap_per_sample", "tau_overlap", "m_abs")


def estimates(runs: Iterable[xr.Dataset], names: Sequence[str] = MAGNETIZATION) -> list[Row]:
    """Return one row for each simulated point, with these estimates and their errors."""
    columns = ["n", "r", "p", "transient", "sweeps", "samples", "equilibrated"]
    columns += [column for name in names for column in (name, f"{name}_err")]
    return [
        {"start": run.attrs["start"]} | {name: row[name] for name in columns}
        for run in runs
        for row in rows(run)
    ]


def curve(run: xr.Dataset) -> SizeCurve:
    return next(curves(run))


def crossing(runs: Sequence[xr.Dataset], observable: str = "m") -> CriticalPoint | None:
    """Return the critical point from the crossings of runs of different sizes, or None."""
    return critical_points([curve(run) for run in runs]).get(observable)


def crossing_rows(point: CriticalPoint | None, observable: str = "m") -> list[Row]:
    """Return the crossing of each pair of sizes, then their extrapolation."""
    if point is None:
        return []
    names = {"binder": named("binder", observable), "moment": f"scaled {observable}2"}
    pairs: list[Row] = []
    for pair in point.pairs:
        which = {"quantity": names[pair.quantity], "n": f"{pair.small} {pair.large}"}
        pairs.append(which | {"p": pair.p, "p_err": pair.error, "equilibrated": pair.equilibrated})
    limit = {"quantity": "extrapolated", "n": "infinite", "p": point.p, "p_err": point.error}
    return [*pairs, limit | {"equilibrated": all(pair.equilibrated for pair in point.pairs)}]
