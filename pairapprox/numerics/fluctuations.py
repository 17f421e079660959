"""The variance of m and the relaxation time of a stable state, in the linear-noise approximation."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy
from scipy.linalg import solve_continuous_lyapunov

from pairapprox.closures.fluctuations import FIRST, JOINT, SECOND, jump_product, y
from pairapprox.continuation.arclength import Array
from pairapprox.numerics.classes import log_shares
from pairapprox.numerics.field import Composition, PairField
from pairapprox.symbols import x

SLOWEST_RESOLVED = 1e-11  # relative to the fastest rate


@cache
def _coefficients() -> dict[tuple[int, int], Callable[..., Any]]:
    """Of each power of x and y in the product of two jumps."""
    terms = sympy.Poly(jump_product(), x, y).terms()
    return {powers: sympy.lambdify([*FIRST, *SECOND, *JOINT], coefficient) for powers, coefficient in terms}


def diffusion(field: PairField, composition: Composition) -> Array:
    """Return N times the mean product of the jumps of two entries of the state, per sweep."""
    classes, links = field.classes, field.links
    size, shares = len(classes) + len(links.free), composition.chances
    nodes = np.maximum(field.type_shares[classes.type] * classes.shares, 1e-30)
    moments = classes.count_moments(log_shares(composition.odds), field.coordinates)
    # A variable is a mean over its own pair's links, so one link moves it the more, the fewer they are.
    degree = (classes.shares * classes.degrees_at(field.coordinates))[classes.type == classes.type[0]].sum()
    jumps = np.zeros((*shares.shape, size))
    jumps[..., len(classes) :] = np.einsum(
        "cv,dvf->cdf", links.closure.jumps, links.spread / links.weights[:, None, None]
    )
    jumps /= degree

    total = np.zeros((size, size))
    for index in np.unique(classes.type):
        members = np.flatnonzero(classes.type == index)
        for place, spin in enumerate((1, -1)):
            means, joint = [], []
            for segment in (2 * place, 2 * place + 1):
                chances = shares * (links.closure.segment == segment)[:, None] * links.of_type[index]
                chances /= max(chances.sum(), 1e-300)
                means.append(np.tensordot(chances, jumps, 2))
                joint.append(np.einsum("cd,cdf,cdg->fg", chances, jumps, jumps))
            for member in members:
                # Only the class's own entry and the link variables jump.
                moved = [member, *range(len(classes), size)]
                own = np.append(-spin / nodes[member], np.zeros(size - len(classes)))
                first = [own, *(mean[moved] for mean in means)]
                values = [
                    *(one[:, None] for one in first),
                    *first,
                    *(one[np.ix_(moved, moved)] for one in joint),
                ]
                flipping = nodes[member] * composition.spins[member, place]
                products = (
                    moments[powers][member, place] * one(*values) for powers, one in _coefficients().items()
                )
                total[np.ix_(moved, moved)] += flipping * sum(products)
    return total


def linear_noise(
    field: PairField, state: Array, composition: Composition, free: np.ndarray
) -> tuple[float | None, float | None]:
    """Return N times the variance of m, and the slowest time of decay; None where no decay is resolved.

    Only the `free` variables fluctuate.
    """
    jacobian = field.respond(state, composition, np.eye(len(state))[:, free])[free]
    noise = diffusion(field, composition)[np.ix_(free, free)]
    if not np.isfinite(jacobian + noise).all():
        return None, None
    rates = np.linalg.eigvals(jacobian)
    if not -rates.real.max() > SLOWEST_RESOLVED * abs(rates).max():
        return None, None
    weights = np.zeros(len(state))
    weights[: len(field.classes)] = 2 * field.type_shares @ field.by_nodes
    weights = weights[free]
    # Rare classes fluctuate wildly. In units of their own noise, all entries keep their digits.
    scale = np.sqrt(np.maximum(np.diag(noise), 1e-300 + 1e-6 * weights @ noise @ weights))
    covariance = solve_continuous_lyapunov(jacobian * scale / scale[:, None], -noise / scale / scale[:, None])
    return float((weights * scale) @ covariance @ (weights * scale)), float(-1 / rates.real.max())
