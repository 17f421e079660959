"""The theories whose steady states are followed by continuation, stable or not."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from montecarlo.errors import InputError
from pairapprox.continuation.branches import Branches
from pairapprox.continuation.faces import faces_of
from pairapprox.continuation.plane import Plane
from pairapprox.continuation.symmetry import Symmetry
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import UNUSED, Axis, Setting, whole_noise
from pairapprox.numerics.system import Field, ModelSystem
from pairapprox.results import BifurcationDiagram, Listing, PhaseDiagram, State, Transition
from pairapprox.theories.caveats import low_noise_artefacts
from pairapprox.theories.diagram import DiagramReader, cuts_across
from pairapprox.theories.protocols import HasBranches, HasCourse, HasLines
from pairapprox.theories.question import Ranges, axes_of
from pairapprox.theories.states import missing_branches, states_at, with_absorbed
from pairapprox.theories.sweep import Sweep
from pairapprox.theories.trajectories import Start, integrate

if TYPE_CHECKING:
    import xarray as xr

KEPT_SWEEPS, KEPT_PLANES = 64, 8  # a study asks for many points on the same branches


class ContinuedTheory(HasCourse, HasBranches, HasLines):
    """A subclass makes the steady system of a population in a setting, and everything follows from that."""

    @abstractmethod
    def _make_system(self, population: Population, setting: Setting) -> ModelSystem: ...

    def _beyond_glass(self, population: Population, r: float, state: np.ndarray) -> float:
        """Along a pitchfork line, a number that changes its sign at the multicritical point."""
        raise NotImplementedError

    def _check_course(self, setting: Setting, start: Start, course: "xr.Dataset") -> list[str]:
        """What a finer theory has against this trajectory, where one is cheap."""
        return []

    @property
    def _correlates_neighbours(self) -> bool:
        return True

    def field(self, r: float | None = None, p: float | None = None, **values: float) -> Field:
        return self._system(self._setting((), r=r, p=p, **values)).field(np.empty(0))

    def trajectory(
        self,
        r: float | None = None,
        p: float | None = None,
        times: ArrayLike = (),
        start: Start = "random",
        **values: float,
    ) -> "xr.Dataset":
        setting = self._setting((), r=r, p=p, **values)
        system = self._system(setting)
        with self._naming(setting):
            course = integrate(system, times, start)
        self._warn(setting, self._check_course(setting, start, course))
        return self._with_settings(course, setting)

    def states(
        self, r: float | None = None, p: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> Listing[State]:
        point = self._setting((), r=r, p=p, **values)
        with self._naming(point):
            states, doubts = self._states_on(self._sweep_through(point, vary), point)
            # Without a noise to follow, a branch along another parameter may lead to a missing state.
            for name in self.rule.parameter_names if point.noise is None else ():
                if doubts:
                    with suppress(InputError):  # the model need not hold from 0 to 1
                        other = self._states_on(self._sweep_through(point, {name: (0, 1)}), point)
                        states, doubts = min((states, doubts), other, key=lambda answer: len(answer[1]))
        return self._listing(point, states, doubts)

    def _states_on(self, sweep: Sweep, point: Setting) -> tuple[list[State], list[str]]:
        anywhere = UNUSED.parameter.search_values[0]
        value = dict(point.fixed).get(sweep.axis.name, anywhere)
        coordinate = sweep.axis.coordinate(value)
        states, doubts = states_at(sweep, coordinate)
        if math.isinf(coordinate) and self._system(point).absorbing:
            states, further = with_absorbed(states, self._faces(point), anywhere)
            doubts += further
        return states, doubts + self._artefacts(sweep, value)

    def transitions(
        self, r: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> Listing[Transition]:
        setting = self._setting(axes_of(self.rule, self.groups, vary, 1, "vary"), r=r, **values)
        with self._naming(setting):
            sweep = self._sweep(setting)
            doubts = sweep.doubts() or missing_branches(sweep)
            return self._listing(setting, sweep.transitions, doubts + self._artefacts(sweep))

    def bifurcation_diagram(
        self, r: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> BifurcationDiagram:
        (axis,) = axes_of(self.rule, self.groups, vary, 1, "vary")
        setting = self._setting((axis,), r=r, **values)
        transitions = self.transitions(r, vary=vary, **values)
        span = axis.high - axis.low
        if axis.parameter.is_open(1):  # a figure then shows the noise up to the highest transition
            span = transitions[0].p if transitions else 1.0
        with self._naming(setting):
            segments = self._sweep(setting).segments(span)
        if any(segment.stable is None for segment in segments):
            self._warn(setting, ["the stability of a segment is undecided; `states` on it says why"])
        return self._bifurcation_diagram(setting, segments, transitions, self.rule.symmetric)

    def phase_diagram(self, *, plane: Ranges | None = None, **values: float) -> PhaseDiagram:
        given = axes_of(self.rule, self.groups, plane, 2, "plane")
        noise_last = tuple(sorted(given, key=lambda axis: axis.scale == "noise"))
        setting = self._setting(noise_last, **values)
        with self._naming(setting):
            diagram = DiagramReader(
                self._system(setting), self._plane(setting, tuple(cuts_across(*noise_last)))
            )
            for edge in self._special_edges(setting):
                diagram.add_edge(self._sweep(edge))
            if self.has_glass_line and self._can_be_a_glass(setting):
                diagram.add_glass_line(partial(self._beyond_glass, self._checked(setting)))
        artefacts = [one for _, sweep in diagram.sweeps for one in self._artefacts(sweep)]
        parts = diagram.lines, diagram.points, diagram.regions
        return self._phase_diagram(setting, plane, parts, diagram.doubts() + artefacts[:1])

    def _can_be_a_glass(self, plane: Setting) -> bool:
        """The glass line rests on the gauge symmetry of one symmetric rule among random signs."""
        one_type = len(self.rule.kinds) == len(self.groups.shares) == 1
        return one_type and self.rule.symmetric and [axis.name for axis in plane.axes] == ["r", plane.noise]

    def _special_edges(self, plane: Setting) -> Iterator[Setting]:
        """The edges of a plane that have more absorbing states or more symmetries than its inside."""
        inside = self._system(plane)
        for held, other in (plane.axes, plane.axes[::-1]):
            for value in (held.low, held.high):
                if held.name == "T" and value in (0, math.inf):
                    continue
                edge = Setting((*plane.fixed, (held.name, value)), (other,), plane.noise)
                absorbing, mappings = inside.population.absorbing(edge), inside.population.mappings(edge)
                if len(absorbing) > len(inside.absorbing) or len(mappings) > len(inside.mappings):
                    yield edge

    def _artefacts(self, sweep: Sweep, p: float = 0.0) -> list[str]:
        if not sweep.axis.parameter.is_open(-1) or len(self.groups.shares) > 1:
            return []
        if not self._correlates_neighbours or (case := self._case(sweep.fixed)) is None:
            return []
        return low_noise_artefacts(case, sweep.transitions, sweep.fixed["r"], p)

    def _sweep_through(self, point: Setting, vary: Ranges | None) -> Sweep:
        """The branches through a point: along `vary`, or else the noise, where the model holds all along."""
        values, axes = dict(point.fixed), []
        if vary is not None:
            (axis,) = axes_of(self.rule, self.groups, vary, 1, "vary")
            if axis.low < values.get(axis.name, axis.low) < axis.high:
                axes.append(axis)
        if point.noise is not None:
            axes.append(whole_noise(point.noise))
        for axis in axes:
            with suppress(InputError):
                setting = point.along(axis)
                inside = axis.low < values[axis.name] < axis.high
                # An absorbing state may be there at this one point, as without noise or without antagonism.
                if not inside or len(self._system(setting).absorbing) == len(self._system(point).absorbing):
                    return self._sweep(setting)
        return self._sweep(point.along(UNUSED))

    def _faces(self, point: Setting) -> Sweep:
        """The states on the faces alone, at one point."""
        system = self._system(point.along(UNUSED))
        return Sweep(system, Branches(Symmetry(system), UNUSED.name, np.zeros(1), faces_of(system)))

    @cached_property
    def _sweep(self) -> Any:
        return lru_cache(KEPT_SWEEPS)(self._new_sweep)

    @cached_property
    def _system(self) -> Any:
        return lru_cache(KEPT_SWEEPS)(lambda setting: self._make_system(self._checked(setting), setting))

    @cached_property
    def _plane(self) -> Any:
        return lru_cache(KEPT_PLANES)(lambda setting, cuts: Plane(self._system(setting), cuts))

    def _new_sweep(self, setting: Setting) -> Sweep:
        system, (axis,) = self._system(setting), setting.axes
        branches = Branches(Symmetry(system), axis.name, np.zeros(1))
        r = dict(setting.fixed).get("r", 0)
        pitchforks = any(one.kind == "pitchfork" for one in branches.bifurcations)
        if self._has_noise_alone and axis.parameter.is_open(1) and 0 < r < 1 and not pitchforks:
            # An isolated branch may have shrunk between two searches. Its folds lie on lines from r = 0 or 1.
            nearer_edge = ("r", round(r))
            for z in self._plane(setting.along(Axis("r", 0, 1), axis), (nearer_edge,)).folds_at("r", r):
                branches.add_fold(np.delete(z, -2))
        return Sweep(system, branches)
