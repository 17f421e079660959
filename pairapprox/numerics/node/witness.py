"""The rate equations written out plainly, to confirm what was solved for with other code.

They take the rule's own table of rates, exact zeros included, and use nothing else from this folder.
Probabilities of links run over (slot, spin, far slot, far spin, link).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.jit import kernel
from pairapprox.continuation.arclength import Array
from pairapprox.numerics.node.network import Network

STEADY = 1e-6  # the most that a steady probability may change, in units of the largest rate
SAME = 1e-5  # between a reported mean and that of the links
MODE = 1e-3  # the most by which a mode may miss its eigenvalue, in units of the largest rate
STEP = 1e-5  # of a central difference along a mode
TAIL = 1e-30  # of a distribution, which is dropped so that a hub costs less than its degree squared
UNCONFIRMED = "the plain rate equations do not confirm what was found"


@kernel
def _rates_seen(chances: Array, table: Array, rates: Array) -> None:
    """Fill `rates` (node, link, 1 if it is active) from the chances (node, link) that links are active."""
    k = chances.shape[1]
    counts = np.empty(k + 1)
    for node in range(len(chances)):
        counts[0], low, high = 1.0, 0, 0
        for link in range(k):
            chance, high = chances[node, link], high + 1
            counts[high] = 0.0
            for x in range(high, low, -1):
                counts[x] = (1 - chance) * counts[x] + chance * counts[x - 1]
            counts[low] *= 1 - chance
            while counts[low] < TAIL:
                low += 1
            while counts[high] < TAIL:
                high -= 1
        for link in range(k):
            # Divide this link out of the distribution, from the side on which errors shrink.
            chance, others, if_inactive, if_active = chances[node, link], 0.0, 0.0, 0.0
            rising = chance < 0.5
            major, minor = max(chance, 1 - chance), min(chance, 1 - chance)
            for step in range(high - low + 1):
                x = low + step if rising else high - step
                others = (counts[x] - minor * others) / major
                y = x if rising else x - 1
                if 0 <= y < k:
                    if_inactive += others * table[y]
                    if_active += others * table[y + 1]
            rates[node, link, 0], rates[node, link, 1] = if_inactive, if_active


class LinkChains:
    """Each link as a chain on the four states of its spins. Ends run over all first ones, then all second."""

    def __init__(self, network: Network, values: Mapping[str, float]) -> None:
        self._shares = network.model.shares(values) if network.placed is None else np.ones(1)
        unlike = np.array([[0, 1], [1, 0]])[:, None, :, None]
        self._active = unlike != np.tile(network.graph.signs < 0, 2)

    def _from_both_ends(self, links: Array) -> Array:
        return np.concatenate([links, links.transpose(2, 3, 0, 1, 4)], axis=-1)

    def _by_activity(self, both: Array) -> tuple[Array, Array]:
        """By (slot, spin, end): the chance of that spin with an inactive link, and with an active one."""
        pairs, active = np.einsum("asbtl,b->astl", both, self._shares), self._active[:, 0]
        return (pairs * ~active).sum(axis=2), (pairs * active).sum(axis=2)

    def _drift(self, both: Array, rates: Array) -> Array:
        """The links' derivative in time, from the rates (slot, spin, end, 1 if the link is active)."""
        flows = both * np.where(self._active, rates[:, :, None, None, :, 1], rates[:, :, None, None, :, 0])
        first, second = np.split(flows[:, ::-1] - flows, 2, axis=-1)
        return first + second.transpose(2, 3, 0, 1, 4)


class Witness(LinkChains):
    """The rate equations of a network at one value of each parameter."""

    def __init__(self, network: Network, values: Mapping[str, float]) -> None:
        super().__init__(network, values)
        graph = network.graph
        self._nodes = graph.edges.T.ravel()  # of each end
        by_node = np.argsort(self._nodes, kind="stable")
        first = np.cumsum(graph.degrees) - graph.degrees
        self._classes = []  # the slot, the ends by (node, link), and the rates by (spin, active links)
        for slot, kinds in enumerate(network.kinds.T):
            for degree, kind in np.unique(np.column_stack([graph.degrees, kinds]), axis=0).tolist():
                members = (graph.degrees == degree) & (kinds == kind)
                ends = by_node[first[members, None] + np.arange(degree)]
                self._classes.append((slot, ends, network.rules[kind].spin_rates(degree, values)))
        self._largest_rate = max(table.max() for _, _, table in self._classes)

    def change(self, links: Array) -> Array:
        """Return the derivative in time."""
        both = self._from_both_ends(links)
        without, with_activity = self._by_activity(both)
        of_spin = without + with_activity
        chances = np.divide(with_activity, of_spin, out=np.zeros_like(of_spin), where=of_spin > 0).clip(0, 1)
        rates = np.empty((*chances.shape, 2))
        for slot, ends, table in self._classes:
            for spin in range(2):
                seen = np.empty((*ends.shape, 2))
                _rates_seen(np.ascontiguousarray(chances[slot, spin][ends]), table[spin].copy(), seen)
                rates[slot, spin][ends] = seen
        # A link to a kind without nodes does not exist, and need not be steady.
        exists = np.outer(self._shares > 0, self._shares > 0)[:, None, :, None, None]
        return exists * self._drift(both, rates)

    def is_steady(self, links: Array, tolerance: float = STEADY) -> bool:
        return bool(abs(self.change(links)).max() <= tolerance * self._largest_rate)

    def confirms_state(self, links: Array, spins: Array, active: float) -> bool:
        """Whether the links are steady, with these mean spins by (node, slot) and this active share."""
        without, with_activity = self._by_activity(self._from_both_ends(links))
        of_spin = without + with_activity
        miss = abs(of_spin[:, 0] - of_spin[:, 1] - spins[self._nodes].T).max()
        own_active = self._shares @ with_activity.sum(axis=1).mean(axis=1)
        return bool(miss < SAME and abs(own_active - active) < SAME) and self.is_steady(links)

    def confirms_mode(self, links: Array, relative: NDArray[Any], rate: complex) -> bool:
        """Whether the links are steady, and this relative change of them grows at this rate."""
        mode = links * relative.reshape(links.shape) / abs(relative).max()
        image = sum(
            unit * (self.change(links + STEP * part) - self.change(links - STEP * part)) / (2 * STEP)
            for unit, part in ((1, mode.real), (1j, mode.imag))
            if part.any()
        )
        miss = abs(image - rate * mode).max()
        return bool(miss < MODE * self._largest_rate * abs(mode).max()) and self.is_steady(links)
