"""The interface of every engine.

An engine holds a *bundle*: `lanes` samples on one graph, each in one or two replicas. Each lane is an exact
Markov chain, but lanes share their graph and the kinds of its nodes, and may share random numbers. So only
whole bundles are independent of each other.
"""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from montecarlo.rule import AgentModel, FlipRule, Values, as_model

Start = str | float | NDArray[np.int8]  # a name, a mean spin, or the spins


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
    overlap: NDArray[np.int32] | None  # (measurement, lane): Σ σσ′, with two replicas
    by_kind: NDArray[np.int32] | None = None  # (measurement, replica, kind, lane), with several kinds
    by_group: NDArray[np.int32] | None = None  # (measurement, replica, group, lane), with several groups


@dataclass(frozen=True)
class Arrivals:
    """When and where each lane's magnetisation first reached a bound."""

    time: NDArray[np.float64]  # in sweeps, a multiple of 1/N; NaN for a lane that is still on its way
    side: NDArray[np.int8]  # −1 at the lower bound, +1 at the upper one, 0 on the way


class Bundle(Protocol):
    """Samples in progress. Their state does not depend on how the sweeps were split between calls.

    `values` are the model's parameters by name, or a number for the noise. Any may change between calls.
    """

    lanes: int
    nodes: int  # simulated, that is after pruning
    links: int
    low_degree_nodes: int  # of the graph as given
    group_sizes: NDArray[np.int64]  # simulated nodes in each group

    @property
    def kind_sizes(self) -> NDArray[np.int64]:
        """The simulated nodes of each kind, at the latest values."""

    def advance(self, values: Values, sweeps: int) -> None:
        """Make sweeps without measuring."""

    def measure(self, values: Values, count: int, interval: int = 1) -> Series:
        """Measure `count` times, each after `interval` more sweeps."""

    def current(self) -> Series:
        """Measure once, without a sweep."""

    def run_until(self, values: Values, lower: float, upper: float, sweeps: int) -> Arrivals:
        """Make at most `sweeps` more sweeps, stopping each lane at the update that takes m to a bound.

        A lane arrives when m ≤ lower or m ≥ upper; either may be infinite. Times count from the first call,
        and later calls with the same bounds go on from there. It needs a single replica.
        """

    def link_counts(self) -> NDArray[np.int64]:
        """Return the numbers of links by (replica, lane, 1 if antagonistic, 1 if active)."""

    def spins(self) -> NDArray[np.int8]:
        """Return (replica, lane, node of the graph as given): ±1, and 0 for a pruned node."""

    def kinds(self) -> NDArray[np.int16]:
        """Return for each node of the graph as given the index of its kind, and −1 for a pruned node."""

    def snapshot(self) -> dict[str, np.ndarray]:
        """Return what `restore` needs to continue bit for bit, in a bundle made from the same arguments."""

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        """Go back, or forward, to a snapshot."""
