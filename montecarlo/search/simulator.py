"""What the runs of one search share: the chain, the varied parameter, the seed, the workers and the folder.

A search decides each run from the results of those before, and from nothing else. So a repeated search asks
for the same runs in the same order, and resumes by finding them in its folder.
"""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from montecarlo.engines import Dynamics, flip_fraction
from montecarlo.graphs import Ensemble
from montecarlo.rule import AgentModel, FlipRule, Values
from montecarlo.runs import Plan, Progress, arguments, checked_jobs, connected, execute, show_progress
from montecarlo.runs.folders import claim_folder, stored_seed
from montecarlo.runs.options import Options
from montecarlo.search.control import Control
from montecarlo.storage.identity import fingerprint
from montecarlo.storage.results import Results

MARKER = "search.json"
SEED_STRIDE = 0x9E3779B97F4A7C15  # 2⁶⁴ over the golden ratio: far from the seeds that a user would try next
RAREST_FLIPS = 1e-5  # per node and sweep; a node that never flips must not make a run endless


def flip_time(rule: Dynamics | FlipRule | AgentModel, ensemble: Ensemble, p: Values) -> float:
    """Return the sweeps in which a node flips once, in the disordered state."""
    dynamics = rule if isinstance(rule, Dynamics) else Dynamics(rule)
    return 1 / max(flip_fraction(dynamics, ensemble, p), RAREST_FLIPS)


@dataclass(frozen=True)
class Simulator:
    dynamics: Dynamics
    control: Control
    seed: int
    jobs: int | None
    client: Any
    progress: Progress
    folder: Path | None

    def reseeded(self, number: int) -> "Simulator":
        """Return the simulator with other random numbers; for 0, with the same."""
        return replace(self, seed=(self.seed + number * SEED_STRIDE) % 2**63)

    def plan(self, ensemble: Ensemble, values: Any, **options: Any) -> Plan:
        """Return a run at these values of the varied parameter. The `options` are those of `Plan`."""
        chain = {name: getattr(self.dynamics, name) for name in ("update", "replicas", "low_degree")}
        parameters = {**self.control.fixed, self.control.name: values}
        return Plan(self.dynamics.rule, ensemble, parameters=parameters, seed=self.seed, **chain, **options)

    def run(self, stage: str, plan: Plan) -> xr.Dataset:
        """Run or resume a plan. Its file is named after all that it depends on, so no other run is in it."""
        output = None
        if self.folder is not None:
            request = fingerprint(Results(plan.attributes(), plan.axes, 0, 0)) + json.dumps(plan.axes)
            output = (
                self.folder / f"n{plan.axes['n'][0]}-{hashlib.sha256(request.encode()).hexdigest()[:16]}.nc"
            )
        return execute(plan, self.jobs, self.client, output, lambda _, *work: self.progress(stage, *work))


@contextlib.contextmanager
def open_simulator(dynamics: Dynamics, control: Control, options: Options) -> Iterator[Simulator]:
    """Yield the simulator for a search's options. Without a seed it takes its folder's, or draws one."""
    jobs, folder, seed = checked_jobs(options.jobs), arguments.as_path(options.output), options.seed
    if folder is not None and seed is None:
        seed = stored_seed(folder / MARKER)
    seed = arguments.as_seed(seed)
    with show_progress(options.progress) as progress, connected(options.scheduler) as client:
        if folder is not None:
            claim_folder(folder / MARKER, {"seed": seed}, "search")
        yield Simulator(dynamics, control, seed, jobs, client, progress, folder)
