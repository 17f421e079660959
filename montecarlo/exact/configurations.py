"""Exact stationary averages on a small graph, from the Markov chain of all its configurations.

A configuration is a number whose digits are the codes of the nodes' states, with node 0 lowest. A
distribution is a row vector over those, and a node's *generator* is the matrix of its change in one update.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csgraph, csr_array, diags_array
from scipy.sparse.linalg import LinearOperator, gmres

from montecarlo.engines.interface import Dynamics
from montecarlo.engines.kinds import FREE, fixed_codes
from montecarlo.engines.rates import RateTable
from montecarlo.engines.starts import given_codes
from montecarlo.engines.topology import checked, simulated_part
from montecarlo.errors import InputError
from montecarlo.graphs.signed import SignedGraph
from montecarlo.rule import Values, parameter_values, states_of

Vector = NDArray[np.float64]
MAX_BITS = {"random": 16, "shuffled": 12}  # of a configuration
RESIDUAL = 1e-13
AGREEMENT = 1e-8
TOO_SLOW = "the chain mixes too slowly for its stationary state to be found; raise p"


def _generator(node: int, codes: np.ndarray, graph: SignedGraph, table: RateTable, row: Vector) -> csr_array:
    own, size, slots = codes[node], codes.shape[1], np.arange(table.slots)
    entries = np.zeros((size, table.slots), int)
    for link, side in np.argwhere(graph.edges == node):
        entries += table.steps[own, :, codes[graph.edges[link, 1 - side]], int(graph.signs[link] < 0)]
    chances = row[own[:, None], slots, entries]
    if chances.sum(axis=1).max() > 1 + RESIDUAL:
        raise InputError("the probabilities of the moves from one state add up to more than 1", "rule")
    before = np.arange(size).repeat(table.slots)
    after = before + np.ravel(table.targets[own] - own[:, None]) * table.states**node
    return csr_array((chances.ravel(), (before, after)), (size, size)) - diags_array(chances.sum(axis=1))


def _shuffled_change(weights: Vector, generators: list[csr_array]) -> Vector:
    """Return the change in a sweep, from a row for each set of nodes visited so far, averaged over orders."""
    n, sets, after = len(generators), np.zeros(1, int), weights[None]
    for visited in range(1, n + 1):
        larger = np.flatnonzero(np.bitwise_count(np.arange(2**n)) == visited)
        total = np.zeros((len(larger), len(weights)))
        for node, generator in enumerate(generators):
            free = sets >> node & 1 == 0
            total[np.searchsorted(larger, sets[free] | 1 << node)] += after[free] + after[free] @ generator
        sets, after = larger, total / visited
    return after[0] - weights


def _long_run(change: Callable[[Vector], Vector], first: Vector) -> Vector:
    """Return the limit of `first`. GMRES only adds changes to it, so a chain may have several limits."""
    size = len(first)
    operator = LinearOperator((size, size), change, dtype=float)
    correction, failed = gmres(operator, -change(first), rtol=0, atol=RESIDUAL, restart=300, maxiter=10)
    if failed:
        raise ArithmeticError(TOO_SLOW)
    return first + correction


def _stationary(generators: list[csr_array], states: int, update: str, first: Vector) -> Vector:
    """Return the limit of `first`, checked from a second start: a metastable state has a small residual."""
    other = first.copy()
    for node, generator in enumerate(generators):
        # A node forgets its first state if the moves that are always open to it lead everywhere.
        by_code = np.arange(len(first)).reshape(-1, states, states**node).swapaxes(0, 1).reshape(states, -1)
        always = [[generator[one, two].min() > 0 for two in by_code] for one in by_code]
        if csgraph.connected_components(np.array(always), connection="strong")[0] == 1:
            uneven = (2.0 + node) ** -np.arange(states)
            other[by_code] = np.outer(uneven / uneven.sum(), other[by_code].sum(axis=0))
    all_nodes = sum(generators[1:], generators[0])

    def change(weights: Vector) -> Vector:
        return weights @ all_nodes if update == "random" else _shuffled_change(weights, generators)

    weights = _long_run(change, first)
    if np.abs(weights - _long_run(change, other)).sum() > AGREEMENT:
        raise ArithmeticError(TOO_SLOW)
    return weights


def _moments(name: str, values: Vector, weights: Vector) -> dict[str, float]:
    powers = {"_abs": np.abs(values), "2": values**2, "4": values**4}
    return {name + suffix: float(weights @ power) for suffix, power in powers.items()}


def _checked_kinds(kinds: ArrayLike | None, count: int, kept: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return the kinds of the nodes that are kept."""
    given = np.zeros(len(kept), int) if kinds is None and count == 1 else np.asarray(kinds)
    if given.shape != kept.shape or not np.isin(given[kept], np.arange(count)).all():
        raise InputError(
            f"kinds must give each of the {len(kept)} nodes its kind, from 0 to {count - 1}", "kinds"
        )
    return given[kept].astype(np.int64)


def stationary_averages(
    dynamics: Dynamics,
    graph: SignedGraph,
    p: Values,
    start: NDArray[np.int8] | None = None,
    *,
    kinds: ArrayLike | None = None,
) -> dict[str, float]:
    """Return the exact long-run averages of a model on one small graph.

    Parameters
    ----------
    dynamics : Dynamics
        The model and its update order.
    graph : SignedGraph
        At most 16 nodes in the random order and 12 in the shuffled one, after any pruning. With more
        than two states, as many nodes as have no more configurations than that.
    p : float or dict
        The noise, or the values of the model's parameters by name.
    start : array of ±1, optional
        The first spins, by default random. They matter only with frozen nodes or absorbing states.
    kinds : array of int, optional
        For each node the index of its kind in the mixture. A mixture needs it, and its shares play no part.

    Returns
    -------
    dict
        The averages of m, |m|, m² and m⁴ as ``m``, ``m_abs``, ``m2`` and ``m4``; likewise ``overlap_abs``,
        ``overlap2`` and ``overlap4`` of two replicas; the share of links that are ``active``, and of those
        that are active and antagonistic, ``active_negative``. With several kinds or groups, also the mean
        spin of each that has nodes: ``m_<kind>`` and ``m_group1``, ``m_group2`` and so on. With more
        than two states the first counts as up, and ``share_<state>`` is each one's share of the nodes.

    Raises
    ------
    ArithmeticError
        If the chain mixes too slowly for the answer to be trusted.

    Examples
    --------
    >>> from pairapprox import Glauber
    >>> pair = SignedGraph(2, np.array([[0, 1]]), np.array([1]))
    >>> round(stationary_averages(Dynamics(Glauber()), pair, 2.0)["m2"], 6)  # (1 + tanh(1/T)) / 2
    0.731059
    """
    model = dynamics.model
    values, (graph, kept) = parameter_values(model, p), simulated_part(checked(graph), dynamics)
    kinds, states = _checked_kinds(kinds, len(model.kinds), kept), states_of(model)
    n, limit = graph.n, int(MAX_BITS[dynamics.update] / np.log2(len(states)))
    if n > limit:
        raise InputError(
            f"the exact chain in {dynamics.update} order takes at most {limit} nodes, not {n}", "n"
        )
    shape, table = (len(states),) * n, RateTable(dynamics, graph.degrees)
    codes, rules = np.indices(shape).reshape(n, -1)[::-1], [table.kinds[kind] for kind in kinds]
    rows = [table.row(rule, int(degree), values) for rule, degree in zip(rules, graph.degrees, strict=True)]
    generators = [_generator(node, codes, graph, table, row) for node, row in enumerate(rows)]
    # At first, equal weights on the configurations that agree with the zealots, and otherwise the start.
    wanted = fixed_codes(model)[kinds]
    if start is not None:
        wanted = np.where(wanted == FREE, given_codes(start, model, kept), wanted)
    allowed = np.all((wanted == FREE) | (wanted == codes.T), axis=1)
    weights = _stationary(generators, len(states), dynamics.update, allowed / allowed.sum())
    # Two independent replicas differ digit by digit as the autocorrelation of the weights says.
    differences = np.fft.ifftn(np.abs(np.fft.fftn(weights.reshape(shape))) ** 2).real.ravel()
    spins, links = np.where(codes == len(states) - 1, 1, -1), max(len(graph.edges), 1)
    active = (codes[graph.edges[:, 0]] != codes[graph.edges[:, 1]]) ^ (graph.signs[:, None] < 0)
    parts = {name: kinds == index for index, name in enumerate(model.kinds) if len(model.kinds) > 1}
    if graph.groups is not None:
        parts |= {f"group{group + 1}": graph.groups == group for group in np.unique(graph.groups)}
    shares = {f"share_{state}": np.mean(codes == code, axis=0) for code, state in enumerate(states[::-1])}
    return {
        "m": float(weights @ spins.mean(axis=0)),
        **{f"m_{name}": float(weights @ spins[own].mean(axis=0)) for name, own in parts.items() if own.any()},
        **{name: float(weights @ share) for name, share in shares.items() if len(states) > 2},
        **_moments("m", spins.mean(axis=0), weights),
        **_moments("overlap", 2 * np.mean(codes == 0, axis=0) - 1, differences),
        "active": float(weights @ active.sum(axis=0)) / links,
        "active_negative": float(weights @ active[graph.signs < 0].sum(axis=0)) / links,
    }
