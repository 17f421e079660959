"""Simulated points for a phase diagram, each sought from a theory's transition."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs import Ensemble
from montecarlo.parameters import GRAPH_PARAMETERS
from montecarlo.runs import Progress, as_seed
from montecarlo.search import SimulatedTransition, locate_transition
from montecarlo.statistics import EquilibrationWarning
from pairapprox.results import PhaseDiagram
from pairapprox.studies.shared.cells import Row
from pairapprox.studies.shared.failures import Failures
from pairapprox.studies.shared.scan import with_value
from pairapprox.studies.validate.runs import renamed
from pairapprox.theories.theory import Theory

DEFAULT_POINTS = 5
SLOWEST = 0.25  # by default, no point lies where the transition is below this share of its height
SMALL_SIZE = 1024
BLIND_GUESS = 0.5


@dataclass(frozen=True)
class TransitionSearch:
    """Transitions along the second of two `axes`, with the other parameters at their `fixed` values."""

    ensemble_of_size: Callable[[int], Ensemble]
    axes: tuple[str, ...]
    fixed: Mapping[str, float]
    places: Sequence[float] | None  # on the first axis; None for five default ones
    options: Mapping[str, Any]  # of `locate_transition`

    def __post_init__(self) -> None:
        """Refuse bad input before any work."""
        if self.axes[1] in GRAPH_PARAMETERS:
            message = (
                f"transitions are simulated along the second axis, which cannot be the graph's {self.axes[1]}"
            )
            raise InputError(f"{message}; swap the axes", "plane")
        self.ensemble_of_size(SMALL_SIZE)
        for place in self.places or ():
            self._graphs(place, SMALL_SIZE)

    def _graphs(self, place: float, n: int) -> Ensemble:
        ensemble, across = self.ensemble_of_size(n), self.axes[0]
        return with_value(ensemble, across, place) if across in GRAPH_PARAMETERS else ensemble

    def points(
        self, theories: Sequence[Theory], diagrams: Sequence[PhaseDiagram], progress: Progress
    ) -> list[Row]:
        """Return the transitions at the `places`.

        A point's `kind` is continuous, none, or the lower or upper end of a loop. The finest of the
        `theories` that has one of the `diagrams` says where to look.
        """
        diagrams = [one for one in diagrams if one.describes_order] or diagrams  # the others know no loops
        (across, along), places = self.axes, self.places
        diagram = diagrams[-1] if diagrams else None
        options = {**self.options, "seed": as_seed(self.options.get("seed"))}
        theory = next((one for one in theories if diagram and one.name == diagram.theory), theories[-1])
        if places is None:
            places = _default_places(diagram) if diagram else []
            places = list(dict.fromkeys(map(round, places))) if across == "k" else places
        points = []
        for place in places:
            values = {**self.fixed, across: place}
            found = locate_transition(
                theory.rule,
                partial(self._graphs, place),
                _guess(theory, diagram, along, values),
                vary=along,
                parameters={name: value for name, value in values.items() if name not in GRAPH_PARAMETERS},
                progress=renamed(progress, f"{across} = {place:g}"),
                **options,
            )
            if not found.equilibrated:
                message = f"the transition at {across} = {place:g} is not equilibrated; raise the effort"
                warnings.warn(message, EquilibrationWarning, 2)
            points += as_points(found, place, self.axes)
        return points


def as_points(found: SimulatedTransition, place: float, axes: Sequence[str] = ("r", "p")) -> list[Row]:
    """Return a continuous transition as one point of a diagram, and a loop as two."""
    ends = {"lower": "p_lower", "upper": "p_upper"} if found.kind == "discontinuous" else {found.kind: "p"}
    shared = {"equilibrated": found.equilibrated, "n": list(found.sizes), "seed": found.seed}
    return [
        {
            "kind": kind,
            axes[0]: place,
            axes[1]: getattr(found, name),
            f"{axes[1]}_err": getattr(found, f"{name}_err"),
        }
        | shared
        for kind, name in ends.items()
    ]


def _guess(theory: Theory, diagram: PhaseDiagram | None, along: str, values: Mapping[str, float]) -> float:
    limits = diagram.limits if diagram else None
    vary = {"vary": {along: limits[along]}} if limits and along != "p" else {}
    with Failures(theory, "guess of the transition") as failures:
        listed: Sequence[Any] = failures.attempt("transitions", **values, **vary) or []
        if found := [one for one in listed if one.kind != "glass"]:
            return getattr(found[0], along)
    # The simulation may order where the theory does not.
    heights = [getattr(line, along).max() for line in diagram.lines] if diagram else []
    return SLOWEST * max(heights, default=BLIND_GUESS)


def _default_places(diagram: PhaseDiagram) -> list[float]:
    """Round values along the highest pitchfork line, or else along the highest line of any kind."""
    lines = [line for line in diagram.lines if line.kind == "pitchfork"] or diagram.lines
    curves = [[getattr(line, name) for name in diagram.axes] for line in lines if line.kind != "glass"]
    if not curves:
        return []
    x, y = max(curves, key=lambda curve: curve[1].max() - curve[0].min())
    reached = x[y >= y.max() - (1 - SLOWEST) * abs(y.max())]
    scale = 100 if diagram.axes[0] == "r" else 10 ** (1 - math.floor(math.log10(np.ptp(reached) or 1)))
    first, last = math.ceil(scale * reached.min()), math.floor(scale * reached.max())
    step = max((last - first) // (DEFAULT_POINTS - 1), 1)
    return [count / scale for count in range(first, last + 1, step)][:DEFAULT_POINTS]
