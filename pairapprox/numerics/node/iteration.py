"""Fixed points of a large map, and the leading eigenvalue of its Jacobian, from its values alone."""

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.modes import Eigenpair, Map, first_vector, rightmost
from pairapprox.numerics.threads import one_blas_thread

TOLERANCE = 1e-9  # in the logarithm of any link's odds
MOST_STEPS = 4000  # an ordinary state takes about a hundred
FIRST_DAMPING = 0.85  # undamped steps would swing between the two halves of a bipartite network
MEMORY = 8  # of Anderson's extrapolation
PATIENCE = 25  # extrapolated steps without a smaller residual
LONGEST_LEAP = 2.0  # in those logarithms; a longer one may land in another basin
DIFFERENCE = 1e-6  # a one-sided step, which leaves an eigenvalue about six digits


@one_blas_thread()
def fixed_point(step: Map, x: Array, hurry_below: float = 0.05) -> Array:
    """Return the fixed point that damped steps from x lead to.

    Once the residual is below `hurry_below` and falling, the steps are extrapolated (Anderson, J. ACM 12,
    547). That can end at an unstable point, so the caller must check. If it stalls, damped steps go on from
    where it began, for twice as long as before.
    """
    damping, previous, leap = FIRST_DAMPING, None, 0.0
    steps, plain, due = 0, 0, 5
    while steps < MOST_STEPS:
        residual = step(x) - x
        steps, plain, largest = steps + 1, plain + 1, _largest(residual)
        if largest < TOLERANCE:
            return x + residual
        size, length = residual @ residual, damping
        if previous is not None:
            last, overlap = previous @ previous, residual @ previous
            if overlap < -0.7 * last:  # it overshoots
                damping = max(damping * 0.7, 0.02)
            if plain >= due and size < last and (largest < hurry_below or plain >= 20 * due):
                found, used = _extrapolated(step, x, residual, damping)
                if found is not None:
                    return found
                steps, plain, due = steps + used, 0, 2 * max(due, 10)
            if overlap**2 > (1 - 1e-6) * size * last and (change := abs(float(overlap / last) - 1)) < 0.05:
                # One slow mode is left, as near a transition. Leap along it, each time up to twice as far.
                leap = min(max(2 * leap, 4 * largest), LONGEST_LEAP, largest * damping / (change + 1e-15))
                length = leap / largest
        x, previous = x + length * residual, residual if length <= 1 else None
    raise ConvergenceError(
        f"the iteration has not converged after {steps} steps (the odds of a link still change by "
        f"{largest:.1g} in their logarithm), as in a glass, an oscillation or at a transition"
    )


def _largest(vector: Array) -> float:
    return float(max(vector.max(), -vector.min()))


def _extrapolated(step: Map, x: Array, residual: Array, damping: float) -> tuple[Array | None, int]:
    """Return the fixed point, or None if the residual stops falling; and the steps that were used."""
    moves, changes = np.empty((2, MEMORY, len(x)))
    products = np.zeros((MEMORY, MEMORY))
    move, best, best_at = damping * residual, residual @ residual, 0
    for count in range(1, MOST_STEPS // 4):
        x = x + move
        new = step(x) - x
        if _largest(new) < TOLERANCE:
            return x + new, count
        if (size := new @ new) < 0.98 * best:
            best, best_at = size, count
        elif count - best_at > PATIENCE or not size < 1e4 * best:
            break
        row, kept = (count - 1) % MEMORY, min(count, MEMORY)
        np.subtract(new, residual, out=changes[row])
        np.add(move, damping * changes[row], out=moves[row])
        products[row, :kept] = products[:kept, row] = changes[:kept] @ changes[row]
        scale = np.sqrt(products.diagonal()[:kept]) + 1e-300
        normal = products[:kept, :kept] / scale / scale[:, None] + 1e-12 * np.eye(kept)
        weights = np.linalg.solve(normal, changes[:kept] @ new / scale) / scale
        move, residual = damping * new - weights @ moves[:kept], new
        if (leap := _largest(move)) > LONGEST_LEAP:
            move *= LONGEST_LEAP / leap
    return None, count


def leading_eigenpair(
    step: Map, x: Array, tolerance: float, guess: Array | None = None, project: Map = lambda v: v
) -> Eigenpair:
    """Return the Jacobian's eigenvalue with the largest real part, among the vectors that `project` keeps.

    Of the vector, only the real part is returned.
    """
    image = step(x)

    def jacobian(vector: Array) -> Array:
        kept = project(vector)
        length = DIFFERENCE / (_largest(kept) or 1.0)
        return project(step(x + length * kept) - image) / length

    value, vector = rightmost(jacobian, project(first_vector(len(x), guess)), tolerance)
    return Eigenpair(value, vector.real)
