"""The simulated part of a graph, as the adjacency lists that kernels read.

Each link has two *ends*, one in the list of each of its nodes. All lists lie one after another in one array.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.interface import Dynamics
from montecarlo.errors import InputError, check_number
from montecarlo.graphs.signed import MAX_GROUPS, MAX_LINKS, MAX_NODES, SignedGraph
from montecarlo.jit import kernel


class Adjacency(NamedTuple):
    """The link ends of node i are the rows offsets[i] ≤ row < offsets[i + 1] of `ends`."""

    offsets: NDArray[np.int32]
    ends: NDArray[np.int32]  # (row, 2): the neighbor and the link's number


@kernel
def _fill_ends(edges: np.ndarray, free: np.ndarray, ends: np.ndarray) -> None:
    for link in range(len(edges)):
        for side in range(2):
            node = edges[link, side]
            ends[free[node], 0], ends[free[node], 1] = edges[link, 1 - side], link
            free[node] += 1


def adjacency(graph: SignedGraph) -> Adjacency:
    """Return the adjacency lists of a checked graph."""
    offsets = np.concatenate([[0], np.cumsum(graph.degrees)]).astype(np.int32)
    ends = np.empty((2 * len(graph.edges), 2), np.int32)
    _fill_ends(graph.edges, offsets.copy(), ends)
    return Adjacency(offsets, ends)


def checked(graph: SignedGraph) -> SignedGraph:
    """Return the graph with arrays that kernels, which check no index, can rely on."""
    edges, signs = np.asarray(graph.edges).reshape(-1, 2), np.asarray(graph.signs)
    if not 0 < graph.n <= MAX_NODES or len(edges) > MAX_LINKS:
        raise InputError(
            f"a graph must have 1 to {MAX_NODES:.0e} nodes and at most {MAX_LINKS:.0e} links", "graph"
        )
    if edges.size and (edges.dtype.kind not in "iu" or edges.min() < 0 or edges.max() >= graph.n):
        raise InputError(f"the ends of links must be whole numbers from 0 to {graph.n - 1}", "graph")
    if np.any(edges[:, 0] == edges[:, 1]):
        raise InputError("the graph links a node to itself; drop its loops", "graph")
    if signs.shape != (len(edges),) or np.any(np.abs(signs) != 1):
        raise InputError("the graph must have one sign, +1 or −1, for each link", "graph")
    if (groups := graph.groups) is not None:
        groups = np.asarray(groups)
        numbered = groups.shape == (graph.n,) and groups.dtype.kind in "iu"
        if not numbered or groups.min() < 0 or groups.max() >= MAX_GROUPS:
            raise InputError(f"each node's group must be a whole number from 0 to {MAX_GROUPS - 1}", "graph")
        groups = groups.astype(np.int32)
    return SignedGraph(
        graph.n, np.ascontiguousarray(edges, np.int32), np.asarray(signs, np.int8), groups=groups
    )


def link_probabilities(
    graph: SignedGraph, r: float | NDArray[np.float64] | None, groups: int
) -> float | NDArray[np.float64] | None:
    """Return r, checked. A matrix by the groups at a link's ends becomes a probability for each link."""
    if r is None or np.ndim(r) == 0:
        return None if r is None else check_number("r", r, 0, 1)
    r = np.asarray(r, float)
    if graph.groups is None or r.shape != (groups, groups) or not np.all((r >= 0) & (r <= 1) & (r == r.T)):
        raise InputError(
            "r must be a probability, or a symmetric matrix of them with a row for each group", "r"
        )
    return float(r[0, 0]) if np.ptp(r) == 0 else r[tuple(graph.groups[graph.edges].T)]


@kernel
def _peel(
    offsets: np.ndarray, ends: np.ndarray, degrees: np.ndarray, least: int, stack: np.ndarray, size: int
) -> None:
    """Remove the `size` nodes on the stack, and then each node whose degree falls below `least`."""
    while size:
        size -= 1
        node = stack[size]
        for row in range(offsets[node], offsets[node + 1]):
            neighbor = ends[row, 0]
            degrees[neighbor] -= 1
            if degrees[neighbor] == least - 1:
                stack[size] = neighbor
                size += 1


def simulated_part(graph: SignedGraph, dynamics: Dynamics) -> tuple[SignedGraph, NDArray[np.bool_]]:
    """Return what is simulated of a checked graph, and which nodes that keeps.

    Pruning leaves the largest subgraph in which every node has enough links for the model.
    """
    least = dynamics.model.min_degree
    if dynamics.low_degree != "prune" or graph.degrees.min() >= least:
        return graph, np.ones(graph.n, bool)
    lists, degrees = adjacency(graph), graph.degrees.copy()
    low = np.flatnonzero(degrees < least)
    _peel(lists.offsets, lists.ends, degrees, least, np.resize(low, graph.n), len(low))
    kept = degrees >= least
    if not kept.any():
        raise InputError(
            f"pruning the nodes with fewer than {least} links leaves none: the graph has no {least}-core; "
            "keep those nodes as noise or frozen, or lower q",
            "low_degree",
        )
    inside = kept[graph.edges].all(axis=1)
    numbers = np.cumsum(kept, dtype=np.int32) - 1
    groups = None if graph.groups is None else graph.groups[kept]
    edges = numbers[graph.edges[inside]]
    return SignedGraph(int(kept.sum()), edges, graph.signs[inside], groups=groups), kept
