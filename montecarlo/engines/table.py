"""Bit-parallel updates of any rule, from its table f(x|k).

A lane flips if u < f(x|k). The leading bits of u, its *stratum*, are the lane's own and the rest is shared,
so u is uniform in every lane and yet equal lanes part. Each x thus has a word: the lanes that would flip.
The binary digits of x, from a bit-sliced adder, then pick among those words, halving their number each time.
"""

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.counting import full_add, halve
from montecarlo.engines.randomness import random_bits
from montecarlo.engines.tuning import OWN_BITS, PREFETCH_NODES
from montecarlo.engines.words import Pointer, Word, pointer, prefetch, shifted, zero_word
from montecarlo.jit import inlined

STRATA = 2**OWN_BITS
SHARED_BITS = 53 - OWN_BITS
PREFETCHED_LINKS = 32  # of one node; a hub's own loop is long enough to hide the rest


def scratch_words(highest_degree: int) -> int:
    return STRATA + highest_degree + 4


def arguments(rows: NDArray[np.int32], rates: NDArray[np.float64]) -> tuple:
    # With one entry to spare, since rates are read in pairs.
    return rows, np.ceil(np.append(rates, 0) * 2**53).astype(np.int64)


@inlined
def _select(choice: Word, if_set: Word, if_clear: Word) -> Word:
    return if_clear ^ (choice & (if_set ^ if_clear))


@inlined
def _draw_strata(under: Pointer, noise: Pointer) -> None:
    """Set under[s] to the lanes whose stratum is less than s, by splitting each range of strata at random."""
    for level in range(OWN_BITS):
        half, lower = STRATA >> (level + 1), random_bits(noise)
        for part in range(1 << level):
            middle = (2 * part + 1) * half
            under[middle] = _select(lower, under[middle + half], under[middle - half])


@inlined
def _flips(own: Word, links: tuple, levels: Pointer, shared: int, under: Pointer) -> Word:
    ends, degree, spins, signs = links
    pairs = degree >> 1
    carries = shifted(under, STRATA + 1)
    outcomes = shifted(carries, pairs)
    # The first halving is written out, so that neither the links nor all k + 1 outcomes need be stored.
    digit = own ^ spins[ends[4 * pairs]] ^ signs[ends[4 * pairs + 1]] if degree & 1 else zero_word(spins)
    for pair in range(pairs):
        one = own ^ spins[ends[4 * pair]] ^ signs[ends[4 * pair + 1]]
        other = own ^ spins[ends[4 * pair + 2]] ^ signs[ends[4 * pair + 3]]
        digit, carries[pair] = full_add(one, other, digit)
    for pair in range(pairs + 1):
        even, odd = (levels[2 * pair] + shared) >> SHARED_BITS, (levels[2 * pair + 1] + shared) >> SHARED_BITS
        outcomes[pair] = _select(digit, under[odd], under[even])
    while pairs:
        digit = halve(carries, pairs, carries)
        pairs >>= 1
        for pair in range(pairs + 1):
            outcomes[pair] = _select(digit, outcomes[2 * pair + 1], outcomes[2 * pair])
    return outcomes[0]


@inlined
def apply(rule: tuple, graph: tuple, block: tuple, spins: Pointer, noise: Pointer, scratch: Pointer) -> None:
    rows, levels = pointer(rule[0]), pointer(rule[1])
    offsets, ends, signs = graph
    nodes, size, _, chances, _ = block
    scratch[0], scratch[STRATA] = zero_word(spins), ~zero_word(spins)
    for step in range(size):
        if PREFETCH_NODES:
            later, soon = nodes[step + 2 * PREFETCH_NODES], nodes[step + PREFETCH_NODES]
            prefetch(spins, later)
            prefetch(ends, 2 * offsets[later])
            prefetch(ends, 2 * offsets[later + 1] - 1)
            for end in range(offsets[soon], min(offsets[soon + 1], offsets[soon] + PREFETCHED_LINKS)):
                prefetch(spins, ends[2 * end])
                prefetch(signs, ends[2 * end + 1])
        node = nodes[step]
        links = shifted(ends, 2 * offsets[node]), offsets[node + 1] - offsets[node], spins, signs
        shared = np.int64(chances[step] >> (64 - SHARED_BITS))
        _draw_strata(scratch, noise)
        spins[node] ^= _flips(spins[node], links, shifted(levels, rows[node]), shared, scratch)
