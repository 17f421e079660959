"""The kernels of the bit-parallel engine, each compiled for one width of word.

They take named tuples of arrays, and hand bare pointers to the parts in panel.py, table.py and adders.py.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import panel, table
from montecarlo.engines.adders import Links, Scratch, count_active, count_different, count_up
from montecarlo.engines.base import Sums
from montecarlo.engines.blocks import FIRST_PLANE, WAITING, PackedLists, UpdateBlock, Watch, choose_nodes
from montecarlo.engines.randomness import STREAMS, fill_random
from montecarlo.engines.tuning import BLOCK
from montecarlo.engines.words import Pointer, any_bit, pointer, shifted, word_pointer
from montecarlo.jit import inlined, kernel


class Parts(NamedTuple):
    """Part j is nodes[offsets[j]:offsets[j + 1]]. With a single part, `nodes` is empty."""

    replicas: int
    total: int
    nodes: NDArray[np.int32]
    offsets: NDArray[np.int64]


class Buffers(NamedTuple):
    nodes: NDArray[np.int32]  # of a block
    bits: NDArray[np.uint64]  # its random numbers
    halves: NDArray[np.uint32]  # the same memory
    scratch: NDArray[np.uint64]  # words
    panels: panel.Panels


@kernel
def pack_ends(pairs: np.ndarray, addresses: np.ndarray, sign_bits: int, ends: np.ndarray) -> None:
    """Turn pairs of a neighbour and a link into the `ends` of `PackedLists`."""
    for end in range(len(pairs)):
        ends[end] = np.int64(pairs[end, 0]) << sign_bits | addresses[pairs[end, 1]]


@inlined
def _record(spins: Pointer, n: int, parts: Parts, scratch: Scratch, sums: Sums, row: int) -> None:
    lanes, replicas = 64 * scratch.width, parts.replicas
    for replica in range(replicas):
        for part in range(parts.total):
            totals = shifted(sums.parts, ((row * replicas + replica) * parts.total + part) * lanes)
            members = shifted(parts.nodes, parts.offsets[part])
            size = parts.offsets[part + 1] - parts.offsets[part]
            count_up(shifted(spins, replica * n), members, parts.total > 1, size, scratch, totals)
            for lane in range(lanes):
                totals[lane] = 2 * totals[lane] - size
    if replicas == 2:
        totals = shifted(sums.overlap, row * lanes)
        count_different(spins, shifted(spins, n), n, scratch, totals)
        for lane in range(lanes):
            totals[lane] = n - 2 * totals[lane]


@cache
def sweep_kernel(width: int, by_panel: bool, by_spin: bool, watched: bool) -> Callable[..., None]:
    """Return the kernel for a panel or a whole table. If `watched`, it stops lanes at their bounds.

    The tuples of pointers are built here from these constants, so that the compiler drops what they rule out.
    """

    def sweep(
        arrays: tuple[Any, ...], passage: tuple[Any, Any], count: int, interval: int, sums: Sums
    ) -> None:
        all_spins, all_order, all_streams, graph, rule, buffers, parts = arrays
        spins, streams = word_pointer(all_spins, width), word_pointer(all_streams, STREAMS)
        (replicas, n, _), order, shuffled = all_spins.shape, pointer(all_order), len(all_order) > 1
        signs, stock = word_pointer(graph.signs, width), word_pointer(rule.stock, width)
        lists = PackedLists(pointer(graph.offsets), pointer(graph.ends), graph.sign_bits, signs, graph.degree)
        levels = table.Levels(pointer(rule.rows), pointer(rule.down), pointer(rule.up), stock, by_spin)
        nodes, bits, halves, integers, panels = pointer(buffers)
        scratch = Scratch(word_pointer(buffers.scratch, width), integers, width)
        words, depth = word_pointer(passage[0], width), (len(passage[0]) - FIRST_PLANE) // 2
        watch = Watch(watched, words, pointer(passage[0]), width, depth, pointer(passage[1]))
        members, results, measuring = pointer(parts), pointer(sums), len(sums.parts) > 0
        random_words = word_pointer(buffers.bits, STREAMS)
        halves_per_update = len(buffers.halves) // BLOCK if by_panel else 4
        for measurement in range(count):
            for turn in range(interval * replicas):
                own = shifted(spins, turn % replicas * n)
                for done in range(0, n, BLOCK):
                    size = min(BLOCK, n - done)
                    span = (size + 15) & -16
                    # Rows of `span` numbers: 64 bits for the node, 64 for chance, 32 for each panel member.
                    fill_random(streams, random_words, span * halves_per_update >> 4)
                    choose_nodes(nodes, size, bits, order, shuffled, done, n)
                    chances, places = shifted(bits, span), shifted(halves, 4 * span)
                    block = UpdateBlock(size, span, turn * n + done, nodes, chances, places)
                    if by_panel:
                        panel.plan(panels, levels, lists, block)
                        panel.apply(panels, levels, lists, block, own, watch)
                    else:
                        table.apply(levels, lists, block, own, scratch.words, watch)
                    if watched and not any_bit(words[WAITING]):
                        return
            if not watched and measuring:
                _record(spins, n, members, scratch, results, measurement)

    return kernel(sweep)


@cache
def record_kernel(width: int) -> Callable[..., None]:
    """Return the kernel that measures once."""

    def record(spins: np.ndarray, parts: Parts, buffer: np.ndarray, sums: Sums) -> None:
        scratch = Scratch(word_pointer(buffer, width), pointer(buffer), width)
        _record(word_pointer(spins, width), spins.shape[1], pointer(parts), scratch, pointer(sums), 0)

    return kernel(record)


@cache
def active_kernel(width: int) -> Callable[..., None]:
    """Return the kernel that counts one replica's active links, and the antagonistic ones among them."""

    def active(spins: np.ndarray, graph: Links, buffer: np.ndarray, counts: np.ndarray) -> None:
        stock = word_pointer(graph.stock, width)
        links = Links(graph.total, pointer(graph.edges), pointer(graph.signs), stock)
        scratch = Scratch(word_pointer(buffer, width), pointer(buffer), width)
        count_active(word_pointer(spins, width), links, scratch, pointer(counts))

    return kernel(active)
