"""Loading results, and pooling those of several runs."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.errors import InputError
from montecarlo.statistics.points import listed, measurement
from montecarlo.storage.families import hash_attribute, network_hashes
from montecarlo.storage.identity import FORMAT, HISTORY, SAMPLING, differences, stages_key
from montecarlo.storage.results import PILOT, Results
from montecarlo.storage.store import read_run

Source = str | os.PathLike[str] | xr.Dataset
Named = tuple[str, Results]
# The function that makes each measurement but the stationary one.
MAKERS = {"evolution": "evolve", "passage": "passage", "nodes": "simulate_nodes", "trajectory": "trajectory"}


def load(*sources: Source) -> xr.Dataset:
    """Return the results in the file of any run, finished or not; or pool several.

    Parameters
    ----------
    *sources : str, path or xarray.Dataset
        Files, or results in memory. Several must be of one model, start and protocol, and have different
        seeds wherever they share a point. Given networks must be the same wherever they have the same size.
        Only runs of `simulate`, `evolve` and `passage` are pooled.

    Returns
    -------
    xarray.Dataset
        All that the file holds, with the estimates computed anew. ``attrs["complete"]`` is 0 while bundles
        are missing.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> rule, graphs = pairapprox.QVoter(q=2), montecarlo.RandomRegular(64, k=4)
    >>> runs = [montecarlo.simulate(rule, graphs, 0.8, seed=seed) for seed in (1, 2)]
    >>> montecarlo.load(*runs).bundles.item()
    32
    """
    runs = _read(sources)
    _check_alike(runs, SAMPLING)
    if len(runs) > 1 and measurement(runs[0][1].attrs) not in ("stationary", "evolution", "passage"):
        raise InputError("only runs of simulate, evolve and passage can be pooled; load these one at a time")
    return _merge(runs).dataset()


def load_by_history(sources: Sequence[Source]) -> list[xr.Dataset]:
    """Load stationary runs, and keep those that differ in start or protocol apart."""
    runs = _read(sources)
    _check_alike(runs, (*SAMPLING, *HISTORY, *(stages_key(results) for _, results in runs)))
    if (kind := measurement(runs[0][1].attrs)) != "stationary":
        maker = MAKERS.get(kind, "a search")
        raise InputError(f"{runs[0][0]} is a run of {maker}, not of simulate; open it with montecarlo.load")
    groups: list[list[Named]] = []
    for run in runs:
        if alike := next((group for group in groups if not differences(group[0][1], run[1], SAMPLING)), None):
            alike.append(run)
        else:
            groups.append([run])
    return [_merge(group).dataset() for group in groups]


def _read(sources: Sequence[Source]) -> list[Named]:
    if not sources:
        raise InputError("name at least one file of simulate")
    runs = []
    for number, source in enumerate(sources, 1):
        if isinstance(source, str | os.PathLike):
            runs.append((str(source), read_run(Path(source))))
        elif (
            isinstance(source, xr.Dataset)
            and source.attrs.get("format") == FORMAT
            and "bundle_lanes" in source
        ):
            runs.append((f"dataset {number}", Results.from_dataset(source)))
        else:
            raise InputError(f"argument {number} is neither a path nor a whole dataset from simulate")
    return runs


def _check_alike(runs: list[Named], ignored: Sequence[str]) -> None:
    # Every pair, since two may differ in the network of a size that the first run lacks.
    for (first_name, first), (name, results) in itertools.combinations(runs, 2):
        if found := differences(results, first, ignored):
            message = f"{name} cannot be merged with {first_name}: it has {'; '.join(found.values())}"
            raise InputError(f"{message}. Analyze them separately")


def _merge(runs: list[Named]) -> Results:
    each = [results for _, results in runs]
    if len(each) == 1:
        return each[0]
    attrs = dict(max(each, key=lambda results: results.attrs["format_version"]).attrs)
    attrs |= hash_attribute(map(network_hashes, each))
    for name in SAMPLING:
        if len(values := list(dict.fromkeys(results.attrs[name] for results in each))) > 1:
            attrs[name] = ",".join(map(str, values))
    axes: dict[str, Any] = {
        name: sorted({value for results in each for value in results.axes[name]}) for name in each[0].axes
    }
    if carried := each[0].carried_along:
        axes[carried] = each[0].axes[carried]

    counts = Results(attrs, axes, 0, 0)
    for results in each:
        for here, there in counts.shared_points(results):
            counts.arrays["planned_bundles"][here] += results.arrays["planned_bundles"][there]
    merged = Results(
        attrs, axes, counts.arrays["planned_bundles"].max(), max(results.lanes for results in each)
    )
    for name, results in runs:
        _append(merged, results, name)
    return merged


def _append(merged: Results, results: Results, name: str) -> None:
    arrays = merged.arrays
    for here, there in merged.shared_points(results):
        bundles = np.flatnonzero(results.arrays["bundle_lanes"][there])
        seeds = arrays["bundle_seed"][here][arrays["bundle_lanes"][here] > 0]
        if len(twice := np.intersect1d(seeds, results.arrays["bundle_seed"][there][bundles])):
            point = listed(merged.axes, [merged.point(here)])
            raise InputError(
                f"{name} repeats seed {twice[0]} at {point}, so the same samples would count twice; "
                "leave it out, or run it with another seed"
            )
        merged.copy_bundles(here, results, there, bundles, bundles + arrays["planned_bundles"][here])
        arrays["planned_bundles"][here] += results.arrays["planned_bundles"][there]
        if len(bundles):  # the check of equilibration goes by the shortest run
            known = merged.has(here, PILOT)
            for length in ("transient", "sweeps"):
                own = results.arrays[length][there]
                arrays[length][here] = min(arrays[length][here], own) if known else own
            arrays["capped"][here] |= results.arrays["capped"][there]
