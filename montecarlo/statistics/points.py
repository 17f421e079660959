"""The points of a dataset: their dimensions, and their estimates as rows.

A point is one combination of n, r and the model's parameters; also of the start in a run of `passage`, and of
the time in one of `evolve`. The noise is always the dimension p.
"""

import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.errors import InputError

POINT = ("n", "r", "p")  # the dimensions for a rule whose only parameter is its noise
NOT_PARAMETERS = ("n", "r", "start", "time")
Row = dict[str, Any]


def measurement(attrs: Mapping[Any, Any]) -> str:
    """Return what a run measured: "stationary", "evolution", "passage", "nodes", "trajectory" or "walk"."""
    return attrs.get("measurement", "stationary")


def own_name(data: xr.Dataset, dimension: str) -> str:
    """Return the name by which the user knows one of a run's dimensions: T for a temperature."""
    return data.attrs.get("noise", "p") if dimension == "p" else dimension


def point_dims(data: xr.Dataset) -> tuple[str, ...]:
    """Return the names of the dimensions that every estimate has."""
    return tuple(data.attrs["dimensions"].split()) if "dimensions" in data.attrs else POINT


def parameter_dims(data: xr.Dataset) -> list[str]:
    """Return the dimensions that are parameters of the model."""
    return [name for name in point_dims(data) if name not in NOT_PARAMETERS]


def part_names(attrs: Mapping[Any, Any]) -> list[str]:
    """Return the names of the kinds of agents and then of the groups, each only if there are several."""
    groups = attrs.get("group_count", 1)
    return json.loads(attrs.get("kind_names", "[]")) + [f"group{i + 1}" for i in range(groups) if groups > 1]


def is_symmetric(data: xr.Dataset) -> bool:
    return bool(data.attrs.get("symmetric", 1))


def swept(data: xr.Dataset, vary: str | None = None) -> str | None:
    """Return the parameter along which curves go, or None for a model without any.

    That is the one annealed, or else `vary`, or else the first with several values.
    """
    names = parameter_dims(data)
    vary = "p" if vary is not None and vary == data.attrs.get("noise") else vary
    if vary is not None and vary not in names:
        raise InputError(f"the run has no parameter {vary}, only {', '.join(names) or 'n and r'}", "vary")
    if data.attrs.get("protocol") == "anneal":
        annealed = data.attrs.get("carried_along", "p")
        if vary not in (None, annealed):
            raise InputError(f"the run is an anneal along {annealed}, not {vary}", "vary")
        return annealed
    return vary or next((name for name in names if data[name].size > 1), names[0] if names else None)


def estimates(data: xr.Dataset) -> xr.Dataset:
    """Return the variables that have one value at each point."""
    return data[[name for name, column in data.data_vars.items() if column.dims == point_dims(data)]]


def rows(data: xr.Dataset) -> list[Row]:
    """Return one plain dictionary for each point that has results."""
    columns = {str(name): column.values for name, column in estimates(data).data_vars.items()}
    if measurement(data.attrs) != "stationary":
        for name in ("transient", "sweeps", "capped", "planned_bundles"):
            columns.pop(name, None)
    casts = {"updates": int, "capped": bool}
    axes = {name: data[name].values.tolist() for name in point_dims(data)}
    found = []
    for index in map(tuple, np.argwhere(columns["bundles"] > 0)):
        row = {name: axis[i] for (name, axis), i in zip(axes.items(), index, strict=True)}
        for name, column in columns.items():
            if not (name.startswith("exact_") and not np.isfinite(column[index])):
                row[name] = casts[name](column[index]) if name in casts else column[index].item()
        found.append(row)
    return found


def listed(dims: Collection[str], points: list[Row]) -> str:
    """Return the first few of these rows' points as text, such as "n=1000, r=0, p=0.1"."""
    shown = "; ".join(", ".join(f"{name}={row[name]:.9g}" for name in dims) for row in points[:4])
    return shown + (f" and {len(points) - 4} more points" if len(points) > 4 else "")
