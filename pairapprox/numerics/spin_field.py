"""The rate equations of two states, with mean rates from logarithms, which keep their digits when tiny."""

import numpy as np

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.field import PairField
from pairapprox.numerics.spin_classes import SpinClasses, log_shares

ZERO_RATE = 1e-280  # what is left of a rate of 0 that was given a logarithm
WIDEST_ODDS = 600.0  # at which θ still has a reciprocal


def log_views(odds: Array) -> Array:
    """Return log θ (responsive type, spin, view), from the unknowns of the balance conditions."""
    return log_shares(odds).reshape(2, -1, 2).transpose(1, 2, 0)


class SpinField(PairField):
    __doc__ = PairField.__doc__
    classes: SpinClasses

    def _log_rates(self, log_views: Array) -> Array:
        """(logarithm or its derivative by either log θ, class, spin, view)."""
        shares = log_views.transpose(2, 0, 1).reshape(1, -1)
        return self.classes.log_rates(shares, self.coordinates[None])[0, :3].reshape(3, -1, 2, 2)

    def link_rates(self, log_views: Array) -> Array:
        rates = np.exp(self._log_rates(log_views)[0])
        return np.where(rates < ZERO_RATE, 0, rates)

    def link_slopes(self, log_views: Array) -> Array:
        log_views = log_views.clip(-WIDEST_ODDS)
        logs, own = self._log_rates(log_views), log_views[self.classes.slot]
        return np.exp(logs[0, ..., None] - own[:, :, None]) * np.moveaxis(logs[1:], 0, -1)

    def steady_spins(self, odds: Array) -> Array:
        """Return the logarithms of the shares (class, spin) at which as many flip one way as the other."""
        views = log_views(odds)
        flips = np.logaddexp.reduce(views[self.classes.slot] + self._log_rates(views)[0], axis=2)
        return -np.logaddexp(0, flips - flips[:, ::-1])

    def steady_state(self, odds: Array) -> Array:
        """Return the state that is steady at the rates which these log-odds of θ give.

        The theories use `state_of`, which stays well conditioned where some rates are tiny.
        """
        spins = self.steady_spins(odds)
        seen = self._type_means(self.classes.weights(spins)[..., None] * self.link_rates(log_views(odds)))
        up = np.exp(spins[:, :1])
        drift = np.tensordot(
            self.jumps, self._trial_shares(up)[self._compiled.carried_class] * seen[..., None], 2
        )
        return np.append(up, np.linalg.lstsq(drift[:, :-1] - drift[:, -1:], -drift[:, -1], rcond=1e-15)[0])
