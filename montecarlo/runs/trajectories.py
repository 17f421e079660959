"""One sample, followed in time."""

from typing import Any

import numpy as np
import xarray as xr

from montecarlo.errors import InputError, check_integer
from montecarlo.readers import as_ensemble, labels_of
from montecarlo.rule import AgentModel, FlipRule
from montecarlo.runs.execution import carry_out
from montecarlo.runs.measurements.course import SampleCourse
from montecarlo.runs.options import OF_CHAIN, takes_options
from montecarlo.runs.plan import Plan
from montecarlo.storage.identity import DERIVED

MOST_MEASUREMENTS = 10**8
ONLY_IN_FILE = ("format", "format_version", "complete", "protocol", "transient", "node_count", "time_count")


@takes_options(*OF_CHAIN, "start", "replicas", "engine", "scheduler", "output", "progress")
def trajectory(
    rule: FlipRule | AgentModel,
    graph: object,
    p: float | None = None,
    sweeps: int | None = None,
    *,
    interval: int = 1,
    **options: Any,
) -> xr.Dataset:
    """Return the course in time of one sample, and its final spins.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    graph : network or ensemble
        From an ensemble one graph is drawn.
    p : float, optional
        The noise, or the temperature of a rule that has one. It takes one value, as do the `parameters`.
    sweeps : int
        How long to run.
    interval : int, default 1
        The sweeps between measurements. The first is at time 0.
    **options

    Returns
    -------
    xarray.Dataset
        Against `time`: `m`, the fraction of `active` links, and the m of each kind and group. Of more than
        10⁴ measurements only every so many count the links, and `active` is NaN in between. `spins` is under
        the labels of the nodes, and 0 for a pruned one. Two replicas add their `overlap`, and a dimension
        `replica`.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(100, k=6)
    >>> path = montecarlo.trajectory(pairapprox.QVoter(q=2), graphs, 0.1, 20, start=0.5, seed=1)
    >>> path.m.sel(time=0).item(), path.sizes["time"]
    (0.5, 21)
    """
    sweeps = check_integer("sweeps", sweeps, 1, SampleCourse.longest)
    interval = check_integer("interval", interval, 1, sweeps)
    if sweeps // interval > MOST_MEASUREMENTS:
        raise InputError(
            f"that is more than {MOST_MEASUREMENTS:.0e} measurements; raise interval", "interval"
        )
    ensemble = as_ensemble(graph)
    course = SampleCourse(ensemble.n, sweeps, interval)
    plan = Plan(rule, ensemble, p, course, transient=0, sweeps=sweeps, **options)
    point = plan.only_point("; evolve takes a list")
    run = carry_out(plan).squeeze([*point, "bundle"], drop=True)

    found = {str(name).removeprefix("bundle_"): series for name, series in run.items() if series.dims}
    found["spins"] = found["spins"].astype(np.int8)
    network = getattr(ensemble, "graph", None)
    labels = np.fromiter(labels_of(network), object) if network else np.arange(ensemble.n)
    attrs = {name: value for name, value in run.attrs.items() if name not in ONLY_IN_FILE + DERIVED}
    for name, value in point.items():
        attrs[f"rule_{name}" if name in attrs else name] = value
    attrs["engine"] = plan.schedules[0].engine(0).name
    data = xr.Dataset(found, {"time": np.arange(0, sweeps + 1, interval), "node": labels}, attrs)
    return data if plan.dynamics.replicas == 2 else data.squeeze("replica")
