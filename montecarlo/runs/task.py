"""The unit of work: one bundle, on its own graph, at one point or through the stages of an anneal."""

import hashlib
import struct
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from montecarlo.engines import Bundle, Dynamics, EngineChoice, Start, draw_bundle
from montecarlo.graphs import Ensemble
from montecarlo.storage.results import Point


class Stage(NamedTuple):
    """A task's stay at one point."""

    point: Point
    values: dict[str, float]  # of the model's parameters
    transient: int
    sweeps: int
    sweep_seconds: float  # the engine's estimate

    @property
    def work(self) -> float:
        """Estimated seconds on one core."""
        return max(self.transient + self.sweeps, 1) * self.sweep_seconds


@dataclass(frozen=True)
class Task:
    seed: int
    key: Point  # n, r and the other values that its random numbers depend on
    bundle: int
    engine: EngineChoice
    stages: tuple[Stage, ...]
    start: float | None = None  # in place of the system's

    @cached_property
    def name(self) -> str:
        return f"{hashlib.sha256(self._packed()).hexdigest()[:20]}-b{self.bundle}"

    @cached_property
    def work(self) -> float:
        return sum(stage.work for stage in self.stages)

    def _packed(self) -> bytes:
        return struct.pack(f"<q{len(self.key) - 1}dq", *self.key, self.bundle)

    def seeds(self) -> list[np.random.SeedSequence]:
        """Return the seeds of the graph and of the chain, which the other points of a run do not change."""
        words = np.frombuffer(self._packed(), "<u4").tolist()
        return np.random.SeedSequence(self.seed, spawn_key=words).spawn(2)


@dataclass(frozen=True, eq=False)
class SpinSystem:
    """What the tasks of one (n, r) share. It may hold a large network, so it travels to a cluster once."""

    dynamics: Dynamics
    ensemble: Ensemble
    start: Start

    def bundle(self, task: Task) -> Bundle:
        for_graph, for_chain = task.seeds()
        return draw_bundle(
            task.engine,
            self.dynamics,
            self.ensemble,
            start=self.start if task.start is None else task.start,
            values=task.stages[0].values,
            graph_seed=for_graph,
            seed=for_chain,
        )
