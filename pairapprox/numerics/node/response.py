"""The rate equations in time, linearised about a fixed point of the iteration."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.modes import Eigenpair, fastest_mode
from pairapprox.numerics.node.kernels import SLOWEST
from pairapprox.numerics.node.network import Equations

ONE_SIDED, CENTRAL = 1e-7, 1e-5  # steps of the differences, in the logarithm of the odds


class Response:
    """How slight changes of the `links` grow, with time in units of 1/`pace`.

    The changes are relative, so that rare states keep their digits. Arrays run over (slot, spin, far slot,
    far spin, link), and those in pairs are for the two ends of a link, each with its own spin first.
    """

    def __init__(self, equations: Equations, x: Array, precise: bool = False) -> None:
        network = equations.network
        self._equations, self._x, self._precise = equations, x, precise
        self.links = equations.links(x)
        self._ends = np.ascontiguousarray(network.ends.T)
        self._seen = self._rates(x)
        self.pace = float(self._seen.max())
        slot, spin, _, far_spin = np.indices(self.links.shape[:-1])[..., None]
        active = (spin != far_spin) != (network.graph.signs < 0)
        self._places = [
            np.ravel_multi_index((ends, slot, spin, active), self._seen.shape) for ends in self._ends
        ]
        self._outflows, self._inflows, self._weights = [], [], []
        for own, places in zip(_from_both_ends(self.links), self._places, strict=True):
            rates = self._seen.take(places) / self.pace
            self._outflows.append(rates)
            self._inflows.append((own * rates)[:, ::-1] / own)
            weighted = own * equations.shares[:, None, None]
            self._weights.append(np.where(active, 1, -1) * weighted / weighted.sum(axis=2, keepdims=True))

    def _rates(self, x: Array) -> Array:
        odds = np.exp(x).reshape(self._equations.network.shape)
        return np.maximum(self._equations.flip_rates(odds)[0], SLOWEST)

    def _change_of_rates(self, change: Array) -> Array:
        """The relative change of the flip rates that a change of x brings."""
        largest = max(change.max(), -change.min()) or 1.0
        step = (CENTRAL if self._precise else ONE_SIDED) / largest
        ahead = self._rates(self._x + step * change)
        if self._precise:
            return (ahead - self._rates(self._x - step * change)) / self._seen / (2 * step)
        return (ahead / self._seen - 1) / step

    def __call__(self, vector: Array) -> Array:
        sides = _from_both_ends(vector.reshape(self.links.shape))
        of_odds = np.empty(self._equations.network.shape)
        for ends, own, weights in zip(self._ends, sides, self._weights, strict=True):
            of_odds[ends] = np.einsum("asbtl,asbtl->las", weights, own)
        of_rates = self._change_of_rates(of_odds.ravel())
        changes = []
        for side, own in enumerate(sides):
            of_flows = own + of_rates.take(self._places[side])
            changes.append(self._inflows[side] * of_flows[:, ::-1] - self._outflows[side] * of_flows)
        # Each link's total probability is conserved. Letting an excess decay removes those zero modes.
        excess = np.einsum("asbtl,asbtl->abl", self.links, sides[0])[:, None, :, None]
        return (changes[0] + _from_both_ends(changes[1])[1] - excess).ravel()

    def change_of_spins(self, vector: NDArray[Any]) -> NDArray[Any]:
        """Return the change of each node's mean spin that goes with a relative change of the links."""
        graph, shares = self._equations.network.graph, self._equations.shares
        total = np.zeros(graph.n, vector.dtype)
        sides = _from_both_ends(self.links * vector.reshape(self.links.shape))
        for nodes, own in zip(graph.edges.T, sides, strict=True):
            np.add.at(total, nodes, np.einsum("asbtl,a,s,b->l", own, shares, [1, -1], shares))
        return total / np.maximum(graph.degrees, 1)

    def fastest_mode(self) -> Eigenpair:
        """Return the eigenvalue with the largest real part, and its relative change of the links."""
        return fastest_mode(self, self.links.size)


def _from_both_ends(links: Array) -> tuple[Array, Array]:
    return links, links.transpose(2, 3, 0, 1, 4)
