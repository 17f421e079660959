"""A random simple graph with given degrees.

Each node owns as many *stubs* (half links) as its degree. The stubs are paired at random; each loop or double
link is then switched with a random other link, and further random switches wash out the trace of that repair.
"""

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.jit import inlined, kernel

PAIRINGS = 100
TRIES_PER_REPAIR = 2000
SWITCHES_PER_REPAIR = 100
SWITCHES_PER_LINK = 10  # enough to forget the pairing altogether
MIXING_WORK = 2 * 10**9  # switches × mean degree: bounds the time that a large dense graph takes


@inlined
def _multiplicity(offsets: np.ndarray, neighbors: np.ndarray, u: int, v: int) -> int:
    if offsets[u + 1] - offsets[u] > offsets[v + 1] - offsets[v]:
        u, v = v, u
    found = 0
    for stub in range(offsets[u], offsets[u + 1]):
        found += neighbors[np.uint64(stub)] == v
    return found


@inlined
def _switch(offsets: np.ndarray, neighbors: np.ndarray, partner: np.ndarray, a: int, b: int) -> bool:
    """Join stub a to stub b, and their partners to each other, unless that makes a loop or a double link."""
    c, d = partner[a], partner[b]
    u, v, w, x = neighbors[c], neighbors[d], neighbors[a], neighbors[b]
    if u == v or w == x or (u == w and v == x):
        return False
    if _multiplicity(offsets, neighbors, u, v) or _multiplicity(offsets, neighbors, w, x):
        return False
    partner[a], partner[b], partner[c], partner[d] = b, a, d, c
    neighbors[a], neighbors[b], neighbors[c], neighbors[d] = v, u, x, w
    return True


@kernel
def _repair(
    offsets: np.ndarray,
    neighbors: np.ndarray,
    partner: np.ndarray,
    seen: np.ndarray,
    rng: np.random.Generator,
) -> int:
    """Switch loops and double links away. Returns how many there were, or −1 at a dead end."""
    repairs = 0
    for node in range(len(offsets) - 1):
        seen[node] = node
        for stub in range(offsets[node], offsets[node + 1]):
            if seen[neighbors[stub]] == node:
                repairs += 1
                tries = 0
                while not _switch(offsets, neighbors, partner, stub, int(rng.random() * len(partner))):
                    tries += 1
                    if tries == TRIES_PER_REPAIR:
                        return -1
            seen[neighbors[stub]] = node
    return repairs


@kernel
def _mix(
    offsets: np.ndarray, neighbors: np.ndarray, partner: np.ndarray, switches: int, rng: np.random.Generator
) -> None:
    for _ in range(switches):
        _switch(
            offsets, neighbors, partner, int(rng.random() * len(partner)), int(rng.random() * len(partner))
        )


def edges_with_degrees(degrees: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int32]:
    """The links, lower node first, of a random simple graph whose degrees (of even sum) are given."""
    offsets = np.concatenate([[0], np.cumsum(degrees)])
    owner = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    stubs = np.arange(len(owner), dtype=np.int32)
    partner = np.empty_like(stubs)
    for _ in range(PAIRINGS):
        rng.shuffle(stubs)
        partner[stubs[::2]], partner[stubs[1::2]] = stubs[1::2], stubs[::2]
        neighbors = owner[partner]
        repairs = _repair(offsets, neighbors, partner, np.full(len(degrees), -1, np.int32), rng)
        if repairs >= 0:
            break
    else:
        raise InputError(
            f"found no simple graph with these degrees in {PAIRINGS} tries; lower k or raise n", "k"
        )
    if repairs:  # a pairing that is simple by itself is exactly uniform
        affordable = MIXING_WORK * len(degrees) // len(owner)
        switches = min(SWITCHES_PER_REPAIR * repairs, SWITCHES_PER_LINK * len(owner) // 2, affordable)
        _mix(offsets, neighbors, partner, 1000 + switches, rng)
    forward = owner < neighbors
    return np.column_stack([owner[forward], neighbors[forward]])
