"""What a theory can do beyond `states` and `transitions`. Ask with `isinstance`, and never by its name."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from pairapprox.theories.node_results import Instability
from pairapprox.theories.question import Ranges
from pairapprox.theories.theory import Theory

if TYPE_CHECKING:
    from montecarlo.readers import GivenNetwork


class HasCourse(Theory):
    """It has a `trajectory`."""


class HasBranches(Theory):
    """It describes order, and follows it along a parameter in a `bifurcation_diagram`."""


class HasLines(Theory):
    """It has a `phase_diagram`."""


class HasNodes(Theory):
    """It is made from one `network` in place of degrees, and its results have a value for each node.

    It lists only the states that it reached.
    """

    needs_degrees = False
    network: "GivenNetwork"
    kinds: object  # of each node; None if they are placed as a simulation places them

    @abstractmethod
    def instability(self, *, vary: Ranges | None = None, **values: float) -> Instability | None:
        """Return where disorder first becomes unstable, with the mode that grows."""
