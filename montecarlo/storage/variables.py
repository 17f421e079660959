"""The variables that each kind of run stores. They are the file format; the estimates follow from them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from montecarlo.statistics.layout import BINS, BLOCKS, LEVELS
from montecarlo.statistics.points import measurement, part_names

FIXED_SIZES = {"m_bin": BINS, "block": BLOCKS, "level": LEVELS}


class Variable(NamedTuple):
    dims: tuple[str, ...]  # after those of the point
    empty: int | float = math.nan  # where there is no result; 0 marks an integer variable


OF_SAMPLE = Variable(("bundle", "lane"))


def variables(attrs: Mapping[Any, Any]) -> dict[str, Variable]:
    """Return the stored variables of a run with these attributes."""
    found = {name: Variable((), 0) for name in ("transient", "sweeps", "capped", "planned_bundles")}
    for name in ("lanes", "seed", "nodes", "low_degree_nodes", "transient", "sweeps"):
        found[f"bundle_{name}"] = Variable(("bundle",), 0)
    polarization = ["polarization"] if attrs.get("group_count", 1) > 1 else []
    overlap = ["overlap"] if attrs["replicas"] == 2 else []
    parts = [f"m_{name}" for name in part_names(attrs)]
    match measurement(attrs):
        case "passage":
            found |= dict.fromkeys(("exact_exit_probability", "exact_time"), Variable(()))
            return found | {"sample_time": OF_SAMPLE, "sample_side": Variable(OF_SAMPLE.dims, 0)}
        case "evolution":
            return found | _of_bundle([*parts, "m", "m_abs", "m2", "active", *polarization])
        case "nodes":
            found |= _of_bundle(["m", "order"]) | _of_bundle(["m_node"], "node") | _of_window("order")
            return found | {"mode": Variable(("node",), 0)}
        case "trajectory":
            found |= _of_bundle(["m", "active", *parts, *polarization], "time", "replica")
            return found | _of_bundle(overlap, "time") | _of_bundle(["spins"], "replica", "node")
        case "walk":
            return found | _of_bundle(["m", "noise", "scatter"], "time")

    found |= _of_bundle(parts)
    found |= _of_bundle(["histogram", *(f"histogram_{name}" for name in polarization)], "m_bin")
    found |= _of_bundle(["variance_m", "variance_m_abs", "absorbed"])
    of_samples = ["active_reinforcing", "active_antagonistic", "antagonistic", "m"]
    for name in ("m", *overlap, *polarization):
        found |= _of_window(name)
        of_samples += [f"{name}_abs", f"{name}2", f"{name}4"]
    return found | {f"sample_{name}": OF_SAMPLE for name in of_samples}


def _of_bundle(names: list[str], *dims: str) -> dict[str, Variable]:
    return {f"bundle_{name}": Variable(("bundle", *dims)) for name in names}


def _of_window(name: str) -> dict[str, Variable]:
    """What shows the drift and the autocorrelation of a series."""
    return _of_bundle([f"blocks_{name}"], "block") | _of_bundle([f"allan_{name}"], "level")


def shape(variable: Variable, attrs: Mapping[Any, Any], bundles: int, lanes: int) -> tuple[int, ...]:
    sizes = FIXED_SIZES | {"bundle": bundles, "lane": lanes, "replica": attrs["replicas"]}
    return tuple(sizes[dim] if dim in sizes else attrs[f"{dim}_count"] for dim in variable.dims)


def bytes_per_point(attrs: Mapping[Any, Any], bundles: int, lanes: int) -> int:
    return 8 * sum(math.prod(shape(one, attrs, bundles, lanes)) for one in variables(attrs).values())
