"""Degree-preserving randomisation by double edge swaps, after Fosdick, Larremore, Nishimura and Ugander.

A refused swap counts as a step, which makes the chain symmetric: its stationary law is uniform on the simple
graphs with the given degrees. Counting only the accepted swaps would favour graphs that allow many.
"""

import numpy as np
from numpy.typing import NDArray

from montecarlo.graphs.generators import complement
from montecarlo.jit import kernel

ATTEMPTS_PER_LINK = 10
MIN_ATTEMPTS = 10_000
_EMPTY = -1


def rewire(edges: NDArray[np.int32], rng: np.random.Generator) -> NDArray[np.int32]:
    """Return the links of a random simple graph with the same degree at every node."""
    nodes = np.flatnonzero(np.bincount(edges.ravel()))
    if 4 * len(edges) <= len(nodes) * (len(nodes) - 1):
        return _shuffled(edges, rng)
    # A dense graph refuses nearly every swap, so its absent links are swapped instead.
    absent = complement(len(nodes), np.searchsorted(nodes, edges))
    return nodes[complement(len(nodes), _shuffled(absent, rng))].astype(np.int32)


def _shuffled(edges: NDArray[np.integer], rng: np.random.Generator) -> NDArray[np.int32]:
    edges = np.array(edges, dtype=np.int32, order="C")
    if len(edges) > 1:
        table = np.full(1 << (2 * len(edges)).bit_length(), _EMPTY, dtype=np.int64)
        _swap(edges, table, max(ATTEMPTS_PER_LINK * len(edges), MIN_ATTEMPTS), rng)
    return edges


@kernel
def _key(a: int, b: int) -> np.int64:
    return (np.int64(min(a, b)) << 32) | np.int64(max(a, b))


@kernel
def _first_slot(table: NDArray[np.int64], key: int) -> np.int64:
    return np.int64((np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)) & (len(table) - 1)


@kernel
def _slot(table: NDArray[np.int64], key: int) -> int:
    """Return the key's slot in a hash table with linear probing, or the empty one where it would go."""
    slot = _first_slot(table, key)
    while table[slot] != key and table[slot] != _EMPTY:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _remove(table: NDArray[np.int64], key: int) -> None:
    """Empty the key's slot, moving back the later keys that the hole would hide."""
    mask = len(table) - 1
    hole = _slot(table, key)
    slot = (hole + 1) & mask
    while table[slot] != _EMPTY:
        if (slot - _first_slot(table, table[slot])) & mask >= (slot - hole) & mask:
            table[hole] = table[slot]
            hole = slot
        slot = (slot + 1) & mask
    table[hole] = _EMPTY


@kernel
def _swap(
    edges: NDArray[np.int32], table: NDArray[np.int64], attempts: int, rng: np.random.Generator
) -> None:
    links = len(edges)
    for i in range(links):
        key = _key(edges[i, 0], edges[i, 1])
        table[_slot(table, key)] = key
    for _ in range(attempts):
        i, end = int(rng.random() * links), int(rng.random() * 2 * links)
        j, side = end >> 1, end & 1
        a, b, c, d = edges[i, 0], edges[i, 1], edges[j, side], edges[j, 1 - side]
        if a == d or c == b:
            continue
        first, second = _key(a, d), _key(c, b)
        if table[_slot(table, first)] == first or table[_slot(table, second)] == second:
            continue
        _remove(table, _key(a, b))
        _remove(table, _key(c, d))
        table[_slot(table, first)] = first
        table[_slot(table, second)] = second
        edges[i, 1], edges[j, 1 - side] = d, b
