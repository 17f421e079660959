"""The unit of work: one bundle, on its own graph, at one p or through an anneal."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.choice import EngineChoice, make_bundle
from montecarlo.engines.interface import Bundle, Dynamics
from montecarlo.graphs.signed import Ensemble, SignedGraph


@dataclass(frozen=True)
class Task:
    seed: int
    n: int
    r: float
    p: tuple[float, ...]
    bundle: int
    engine: EngineChoice
    lengths: tuple[tuple[int, int], ...]  # the transient and the measured sweeps at each p
    sweep_seconds: tuple[float, ...]  # the engine's estimate at each p

    @property
    def lanes(self) -> int:
        return self.engine.lanes

    @property
    def name(self) -> str:
        return f"n{self.n}-r{self.r!r}-p{self.p[0]!r}-b{self.bundle}"

    def stage_work(self, stage: int) -> float:
        return sum(self.lengths[stage]) * self.sweep_seconds[stage]

    @property
    def work(self) -> float:
        """Estimated seconds on one core."""
        return sum(self.stage_work(stage) for stage in range(len(self.p)))

    def seeds(self) -> list[np.random.SeedSequence]:
        """For the graph and for the chain.

        Keyed by values, so the other points of a run make no difference.
        """
        key = struct.unpack("<8I", struct.pack("<qddq", self.n, self.r, self.p[0], self.bundle))
        return np.random.SeedSequence(self.seed, spawn_key=key).spawn(2)


class System:
    """What the tasks of one (n, r) share.

    It may hold a large network, so it travels to a cluster only once.
    """

    def __init__(self, dynamics: Dynamics, ensemble: Ensemble, start: str | NDArray[np.int8]) -> None:
        self.dynamics, self.ensemble, self.start = dynamics, ensemble, start

    def graph(self, task: Task) -> SignedGraph:
        return self.ensemble.draw(np.random.default_rng(task.seeds()[0]))

    def bundle(self, task: Task) -> Bundle:
        r = self.ensemble.r if self.ensemble.random_signs else None
        graph, seed = self.graph(task), task.seeds()[1]
        return make_bundle(task.engine, self.dynamics, graph, sign_probability=r, start=self.start, seed=seed)
