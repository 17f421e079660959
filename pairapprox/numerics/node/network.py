"""A model on a network, and its equations at one value of each parameter."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from montecarlo.graphs import SignedGraph
from pairapprox.continuation.arclength import ConvergenceError
from pairapprox.numerics.node.kernels import (
    SLOWEST,
    Array,
    Rates,
    Wiring,
    flip_rates,
    link_states,
    steady_links,
)
from pairapprox.rules.model import Model, mirror_kinds
from pairapprox.rules.rule import Rule

Face = NDArray[np.int64]  # (node, slot): the spin of which a node is sure, or 0

# While a state is sought, a rate of 0 is this share of the node's smallest other rate. The links of a node
# then have odds even given a spin that it never has, and a state on a face is an ordinary fixed point if it
# is stable. What is found is put on its face, and confirmed with the true rates.
LEAK = 1e-14
LARGEST_PANEL = 32  # the number of larger ones at a hub may overflow


class Network:
    """A model on a graph. `placed` gives each node's kind by its index; or else kinds fall at random."""

    def __init__(
        self, model: Model[Rule], graph: SignedGraph, placed: NDArray[np.int64] | None = None
    ) -> None:
        self.model, self.graph, self.placed = model, graph, placed
        self.rules = list(model.kinds.values())
        order = np.argsort(graph.edges.ravel(), kind="stable")
        ends = np.empty(len(order), np.int64)
        ends[order] = np.arange(len(order))
        first_end = np.concatenate([[0], np.cumsum(graph.degrees)]).astype(np.int64)
        self.ends = ends.reshape(-1, 2)  # of each link
        self.wiring = Wiring(first_end, ends[order ^ 1], (graph.signs[order // 2] < 0).astype(np.int64))
        every = np.broadcast_to(np.arange(len(self.rules)), (graph.n, len(self.rules)))
        self.kinds = every if placed is None else placed[:, None]  # (node, slot)
        self.shape = len(order), self.kinds.shape[1], 2  # of the odds
        codes, classes = np.unique(graph.degrees[:, None] * len(self.rules) + self.kinds, return_inverse=True)
        self.classes = classes.reshape(self.kinds.shape).astype(np.int64)
        self.degree_and_kind = [divmod(int(code), len(self.rules)) for code in codes]
        self.fixed_spins = np.array([rule.fixed_spin or 0 for rule in self.rules])[self.kinds]

    def rates(self, values: Mapping[str, float], leak: float, held: Face | None = None) -> Rates:
        """Return the flip rates of every class, with the nodes of a face `held` there as zealots are."""
        panels = [rule.panel_rates(values) if has_small_panel(rule) else None for rule in self.rules]
        sizes, tables = [], []
        for degree, kind in self.degree_and_kind:
            rule, panel = self.rules[kind], panels[kind]
            if panel is not None and (panel >= 0).all():
                size = rule.min_degree
                each = panel[:, 0] / math.comb(degree, size) if degree >= size else np.zeros(2)
                table = np.column_stack([panel[:, 1], each])
            else:
                size, table = 0, rule.spin_rates(degree, values)
            sizes.append(size)
            tables.append(table)
        # Two more classes, for the nodes that are held up and down
        face = self.fixed_spins if held is None else held
        classes = np.where(face == 0, self.classes, len(tables) + (face < 0))
        sizes += [1, 1]
        tables += [np.array([[0.0, 0], [1, 0]]), np.array([[1.0, 0], [0, 0]])]
        for size, table in zip(sizes, tables, strict=True):
            smallest, rates = table[table > 0].min(initial=1), table[:, :1] if size else table
            # A zero among tiny rates is an underflow, and must not become the largest of them.
            rates[rates == 0] = max(leak * smallest, min(smallest, SLOWEST)) if leak else 0
        first = np.cumsum([0] + [table.shape[1] for table in tables[:-1]])
        negligible = np.array([1e-18 * table[table > 0].min(initial=1) for table in tables])
        joined = np.ascontiguousarray(np.hstack(tables))
        return Rates(classes, np.array(sizes, np.int64), first.astype(np.int64), joined, negligible)

    def shares(self, values: Mapping[str, float]) -> Array:
        """Return the weight of each slot."""
        return np.array(self.model.shares(values), float) if self.placed is None else np.ones(1)

    @cached_property
    def parts(self) -> NDArray[np.int64]:
        """For each node, the number of the connected part that it lies in."""
        graph = self.graph
        linked = sparse.coo_matrix((np.ones(len(graph.edges)), graph.edges.T), (graph.n, graph.n))
        return connected_components(linked, directed=False)[1]

    def in_parts(self, nodes: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Return for each connected part whether it holds any of these nodes."""
        return np.bincount(self.parts, nodes) > 0

    @cached_property
    def mirror(self) -> list[int] | None:
        """The slot that each becomes when all spins are reversed; None without that symmetry."""
        if self.placed is None:
            return mirror_kinds(self.model, {})
        return [0] if all(self.rules[kind].symmetric for kind in np.unique(self.placed)) else None

    def mirrored(self, x: Array) -> Array:
        """Return the state with all spins reversed."""
        return x.reshape(self.shape)[:, self.mirror, ::-1].ravel()

    def with_zealots(self, spins: Array | float) -> Array:
        """Return (node, slot): these mean spins of the nodes, but a zealot's own."""
        by_slot = spins if np.ndim(spins) == 2 else np.reshape(spins, (-1, 1))
        return np.where(self.fixed_spins != 0, self.fixed_spins, by_slot)


def has_small_panel(rule: Rule) -> bool:
    """Whether a node's rates cost O(kq)."""
    return rule.panel_size is not None and rule.panel_size <= LARGEST_PANEL


class Equations:
    """The map whose fixed points are the steady states. It acts on x, the logarithms of the odds."""

    def __init__(
        self,
        network: Network,
        values: Mapping[str, float],
        leak: float | None = None,
        held: Face | None = None,
    ) -> None:
        self.network, self.values = network, dict(values)
        self.rates = network.rates(values, LEAK if leak is None else leak, held)
        self.shares, self.holds_nodes = network.shares(values), held is not None
        self.symmetric = network.mirror is not None and held is None
        degrees, panels = network.graph.degrees[:, None], self.rates.panel[self.rates.classes]
        largest = int(degrees.max())
        room = np.where(panels > 0, (degrees + 1) * (panels + 1), (degrees + 2) * (degrees + 3) // 2).max()
        after = np.empty(max(largest, LARGEST_PANEL) + 2)
        self._work = np.empty(room), after, np.empty((largest, 3), np.int64)
        self._seen = np.empty((*network.shape, 2))
        self._mean = np.empty((*network.kinds.shape, 2))

    @cached_property
    def _tables(self) -> list[Array]:
        """The true rates of each class, by (spin, active links)."""
        rules = self.network.rules
        return [rules[kind].spin_rates(k, self.values) for k, kind in self.network.degree_and_kind]

    @cached_property
    def _is_zero(self) -> list[NDArray[np.bool_]]:
        return [table == 0 for table in self._tables]

    @cached_property
    def largest_rates(self) -> Array:
        """The largest rate of each kind."""
        largest, kinds = np.zeros(len(self.network.rules)), [kind for _, kind in self.network.degree_and_kind]
        np.maximum.at(largest, kinds, [table.max() for table in self._tables])
        return largest

    def _free_nodes(self, of_class: list[np.bool_]) -> NDArray[np.bool_]:
        """By (node, slot): whether this holds for the class, zealots and absent kinds aside."""
        network = self.network
        return np.array(of_class)[network.classes] & (network.fixed_spins == 0) & (self.shares > 0)

    @cached_property
    def has_zeros(self) -> bool:
        """Whether a node that is no zealot has a rate of 0."""
        return bool(self._free_nodes([zero.any() for zero in self._is_zero]).any())

    @cached_property
    def never_flip(self) -> NDArray[np.bool_]:
        """By (node, slot): whether all its rates are 0."""
        return self._free_nodes([zero.all() for zero in self._is_zero])

    @cached_property
    def can_freeze(self) -> bool:
        """Whether a node that can flip keeps either spin in some neighbourhood, so that its past counts."""
        frozen = self._free_nodes([(zero[0] & zero[1, ::-1]).any() for zero in self._is_zero])
        return bool((frozen & ~self.never_flip).any())

    def can_flip(self, spins: Face, fewest: Face, most: Face) -> NDArray[np.bool_]:
        """Return by (node, slot) whether that spin flips at any number of active links in this range."""
        first = np.cumsum([0] + [zero.shape[1] for zero in self._is_zero])[self.network.classes]
        below = np.pad(np.cumsum(~np.hstack(self._is_zero), axis=1), ((0, 0), (1, 0)))
        row = (spins < 0).astype(int)
        return below[row, first + most + 1] > below[row, first + fewest]

    def flip_rates(self, odds: Array) -> tuple[Array, Array]:
        """Return the rates by (end, slot, spin, activity) and by (node, slot, spin), until the next call."""
        self._lost = flip_rates(self.network.wiring, self.rates, odds, self._work, self._seen, self._mean)
        return self._seen, self._mean

    def __call__(self, x: Array) -> Array:
        odds = np.exp(x).reshape(self.network.shape)
        steady_links(self.network.wiring, self.shares, self.flip_rates(odds)[0], odds)
        return np.log(odds, out=odds).ravel()

    def links(self, x: Array) -> Array:
        """Return the steady probabilities by (slot, spin, far slot, far spin, link) at the rates of x."""
        network, slots = self.network, len(self.shares)
        seen = self.flip_rates(np.exp(x).reshape(network.shape))[0]
        links = np.empty((slots, 2, slots, 2, len(network.ends)))
        link_states(network.wiring, network.ends, seen, links)
        return links

    def observe(self, x: Array) -> tuple[Array, float]:
        """Return the mean spins by (node, slot), and the share of active links."""
        odds = np.exp(x).reshape(self.network.shape)
        seen, mean = self.flip_rates(odds)
        if self._lost:
            raise ConvergenceError(
                "a hub flips too rarely in both directions for its mean spin to be computed"
            )
        spins = (mean[..., 1] - mean[..., 0]) / mean.sum(axis=-1)
        return spins, steady_links(self.network.wiring, self.shares, seen, odds)

    def uncorrelated(self, spins: Array | float) -> Array:
        """Return x for independent spins with these means, apart from the zealots."""
        network = self.network
        means = (network.with_zealots(spins) @ self.shares).clip(-1, 1)
        pull = np.empty(network.shape[0])
        pull[network.ends] = means[network.graph.edges[:, ::-1]] * network.graph.signs[:, None]
        log_odds = np.log(np.maximum(1 - pull, SLOWEST)) - np.log(np.maximum(1 + pull, SLOWEST))
        return np.broadcast_to(log_odds[:, None, None] * [1, -1], network.shape).ravel()
