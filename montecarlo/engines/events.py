"""The kernel of the rejection-free engine: the n-fold way of Bortz, Kalos and Lebowitz.

A node has a *key* for each of its slots: the entry in the table of rates, followed by a digit for the move.
Every rate is a part up to the *floor*, at most twice the smallest rate, plus an excess. Bin 0 holds all nodes
for ever, with the floor in each slot as its bound. Each node is also in one more *bin*, by the power of two
of its largest excess; most have none, and so seldom change bin. As in the method of Slepoy, Thompson and
Plimpton, an event picks a bin by size × bound, one of its members, and each of that node's moves with
probability part / bound. The attempts between events are geometric, so time is counted exactly as in the
literal engine. That needs a node's two bounds to add up to at most 1.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.census import arrives, count_move, note_census, shaped
from montecarlo.engines.linked import SignedLists, entry_of
from montecarlo.engines.passage import Stops
from montecarlo.engines.randomness import below, peek, scaled, uniform
from montecarlo.engines.rates import MoveArrays
from montecarlo.engines.tuning import CACHED_LINK_ENDS, FLOOR_FACTOR, RATE_BINS
from montecarlo.engines.words import Pointer, pointer, prefetch, shifted, single_load
from montecarlo.jit import inlined, kernel

NEVER = 2**62  # the wait in an absorbing state
UNDRAWN = 0


class BinnedRates(NamedTuple):
    """Rates in a unit so small that bounds are whole numbers, whose running total is exact."""

    bin_of_key: NDArray[np.uint8]  # the larger the excess, the lower the bin
    parts: NDArray[np.float64]  # (key, 2): up to the floor, and the excess
    bounds: NDArray[np.int64]  # of a node's excess in each bin
    floor: float  # the bound of bin 0
    one: float  # the rate 1


class Bins(NamedTuple):
    """One replica's nodes, sorted by their rates."""

    keys: NDArray[np.uint32]  # (node, slot)
    of_node: NDArray[np.uint8]
    places: NDArray[np.int32]  # of each node within its bin
    members: NDArray[np.int32]  # (bin, place): the node there
    sizes: NDArray[np.int64]
    # By class, and kept up to date move by move: counting all links takes as long as a hundred sweeps.
    active_links: NDArray[np.int64]
    changed: NDArray[np.int32]  # a buffer for the nodes that may have to change bin
    around: NDArray[np.int64]  # one for the numbers of a node's links of each case, and the shifts of keys


def bin_rates(table: NDArray[np.float64], free: NDArray[np.bool_], n: int) -> BinnedRates:
    """Sort rates by (code, slot, entry) into bins. `free` marks the entries that are not of zealots."""
    one, slots, rates = 2.0 ** (61 - n.bit_length()), table.shape[1], np.moveaxis(table, 2, 0).ravel()
    # With several slots, a floor that some rate does not reach could take a node's bounds beyond 1.
    factor = FLOOR_FACTOR if slots == 1 else 1
    floor = float(rates[rates <= factor * table[..., free].min()].max()) if free.any() else 0.0
    excess = np.maximum(rates - floor, 0) * one
    halvings = np.frexp(excess.max())[1] - np.frexp(np.maximum(excess, floor * one))[1]
    levels = np.where(excess > 0, halvings.clip(0, RATE_BINS - 1), RATE_BINS)
    bins = 1 + np.unique(levels, return_inverse=True)[1]
    bounds = np.zeros(bins.max() + 1, np.int64)
    most = np.minimum(slots * excess, (1 - slots * floor) * one)
    np.maximum.at(bounds, bins, np.ceil(most).astype(np.int64))
    parts = np.column_stack([np.minimum(rates, floor) * one, excess])
    return BinnedRates(bins.astype(np.uint8), parts, bounds, slots * floor * one, one)


@kernel
def fill_keys(graph: SignedLists, table: MoveArrays, codes: np.ndarray, keys: np.ndarray) -> None:
    """Find one replica's keys by (node, slot) from its codes."""
    lists, moves, own = pointer((graph, table, codes))
    for node, slot in np.ndindex(keys.shape):
        move = own[node] * moves.slots + slot
        keys[node, slot] = entry_of(node, move, lists, moves, own) * moves.states * moves.slots + move


@inlined
def _attempts_to_event(chance: float, rng: Pointer) -> int:
    failures = math.log(1 - uniform(rng)) / math.log1p(-min(chance, 1.0))
    return 1 + int(failures) if chance > 0 and failures < NEVER else NEVER


@inlined
def _chosen_slot(keys: Pointer, chosen: int, rates: BinnedRates, slots: int, rng: Pointer) -> int:
    """Return the slot whose move a member of the chosen bin makes, or −1 for none."""
    mark = uniform(rng) * (rates.bounds[chosen] if chosen else rates.floor)
    for slot in range(slots):
        mark -= rates.parts[2 * np.int64(keys[slot]) + min(chosen, 1)]
        if mark < 0:
            return slot
    return -1


@inlined
def _rekey(
    node: int, old: int, new: int, lists: SignedLists, moves: MoveArrays, bins: Bins, of_key: Pointer
) -> int:
    """Give a node a new code. Return the number of nodes in `changed`, which may have to change bin."""
    slots, cases, base, steps = moves.slots, 2 * moves.states, moves.states * moves.slots, moves.steps
    links, shifts = bins.around, shifted(bins.around, cases)
    bins.changed[0], total = node, 1
    for slot in range(slots):
        for case in range(cases):  # of a link: twice the code at its far end, plus its class
            far_steps = shifted(steps, (case // 2 * slots + slot) * cases + case % 2)
            links[case], shifts[case] = 0, base * (far_steps[2 * new] - far_steps[2 * old])
        for end in range(np.int64(lists.offsets[node]), lists.offsets[node + 1]):
            link = np.int64(lists.links[end])
            before = np.int64(bins.keys[(link >> 1) * slots + slot])
            link_case = 2 * (before % base // slots) + (link & 1)
            after = before + shifts[link_case]
            bins.keys[(link >> 1) * slots + slot], bins.changed[total] = after, link >> 1
            total += of_key[after] != of_key[before]  # without a branch
            links[link_case] += 1
        move, entry = new * slots + slot, np.int64(lists.rows[node])
        for case in range(cases):
            entry += single_load(links, case) * steps[move * cases + case]
        bins.keys[node * slots + slot] = entry * base + move
    bins.active_links[0] += links[2 * old] - links[2 * new]
    bins.active_links[1] += links[2 * new + 1] - links[2 * old + 1]
    return total


@inlined
def _rebin(node: int, bins: Bins, rates: BinnedRates, n: int, slots: int) -> int:
    """Move a node to the end of its bin, and return the change in its bound."""
    old, new, place = bins.of_node[node], rates.bin_of_key[bins.keys[node * slots]], bins.places[node]
    for slot in range(1, slots):
        new = min(new, rates.bin_of_key[bins.keys[node * slots + slot]])
    bins.sizes[old] -= 1
    last = bins.members[old * n + bins.sizes[old]]
    bins.members[old * n + place], bins.places[last] = last, place
    bins.members[new * n + bins.sizes[new]] = node
    bins.of_node[node], bins.places[node] = new, bins.sizes[new]
    bins.sizes[new] += 1
    return rates.bounds[new] - rates.bounds[old]


@inlined
def _prefetch_next(rng: Pointer, n: int, lists: SignedLists, members: Pointer) -> None:
    """Most events fall in bin 0, where the fourth random number from now alone decides the next node."""
    node, offsets = scaled(peek(rng, 4), n), lists.offsets
    prefetch(members, node)
    prefetch(lists.rows, node)
    for end in range(offsets[node], min(offsets[node + 1] + 15, offsets[node] + 128), 16):  # by cache lines
        prefetch(lists.links, end)


@cache
def events_kernel(states: int, slots: int, watched: bool) -> Callable[..., None]:
    """Return the kernel. Unless `watched`, it saves time by ignoring the stops."""

    def run_events(arrays: tuple[Any, ...], count: int, interval: int, log: Any, stops: Stops) -> None:
        waits, generators, census, lists, table, rates, (first, last) = pointer(arrays)
        replicas, n, bin_count = len(arrays[0]), len(arrays[3].rows), len(arrays[5].bounds)
        moves, bounds = shaped(table, states, slots), pointer(stops)
        large, floor, certain = lists.offsets[n] > CACHED_LINK_ENDS, rates.floor * n, rates.one * n
        for measurement in range(count):
            for replica in range(replicas):
                bins, rng = last if replica else first, shifted(generators, 4 * replica)
                left, wait, bounded = interval * n, waits[replica], 0
                for index in range(bin_count):
                    bounded += bins.sizes[index] * rates.bounds[index]
                while True:
                    if wait == UNDRAWN:
                        wait = _attempts_to_event((floor + bounded) / certain, rng)
                    if wait > left:
                        break
                    left, wait = left - wait, UNDRAWN
                    mark, chosen = math.floor(uniform(rng) * (floor + bounded) - floor), 0
                    for index in range(1, bin_count):
                        chosen += mark >= 0
                        mark -= bins.sizes[index] * rates.bounds[index]
                    node = np.int64(bins.members[chosen * n + below(rng, bins.sizes[chosen])])
                    if large:
                        _prefetch_next(rng, n, lists, bins.members)
                    slot = _chosen_slot(shifted(bins.keys, node * slots), chosen, rates, slots, rng)
                    if slot < 0:
                        continue
                    old = np.int64(bins.keys[node * slots]) // slots % states
                    new = np.int64(moves.targets[old * slots + slot])
                    count_move(census, node, replica, old, new, states)
                    for index in range(_rekey(node, old, new, lists, moves, bins, rates.bin_of_key)):
                        bounded += _rebin(bins.changed[index], bins, rates, n, slots)
                    if watched and arrives(bounds, 0, old, new, states):
                        waits[replica], bounds.attempts[0] = UNDRAWN, interval * n - left
                        return
                waits[replica] = wait if wait == NEVER else wait - left
            note_census(log, measurement, 0, census.sizes)

    return kernel(run_events)
