"""Stationary averages of single nodes: `simulate_nodes`."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from montecarlo.errors import InputError, check_number
from montecarlo.readers import GivenNetwork, as_ensemble, by_node, labels_of
from montecarlo.rule import AgentModel, FlipRule
from montecarlo.runs.execution import checked_jobs, thread_count
from montecarlo.runs.measurements.interface import Arrays
from montecarlo.runs.measurements.nodes import SNAPSHOTS, NodeMeans, Pattern, as_pattern
from montecarlo.runs.options import OF_CHAIN, takes_options
from montecarlo.runs.plan import Plan
from montecarlo.runs.progress import show_progress
from montecarlo.runs.running import RunningTask
from montecarlo.runs.task import Task
from montecarlo.runs.workers import Threads
from montecarlo.statistics.autocorrelation import rough_time
from montecarlo.statistics.equilibration import EquilibrationWarning, drifts, too_short
from montecarlo.statistics.rare_events import sample_mean
from montecarlo.storage.results import PILOT


@takes_options(*OF_CHAIN, "samples", "transient", "sweeps", "start", "engine", "jobs", "progress")
def simulate_nodes(
    rule: FlipRule | AgentModel, network: object, p: float | None = None, *, mode: Any = None, **options: Any
) -> xr.Dataset:
    """Return each node's stationary mean spin on one network, and the order along a mode, with their errors.

    If the model treats both opinions alike, a snapshot whose overlap with the mode is negative is reversed
    first, so that a flip of the whole network does not erase the means. Like ⟨|m|⟩, they then do not vanish
    in disorder, but fall as the network grows.

    Parameters
    ----------
    rule : Rule or Mixture
        The model. A mixture's kinds are placed anew in each bundle of samples.
    network : network
        Anything that `signed_graph` takes.
    p : float, optional
        The noise, or the temperature of a rule that has one.
    mode : dict or array, optional
        A weight v for each node, by its label or in the order of the nodes, such as ±1 for two factions. By
        default the mean spins that a pilot run finds.
    **options

    Returns
    -------
    xarray.Dataset
        `m_node` and `mode` along `node`, which holds the labels; `m`, the mean of `m_node`; and `order`,
        that of Σvσ/Σ|v|. The one-sigma errors are in `m_node_err` and so on. A pruned node has NaN.

    Warns
    -----
    EquilibrationWarning
        If `equilibrated` is false.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> camps = [(i, j, 1 if i % 2 == j % 2 else -1) for i in range(30) for j in range(i)]
    >>> data = montecarlo.simulate_nodes(pairapprox.QVoter(q=2), camps, 0.1, seed=1)
    >>> round(data.order.item(), 1), round(data.m_node.sel(node=0).item() * data.m_node.sel(node=1).item(), 1)
    (0.9, -0.8)
    """
    ensemble = as_ensemble(network)
    if not isinstance(ensemble, GivenNetwork):
        raise InputError(
            "the nodes of random graphs are all alike; give one network, or use simulate", "network"
        )
    plan = Plan(rule, ensemble, p, NodeMeans(), **options)
    if len(plan.schedules) > 1:
        several = next(name for name, values in plan.axes.items() if len(values) > 1)
        raise InputError(f"give one value of {several} at a time", "p" if several == "p" else "parameters")
    (schedule,), pattern = plan.schedules, _given_pattern(ensemble, mode)
    if pattern is None and not plan.dynamics.model.symmetric:
        pattern = np.ones(ensemble.n, np.int64)
    transient, sweeps = plan.transient, plan.sweeps

    def task(bundle: int, lengths: tuple[int, int]) -> Task:
        return plan.task(schedule, bundle, schedule.stages(schedule.engine(bundle), [lengths]))

    with show_progress(plan.options.progress) as report:
        if pattern is None or transient is None or sweeps is None:
            first = task(PILOT, plan.measurement.pilot_lengths(0.0))
            (chosen,) = _run(plan, [first], pattern, lambda done: report("pilot run", done, 1))
            transient = int(chosen["transient"]) if transient is None else transient
            sweeps = int(chosen["sweeps"]) if sweeps is None else sweeps
            if pattern is None:
                pattern = chosen["pattern"] * (-1 if chosen["pattern"].sum() < 0 else 1)
        count = schedule.bundles(plan.samples)
        tasks = [task(bundle, (transient, sweeps)) for bundle in range(count)]
        bundles = _run(plan, tasks, pattern, lambda done: report("simulating", done, count))
    labels = pd.Index(labels_of(ensemble.graph), dtype=object, tupleize_cols=False)
    data = _estimates(bundles, transient, sweeps).assign(mode=("node", pattern / abs(pattern).max()))
    attrs = {name: value for name, value in plan.attributes().items() if name != "dimensions"}
    point = {name: values[0] for name, values in plan.axes.items()}
    return data.assign_coords(node=labels).assign_attrs(attrs | point)


def _given_pattern(network: GivenNetwork, mode: Any) -> Pattern | None:
    if mode is None:
        return None
    weights = np.array([check_number("mode", one) for one in by_node(mode, network.graph, "mode")])
    if not weights.any():
        raise InputError("the mode is 0 at every node; leave it out, and a pilot run finds one", "mode")
    return as_pattern(weights)


def _run(
    plan: Plan, tasks: Iterable[Task], pattern: Pattern | None, report: Callable[[int], None]
) -> list[Arrays]:
    """Return what each task measured, in the order of the bundles."""
    workers, system = Threads(thread_count(plan, checked_jobs(plan.options.jobs))), plan.schedules[0].system
    waiting = [RunningTask(task, NodeMeans(pattern)) for task in tasks][::-1]
    found: dict[int, Arrays] = {}
    total = len(waiting)
    try:
        while len(found) < total:
            while waiting and total - len(waiting) - len(found) < workers.capacity():
                workers.submit(waiting.pop(), system)
            if (ended := workers.collect(0.2)) is not None and ended.finished:
                found[ended.task.bundle] = ended.records[0].values
            elif ended is not None:
                waiting.append(ended)
            report(len(found))
    finally:
        workers.stop()
    return [found[bundle] for bundle in sorted(found)]


def _estimates(bundles: list[Arrays], transient: int, sweeps: int) -> xr.Dataset:
    stacked = {name: np.array([one[name] for one in bundles]) for name in bundles[0]}
    lanes, snapshots = stacked["bundle_lanes"], min(SNAPSHOTS, sweeps)
    columns: dict[str, Any] = {}
    flip = 2 / stacked["bundle_nodes"].max()  # of one node, for a sample's whole window
    for name, dims, step in (("m_node", "node", 2.0), ("m", (), flip), ("order", (), flip)):
        means = stacked[name].T
        value, error = sample_mean(means * lanes, np.broadcast_to(lanes.astype(float), means.shape), step)
        columns |= {name: (dims, value), f"{name}_err": (dims, error)}
    in_snapshots = rough_time(stacked["allan"], lanes, np.full(len(lanes), snapshots))
    # Snapshots that are independent say only that τ is shorter than the time between them.
    tau = max(float(in_snapshots) - 0.5, 0.0) * sweeps / snapshots + 0.5
    short = too_short(np.array(tau), np.array(transient), np.array(sweeps))
    equilibrated = not (short or drifts(stacked["blocks"], lanes))
    if not equilibrated:
        warnings.warn(
            f"the nodes' means have not equilibrated in {transient} + {sweeps} sweeps (τ ≈ {tau:.3g}); "
            "raise transient and sweeps",
            EquilibrationWarning,
            stacklevel=4,
        )
    sizes = {"samples": lanes.sum(), "transient": transient, "sweeps": sweeps, "equilibrated": equilibrated}
    return xr.Dataset(columns | sizes)
