"""What every theory offers."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import sympy
from numpy.typing import ArrayLike

from montecarlo.errors import InputError
from pairapprox.closures.display import EquationList
from pairapprox.continuation.arclength import ConvergenceError
from pairapprox.continuation.branches import Branches
from pairapprox.continuation.faces import faces_of
from pairapprox.continuation.plane import Plane
from pairapprox.continuation.symmetry import Symmetry
from pairapprox.degrees import Degrees, as_source
from pairapprox.errors import TheoryWarning
from pairapprox.groups import MOST_GROUPS, Groups
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import UNUSED, Axis, Setting, whole_noise
from pairapprox.numerics.system import Field, ModelSystem
from pairapprox.numerics.threads import one_blas_thread
from pairapprox.plots.titles import model_title
from pairapprox.results import BifurcationDiagram, Listing, PhaseDiagram, State, Transition, describe
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule
from pairapprox.symbols import q, s
from pairapprox.theories.caveats import Case, failures_of_any_theory, lattice_failure, low_noise_artefacts
from pairapprox.theories.diagram import Diagram, cuts_across
from pairapprox.theories.question import Ranges, axes_of, check_setting, checked_values, setting_of
from pairapprox.theories.states import states_at, with_absorbed
from pairapprox.theories.sweep import Sweep
from pairapprox.theories.trajectories import Start, integrate

if TYPE_CHECKING:
    import xarray as xr


class Theory(ABC):
    """A closure of a model's dynamics on a large random graph.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    k : float, optional
        The degree of every node.
    degrees : Degrees, ensemble or network, optional
        In place of k: the degrees, or a graph to take them from, with its r and its communities. With
        neither, k stays a symbol in `equations`, and the other methods take it as a parameter.

    Warns
    -----
    TheoryWarning
        For each of the `caveats`.
    """

    name: ClassVar[str]
    has_glass_line: ClassVar[bool] = False
    describes_order: ClassVar[bool] = True
    _notes: ClassVar[tuple[str, ...]] = ()  # printed under each list

    def __init__(self, rule: Model[Rule], k: float | None = None, *, degrees: object = None) -> None:
        if not isinstance(rule, Model):
            raise InputError(f"rule must be a flip rule such as QVoter(q=4), not {rule!r}", "rule")
        if k is not None and degrees is not None:
            raise InputError("give either k or degrees, not both", "k")
        self.rule = rule
        self.degrees: Degrees | None = None
        self.groups = Groups()
        if degrees is not None:
            source = as_source(degrees)
            self.degrees, self.groups = self._usable(Degrees.of(source)), Groups.of(source)
        elif k is not None and not isinstance(k, sympy.Symbol):
            self.degrees = Degrees.regular(k)
        if len(self.groups.shares) > MOST_GROUPS:
            raise InputError(f"the theories take at most {MOST_GROUPS} groups; simulate more", "groups")
        self._check()
        for caveat in self.caveats:
            warnings.warn(caveat, TheoryWarning, stacklevel=2)

    def _usable(self, degrees: Degrees) -> Degrees:
        return degrees

    def _check(self) -> None:
        """Refuse a model at once if that needs no further values."""
        if self.degrees is not None and self._has_noise_alone and not self._has_symbolic_panel:
            self._checked(
                Setting((("r", 0.5),), axes_of(self.rule, self.groups, None, 1, "vary"), str(self.rule.noise))
            )

    @property
    def _has_symbolic_panel(self) -> bool:
        return any(rule.rate.has(q) for rule in self.rule.kinds.values())

    @property
    def _has_noise_alone(self) -> bool:
        """Whether this is one rule on one group, whose only parameter is the noise."""
        rule = self.rule
        alone = rule.parameter_names == (str(rule.noise),) and len(self.groups.shares) == 1
        return alone and isinstance(rule, Rule) and not rule.rate.has(s)

    @property
    def caveats(self) -> list[str]:
        """The known reasons not to trust this theory of this model on these degrees, a sentence each."""
        return self._failures({})

    def _case(self, values: dict[str, float]) -> Case | None:
        """What the caveats are judged by; None without a degree, or without a rate in numbers."""
        degrees = Degrees.regular(values["k"]) if "k" in values else self.degrees
        if degrees is None or self._has_symbolic_panel or degrees.values[-1] < self.rule.min_degree:
            return None
        return Case(self.rule, degrees, self.groups, values)

    def _failures(self, values: dict[str, float]) -> list[str]:
        if (case := self._case(values)) is None:
            return []
        if self.groups.lattice:
            return [lattice_failure(self.name)]
        return failures_of_any_theory(self.name, case) + self._own_failures(case)

    def _own_failures(self, case: Case) -> list[str]:
        """The caveats that follow from what this theory assumes."""
        return []

    def _warn_of_values(self, setting: Setting) -> None:
        """Give the caveats that hang on a value which the theory did not know when it was made."""
        names = [name for name in (*self.rule.parameter_names, "k") if name != setting.noise]
        for values in filter(None, setting.probes(names)):
            if found := self._failures(values):
                known = self._failures({})
                for caveat in (one for one in found if one not in known):
                    warnings.warn(caveat, TheoryWarning, stacklevel=4)
                return

    def _check_course(self, setting: Setting, start: Start, course: "xr.Dataset") -> list[str]:
        """What a finer theory has against this trajectory, where one is cheap."""
        return []

    @property
    def _correlates_neighbours(self) -> bool:
        return True

    @cached_property
    def equations(self) -> EquationList:
        """The rate equations in SymPy, per sweep, followed by the definitions of what they hold."""
        return EquationList(*self._equations())

    def field(self, r: float | None = None, p: float | None = None, **values: float) -> Field:
        """Return the right-hand side of the rate equations, as a function of the state.

        Parameters
        ----------
        r : float, optional
            The fraction of antagonistic links. By default that of the graph given as `degrees`, or 0.
        p : float, optional
            The noise: a probability, or the temperature in units of the coupling.
        **values : float
            The model's other parameters; also `k`, and of communities `mixing` and `r_between`.

        Returns
        -------
        callable
            It gives the rates of change per sweep, and has `jacobian(state)` and `uncorrelated(m)`.

        Examples
        --------
        >>> from pairapprox import MFA, NoisyVoter
        >>> MFA(NoisyVoter()).field(r=0, p=0.2)([0.75])
        array([-0.05])
        """
        return self._system(self._setting((), r=r, p=p, **values)).field(np.empty(0))

    def trajectory(
        self,
        r: float | None = None,
        p: float | None = None,
        times: ArrayLike = (),
        start: float | str | Sequence[float] = "random",
        **values: float,
    ) -> "xr.Dataset":
        """Return the course in time of m, the fraction of active links and the theory's variables.

        Parameters
        ----------
        r, p : float, optional
            The fraction of antagonistic links and the noise, as in `field`.
        times : array_like
            Rising times, in sweeps.
        start : float, list of float or {"random", "ordered", "polarized"}, default "random"
            The mean of the spins, which are independent at time 0, or that of each group. It is exact: an
            absorbing state is never left, and a symmetric start stays symmetric. "ordered" is 1, and
            "polarized" puts the groups up and down in turn. "random" asks for a nudge away from disorder:
            0.01, and half of that in every second group. Zealots keep their spin, and count in a mean that
            is given as a number.
        **values : float
            The other parameters, as in `field`.

        Returns
        -------
        xarray.Dataset
            `m`, `active` and the theory's variables along `time`.

        Examples
        --------
        >>> from pairapprox import MFA, NoisyVoter
        >>> MFA(NoisyVoter()).trajectory(r=0, p=0.1, times=[0, 10], start=0.5).m.values.round(4)
        array([0.5   , 0.1839])
        """
        setting = self._setting((), r=r, p=p, **values)
        system = self._system(setting)
        with self._naming(setting):
            data = integrate(system, times, start)
        self._listing(setting, [], self._check_course(setting, start, data))  # which warns
        named = {"p" if name == setting.noise else name: value for name, value in setting.fixed}
        return data.assign_attrs(theory=self.name, **named)

    def states(
        self, r: float | None = None, p: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> Listing[State]:
        """Return all steady states at one point, by rising m.

        A model that treats both opinions alike has only its states with m ≥ 0 listed. Of states that differ
        by a swap of equal groups, one is listed. At p = 0 or 1 the states are the limits of those nearby,
        and any consensus that cannot be left there.

        Parameters
        ----------
        r, p : float, optional
            The fraction of antagonistic links and the noise, as in `field`.
        vary : dict, optional
            As in `transitions`. It saves time where many points along one parameter are asked for.
        **values : float
            The other parameters, as in `field`.

        Returns
        -------
        list of State

        Warns
        -----
        TheoryWarning
            If a state must be missing, none is stable, or the stability of one is undecided.

        Examples
        --------
        >>> from pairapprox import SHPA, QVoter
        >>> [(round(one.m, 3), one.stable) for one in SHPA(QVoter(8), k=50).states(r=0.1, p=0.04)]
        [(0.0, True), (0.424, False), (0.785, True)]
        """
        point = self._setting((), r=r, p=p, **values)
        with self._naming(point):
            # Where the search fails, a branch along another parameter, from 0 to 1, may lead there.
            others = [{name: (0, 1)} for name in self.rule.parameter_names if point.noise is None]
            answers = []
            for along in (vary, *others):
                with suppress(*[InputError] * (along is not vary)):
                    sweep = self._sweep_through(point, along)
                    value = dict(point.fixed).get(sweep.axis.name, UNUSED.parameter.ladder[0])
                    states, doubts = states_at(sweep, sweep.axis.coordinate(value))
                    if math.isinf(sweep.axis.coordinate(value)) and self._system(point).absorbing:
                        states, further = with_absorbed(
                            states, self._faces(point), UNUSED.parameter.ladder[0]
                        )
                        doubts += further
                    answers.append((states, doubts + self._artefacts(sweep, value)))
                    if not doubts:
                        break
            return self._listing(point, *min(answers, key=lambda answer: len(answer[1])))

    def transitions(
        self, r: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> Listing[Transition]:
        """Return the bifurcations along one parameter, by its falling value.

        Parameters
        ----------
        r : float, optional
            The fraction of antagonistic links, as in `field`.
        vary : dict, optional
            The parameter's name and its range, such as ``{"h": (-1, 1)}``. It may be r or k too. By default
            all values of the noise; a range of None is all of r, `mixing`, `r_between` or the noise.
        **values : float
            The other parameters, as in `field`.

        Returns
        -------
        list of Transition
            Empty if there is no transition.

        Warns
        -----
        TheoryWarning
            If the list holds over only a part of the range, which is named.

        Examples
        --------
        >>> from pairapprox import SHPA, QVoter
        >>> [(one.kind, round(one.p, 6)) for one in SHPA(QVoter(q=8), k=50).transitions(r=0.1)]
        [('fold', 0.044071), ('pitchfork', 0.033361)]
        """
        setting = self._setting(axes_of(self.rule, self.groups, vary, 1, "vary"), r=r, **values)
        with self._naming(setting):
            sweep = self._sweep(setting)
            return self._listing(setting, sweep.transitions, sweep.doubts() + self._artefacts(sweep))

    def bifurcation_diagram(
        self, r: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> BifurcationDiagram:
        """Return m along one parameter, as stable and unstable segments that can be plotted.

        Parameters
        ----------
        r, vary, **values
            As in `transitions`.

        Returns
        -------
        BifurcationDiagram

        Examples
        --------
        >>> from pairapprox import MFA, MassMediaQVoter
        >>> loop = MFA(MassMediaQVoter(2)).bifurcation_diagram(p=0.25, vary={"h": (-1, 1)})
        >>> [segment.stable for segment in loop.segments]
        [True, False, True]
        """
        (axis,) = axes_of(self.rule, self.groups, vary, 1, "vary")
        setting, transitions = self._setting((axis,), r=r, **values), self.transitions(r, vary=vary, **values)
        whole = axis.parameter.is_open(1)
        span = (transitions[0].p if transitions else 1.0) if whole else axis.high - axis.low
        with self._naming(setting):
            segments = self._sweep(setting).segments(span)
        if any(segment.stable is None for segment in segments):
            self._listing(setting, [], ["the stability of a segment is undecided; `states` on it says why"])
        fixed, limits = dict(setting.fixed), None if whole and axis.low == 0 else (axis.low, axis.high)
        return BifurcationDiagram(
            self.name,
            setting.noise,
            fixed.get("r"),
            segments,
            transitions,
            _label(axis),
            limits,
            fixed,
            self.rule.symmetric,
            self._title(setting),
        )

    def phase_diagram(self, *, plane: Ranges | None = None, **values: float) -> PhaseDiagram:
        """Return the lines of transitions in the plane of two parameters, with their special points.

        Parameters
        ----------
        plane : dict, optional
            The horizontal and the vertical parameter with their ranges, as for `vary` in `transitions`.
            By default r and the noise.
        **values : float
            The other parameters, r and p among them, as in `field`.

        Returns
        -------
        PhaseDiagram

        Warns
        -----
        TheoryWarning
            If a line could not be followed to its end.

        Examples
        --------
        >>> from pairapprox import MFA, MassMediaQVoter
        >>> diagram = MFA(MassMediaQVoter(2)).phase_diagram(plane={"h": (-1, 1), "p": (0, 1)})
        >>> [round(point.p, 6) for point in diagram.points if point.kind == "cusp"]
        [0.333333]
        """
        given = axes_of(self.rule, self.groups, plane, 2, "plane")
        setting = self._setting(tuple(sorted(given, key=lambda axis: axis.scale == "noise")), **values)
        with self._naming(setting):
            diagram = Diagram(self._system(setting), self._plane(setting, tuple(cuts_across(*setting.axes))))
            for edge in self._special_edges(setting):
                diagram.add_edge(self._sweep(edge))
            gauge_symmetric = (
                isinstance(self.rule, Rule) and self.rule.symmetric and len(self.groups.shares) == 1
            )
            if (
                self.has_glass_line
                and gauge_symmetric
                and [axis.name for axis in setting.axes] == ["r", setting.noise]
            ):
                diagram.add_glass_line(partial(self._beyond_glass, self._checked(setting)))
        artefacts = [one for _, sweep in diagram.sweeps for one in self._artefacts(sweep)]
        parts = diagram.lines, diagram.points, diagram.regions
        return self._phase_diagram(setting, plane, parts, diagram.doubts() + artefacts[:1])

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

    def _beyond_glass(self, population: Population, r: float, state: np.ndarray) -> float:
        """Along a pitchfork line, a number that changes its sign at the multicritical point."""
        raise NotImplementedError

    def _phase_diagram(
        self, setting: Setting, plane: Ranges | None, parts: tuple[Any, Any, Any], doubts: list[str]
    ) -> PhaseDiagram:
        """The result of these lines, points and regions."""
        given = axes_of(self.rule, self.groups, plane, 2, "plane")
        limits = {_label(one): (one.low, one.high) for one in given if one.high < np.inf}
        return PhaseDiagram(
            self.name,
            setting.noise,
            *parts,
            (_label(given[0]), _label(given[1])),
            None if plane is None else limits,
            dict(setting.fixed),
            self._listing(setting, [], doubts).doubts,
            self._title(setting),
        )

    def _title(self, setting: Setting) -> str:
        degree_varies = any(axis.name == "k" for axis in setting.axes)
        return model_title(self.rule.identity, None if degree_varies else self.degrees)

    def _setting(self, axes: tuple[Axis, ...], **given: Any) -> Setting:
        setting = setting_of(self.rule, self.groups, checked_values(self.rule, self.groups, given), axes)
        self._warn_of_values(setting)
        return setting

    def _artefacts(self, sweep: Sweep, p: float = 0.0) -> list[str]:
        if not sweep.axis.parameter.is_open(-1) or len(self.groups.shares) > 1:
            return []
        if not self._correlates_neighbours or (case := self._case(sweep.fixed)) is None:
            return []
        return low_noise_artefacts(case, sweep.transitions, sweep.fixed["r"], p)

    def _listing(self, setting: Setting, items: list[Any], doubts: list[str]) -> Listing[Any]:
        title = describe(self.name, dict(setting.fixed))
        doubts = [f"{title}: {doubt}" for doubt in doubts]
        for doubt in doubts:
            warnings.warn(doubt, TheoryWarning, stacklevel=3)
        return Listing(items, title, doubts, self._notes)

    @contextmanager
    def _naming(self, setting: Setting) -> Iterator[None]:
        """Let an error say which theory failed, and where."""
        try:
            # A wild Newton step gives NaN, and is then rejected.
            with np.errstate(all="ignore"), one_blas_thread():
                yield
        except (ConvergenceError, np.linalg.LinAlgError) as error:
            raise ConvergenceError(f"{describe(self.name, dict(setting.fixed))}: {error}") from None

    def _sweep_through(self, point: Setting, vary: Ranges | None) -> Sweep:
        """The branches through a point: along `vary`, or else the noise, where the model holds all along."""
        values, axes = dict(point.fixed), []
        if vary is not None:
            (axis,) = axes_of(self.rule, self.groups, vary, 1, "vary")
            axes += [axis] * (axis.low < values.get(axis.name, axis.low) < axis.high)
        for axis in (*axes, *([] if point.noise is None else [whole_noise(point.noise)])):
            with suppress(InputError):
                setting = replace(
                    point, fixed=tuple(one for one in point.fixed if one[0] != axis.name), axes=(axis,)
                )
                inside = axis.low < values[axis.name] < axis.high
                # An absorbing state may be there at this one point, as without noise or without antagonism.
                if not inside or len(self._system(setting).absorbing) == len(self._system(point).absorbing):
                    return self._sweep(setting)
        return self._sweep(replace(point, axes=(UNUSED,)))

    def _faces(self, point: Setting) -> Sweep:
        """The states on the faces alone, at one point."""
        system = self._system(replace(point, axes=(UNUSED,)))
        return Sweep(system, Branches(Symmetry(system), UNUSED.name, np.zeros(1), faces_of(system)))

    @cached_property
    def _sweep(self) -> Any:
        return lru_cache(maxsize=64)(self._new_sweep)

    @cached_property
    def _system(self) -> Any:
        return lru_cache(maxsize=64)(lambda setting: self._make_system(self._checked(setting), setting))

    @cached_property
    def _plane(self) -> Any:
        return lru_cache(maxsize=8)(lambda setting, cuts: Plane(self._system(setting), cuts))

    @cached_property
    def _population(self) -> Any:
        return lru_cache(maxsize=8)(
            lambda k: Population(self.rule, self.degrees if k is None else Degrees.regular(k), self.groups)
        )

    def _checked(self, setting: Setting) -> Population:
        """Return the population of a setting, or refuse it."""
        for rule in self.rule.kinds.values():
            rule.check_numeric()
        k = next((axis.low for axis in setting.axes if axis.name == "k"), dict(setting.fixed).get("k"))
        if k is not None and self.degrees is not None and not self.degrees.is_regular:
            raise InputError(
                "k can be set or varied only on a regular graph; make the theory without degrees", "k"
            )
        check_setting(population := self._population(k), setting)
        return population

    def _new_sweep(self, setting: Setting) -> Sweep:
        system = self._system(setting)
        branches = Branches(Symmetry(system), setting.axes[0].name, np.zeros(1))
        r = dict(setting.fixed).get("r", 0)
        pitchforks = any(one.kind == "pitchfork" for one in branches.bifurcations)
        if self._has_noise_alone and setting.axes[0].parameter.is_open(1) and 0 < r < 1 and not pitchforks:
            # An isolated branch may have shrunk between two rungs. Its folds lie on lines from r = 0 or 1.
            fixed = tuple(one for one in setting.fixed if one[0] != "r")
            plane = self._plane(
                Setting(fixed, (Axis("r", 0, 1), *setting.axes), setting.noise), (("r", round(r)),)
            )
            for z in plane.folds_at("r", r):
                branches.add_fold(np.delete(z, -2))
        return Sweep(system, branches)

    @abstractmethod
    def _equations(self) -> list[sympy.Eq]: ...

    @abstractmethod
    def _make_system(self, population: Population, setting: Setting) -> ModelSystem: ...

    def __getstate__(self) -> dict[str, Any]:
        # Generated functions cannot be pickled; what is cached is computed again.
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __repr__(self) -> str:
        if self.degrees is None:
            return f"{type(self).__name__}({self.rule!r})"
        size = f"k={self.degrees.mean:g}" if self.degrees.is_regular else f"degrees={self.degrees!r}"
        groups = f" in {len(self.groups.shares)} groups" if len(self.groups.shares) > 1 else ""
        return f"{type(self).__name__}({self.rule!r}, {size}){groups}"


def _label(axis: Axis) -> str:
    return "p" if axis.scale == "noise" else axis.name
