"""A graph as GML and GraphML describe it: nodes with ids, and links with attributes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.graphs.readers.choices import Choices, listing, quote
from montecarlo.graphs.readers.links import node_labels
from montecarlo.graphs.readers.signs import attribute_weights

MAX_MARKUP = 50_000_000
_RELATION = ("relation", "layer")


@dataclass
class Record:
    """A node, with one id, or a link, with two."""

    line: int
    ids: tuple[str | None, ...]
    attributes: dict[str, str] = field(default_factory=dict)


@dataclass
class RecordedGraph:
    name: str = ""
    nodes: list[Record] = field(default_factory=list)
    links: list[Record] = field(default_factory=list)


def check_markup_size(text: str) -> None:
    if len(text) > MAX_MARKUP:
        raise InputError(
            f"GML and GraphML have a limit of {MAX_MARKUP / 1e6:g} MB; save an edge list instead"
        )


def recorded_rows(graphs: list[RecordedGraph], choices: Choices) -> Rows:
    if not graphs:
        raise InputError("there is no graph in the file")
    if choices.node_columns is not None:
        raise choices.error("this format fixes where the nodes are", "node_columns", "leave out {}")
    graph = graphs[choices.pick([graph.name for graph in graphs])]
    index: dict[str | None, int] = {}
    for node in graph.nodes:
        if node.ids[0] is None or node.ids[0] in index:
            raise InputError(f"line {node.line}: the node needs an id of its own; correct it")
        index[node.ids[0]] = len(index)
    for link in graph.links:
        for end in link.ids:
            if end not in index:
                problem = (
                    "lacks its source or target" if end is None else f"names the unknown node {quote(end)}"
                )
                raise InputError(f"line {link.line}: the edge {problem}; correct or remove it")
    ends = np.array([[index[end] for end in link.ids] for link in graph.links], dtype=np.int64).reshape(-1, 2)
    attributes = [link.attributes for link in graph.links]
    rows = Rows(_labels(graph), ends[:, 0], ends[:, 1], None)
    for name in _RELATION:
        if len(kinds := sorted({link[name] for link in attributes if name in link})) > 1:
            rows.notes.append(f"links of every {name} are merged: {listing([quote(kind) for kind in kinds])}")
    rows.weights = attribute_weights(attributes, lambda i: f"line {graph.links[i].line}", choices, rows.notes)
    return rows


def _labels(graph: RecordedGraph) -> Sequence[Hashable]:
    """The nodes' labels or names if each has its own, otherwise their ids."""
    for key in ("label", "name"):
        names = [node.attributes.get(key, "") for node in graph.nodes]
        if all(names) and len(set(names)) == len(names):
            return node_labels(names)
    return node_labels([str(node.ids[0]) for node in graph.nodes])
