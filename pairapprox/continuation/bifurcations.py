"""One branch of steady states, and the bifurcations that lie on it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from pairapprox.continuation.amplitude import parity
from pairapprox.continuation.arclength import CROSSING_STEP, Array, Point, crosses
from pairapprox.continuation.charts import Chart
from pairapprox.continuation.curve import Curve
from pairapprox.continuation.symmetry import Breaking, Isotropy
from pairapprox.continuation.system import Block, Invasion

TEST_NOISE = 1e-11  # a bifurcation test smaller than this has no sign
RESOLVED_GROWTH = 1e-9  # the least real part of an eigenvalue that has a sign, relative to the fastest rate
BESIDE = 1e-4  # a fraction of a step
NEUTRAL = 1e-7  # the real part of an oscillation that neither grows nor decays, relative to its frequency

Kind = Literal["pitchfork", "fold", "transcritical", "hopf"]


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A point of a chart. `test`, of a point of the base system, vanishes on the line that it lies on."""

    kind: Kind
    chart: Chart
    point: Point
    supercritical: bool | None = None
    breaking: Breaking | None = None
    mode: Array | None = None
    test: Callable[[Array], float] | None = None
    block: Block | None = None  # the absorbed block that a minority begins to invade

    @cached_property
    def z(self) -> Array:
        """The point in the coordinates of the base system."""
        return self.chart.full(self.point.z)


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve in a chart. Once its points include its bifurcations, stability is constant between them."""

    chart: Chart
    curve: Curve
    isotropy: Isotropy
    breakings: list[Breaking]
    cuts: list[int] = field(default_factory=list)  # the points that are bifurcations
    unchecked: list[Array] = field(default_factory=list)  # the points at which a test could not be made

    @cached_property
    def path(self) -> Array:
        """The points in the coordinates of the base system."""
        return np.array([self.chart.full(point.z) for point in self.curve.points])

    def points_beside(self, index: int, value: float) -> list[Point]:
        """Return for each step across a coordinate's value one of its ends, and no bifurcation if it can."""
        above = np.array([point.z[index] > value for point in self.curve.points])
        steps = np.flatnonzero(above[:-1] != above[1:]).tolist()
        return [self.curve.points[step + 1 if step in (0, *self.cuts) else step] for step in steps]

    def parities(self, point: Point) -> list[float]:
        """Return numbers that are all positive in a stable state: along the branch, and across it."""
        own = parity(point.jacobian, slice(0, self.chart.size))
        if not self.breakings:
            return [own]
        jacobian = self.chart.base(self.chart.full(point.z))[1]
        return [own, *(float(breaking.parity(jacobian)) for breaking in self.breakings)]

    def passes_determinant_tests(self, point: Point) -> bool:
        """Return whether no single mode is unstable, however slowly."""
        # Towards p = 0 a determinant may sink into its rounding; it keeps the sign that it had on the way.
        values = np.array(self.parities(point))
        if (abs(values) <= TEST_NOISE).any():
            points, step = self.curve.points, self.curve.step_of(point)
            for index in np.argsort(abs(np.arange(len(points)) - step - 0.5)):
                values = np.where(abs(values) > TEST_NOISE, values, self.parities(points[index]))
                if (abs(values) > TEST_NOISE).all():
                    break
        return bool((values > TEST_NOISE).all())


def oscillation_test(eigenvalues: np.ndarray) -> float:
    """Return the least sum of two eigenvalues, which is smooth around a line of Hopf bifurcations.

    It is that of a complex pair if there is one. Where a line ends, its pair becomes real.
    """
    if len(eigenvalues) < 2:
        return np.nan
    sums = 2 * eigenvalues.real[eigenvalues.imag > abs(eigenvalues.real)]
    if not len(sums):
        sums = (eigenvalues[:, None] + eigenvalues).real[np.triu_indices(len(eigenvalues), 1)]
    return float(sums[abs(sums).argmin()])


def is_hopf(eigenvalues: np.ndarray) -> bool:
    return bool((abs(eigenvalues.real) < NEUTRAL * abs(eigenvalues.imag)).any())


def with_bifurcations(branch: Branch, along: str) -> tuple[Branch, list[Bifurcation]]:
    """Return the branch with its bifurcations among its points, and those bifurcations."""
    chart, curve, base = branch.chart, branch.curve, branch.chart.base
    found: list[tuple[float, Bifurcation]] = []

    def add(kind: Kind, positions: list[float], **details: object) -> None:
        found.extend((at, Bifurcation(kind, chart, curve.at(at), **details)) for at in positions)  # type: ignore[arg-type]

    # Where another branch is crossed, the parameter may turn without a fold.
    crossed = [step for step, pair in enumerate(pairwise(curve.points)) if crosses(*pair)]
    index = chart.index(along)
    add("fold", curve.zeros(lambda point: point.tangent[index], TEST_NOISE, skip=crossed))
    if len(base.symmetries) == 1:
        found += [
            (step, _crossing(chart, curve.points[step], curve.points[step + 1], index)) for step in crossed
        ]

    jacobians = base.many(branch.path)[1] if branch.breakings else np.empty(0)
    for breaking in branch.breakings:

        def across(z: Array, breaking: Breaking = breaking) -> float:
            return float(breaking.parity(base(z)[1]))

        values = breaking.parity(jacobians).tolist()
        positions = curve.zeros(lambda point: across(chart.full(point.z)), TEST_NOISE, values)
        add("pitchfork" if breaking.reflected else "transcritical", positions, breaking=breaking, test=across)

    for block in base.absorbed_blocks:
        for position, test in _invasions(branch, block):
            add("transcritical", [position], test=test, block=block)

    if base.may_oscillate:
        add("hopf", _oscillations(branch), test=lambda z: oscillation_test(base.eigenvalues(z)))

    positions = [at for at, _ in found]
    every = sorted({*range(len(curve.points)), *positions})
    marked = replace(branch, curve=curve.with_points(positions), cuts=[every.index(at) for at in positions])
    return marked, [bifurcation for _, bifurcation in found]


def _invasions(branch: Branch, block: Block) -> list[tuple[float, Callable[[Array], float]]]:
    """The positions at which a minority begins to grow, each with a test that is smooth there."""
    chart, curve, base = branch.chart, branch.curve, branch.chart.base

    def invasion(z: Array) -> Invasion:
        return base.invasion(block, z[base.size :])

    values = [invasion(z).advantage for z in branch.path]
    branch.unchecked.extend(branch.path[np.isnan(values)])
    zeros = curve.zeros(
        lambda point: invasion(chart.full(point.z)).advantage, TEST_NOISE, values, may_jump=True
    )
    found: list[tuple[float, Callable[[Array], float]]] = []
    # A rate that vanishes only at the very end of a range makes no crossing.
    for zero in (one for one in zeros if BESIDE < one < len(values) - 1 - BESIDE):
        beside = [invasion(chart.full(curve.at(zero + side).z)) for side in (-BESIDE, BESIDE)]
        if all(one.is_linear for one in beside):
            found.append((zero, lambda z: invasion(z).advantage))
        else:
            found.append((zero, lambda z: 1 - invasion(z).power))
    return found


def _oscillations(branch: Branch) -> list[float]:
    """The positions at which a complex pair of eigenvalues crosses the imaginary axis.

    Ranked by their real parts, the eigenvalues are continuous along a curve, however they meet and part. Of
    a pair that crosses, one has a rank beyond the first.
    """
    chart, curve = branch.chart, branch.curve

    @cache
    def ranked(point: Point) -> np.ndarray:
        values = chart.base.eigenvalues(chart.full(point.z))
        return values[np.argsort(-values.real)] / abs(values).max(initial=1e-300)

    spectra = [ranked(point) for point in curve.points]
    branch.unchecked.extend(branch.path[[not len(values) for values in spectra]])
    most_growing = max(int(np.sum(values.real > RESOLVED_GROWTH)) for values in spectra)
    found: list[float] = []
    for rank in range(1, max(most_growing, 1) + 1):

        def growth(point: Point, rank: int = rank) -> float:
            return float(ranked(point)[rank].real) if rank < len(ranked(point)) else np.nan

        for zero in curve.zeros(growth, RESOLVED_GROWTH):
            is_new = all(abs(zero - known) > BESIDE for known in found)
            if is_new and is_hopf(ranked(curve.at(zero))[rank : rank + 1]):
                found.append(zero)
    return found


def _crossing(chart: Chart, first: Point, second: Point, index: int) -> Bifurcation:
    """Where two branches cross, Newton's method is singular; but the step is tiny, and is interpolated."""
    columns = [*range(chart.size), index]
    before, after = (
        np.linalg.det(np.vstack([point.jacobian, point.tangent])[:, columns]) for point in (first, second)
    )
    between = first.z + (second.z - first.z) * before / (before - after)
    point = replace(first, z=_branch_point(chart, between, columns))
    turns = first.tangent[index] * second.tangent[index] < 0
    return Bifurcation("pitchfork" if turns else "transcritical", chart, point)


def _branch_point(chart: Chart, guess: Array, columns: list[int]) -> Array:
    """The point nearby at which the Jacobian loses rank; the guess, if that is no simple crossing.

    Beside a crossing, the points of a curve hold only half of their digits. With a left null vector w and a
    slack μ as further unknowns, F + μ w = 0, Jᵀ w = 0 and |w| = 1 are regular there.
    """
    from scipy.optimize import root

    def moved(unknowns: Array) -> Array:
        z = guess.copy()
        z[columns] += unknowns[: len(columns)] - 1  # the solver's differences are relative to the unknowns
        return z

    def equations(unknowns: Array) -> Array:
        null, slack = unknowns[len(columns) : -1], unknowns[-1] - 1
        residuals, jacobian = chart(moved(unknowns))
        return np.concatenate([residuals + slack * null, null @ jacobian[:, columns], [null @ null - 1]])

    null = np.linalg.svd(chart(guess)[1][:, columns])[0][:, -1]
    first = np.concatenate([np.ones(len(columns)), null, [1]])
    found = root(equations, first, tol=1e-12).x
    better = np.linalg.norm(equations(found)) < np.linalg.norm(equations(first))
    return moved(found) if better and abs(moved(found) - guess).max() < CROSSING_STEP else guess
