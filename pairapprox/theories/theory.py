"""What every theory is made of, and the questions that it can be asked."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np
import sympy
from numpy.typing import ArrayLike

from montecarlo.errors import InputError
from pairapprox.closures.display import EquationList
from pairapprox.continuation.arclength import ConvergenceError
from pairapprox.degrees import Degrees, as_source
from pairapprox.errors import TheoryWarning
from pairapprox.groups import MOST_GROUPS, Groups
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Axis, Setting
from pairapprox.numerics.system import Field
from pairapprox.numerics.threads import one_blas_thread
from pairapprox.plots.titles import model_title
from pairapprox.results import BifurcationDiagram, Listing, PhaseDiagram, Segment, State, Transition, describe
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule
from pairapprox.symbols import q, s
from pairapprox.theories.caveats import Case, failures_of_any_theory, lattice_failure
from pairapprox.theories.question import Ranges, axes_of, check_setting, checked_values, setting_of
from pairapprox.theories.trajectories import Start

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
    needs_degrees: ClassVar[bool] = True
    _notes: ClassVar[tuple[str, ...]] = ()  # printed under each list
    _subject: ClassVar[str] = "theory"  # in a refusal, which then points to
    _alternative: ClassVar[str] = "SHPA (--theory shpa)"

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

    def _refuse(self, reason: str, argument: str = "theory", alternative: str = "") -> NoReturn:
        raise InputError(
            f"the {self._subject} {reason}; use the {alternative or self._alternative}", argument
        )

    def _usable(self, degrees: Degrees) -> Degrees:
        return degrees

    def _check(self) -> None:
        """Refuse a model at once if that needs no further values."""
        if self.degrees is not None and self._has_noise_alone and not self._has_symbolic_panel:
            along_noise = axes_of(self.rule, self.groups, None, 1, "vary")
            self._checked(Setting((("r", 0.5),), along_noise, str(self.rule.noise)))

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

    @property
    def slowness(self) -> str | None:
        """Why the studies take this theory only when it is asked for by name; None if it is quick."""
        return None

    @property
    def has_rough_glass_line(self) -> bool:
        """Whether the glass line rests on a heuristic, and not on the theory's own equations."""
        return False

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

    @cached_property
    def equations(self) -> EquationList:
        """The rate equations in SymPy, per sweep, followed by the definitions of what they hold."""
        return EquationList(*self._equations())

    def _equations(self) -> list[sympy.Eq]:
        self._refuse("has no rate equations that could be written out")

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
        self._refuse("has no field to call")

    def trajectory(
        self,
        r: float | None = None,
        p: float | None = None,
        times: ArrayLike = (),
        start: Start = "random",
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
        self._refuse("describes only the disordered state, so it has no course in time")

    @abstractmethod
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

    @abstractmethod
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
        self._refuse("describes only the disordered state, so it has no ordered branches")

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
        self._refuse("has no phase diagram, only transitions along one parameter")

    def _phase_diagram(
        self, setting: Setting, plane: Ranges | None, parts: tuple[Any, Any, Any], doubts: list[str]
    ) -> PhaseDiagram:
        """The result of these lines, points and regions."""
        given = axes_of(self.rule, self.groups, plane, 2, "plane")
        limits = {axis_label(one): (one.low, one.high) for one in given if one.high < np.inf}
        return PhaseDiagram(
            self.name,
            setting.noise,
            *parts,
            (axis_label(given[0]), axis_label(given[1])),
            None if plane is None else limits,
            dict(setting.fixed),
            self._warn(setting, doubts),
            self._title(setting),
            self.describes_order,
            self.has_rough_glass_line,
        )

    def _bifurcation_diagram(
        self, setting: Setting, segments: list[Segment], transitions: Listing[Transition], symmetric: bool
    ) -> BifurcationDiagram:
        """The result of these segments along the one axis of a setting."""
        (axis,), fixed = setting.axes, dict(setting.fixed)
        limits = None if axis.is_whole_noise else (axis.low, axis.high)
        return BifurcationDiagram(
            self.name,
            setting.noise,
            fixed.get("r"),
            segments,
            transitions,
            axis_label(axis),
            limits,
            fixed,
            symmetric,
            self._title(setting),
        )

    def _with_settings(self, course: "xr.Dataset", setting: Setting) -> "xr.Dataset":
        named = {"p" if name == setting.noise else name: value for name, value in setting.fixed}
        return course.assign_attrs(theory=self.name, **named)

    def _title(self, setting: Setting) -> str:
        degree_varies = any(axis.name == "k" for axis in setting.axes)
        return model_title(self.rule.identity, None if degree_varies else self.degrees)

    def _setting(self, axes: tuple[Axis, ...], **given: Any) -> Setting:
        setting = setting_of(self.rule, self.groups, checked_values(self.rule, self.groups, given), axes)
        self._warn_of_values(setting)
        return setting

    def _warn(self, setting: Setting, doubts: list[str]) -> list[str]:
        """Give each doubt as a warning that says where it arose, and return those."""
        placed = [f"{describe(self.name, dict(setting.fixed))}: {doubt}" for doubt in doubts]
        for doubt in placed:
            warnings.warn(doubt, TheoryWarning, stacklevel=4)
        return placed

    def _listing(
        self, setting: Setting, items: list[Any], doubts: list[str], remark: str = ""
    ) -> Listing[Any]:
        title = describe(self.name, dict(setting.fixed))
        return Listing(
            items, f"{title} ({remark})" if remark else title, self._warn(setting, doubts), self._notes
        )

    @contextmanager
    def _naming(self, setting: Setting) -> Iterator[None]:
        """Let an error say which theory failed, and where."""
        try:
            # A wild Newton step gives NaN, and is then rejected.
            with np.errstate(all="ignore"), one_blas_thread():
                yield
        except (ConvergenceError, np.linalg.LinAlgError) as error:
            raise ConvergenceError(f"{describe(self.name, dict(setting.fixed))}: {error}") from None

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

    def __getstate__(self) -> dict[str, Any]:
        # Generated functions cannot be pickled; what is cached is computed again.
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __repr__(self) -> str:
        if self.degrees is None:
            return f"{type(self).__name__}({self.rule!r})"
        size = f"k={self.degrees.mean:g}" if self.degrees.is_regular else f"degrees={self.degrees!r}"
        groups = f" in {len(self.groups.shares)} groups" if len(self.groups.shares) > 1 else ""
        return f"{type(self).__name__}({self.rule!r}, {size}){groups}"


def axis_label(axis: Axis) -> str:
    """Return the name under which results hold an axis; a temperature goes by p too."""
    return "p" if axis.scale == "noise" else axis.name
