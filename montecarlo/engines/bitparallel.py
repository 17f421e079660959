"""Multispin coding, with 64 to 512 samples at once: bit j of every word belongs to lane j.

A node has a word of spins (1 is up) and a link a mask of signs (1 is antagonistic), so a link is active where
the XOR of its three words is 1. A link stores only the address of its mask, so its signs stay in the cache.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import masks, panel, table, tuning, wordkernels
from montecarlo.engines.adders import SCRATCH_WORDS, Links
from montecarlo.engines.base import Sums
from montecarlo.engines.blocks import PackedLists, watch_words
from montecarlo.engines.costs import cache_slowdown
from montecarlo.engines.linked import LinkedBundle, LinkedEngine, SignProbability
from montecarlo.engines.passage import Stops
from montecarlo.engines.randomness import STREAMS, new_streams
from montecarlo.engines.rates import only_flips, panel_size, panel_thresholds
from montecarlo.engines.starts import FirstStates
from montecarlo.engines.topology import Adjacency
from montecarlo.engines.words import ALL_BITS, aligned_zeros
from montecarlo.errors import InputError
from montecarlo.rule import Values

SHORT_ENDS = 2**32  # link ends below this take half the memory
NO_WATCH = aligned_zeros(0, 1)


class BitParallelBundle(LinkedBundle):
    """It keeps no census: its kernels count the spins of all lanes at once, and log the `Sums`."""

    _UNIT = ALL_BITS

    @property
    def _width(self) -> int:
        return self.lanes // 64

    def __getstate__(self) -> None:
        raise TypeError("a copy of a bundle would lose the alignment of its words; use snapshot and restore")

    def _store_links(self, lists: Adjacency, r: SignProbability, rng: np.random.Generator) -> None:
        if r is None:
            signs = masks.certain_masks(self._graph.signs < 0)
        elif np.isin(r, (0, 1)).all():
            signs = masks.certain_masks(np.broadcast_to(r, self.links) == 1)
        else:
            signs = masks.random_masks(r, self.links, rng)
        sign_bits = int(signs.addresses.max(initial=0)).bit_length()
        kind: type[np.unsignedinteger] = np.uint32 if self.nodes << sign_bits <= SHORT_ENDS else np.uint64
        ends = np.zeros(max(len(lists.ends), self._panel_size, 1), kind)
        wordkernels.pack_ends(lists.ends, signs.addresses, sign_bits, ends)
        degree = int(self._rates.degrees[0]) if len(self._rates.degrees) == 1 else 0
        self._lists = PackedLists(lists.offsets, ends, sign_bits, signs.rows, degree)
        self._links = Links(self.links, self._graph.edges, signs.addresses, signs.rows)

    def _first_state(self, first: FirstStates, rng: np.random.Generator) -> dict[str, np.ndarray]:
        spins = aligned_zeros(self._dynamics.replicas, self.nodes, self._width)
        if first.common is not None:
            spins[:] = np.where(first.common, ALL_BITS, np.uint64(0))[:, None]
        elif first.free_up is not None:
            octets = spins.view(np.uint8)  # eight lanes at a time, to spare memory
            for replica, octet in np.ndindex(len(spins), 8 * self._width):
                octets[replica, :, octet] = np.packbits(first.draw(8, rng), axis=0, bitorder="little")[0]
        else:
            spins[:] = rng.integers(2**64, size=spins.shape, dtype=np.uint64)
        nodes = np.zeros(tuning.BLOCK + tuning.PREFETCH_MEMBERS + 2 * tuning.PREFETCH_NODES + 1, np.int32)
        bits = aligned_zeros(tuning.BLOCK * (4 + panel.random_rows(self._panel_size)) // 2)
        words = max(SCRATCH_WORDS, table.scratch_words(int(self._graph.degrees.max())))
        scratch, panels = aligned_zeros(words, self._width), panel.new_panels(self._panel_size)
        self._buffers = wordkernels.Buffers(nodes, bits, bits.view(np.uint32), scratch, panels)
        # Rename "streams" when a seed's signs change, so that no older checkpoint is restored under others.
        return {"spins": spins, "order": self._first_order(), "streams": new_streams(rng, STREAMS)}

    def _derive_from_state(self) -> None:
        super()._derive_from_state()
        parts, total = self._part_of_node, self._part_count
        nodes = np.argsort(parts, kind="stable").astype(np.int32) if total > 1 else np.empty(0, np.int32)
        offsets = np.append(0, np.cumsum(np.bincount(parts, minlength=total)))
        self._parts = wordkernels.Parts(self._dynamics.replicas, total, nodes, offsets)

    def _tabulate(self, values: dict[str, float]) -> None:
        thresholds = panel_thresholds(self._dynamics, values, int(self._rates.degrees[0]))
        if thresholds is None:
            levels = table.table_levels(self._rows, self._rates.at(values).rates[:, 0])
        else:
            rows = panel.panel_rows(self._kind_of_node, self._graph.degrees < self._panel_size)
            levels = panel.panel_levels(rows, thresholds, self._dynamics.low_degree == "frozen")
        self._by_panel, self._by_spin = thresholds is not None, levels.by_spin
        changing = self._state["spins"], self._state["order"], self._state["streams"]
        self._arrays = *changing, self._lists, levels, self._buffers, self._parts

    def _run(self, count: int, interval: int, log: Sums, stops: Stops) -> None:
        watched = stops is not self._never
        watch = watch_words(stops, self.nodes) if watched else NO_WATCH
        sweep = wordkernels.sweep_kernel(self._width, self._by_panel, self._by_spin, watched)
        sweep(self._arrays, (watch, stops.attempts), count, interval, log)

    def _new_log(self, rows: int) -> Sums:
        parts = np.empty((rows, self._dynamics.replicas, self._part_count, self.lanes), np.int32)
        return Sums(parts, np.empty((rows, self.lanes), np.int32))

    def _sums(self, log: Sums) -> Sums:
        return log

    def _log_now(self) -> Sums:
        log = self._new_log(1)
        wordkernels.record_kernel(self._width)(self._state["spins"], self._parts, self._buffers.scratch, log)
        return log

    def state_counts(self) -> NDArray[np.int64]:
        sizes, sums = np.diff(self._parts.offsets), self._log_now().parts[0].swapaxes(1, 2)
        return np.stack([sizes + sums, sizes - sums], axis=3) // 2

    def _count_active(self, spins: NDArray[np.uint64]) -> NDArray[np.int32]:
        """Return one replica's active links by (lane, 1 if antagonistic)."""
        counts = np.empty((2, self.lanes), np.int32)
        wordkernels.active_kernel(self._width)(spins, self._links, self._buffers.scratch, counts)
        counts[0] -= counts[1]
        return counts.T

    @cached_property
    def _links_by_sign(self) -> NDArray[np.integer]:  # type: ignore[override]
        # Among equal spins just the antagonistic links are active.
        negative = self._count_active(aligned_zeros(self.nodes, self._width))[:, 1]
        return np.column_stack([self.links - negative, negative])

    def _active_links(self) -> NDArray[np.integer]:
        return np.array([self._count_active(spins) for spins in self._state["spins"]])

    def _codes(self) -> NDArray[np.uint8]:
        return np.unpackbits(self._state["spins"].view(np.uint8), axis=2, bitorder="little").swapaxes(1, 2)


class BitParallelEngine(LinkedEngine):
    bundle = BitParallelBundle
    possible_lanes = tuning.LANES

    def _spin_bytes(self, lanes: int) -> float:
        return lanes / 8 * self.graphs.n * self.dynamics.replicas

    def check(self) -> None:
        if not only_flips(self.model):
            message = "the bitparallel engine takes only two-state rules of the active links; choose another"
            raise InputError(message, "engine")
        super().check()

    def best_lanes(self, wanted: int | None) -> int:
        """Return the narrowest word that holds the samples wanted, or else the widest that memory allows."""
        allowed = [lanes for lanes in tuning.LANES if self._spin_bytes(lanes) <= tuning.SPIN_BYTES]
        enough = [lanes for lanes in allowed if wanted is not None and lanes >= wanted]
        return min(enough, default=max(allowed, default=tuning.LANES[0]))

    def peak_bytes(self, lanes: int) -> float:
        return super().peak_bytes(lanes) + 2 * self._spin_bytes(lanes) + 4 * self.graphs.n * self.graphs.k

    def nanoseconds(self, lanes: int, values: Values) -> float:
        q, n, k = panel_size(self.model), self.graphs.n, self.graphs.k
        fixed, per_link = tuning.PANEL_NS if q else tuning.TABLE_NS
        share = float(np.interp(lanes, (64, 512), (tuning.NARROW_SHARE, 1)))
        updating = share * (fixed + per_link * (max(q, 2) if q else k))
        return (updating + tuning.LANE_NS * lanes / n) * cache_slowdown(8 * n * k + self._spin_bytes(lanes))
