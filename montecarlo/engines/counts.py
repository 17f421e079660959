"""The complete graph without antagonistic links, by counts: no link and no node's state is stored.

Every node sees all others, so nothing tells the nodes of a cell apart, and a lane is just its census.
If the first states were given node by node, each kind has cells for each first state, which is its *cohort*.
An attempt draws a cell by its size, and a move takes one node to another cell. A shuffled sweep draws from
the nodes that it has not visited yet. Lanes share no random numbers.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import tuning
from montecarlo.engines.base import Bundle, Outset
from montecarlo.engines.census import arrives, change_cell, note_census, shaped
from montecarlo.engines.engine import Engine
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.passage import Stops
from montecarlo.engines.randomness import new_streams, next_bits, scaled
from montecarlo.engines.rates import MoveArrays, RateTable, only_flips
from montecarlo.engines.starts import FirstStates
from montecarlo.engines.words import pointer, shifted
from montecarlo.errors import InputError
from montecarlo.graphs.ensembles import Complete
from montecarlo.jit import inlined, kernel
from montecarlo.rule import Values

BYTES_PER_RATE = 80  # at the peak of evaluating a rule at every count of one degree


class Cells(NamedTuple):
    """The lanes, what they have in common, and the buffers that they use in turn."""

    census: NDArray[np.int64]  # (lane, cell)
    random: NDArray[np.uint64]  # (lane, 4)
    n: int
    shuffled: bool
    rows: NDArray[np.int32]  # where each cell's rates begin
    unvisited: NDArray[np.int64]  # each cell's nodes that a shuffled sweep has yet to visit
    entries: NDArray[np.int64]  # of each move, in the flattened rates; they are the same for all its nodes


@inlined
def _code(cell: int, replica: int, states: int) -> int:
    digits = int(np.uint32(cell))  # so that the compiler knows it is not negative, and divides by shifting
    return (digits // states if replica else digits) % states


@inlined
def _sweep(cells: Cells, total: int, moves: MoveArrays, stops: Stops, lane: int, replica: int) -> int:
    """Sweep one replica of a lane with `total` cells. Return the attempts to a bound, or else 0."""
    census, rng = shifted(cells.census, lane * total), shifted(cells.random, 4 * lane)
    states, slots, steps, entries = moves.states, moves.slots, moves.steps, cells.entries
    for move in range(states * slots):  # a node has no link to itself
        entries[move] = move * moves.length - steps[2 * (move * states + move // slots)]
    for cell in range(total):
        cells.unvisited[cell] = census[cell]
        for move in range(states * slots):
            entries[move] += census[cell] * steps[2 * (move * states + _code(cell, replica, states))]
    pool, taken = cells.unvisited if cells.shuffled else census, 0
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]  # kept in registers meanwhile
    for step in range(cells.n):
        for_node, a, b, c, counter = next_bits(a, b, c, counter)
        for_chance, a, b, c, counter = next_bits(a, b, c, counter)
        mark, cell = scaled(for_node, cells.n - step if cells.shuffled else cells.n), 0
        for earlier in range(total - 1):
            mark -= pool[earlier]
            cell += mark >= 0
        if cells.shuffled:
            cells.unvisited[cell] -= 1
        old, chance = _code(cell, replica, states), np.int64(for_chance >> 11) * 2.0**-53
        for slot in range(slots):
            rate = moves.rates[cells.rows[cell] + entries[old * slots + slot]]
            if chance < rate:
                break
            chance -= rate
        else:
            continue
        new = np.int64(moves.targets[old * slots + slot])
        change_cell(census, cell, replica, old, new, states)
        for move in range(states * slots):
            entries[move] += steps[2 * (move * states + new)] - steps[2 * (move * states + old)]
        if arrives(stops, lane, old, new, states):
            taken = step + 1
            break
    rng[0], rng[1], rng[2], rng[3] = a, b, c, counter
    return taken


@cache
def _lanes_kernel(states: int, slots: int, total: int) -> Callable[..., None]:
    def run_lanes(arrays: tuple[Any, ...], replicas: int, count: int, interval: int, log: Any) -> None:
        cells, table, stops = pointer(arrays)
        moves = shaped(table, states, slots)
        for lane in arrays[2].waiting:
            for measurement in range(count):
                for turn in range(interval * replicas):
                    taken = _sweep(cells, total, moves, stops, lane, turn % replicas)
                    if taken:
                        stops.attempts[lane] = turn * cells.n + taken
                        break
                note_census(log, measurement, lane, shifted(cells.census, lane * total))

    return kernel(run_lanes)


class CountsBundle(Bundle):
    def __init__(self, dynamics: Dynamics, n: int, outset: Outset) -> None:
        super().__init__(dynamics, np.ones(n, bool), outset)
        self.links, self.low_degree_nodes = n * (n - 1) // 2, n if n - 1 < self._model.min_degree else 0
        if self.low_degree_nodes and dynamics.low_degree == "prune":
            raise InputError(f"pruning leaves none of the {n} nodes; lower q", "low_degree")
        self._links_by_sign, self._rates = np.array([self.links, 0]), RateTable(dynamics, [n - 1])
        first = FirstStates(outset.start, self._model, self._kept, self._kinds.of_nodes(), None)
        self._first_codes, self._cohorts_per_kind = np.zeros(1, np.uint8), 1
        if first.common is not None and np.any(first.common != self._states - 1):
            self._first_codes, self._cohorts_per_kind = first.common.astype(np.uint8), self._states
        kinds = np.arange(self._part_count).repeat(self._cohorts_per_kind * self._states**dynamics.replicas)
        self._state["cells"] = self._census = np.zeros((self.lanes, len(kinds)), np.int64)
        self._take_census(first.draw(dynamics.replicas * self.lanes, outset.rng))
        self._state["random"] = random = new_streams(outset.rng, self.lanes).T.copy()
        buffers = np.empty(len(kinds), np.int64), np.empty(self._rates.targets.size, np.int64)
        shuffled = dynamics.update == "shuffled"
        self._cells = Cells(self._census, random, n, shuffled, self._rates.rows(kinds), *buffers)

    def _cohorts(self) -> NDArray[np.int32]:
        return self._cohorts_per_kind * self._kinds.of_nodes().astype(np.int32) + self._first_codes

    def _take_census(self, codes: NDArray[np.uint8]) -> None:
        """Set the sizes of the cells from codes by (replica × lanes + lane, node)."""
        self._pin_zealots(codes)
        cohorts = self._cohorts()
        for lane, census in enumerate(self._census):
            census[:] = np.bincount(self._cells_of(cohorts, codes[lane :: self.lanes]), minlength=len(census))

    def _codes(self) -> NDArray[np.uint8]:
        """Return codes at random places within each cohort, where all places are equally likely."""
        rng = np.random.default_rng(self._state["random"][0])  # this leaves the chain's numbers alone
        states, replicas, cohorts = self._states, self._dynamics.replicas, self._cohorts()
        digits, patterns = np.empty((self.lanes, self.nodes), np.uint32), np.arange(states**replicas)
        for cohort, sizes in enumerate(self._census.reshape(self.lanes, -1, len(patterns)).swapaxes(0, 1)):
            digits[:, cohorts == cohort] = [rng.permutation(np.repeat(patterns, own)) for own in sizes]
        return np.array([digits // states**replica % states for replica in range(replicas)], np.uint8)

    def _active_links(self) -> NDArray[np.integer]:
        active = np.zeros((self._dynamics.replicas, self.lanes, 2), np.int64)
        active[..., 0] = (self.nodes**2 - np.sum(self.state_counts().sum(axis=2) ** 2, axis=2)) // 2
        return active

    def _resize_kinds(self, sizes: NDArray[np.int64]) -> None:
        codes = self._codes()
        self._kinds.resize(sizes)
        self._take_census(codes.reshape(-1, self.nodes))

    def _derive_from_state(self) -> None:
        if np.any(self._census < 0) or np.any(self._census.sum(axis=1) != self.nodes):
            raise InputError("the saved state (cells) is not of this simulation; start it anew", "snapshot")

    def _tabulate(self, values: dict[str, float]) -> None:
        self._moves = self._rates.at(values)

    def _run(self, count: int, interval: int, log: np.ndarray, stops: Stops) -> None:
        run_lanes = _lanes_kernel(self._states, self._rates.slots, self._census.shape[1])
        run_lanes((self._cells, self._moves, stops), self._dynamics.replicas, count, interval, log)


class CountsEngine(Engine):
    bundle = CountsBundle
    stores_links = False
    possible_lanes = range(1, tuning.LANES[-1] + 1)

    def check(self) -> None:
        if not isinstance(self.graphs, Complete) or self.graphs.r != 0:
            message = "the counts engine needs the complete graph with r = 0; choose another"
            raise InputError(message, "engine")

    def precedence(self) -> int:
        return 0 if only_flips(self.model) and self.graphs.n <= tuning.LINKED_COMPLETE_NODES else 2

    def best_lanes(self, wanted: int | None) -> int:
        """Each lane costs in full, so a large graph gets few."""
        spins = tuning.FIRST_COUNTED_SPINS if wanted and wanted <= tuning.LANES[0] else tuning.COUNTED_SPINS
        fitting = 2 ** max((spins // self.graphs.n).bit_length() - 1, 0)
        return min(wanted or fitting, fitting, tuning.LANES[-1])

    def peak_bytes(self, lanes: int) -> float:
        """Two tables of rates while a value changes, and each lane's first states."""
        tables = 16 * len(self.model.kinds) * self.states * (self.states - 1)
        return self.graphs.n * (BYTES_PER_RATE + tables + 6 * lanes * self.dynamics.replicas)

    def nanoseconds(self, lanes: int, values: Values) -> float:
        fixed, per_cell = tuning.COUNTS_NS
        return lanes * (fixed + per_cell * len(self.model.kinds) * self.states**self.dynamics.replicas)
