"""What an engine says about itself: what it accepts, what it costs, and which bundles it makes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from montecarlo.engines.interface import Dynamics
from montecarlo.graphs.signed import Ensemble, SignedGraph
from montecarlo.rule import Values, states_of


class Engine(ABC):
    """A way to run a chain on some graphs. Its estimates know nothing of the machine."""

    bundle: Any  # its subclass of `Bundle`, which takes a graph if the engine stores links, and else n
    stores_links = True
    possible_lanes: Sequence[int] = (1,)

    def __init__(self, dynamics: Dynamics, graphs: Ensemble | SignedGraph) -> None:
        self.dynamics, self.model, self.graphs = dynamics, dynamics.model, graphs
        self.states = len(states_of(self.model))

    @abstractmethod
    def check(self) -> None:
        """Raise InputError if the engine cannot run this."""

    def precedence(self) -> int:
        """Return the engine's rank for `auto`, which compares the costs only of those that rank highest."""
        return 1

    def best_lanes(self, wanted: int | None) -> int:
        """Return the lanes of a bundle for so many samples, or for any number."""
        return 1

    @abstractmethod
    def peak_bytes(self, lanes: int) -> float:
        """Return a bundle's memory, with the drawing of the graph and a snapshot."""

    @abstractmethod
    def nanoseconds(self, lanes: int, values: Values) -> float:
        """Return the time of one attempt in all lanes."""
