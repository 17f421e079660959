"""One sample, followed in time."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.engines import Bundle, Series, choose_engine
from montecarlo.errors import InputError, check_integer
from montecarlo.readers import as_ensemble, labels_of
from montecarlo.rule import AgentModel, FlipRule
from montecarlo.runs.execution import thread_count
from montecarlo.runs.measurements.parts import kind_names, polarization
from montecarlo.runs.options import OF_CHAIN, takes_options
from montecarlo.runs.plan import Plan
from montecarlo.runs.progress import show_progress
from montecarlo.runs.running import CHUNK_SECONDS
from montecarlo.runs.task import Task
from montecarlo.storage.identity import DERIVED

MOST_MEASUREMENTS = 10**8
MOST_LINK_COUNTS = 10**4  # each costs several sweeps


@takes_options(*OF_CHAIN, "start", "replicas", "engine", "progress")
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
    sweeps = check_integer("sweeps", sweeps, 1, 10**12)
    interval = check_integer("interval", interval, 1, sweeps)
    if (count := sweeps // interval) > MOST_MEASUREMENTS:
        raise InputError(
            f"that is more than {MOST_MEASUREMENTS:.0e} measurements; raise interval", "interval"
        )
    ensemble = as_ensemble(graph)
    plan = Plan(rule, ensemble, p, transient=0, sweeps=1, **options)
    if several := [name for name, axis in plan.axes.items() if len(axis) > 1]:
        raise InputError(f"a trajectory takes one value of {several[0]}; evolve takes a list", several[0])
    thread_count(plan, 1)  # refuses a size beyond memory
    (schedule,) = plan.schedules
    choice = choose_engine(plan.options.engine, plan.dynamics, ensemble, schedule.values, 1)
    (stage,) = schedule.stages(choice, [(0, sweeps)])
    bundle = schedule.system.bundle(Task(plan.seed, stage.point, 0, choice, (stage,)))

    # Short calls, because Ctrl-C is heard only between them.
    most = min(max(int(CHUNK_SECONDS / stage.sweep_seconds), 1), 2**16)
    chunk, last, stride = max(most // interval, 1), min(interval, most), -(-count // MOST_LINK_COUNTS)
    course = _Course(bundle, kind_names(plan.dynamics.model), stride)
    with show_progress(plan.options.progress) as progress:

        def advance(before: int, left: int) -> None:
            for done in range(0, left, most):
                bundle.advance(stage.values, min(most, left - done))
                progress("simulating", before + done, sweeps)

        course.add(bundle.current())
        while (done := course.length - 1) < count:
            advance(done * interval, interval - last)
            course.add(bundle.measure(stage.values, min(chunk, count - done, stride - done % stride), last))
            progress("simulating", (course.length - 1) * interval, sweeps)
        advance(count * interval, sweeps % interval)

    found = course.variables() | {"spins": (("replica", "node"), bundle.spins()[:, 0].copy())}
    network = getattr(ensemble, "graph", None)
    labels = np.fromiter(labels_of(network), object) if network else np.arange(ensemble.n)
    unused = ("format", "format_version", "protocol", "transient", "sweeps", *DERIVED)
    attrs = {name: value for name, value in plan.attributes().items() if name not in unused}
    for name, value in zip(plan.axes, stage.point, strict=True):
        attrs[f"rule_{name}" if name in attrs else name] = value
    attrs |= {"sweeps": sweeps, "engine": choice.name}
    data = xr.Dataset(found, {"time": interval * np.arange(count + 1), "node": labels}, attrs)
    return data if plan.dynamics.replicas == 2 else data.squeeze("replica")


class _Course:
    """The measurements of a bundle's first sample. The links are counted at every `stride`-th."""

    def __init__(self, bundle: Bundle, kinds: list[str], stride: int) -> None:
        self._bundle, self._kinds, self._stride, self.length = bundle, kinds, stride, 0
        self._pieces: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, series: Series) -> None:
        bundle = self._bundle
        found = {"m": series.magnetization[..., 0] / bundle.nodes}
        self.length += len(found["m"])
        found["active"] = np.full(found["m"].shape, np.nan)
        if (self.length - 1) % self._stride == 0:
            links = bundle.link_counts()[:, 0]
            found["active"][-1] = links[..., 1].sum(axis=-1) / max(links[0].sum(), 1)
        if series.overlap is not None:
            found["overlap"] = series.overlap[:, 0] / bundle.nodes
        with np.errstate(invalid="ignore"):
            if series.by_kind is not None:
                for i, name in enumerate(self._kinds):
                    found[f"m_{name}"] = series.by_kind[:, :, i, 0] / bundle.kind_sizes[i]
            if series.by_group is not None:
                for i, size in enumerate(bundle.group_sizes):
                    found[f"m_group{i + 1}"] = series.by_group[:, :, i, 0] / size
                found["polarization"] = polarization(series, bundle)[..., 0]
        for name, piece in found.items():
            self._pieces[name].append(piece)

    def variables(self) -> dict[str, Any]:
        whole = {name: np.concatenate(pieces) for name, pieces in self._pieces.items()}
        return {name: (("time", "replica")[: array.ndim], array) for name, array in whole.items()}
