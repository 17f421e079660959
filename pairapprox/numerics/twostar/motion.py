"""The closure's rate equations in time, written out plainly. They share no code with `steady`, and check it.

Arrays run over (a, u, v). A mode ψ of the network changes the state of the link from i to j by U ψ_i + W ψ_j,
where W is U seen from the other end. It is *odd* if it is one of the spins, with an eigenvalue of the signed
adjacency matrix; and even if it is one of the links' activity, with an eigenvalue of the unsigned one.
"""

import numpy as np

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.modes import fastest_mode

STEADY = 1e-7  # the most that a steady probability may change, in units of the largest rate


def _swapped(shares: Array) -> Array:
    return shares.transpose(0, 2, 1)


class StarMotion:
    """The equations about the probabilities `shares`, for the flip rates f(0), …, f(k)."""

    def __init__(self, flips: Array, shares: Array) -> None:
        k = self._k = len(flips) - 1
        self._shares = shares.reshape(2, k, k)
        a, u = np.indices((2, k))
        self._own = (flips / flips.max())[a + u][:, :, None]
        self._alike = (1 - 2 * a)[:, :, None]
        # For an outer link that is active, or inactive: how many there are, and the active ones beside each
        self._falling, self._beside_falling = u, np.maximum(a + u - 1, 0)
        self._rising, self._beside_rising = k - 1 - u, np.minimum(a + u, k - 1)
        self._seen = np.maximum(self._shares.sum(axis=2), np.finfo(float).tiny)
        self._outer = (self._shares * _swapped(self._own)).sum(axis=2) / self._seen

    def _by_neighbours(self, shares: Array, rates: Array) -> Array:
        """The change as the near end's other neighbours flip, at these rates β."""
        falling = (self._falling * rates[1, self._beside_falling])[:, :, None] * shares
        rising = (self._rising * rates[0, self._beside_rising])[:, :, None] * shares
        change = -falling - rising
        change[:, :-1] += falling[:, 1:]
        change[:, 1:] += rising[:, :-1]
        return change

    def _at_near_end(self, shares: Array, parity: int) -> Array:
        flips = self._own * shares
        return parity * flips[::-1, ::-1] - flips + self._by_neighbours(shares, self._outer)

    def _at_fixed_rates(self, shares: Array, parity: int) -> Array:
        return self._at_near_end(shares, parity) + _swapped(self._at_near_end(_swapped(shares), 1))

    def _change_of_rates(self, change: Array) -> Array:
        return (change * (_swapped(self._own) - self._outer[:, :, None])).sum(axis=2) / self._seen

    def is_steady(self) -> bool:
        return bool(abs(self._at_fixed_rates(self._shares, 1)).max() < STEADY)

    def growth(self, eigenvalue: float, odd: bool) -> complex:
        """Return the rate of the mode with this eigenvalue, in units of the largest flip rate."""
        shares, others = self._shares, self._k - 1
        far_spin = self._alike if odd else 1
        scale = np.sqrt(np.maximum(shares, np.finfo(float).tiny))  # which makes the matrix nearly symmetric

        def change(vector: Array) -> Array:
            own = scale * vector.reshape(shares.shape)
            alpha, gamma = self._change_of_rates(own), self._change_of_rates(far_spin * _swapped(own))
            near = self._by_neighbours(shares, alpha + eigenvalue * gamma / others)
            far = self._by_neighbours(far_spin * _swapped(shares), -gamma / others)
            # The total probability is conserved. Letting an excess decay removes that zero mode.
            excess = 0 if odd else own.sum() * shares
            return (
                (self._at_fixed_rates(own, -1 if odd else 1) + near + _swapped(far) - excess) / scale
            ).ravel()

        return fastest_mode(change, shares.size).value
