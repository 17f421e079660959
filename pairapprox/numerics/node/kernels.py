"""The compiled parts: from the odds of active links to flip rates, and from those to each link's chain.

Only positive numbers are added, so the rate of a hub keeps its relative accuracy however small it is.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.jit import inlined, kernel

Array = NDArray[np.float64]
SLOWEST = 1e-100  # a link's steady state multiplies three rates, which must not underflow
# A node that is slower than this in both directions is sped up to it. It is as good as still either way.
STILL = 1e-30
UNDERFLOW = 1e-280
BATCH = 512  # ends whose far rates are fetched together, and then fit the first-level cache


class Wiring(NamedTuple):
    """A network by the ends of its links."""

    first_end: NDArray[np.int64]  # of each node, and then the number of ends
    opposite: NDArray[np.int64]  # for each end, the other one of its link
    antagonistic: NDArray[np.int64]  # for each end, 1 or 0


class Rates(NamedTuple):
    """The flip rates of each class, which is a kind with a degree."""

    classes: NDArray[np.int64]  # (node, slot)
    panel: NDArray[np.int64]  # a class's q, or 0 if it has a full table
    first: NDArray[np.int64]  # a class's first column in `table`
    # (spin, column): f(0), …, f(k); of a panel, the independent rate and the weight of each unanimous panel
    table: Array
    negligible: Array  # for each class, a probability that cannot change its mean rate


@inlined
def _panel_means(
    k: int, active: Array, weights: Array, q: int, before: Array, after: Array, seen: Any
) -> float:
    """Fill `seen` from the elementary symmetric polynomials of the links before and after each, in O(kq)."""
    independent, conform = weights[0], weights[1]
    for n in range(q + 1):
        before[n] = after[n] = 1.0 if n == 0 else 0.0
    for link in range(k):
        row = link * (q + 1)
        before[row + q + 1] = 1.0
        for n in range(1, q + 1):
            before[row + q + 1 + n] = before[row + n] + active[link] * before[row + n - 1]
    for link in range(k - 1, -1, -1):
        row, without, completed = link * (q + 1), after[q], 0.0
        for n in range(q):
            without += before[row + q - n] * after[n]
            completed += before[row + q - 1 - n] * after[n]
        seen[link, 0] = independent + conform * without
        seen[link, 1] = independent + conform * (without + completed)
        for n in range(q, 0, -1):
            after[n] += active[link] * after[n - 1]
    return independent + conform * after[q]


@inlined
def _table_means(
    k: int, active: Array, inactive: Array, f: Array, negligible: float, work: Any, seen: Any
) -> float:
    """Fill `seen` for any rates f, by one pass over the links in each direction.

    Forward goes the distribution of the active links before each link, without its negligible tails. Backward
    goes the mean of f over the links after it, as a function of that count.
    """
    before, after, windows = work
    start, low, width = 0, 0, 1
    before[0], rarest = 1.0, 1.0
    for link in range(k):
        rarest = min(rarest, active[link], inactive[link])
    # A rate is wanted given each state of each link, however rare.
    negligible = max(negligible * rarest, 1e-305)
    for link in range(k):
        windows[link, 0], windows[link, 1], windows[link, 2] = start, low, width
        old, new = before[start : start + width], before[start + width : start + 2 * width + 1]
        yes, no = active[link], inactive[link]
        new[0], new[width] = no * old[0], yes * old[width - 1]
        for y in range(width - 1):
            new[y + 1] = no * old[y + 1] + yes * old[y]
        start, width = start + width, width + 1
        while before[start] < negligible:
            start, low, width = start + 1, low + 1, width - 1
        while before[start + width - 1] < negligible:
            width -= 1
    for y in range(k + 1):
        after[y] = f[y]
    for link in range(k - 1, -1, -1):
        start, low, width = windows[link, 0], windows[link, 1], windows[link, 2]
        counts, means = before[start : start + width], after[low : low + width + 1]
        yes, no, if_inactive, if_active = active[link], inactive[link], 0.0, 0.0
        for y in range(width):
            if_inactive += counts[y] * means[y]
            if_active += counts[y] * means[y + 1]
            means[y] = no * means[y] + yes * means[y + 1]
        seen[link, 0], seen[link, 1] = if_inactive, if_active
    return after[0]


@kernel
def flip_rates(wiring: Wiring, rates: Rates, odds: Array, work: Any, seen: Array, mean: Array) -> int:
    """Fill `seen` (end, slot, spin, 1 if it is active) and `mean` (node, slot, spin) with flip rates.

    Return the number of nodes whose rates underflow for both spins.
    """
    before, after, _ = work
    active, inactive, out, lost = np.empty(len(after)), np.empty(len(after)), np.empty((len(after), 2)), 0
    for node in range(len(rates.classes)):
        first, k = wiring.first_end[node], wiring.first_end[node + 1] - wiring.first_end[node]
        for slot in range(odds.shape[1]):
            own = rates.classes[node, slot]
            for spin in range(2):
                for link in range(k):
                    ratio = odds[first + link, slot, spin]  # which may be infinite
                    inactive[link] = 1 / (1 + ratio)
                    active[link] = ratio * inactive[link] if ratio < 1 else 1 - inactive[link]
                f = rates.table[spin, rates.first[own] :]
                if rates.panel[own]:
                    rate = _panel_means(k, active, f, rates.panel[own], before, after, out)
                else:
                    rate = _table_means(k, active, inactive, f, rates.negligible[own], work, out)
                mean[node, slot, spin] = rate
                for link in range(k):
                    seen[first + link, slot, spin, 0] = out[link, 0]
                    seen[first + link, slot, spin, 1] = out[link, 1]
            faster = max(mean[node, slot, 0], mean[node, slot, 1])
            lost += faster < UNDERFLOW
            factor = max(STILL / max(faster, UNDERFLOW), 1.0)
            for spin in range(2):
                mean[node, slot, spin] = max(factor * mean[node, slot, spin], SLOWEST)
                for end in range(first, first + k if factor > 1 else 0):
                    seen[end, slot, spin, 0] *= factor
                    seen[end, slot, spin, 1] *= factor
    return lost


@inlined
def _steady_link(
    seen: Array, fetched: Array, near: int, far: int, one: int, other: int, alike: int
) -> tuple[float, ...]:
    """Return the probabilities of ↑↑, ↓↑, ↓↓ and ↑↓. `alike` is the activity between equal spins."""
    # The rates out of each of these states to the next in that cycle, and to the one before.
    a0, b0 = max(seen[near, one, 0, alike], SLOWEST), max(fetched[far, other, 0, alike], SLOWEST)
    a1, b1 = max(fetched[far, other, 0, 1 - alike], SLOWEST), max(seen[near, one, 1, 1 - alike], SLOWEST)
    a2, b2 = max(seen[near, one, 1, alike], SLOWEST), max(fetched[far, other, 1, alike], SLOWEST)
    a3, b3 = max(fetched[far, other, 1, 1 - alike], SLOWEST), max(seen[near, one, 0, 1 - alike], SLOWEST)
    # Kirchhoff: a state's weight is the sum over the spanning trees that lead to it.
    up_up = a2 * a3 * (a1 + b1) + b1 * b2 * (a3 + b3)
    down_up = a3 * a0 * (a2 + b2) + b2 * b3 * (a0 + b0)
    down_down = a0 * a1 * (a3 + b3) + b3 * b0 * (a1 + b1)
    up_down = a1 * a2 * (a0 + b0) + b0 * b1 * (a2 + b2)
    scale = 1 / (up_up + down_up + down_down + up_down)
    return scale * up_up, scale * down_up, scale * down_down, scale * up_down


@kernel
def link_states(wiring: Wiring, ends: NDArray[np.int64], seen: Array, links: Array) -> None:
    """Fill `links` (slot, spin, far slot, far spin, link) with each link's steady state."""
    for link in range(len(ends)):
        near, far = ends[link, 0], ends[link, 1]
        for one in range(len(links)):
            for other in range(len(links)):
                pair = _steady_link(seen, seen, near, far, one, other, wiring.antagonistic[near])
                links[one, 0, other, 0, link], links[one, 1, other, 0, link] = pair[0], pair[1]
                links[one, 1, other, 1, link], links[one, 0, other, 1, link] = pair[2], pair[3]


@inlined
def _odds(alike: float, unlike: float, antagonistic: int) -> float:
    return min(max(alike / unlike if antagonistic else unlike / alike, SLOWEST), 1 / SLOWEST)


@kernel
def steady_links(wiring: Wiring, shares: Array, seen: Array, odds: Array) -> float:
    """Fill `odds` (end, slot, spin) from each link's steady state, and return the share of active links."""
    active, width = 0.0, 4 * len(shares)
    fetched = np.empty((BATCH, len(shares), 2, 2))
    source, target = seen.reshape(-1, width), fetched.reshape(-1, width)
    # Each end is done by itself: writing in order is worth solving a link twice.
    for near in range(len(odds)):
        far, antagonistic = near % BATCH, wiring.antagonistic[near]
        if far == 0:  # in a loop of their own, the scattered reads wait for memory together
            for end in range(min(BATCH, len(odds) - near)):
                for entry in range(width):
                    target[end, entry] = source[wiring.opposite[near + end], entry]
        for one in range(len(shares)):
            up_up = down_up = down_down = up_down = 0.0
            for other in range(len(shares)):
                pair, share = _steady_link(seen, fetched, near, far, one, other, antagonistic), shares[other]
                up_up, down_up = up_up + share * pair[0], down_up + share * pair[1]
                down_down, up_down = down_down + share * pair[2], up_down + share * pair[3]
            odds[near, one, 0] = _odds(up_up, up_down, antagonistic)
            odds[near, one, 1] = _odds(down_down, down_up, antagonistic)
            active += shares[one] * (up_up + down_down if antagonistic else up_down + down_up)
    return active / len(odds)
