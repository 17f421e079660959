"""What the estimates of every kind of run share: means over samples, and their place in the dataset."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.statistics.jackknife import Array, jackknife, ordered_sum
from montecarlo.statistics.points import part_names, point_dims
from montecarlo.statistics.rare_events import sample_mean

Estimate = tuple[str, tuple[Array, Array]]  # a name, with the values and their errors


def bundle_mean(data: xr.Dataset, means: Array, step: Array | float) -> tuple[Array, Array]:
    """Return the `sample_mean` from each bundle's mean. NaN marks a bundle without one."""
    lanes = data.bundle_lanes.values.astype(float)
    return sample_mean(lanes * means, lanes, step)


def parts(data: xr.Dataset, may_change: np.ndarray) -> Iterator[Estimate]:
    """Yield the m of each kind of agent and of each group. They are exact at points that cannot change."""
    kinds = json.loads(data.attrs.get("mixture", "{}"))
    zealots = [name for name, (_, rule) in kinds.items() if rule["name"] == "zealot"]
    for name in part_names(data.attrs):
        # A part may be a single node, so one flip may take its m through the whole range.
        step = 0.0 if name in zealots else np.where(may_change, 2.0, 0.0)
        yield f"m_{name}", bundle_mean(data, data[f"bundle_m_{name}"].values, step)


def with_columns(
    data: xr.Dataset, estimates: Iterable[Estimate], further: str = "m_bin", /, **plain: np.ndarray
) -> xr.Dataset:
    """Return the dataset with estimates, their errors, plain columns and the counts of samples in front.

    `further` is the dimension that an estimate may have beyond those of the points.
    """
    columns: dict[str, np.ndarray] = {}
    for name, (value, error) in estimates:
        columns |= {name: value, f"{name}_err": error}
    lanes = data.bundle_lanes.values
    low_degree = data.bundle_low_degree_nodes.values.astype(float)
    sweeps = (data.bundle_transient.values + data.bundle_sweeps.values).astype(float)
    columns |= plain | {
        "samples": lanes.sum(axis=-1),
        "bundles": (lanes > 0).sum(axis=-1),
        "low_degree_nodes": jackknife(np.divide, lanes > 0, low_degree, np.ones(lanes.shape))[0],
        "updates": ordered_sum(sweeps * lanes * data.bundle_nodes.values * data.attrs["replicas"]),
    }
    dims = (*point_dims(data), further)
    found: dict[Any, Any] = {name: (dims[: column.ndim], column) for name, column in columns.items()}
    rest = {name: variable.variable for name, variable in data.data_vars.items() if name not in found}
    return xr.Dataset(found | rest, data.coords, data.attrs)
