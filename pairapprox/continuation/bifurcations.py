"""One branch of steady states, and the bifurcations that lie on it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from pairapprox.continuation.arclength import CROSSING_STEP, Array, Point, crosses
from pairapprox.continuation.charts import Absorbing, Chart
from pairapprox.continuation.curve import Curve
from pairapprox.continuation.divided import parity
from pairapprox.continuation.symmetry import Breaking, Isotropy

TEST_NOISE = 1e-11  # a bifurcation test smaller than this has no sign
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

    @cached_property
    def path(self) -> Array:
        """The points in the coordinates of the base system."""
        return np.array([self.chart.full(point.z) for point in self.curve.points])

    def parities(self, point: Point) -> list[float]:
        """Return numbers that are all positive in a stable state: along the branch, and across it."""
        if isinstance(self.chart, Absorbing):
            return [-point.z[Absorbing.GROWTH]]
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
    """Return a number that changes sign where two eigenvalues sum to 0, as at a Hopf bifurcation."""
    if len(eigenvalues) < 2:
        return np.nan
    sums = (eigenvalues[:, None] + eigenvalues)[np.triu_indices(len(eigenvalues), 1)]
    positive = np.count_nonzero(sums.real[sums.imag == 0] > 0)  # the others come in conjugate pairs
    return float((-1) ** positive * abs(sums).min() / abs(eigenvalues).max())


def is_hopf(eigenvalues: np.ndarray) -> bool:
    return bool((abs(eigenvalues.real) < NEUTRAL * abs(eigenvalues.imag)).any())


def with_bifurcations(branch: Branch, along: str) -> tuple[Branch, list[Bifurcation]]:
    """Return the branch with its bifurcations among its points, and those bifurcations."""
    chart, curve, base = branch.chart, branch.curve, branch.chart.base
    found: list[tuple[float, Bifurcation]] = []

    def add(kind: Kind, positions: list[float], **details: object) -> None:
        found.extend((at, Bifurcation(kind, chart, curve.at(at), **details)) for at in positions)  # type: ignore[arg-type]

    if isinstance(chart, Absorbing):
        add("transcritical", curve.zeros(lambda point: point.z[Absorbing.GROWTH], TEST_NOISE))
    else:
        # Where another branch is crossed, the parameter may turn without a fold.
        crossed = [step for step, pair in enumerate(pairwise(curve.points)) if crosses(*pair)]
        index = chart.index(along)
        add("fold", curve.zeros(lambda point: point.tangent[index], TEST_NOISE, skip=crossed))
        if len(base.symmetries) == 1:
            found += [
                (step, _crossing(chart, curve.points[step], curve.points[step + 1], index))
                for step in crossed
            ]

    jacobians = base.many(branch.path)[1] if branch.breakings else np.empty(0)
    for breaking in branch.breakings:

        def across(z: Array, breaking: Breaking = breaking) -> float:
            return float(breaking.parity(base(z)[1]))

        values = breaking.parity(jacobians).tolist()
        positions = curve.zeros(lambda point: across(chart.full(point.z)), TEST_NOISE, values)
        add("pitchfork" if breaking.reflected else "transcritical", positions, breaking=breaking, test=across)

    if base.may_oscillate and not isinstance(chart, Absorbing):

        def oscillation(z: Array) -> float:
            return oscillation_test(base.eigenvalues(z))

        # A copy, since the test may jump where other eigenvalues become the slowest, and that is no loss.
        positions = replace(curve, unresolved=[]).zeros(lambda point: oscillation(chart.full(point.z)), 1e-8)
        add(
            "hopf",
            [at for at in positions if is_hopf(base.eigenvalues(chart.full(curve.at(at).z)))],
            test=oscillation,
        )

    positions = [at for at, _ in found]
    every = sorted({*range(len(curve.points)), *positions})
    marked = replace(branch, curve=curve.with_points(positions), cuts=[every.index(at) for at in positions])
    return marked, [bifurcation for _, bifurcation in found]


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
