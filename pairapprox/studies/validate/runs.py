"""The simulations of `validate`: one run for each start and source of graphs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.engines import quickest_engine
from montecarlo.graphs import Ensemble
from montecarlo.runs import Plan, Progress, checked_jobs, execute, lengthened, thread_count
from montecarlo.statistics import estimates, point_dims, rows
from pairapprox.rules.model import Model
from pairapprox.studies.shared.scan import Scan, with_value
from pairapprox.studies.shared.starts import Start, simulated_start

ORDERED_BINDER = 0.25  # 0 in disorder, 0.41 at a mean-field critical point, 1 in order
SMALLEST_GAP = 0.1


def order_remains(runs: Sequence[xr.Dataset]) -> bool:
    """Whether at the highest noise some run is ordered or polarised, or its m depends on the start."""
    last = [row for run in runs for row in rows(run.sortby("p").isel(p=[-1]))]
    if any(row.get("polarization", 0) > max(SMALLEST_GAP, 5 / math.sqrt(row["n"])) for row in last):
        return True
    if runs[0].attrs.get("symmetric", 1):
        return any(row["binder"] - 2 * row["binder_err"] > ORDERED_BINDER for row in last)
    return bool(np.ptp([row["m"] for row in last]) > SMALLEST_GAP + 4 * max(row["m_err"] for row in last))


@dataclass
class Run:
    """One start on one source of graphs, along a scan. `options` are those of `Plan`."""

    rule: Model
    ensembles: Sequence[Ensemble]
    scan: Scan
    start: Start
    options: dict[str, Any]
    jobs: int | None
    scheduler: Any

    def check(self, values: Sequence[float]) -> None:
        """Refuse bad input before any work."""
        jobs = checked_jobs(self.jobs)
        for ensembles, parameters in self._requests(values):
            plan = self._plan(ensembles, parameters)
            if self.scheduler is None:
                thread_count(plan, jobs)

    def simulate(self, values: Sequence[float], progress: Progress) -> xr.Dataset:
        """Return the estimates at these values of the scanned parameter."""
        parts = [self._estimates(*request, progress) for request in self._requests(values)]
        name = self.scan.parameter
        if self.scan.of_graph and name != "r":
            dims = (*point_dims(parts[0]), name)
            parts = [
                part.expand_dims({name: [part.attrs[name]]}, -1).assign_attrs(dimensions=" ".join(dims))
                for part in parts
            ]
        return xr.concat(parts, name)

    def _requests(self, values: Sequence[float]) -> list[tuple[Sequence[Ensemble], dict[str, list[float]]]]:
        fixed = {name: [value] for name, value in self.scan.fixed.items() if name != "r"}
        if not self.scan.of_graph:
            return [(self.ensembles, fixed | {self.scan.parameter: list(values)})]
        changed = [
            [with_value(one, self.scan.parameter, value) for one in self.ensembles] for value in values
        ]
        distinct = {getattr(ensembles[0], self.scan.parameter): ensembles for ensembles in changed}
        return [(ensembles, fixed) for ensembles in distinct.values()]

    def _plan(self, ensembles: Sequence[Ensemble], parameters: Mapping[str, Any], **changed: Any) -> Plan:
        start = simulated_start(self.rule, self.start)
        others = {name: value for name, value in parameters.items() if name != "p"}
        options = self.options | changed
        return Plan(
            self.rule, list(ensembles), parameters.get("p"), parameters=others, start=start, **options
        )

    def _estimates(
        self, ensembles: Sequence[Ensemble], parameters: dict[str, list[float]], progress: Progress
    ) -> xr.Dataset:
        """A point whose automatic lengths prove too short is run once more for longer, unless capped."""
        plan, engine = self._plan(ensembles, parameters), self.options.get("engine", "auto")
        if engine == "auto" and all(self.options.get(name) is None for name in ("samples", "error")):
            columns = np.broadcast_arrays(*parameters.values())
            points = [
                dict(zip(parameters, map(float, point), strict=True)) for point in zip(*columns, strict=True)
            ]
            engine = quickest_engine(plan.dynamics, max(ensembles, key=lambda one: one.n), points or [{}])
            plan = self._plan(ensembles, parameters, engine=engine)
        data = execute(plan, self.jobs, self.scheduler, None, progress)
        if self.is_anneal or any(self.options.get(name) is not None for name in ("transient", "sweeps")):
            return estimates(data)

        def rerun(point: dict[str, Any], transient: int, sweeps: int) -> xr.Dataset:
            graphs = [one for one in ensembles if (one.n, one.r) == (point["n"], point["r"])]
            values = {name: point[name] for name in parameters}
            longer = self._plan(graphs, values, engine=engine, transient=transient, sweeps=sweeps)
            stage = f"{point.get(self.scan.parameter, point['r']):g} for longer"
            return execute(longer, self.jobs, self.scheduler, None, renamed(progress, stage))

        return estimates(lengthened(data, rerun))

    @property
    def is_anneal(self) -> bool:
        return self.options.get("protocol") == "anneal"


def renamed(progress: Progress, stage: str) -> Progress:
    """Return the progress function that puts `stage` before the name of each stage."""
    return lambda inner, done, total: progress(f"{stage}: {inner}", done, total)
