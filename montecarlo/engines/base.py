"""What all engines do alike: pruning, the first spins, the checks and shapes of the interface, snapshots."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.interface import Dynamics, Series
from montecarlo.engines.rates import RateTable
from montecarlo.engines.topology import adjacency, checked, core
from montecarlo.errors import InputError, check_choice, check_integer, check_number
from montecarlo.graphs.signed import SignedGraph, draw_signs

Start = str | NDArray[np.int8]
MAX_ATTEMPTS = 2**61  # in one call


class Engine(ABC):
    """A bundle. A subclass keeps all that changes in the arrays of `_state`, and changes them in place."""

    lanes: int
    _state: dict[str, np.ndarray]

    def __init__(
        self, dynamics: Dynamics, graph: SignedGraph, sign_probability: float | None, start: Start
    ) -> None:
        if sign_probability is not None:
            check_number("r", sign_probability, 0, 1)
        graph = checked(graph)
        self._kept = np.ones(graph.n, bool)
        self.low_degree_nodes = int(np.sum(graph.degrees < dynamics.rule.min_degree))
        if dynamics.low_degree == "prune" and self.low_degree_nodes:
            graph, self._kept = core(graph, dynamics.rule.min_degree)
        self.nodes, self.links = int(graph.n), len(graph.edges)
        self._dynamics, self._graph = dynamics, graph
        self._start = self._up_at_start(start)
        self._adjacency = adjacency(graph)
        self._rates = RateTable(dynamics, graph.degrees)

    def _up_at_start(self, start: Start) -> NDArray[np.bool_] | None:
        """Which simulated nodes start up, or None if each lane and replica draws its own."""
        if isinstance(start, str):
            ordered = check_choice("start", start, ("random", "ordered")) == "ordered"
            return np.ones(self.nodes, bool) if ordered else None
        spins = np.asarray(start)
        if spins.shape != self._kept.shape or not np.isin(spins[self._kept], (-1, 1)).all():
            raise InputError(f"start must hold {len(self._kept)} spins, each +1 or −1", "start")
        return spins[self._kept] > 0

    def _first_order(self) -> NDArray[np.int32]:
        """The permutation that each shuffled sweep shuffles further; one unused entry in the random order."""
        return np.arange(self.nodes if self._dynamics.update == "shuffled" else 1, dtype=np.int32)

    @abstractmethod
    def _run(self, p: float, count: int, interval: int, sums: NDArray[np.int32]) -> None:
        """Make count × interval sweeps.

        Unless it is empty, sums[measurement, :, lane] gets Σσ of each replica, then Σσσ′ if there are two.
        """

    @abstractmethod
    def _up(self) -> NDArray[np.uint8]:
        """(replica, lane, simulated node): 1 for a spin that is up, 0 for one that is down."""

    @abstractmethod
    def link_counts(self) -> NDArray[np.int64]: ...

    def _sweep(self, p: float, count: int, interval: int, measurements: int) -> NDArray[np.int32]:
        p = float(self._dynamics.rule.check_noise(p))
        sums = np.empty((measurements, 2 * self._dynamics.replicas - 1, self.lanes), np.int32)
        if check_integer("sweeps", count * interval, 0, MAX_ATTEMPTS // self.nodes):
            self._run(p, count, interval, sums)
        return sums

    def advance(self, p: float, sweeps: int) -> None:
        self._sweep(p, 1, check_integer("sweeps", sweeps, 0), 0)

    def measure(self, p: float, count: int, interval: int = 1) -> Series:
        count = check_integer("count", count, 0)
        sums = self._sweep(p, count, check_integer("interval", interval, 1), count)
        return Series(sums[:, :2], sums[:, 2] if self._dynamics.replicas == 2 else None)

    def spins(self) -> NDArray[np.int8]:
        simulated = self._up().astype(np.int8)
        simulated *= 2
        simulated -= 1
        if self._kept.all():
            return simulated
        spins = np.zeros((self._dynamics.replicas, self.lanes, len(self._kept)), np.int8)
        spins[..., self._kept] = simulated
        return spins

    def snapshot(self) -> dict[str, np.ndarray]:
        return {name: array.copy() for name, array in self._state.items()}

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        for name, array in self._state.items():
            if name not in snapshot or (snapshot[name].shape, snapshot[name].dtype) != (
                array.shape,
                array.dtype,
            ):
                raise InputError(
                    f"the saved state ({name}) is not of this simulation; start it anew", "snapshot"
                )
        for name, array in self._state.items():
            array[...] = snapshot[name]


class SingleSample(Engine):
    """An engine with one lane."""

    lanes = 1

    def __init__(
        self,
        dynamics: Dynamics,
        graph: SignedGraph,
        sign_probability: float | None,
        start: Start,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(dynamics, graph, sign_probability, start)
        self._signs = self._graph.signs
        if sign_probability is not None:
            self._signs = draw_signs(self.links, sign_probability, rng)
        self._neighbors = self._adjacency.signed_neighbors(self._signs)
        spins = rng.integers(2, size=(dynamics.replicas, self.nodes), dtype=np.uint8)
        if self._start is not None:
            spins[:] = self._start
        self._state = {"spins": spins}
        self._state |= self._prepare(rng)

    @abstractmethod
    def _prepare(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """The state apart from the spins."""

    def _up(self) -> NDArray[np.uint8]:
        return self._state["spins"][:, None]

    def _active(self, up: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """Which links are active in one replica."""
        return (up[self._graph.edges[:, 0]] != up[self._graph.edges[:, 1]]) ^ (self._signs < 0)

    def link_counts(self) -> NDArray[np.int64]:
        negative = 2 * (self._signs < 0).astype(np.uint8)
        counts = [np.bincount(negative + self._active(up[0]), minlength=4) for up in self._up()]
        return np.reshape(counts, (-1, 1, 2, 2))
