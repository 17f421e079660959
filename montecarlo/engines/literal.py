"""The model as it is defined, one attempt after another: the reference for the fast engines."""

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.base import SingleSample
from montecarlo.engines.randomness import below, new_streams, uniform
from montecarlo.engines.words import Pointer, pointer, shifted
from montecarlo.jit import inlined, kernel


@inlined
def _is_active(up: Pointer, node: int, signed_neighbor: int) -> int:
    return (up[node] ^ up[signed_neighbor >> 1] ^ signed_neighbor) & 1


@inlined
def _panel_is_unanimous(
    up: Pointer, node: int, links: Pointer, degree: int, q: int, places: Pointer, rng: Pointer
) -> bool:
    """Draw q links without repetition, by shuffling `places` in part, and stop at the first inactive one."""
    for member in range(q):
        other = member + below(rng, degree - member)
        places[member], places[other] = places[other], places[member]
        if not _is_active(up, node, links[places[member]]):
            return False
    return True


@kernel
def _run(graph: tuple, rule: tuple, state: tuple, count: int, interval: int, sums: np.ndarray) -> None:
    offsets, neighbors, rows = pointer(graph[0]), pointer(graph[1]), pointer(graph[2])
    rates, p, q, frozen, shuffled = pointer(rule[0]), rule[1], rule[2], rule[3], rule[4]
    spins, order, places, rng = state[0], pointer(state[1]), pointer(state[2]), pointer(state[3])
    replicas, n = spins.shape
    for measurement in range(count):
        for sweep in range(interval * replicas):
            up = shifted(pointer(spins), sweep % replicas * n)
            for step in range(n):
                if shuffled:
                    other = step + below(rng, n - step)
                    order[step], order[other] = order[other], order[step]
                    node = np.int64(order[step])
                else:
                    node = below(rng, n)
                links, degree = shifted(neighbors, offsets[node]), offsets[node + 1] - offsets[node]
                chance = uniform(rng)
                if q == 0:
                    active = 0
                    for link in range(degree):
                        active += _is_active(up, node, links[link])
                    flip = chance < rates[rows[node] + active]
                elif degree < q:
                    flip = chance < p / 2 and not frozen
                elif chance < p:
                    flip = chance < p / 2
                else:
                    flip = _panel_is_unanimous(up, node, links, degree, q, shifted(places, rows[node]), rng)
                if flip:
                    up[node] ^= 1
        if len(sums):
            for replica in range(replicas):
                total = 0
                for site in range(n):
                    total += spins[replica, site]
                sums[measurement, replica, 0] = 2 * total - n
            if replicas == 2:
                total = 0
                for site in range(n):
                    total += spins[0, site] == spins[1, site]
                sums[measurement, 2, 0] = 2 * total - n


class Literal(SingleSample):
    def _prepare(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        # One permutation of link places for each degree, laid out like the table of rates.
        places = [np.arange(degree + 1, dtype=np.int32) for degree in np.unique(self._graph.degrees)]
        return {"order": self._first_order(), "places": np.concatenate(places), "random": new_streams(rng, 1)}

    def _run(self, p: float, count: int, interval: int, sums: NDArray[np.int32]) -> None:
        dynamics, q = self._dynamics, int(self._dynamics.rule.unanimous_panel or 0)
        graph = self._adjacency.offsets, self._neighbors, self._rates.rows
        rates = np.empty(0) if q else self._rates.at(p)
        rule = rates, p, q, dynamics.low_degree == "frozen", dynamics.update == "shuffled"
        _run(graph, rule, tuple(self._state.values()), count, interval, sums)
