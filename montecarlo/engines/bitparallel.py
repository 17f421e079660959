"""64 to 512 samples at once: bit j of every word belongs to lane j.

A node has a word of spins (1 is up) and a link a word of signs (1 is antagonistic), so a link is active where
the XOR of its three words is 1. If the lanes share their signs, all links point to one of two constant words.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import panel, table
from montecarlo.engines.base import Engine, Start
from montecarlo.engines.counting import SCRATCH_WORDS, count_active, count_set
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.randomness import STREAMS, biased_bits, fill_random, new_streams, scaled
from montecarlo.engines.tuning import BLOCK, PREFETCH_MEMBERS, PREFETCH_NODES
from montecarlo.engines.words import ALL_BITS, Pointer, aligned_zeros, pointer, shifted, word_pointer
from montecarlo.graphs.signed import SignedGraph
from montecarlo.jit import inlined, kernel


@inlined
def _choose_nodes(
    nodes: Pointer, size: int, bits: Pointer, order: Pointer, shuffled: bool, done: int, n: int
) -> None:
    if shuffled:
        for step in range(size):
            here = done + step
            other = here + scaled(bits[step], n - here)
            nodes[step] = order[other]
            order[here], order[other] = order[other], order[here]
    else:
        for step in range(size):
            nodes[step] = scaled(bits[step], n)


@cache
def sweep_kernel(width: int, by_panel: bool) -> Callable[..., None]:
    def sweep(
        graph: tuple, rule: tuple, state: tuple, work: tuple, count: int, interval: int, sums: np.ndarray
    ) -> None:
        offsets, signs = pointer(graph[0]), word_pointer(graph[3], width)
        replicas, n, _ = state[0].shape
        spins, order, shuffled = word_pointer(state[0], width), pointer(state[1]), len(state[1]) > 1
        streams, noise = word_pointer(state[2], STREAMS), word_pointer(state[3], width)
        nodes, bits, halves = pointer(work[0]), pointer(work[1]), pointer(work[2])
        scratch = word_pointer(work[3], width), pointer(work[3]), width
        halves_per_update = len(work[2]) // BLOCK
        for measurement in range(count):
            for turn in range(interval * replicas):
                own = shifted(spins, turn % replicas * n)
                for done in range(0, n, BLOCK):
                    size = min(BLOCK, n - done)
                    span = (size + 15) & -16
                    # Rows of `span` numbers: 64 bits for the node, 64 for chance, 32 for each panel member.
                    fill_random(streams, word_pointer(work[1], STREAMS), span * halves_per_update >> 4)
                    _choose_nodes(nodes, size, bits, order, shuffled, done, n)
                    block = nodes, size, span, shifted(bits, span), shifted(halves, 4 * span)
                    if by_panel:
                        panel.plan(rule, offsets, pointer(graph[2]), block)
                        panel.apply(rule, block, own, signs, noise)
                    else:
                        table.apply(rule, (offsets, pointer(graph[1]), signs), block, own, noise, scratch[0])
            for kind in range(sums.shape[1] if len(sums) else 0):
                totals = shifted(pointer(sums), (measurement * sums.shape[1] + kind) * 64 * width)
                count_set(shifted(spins, kind % 2 * n), shifted(spins, n), kind == 2, n, scratch, totals)
                for lane in range(64 * width):
                    totals[lane] = n - 2 * totals[lane] if kind == 2 else 2 * totals[lane] - n

    return kernel(sweep)


@cache
def _active_kernel(width: int) -> Callable[..., None]:
    def active(spins: np.ndarray, graph: tuple, scratch: np.ndarray, counts: np.ndarray) -> None:
        links = len(graph[0]), pointer(graph[0]), pointer(graph[1]), word_pointer(graph[2], width)
        buffer = word_pointer(scratch, width), pointer(scratch), width
        count_active(word_pointer(spins, width), links, buffer, pointer(counts))

    return kernel(active)


class BitParallel(Engine):
    def __init__(
        self,
        dynamics: Dynamics,
        graph: SignedGraph,
        sign_probability: float | None,
        start: Start,
        rng: np.random.Generator,
        lanes: int,
    ) -> None:
        super().__init__(dynamics, graph, sign_probability, start)
        self.lanes, self._width = lanes, lanes // 64
        self._q = int(dynamics.rule.unanimous_panel or 0)
        self._lay_out_signs(sign_probability, rng)
        spins = biased_bits((dynamics.replicas, self.nodes, self._width), 0.5, rng)
        if self._start is not None:
            spins[:] = (self._start * ALL_BITS)[:, None]
        self._state = {
            "spins": spins,
            "order": self._first_order(),
            "random": new_streams(rng, STREAMS),
            "noise": new_streams(rng, self._width),
        }
        nodes = np.zeros(BLOCK + PREFETCH_MEMBERS + 2 * PREFETCH_NODES + 1, np.int32)
        bits = aligned_zeros(BLOCK * (4 + self._q) // 2)
        words = max(SCRATCH_WORDS, table.scratch_words(int(self._graph.degrees.max())))
        self._scratch = aligned_zeros(words, self._width)
        self._work = nodes, bits, bits.view(np.uint32), self._scratch
        self._panel_buffers = panel.new_buffers(self._q)
        self._negative: NDArray[np.int32] | None = None

    def __getstate__(self) -> None:
        raise TypeError("a copy of a bundle would lose the alignment of its words; use snapshot and restore")

    def _lay_out_signs(self, probability: float | None, rng: np.random.Generator) -> None:
        ends = self._adjacency.ends
        if probability is not None and 0 < probability < 1:
            self._signs = biased_bits((max(self.links, 1), self._width), probability, rng)
            self._sign_rows = np.arange(self.links, dtype=np.int32)
        else:
            self._signs = aligned_zeros(2, self._width)
            self._signs[1] = ALL_BITS
            negative = self._graph.signs < 0 if probability is None else np.full(self.links, probability)
            self._sign_rows = negative.astype(np.int32)
            ends[:, 1] = self._sign_rows[ends[:, 1]]
        self._ends = ends if len(ends) >= self._q else np.pad(ends, ((0, self._q), (0, 0)))

    def _run(self, p: float, count: int, interval: int, sums: NDArray[np.int32]) -> None:
        if self._q:
            rule = panel.arguments(self._q, p, self._dynamics.low_degree == "frozen", self._panel_buffers)
        else:
            rule = table.arguments(self._rates.rows, self._rates.at(p))
        graph = self._adjacency.offsets, self._ends, self._ends.reshape(-1).view(np.int64), self._signs
        sweep = sweep_kernel(self._width, self._q > 0)
        sweep(graph, rule, tuple(self._state.values()), self._work, count, interval, sums)

    def _count_active(self, spins: NDArray[np.uint64]) -> NDArray[np.int32]:
        counts = np.empty((2, self.lanes), np.int32)
        graph = self._graph.edges, self._sign_rows, self._signs
        _active_kernel(self._width)(spins, graph, self._scratch, counts)
        return counts

    def link_counts(self) -> NDArray[np.int64]:
        if self._negative is None:  # among equal spins just the antagonistic links are active
            self._negative = self._count_active(aligned_zeros(self.nodes, self._width))[0]
        counts = np.empty((self._dynamics.replicas, self.lanes, 2, 2), np.int64)
        for own, spins in zip(counts, self._state["spins"], strict=True):
            active, active_negative = self._count_active(spins)
            own[:, 0, 1], own[:, 1, 1] = active - active_negative, active_negative
        counts[..., 0, 0] = self.links - self._negative - counts[..., 0, 1]
        counts[..., 1, 0] = self._negative - counts[..., 1, 1]
        return counts

    def _up(self) -> NDArray[np.uint8]:
        return np.unpackbits(self._state["spins"].view(np.uint8), axis=2, bitorder="little").swapaxes(1, 2)
