"""The interface of every engine.

An engine holds a *bundle*: `lanes` samples on one graph, each in one or two replicas. Each lane is an exact
Markov chain, but lanes share their graph and the kinds of its nodes, and may share random numbers. So only
whole bundles are independent of each other.

In a model of more than two states, a node's *spin* is up in the first state and down in all others. A
reinforcing link is *active* if its ends are in different states, and an antagonistic one if they are not.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from montecarlo.rule import AgentModel, FlipRule, as_model

Start = str | float | np.ndarray  # a name, a mean spin, or each node's state


@dataclass(frozen=True)
class Dynamics:
    """Everything that defines the Markov chain, except the graph and the values of the parameters.

    Parameters
    ----------
    rule : Rule or Mixture
        The model, such as ``pairapprox.QVoter(q=4)``.
    update : {"random", "shuffled"}, default "random"
        A sweep of N attempts draws its nodes with repetition, or visits each once in a new random order.
    replicas : {1, 2}, default 1
        Copies of the spins on the same graph and signs. Two give the overlap.
    low_degree : {"noise", "frozen", "prune"}, default "noise"
        A node with fewer links than the rule needs flips by noise alone, keeps its spin, or is removed.

    Examples
    --------
    >>> from pairapprox import QVoter
    >>> Dynamics(QVoter(q=4), update="shuffled").model.parameter_names
    ('p',)
    """

    rule: FlipRule | AgentModel
    update: Literal["random", "shuffled"] = "random"
    replicas: int = 1
    low_degree: Literal["noise", "frozen", "prune"] = "noise"

    @property
    def model(self) -> AgentModel:
        """The rule with its kinds and named parameters, even if it was written as a bare `FlipRule`."""
        return as_model(self.rule)


@dataclass(frozen=True)
class EngineChoice:
    """An engine's name, and the number of samples in each of its bundles."""

    name: str
    lanes: int


@dataclass(frozen=True)
class Series:
    """Integer sums of spins over the simulated nodes, one row for each measurement."""

    magnetization: NDArray[np.int32]  # (measurement, replica, lane): Σ σ
    overlap: NDArray[np.int32] | None  # (measurement, lane): Σ σσ′, that is equal states − unequal ones
    by_kind: NDArray[np.int32] | None = None  # (measurement, replica, kind, lane), with several kinds
    by_group: NDArray[np.int32] | None = None  # (measurement, replica, group, lane), with several groups


@dataclass(frozen=True)
class LaneArrivals:
    """When and where each lane's magnetisation first reached a bound."""

    time: NDArray[np.float64]  # in sweeps, a multiple of 1/N; NaN for a lane that is still on its way
    side: NDArray[np.int8]  # −1 at the lower bound, +1 at the upper one, 0 on the way
