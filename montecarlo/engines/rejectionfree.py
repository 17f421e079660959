"""The random update order without its failed attempts (the n-fold way of Bortz, Kalos and Lebowitz).

Every rate is the smallest rate, the *floor*, plus an excess. Group 0 holds all nodes for ever, at the floor.
Each node is also in one more group, by the power of two of its excess; most have none, and so seldom move. An
event picks a group by size × bound, one of its members, and flips it with probability excess / bound. The
attempts between events are geometric, so time is counted exactly as in the literal engine.

A node's *cell* is twice its place in the table of rates, plus 1 if its spin is up.
"""

import math

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.base import SingleSample, Start
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.randomness import below, new_streams, uniform
from montecarlo.engines.tuning import RATE_GROUPS
from montecarlo.engines.words import Pointer, pointer, shifted
from montecarlo.errors import InputError
from montecarlo.graphs.signed import SignedGraph
from montecarlo.jit import inlined, kernel

NEVER = 2**62
UNDRAWN = 0


def _group_rates(
    rates: NDArray[np.float64],
) -> tuple[NDArray[np.uint8], NDArray[np.float64], NDArray[np.float64]]:
    """The group and the excess of each cell, and the bound of each group."""
    excess = np.repeat(rates - rates.min(), 2)
    exponents = np.frexp(excess)[1]
    halvings = np.minimum(np.frexp(excess.max())[1] - exponents, RATE_GROUPS - 1)
    groups = 1 + np.unique(np.where(excess > 0, halvings, RATE_GROUPS), return_inverse=True)[1]
    bounds = np.zeros(groups.max() + 1)
    np.maximum.at(bounds, groups, excess)
    bounds[0] = rates.min()
    return groups.astype(np.uint8), excess, bounds


@inlined
def _attempts_to_event(chance: float, rng: Pointer) -> int:
    failures = math.log(1 - uniform(rng)) / math.log1p(-min(chance, 1.0))
    return 1 + int(failures) if chance > 0 and failures < NEVER else NEVER


@inlined
def _flip(
    node: int, graph: tuple, cells: Pointer, group_of_cell: Pointer, lists: tuple, moved: Pointer
) -> None:
    n, offsets, neighbors = graph
    groups, places, members, sizes = lists
    own, active, moves = cells[node], 0, 0
    # No branch here: who must change group is only noted.
    for end in range(offsets[node], offsets[node + 1]):
        neighbor = neighbors[end] >> 1
        was_active = (cells[neighbor] ^ own ^ neighbors[end]) & 1
        cell = cells[neighbor] + 2 - 4 * was_active
        cells[neighbor], moved[moves] = cell, neighbor
        active += was_active
        moves += group_of_cell[cell] != groups[neighbor]
    cells[node] = (own ^ 1) + 2 * (offsets[node + 1] - offsets[node] - 2 * active)
    moved[moves] = node
    for move in range(moves + 1):
        mover = moved[move]
        old, new, place = groups[mover], group_of_cell[cells[mover]], places[mover]
        sizes[old] -= 1
        last = members[old * n + sizes[old]]
        members[old * n + place], places[last] = last, place
        members[new * n + sizes[new]], places[mover], groups[mover] = mover, sizes[new], new
        sizes[new] += 1


@kernel
def _run(
    links: tuple, rule: tuple, state: tuple, work: tuple, count: int, interval: int, sums: np.ndarray
) -> None:
    group_of_cell, excess, bounds, kinds = pointer(rule[0]), pointer(rule[1]), pointer(rule[2]), len(rule[2])
    replicas, n = state[0].shape
    graph = n, pointer(links[0]), pointer(links[1])
    waits, moved, cumulative, totals = pointer(state[5]), pointer(work[0]), pointer(work[1]), pointer(work[2])
    for measurement in range(count):
        for replica in range(replicas):
            cells, twin = (
                shifted(pointer(state[0]), replica * n),
                shifted(pointer(state[0]), (1 - replica) * n),
            )
            groups, places = shifted(pointer(state[1]), replica * n), shifted(pointer(state[2]), replica * n)
            members = shifted(pointer(state[3]), replica * kinds * n)
            sizes, rng = shifted(pointer(state[4]), replica * kinds), shifted(pointer(state[6]), 4 * replica)
            left, wait = interval * n, waits[replica]
            while True:
                rate = 0.0
                for group in range(kinds):
                    rate += sizes[group] * bounds[group]
                    cumulative[group] = rate
                if wait == UNDRAWN:
                    wait = _attempts_to_event(rate / n, rng)
                if wait > left:
                    break
                left, wait = left - wait, UNDRAWN
                mark, chosen = uniform(rng) * rate, 0
                for group in range(kinds - 1):
                    chosen += cumulative[group] <= mark
                node = members[chosen * n + below(rng, sizes[chosen])]
                if (chosen == 0) | (uniform(rng) * bounds[chosen] < excess[cells[node]]):
                    totals[replica] += 2 - 4 * (cells[node] & 1)
                    if replicas == 2:
                        totals[2] += 4 * ((cells[node] ^ twin[node]) & 1) - 2
                    _flip(node, graph, cells, group_of_cell, (groups, places, members, sizes), moved)
            waits[replica] = wait if wait == NEVER else wait - left
        for kind in range(sums.shape[1] if len(sums) else 0):
            sums[measurement, kind, 0] = totals[kind]


class RejectionFree(SingleSample):
    def __init__(
        self,
        dynamics: Dynamics,
        graph: SignedGraph,
        sign_probability: float | None,
        start: Start,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(dynamics, graph, sign_probability, start, rng)
        self._state = {
            "spins": self._first_spins,
            "places": np.zeros((dynamics.replicas, self.nodes), np.int32),  # within the node's group
            "waits": np.full(dynamics.replicas, UNDRAWN, np.int64),  # attempts until the next event
            "p": np.full(1, np.nan),  # to which places and waits belong
            "random": new_streams(rng, dynamics.replicas).T.copy(),
        }
        self._moved = np.zeros(self._graph.degrees.max() + 1, np.int32)
        self._count_cells()

    def _count_cells(self) -> None:
        spins = self._state["spins"]
        active = [
            np.bincount(self._graph.edges[self._active(up)].ravel(), minlength=self.nodes) for up in spins
        ]
        self._cells = (2 * (self._rates.rows + np.array(active)) + spins).astype(np.int32)
        signed = 2 * spins.astype(np.int64) - 1
        self._totals = np.array([signed[0].sum(), signed[-1].sum(), signed[0] @ signed[-1]])

    def _sort_into_groups(self, p: float, keep_places: bool) -> None:
        self._rule = _group_rates(self._rates.at(p))
        kinds, places = len(self._rule[2]), self._state["places"]
        self._groups = self._rule[0][self._cells]
        self._members = np.zeros((len(places), kinds, self.nodes), np.int32)
        self._sizes = np.full((len(places), kinds), self.nodes, np.int64)
        self._members[:, 0] = np.arange(self.nodes)
        for replica, groups in enumerate(self._groups):
            for group in range(1, kinds):
                nodes = np.flatnonzero(groups == group)
                if not keep_places:
                    places[replica, nodes] = np.arange(len(nodes))
                elif not np.array_equal(np.sort(places[replica, nodes]), np.arange(len(nodes))):
                    raise InputError("the saved state is not of this simulation; start it anew", "snapshot")
                self._members[replica, group, places[replica, nodes]] = nodes
                self._sizes[replica, group] = len(nodes)

    def _run(self, p: float, count: int, interval: int, sums: NDArray[np.int32]) -> None:
        own = self._state
        if own["p"][0] != p:
            self._sort_into_groups(p, keep_places=False)
            own["p"][0], own["waits"][:] = p, UNDRAWN  # waiting has no memory, so it may start again
        state = (
            self._cells,
            self._groups,
            own["places"],
            self._members,
            self._sizes,
            own["waits"],
            own["random"],
        )
        work = self._moved, np.empty_like(self._rule[2]), self._totals
        _run((self._adjacency.offsets, self._neighbors), self._rule, state, work, count, interval, sums)
        own["spins"][:] = self._cells & 1

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        super().restore(snapshot)
        self._count_cells()
        if not np.isnan(self._state["p"][0]):
            self._sort_into_groups(float(self._state["p"][0]), keep_places=True)
