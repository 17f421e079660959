"""What the theories return. Here p is the rule's noise, which for the Ising rules is the temperature."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class State:
    m: float
    active: float  # the fraction of active links
    stable: bool
    variables: dict[str, float] = field(default_factory=dict)  # the theory's own


@dataclass(frozen=True)
class Transition:
    kind: Literal["pitchfork", "fold"]
    p: float
    m: float
    criticality: Literal["supercritical", "subcritical"] | None = None  # of a pitchfork


@dataclass(frozen=True, eq=False)
class Segment:
    """Steady states between two bifurcations."""

    p: NDArray[np.float64]
    m: NDArray[np.float64]
    stable: bool


@dataclass(frozen=True, eq=False)
class BifurcationDiagram:
    """m(p) at one r."""

    theory: str
    noise: str  # "p" or "T"
    r: float
    segments: list[Segment]
    transitions: list[Transition]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        from pairapprox.plots.branches import plot_branches

        return plot_branches([self], ax)


@dataclass(frozen=True, eq=False)
class Line:
    kind: Literal["pitchfork", "fold", "glass"]
    r: NDArray[np.float64]
    p: NDArray[np.float64]
    continuous: NDArray[np.bool_]  # for each point: False on a fold or a subcritical pitchfork


@dataclass(frozen=True)
class SpecialPoint:
    kind: Literal["tricritical", "cusp", "turning", "multicritical", "endpoint"]
    r: float
    p: float


@dataclass(frozen=True)
class Region:
    """A place whose phase is known, so that a figure can name the area around it."""

    phase: Literal["disordered", "ordered", "bistable", "glass"]
    r: float
    p: float


@dataclass(frozen=True, eq=False)
class PhaseDiagram:
    theory: str
    noise: str  # "p" or "T"
    lines: list[Line]
    points: list[SpecialPoint]
    _regions: list[Region] = field(default_factory=list, repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        from pairapprox.plots.phase_diagram import plot_phase_diagrams

        return plot_phase_diagrams([self], ax)
