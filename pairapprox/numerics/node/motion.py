"""The rate equations in time: the four probabilities of every link, and each node's mean spin."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.integrate import RK45

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.node.network import Equations, Network
from pairapprox.numerics.node.witness import LinkChains

AT_REST = 1e-11  # the largest change of a probability in a sweep
LONGEST_SETTLING = 3000  # sweeps


class Motion(LinkChains):
    """A state is the spins by (slot, node), then the links by (slot, spin, far slot, far spin, link)."""

    def __init__(self, network: Network, values: Mapping[str, float]) -> None:
        self.equations, self.network = Equations(network, values, leak=0), network
        super().__init__(network, values)
        self._ends = network.ends.T.ravel()

    def uncorrelated(self, spins: Array | float) -> Array:
        """Return the state of independent spins with these means, apart from the zealots."""
        means = self.network.with_zealots(spins).T
        chances = np.stack([1 + means, 1 - means], axis=1) / 2
        near, far = (chances[..., nodes] for nodes in self.network.graph.edges.T)
        return np.concatenate([means.ravel(), (near[:, :, None, None] * far).ravel()])

    def parts(self, state: Array) -> tuple[Array, Array]:
        """Return the spins and the links."""
        slots, n = self.network.shape[1], self.network.graph.n
        return state[: slots * n].reshape(slots, n), state[slots * n :].reshape(slots, 2, slots, 2, -1)

    def __call__(self, state: Array) -> Array:
        spins, links = self.parts(state)
        both, odds = self._from_both_ends(links), np.empty(self.network.shape)
        inactive, active = self._by_activity(both)
        with np.errstate(all="ignore"):  # given a spin that a node does not have, any odds will do
            odds[self._ends] = np.where(
                active > 0, active / np.where(inactive > 0, inactive, 0), 0
            ).transpose(2, 0, 1)
        seen, mean = self.equations.flip_rates(odds)
        of_spins = (1 - spins) * mean[..., 1].T - (1 + spins) * mean[..., 0].T
        return np.append(of_spins, self._drift(both, seen[self._ends].transpose(1, 2, 0, 3)))

    def observe(self, state: Array) -> tuple[Array, float]:
        """Return the mean spins by (node, slot), and the share of active links."""
        spins, links = self.parts(state)
        active = self._by_activity(self._from_both_ends(links))[1].sum(axis=1).mean(axis=1)
        return spins.T.copy(), float(active @ self._shares)

    def course(self, state: Array, times: Array) -> Iterator[tuple[Array, float]]:
        """Yield what `observe` gives at each of the rising times."""
        # A small seed may grow, so it must be followed to its own digits.
        seed = 1 - abs(self.parts(state)[0])
        smallest = 1e-7 * seed[seed > 0].min(initial=1e-3)
        solver = RK45(lambda _, y: self(y), 0.0, state, times[-1], rtol=1e-7, atol=smallest)
        for time in times:
            while solver.t < time:
                if failure := solver.step():
                    raise ConvergenceError(f"the rate equations could not be integrated: {failure}")
            yield self.observe(solver.y if solver.t == time else solver.dense_output()(time))

    def settled(self, state: Array) -> Array:
        """Return the state in which the course from this one comes to rest."""
        # Longer steps would hover at the edge of their stability, and never come to rest.
        solver = RK45(lambda _, y: self(y), 0.0, state, LONGEST_SETTLING, max_step=1, rtol=1e-7, atol=1e-12)
        while abs(self(solver.y)).max() > AT_REST:
            if solver.status != "running":
                raise ConvergenceError(f"the rate equations have not come to rest in {solver.t:.0f} sweeps")
            solver.step()
        return solver.y
