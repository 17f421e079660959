"""The eigenvalues of a two-state closure at a steady state, for any number of classes of nodes.

A class relaxes at its own rate, and is driven only through the θ of its type. With many classes, the
equations are reduced to what is driven; the other modes only relax.
"""

from functools import partial

import numpy as np
from scipy.linalg import block_diag

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.field import SteadyState
from pairapprox.numerics.reduction import driven_span, speeds

MOST_DENSE_CLASSES = 100  # about the size of the reduced problem
FAINTEST = 1e-12  # of the rates, and of the directions that are kept
DECADES_PER_SCALE = 6  # a shift resolves the rates within three decades of it
WORST_CONDITION = 1e7  # it leaves an eigenvalue at the edge of a scale its sign
RESOLVED = 1e-5  # the least real part that then has a sign, relative to the eigenvalue


def eigenvalues(steady: SteadyState) -> np.ndarray:
    """Return those of the `free` variables, but for modes that only relax; none if they cannot be found."""
    field, state, composition, free = steady
    count = len(field.classes)
    if np.count_nonzero(free[:count]) <= MOST_DENSE_CLASSES:
        of_classes = np.zeros((count, np.count_nonzero(free[:count])))
        of_classes[free[:count]] = np.eye(of_classes.shape[1])
    else:
        flips = field.move_rates(composition.log_views)
        rates = flips.mean.sum(axis=1)
        drives = composition.nodes * (flips.mean_slopes @ [1, -1])  # by the θ of either spin
        if not np.isfinite(drives).all():
            return np.empty(0, complex)
        of_classes = _driven_directions(rates, drives * free[:count, None], field.classes.type)
    basis = block_diag(of_classes, np.eye(len(state) - count)[:, free[count:]])
    jacobian = basis.T @ field.respond(state, composition, basis)
    if not np.isfinite(jacobian).all():
        return np.empty(0, complex)
    return np.linalg.eigvals(jacobian).astype(complex)


def decays_on_every_scale(steady: SteadyState) -> bool | None:
    """Return whether all modes but one at most are seen to decay, however far apart their rates are.

    Each row of the Jacobian J keeps its digits, however slow its variable is. So with rows of equal size,
    (σ − J)⁻¹ does too, and shows the modes whose rates are near σ.
    """
    if not steady.field.stiff:  # the dense Jacobian would be too large
        return None
    jacobian = steady.jacobian()
    paces, identity, decaying = abs(jacobian).max(axis=1), np.eye(len(jacobian)), 0
    if not np.isfinite(paces).all():
        return None
    scales = np.log10(paces[paces > 0]) / DECADES_PER_SCALE
    for scale in np.union1d(np.floor(scales), np.ceil(scales)):
        shift = 1.1 * 10 ** (DECADES_PER_SCALE * scale)  # no round number, which a rate could equal
        sizes = (shift + paces)[:, None]
        balanced = (shift * identity - jacobian) / sizes
        if np.linalg.cond(balanced) > WORST_CONDITION:
            continue
        inverses = np.linalg.eigvals(np.linalg.solve(balanced, shift * identity / sizes))
        rates = 1 - 1 / inverses[abs(inverses) > 10.0**-DECADES_PER_SCALE]  # in units of the shift
        reach = 10 ** (DECADES_PER_SCALE / 2)
        rates = rates[(abs(rates) >= 1 / reach) & (abs(rates) < reach)]
        if (rates.real > RESOLVED * abs(rates)).any():
            return False
        decaying += int(np.sum(rates.real < -RESOLVED * abs(rates)))
    return True if decaying >= len(jacobian) - 1 else None


def _driven_directions(rates: Array, drives: Array, types: np.ndarray) -> Array:
    """Orthonormal columns that span the responses of the classes to the θ of each type and spin."""
    fastest = max(rates.max(), 1e-300)
    slowest = max(rates.min(), FAINTEST * fastest)
    # A response costs only a division here, so there are enough for all digits, and some beyond either end.
    driving = speeds(slowest / 3, 3 * fastest, per_decade=12)
    responders = [partial(np.multiply, 1 / (rates[:, None] + speed)) for speed in driving]
    by_type = np.hstack([drives * (types == index)[:, None] for index in np.unique(types)])
    span = driven_span(responders, by_type, repeats=1, rounding=FAINTEST)
    # With nothing driven, one class stands for all that merely relax.
    return span if span.size else np.eye(len(types))[:, [rates.argmax()]]
