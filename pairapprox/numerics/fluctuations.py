"""The variance of m and the relaxation time of a stable state, in the linear-noise approximation."""

import numpy as np
from scipy.linalg import block_diag, solve_continuous_lyapunov

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.field import PairField, SteadyState
from pairapprox.numerics.state_space import Composition

SLOWEST_RESOLVED = 1e-11  # relative to the fastest rate


def diffusion(field: PairField, composition: Composition) -> Array:
    """Return N times the mean product of the jumps of two entries of the state, per sweep.

    A jump is the node's own part plus a part from each of its k links. So a product holds k terms of one link
    and k (k − 1) of two, and the rate with two links given follows from the slopes of that with one.
    """
    classes, links, closure = field.classes, field.links, field.links.closure
    rates = field.move_rates(composition.log_views)
    nodes = np.maximum(field.type_shares[classes.type] * classes.shares, 1e-30)
    degrees = np.nan_to_num(classes.degrees_at(field.coordinates), posinf=1)  # at k = ∞ no link is counted
    ready = composition.nodes[:, closure.source]  # (class, move)
    slopes = rates.seen_slopes - rates.seen_slopes @ rates.views[..., None]
    two_given = (degrees - 1)[:, None, None, None] * rates.seen[..., None] + slopes
    one_link = (degrees[:, None] * ready)[..., None] * rates.views  # (class, move, view)
    two_links = one_link[..., None] * rates.views[:, :, None] * two_given
    one_link = one_link * rates.seen

    # A variable is a mean over its own pair's links, so one link moves it the more, the fewer they are.
    mean_degree = (classes.shares * degrees)[classes.type == classes.type[0]].sum()
    jumps = field.jumps / (links.weights * mean_degree)
    move_and_view = closure.carried_move, closure.view[closure.carried_class]
    changes = closure.changes[:, :-1]
    mixed = np.zeros((len(classes), changes.shape[1], len(jumps)))
    of_links = np.zeros((len(jumps), len(jumps)))
    for index in np.unique(classes.type):
        own = classes.type == index
        chances = composition.chances[closure.carried_class] * links.of_type[index]
        totals = np.zeros(one_link.shape[1:])
        np.add.at(totals, move_and_view, chances.sum(axis=1))
        chances /= np.maximum(totals[move_and_view], 1e-300)[:, None]  # given the link's view
        means = np.zeros((*totals.shape, len(jumps)))
        np.add.at(means, move_and_view, np.einsum("cd,fcd->cf", chances, jumps))
        mixed[own] = np.einsum("ms,cmf->csf", changes, np.einsum("cmv,mvf->cmf", one_link[own], means))
        singles, pairs = (np.tensordot(nodes[own], one[own], 1) for one in (one_link, two_links))
        of_links += np.tensordot(jumps * singles[move_and_view][:, None] * chances, jumps, ((1, 2), (1, 2)))
        of_links += np.tensordot(means, pairs @ means, ((0, 1), (0, 1)))
    of_nodes = np.einsum("cm,ms,mt->cst", ready * rates.mean / nodes[:, None], changes, changes)
    mixed = mixed.reshape(len(classes) * changes.shape[1], len(jumps))
    return np.block([[block_diag(*of_nodes), mixed], [mixed.T, of_links]])


def linear_noise(steady: SteadyState) -> tuple[float | None, float | None]:
    """Return N times the variance of m, and the slowest time of decay; None where no decay is resolved."""
    field, _, composition, free = steady
    jacobian = steady.jacobian()
    noise = diffusion(field, composition)[np.ix_(free, free)]
    if not np.isfinite(jacobian + noise).all():
        return None, None
    rates = np.linalg.eigvals(jacobian)
    # A lone eigenvalue is a difference of the moves' rates, and may be no more than their rounding.
    fastest = abs(rates).max() if len(rates) > 1 else field.move_rates(composition.log_views).mean.max()
    if not -rates.real.max() > SLOWEST_RESOLVED * fastest:
        return None, None
    weights = field.slopes_of_m[free]
    # Rare classes fluctuate wildly. In units of their own noise, all entries keep their digits.
    scale = np.sqrt(np.maximum(np.diag(noise), 1e-300 + 1e-6 * weights @ noise @ weights))
    covariance = solve_continuous_lyapunov(jacobian * scale / scale[:, None], -noise / scale / scale[:, None])
    return float((weights * scale) @ covariance @ (weights * scale)), float(-1 / rates.real.max())
