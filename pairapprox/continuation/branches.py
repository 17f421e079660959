"""The branches of steady states at one value of r, with their pitchforks and folds."""

from dataclasses import dataclass, replace

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError, Point, Problem, correct, trace, unit
from pairapprox.continuation.curve import SAME_POINT, Curve
from pairapprox.continuation.symmetry import NOISE, Divided, parity

TEST_NOISE = 1e-11  # a bifurcation test smaller than this has no sign
LOW_NOISE = -8.0  # where an ordered state is sought if no pitchfork leads to one
RELAXATION_STEPS = 60


def require(point: Point | None, what: str) -> Point:
    if point is None:
        raise ConvergenceError(f"Newton's method did not converge at the start of {what}")
    return point


@dataclass(frozen=True)
class Pitchfork:
    point: Point  # of the divided equations
    supercritical: bool


@dataclass(frozen=True)
class Branch:
    """A curve whose points include its bifurcations, so that stability is constant between neighbours."""

    curve: Curve
    symmetric: bool
    folds: list[Point]


@dataclass(frozen=True)
class Branches:
    symmetric: Branch
    asymmetric: list[Branch]
    pitchforks: list[Pitchfork]


def find_branches(divided: Divided, r: float) -> Branches:
    """The symmetric branch, and all that leave it."""
    guess = _relax(divided, divided.system.guess(r, 0.0, ordered=False), divided.even, tolerance=0.05)
    problem = divided.symmetric_branch()
    start = require(correct(problem, guess, unit(len(guess), NOISE, -1)), "the disordered branch")
    symmetric = Curve.through(problem, start, lambda point: divided.exhausted(point, symmetric=True))
    positions = symmetric.zeros(lambda point: parity(point.jacobian, divided.odd), TEST_NOISE)
    problem = divided.asymmetric_branch()
    curves: list[Curve] = []
    pitchforks = []
    for position in positions:
        start = _leave(divided, symmetric.at(position))
        leaving = next(
            (c.points[::-1] for c in curves if abs(c.points[-1].z - start.z).max() < SAME_POINT), None
        )
        if leaving is None:
            leaving = trace(problem, start, divided.exhausted)
            curves.append(Curve(problem, leaving))
        # At a tricritical point the cubic term is silent, and the branch's further course decides.
        decisive = next((point for point in leaving if abs(point.tangent[NOISE]) > TEST_NOISE), leaving[-1])
        pitchforks.append(Pitchfork(start, divided.supercriticality(decisive) > 0))
    return Branches(
        _with_folds(symmetric, True, positions), [_with_folds(c, False) for c in curves], pitchforks
    )


def with_detached(divided: Divided, branches: Branches, seeds: list[Array]) -> Branches:
    """Add the branches through `seeds`, which are folds or the only seed."""
    problem, found = divided.asymmetric_branch(), list(branches.asymmetric)
    for seed in seeds:
        if not any(abs(fold.z - seed).max() < SAME_POINT for branch in found for fold in branch.folds):
            # One step away from the seed: a fold at which a closed curve starts would show no change of sign.
            start = trace(problem, require(_onto(problem, seed), "a branch"), lambda point: True)[-1]
            found.append(_with_folds(Curve.through(problem, start, divided.exhausted), symmetric=False))
    return replace(branches, asymmetric=found)


def ordered_seeds(divided: Divided, r: float) -> list[Array]:
    """The asymmetric state to which an ordered one relaxes at low noise, if there is one."""
    z = _relax(divided, divided.system.guess(r, LOW_NOISE, ordered=True), divided.state, tolerance=1e-3)
    if not abs(z[divided.amplitude]) > 0.05:
        return []
    z[divided.odd] *= np.sign(z[divided.amplitude])
    point = correct(divided.asymmetric_branch(), divided.divide(z), unit(len(z), NOISE))
    return [] if point is None else [point.z]


def _relax(divided: Divided, z: Array, block: slice, tolerance: float) -> Array:
    for _ in range(RELAXATION_STEPS):
        residuals = divided.system(z)[0][block]
        if not abs(residuals).max(initial=0) > tolerance:
            break
        z[block] += residuals.clip(-1, 1) / 2
    return z


def _onto(problem: Problem, z: Array) -> Point | None:
    normal = np.zeros_like(z)
    normal[problem.free] = np.linalg.svd(problem.equations(z)[1][:, problem.free])[2][-1]
    return correct(problem, z, normal)


def _leave(divided: Divided, pitchfork: Point) -> Point:
    mode = np.linalg.svd(pitchfork.jacobian[divided.odd, divided.odd])[2][-1]
    guess = pitchfork.z.copy()
    guess[divided.odd] = mode / mode[0]
    guess[divided.amplitude] = 0
    across = unit(len(guess), divided.amplitude)
    start = require(correct(divided.asymmetric_branch(), guess, across, polish=True), "a branch")
    start.z[divided.amplitude] = 0
    return start


def _with_folds(curve: Curve, symmetric: bool, pitchforks: list[float] | None = None) -> Branch:
    folds = curve.zeros(lambda point: point.tangent[NOISE], TEST_NOISE)
    return Branch(
        curve.with_points(folds + (pitchforks or [])), symmetric, [curve.at(fold) for fold in folds]
    )
