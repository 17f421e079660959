"""The distribution in which a birth-death chain ends up, in natural logarithms.

A *closed class* is a stretch of states that the chain roams freely and never leaves; an absorbing state is
one. Within each, detailed balance gives the distribution. With several, the start decides their weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from montecarlo.errors import InputError
from montecarlo.exact.elimination import Vector, exits


class Weights(NamedTuple):
    """A distribution over some of the states."""

    states: NDArray[np.int64]
    logs: Vector

    def log_mean(self, logarithms: Vector) -> float:
        """Return the logarithm of the mean of a quantity, given its logarithm in every state."""
        return float(logsumexp(self.logs + logarithms[self.states]))


def _closed_classes(log_birth: Vector, log_death: Vector) -> list[slice]:
    can_rise, can_fall = np.isfinite(log_birth), np.isfinite(log_death)
    cuts = np.flatnonzero(~(can_rise[:-1] & can_fall[1:]))
    firsts, lasts = np.append(0, cuts + 1), np.append(cuts, len(log_birth) - 1)
    closed = ~can_fall[firsts] & ~can_rise[lasts]
    return [slice(first, last + 1) for first, last in zip(firsts[closed], lasts[closed], strict=True)]


def _log_balance(log_birth: Vector, log_death: Vector) -> Vector:
    """Return the stationary distribution of one closed class."""
    if len(log_birth) == 1:
        return np.zeros(1)
    steps = log_birth[:-1] - log_death[1:]
    middle = len(steps) // 2  # summed outwards from there, a symmetric model stays exactly symmetric
    logs = np.concatenate([-np.cumsum(steps[:middle][::-1])[::-1], [0], np.cumsum(steps[middle:])])
    logs -= logs.max()
    return logs - logsumexp(logs)


def _log_class_weights(log_birth: Vector, log_death: Vector, classes: list[slice], start: Weights) -> Vector:
    """Return for each closed class the probability to end in it."""
    index = np.full(len(log_birth), -1)
    for number, states in enumerate(classes):
        index[states] = number
    # A state lies between two classes at most, and they are told apart by their parity.
    found = exits(log_birth, log_death, (index >= 0) & (index % 2 == 0), (index >= 0) & (index % 2 == 1))
    below = np.maximum.accumulate(index).clip(0)[start.states]
    weights = np.full(len(classes) + 1, -np.inf)
    for reached in (below, below + 1):
        logs = np.where(reached % 2, found.log_upper[start.states], found.log_lower[start.states])
        np.logaddexp.at(weights, reached, start.logs + logs)
    return weights[:-1]


def log_long_run(log_birth: Vector, log_death: Vector, start: Weights | None) -> Vector:
    """Return the probability of each state in the long run. Several closed classes need a start."""
    classes, logs = _closed_classes(log_birth, log_death), np.full(len(log_birth), -np.inf)
    if len(classes) == 1:
        weights = np.zeros(1)
    elif start is None:
        raise InputError(
            f"the chain has {len(classes)} absorbing states or ranges of m, so its long run depends on "
            "where it starts; give a start",
            "start",
        )
    else:
        weights = _log_class_weights(log_birth, log_death, classes, start)
    for number in np.flatnonzero(np.isfinite(weights)):
        states = classes[number]
        logs[states] = weights[number] + _log_balance(log_birth[states], log_death[states])
    return logs
