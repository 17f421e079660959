"""What the theories return. Here p is the model's noise, which for the Ising rules is the temperature."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from montecarlo.tables import Table, Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[np.float64]
Item = TypeVar("Item", "State", "Transition")
STABILITY = {True: "stable", False: "unstable", None: "undecided"}


class WithValues:
    """A dataclass whose last field is a dict, with entries that can be read as attributes too."""

    def _extras(self) -> dict[str, Any]:
        return vars(self).get("variables") or vars(self).get("values") or {}

    def __getattr__(self, name: str) -> Any:
        if name == "T" and "p" in vars(self) and name not in self._extras():
            return self.p
        if name not in self._extras():
            raise AttributeError(f"this {type(self).__name__} has no {name}")
        return self._extras()[name]

    def as_dict(self) -> dict[str, Any]:
        """Return everything by name, as the commands print it in JSON.

        Returns
        -------
        dict

        Examples
        --------
        >>> Transition("fold", 0.1, 0.5, values={"h": -0.2}).as_dict()
        {'kind': 'fold', 'p': 0.1, 'm': 0.5, 'criticality': None, 'h': -0.2}
        """
        names = [one.name for one in fields(self) if one.name not in ("variables", "values")]  # type: ignore[arg-type]
        return {name: getattr(self, name) for name in names} | self._extras()


@dataclass(frozen=True)
class State(WithValues):
    """A steady state of a theory.

    Attributes
    ----------
    m : float
        The mean spin.
    active : float
        The fraction of active links.
    stable : bool or None
        Whether small perturbations decay. None if that could not be decided; a warning then says why.
    variables : dict
        The theory's own variables. With several kinds or groups: `m_<kind>`, `m_group1`, …, `polarization`.
    variance : float or None
        N times the variance of m in time, in the linear-noise approximation. None if the state is unstable,
        or the theory does not give it.
    relaxation_time : float or None
        The sweeps in which the slowest perturbation of a stable state shrinks by a factor e.

    Examples
    --------
    >>> from pairapprox import MFA, NoisyVoter
    >>> (state,) = MFA(NoisyVoter()).states(r=0, p=0.1)
    >>> state.m, round(state.variance, 9), round(state.relaxation_time, 9)
    (0.0, 10.0, 10.0)
    """

    m: float
    active: float
    stable: bool | None
    variables: dict[str, float] = field(default_factory=dict)
    variance: float | None = None
    relaxation_time: float | None = None


@dataclass(frozen=True)
class Transition(WithValues):
    """A bifurcation of steady states.

    Attributes
    ----------
    kind : {"pitchfork", "fold", "transcritical", "hopf", "glass"}
        A symmetry breaks; two states meet and vanish; two states cross, as when an absorbing state changes
        its stability; an oscillation starts to grow; or, in the two-star closure, disorder freezes.
    p : float or None
        The noise, if the model has one.
    m : float
        The mean spin of the state that bifurcates.
    criticality : {"supercritical", "subcritical"} or None
        Of a pitchfork: whether the states that leave it are stable along their branch.
    values : dict
        The varied parameter under its name, unless it is the noise. With several groups also the state's
        `polarization`, and a pitchfork's `mode`. Of a glass, `mu` and `p_upper`. Each can be read as an
        attribute.

    Examples
    --------
    >>> from pairapprox import MFA, SIS
    >>> (threshold,) = MFA(SIS()).transitions(mu=0.2, vary={"beta": (0, 1)})
    >>> threshold.kind, round(threshold.beta, 9)
    ('transcritical', 0.2)
    """

    kind: Literal["pitchfork", "fold", "transcritical", "hopf", "glass"]
    p: Any
    m: float
    criticality: Literal["supercritical", "subcritical"] | None = None
    values: dict[str, Any] = field(default_factory=dict)


class Listing(Tabular, list[Item]):
    """A list of states or transitions that prints as a table.

    Attributes
    ----------
    doubts : list of str
        The reasons, if any, why the list may be incomplete. Each was also given as a `TheoryWarning`.

    Examples
    --------
    >>> from pairapprox import MFA, QVoter
    >>> MFA(QVoter(2)).transitions(r=0)
    MFA at r = 0
    kind       p             m  criticality
    pitchfork  0.3333333333  0  supercritical
    """

    def __init__(
        self,
        items: Iterable[Item] = (),
        title: str = "",
        doubts: Iterable[str] = (),
        notes: Iterable[str] = (),
    ) -> None:
        list.__init__(self, items)
        self._title, self.doubts = title, list(doubts)
        self._notes = list(notes)

    def __str__(self) -> str:
        # The doubts have just been printed, as warnings.
        return "\n\n".join([_table(self, self._title).text(), *self._notes])

    def _tables(self) -> list[Table]:
        return [_table(self, self._title), *(Table.note(doubt) for doubt in self.doubts + self._notes)]


def _verdict(stable: bool | None) -> bool | str:
    return STABILITY[None] if stable is None else stable


def _table(records: "Iterable[WithValues]", title: str) -> Table:
    rows = [record.as_dict() for record in records]
    if not rows:
        return Table.note(f"{title}: none")
    for row in rows:
        if "stable" in row:
            row["stable"] = _verdict(row["stable"])
    names = dict.fromkeys(name for row in rows for name, value in row.items() if value is not None)
    header = [name for name in names if not name.startswith(("e_plus", "e_minus"))]
    header.sort(key=lambda name: name in ("criticality", "variance", "relaxation_time"))
    return Table(header, [[row.get(name) for name in header] for row in rows], title)


@dataclass(frozen=True, eq=False, repr=False)
class Segment(WithValues):
    """Steady states between two bifurcations.

    Attributes
    ----------
    p, m : numpy.ndarray
        The noise, or None if the model has none, and the mean spin at each point.
    stable : bool or None
        As of a `State`.
    values : dict
        Arrays of the varied parameter, unless it is the noise; and of `m_<kind>`, `m_group1`, … and
        `polarization` where there are several kinds or groups. Each can be read as an attribute.

    Examples
    --------
    >>> from pairapprox import MFA, QVoter
    >>> sorted(segment.stable for segment in MFA(QVoter(2)).bifurcation_diagram(r=0).segments)
    [False, True, True]
    """

    p: Any
    m: Array
    stable: bool | None
    values: dict[str, Array] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<{STABILITY[self.stable]} Segment of {len(self.m)} points>"


@dataclass(frozen=True, eq=False, repr=False)
class BifurcationDiagram(Tabular):
    """The steady states' m along one parameter.

    Attributes
    ----------
    theory : str
        The theory's name.
    noise : str or None
        "p" or "T".
    r : float or None
        The fraction of antagonistic links, unless it is varied.
    segments : list of Segment
    transitions : list of Transition
    parameter : str
        The varied parameter; "p" for the noise, a temperature too.
    limits : tuple or None
        Its range; None for all values of the noise.
    fixed : dict
        The values of the other parameters.
    symmetric : bool
        Whether only m ≥ 0 is shown, because each state has a mirror image.
    model : str
        The model and the mean degree, as a figure's title has them.

    Examples
    --------
    >>> from pairapprox import MFA, QVoter
    >>> MFA(QVoter(2)).bifurcation_diagram(r=0).parameter
    'p'
    """

    theory: str
    noise: Any
    r: Any
    segments: list[Segment]
    transitions: list[Transition]
    parameter: str = "p"
    limits: tuple[float, float] | None = None
    fixed: dict[str, float] = field(default_factory=dict)
    symmetric: bool = True
    model: str = ""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the stable segments solid and the unstable ones dashed.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from pairapprox import MFA, QVoter
        >>> MFA(QVoter(2)).bifurcation_diagram(r=0).plot().get_xlabel()
        '$p$'
        """
        from pairapprox.plots.branches import plot_branches

        return plot_branches([self], ax)

    def _tables(self) -> list[Table]:
        along = [getattr(one, self.parameter) for one in self.segments]
        rows = [
            [_verdict(one.stable), *_rounded(values[0], one.m[0], values[-1], one.m[-1])]
            for one, values in zip(self.segments, along, strict=True)
        ]
        header = ["stable", f"from {self.parameter}", "m", f"to {self.parameter}", "m"]
        title = describe(self.theory, self.fixed)
        return [Table(header, rows, f"{title}: segments"), _table(self.transitions, "Transitions")]


@dataclass(frozen=True, eq=False, repr=False)
class Line(WithValues):
    """A line of transitions in a phase diagram.

    Attributes
    ----------
    kind : {"pitchfork", "fold", "transcritical", "hopf", "glass"}
    r, p : numpy.ndarray
        The fraction of antagonistic links and the noise at each point; p is None without a noise.
    continuous : numpy.ndarray
        For each point, whether m is continuous there: False on a fold or a subcritical pitchfork, and on
        the two-star closure's pitchfork, of which it is unknown.
    values : dict
        Arrays of the diagram's other axes, under their names, and of a glass line's upper estimate `p_upper`
        if it has one. Each can be read as an attribute.

    Examples
    --------
    >>> from pairapprox import MFA, QVoter
    >>> (line,) = MFA(QVoter(2)).phase_diagram().lines
    >>> line.kind, round(float(line.r[-1]), 9)
    ('pitchfork', 0.25)
    """

    kind: Literal["pitchfork", "fold", "transcritical", "hopf", "glass"]
    r: Array
    p: Any
    continuous: NDArray[np.bool_]
    values: dict[str, Array] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<{self.kind} Line of {len(self.r)} points>"


@dataclass(frozen=True)
class SpecialPoint(WithValues):
    """A point of a phase diagram where a line changes its nature, turns, meets another or ends.

    Attributes
    ----------
    kind : {"tricritical", "cusp", "turning", "multicritical", "endpoint", "edge"}
        An "edge" point is a transition that exists only on the border of the plane.
    r, p : float
        The fraction of antagonistic links, and the noise or None.
    values : dict
        The diagram's other axes, under their names. Each can be read as an attribute.

    Examples
    --------
    >>> from pairapprox import MFA, QVoter
    >>> [(point.kind, round(point.r, 9)) for point in MFA(QVoter(8)).phase_diagram().points]
    [('tricritical', 0.25), ('endpoint', 0.4375)]
    """

    kind: Literal["tricritical", "cusp", "turning", "multicritical", "endpoint", "edge"]
    r: float
    p: Any
    values: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Region(WithValues):
    """A place whose phase is known, so that a figure can name the area around it."""

    phase: str
    r: float
    p: Any
    values: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class PhaseDiagram(Tabular):
    """The lines of transitions in the plane of two parameters.

    Attributes
    ----------
    theory : str
        The theory's name.
    noise : str or None
        "p" or "T".
    lines : list of Line
    points : list of SpecialPoint
    axes : tuple of str
        The horizontal and the vertical parameter; "p" for the noise, a temperature too.
    limits : dict or None
        Their ranges; None for all of r and of the noise.
    fixed : dict
        The values of the other parameters.
    doubts : list of str
        The reasons, if any, why lines may be missing. Each was also given as a `TheoryWarning`.
    model : str
        The model and the mean degree, as a figure's title has them.
    describes_order : bool
        False if the theory knows only where disorder ends.
    rough_glass : bool
        Whether the glass line, if there is one, rests on a heuristic.

    Examples
    --------
    >>> from pairapprox import MFA, QVoter
    >>> MFA(QVoter(2)).phase_diagram()
    MFA: lines
    kind       from r  p         to r  p
    pitchfork  0       0.333333  0.25  0
    <BLANKLINE>
    Special points
    kind      r     p
    endpoint  0.25  0
    """

    theory: str
    noise: Any
    lines: list[Line]
    points: list[SpecialPoint]
    _regions: list[Region] = field(default_factory=list)
    axes: tuple[str, str] = ("r", "p")
    limits: dict[str, tuple[float, float]] | None = None
    fixed: dict[str, float] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    model: str = ""
    describes_order: bool = True
    rough_glass: bool = False

    @property
    def regions(self) -> list[Region]:
        """Places whose `phase` is known, with the same coordinates as the points."""
        return self._regions

    def plot(self, ax: "Axes | None" = None, *, log: bool = False) -> "Axes":
        """Draw the lines and points, and name the phases.

        The names are placed once, for the axes as they are now. For a close view with names of its own, give
        `phase_diagram` a smaller `plane`. `ax.legend(loc=...)` moves the legend.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        log : bool, default False
            Whether the axis of the noise is logarithmic; in a plane without the noise, the vertical axis.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from pairapprox import MFA, QVoter
        >>> MFA(QVoter(2)).phase_diagram().plot().get_xlabel()
        '$r$'
        """
        from pairapprox.plots.phase_diagram import plot_phase_diagrams

        return plot_phase_diagrams([self], ax, log=log)

    def _tables(self) -> list[Table]:
        across, along = (self.noise if name == "p" else name for name in self.axes)
        ends = [[line.kind, *line_ends(line, self.axes)] for line in self.lines]
        points = [[point.kind, *(getattr(point, name) for name in self.axes)] for point in self.points]
        title = describe(self.theory, self.fixed)
        if ends:
            tables = [
                Table(["kind", f"from {across}", along, f"to {across}", along], ends, f"{title}: lines")
            ]
        else:
            tables = [Table.note(f"{title}: no {'line' if points else 'transition'}")]
        if points:
            tables.append(Table(["kind", across, along], points, "Special points"))
        return tables + [Table.note(doubt) for doubt in self.doubts + glass_notes([self])]


def line_ends(line: Line, axes: Sequence[str]) -> list[float]:
    """Return the coordinates of a line's first and last points, rounded for a table."""
    return _rounded(*(getattr(line, name)[end] for end in (0, -1) for name in axes))


def glass_notes(diagrams: Sequence[PhaseDiagram]) -> list[str]:
    """Return what a table of these diagrams must add about their glass lines."""
    notes = []
    for diagram in diagrams:
        name = diagram.theory.upper()
        for line in (line for line in diagram.lines if line.kind == "glass"):
            if "p_upper" in line.values:
                notes.append(
                    f"{name}: the glass may set in as early as {diagram.noise} = {line.p_upper[0]:.6g}."
                )
            if diagram.rough_glass:
                notes.append(f"{name}: the glass line is rough, and can be a third too low.")
    return list(dict.fromkeys(notes))


def describe(theory: str, values: dict[str, float]) -> str:
    """Return a phrase such as "SHPA at r = 0.1"."""
    listed = ", ".join(f"{name} = {value:.6g}" for name, value in values.items())
    return theory.upper() + (f" at {listed}" if listed else "")


def _rounded(*values: float) -> list[float]:
    return [float(f"{value:.6g}") for value in values]
