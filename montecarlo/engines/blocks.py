"""What the bit-parallel kernels share: the graph, a block of planned updates, and the watch on m.

Updates are made in *blocks*. The nodes and the random numbers of a block, which all lanes share, are drawn
first. In a first passage each flip also passes the *watch*: a counter of each lane's up spins above the
lower bound, held in planes (word j has every lane's binary digit j) and compared after every update.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.passage import Stops
from montecarlo.engines.randomness import scaled
from montecarlo.engines.words import Pointer, Word, aligned_zeros, any_bit, shifted, word_at, zero_word
from montecarlo.jit import inlined

WAITING, ARRIVED, FIRST_PLANE = 0, 1, 2  # the rows of a watch's words


class PackedLists(NamedTuple):
    """The graph's adjacency lists: arrays, or pointers inside a kernel."""

    offsets: Pointer  # where each node's link ends begin
    ends: Pointer  # for each end the neighbour, followed by `sign_bits` bits with the address of its signs
    sign_bits: int
    signs: Pointer  # the rows that hold those masks
    degree: int  # if all nodes have the same, and else 0


class UpdateBlock(NamedTuple):
    size: int
    span: int  # the size rounded up: the length of a row of random numbers
    attempts_before: int  # in this call
    nodes: Pointer
    chances: Pointer  # 64 random bits for each update, which draw its masks
    places: Pointer  # a row of 32 random bits for each member of a panel


class Watch(NamedTuple):
    is_on: bool
    words: Pointer  # WAITING, ARRIVED, then for each plane the count and the upper bound
    integers: Pointer  # the same memory
    width: int
    depth: int  # the number of planes
    attempts: Pointer  # that each lane took to arrive


@inlined
def first_end(lists: PackedLists, node: int) -> int:
    """Return where a node's list begins. A regular graph is spared one scattered read."""
    return node * lists.degree if lists.degree else lists.offsets[node]


@inlined
def neighbor(lists: PackedLists, end: int) -> np.int64:
    """Return the node to which a link end leads."""
    return np.int64(lists.ends[end]) >> lists.sign_bits


@inlined
def opinion(lists: PackedLists, spins: Pointer, end: int) -> Word:
    """Return the spins with which a link end is not active: the neighbour's, reversed by the link's signs."""
    address = np.int64(lists.ends[end]) & ((1 << lists.sign_bits) - 1)
    return spins[neighbor(lists, end)] ^ word_at(lists.signs, address)


@inlined
def choose_nodes(
    nodes: Pointer, size: int, bits: Pointer, order: Pointer, shuffled: bool, done: int, n: int
) -> None:
    """Turn random bits into the next nodes of a sweep in which `done` have been updated."""
    if shuffled:
        for step in range(size):
            here = done + step
            other = here + scaled(bits[step], n - here)
            nodes[step] = order[other]
            order[here], order[other] = order[other], order[here]
    else:
        for step in range(size):
            nodes[step] = scaled(bits[step], n)


def watch_words(stops: Stops, n: int) -> NDArray[np.uint64]:
    """Return the words of a watch on lanes of n spins."""
    depth = (n + 2).bit_length()  # the bounds may be −1 and n + 1
    numbers = np.array(np.broadcast_arrays(stops.up, stops.upper)) - stops.lower
    digits = (numbers >> np.arange(depth)[:, None, None] & 1).reshape(2 * depth, -1)
    bits = np.vstack([np.zeros((FIRST_PLANE, len(stops.up)), bool), digits == 1])
    bits[WAITING, stops.waiting] = True
    words = aligned_zeros(len(bits), len(stops.up) // 64)
    words.view(np.uint8)[:] = np.packbits(bits, axis=1, bitorder="little")
    return words


@inlined
def watched_flips(watch: Watch, own: Word, flip: Word, attempt: int) -> Word:
    """Return the flips of the lanes that are still waiting. Count them, and note the lanes that arrive."""
    words = watch.words
    flip &= words[WAITING]
    carry, off_lower, off_upper = flip, zero_word(words), zero_word(words)
    for plane in range(watch.depth):
        row = shifted(words, FIRST_PLANE + 2 * plane)
        before = row[0]
        after = before ^ carry
        row[0] = after
        carry &= before ^ own  # a spin that turns up carries from a 1, one that turns down borrows from a 0
        off_lower |= after
        off_upper |= after ^ row[1]
    arrived = flip & ~(off_lower & off_upper)
    if any_bit(arrived):
        words[WAITING] ^= arrived
        words[ARRIVED] = arrived
        for lane in range(64 * watch.width):
            if watch.integers[ARRIVED * watch.width + (lane >> 6)] >> (lane & 63) & 1:
                watch.attempts[lane] = attempt
    return flip
