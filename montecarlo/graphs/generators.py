"""The links of random simple graphs, as rows (lower node, higher node)."""

import numpy as np
from numpy.typing import NDArray

from montecarlo.graphs.pairing import edges_with_degrees
from montecarlo.jit import kernel


def complement(n: int, edges: NDArray[np.integer]) -> NDArray[np.int32]:
    """Return the pairs of nodes that are not linked."""
    absent = ~np.tri(n, dtype=bool)
    absent[edges.min(axis=1), edges.max(axis=1)] = False
    nodes = np.arange(n, dtype=np.int32)
    return np.column_stack([np.broadcast_to(end, (n, n))[absent] for end in (nodes[:, None], nodes)])


def regular_edges(n: int, k: int, rng: np.random.Generator) -> NDArray[np.int32]:
    """Give every node k links. A dense graph is drawn as the complement of a sparse one."""
    if k == 0:
        return np.empty((0, 2), np.int32)
    if 2 * k > n - 1:
        return complement(n, regular_edges(n, n - 1 - k, rng))
    return edges_with_degrees(np.full(n, k), rng)


def binomial_edges(n: int, probability: float, rng: np.random.Generator) -> NDArray[np.int32]:
    """Link each pair with a probability, by Batagelj and Brandes's geometric jumps along all pairs."""
    pairs = n * (n - 1) // 2
    pairs_below = np.cumsum(np.arange(n)) - np.arange(n)
    batch = min(int(1.1 * pairs * probability) + 16, 2**20, 2**62 // pairs)
    parts, last = [], -1
    while last < pairs:
        chosen = last + np.cumsum(np.minimum(rng.geometric(probability, batch), pairs + 1))
        last = int(chosen[-1])
        chosen = chosen[chosen < pairs]
        higher = np.searchsorted(pairs_below, chosen, side="right") - 1
        parts.append(np.column_stack([chosen - pairs_below[higher], higher]).astype(np.int32))
    return np.concatenate(parts)


@kernel
def _attach(ends: np.ndarray, chosen_by: np.ndarray, m: int, rng: np.random.Generator) -> None:
    filled = 2 * m * (2 * m + 1)
    for node in range(2 * m + 1, len(chosen_by)):
        before = filled
        while filled < before + 2 * m:
            target = ends[int(rng.random() * before)]  # a random end of a link is a node drawn by degree
            if chosen_by[target] != node:
                chosen_by[target] = node
                ends[filled], ends[filled + 1] = target, node
                filled += 2


def preferential_edges(n: int, m: int, rng: np.random.Generator) -> NDArray[np.int32]:
    """Grow a clique of 2m + 1 nodes by nodes with m links each, so that the mean degree is always 2m."""
    edges = np.empty((n * m, 2), np.int32)
    edges[: m * (2 * m + 1)] = regular_edges(2 * m + 1, 2 * m, rng)
    _attach(edges.reshape(-1), np.zeros(n, np.int32), m, rng)
    return edges


@kernel
def _move_far_ends(far: np.ndarray, degrees: np.ndarray, rewiring: float, rng: np.random.Generator) -> None:
    n, half = far.shape
    for step in range(half):
        for node in range(n):
            if rng.random() >= rewiring or degrees[node] == n - 1:
                continue
            taken = True
            while taken:
                target = int(rng.random() * n)
                taken = target == node
                for i in range(half):
                    taken = taken or far[node, i] == target or far[target, i] == node
            degrees[far[node, step]] -= 1
            degrees[target] += 1
            far[node, step] = target


def small_world_edges(n: int, half: int, rewiring: float, rng: np.random.Generator) -> NDArray[np.int32]:
    """Link each node of a ring to the next `half`, then move far ends to nodes that are not yet linked."""
    nodes = np.arange(n, dtype=np.int32)
    far = (nodes[:, None] + np.arange(1, half + 1, dtype=np.int32)) % n
    _move_far_ends(far, np.full(n, 2 * half, np.int32), rewiring, rng)
    return np.sort(np.column_stack([np.repeat(nodes, half), far.ravel()]), axis=1)
