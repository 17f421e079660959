"""Where the theory of a given network is known to fail, as measured in docs/real-networks.md."""

import numpy as np

from montecarlo.graphs import SignedGraph
from pairapprox.theories.caveats import SIMULATE, THRESHOLD, Case, comparable_with

WALKS = 4000  # which give the share of loops to about ±0.005
MANY_LOOPS = 0.14  # a cubic lattice has 0.16, and the Bitcoin networks 0.07
DENSE = 100  # with this many neighbours a node follows their mean, whatever the loops


def failures_of_links(case: Case) -> list[str]:
    """Return the reason, if any, not to trust a pair approximation on each link of a network."""
    neighbour = case.degrees.branching + 1
    if "threshold" in case.jumps:
        cause = THRESHOLD
    elif panel := case.crowded_panel(neighbour):
        cause = f"a neighbour has {neighbour:.4g} links on average, {comparable_with(panel)}"
    else:
        return []
    return [f"{cause}, where the node theory may misplace the transition and get its order wrong; {SIMULATE}"]


def failures_from_loops(graph: SignedGraph) -> list[str]:
    """Return a sentence if the network has too many short loops."""
    if graph.k < DENSE and (share := share_of_closed_walks(graph)) > MANY_LOOPS:
        return [
            f"{share:.0%} of short walks in this network close a loop; the node theory ignores loops, and "
            "overstates the order in a small or clustered network; check it against a simulation"
        ]
    return []


def share_of_closed_walks(graph: SignedGraph) -> float:
    """Return the share of random walks, never straight back, that close a loop of three or four links."""
    rng, n, degrees = np.random.default_rng(0), graph.n, graph.degrees
    pairs = np.sort(np.concatenate([graph.edges, graph.edges[:, ::-1]]).astype(np.int64) @ [n, 1])
    first = np.cumsum(degrees) - degrees
    start = rng.choice(np.flatnonzero(degrees), WALKS)
    last, here = start, pairs[first[start] + rng.integers(degrees[start])] % n
    closed, alive = np.zeros(WALKS, bool), np.ones(WALKS, bool)
    for _ in range(2):
        alive &= degrees[here] > 1
        back = np.searchsorted(pairs, here * n + last) - first[here]
        turn = 1 + rng.integers(np.maximum(degrees[here] - 1, 1))
        last, here = here, pairs[first[here] + (back + turn) % degrees[here]] % n
        wanted = start * n + here
        closed |= alive & (pairs[np.searchsorted(pairs, wanted) % len(pairs)] == wanted)
    return float(closed.mean())
