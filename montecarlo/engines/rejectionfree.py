"""The random update order without its failed attempts (the n-fold way of Bortz, Kalos and Lebowitz).

Every rate is a part up to the *floor*, at most twice the smallest rate, plus an excess. Group 0 holds all
nodes for ever, with the floor as its bound. Each node is also in one more group, by the power of two of its
excess; most have none, and so seldom move. An event picks a group by size × bound, one of its members, and
flips it with probability part / bound. The attempts between events are geometric, so time is counted exactly
as in the literal engine.

A node's *cell* is twice its place in the table of rates, plus 1 if its spin is up.
"""

import math

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.base import SingleSample
from montecarlo.engines.randomness import below, new_streams, peek, scaled, uniform
from montecarlo.engines.tuning import CACHED_LINK_ENDS, FLOOR_FACTOR, RATE_GROUPS
from montecarlo.engines.words import Pointer, pointer, prefetch, shifted
from montecarlo.errors import InputError
from montecarlo.jit import inlined, kernel

NEVER = 2**62
UNDRAWN = 0


def _group_rates(rates: NDArray[np.float64], n: int) -> tuple:
    """Each cell's group and two parts, the bound of each group, and n times the floor and the rate 1.

    The unit is so small that bounds can be whole numbers, whose running total gathers no rounding error.
    """
    one = 2.0 ** (61 - n.bit_length())
    floor = rates[rates <= FLOOR_FACTOR * rates.min()].max()
    rates = np.repeat(rates, 2)
    excess = np.maximum(rates - floor, 0) * one
    halvings = np.frexp(excess.max())[1] - np.frexp(np.maximum(excess, floor * one))[1]
    levels = np.where(excess > 0, halvings.clip(0, RATE_GROUPS - 1), RATE_GROUPS)
    groups = 1 + np.unique(levels, return_inverse=True)[1]
    bounds = np.zeros(groups.max() + 1, np.int64)
    np.maximum.at(bounds, groups, np.ceil(excess).astype(np.int64))
    below_floor = np.minimum(rates / floor, 1) if floor else np.zeros_like(rates)
    chances = np.column_stack([below_floor, excess / np.maximum(bounds[groups], 1)])
    return groups.astype(np.uint8), chances, bounds, float(floor) * one * n, one * n


@inlined
def _attempts_to_event(chance: float, rng: Pointer) -> int:
    failures = math.log(1 - uniform(rng)) / math.log1p(-min(chance, 1.0))
    return 1 + int(failures) if chance > 0 and failures < NEVER else NEVER


@inlined
def _flip(node: int, graph: tuple, cells: Pointer, rule: tuple, lists: tuple, active: Pointer) -> int:
    """Flip a spin and regroup the nodes concerned. Returns the change in the total of their bounds.

    `active` counts the active links, and the antagonistic ones among them.
    """
    n, offsets, neighbors, rows = graph
    group_of_cell, bounds = rule
    groups, places, members, sizes, moved = lists
    links, degree = shifted(neighbors, offsets[node]), offsets[node + 1] - offsets[node]
    own, moves, change, negative = cells[node], 1, 0, 0
    cells[node], moved[0] = 4 * rows[node] + 2 * degree + 1 - own, node  # x becomes degree − x
    for link in range(degree):  # without a branch: who must change group is only noted
        neighbor = links[link] >> 1
        before = cells[neighbor]
        gain = 1 - 2 * ((before ^ own ^ links[link]) & 1)
        cell = before + 2 * gain
        negative += gain * (links[link] & 1)
        cells[neighbor], moved[moves] = cell, neighbor
        moves += group_of_cell[cell] != group_of_cell[before]
    active[0] += (cells[node] >> 1) - (own >> 1)
    active[1] += negative
    for move in range(moves):
        mover = moved[move]
        old, new, place = groups[mover], group_of_cell[cells[mover]], places[mover]
        change += bounds[new] - bounds[old]
        sizes[old] -= 1
        last = members[old * n + sizes[old]]
        members[old * n + place], places[last] = last, place
        members[new * n + sizes[new]], places[mover], groups[mover] = mover, sizes[new], new
        sizes[new] += 1
    return change


@inlined
def _prefetch_next(rng: Pointer, graph: tuple, members: Pointer) -> None:
    """Most events fall in group 0, where the fourth random number from now alone decides the next node."""
    n, offsets, neighbors, rows = graph
    node = scaled(peek(rng, 4), n)
    prefetch(members, node)
    prefetch(rows, node)
    for end in range(offsets[node], min(offsets[node + 1] + 15, offsets[node] + 128), 16):  # by cache lines
        prefetch(neighbors, end)


@kernel
def _run(
    links: tuple, rule: tuple, state: tuple, work: tuple, count: int, interval: int, sums: np.ndarray
) -> None:
    group_of_cell, chances, bounds = pointer(rule[0]), pointer(rule[1]), pointer(rule[2])
    kinds, floor, certain = len(rule[2]), rule[3], rule[4]
    replicas, n = state[0].shape
    graph = n, pointer(links[0]), pointer(links[1]), pointer(links[2])
    large = len(links[1]) > CACHED_LINK_ENDS
    waits, moved, totals = pointer(state[5]), pointer(work[0]), pointer(work[1])
    for measurement in range(count):
        for replica in range(replicas):
            cells, twin = shifted(pointer(state[0]), replica * n), shifted(pointer(state[0]), n - replica * n)
            groups, places = shifted(pointer(state[1]), replica * n), shifted(pointer(state[2]), replica * n)
            members = shifted(pointer(state[3]), replica * kinds * n)
            sizes, rng = shifted(pointer(state[4]), replica * kinds), shifted(pointer(state[6]), 4 * replica)
            lists, active = (groups, places, members, sizes, moved), shifted(pointer(work[2]), 2 * replica)
            left, wait, bounded = interval * n, waits[replica], 0
            for group in range(kinds):
                bounded += sizes[group] * bounds[group]
            while True:
                if wait == UNDRAWN:
                    wait = _attempts_to_event((floor + bounded) / certain, rng)
                if wait > left:
                    break
                left, wait = left - wait, UNDRAWN
                mark, chosen = math.floor(uniform(rng) * (floor + bounded) - floor), 0
                for group in range(1, kinds):
                    chosen += mark >= 0
                    mark -= sizes[group] * bounds[group]
                node = members[chosen * n + below(rng, sizes[chosen])]
                if large:
                    _prefetch_next(rng, graph, members)
                if uniform(rng) < chances[2 * cells[node] + (chosen > 0)]:
                    totals[replica] += 2 - 4 * (cells[node] & 1)
                    if replicas == 2:
                        totals[2] += 4 * ((cells[node] ^ twin[node]) & 1) - 2
                    bounded += _flip(node, graph, cells, (group_of_cell, bounds), lists, active)
            waits[replica] = wait if wait == NEVER else wait - left
        for kind in range(sums.shape[1] if len(sums) else 0):
            sums[measurement, kind, 0] = totals[kind]


class RejectionFree(SingleSample):
    def _prepare(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        replicas = self._dynamics.replicas
        self._moved = np.zeros(self._graph.degrees.max() + 1, np.int32)
        self._count_cells()
        return {
            "places": np.zeros((replicas, self.nodes), np.int32),  # within the node's group
            "waits": np.full(replicas, UNDRAWN, np.int64),  # attempts until the next event
            "p": np.full(1, np.nan),  # to which places and waits belong
            "random": new_streams(rng, replicas).T.copy(),
        }

    def _count_cells(self) -> None:
        spins, edges = self._state["spins"], self._graph.edges
        active = [np.bincount(edges[self._active(up)].ravel(), minlength=self.nodes) for up in spins]
        self._cells = (2 * (self._rates.rows + np.array(active)) + spins).astype(np.int32)
        # Kept up to date flip by flip: counting all links takes as long as a hundred sweeps.
        counts = super().link_counts()[:, 0]
        self._active_links = np.column_stack([counts[:, :, 1].sum(axis=1), counts[:, 1, 1]])
        self._links_by_sign = counts[0].sum(axis=1)
        signed = 2 * spins.astype(np.int64) - 1
        self._totals = np.array([signed[0].sum(), signed[-1].sum(), signed[0] @ signed[-1]])

    def _sort_into_groups(self, p: float, keep_places: bool) -> None:
        self._rule = _group_rates(self._rates.at(p), self.nodes)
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
        graph = self._adjacency.offsets, self._neighbors, self._rates.rows
        state = (
            self._cells,
            self._groups,
            own["places"],
            self._members,
            self._sizes,
            own["waits"],
            own["random"],
        )
        _run(graph, self._rule, state, (self._moved, self._totals, self._active_links), count, interval, sums)

    def _up(self) -> NDArray[np.uint8]:
        self._state["spins"][:] = self._cells & 1  # only on demand: it costs as much as several sweeps
        return super()._up()

    def snapshot(self) -> dict[str, np.ndarray]:
        self._up()
        return super().snapshot()

    def link_counts(self) -> NDArray[np.int64]:
        counts = np.empty((self._dynamics.replicas, 1, 2, 2), np.int64)
        counts[:, 0, :, 1] = self._active_links
        counts[..., 0, 1] -= counts[..., 1, 1]
        counts[..., 0] = self._links_by_sign - counts[..., 1]
        return counts

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        super().restore(snapshot)
        self._count_cells()
        if not np.isnan(self._state["p"][0]):
            self._sort_into_groups(float(self._state["p"][0]), keep_places=True)
