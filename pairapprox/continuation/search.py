"""The search for all steady states at given parameters, with no branch to start from.

With two unknowns the residuals are evaluated on a grid, and every cell in or near which they both vanish
gives a start. Any system also offers a spread of starts of its own. Each start is relaxed by implicit steps
of growing length (pseudo-transient continuation; Kelley and Keyes, SIAM J. Numer. Anal. 35, 508), which end
as Newton's method.
"""

from typing import NamedTuple

import numpy as np

from pairapprox.continuation.arclength import NEWTON_TOLERANCE, Array
from pairapprox.continuation.system import System

MOST_STEPS = 30  # a start needs a dozen to get far out, and Newton's method some more
# Short steps follow the flow towards a stable state, and the longest is Newton's method, but never singular.
FIRST_TIME_STEP, TIME_STEP_GROWTH, LONGEST_TIME_STEP = 1.0, 3.0, 1e12
# These three go by thoroughness: for seeding branches, for `states`, and for a state known to be missing.
LEVELS = (26, 90, 240)  # on each side of the grid
MOST_CELLS = (12, 60, 600)
SCATTERED = (0, 1, 10)  # times a system's `scatter`: the further starts where there is no grid
WIDEST_LEVEL = 40.0  # beyond these log-odds, a share is below the rounding of 1
IMPLICIT, MAY_FORK, WITH_THE_FLOW = range(3)
FAR_FROM_REST = 1.0  # with a smaller residual, a start is already near the unstable state that it will reach


class Roots(NamedTuple):
    """Solutions, not all different, with the Jacobians there."""

    points: Array
    jacobians: Array


def converge(system: System, points: Array, time_steps: Array) -> Roots:
    """Return the steady states that these starts lead to. An infinite time step is Newton's method.

    Where a mode grows faster than one time step, an implicit step goes against the flow, towards an unstable
    state. The first time that happens to a start, a copy of it goes with the flow instead.
    """
    size, found, jacobians = system.size, [], []
    points, damping, identity = points.copy(), 1 / np.minimum(time_steps, LONGEST_TIME_STEP), np.eye(size)
    roles = np.where(np.isfinite(time_steps), MAY_FORK, IMPLICIT)
    for _ in range(MOST_STEPS):
        if not len(points):
            break
        with np.errstate(all="ignore"):
            residuals, jacobian = system.many(points)
            matrices = damping[:, None, None] * identity - jacobian[:, :, :size]
            usable = np.isfinite(residuals).all(axis=1) & (abs(np.linalg.det(matrices)) > 0)
        rows = np.flatnonzero(usable)
        steps = np.linalg.solve(matrices[rows], residuals[rows, :, None])[..., 0]
        if (against := (steps * residuals[rows]).sum(axis=1) < 0).any():
            rows, steps, roles = _forked(rows, steps, roles, against, residuals[rows])
        else:
            roles = roles[rows]
        points, damping, residuals, jacobian = points[rows], damping[rows], residuals[rows], jacobian[rows]
        lengths, misfits = abs(steps).max(axis=1), abs(residuals).max(axis=1)
        # The unknowns are logarithms, so that a longer step would change a rate by many decades.
        allowed = 2 + abs(points[:, :size]).max(axis=1) / 2
        done = (misfits < NEWTON_TOLERANCE) & ((lengths < NEWTON_TOLERANCE) | (misfits < 1e-13))
        steps[misfits < 1e-13] = 0  # along a line of steady states it would be rounding over rounding
        points[:, :size] += steps * (allowed / np.maximum(lengths, allowed))[:, None]
        found.append(points[done])
        jacobians.append(jacobian[done])
        damping = np.maximum(np.minimum(damping / TIME_STEP_GROWTH, misfits), 1 / LONGEST_TIME_STEP)
        going = ~done & (abs(points[:, :size]).max(axis=1) < 1e4)
        points, damping, roles = points[going], damping[going], roles[going]
    return Roots(np.concatenate(found), np.concatenate(jacobians))


def _forked(
    rows: np.ndarray, steps: np.ndarray, roles: np.ndarray, against: np.ndarray, flow: Array
) -> tuple[np.ndarray, Array, np.ndarray]:
    """The rows with the new copies after them, their steps and their roles."""
    roles = roles[rows]
    forks = against & (roles == MAY_FORK) & (abs(flow).max(axis=1) > FAR_FROM_REST)
    steps = np.where((against & (roles == WITH_THE_FLOW))[:, None], flow, steps)
    roles = np.append(np.where(forks, IMPLICIT, roles), np.full(forks.sum(), WITH_THE_FLOW))
    return np.append(rows, rows[forks]), np.vstack([steps, flow[forks]]), roles


def search(system: System, coordinates: Array, thoroughness: int = 0) -> Roots:
    """Return the steady states that are found at each row of the parameters' coordinates."""
    own = system.starts()
    starts = [np.hstack([np.tile(own, (len(coordinates), 1)), np.repeat(coordinates, len(own), axis=0)])]
    levels = np.sinh(np.linspace(-1, 1, LEVELS[thoroughness]) * np.arcsinh(WIDEST_LEVEL))
    with np.errstate(all="ignore"):
        grids = system.on_grid(levels, coordinates)
        if grids is None:
            starts.append(_scattered(own, coordinates, SCATTERED[thoroughness] * system.scatter))
        else:
            starts.append(_promising_cells(grids, levels, coordinates, thoroughness))
    time_steps = np.repeat([FIRST_TIME_STEP, np.inf], [len(part) for part in starts])
    return converge(system, np.vstack(starts), time_steps)


def _scattered(own: Array, coordinates: Array, count: int) -> Array:
    """Starts between and around the system's own. The seed is fixed, so that results repeat."""
    rng = np.random.default_rng(0)
    first, second = own[rng.integers(len(own), size=(2, count))]
    unknowns = first + rng.random((count, 1)) * (second - first) + 0.3 * rng.standard_normal(first.shape)
    return np.hstack([np.tile(unknowns, (len(coordinates), 1)), np.repeat(coordinates, count, axis=0)])


def _promising_cells(grids: Array, levels: Array, coordinates: Array, thoroughness: int) -> Array:
    """The roots of the planes through each cell's corners, where they lie in or near that cell."""
    corners = np.array([grids[:, :-1, :-1], grids[:, 1:, :-1], grids[:, :-1, 1:], grids[:, 1:, 1:]])
    both_change_sign = ((corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)).all(axis=-1)
    row, first, second = np.nonzero(both_change_sign)
    low, right, above, far = corners[:, row, first, second]
    f, g = ((low + right + above + far) / 4).T  # the two residuals at the centre
    a, c = ((right + far - low - above) / 2).T  # their slopes by the first unknown
    b, d = ((above + far - low - right) / 2).T  # and by the second
    offsets = np.nan_to_num(np.array([b * g - d * f, c * f - a * g]) / (a * d - b * c), nan=np.inf)
    distances = abs(offsets).max(axis=0)
    cells = np.array([first, second]) + 0.5 + offsets.clip(-0.5, 0.5)
    unknowns = np.interp(cells, np.arange(len(levels)), levels).T
    nearest_first = np.lexsort((distances, row))
    rank = np.arange(len(row)) - np.searchsorted(row[nearest_first], row[nearest_first])
    near = distances[nearest_first] < (np.inf if thoroughness else 1.0)
    kept = nearest_first[near & (rank < MOST_CELLS[thoroughness])]
    return np.hstack([unknowns[kept], coordinates[row[kept]]])
