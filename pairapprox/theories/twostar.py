"""The two-star closure: where the disordered state of a regular graph is lost, to order or to a glass."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from montecarlo.errors import InputError
from pairapprox.continuation.arclength import Array, ConvergenceError, Point
from pairapprox.numerics.setting import Axis, Setting, whole_noise
from pairapprox.numerics.twostar.checks import Checks
from pairapprox.numerics.twostar.stability import TOUCHING, Stability, fraction_at, outlier
from pairapprox.numerics.twostar.steady import TwoStarSystem
from pairapprox.results import Line, Listing, PhaseDiagram, SpecialPoint, State, Transition
from pairapprox.rules.rule import Rule
from pairapprox.theories.diagram import glass_line
from pairapprox.theories.protocols import HasLines
from pairapprox.theories.question import Ranges, axes_of

LEAST_DEGREE, MOST_DEGREE = 3, 100  # a chain has no transition, and the equations grow as k²
QUICK_DEGREE = 20
BEYOND_THE_AME = "SHPA (--theory shpa)"
OTHER_INSTABILITY = "disorder is unstable in time to a mode that μ_c does not show, such as an oscillation"


class TwoStar(HasLines):
    """The two-star closure: a link with the stars at both its ends, in the disordered state.

    It gives that state, the line on which it is lost to order, and the glass line. It does not describe
    order, so it has no folds, criticality, bifurcation diagram or trajectory.

    Parameters
    ----------
    rule : Rule
        A rule with a noise, which treats both opinions alike.
    k : int, optional
        The degree of every node, from 3 to 100.
    degrees : Degrees, ensemble or network, optional
        In place of k: a regular graph to take it from, with its r.

    Examples
    --------
    >>> from pairapprox import QVoter
    >>> (glass,) = TwoStar(QVoter(q=4), k=10).transitions(r=0.5)
    >>> glass.kind, round(glass.p, 4), round(glass.p_upper, 4)
    ('glass', 0.02, 0.0238)
    """

    name = "twostar"
    has_glass_line, describes_order = True, False
    _subject, _alternative = "two-star closure", "AME (--theory ame)"
    _notes = ("This closure does not describe order, so it gives no ordered states, folds or criticality.",)

    @property
    def slowness(self) -> str | None:
        """Why the studies take this theory only when it is asked for by name; None if it is quick."""
        return "its stars are large" if self.degrees and self.degrees.mean > QUICK_DEGREE else None

    def _check(self) -> None:
        rule, degrees = self.rule, self.degrees
        if not isinstance(rule, Rule) or len(self.groups.shares) > 1:
            several = "groups" if len(self.groups.shares) > 1 else "kinds of agents"
            self._refuse(f"does not tell {several} apart", alternative=BEYOND_THE_AME)
        if not rule.symmetric:
            self._refuse("needs a rule that treats both opinions alike")
        if rule.noise is None:
            self._refuse("follows disorder along a noise p or T, which this rule lacks")
        if degrees is None:
            raise InputError("the two-star closure needs the degree k", "k")
        if not degrees.is_regular:
            self._refuse("needs a regular graph")
        if degrees.mean % 1 or not LEAST_DEGREE <= degrees.mean <= MOST_DEGREE:
            self._refuse(
                f"needs a whole k from {LEAST_DEGREE} to {MOST_DEGREE}, not {degrees.mean:g}",
                alternative=BEYOND_THE_AME,
            )
        super()._check()

    def _stability(self, setting: Setting) -> Stability:
        """The disordered state along all of the noise, which is the same for every r."""
        noise = str(setting.noise)
        if "k" in dict(setting.fixed):
            raise InputError("the two-star closure takes k only when it is made", "k")
        fixed = tuple(one for one in setting.fixed if one[0] not in ("r", noise))
        return self._traced(Setting((*fixed, ("r", 0.5)), (whole_noise(noise),), noise))

    @cached_property
    def _traced(self) -> Any:
        def trace(setting: Setting) -> Stability:
            self._checked(setting)
            assert self.degrees is not None
            return Stability(TwoStarSystem(self.rule.kinds["all"], int(self.degrees.mean), setting))

        return lru_cache(maxsize=8)(trace)

    @cached_property
    def _checks(self) -> Any:
        def checks(stability: Stability) -> Checks:
            def flips_at(coordinate: float) -> Array:
                (noise,) = setting.axes
                values = dict(setting.fixed) | {noise.name: noise.value(coordinate)}
                return self.rule.kinds["all"].spin_rates(stability.system.k, values)[0]

            setting = stability.system.setting
            return Checks(stability, flips_at)

        return lru_cache(maxsize=8)(checks)

    def mu_c(self, p: float | None = None, **values: float) -> float:
        """Return the eigenvalue of the signed adjacency matrix whose mode is marginal in disorder.

        Modes beyond it grow. It is negative where neighbours tend to disagree, and infinite where they are
        independent.

        Parameters
        ----------
        p : float
            The noise: a probability, or the temperature in units of the coupling.
        **values : float
            The rule's other parameters.

        Returns
        -------
        float

        Examples
        --------
        >>> from pairapprox import Glauber
        >>> t = math.tanh(1 / 3)
        >>> round(TwoStar(Glauber(), k=4).mu_c(3), 6), round(1 / t + 3 * t, 6)
        (4.074835, 4.074835)
        """
        point = self._setting((), p=p, **values)
        with self._naming(point):
            stability = self._stability(point)
            return stability.mu(stability.at(_coordinate(point))[0])

    def states(
        self, r: float | None = None, p: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> Listing[State]:
        """Return the disordered state, with `mu_c` among its variables. Ordered states are not listed.

        Parameters
        ----------
        r, p, vary, **values
            As in `Theory.states`.

        Returns
        -------
        list of State

        Warns
        -----
        TheoryWarning
            Between the glass point and its upper estimate, and where the stability is undecided.

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> (state,) = TwoStar(QVoter(4), k=10).states(r=0.5, p=0.03)
        >>> state.m, state.stable
        (0.0, True)
        """
        point = self._setting((), r=r, p=p, **values)
        with self._naming(point):
            stability, coordinate = self._stability(point), _coordinate(point)
            found, beyond = stability.at(coordinate)
            mu, active = stability.mu(found), stability.system.active(found.z)
            self._checks(stability).confirm_state(found)
        doubts = self._doubts(stability) if beyond else []
        r = dict(point.fixed)["r"]
        stable: bool | None = (outlier(stability.system.k, r) or 0) / mu < 1
        if beyond and stability.ends_in_glass(coordinate):
            stable = False
        if stable:
            try:
                if self._checks(stability).has_other_instability(found, r):
                    stable = False
                    doubts.append(OTHER_INSTABILITY)
                elif beyond:
                    stable = None
                    doubts.append("the stability of disorder is undecided, since a glass may have set in")
            except ConvergenceError as error:
                stable = None
                doubts.append(f"the stability of disorder is undecided: {error}")
        if stable and abs(mu) < stability.edge:
            doubts.append("disorder is listed as stable, but by the upper estimate this is already a glass")
        state = State(0.0, active, stable, {"mu_c": mu} if math.isfinite(mu) else {})
        return self._listing(point, [state], doubts)

    def transitions(
        self, r: float | None = None, *, vary: Ranges | None = None, **values: float
    ) -> Listing[Transition]:
        """Return where disorder is lost, by falling noise: a "pitchfork" to order, or a "glass".

        A glass has `mu`, the minimum of μ_c, and the upper estimate `p_upper`, which may be None.

        Parameters
        ----------
        r, vary, **values
            As in `Theory.transitions`. Only the noise can vary.

        Returns
        -------
        list of Transition

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> [(one.kind, round(one.p, 6)) for one in TwoStar(QVoter(8), k=10).transitions(r=0.1)]
        [('pitchfork', 0.00174)]
        """
        (axis,) = axes_of(self.rule, self.groups, vary, 1, "vary")
        if axis.scale != "noise":
            self._refuse(f"varies only the noise, not {axis.name}")
        setting = self._setting((axis,), r=r, **values)
        r = dict(setting.fixed)["r"]
        with self._naming(setting):
            stability = self._stability(setting)
            found = [
                (Transition("pitchfork", axis.value(float(one.z[-1])), 0.0), one)
                for one in stability.onsets(r)
            ]
        for glass in stability.glasses:
            if not stability.orders_before(glass, r):
                extras = {"p_upper": None if glass.upper is None else axis.value(glass.upper), "mu": glass.mu}
                transition = Transition("glass", axis.value(glass.coordinate), 0.0, None, extras)
                found.append((transition, stability.end_towards(glass.coordinate)))
        inside = sorted(
            (one for one in found if axis.low <= one[0].p <= axis.high), key=lambda one: -one[0].p
        )
        doubts = self._doubts(stability) + self._doubts_in_time(
            stability, [point for _, point in inside], [r]
        )
        return self._listing(setting, [transition for transition, _ in inside], doubts)

    def phase_diagram(self, *, plane: Ranges | None = None, **values: float) -> PhaseDiagram:
        """Return the line on which disorder is lost to order, and the glass line with any `p_upper`.

        Parameters
        ----------
        plane, **values
            As in `Theory.phase_diagram`. The plane is that of r and the noise; ranges only frame the figure.

        Returns
        -------
        PhaseDiagram

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> [line.kind for line in TwoStar(QVoter(4), k=10).phase_diagram().lines]
        ['pitchfork', 'glass']
        """
        given = axes_of(self.rule, self.groups, plane, 2, "plane")
        if {axis.name for axis in given} != {"r", str(self.rule.noise)}:
            self._refuse("draws only the plane of r and the noise")
        setting, noise = self._setting(given, **values), whole_noise(str(self.rule.noise))
        with self._naming(setting):
            stability = self._stability(setting)
            lines, points = _lines_of_order(stability, noise)
        regions = []
        for glass in stability.glasses:
            upper = None if glass.upper is None else noise.value(glass.upper)
            start = fraction_at(stability.system.k, glass.mu), noise.value(glass.coordinate)
            line, point, region = glass_line(*start, Axis("r", 0, 1), upper)
            lines.append(line)
            points.append(point)
            regions.append(region)
        marginal = [curve.points[len(curve.points) // 2] for curve in stability.lines]
        marginal += [stability.end_towards(glass.coordinate) for glass in stability.glasses]
        doubts = self._doubts(stability) + self._doubts_in_time(stability, marginal, [0, 0.5, 1])
        return self._phase_diagram(setting, plane, (lines, points, regions), doubts)

    def _doubts_in_time(
        self, stability: Stability, marginal: list[Point], fractions: list[float]
    ) -> list[str]:
        """Confirm that μ_c is marginal at these points, and seek other instabilities at these values of r."""
        checks, noise, found = self._checks(stability), whole_noise(str(self.rule.noise)), {}
        tasks: list[tuple[Point, float | None]] = [(point, None) for point in marginal]
        tasks += [(point, r) for r in fractions for point in checks.samples(r)]
        for point, r in tasks:
            place = f"{noise.name} = {noise.value(float(point.z[-1])):.3g}"
            try:
                if r is None:
                    checks.confirm_marginal(point, stability.mu(point))
                elif checks.has_other_instability(point, r):
                    found["other"] = f"a transition is missing: at {place} {OTHER_INSTABILITY}"
            except ConvergenceError as error:
                what = "the transition is in doubt" if r is None else "the stability of disorder is undecided"
                found[what] = f"{what} at {place}: {error}"
        return list(found.values())

    def _doubts(self, stability: Stability) -> list[str]:
        noise = whole_noise(str(self.rule.noise))

        def place(coordinate: float) -> str:
            return f"{noise.name} = {noise.value(coordinate):.3g}"

        found = [f"disorder could not be followed beyond {place(one)}" for one in stability.lost]
        for one in (*stability.remote, *stability.glasses):
            if abs(miss := abs(one.mu) / stability.edge - 1) > TOUCHING:
                verdict = "so nothing is known beyond it" if miss > 0 else "so the glass point is rough"
                found.append(
                    f"the minimum of μ_c at {place(one.coordinate)} is {miss:+.1%} off the edge, {verdict}"
                )
        for end in stability.curve.ends:
            if stability.is_settled(end) and abs(stability.mu(end)) < stability.edge:
                entry = stability.positions(stability.curve, math.copysign(stability.edge, stability.mu(end)))
                nearest = stability.curve.at(entry[-1 if end.tangent[-1] > 0 else 0]).z[-1]
                found.append(
                    f"μ_c enters the bulk but has no minimum, so a glass may set in by {place(nearest)}"
                )
        return found


def _coordinate(point: Setting) -> float:
    noise = str(point.noise)
    return whole_noise(noise).coordinate(dict(point.fixed)[noise])


def _lines_of_order(stability: Stability, noise: Axis) -> tuple[list[Line], list[SpecialPoint]]:
    system, lines, points = stability.system, [], []

    def project(z: Array) -> Array:
        return np.array([fraction_at(system.k, system.marginal_eigenvalue(z)), noise.value(float(z[-1]))])

    for curve in stability.lines:
        height = max(project(point.z)[1] for point in curve.points)
        rows = np.array([project(point.z) for point in curve.smooth(project, np.array([0.5, height]))])
        for side, end in zip((0, -1), curve.ends, strict=True):
            if stability.is_settled(end):
                rows[side, 1] = noise.value(end.z[-1] * math.inf)
                points.append(SpecialPoint("endpoint", *rows[side].tolist()))
        r, p = (rows if rows[0, 1] > rows[-1, 1] else rows[::-1]).T
        lines.append(Line("pitchfork", r, p, np.zeros(len(r), bool)))
    return lines, points
