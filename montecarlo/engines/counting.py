"""Counting in all lanes at once. A count is held in *planes*: word j has every lane's binary digit j."""

import numpy as np

from montecarlo.engines.tuning import COUNT_CHUNK
from montecarlo.engines.words import Pointer, Word, shifted, zero_word
from montecarlo.jit import inlined

PLANES = 32
SCRATCH_WORDS = 2 * (PLANES + COUNT_CHUNK)


@inlined
def full_add(a: Word, b: Word, c: Word) -> tuple[Word, Word]:
    """The digit and the carry of a + b + c."""
    return a ^ b ^ c, (a & b) | (c & (a ^ b))


@inlined
def halve(words: Pointer, count: int, carries: Pointer) -> Word:
    """The lowest digit of the sum of `count` words. The rest is twice the sum of count // 2 `carries`."""
    digit = words[count - 1] if count & 1 else zero_word(words)
    for pair in range(count >> 1):
        digit, carries[pair] = full_add(words[2 * pair], words[2 * pair + 1], digit)
    return digit


@inlined
def _add(words: Pointer, count: int, carries: Pointer, planes: Pointer, depth: int) -> None:
    carry = zero_word(words)
    for plane in range(depth):
        planes[plane], carry = full_add(planes[plane], halve(words, count, carries), carry)
        words, count = carries, count >> 1


@inlined
def _clear(planes: Pointer, largest: int) -> int:
    """Zero as many planes as a count up to `largest` needs, and say how many."""
    depth = 0
    while largest >> depth:
        planes[depth] = zero_word(planes)
        depth += 1
    return depth


@inlined
def _transpose(planes: Pointer, depth: int, width: int, counts: Pointer) -> None:
    """From planes, as 64-bit integers, to one count for each lane."""
    for part in range(width):
        for bit in range(64):
            counts[64 * part + bit] = 0
        for plane in range(depth):
            digits = planes[plane * width + part]
            for bit in range(64):
                counts[64 * part + bit] |= np.int32((digits >> bit) << 63 >> (63 - plane))


@inlined
def count_set(first: Pointer, second: Pointer, differ: bool, n: int, scratch: tuple, counts: Pointer) -> None:
    """How many of n words of `first`, or of first XOR second, are set in each lane.

    `scratch` is one buffer as words and as integers, and the width of a word.
    """
    planes, integers, width = scratch
    buffer = shifted(planes, PLANES)
    depth = _clear(planes, n)
    for begin in range(0, n, COUNT_CHUNK):
        words, count = shifted(first, begin), min(COUNT_CHUNK, n - begin)
        if differ:
            for index in range(count):
                buffer[index] = words[index] ^ second[begin + index]
            words = buffer
        _add(words, count, buffer, planes, depth)
    _transpose(integers, depth, width, counts)


@inlined
def count_active(spins: Pointer, links: tuple, scratch: tuple, counts: Pointer) -> None:
    """For each lane the active links, and after those for each lane the active antagonistic links."""
    total, edges, sign_rows, signs = links
    planes, integers, width = scratch
    active, negative = shifted(planes, 2 * PLANES), shifted(planes, 2 * PLANES + COUNT_CHUNK)
    depth = _clear(planes, total)
    _clear(shifted(planes, PLANES), total)
    for begin in range(0, total, COUNT_CHUNK):
        count = min(COUNT_CHUNK, total - begin)
        for index in range(count):
            link = begin + index
            sign = signs[sign_rows[link]]
            mismatch = spins[edges[2 * link]] ^ spins[edges[2 * link + 1]] ^ sign
            active[index], negative[index] = mismatch, mismatch & sign
        for kind in range(2):
            words = shifted(active, kind * COUNT_CHUNK)
            _add(words, count, words, shifted(planes, kind * PLANES), depth)
    for kind in range(2):
        _transpose(shifted(integers, kind * PLANES * width), depth, width, shifted(counts, 64 * width * kind))
