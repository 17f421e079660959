"""The interface of every engine.

An engine holds a *bundle*: `lanes` samples on one graph, each in one or two replicas. Each lane is an exact
Markov chain, but lanes may share random numbers, so only whole bundles are independent of each other.
"""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from montecarlo.rule import FlipRule


@dataclass(frozen=True)
class Dynamics:
    """Everything that defines the chain except the graph and p."""

    rule: FlipRule
    update: Literal["random", "shuffled"] = "random"
    replicas: int = 1
    low_degree: Literal["noise", "frozen", "prune"] = "noise"


@dataclass(frozen=True)
class EngineChoice:
    """An engine, and the number of samples in each of its bundles."""

    name: str
    lanes: int


@dataclass(frozen=True)
class Series:
    """Integer sums over the simulated nodes, one row for each measurement."""

    magnetization: NDArray[np.int32]  # (measurement, replica, lane): Σ σ
    overlap: NDArray[np.int32] | None  # (measurement, lane): Σ σσ′, with two replicas


class Bundle(Protocol):
    """The state after a number of sweeps does not depend on how they were split between calls."""

    lanes: int
    nodes: int  # simulated, that is after pruning
    links: int
    low_degree_nodes: int  # of the graph as given

    def advance(self, p: float, sweeps: int) -> None: ...

    def measure(self, p: float, count: int, interval: int = 1) -> Series:
        """Measure `count` times, each after `interval` more sweeps."""

    def link_counts(self) -> NDArray[np.int64]:
        """(replica, lane, sign, active): reinforcing (0) or antagonistic (1) links, inactive or active."""

    def spins(self) -> NDArray[np.int8]:
        """(replica, lane, node of the graph as given): ±1, and 0 for a pruned node."""

    def snapshot(self) -> dict[str, np.ndarray]:
        """What `restore` needs to continue bit for bit in a new bundle made from the same arguments."""

    def restore(self, snapshot: dict[str, np.ndarray]) -> None: ...
