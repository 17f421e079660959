"""Bit-parallel updates of rules that, like the q-voter, conform to a unanimous panel or act independently.

The lanes share the node and the panel, neither of which depends on the spins. So the panels of a block of
updates are planned first, in loops that the compiler vectorises, and then applied. The rule is then a table
with two rates, for a split panel and for a unanimous one, and each lane decides by its own bit of a mask.

Voters, whose panel is one link, would all copy the same neighbour. The lanes would then share their whole
genealogy, and be worth few samples. So two links are drawn independently, and each lane picks one by a coin.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.adders import select
from montecarlo.engines.blocks import (
    PackedLists,
    UpdateBlock,
    Watch,
    first_end,
    neighbor,
    opinion,
    watched_flips,
)
from montecarlo.engines.masks import address, levels_of
from montecarlo.engines.table import Levels, flips_at, table_levels
from montecarlo.engines.tuning import BLOCK, PREFETCH_MEMBERS
from montecarlo.engines.words import Pointer, prefetch, shifted, word_at, zero_word
from montecarlo.jit import inlined

HALF = int(levels_of(0.5))


class Panels(NamedTuple):
    """The buffers in which a block is planned."""

    q: int  # the links read in an update
    picking: bool  # whether each lane heeds just one of two
    plans: NDArray[np.int32]  # rows for each update's rates, first link end and spare links
    members: NDArray[np.uint32]  # the link ends of the panels, with room to look ahead


def new_panels(q: int) -> Panels:
    """Return the buffers for panels of q."""
    read = 2 if q == 1 else q
    members = np.zeros(read * BLOCK + 2 * PREFETCH_MEMBERS, np.uint32)
    return Panels(read, q == 1, np.zeros((3, BLOCK), np.int32), members)


def random_rows(q: int) -> int:
    """Return how many times 32 random bits a panel of q takes: for voters, two links and the coins."""
    return 3 if q == 1 else q


def panel_rows(kinds: NDArray[np.int16], too_few_links: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Return where each node's two rates begin in the table of `panel_levels`."""
    return (4 * kinds.astype(np.int32) + 2 * too_few_links).astype(np.int32)


def panel_levels(rows: NDArray[np.int32], thresholds: NDArray[np.float64], frozen: bool) -> Levels:
    """Return the table for `panel_thresholds`. A node with too few links ignores its panel."""
    independent, conform_from = thresholds.T
    persuaded = np.minimum(independent + (1 - conform_from), 1)
    alone = np.zeros_like(independent) if frozen else independent
    return table_levels(rows, np.stack([independent, persuaded, alone, alone], axis=-1).reshape(2, -1))


@inlined
def _draw_panels(places: Pointer, span: int, size: int, q: int, spare: Pointer) -> None:
    """Turn q rows of 32 random bits into distinct places among q + spare links, by Floyd's sampling."""
    for member in range(q):
        own = shifted(places, member * span)
        for step in range(size):
            own[step] = np.uint64(own[step]) * np.uint64(np.uint32(spare[step] + member + 1)) >> 32
        for earlier in range(member):
            taken = shifted(places, earlier * span)
            for step in range(size):
                last, drawn = np.uint32(spare[step] + member), own[step]
                # A branch here becomes a masked store, which is slow. `last` is above all that are taken.
                own[step] = max(drawn, np.uint32(last * (drawn == taken[step])))


@inlined
def plan(panels: Panels, levels: Levels, lists: PackedLists, block: UpdateBlock) -> None:
    """Note each update's row of rates, and the link ends of its panel in one list."""
    q, size, rows, members = panels.q, block.size, panels.plans, panels.members
    first, spare, needed = shifted(rows, BLOCK), shifted(rows, 2 * BLOCK), 1 if panels.picking else q
    for step in range(size):
        node = block.nodes[step]
        begin, end = first_end(lists, node), first_end(lists, node + 1)
        # A node with too few links reads the graph's first q link ends. The product spares a branch.
        first[step], spare[step] = begin * (end - begin >= needed), max(end - begin - needed, 0)
        rows[step] = levels.rows[node]
    for member in range(0, q, needed):
        _draw_panels(shifted(block.places, member * block.span), block.span, size, needed, spare)
    for member in range(q):
        for step in range(size):
            members[step * q + member] = first[step] + block.places[member * block.span + step]


@inlined
def apply(
    panels: Panels, levels: Levels, lists: PackedLists, block: UpdateBlock, spins: Pointer, watch: Watch
) -> None:
    """Make the planned updates. A member's link end is prefetched first, and later the spins behind it."""
    q, rows, member, nodes = panels.q, panels.plans, panels.members, block.nodes
    for ahead in range(2 * PREFETCH_MEMBERS):
        prefetch(lists.ends, member[ahead])
    for ahead in range(PREFETCH_MEMBERS):
        prefetch(spins, neighbor(lists, member[ahead]))
    nodes_ahead = shifted(nodes, PREFETCH_MEMBERS // q + 1)
    for step in range(block.size):
        prefetch(spins, nodes_ahead[step])
        own, unanimous = spins[nodes[step]], ~zero_word(spins)
        before = active = unanimous
        for _ in range(q):
            prefetch(lists.ends, member[2 * PREFETCH_MEMBERS])
            prefetch(spins, neighbor(lists, member[PREFETCH_MEMBERS]))
            before, active = active, own ^ opinion(lists, spins, member[0])
            unanimous &= active
            member = shifted(member, 1)
        if panels.picking:
            coins = address(HALF, np.int64(block.places[2 * block.span + step]) << 32)
            unanimous = select(word_at(levels.stock, coins), active, before)
        flip = flips_at(levels, rows[step], own, unanimous, np.int64(block.chances[step]))
        if watch.is_on:
            flip = watched_flips(watch, own, flip, block.attempts_before + step + 1)
        spins[nodes[step]] = own ^ flip
