"""The mode that grows fastest in large linear equations, of which only products with vectors are known."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import ArpackError, LinearOperator

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.arpack import eigs
from pairapprox.numerics.threads import one_blas_thread

Map = Callable[[Array], Array]

DENSE_SIZE = 64  # up to here, the whole matrix takes fewer products than ARPACK
MOST_RESTARTS = 150  # beyond these the modes are crowded, and more would not part them
# These are in units of the fastest rate.
ROUGH, FINE = 3e-3, 1e-8  # tolerances of an eigenvalue
SLOW = 1e-4  # modes that are slower cannot be told from each other, or from a zero mode
MARGINAL = 1e-7  # an oscillation that grows or decays more slowly decides nothing


class Eigenpair(NamedTuple):
    """An eigenvalue, and its vector with the largest entry scaled to 1."""

    value: complex
    vector: NDArray[Any]


@one_blas_thread()
def rightmost(operator: Map, first: Array, tolerance: float, count: int = 1) -> Eigenpair:
    """Return the eigenpair with the largest real part, among `count` that are sought from a first vector."""
    size = len(first)

    def shifted(vector: Array) -> Array:
        # ARPACK's tolerance is relative, and could not be met at an eigenvalue of 0.
        return operator(vector) + vector

    try:
        if size <= DENSE_SIZE:
            values, vectors = np.linalg.eig(np.column_stack([shifted(unit) for unit in np.eye(size)]))
        else:
            linear = LinearOperator((size, size), shifted, dtype=float)
            options = {"v0": first, "ncv": 18 + 2 * count, "tol": tolerance, "maxiter": MOST_RESTARTS}
            values, vectors = eigs(linear, count, which="LR", **options)
    except (ArpackError, np.linalg.LinAlgError):
        raise ConvergenceError(
            "the leading eigenvalue has not converged, as many modes are about equally unstable"
        ) from None
    best = np.argmax(values.real)
    vector = vectors[:, best]
    return Eigenpair(complex(values[best]) - 1, vector / vector[np.argmax(abs(vector))])


def first_vector(size: int, guess: NDArray[Any] | None = None) -> Array:
    """Return a seeded random vector; or a guess with a little of one, so that no mode is absent."""
    noise = np.random.default_rng(0).standard_normal(size)
    if guess is None:
        return noise
    return guess.real / np.linalg.norm(guess.real) + 0.01 * noise / np.linalg.norm(noise)


def is_slow(rate: complex) -> bool:
    """Whether a mode is too slow for its eigenvalue to tell whether it grows."""
    return abs(rate) < SLOW


def fastest_mode(change: Map, size: int) -> Eigenpair:
    """Return the leading eigenpair of dv/dt = change(v), in a time in which the fastest rate is about 1.

    The tolerance is just enough to tell the sign of the real part, so it is finest where that changes.
    """
    tolerance, guess = ROUGH, None
    while True:
        # With one mode alone, ARPACK's restarts can purge an oscillation before it overtakes a real mode.
        mode = rightmost(change, first_vector(size, guess), tolerance, count=3 if guess is None else 1)
        growth, guess = mode.value.real, mode.vector
        # Rough values of a matrix that is far from normal err to the right, so growth needs more proof.
        needed = max(growth / 300, -growth / 8, FINE)
        if is_slow(mode.value):
            needed = SLOW / 4
        if tolerance <= needed:
            return mode
        tolerance = max(needed / 2, tolerance / 100)


def decays(rate: complex) -> bool | None:
    """Return whether a mode with this eigenvalue decays; None if it is too close to 0 to tell."""
    return None if is_slow(rate) or abs(rate.real) < MARGINAL else rate.real < 0
