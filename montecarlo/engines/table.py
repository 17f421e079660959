"""Bit-parallel updates of any rule, from its table f(x|k).

Each x has a mask: the lanes that would flip if they had x active links. If the rates depend on the spin there
are two such masks, and the lane's own spin picks one. The binary digits of x, from a bit-sliced adder, then
pick among the masks, halving their number each time. A lane obeys one mask only, so one number draws all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.adders import full_add, halve, select
from montecarlo.engines.blocks import (
    PackedLists,
    UpdateBlock,
    Watch,
    first_end,
    neighbor,
    opinion,
    watched_flips,
)
from montecarlo.engines.masks import address, levels_of, stock
from montecarlo.engines.tuning import PREFETCH_NODES
from montecarlo.engines.words import Pointer, Word, prefetch, shifted, word_at, zero_word
from montecarlo.jit import inlined

PREFETCHED_LINKS = 32  # of one node; a hub's own loop is long enough to hide the rest


class Levels(NamedTuple):
    """A table of rates as levels of masks: arrays, or pointers inside a kernel."""

    rows: Pointer  # where each node's rates begin
    down: Pointer  # at row + x, the level for a spin that is down
    up: Pointer
    stock: Pointer  # of masks
    by_spin: bool  # whether `up` differs from `down`


def scratch_words(highest_degree: int) -> int:
    """Return how many words of scratch `apply` needs."""
    return highest_degree + 3


def table_levels(rows: NDArray[np.int32], rates: NDArray[np.float64]) -> Levels:
    """Return the kernel's argument, from rates by (spin, row + x)."""
    levels = np.zeros((2, rates.shape[1] + 1), np.int64)  # with an entry to spare: they are read in pairs
    levels[:, :-1] = levels_of(rates)
    return Levels(rows, levels[0], levels[1], stock(), not np.array_equal(*levels))


@inlined
def _either_mask(levels: Pointer, entry: int, later: Word, stock: Pointer, chance: int) -> Word:
    first, second = address(levels[entry], chance), address(levels[entry + 1], chance)
    return select(later, word_at(stock, second), word_at(stock, first))


@inlined
def flips_at(levels: Levels, entry: int, own: Word, later: Word, chance: int) -> Word:
    """Return the lanes that flip at the rate of a table's entry, or of the next where `later` is set."""
    if_down = _either_mask(levels.down, entry, later, levels.stock, chance)
    if not levels.by_spin:
        return if_down
    return select(own, _either_mask(levels.up, entry, later, levels.stock, chance), if_down)


@inlined
def _flips(
    node: int, levels: Levels, lists: PackedLists, spins: Pointer, carries: Pointer, chance: int
) -> Word:
    """Return the lanes in which a node flips."""
    own, first = spins[node], first_end(lists, node)
    degree, row = first_end(lists, node + 1) - first, levels.rows[node]
    pairs = degree >> 1
    outcomes = shifted(carries, pairs)
    # The first halving is written out, so that neither the links nor all k + 1 outcomes need be stored.
    digit = own ^ opinion(lists, spins, first + 2 * pairs) if degree & 1 else zero_word(spins)
    for pair in range(pairs):
        one, other = opinion(lists, spins, first + 2 * pair), opinion(lists, spins, first + 2 * pair + 1)
        digit, carries[pair] = full_add(own ^ one, own ^ other, digit)
    for pair in range(pairs + 1):
        outcomes[pair] = flips_at(levels, row + 2 * pair, own, digit, chance)
    while pairs:
        digit = halve(carries, pairs, carries)
        pairs >>= 1
        for pair in range(pairs + 1):
            outcomes[pair] = select(digit, outcomes[2 * pair + 1], outcomes[2 * pair])
    return outcomes[0]


@inlined
def _prefetch_links(lists: PackedLists, spins: Pointer, soon: int, later: int) -> None:
    """Ask for the neighbours of the node that comes soon, and for the list of the one that comes later."""
    prefetch(spins, later)
    prefetch(lists.ends, first_end(lists, later))
    prefetch(lists.ends, first_end(lists, later + 1) - 1)
    first = first_end(lists, soon)
    for end in range(first, min(first_end(lists, soon + 1), first + PREFETCHED_LINKS)):
        prefetch(spins, neighbor(lists, end))


@inlined
def apply(
    levels: Levels, lists: PackedLists, block: UpdateBlock, spins: Pointer, scratch: Pointer, watch: Watch
) -> None:
    """Make a block of updates."""
    nodes = block.nodes
    for step in range(block.size):
        if PREFETCH_NODES:
            _prefetch_links(lists, spins, nodes[step + PREFETCH_NODES], nodes[step + 2 * PREFETCH_NODES])
        node = nodes[step]
        flip = _flips(node, levels, lists, spins, scratch, np.int64(block.chances[step]))
        if watch.is_on:
            flip = watched_flips(watch, spins[node], flip, block.attempts_before + step + 1)
        spins[node] ^= flip
