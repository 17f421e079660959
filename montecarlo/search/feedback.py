"""Points on the ordered branch p(m), stable or not, from large samples whose noise follows their own m.

With ln p = offset + h(m), for a steep enough h, a sample settles where that curve meets the branch, and
stays there even where a constant p would let it run away. That is the control-based continuation of Sieber
and Krauskopf, Nonlinear Dyn. 51, 365 (2008). Raising the offset walks down the branch and round its fold,
with no waiting for a metastable state to decay.
"""

import json
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from montecarlo.engines import Bundle, Dynamics, EngineChoice, make_bundle, seconds_per_sweep
from montecarlo.graphs import Ensemble
from montecarlo.rule import Values
from montecarlo.runs.measurements.interface import Arrays, Measurement, StageRecorder
from montecarlo.runs.task import SpinSystem, Task
from montecarlo.search.control import Control
from montecarlo.search.simulator import flip_time

HELD_RANGE = 0.02, 0.985  # of m; h diverges at 0 and 1, so outside it the noise follows no further
DEAD_BAND = 0.06  # in ln p: smaller changes wait, because an engine pays for each
STEP_SHARE = 0.35  # of a deviation that one step of the control removes, roughly; near 1 it would oscillate
FIRST_TRANSIENT = 2  # in units of the others, since the links begin without any correlation


def steering(m: float, steepness: float) -> float:
    """Return h(m), which is steep at both ends, where the branch may be."""
    m = min(max(m, HELD_RANGE[0]), HELD_RANGE[1])
    return math.log(m) + steepness * math.atanh(m)


def walk_engine(dynamics: Dynamics, ensemble: Ensemble, values: Values) -> str:
    """Return the faster engine for single samples. Those of a bundle could not each have their own noise."""
    if dynamics.update != "random":
        return "literal"
    literal = seconds_per_sweep(EngineChoice("literal", 1), dynamics, ensemble, values)
    events = seconds_per_sweep(EngineChoice("rejectionfree", 1), dynamics, ensemble, values)
    # The rejection-free engine also sorts its nodes anew, a few times in each flip time.
    sorting = 3 * literal / flip_time(dynamics, ensemble, values)
    return "rejectionfree" if events + sorting < literal else "literal"


class Steering(StageRecorder):
    """Keeps, for each offset and half of its window, the means of m and p and the scatter of ln p."""

    def __post_init__(self) -> None:
        self.walks, self.start = self.measurement, int(self.stage.point[-1])
        self.latest = np.array(self.walks.starts[self.start], float)  # m, and the mean of p
        self.means = np.full((self.sweeps, 2, 3), np.nan)

    def state(self) -> Arrays:
        return {"latest": self.latest, "means": self.means}

    def extend(self, done: int, most: int) -> int:
        walks, (m, p) = self.walks, self.latest.tolist()
        index = done if self.start == 0 else -1 - done
        unit = flip_time(self.system.dynamics, self.system.ensemble, walks.control.values(p))
        gain = (steering(1.01 * m, walks.steepness) - steering(0.99 * m, walks.steepness)) / 0.02  # dh/d ln m
        step = max(round(STEP_SHARE * unit / max(gain, 1)), 1)
        transient = walks.transient if done else FIRST_TRANSIENT * walks.transient
        self._hold(walks.offsets[index], step, transient * unit)
        for half in range(2):
            self.means[index, half] = self._hold(walks.offsets[index], step, walks.window / 2 * unit)
        mean_m, self.latest[1], _ = self.means[index, 1]
        return self.sweeps - done if mean_m < walks.last_m else 1

    def _hold(self, offset: float, step: int, sweeps: float) -> tuple[float, float, float]:
        """Steer for about so many sweeps, setting the noise anew after each `step` of them."""
        control, m = self.walks.control, float(self.latest[0])
        noises: list[float] = []
        values = np.empty(max(round(sweeps / step), 2))
        for i in range(len(values)):
            noise = control.clipped(math.exp(offset + steering(m, self.walks.steepness)))
            if noises and abs(math.log(noise / noises[-1])) <= DEAD_BAND:
                noise = noises[-1]
            noises.append(noise)
            series = self.bundle.measure(control.values(noise), 1, step)
            after = abs(int(series.magnetization[0, 0, 0])) / self.bundle.nodes
            values[i] = (m + after) / 2
            m = after
        self.latest[0] = m
        # Noise pulls m down at a rate ∝ p·m, so weighting by m cancels most of their covariance.
        p = np.average(noises, weights=values + 1e-12)
        return float(values.mean()), float(p), float(np.log(noises).std())

    def results(self) -> Arrays:
        m, noise, scatter = np.moveaxis(self.means, -1, 0)
        return {"bundle_m": m, "bundle_noise": noise, "bundle_scatter": scatter}


@dataclass(frozen=True)
class Walks(Measurement):
    """Single samples, each on its own graph, taken through a series of offsets.

    A walk's plan counts offsets in place of sweeps. Its axis `start` is the index of the first one: from 0 it
    goes forwards, and from −1 backwards.
    """

    control: Control
    steepness: float
    key: int  # gives these walks other random numbers than the rest of the search
    offsets: list[float]
    starts: dict[int, tuple[float, float]]  # m and p to begin with, for each start
    transient: float  # at each offset, in flip times
    window: float
    last_m: float = 0.0  # a walk ends once m is below this
    fixed_bundles: int = 1  # walks from each start

    recorder = Steering

    def attributes(self) -> dict[str, Any]:
        return {"measurement": "walk", "walk": json.dumps(asdict(self)), "time_count": 2 * len(self.offsets)}

    def bundle(self, system: SpinSystem, task: Task) -> Bundle:
        start = int(task.key[-1])
        sample = 2 * task.bundle + abs(start)
        for_graph, for_chain = np.random.SeedSequence((task.seed, self.key, sample)).spawn(2)
        rng, (m, p) = np.random.default_rng(for_graph), self.starts[start]
        graph = system.ensemble.draw(rng)
        # Drawn here, because an exact mean spin is refused where zealots rule it out.
        spins = np.where(rng.random(graph.n) < (1 + m) / 2, 1, -1).astype(np.int8)
        options: dict[str, Any] = {"start": spins, "seed": for_chain, "values": self.control.values(p)}
        return make_bundle(task.engine, system.dynamics, graph, sign_probability=None, **options)
