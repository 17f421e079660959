"""Pseudo-arclength continuation (Keller, 1977): follow the curve of n equations in n + 1 free coordinates."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgesv

Array = NDArray[np.float64]
Equations = Callable[[Array], tuple[Array, Array]]  # coordinates → residuals, Jacobian

NEWTON_TOLERANCE = 1e-9  # of the last step, which is still applied: the error left is about its square
NEWTON_STEPS = 12  # a corrector that needs more had a bad guess, and a shorter step is cheaper
RESIDUAL_ROUNDING = 1e-11  # a step that stalls is accepted if a residual this small would explain it
BOUND_SLACK = 1e-9  # Newton's method may overshoot a bound by its own tolerance
FIRST_STEP = 0.01  # short enough for any curve; steps then triple as long as it is straight
SMALLEST_STEP = 1e-11  # below this, a step's direction is lost in the rounding of the coordinates
LONGEST_STEP = 1e6
MOST_STEPS = 1000  # an ordinary curve takes some fifty
TARGET_TURN = 0.2  # radians per step; twice this is rejected
STRIDE_GROWTH = 0.3  # the coordinates are logarithms, and features widen with their size
FEATURELESS, FAR_GROWTH = 30.0, 3.0  # beyond this size of a coordinate, strides grow this much faster
CROSSING_STEP = 1e-5  # only a step this short may cross another curve, so that it cannot change onto it
WELL_CONDITIONED = 1e7  # with a larger sensitivity, rounding can reverse the sign of a determinant


class ConvergenceError(ArithmeticError):
    """A theory could not compute a result to its precision. The message says which theory, and where.

    Examples
    --------
    >>> issubclass(ConvergenceError, ArithmeticError)
    True
    """


class BrokenCurve(ConvergenceError):
    """A curve could not be followed beyond the last of its `points`."""

    def __init__(self, points: "list[Point]") -> None:
        super().__init__("a curve of steady states could not be followed to its end")
        self.points = points


@dataclass(frozen=True)
class Problem:
    """The first len(free) − 1 equations, solved for the coordinates `free` inside a box.

    No step moves a coordinate z further than its `stride` + `growth` |z|: features near the origin are
    resolved, and a far asymptote takes few steps. On an `oriented` curve, a step that reverses the
    orientation has crossed another curve or jumped to one, and is taken only if it is tiny.
    """

    equations: Equations
    free: NDArray[np.intp]
    lower: Array
    upper: Array
    stride: Array
    growth: Array | float = STRIDE_GROWTH
    oriented: bool = False

    @cached_property
    def walls(self) -> list[tuple[int, float, float]]:
        """Each bounded coordinate with its bounds, a little widened."""
        bounds = enumerate(zip(self.lower.tolist(), self.upper.tolist(), strict=True))
        return [(i, low - BOUND_SLACK, high + BOUND_SLACK) for i, (low, high) in bounds if math.isfinite(low)]

    @cached_property
    def identity(self) -> Array:
        return np.eye(len(self.free))


@dataclass(frozen=True, eq=False)
class Point:
    z: Array
    tangent: Array  # of unit length; zero in the coordinates that are not free
    jacobian: Array  # of all equations, by all coordinates
    sensitivity: float  # how far an error of 1 in a residual would move z
    orientation: bool  # the sign of the determinant of the Jacobian, bordered by the tangent


def unit(size: int, index: int, sign: float = 1.0) -> Array:
    vector = np.zeros(size)
    vector[index] = sign
    return vector


def correct(problem: Problem, guess: Array, normal: Array, polish: bool = False) -> Point | None:
    """The solution in the plane through `guess` across `normal`, to whose side its tangent points; or None.

    Tangent and Jacobian lag one Newton step behind the solution, unless `polish` asks for another.
    """
    free, rows = problem.free, len(problem.free) - 1
    bordered, identity = np.empty((rows + 1, rows + 1)), problem.identity
    bordered[rows] = normal.take(free)
    z, last_size = guess.copy(), math.inf
    for _ in range(NEWTON_STEPS):
        values = z.tolist()
        if not all(low <= values[index] <= high for index, low, high in problem.walls):
            return None
        residuals, jacobian = problem.equations(z)
        bordered[:rows] = jacobian[:rows].take(free, axis=1)
        factors, pivots, inverse, singular = dgesv(bordered, identity)  # several times quicker than NumPy's
        step = inverse[:, :rows] @ residuals[:rows]
        size, misfit = math.hypot(*step.tolist()), math.hypot(*residuals[:rows].tolist())
        if singular or not size < math.inf:
            return None
        z[free] -= step
        converged = size < NEWTON_TOLERANCE and misfit < 10 * NEWTON_TOLERANCE
        shrinks_slowly = last_size / 4 < size < 1e-4
        stalled = shrinks_slowly and size < RESIDUAL_ROUNDING * (1 + abs(z).max()) * abs(inverse).max()
        if converged and polish and size > 1e-14:
            return correct(problem, z, normal)
        if converged or stalled:
            *responses, direction = inverse.T.tolist()
            tangent = np.zeros(len(z))
            tangent[free] = inverse[:, rows] / math.hypot(*direction)
            sensitivity = max((abs(entry) for column in responses for entry in column), default=0.0)
            # The determinant's sign, from the LU factors: each swap of rows and each negative pivot turns it.
            reversals = sum(pivot != row for row, pivot in enumerate(pivots.tolist()))
            reversals += sum(entry < 0 for entry in factors.diagonal().tolist())
            return Point(z, tangent, jacobian, sensitivity, reversals % 2 == 0)
        if size > 2 * last_size:
            return None
        last_size = size
    return None


def trace(problem: Problem, start: Point, stop: Callable[[Point], bool]) -> list[Point]:
    """Follow the tangent of `start` until the curve leaves the box, closes, or `stop` says so."""
    points, step, bend = [start], FIRST_STEP, np.zeros_like(start.z)
    while len(points) < MOST_STEPS and step > SMALLEST_STEP:
        last = points[-1]
        step = min(step, _longest_step(problem, last))
        room, wall = _distance_to_bound(problem, last)
        if room < SMALLEST_STEP:
            return points
        landing = room <= step
        if landing:
            step = room
            guess, normal = last.z + step * last.tangent, unit(len(last.z), wall, np.sign(last.tangent[wall]))
        else:
            guess, normal = last.z + step * last.tangent + step**2 / 2 * bend, last.tangent
        point = correct(problem, guess.clip(problem.lower, problem.upper), normal)
        turn = math.inf if point is None else _turn(last, point)
        if (
            point is None
            or turn > 2 * TARGET_TURN
            # A curve that only nears its bound meets it, by rounding, far ahead.
            or (landing and np.linalg.norm(point.z - last.z) > 2 * step + FIRST_STEP)
            or (problem.oriented and step > CROSSING_STEP and crosses(last, point))
        ):
            step /= 2
            continue
        if len(points) > 3 and _passes(start, last, point):
            return [*points, start]
        points.append(point)
        if landing:
            point.z[wall] = (problem.upper if normal[wall] > 0 else problem.lower)[wall]
        if landing or stop(point):
            return points
        bend = (point.tangent - last.tangent) / step
        step *= min(3.0, TARGET_TURN / max(turn, 1e-9))
    raise BrokenCurve(points)


def crosses(first: Point, second: Point) -> bool:
    """Return whether the orientation changes between two points, and not just by rounding."""
    reversed_ = first.orientation != second.orientation
    return reversed_ and min(first.sensitivity, second.sensitivity) < WELL_CONDITIONED


def reverse(point: Point) -> Point:
    return replace(point, tangent=-point.tangent, orientation=not point.orientation)


def _longest_step(problem: Problem, point: Point) -> float:
    sizes = abs(point.z)
    strides = problem.stride + problem.growth * sizes + FAR_GROWTH * np.maximum(sizes - FEATURELESS, 0)
    return min(1 / max((abs(point.tangent) / strides).tolist()), LONGEST_STEP)


def _distance_to_bound(problem: Problem, point: Point) -> tuple[float, int]:
    z, slopes = point.z.tolist(), point.tangent.tolist()
    nearest = math.inf, 0
    for index, _, _ in problem.walls:
        if slope := slopes[index]:
            bound = problem.upper[index] if slope > 0 else problem.lower[index]
            nearest = min(nearest, ((bound - z[index]) / slope, index))
    return nearest


def _turn(last: Point, point: Point) -> float:
    """The angle turned. The chord counts too, since a jump to a parallel branch keeps the tangent."""
    chord = point.z - last.z
    length = math.sqrt(chord @ chord)
    if length < 1e3 * SMALLEST_STEP:  # so short that its direction is rounding
        chord, length = last.tangent, 1.0
    cosines = last.tangent @ point.tangent, last.tangent @ chord / length, point.tangent @ chord / length
    between, before, after = (math.acos(max(-1.0, min(1.0, float(cosine)))) for cosine in cosines)
    return max(between, before + after)


def _passes(start: Point, last: Point, point: Point) -> bool:
    """Whether a step runs past the curve's first point in that point's direction, and so closes the curve."""
    chord, offset = point.z - last.z, start.z - last.z
    along = offset @ chord / (chord @ chord)
    if not 0 < along <= 1 or start.tangent @ point.tangent < 0.9:
        return False
    return bool(np.linalg.norm(offset - along * chord) < 0.1 * np.linalg.norm(chord))
