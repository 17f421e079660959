"""The first passages of `passage`.

Unless the user limits the time, a pilot bundle at each point tells from its own arrivals how long the samples
may need, or that they would take for ever. Its budget follows from the cost model, never from a clock.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from montecarlo.errors import InputError
from montecarlo.exact import BirthDeathChain
from montecarlo.graphs.ensembles import Complete
from montecarlo.runs.measurements.interface import Arrays, Measurement, StageRecorder
from montecarlo.runs.task import SpinSystem
from montecarlo.statistics.history import AT_START
from montecarlo.statistics.in_time import UnfinishedWarning
from montecarlo.statistics.layout import LONGEST_RUN
from montecarlo.statistics.points import listed
from montecarlo.storage.results import Results

GOALS = ("sign", "up", "down")
PILOT_SECONDS = 3.0
SHORTEST_PILOT = 2**11  # sweeps
MEAN_TIMES = 20  # one sample in 5 × 10⁸ outlasts so many lifetimes of an exponential tail
LONGEST_WAIT = 64  # in pilots
HOPELESS_SHARE = 16  # a point that cannot finish is run for this much less than its pilot


class ArrivalTimes(StageRecorder):
    """The bundle itself keeps the times, and has them in its snapshot."""

    def __post_init__(self) -> None:
        self.lower, self.upper = self.measurement.bounds(self.stage.point[-1], self.bundle.nodes)
        self.time, self.side = np.full(self.bundle.lanes, np.nan), np.zeros(self.bundle.lanes, np.int8)

    def extend(self, done: int, most: int) -> int:
        arrived = self.bundle.run_until(self.stage.values, self.lower, self.upper, most)
        self.time, self.side = arrived.time, arrived.side
        return self.sweeps - done if self.side.all() else most

    def results(self) -> Arrays:
        made = math.ceil(self.time.max()) if self.side.all() else self.sweeps
        return {"sample_time": self.time, "sample_side": self.side, "bundle_sweeps": np.array(made)}

    def chosen_lengths(self) -> dict[str, int] | None:
        budget, waiting = self.sweeps, int(np.sum(self.side == 0))
        late = self.time[self.time > budget / 2] - budget / 2
        if not waiting:  # generous, since a sample that arrives costs nothing more
            needed = max(4 * budget, MEAN_TIMES * self.time.max())
        elif len(late):  # the tail's lifetime, from the second half
            needed = budget + MEAN_TIMES * (late.sum() + waiting * budget / 2) / len(late)
        else:  # the rest are trapped, and waiting longer would not help
            needed = budget if waiting < len(self.side) else math.inf
        hopeless = needed > LONGEST_WAIT * budget
        sweeps = budget // HOPELESS_SHARE if hopeless else math.ceil(needed)
        return {"transient": 0, "sweeps": sweeps, "capped": hopeless}


@dataclass(frozen=True)
class FirstPassage(Measurement):
    until: float | str  # a value of |m|, or one of GOALS

    recorder = ArrivalTimes

    def attributes(self) -> dict[str, Any]:
        return {"measurement": "passage", "until": self.until}

    def bounds(self, start: float, nodes: int) -> tuple[float, float]:
        """Return the values of m at or beyond which a sample has arrived, below and above."""
        if not isinstance(self.until, str):
            return -self.until, self.until
        if self.until != "sign":
            return (-math.inf, 1.0) if self.until == "up" else (-1.0, math.inf)
        return (-0.5 / nodes, math.inf) if start > 0 else (-math.inf, 0.5 / nodes)

    def pilot_lengths(self, sweep_seconds: float) -> tuple[int, int]:
        sweeps = 2 ** round(math.log2(PILOT_SECONDS / sweep_seconds))
        return 0, min(max(sweeps, SHORTEST_PILOT), LONGEST_RUN // LONGEST_WAIT)

    def exact(self, system: SpinSystem, values: dict[str, float], start: float | None) -> dict[str, float]:
        graphs, dynamics = system.ensemble, system.dynamics
        first = system.start if start is None else start
        complete = isinstance(graphs, Complete) and graphs.r == 0 and dynamics.update == "random"
        if not complete or isinstance(first, np.ndarray):
            return {}
        bounds = self.bounds(AT_START["m"][first] if isinstance(first, str) else first, graphs.n)
        try:
            chain = BirthDeathChain(dynamics.rule, graphs.n, values)
        except InputError:  # too many nodes, or several kinds of agents that flip
            return {}
        return {
            "exit_probability": chain.exit_probability(first, *bounds),
            "time": chain.passage_time(first, *bounds),
        }

    def after_pilots(self, results: Results, asked: list[tuple[int, ...]]) -> None:
        if not (hopeless := [index for index in asked if results.arrays["capped"][index]]):
            return
        where = listed(results.axes, [results.point(index) for index in hopeless])
        tried = HOPELESS_SHARE * int(results.arrays["sweeps"][hopeless[0]])
        message = (
            f"at {where} the samples may take for ever: few or none arrived in a pilot of {tried} "
            "sweeps. Lower n, choose a nearer until, or give max_sweeps to wait that long"
        )
        if len(hopeless) == len(asked):
            raise InputError(message, "max_sweeps")
        warnings.warn(f"{message}. Those points are cut short", UnfinishedWarning, stacklevel=2)
