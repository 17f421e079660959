"""A graph as GML and GraphML describe it: nodes with ids, and links with attributes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import number
from montecarlo.readers.choices import Choices, listing, quote
from montecarlo.readers.layers import are_given_signs, read_layers
from montecarlo.readers.names import RELATION_NAMES
from montecarlo.readers.nodes import node_labels
from montecarlo.readers.signs import attribute_columns, read_signs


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


def recorded_rows(graphs: list[RecordedGraph], choices: Choices) -> Rows:
    if not graphs:
        raise InputError("there is no graph in the file")
    found = [(graph, *relation) for graph in graphs for relation in _relations(graph, choices)]
    names = [
        f"{graph.name} {name}".strip() if len(graphs) > 1 else name or graph.name for graph, name, _ in found
    ]
    if len(graphs) == 1 and len(found) > 1 and not are_given_signs(names, choices):
        # Relations must be chosen from only if a pair of nodes is in several.
        pairs = [{frozenset(link.ids) for link in links} for _, _, links in found]
        are_apart = sum(map(len, pairs)) == len(set().union(*pairs))
        if choices.which == "all" or (choices.which is None and are_apart):
            rows = _rows(graphs[0], choices)
            rows.notes.insert(0, f"all relations are read as one: {listing([quote(name) for name in names])}")
            return rows
    layers = [
        (name, partial(_rows, RecordedGraph(name, graph.nodes, links)))
        for name, (graph, _, links) in zip(names, found, strict=True)
    ]
    return read_layers(layers, choices, can_merge=False)


def _rows(graph: RecordedGraph, choices: Choices) -> Rows:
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
    rows = Rows(_labels(graph), ends[:, 0], ends[:, 1], None)
    columns = attribute_columns([link.attributes for link in graph.links])
    read_signs(rows, columns, lambda i: f"line {graph.links[i].line}", choices)
    return rows


def _relations(graph: RecordedGraph, choices: Choices) -> list[tuple[str, list[Record]]]:
    """Return each relation's name and links; relations that are themselves the signs stay together."""
    relations: dict[str, list[Record]] = {}
    for link in graph.links:
        name = next(filter(None, map(link.attributes.get, RELATION_NAMES)), "")
        relations.setdefault(name, []).append(link)
    are_signs = any(number(name) < 0 for name in relations) or choices.sign_column in RELATION_NAMES
    return [("", graph.links)] if len(relations) < 2 or are_signs else list(relations.items())


def _labels(graph: RecordedGraph) -> Sequence[Hashable]:
    """The nodes' labels or names if each has its own, otherwise their ids."""
    for key in ("label", "name"):
        names = [node.attributes.get(key, "") for node in graph.nodes]
        if all(names) and len(set(names)) == len(names):
            return node_labels(names)
    return node_labels([str(node.ids[0]) for node in graph.nodes])
