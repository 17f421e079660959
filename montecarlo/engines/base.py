"""What the bundles of all engines do alike: checks and shapes, kinds, first passages and snapshots.

A *part* is the nodes of one type, that is of one kind in one group. A *cell* is the nodes of one part with
the same state in each replica: its number is the part's, followed by a digit for the code in each replica,
with the first replica's lowest. A kernel keeps a *census*, the size of each cell, up to date, and measures by
copying it. All sums of spins follow from that.
"""

import copy
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.interface import Dynamics, LaneArrivals, Series, Start
from montecarlo.engines.kinds import FREE, KindAssignment, fixed_codes, kind_sizes, up_range
from montecarlo.engines.passage import Stops, new_record, up_bounds
from montecarlo.errors import InputError, check_integer
from montecarlo.rule import Values, parameter_values, states_of

MAX_ATTEMPTS = 2**61  # in one call
OUT_OF_REACH = 2**62  # as a number of up spins


class Outset(NamedTuple):
    """How a bundle begins."""

    start: Start
    values: Values | None  # which set the first shares
    rng: np.random.Generator
    lanes: int


class Sums(NamedTuple):
    """Sums of spins, with a row for each measurement."""

    parts: NDArray[np.int32]  # (measurement, replica, part, lane): Σσ, where part = kind × groups + group
    overlap: NDArray[np.int32]  # (measurement, lane): Σσσ′, if there are two replicas


class CheckedValues(NamedTuple):
    """These are kept from call to call: on a small graph checking them takes longer than a sweep."""

    given: Values
    values: dict[str, float]
    kind_sizes: NDArray[np.int64]


class Bundle(ABC):
    """Samples in progress. Their state does not depend on how the sweeps were split between calls.

    `values` are the model's parameters by name, or a number for the noise. Any may change between calls.
    `kept` marks the simulated nodes among those of the graph as given.

    A subclass keeps all that changes in the arrays of `_state`, and changes them in place.
    """

    links: int
    low_degree_nodes: int  # of the graph as given
    _links_by_sign: NDArray[np.integer]  # by 1 if antagonistic, and before that by lane if they differ
    _census: NDArray[np.int64]  # (lane, cell)

    def __init__(self, dynamics: Dynamics, kept: NDArray[np.bool_], outset: Outset) -> None:
        self._dynamics, self._model, self._kept = dynamics, dynamics.model, kept
        self.lanes, self.nodes = outset.lanes, int(kept.sum())  # those that are simulated, after any pruning
        self.group_sizes = sizes = np.array([self.nodes], np.int64)
        self._states, self._fixed_codes = len(states_of(self._model)), fixed_codes(self._model)
        if len(self._fixed_codes) > 1:
            first = parameter_values(self._model, {} if outset.values is None else outset.values)
            sizes = kind_sizes(self._model, first, self.nodes)
        self._kinds = KindAssignment(sizes, outset.rng)
        self._latest: CheckedValues | None = None
        self._tabulated: dict[str, float] | None = None
        zeros = np.zeros(self.lanes, np.int64)
        self._never = Stops(-OUT_OF_REACH, OUT_OF_REACH, zeros, np.arange(self.lanes), zeros.copy())
        self._state: dict[str, np.ndarray] = dict(self._kinds.state)

    @abstractmethod
    def _tabulate(self, values: dict[str, float]) -> None:
        """Prepare the kernel's rates."""

    @abstractmethod
    def _run(self, count: int, interval: int, log: Any, stops: Stops) -> None:
        """Make count × interval sweeps, and fill a row of `log`, if it has any, after each interval."""

    @abstractmethod
    def _codes(self) -> NDArray[np.uint8]:
        """Return the code of each state by (replica, lane, simulated node)."""

    @abstractmethod
    def _active_links(self) -> NDArray[np.integer]:
        """Return their numbers by (replica, lane, 1 if antagonistic)."""

    @abstractmethod
    def _resize_kinds(self, sizes: NDArray[np.int64]) -> None:
        """Give the kinds new sizes, and the new zealots their states."""

    @abstractmethod
    def _derive_from_state(self) -> None:
        """Rebuild whatever is kept beside `_state`, after that has been changed from outside the kernel."""

    def _pin_zealots(self, codes: np.ndarray, unit: int | np.integer = 1) -> None:
        """Give the zealots their codes, in multiples of `unit`, along the second axis."""
        fixed = self._fixed_codes[self._kinds.of_nodes()]
        for code in set(self._fixed_codes.tolist()) - {FREE}:
            codes[:, fixed == code] = code * unit

    def _cells_of(self, parts: np.ndarray, codes: NDArray[np.uint8]) -> NDArray[np.int32]:
        """Return each node's cell, from its codes by (replica, node)."""
        cells = parts.astype(np.int32)
        for own in codes[::-1]:
            cells = self._states * cells + own
        return cells

    @property
    def _part_count(self) -> int:
        return len(self._kinds.sizes) * len(self.group_sizes)

    @property
    def kind_sizes(self) -> NDArray[np.int64]:
        """The simulated nodes of each kind, at the latest values."""
        return self._kinds.sizes.copy()

    def _checked(self, given: Values) -> CheckedValues:
        if self._latest is None or not isinstance(given, float | dict) or given != self._latest.given:
            values, sizes = parameter_values(self._model, given), self._kinds.sizes
            if len(sizes) > 1:
                sizes = kind_sizes(self._model, values, self.nodes)
            self._latest = CheckedValues(copy.copy(given), values, sizes)
        return self._latest

    def _follow_shares(self, sizes: NDArray[np.int64]) -> None:
        if sizes.tolist() != self._kinds.sizes.tolist():
            self._resize_kinds(sizes)
            self._tabulated = None

    def _follow_rates(self, values: dict[str, float]) -> None:
        if values != self._tabulated:
            self._tabulate(values)
            self._tabulated = values

    def _new_log(self, rows: int) -> Any:
        """Return room for so many measurements."""
        return np.empty((rows, *self._census.shape), np.int32)

    def _log_now(self) -> Any:
        return self._census.astype(np.int32)

    @cached_property
    def _readings(self) -> NDArray[np.int32]:
        """For each cell of a part, what a node there adds to Σσ in each replica, and then to Σσσ′."""
        cells, states = np.arange(self._census.shape[1] // self._part_count), self._states
        codes = [cells // states**replica % states for replica in range(self._dynamics.replicas)]
        positive = np.column_stack([*(own == states - 1 for own in codes), codes[0] == codes[-1]])
        return np.where(positive, np.int32(1), np.int32(-1))

    def _sums(self, log: Any) -> Sums:
        cells, columns = self._readings.shape
        sums = (log.reshape(-1, cells) @ self._readings).reshape(-1, self.lanes, self._part_count, columns)
        return Sums(sums[..., :-1].swapaxes(1, 3).copy(), sums[..., -1].sum(axis=2, dtype=np.int32))

    def _series(self, log: Any) -> Series:
        sums = self._sums(log)
        rows, replicas, parts, lanes = sums.parts.shape
        overlap = sums.overlap if replicas == 2 else None
        if parts == 1:
            return Series(sums.parts[:, :, 0], overlap)
        kinds, groups = len(self._kinds.sizes), len(self.group_sizes)
        table = sums.parts.reshape(rows, replicas, kinds, groups, lanes)
        by_kind = table.sum(axis=3, dtype=np.int32) if kinds > 1 else None
        by_group = table.sum(axis=2, dtype=np.int32) if groups > 1 else None
        return Series(sums.parts.sum(axis=2, dtype=np.int32), overlap, by_kind, by_group)

    def _check_sweeps(self, sweeps: int) -> int:
        return check_integer("sweeps", sweeps, 0, MAX_ATTEMPTS // self.nodes)

    def _sweep(self, given: Values, count: int, interval: int, rows: int) -> Any:
        checked, sweeps = self._checked(given), self._check_sweeps(count * interval)
        log = self._new_log(rows)
        if sweeps:
            self._follow_shares(checked.kind_sizes)
            self._follow_rates(checked.values)
            self._run(count, interval, log, self._never)
        return log

    def advance(self, values: Values, sweeps: int) -> None:
        """Make sweeps without measuring."""
        self._sweep(values, 1, check_integer("sweeps", sweeps, 0), 0)

    def measure(self, values: Values, count: int, interval: int = 1) -> Series:
        """Measure `count` times, each after `interval` more sweeps."""
        count = check_integer("count", count, 0)
        return self._series(self._sweep(values, count, check_integer("interval", interval, 1), count))

    def current(self) -> Series:
        """Measure once, without a sweep."""
        return self._series(self._log_now())

    def state_counts(self) -> NDArray[np.int64]:
        """Return the numbers of nodes by (replica, lane, type, state), where type = kind × groups + group."""
        cells, states = self._census.reshape(self.lanes, self._part_count, -1), self._states
        by_code = []
        for replica in range(self._dynamics.replicas):
            by_code.append(cells.reshape(*cells.shape[:2], -1, states, states**replica).sum(axis=(2, 4)))
        return np.array(by_code)[..., ::-1]

    def link_counts(self) -> NDArray[np.int64]:
        """Return the numbers of links by (replica, lane, 1 if antagonistic, 1 if active)."""
        active = self._active_links()
        counts = np.empty((*active.shape, 2), np.int64)
        counts[..., 0], counts[..., 1] = self._links_by_sign - active, active
        return counts

    def _up_counts(self) -> NDArray[np.int64]:
        """Return for each lane the spins that are up in the first replica."""
        return (self.current().magnetization[0, 0].astype(np.int64) + self.nodes) // 2

    def run_until(self, values: Values, lower: float, upper: float, sweeps: int) -> LaneArrivals:
        """Make at most `sweeps` more sweeps, stopping each lane at the update that takes m to a bound.

        A lane arrives when m ≤ lower or m ≥ upper; either may be infinite. Times count from the first call,
        and later calls with the same bounds go on from there. It needs a single replica.
        """
        checked, sweeps = self._checked(values), self._check_sweeps(sweeps)
        fewest, most = self._begin_passage(checked.kind_sizes, lower, upper)
        self._follow_shares(checked.kind_sizes)
        clock, attempts, sides = (self._state[f"passage_{name}"] for name in ("clock", "attempts", "sides"))

        def note_arrivals(up: NDArray[np.int64], taken: NDArray[np.int64]) -> None:
            arrived = (sides == 0) & ((up <= fewest) | (up >= most))
            attempts[arrived] = (clock + taken)[arrived]
            sides[arrived] = np.where(up >= most, 1, -1)[arrived]

        up = self._up_counts()
        note_arrivals(up, np.zeros_like(up))
        if sweeps and not sides.all():
            stops = Stops(fewest, most, up, np.flatnonzero(sides == 0), np.zeros_like(up))
            self._follow_rates(checked.values)
            self._run(1, sweeps, self._new_log(0), stops)
            note_arrivals(self._up_counts(), stops.attempts)
            clock[0] = attempts.max() if sides.all() else clock[0] + sweeps * self.nodes
        return LaneArrivals(np.where(sides != 0, attempts / self.nodes, np.nan), sides.copy())

    def _begin_passage(self, sizes: NDArray[np.int64], lower: float, upper: float) -> tuple[int, int]:
        """Check the bounds, and start the record unless this passage has one already."""
        if self._dynamics.replicas != 1:
            raise InputError("a first passage follows a single replica; set replicas to 1", "replicas")
        bounds = up_bounds(lower, upper, self.nodes, up_range(self._model, sizes))
        if "passage_bounds" not in self._state:
            self._state |= new_record(self.lanes, bounds)
        elif tuple(self._state["passage_bounds"]) != bounds:
            raise InputError("these samples are on their way to other bounds; start new ones", "until")
        return bounds

    def _with_pruned(self, simulated: np.ndarray, filler: int) -> np.ndarray:
        """Widen the last axis from the simulated nodes to the nodes as given."""
        if self._kept.all():
            return simulated
        whole = np.full((*simulated.shape[:-1], len(self._kept)), filler, simulated.dtype)
        whole[..., self._kept] = simulated
        return whole

    def spins(self) -> NDArray[np.int8]:
        """Return (replica, lane, node of the graph as given): ±1, and 0 for a pruned node."""
        spins = (self._codes() == self._states - 1).view(np.int8)
        spins *= 2
        spins -= 1
        return self._with_pruned(spins, 0)

    def kinds(self) -> NDArray[np.int16]:
        """Return for each node of the graph as given the index of its kind, and −1 for a pruned node."""
        return self._with_pruned(self._kinds.of_nodes(), -1)

    def snapshot(self) -> dict[str, np.ndarray]:
        """Return what `restore` needs to continue bit for bit, in a bundle made from the same arguments."""
        return {name: array.copy() for name, array in self._state.items()}

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        """Go back, or forward, to a snapshot."""
        record = new_record(self.lanes, (0, 0))
        state = {name: array for name, array in self._state.items() if name not in record}
        if record.keys() & snapshot.keys():
            state |= record
        for name, array in state.items():
            saved = snapshot.get(name)
            if saved is None or (saved.shape, saved.dtype) != (array.shape, array.dtype):
                raise InputError(
                    f"the saved state ({name}) is not of this simulation; start it anew", "snapshot"
                )
        for name, array in state.items():
            array[...] = snapshot[name]
        self._state, self._tabulated = state, None
        self._derive_from_state()
