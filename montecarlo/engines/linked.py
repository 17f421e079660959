"""What the engines that store a graph's links do alike: pruning, rates, parts and the first states."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.base import Bundle, Outset
from montecarlo.engines.census import NodeCensus
from montecarlo.engines.engine import Engine
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.rates import MoveArrays, RateTable, panel_size
from montecarlo.engines.starts import FirstStates
from montecarlo.engines.topology import Adjacency, adjacency, checked, link_probabilities, simulated_part
from montecarlo.engines.words import Pointer, shifted, single_load
from montecarlo.graphs.base import BYTES_PER_LINK, BYTES_PER_NODE, check_drawable
from montecarlo.graphs.ensembles import Complete
from montecarlo.graphs.signed import SignedGraph, draw_signs
from montecarlo.jit import inlined

SignProbability = float | NDArray[np.float64] | None  # one, an array of them, or None for the graph's signs


class SignedLists(NamedTuple):
    """The graph of a single sample."""

    offsets: NDArray[np.int32]  # where each node's links begin
    links: NDArray[np.int32]  # twice the neighbour, plus the link's class: 1 if it is antagonistic
    rows: NDArray[np.int32]  # where each node's rates begin


@inlined
def entry_of(node: int, move: int, lists: SignedLists, moves: MoveArrays, codes: Pointer) -> np.int64:
    """Return where a node's rate lies in the table of one of its moves."""
    steps, entry = shifted(moves.steps, 2 * moves.states * move), np.int64(lists.rows[node])
    for end in range(np.int64(lists.offsets[node]), lists.offsets[node + 1]):
        link = np.int64(single_load(lists.links, end))
        entry += steps[2 * codes[link >> 1] + (link & 1)]
    return entry


class LinkedEngine(Engine):
    def check(self) -> None:
        if isinstance(self.graphs, Complete) and self.graphs.r == 0:  # any other was checked when it was made
            check_drawable(self.graphs)

    def peak_bytes(self, lanes: int) -> float:
        per_link = BYTES_PER_LINK
        if hasattr(self.graphs, "antagonism"):  # each link's own r, and its level
            per_link += 48
        if self.dynamics.low_degree == "prune":
            per_link += 16
        return self.graphs.n * (per_link * self.graphs.k / 2 + 2 * BYTES_PER_NODE)


class LinkedBundle(Bundle):
    """A bundle on a stored graph, whose codes are `_state["spins"]`, by replica and then by node."""

    _UNIT: np.integer = np.uint8(1)  # a node's entry there if it has the code 1 in every lane

    def __init__(self, dynamics: Dynamics, graph: SignedGraph, r: SignProbability, outset: Outset) -> None:
        given = checked(graph)
        self.low_degree_nodes = int(np.sum(given.degrees < dynamics.model.min_degree))
        graph, kept = simulated_part(given, dynamics)
        super().__init__(dynamics, kept, outset)
        self._graph, self.links = graph, len(graph.edges)
        if given.groups is not None:
            self.group_sizes = np.bincount(given.groups[kept], minlength=given.groups.max() + 1)
        groups = graph.groups if len(self.group_sizes) > 1 else None
        first = FirstStates(outset.start, self._model, kept, self._kinds.of_nodes(), groups)
        self._rates, self._panel_size = RateTable(dynamics, graph.degrees), panel_size(self._model)
        self._store_links(adjacency(graph), link_probabilities(graph, r, len(self.group_sizes)), outset.rng)
        self._state |= self._first_state(first, outset.rng)
        self._pin_zealots(self._state["spins"], self._UNIT)
        self._derive_from_state()

    @abstractmethod
    def _store_links(self, lists: Adjacency, r: SignProbability, rng: np.random.Generator) -> None:
        """Make links antagonistic with one probability, or each with its own; None keeps the signs."""

    @abstractmethod
    def _first_state(self, first: FirstStates, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Return the codes, and whatever else the kernel changes."""

    def _first_order(self) -> NDArray[np.int32]:
        """Return the permutation that each shuffled sweep shuffles further; one unused entry otherwise."""
        return np.arange(self.nodes if self._dynamics.update == "shuffled" else 1, dtype=np.int32)

    def _resize_kinds(self, sizes: NDArray[np.int64]) -> None:
        self._kinds.resize(sizes)
        self._pin_zealots(self._state["spins"], self._UNIT)
        self._derive_from_state()

    def _derive_from_state(self) -> None:
        self._kind_of_node = kinds = self._kinds.of_nodes()
        self._rows = self._rates.rows(kinds)
        groups = 0 if self._graph.groups is None else self._graph.groups
        self._part_of_node = len(self.group_sizes) * kinds.astype(np.int32) + groups


class SingleSample(LinkedBundle):
    """A bundle with one lane, and a byte for each state."""

    def _store_links(self, lists: Adjacency, r: SignProbability, rng: np.random.Generator) -> None:
        self._negative = (self._graph.signs if r is None else draw_signs(self.links, r, rng)) < 0
        self._offsets, self._links = lists.offsets, 2 * lists.ends[:, 0] + self._negative[lists.ends[:, 1]]
        self._links_by_sign = np.array([np.sum(~self._negative), np.sum(self._negative)])

    def _derive_from_state(self) -> None:
        super()._derive_from_state()
        self._lists = SignedLists(self._offsets, self._links, self._rows)
        cells = self._cells_of(self._part_of_node, self._state["spins"])
        total = self._part_count * self._states**self._dynamics.replicas
        self._census = np.bincount(cells, minlength=total)[None]
        self._node_census = NodeCensus(self._census, total, cells)

    def _codes(self) -> NDArray[np.uint8]:
        return self._state["spins"][:, None]

    def _active_links(self) -> NDArray[np.integer]:
        counts, (one, other) = np.empty((self._dynamics.replicas, 1, 2), np.int64), self._graph.edges.T
        for own, codes in zip(counts, self._state["spins"], strict=True):
            active = (codes[one] != codes[other]) ^ self._negative
            own[0] = np.count_nonzero(active & ~self._negative), np.count_nonzero(active & self._negative)
        return counts
