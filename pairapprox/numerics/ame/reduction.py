"""The modes of the AME that can grow, found however many slow ones crowd around them.

At fixed mean rates the classes form a Markov chain, in which every mode decays. So a mode that grows is one
that the eight rates drive, and lies in the span of the chain's responses to them at a range of speeds (a
rational Krylov space; Ruhe, Linear Algebra Appl. 58, 391).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pairapprox.continuation.arclength import Array

SHIFTS_PER_DECADE, SOLVES_PER_SHIFT = 2, 3  # together they leave a relative error of some 1e-6
NEW_DIRECTION = 1e-7  # what is left of a response outside the span must exceed this, or it is rounding
RAREST = 1e-30


def driven_modes(
    chain: sparse.csc_array,
    effects: Array,
    causes: Array,
    state: Array,
    conserving: Callable[[Array], Array],
    speeds: tuple[float, float],
) -> np.ndarray:
    """Return the eigenvalues of `chain` + `effects` @ `causes` within that span.

    `conserving` removes from a change of the state what the chain conserves.
    """
    # In units of √state the chain shrinks every vector, so that no projection of it has a growing mode.
    unit = np.sqrt(np.maximum(state, RAREST))[:, None]
    basis = np.empty((len(state), 0))
    count = 1 + math.ceil(SHIFTS_PER_DECADE * math.log10(speeds[1] / speeds[0]))
    for shift in np.geomspace(*speeds, count):
        solve, responses = splu(shift * sparse.eye_array(len(state), format="csc") - chain).solve, effects
        for _ in range(SOLVES_PER_SHIFT):
            responses = np.apply_along_axis(conserving, 0, solve(responses))
            responses /= np.maximum(np.linalg.norm(responses / unit, axis=0), 1e-300)
            basis = _extended(basis, responses / unit)
    changes = unit * basis
    reduced = (basis / unit).T @ (chain @ changes + effects @ (causes @ changes))
    return np.linalg.eigvals(reduced).astype(complex)


def _extended(basis: Array, vectors: Array) -> Array:
    for _ in range(2):  # the second pass removes the rounding of the first
        vectors = vectors - basis @ (basis.T @ vectors)
    directions, sizes, _ = np.linalg.svd(vectors, full_matrices=False)
    return np.hstack([basis, directions[:, sizes > NEW_DIRECTION]])
