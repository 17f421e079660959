"""Exact stationary averages on a small graph, from the Markov chain of all 2ⁿ configurations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gmres

from montecarlo.engines.interface import Dynamics
from montecarlo.engines.rates import node_rates
from montecarlo.engines.topology import checked, core
from montecarlo.errors import InputError
from montecarlo.graphs.signed import SignedGraph

Vector = NDArray[np.float64]
MAX_NODES = {"random": 16, "shuffled": 12}
RESIDUAL = 1e-13
AGREEMENT = 1e-8
TOO_SLOW = "the chain mixes too slowly for its stationary state to be found; raise p"


def _sweep_change(flip: Vector, update: str) -> Callable[[Vector], Vector]:
    """The change of a distribution in one step. flip[i, c] is node i's rate in configuration c."""
    n, size = flip.shape
    flipped = np.arange(size) ^ (1 << np.arange(n))[:, None]

    def change(weights: Vector, node: int) -> Vector:
        flow = weights * flip[node]
        return flow[..., flipped[node]] - flow

    def random_attempts(weights: Vector) -> Vector:
        return np.sum([change(weights, node) for node in range(n)], axis=0)

    def shuffled_sweep(weights: Vector) -> Vector:
        # A row for each set of nodes visited so far, averaged over the orders of the visits.
        sets, after = np.zeros(1, int), weights[None]
        for visited in range(1, n + 1):
            larger = np.flatnonzero(np.bitwise_count(np.arange(size)) == visited)
            total = np.zeros((len(larger), size))
            for node in range(n):
                free = sets >> node & 1 == 0
                total[np.searchsorted(larger, sets[free] | 1 << node)] += after[free] + change(
                    after[free], node
                )
            sets, after = larger, total / visited
        return after[0] - weights

    return random_attempts if update == "random" else shuffled_sweep


def _long_run(change: Callable[[Vector], Vector], first: Vector) -> Vector:
    """GMRES adds only changes to `first`, so it finds the right limit even where the chain has several."""
    size = len(first)
    operator = LinearOperator((size, size), change, dtype=float)
    correction, failed = gmres(operator, -change(first), rtol=0, atol=RESIDUAL, restart=300, maxiter=10)
    if failed:
        raise ArithmeticError(TOO_SLOW)
    return first + correction


def _stationary(flip: Vector, update: str, first: Vector) -> Vector:
    """A metastable state has a small residual too, so a second start must lead to the same distribution."""
    change, other, states = _sweep_change(flip, update), first, np.arange(len(first))
    for node in np.flatnonzero(flip.min(axis=1) > 0):  # it can always flip, so its first spin is forgotten
        up = 1 / (3 + node)
        other = (other + other[states ^ 1 << node]) * np.where(states >> node & 1, up, 1 - up)
    weights = _long_run(change, first)
    if np.abs(weights - _long_run(change, other)).sum() > AGREEMENT:
        raise ArithmeticError(TOO_SLOW)
    return weights


def _moments(name: str, values: Vector, weights: Vector) -> dict[str, float]:
    powers = {"_abs": np.abs(values), "2": values**2, "4": values**4}
    return {name + suffix: float(weights @ power) for suffix, power in powers.items()}


def stationary_averages(
    dynamics: Dynamics, graph: SignedGraph, p: float, start: NDArray[np.int8] | None = None
) -> dict[str, float]:
    """m, m_abs, m2, m4; overlap_abs, overlap2, overlap4; active, and its antagonistic part active_negative.

    `start` (random spins by default) matters only with frozen nodes or absorbing states.
    """
    p, graph = dynamics.rule.check_noise(p), checked(graph)
    if dynamics.low_degree == "prune":
        graph, kept = core(graph, dynamics.rule.min_degree)
        start = None if start is None else start[kept]
    n, limit = graph.n, MAX_NODES[dynamics.update]
    if n > limit:
        raise InputError(
            f"the exact chain in {dynamics.update} order takes at most {limit} nodes, not {n}", "n"
        )
    spins = 2 * (np.arange(2**n) >> np.arange(n)[:, None] & 1) - 1
    active = spins[graph.edges[:, 0]] * spins[graph.edges[:, 1]] * graph.signs[:, None] < 0
    links_of = [np.any(graph.edges == node, axis=1) for node in range(n)]
    flip = np.array([node_rates(dynamics, int(own.sum()), p)[active[own].sum(axis=0)] for own in links_of])
    first = np.ones(2**n) if start is None else np.all(start == spins.T, axis=1)
    weights = _stationary(flip, dynamics.update, first / first.sum())
    # Two independent replicas differ by the XOR of their configurations: a convolution on the hypercube.
    differences = np.fft.ifftn(np.fft.fftn(weights.reshape((2,) * n)) ** 2).real.ravel()
    m, links = spins.mean(axis=0), max(len(graph.edges), 1)
    return {
        "m": float(weights @ m),
        **_moments("m", m, weights),
        **_moments("overlap", m, differences),
        "active": float(weights @ active.sum(axis=0)) / links,
        "active_negative": float(weights @ active[graph.signs < 0].sum(axis=0)) / links,
    }
