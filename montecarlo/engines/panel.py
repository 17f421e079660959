"""Bit-parallel updates of the q-voter rule with independence.

The lanes share the node, the panel and the moments of independence, none of which depends on the spins. So a
block of updates is planned first, in loops that the compiler vectorises, and then applied with prefetching.
"""

import math

import numpy as np

from montecarlo.engines.randomness import random_bits
from montecarlo.engines.tuning import BLOCK, PREFETCH_MEMBERS
from montecarlo.engines.words import Pointer, pointer, prefetch, shifted, zero_word
from montecarlo.jit import inlined

CONFORM, INDEPENDENT, IDLE = 0, 1, 2


def arguments(q: int, p: float, frozen: bool, buffers: tuple) -> tuple:
    return q, math.ceil(p * 2**53), IDLE if frozen else INDEPENDENT, *buffers


def new_buffers(q: int) -> tuple:
    """Three integers for each update, and its panel's link ends both as 64 bits and as pairs."""
    members = np.zeros(q * BLOCK + PREFETCH_MEMBERS, np.int64)
    return np.zeros((3, BLOCK), np.int32), members, members.view(np.int32)


@inlined
def _draw_panels(places: Pointer, span: int, size: int, q: int, spare: Pointer) -> None:
    """Floyd's sampling: turn q rows of 32 random bits into distinct places among q + spare links."""
    for member in range(q):
        own = shifted(places, member * span)
        for step in range(size):
            own[step] = np.uint64(own[step]) * np.uint64(np.uint32(spare[step] + member + 1)) >> 32
        for earlier in range(member):
            taken = shifted(places, earlier * span)
            for step in range(size):
                last, drawn = np.uint32(spare[step] + member), own[step]
                own[step] = last if drawn == taken[step] else drawn


@inlined
def plan(rule: tuple, offsets: Pointer, ends: Pointer, block: tuple) -> None:
    """Choose what each update does, and copy the link ends of its panel into one list."""
    q, independence, low_degree_noise = rule[:3]
    kinds, members = pointer(rule[3]), pointer(rule[4])
    first, spare = shifted(kinds, BLOCK), shifted(kinds, 2 * BLOCK)
    nodes, size, span, chances, places = block
    for step in range(size):
        node = nodes[step]
        begin, end = offsets[node], offsets[node + 1]
        first[step], spare[step] = begin, end - begin - q
    for step in range(size):
        independent, low = np.int64(chances[step] >> 11) < independence, spare[step] < 0
        kinds[step] = (
            (low_degree_noise if low else INDEPENDENT) if independent else (IDLE if low else CONFORM)
        )
        # A node with too few links reads the graph's first q link ends, and ignores them.
        first[step], spare[step] = first[step] * (not low), max(spare[step], 0)
    _draw_panels(places, span, size, q, spare)
    for member in range(q):
        for step in range(size):
            members[step * q + member] = ends[first[step] + places[member * span + step]]


@inlined
def apply(rule: tuple, block: tuple, spins: Pointer, signs: Pointer, noise: Pointer) -> None:
    q, kinds, member = rule[0], pointer(rule[3]), pointer(rule[5])
    nodes, size = block[:2]
    nodes_ahead = shifted(nodes, PREFETCH_MEMBERS // q + 1)
    for step in range(size):
        if PREFETCH_MEMBERS:
            prefetch(spins, nodes_ahead[step])
        own, flip = spins[nodes[step]], ~zero_word(spins)
        for _ in range(q):
            if PREFETCH_MEMBERS:
                prefetch(spins, member[2 * PREFETCH_MEMBERS])
                prefetch(signs, member[2 * PREFETCH_MEMBERS + 1])
            flip &= own ^ spins[member[0]] ^ signs[member[1]]
            member = shifted(member, 2)
        if kinds[step] != CONFORM:
            flip = random_bits(noise) if kinds[step] == INDEPENDENT else zero_word(spins)
        spins[nodes[step]] = own ^ flip
