"""One sample, followed in time."""

from typing import Any

import numpy as np
import xarray as xr

from montecarlo.engines.choice import choose_engine, seconds_per_sweep
from montecarlo.errors import InputError, check_integer
from montecarlo.graphs.given import as_ensemble
from montecarlo.rule import FlipRule
from montecarlo.runs.arguments import node_labels
from montecarlo.runs.job import CHUNK_SECONDS
from montecarlo.runs.plan import Plan
from montecarlo.runs.simulation import thread_count
from montecarlo.runs.task import Task

MOST_MEASUREMENTS = 10**8


def trajectory(
    rule: FlipRule,
    graph: object,
    p: float,
    sweeps: int,
    *,
    interval: int = 1,
    start: Any = "random",
    update: str = "random",
    replicas: int = 1,
    low_degree: str = "noise",
    engine: str = "auto",
    seed: int | None = None,
) -> xr.Dataset:
    """`m` at time 0 and after every `interval` sweeps, and the final `spins` under the labels of the nodes.

    `graph` is a network, or an ensemble from which one is drawn. `start` is "random", "ordered", the spins in
    the order of the nodes, or a mapping from labels to spins. With two replicas there is also their
    `overlap`, and `m` and `spins` have a dimension `replica`. A pruned node has spin 0.
    """
    sweeps = check_integer("sweeps", sweeps, 1, 10**12)
    interval = check_integer("interval", interval, 1, sweeps)
    if (count := sweeps // interval) > MOST_MEASUREMENTS:
        raise InputError(
            f"that is more than {MOST_MEASUREMENTS:.0e} measurements; raise interval", "interval"
        )
    ensemble = as_ensemble(graph)
    options: dict[str, Any] = {
        "update": update,
        "replicas": replicas,
        "low_degree": low_degree,
        "engine": engine,
    }
    plan = Plan(rule, ensemble, [p], transient=0, sweeps=1, start=start, seed=seed, **options)
    thread_count(plan, 1)  # refuses a size beyond memory
    system, (p,) = plan.chains[0].system, plan.p
    choice = choose_engine(engine, plan.dynamics, ensemble, plan.p, 1)
    seconds = seconds_per_sweep(choice, plan.dynamics, ensemble, p)
    bundle = system.bundle(
        Task(plan.seed, ensemble.n, ensemble.r, plan.p, 0, choice, ((0, sweeps),), (seconds,))
    )

    first = bundle.spins()[:, 0].astype(np.int64)
    sums, overlaps = [first.sum(axis=1)[None]], [first.prod(axis=0).sum()[None]]
    # Short calls, because Ctrl-C is heard only between them.
    most = min(max(int(CHUNK_SECONDS / seconds), 1), 2**16)

    def advance(left: int) -> None:
        for done in range(0, left, most):
            bundle.advance(p, min(most, left - done))

    chunk, last = max(most // interval, 1), min(interval, most)
    for done in range(0, count, chunk):
        advance(interval - last)
        series = bundle.measure(p, min(chunk, count - done), last)
        sums.append(series.magnetization[:, :, 0].copy())
        if series.overlap is not None:
            overlaps.append(series.overlap[:, 0].copy())
    advance(sweeps % interval)

    found: dict[str, Any] = {
        "m": (("time", "replica"), np.concatenate(sums) / bundle.nodes),
        "spins": (("replica", "node"), bundle.spins()[:, 0].copy()),
    }
    if replicas == 2:
        found["overlap"] = "time", np.concatenate(overlaps) / bundle.nodes
    network = getattr(ensemble, "graph", None)
    labels = np.fromiter(node_labels(network), object) if network else np.arange(ensemble.n)
    unused = ("format", "format_version", "protocol", "transient", "sweeps")
    attrs = {name: value for name, value in plan.attributes().items() if name not in unused}
    attrs |= {"n": ensemble.n, "r": ensemble.r, "p": p, "sweeps": sweeps, "engine": choice.name}
    data = xr.Dataset(found, {"time": interval * np.arange(count + 1), "node": labels}, attrs)
    return data if replicas == 2 else data.squeeze("replica")
