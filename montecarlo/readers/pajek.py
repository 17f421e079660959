"""Pajek networks (.net) and projects (.paj), with all their ways of listing links."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows, check_node_count
from montecarlo.readers.cells import at_lines, is_numeral, name_key, number, whole_number
from montecarlo.readers.choices import Choices, quote
from montecarlo.readers.layers import read_layers
from montecarlo.readers.matrixmarket import node_indices
from montecarlo.readers.names import names_value
from montecarlo.readers.nodes import node_labels
from montecarlo.readers.signs import add_attribute, attribute_columns, read_signs
from montecarlo.readers.table import TextTable, split_words
from montecarlo.readers.text import split_lines

_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_TIMES = re.compile(r"\[.*|.*\]|[\d*-]+,")  # the words of [5-10, 12-*]
_DRAWING = re.compile(r"[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]|\[.*", re.IGNORECASE)


@dataclass
class _Section:
    keyword: str
    line: int
    arguments: str
    rows: list[tuple[int, str]] = field(default_factory=list)


@dataclass
class _Network:
    name: str
    vertices: _Section
    links: list[_Section] = field(default_factory=list)

    def sizes(self) -> list[int]:
        """The number of nodes and, in a two-mode network, the number in the first mode."""
        words = self.vertices.arguments.split()[:2] or [""]
        sizes = [whole_number(word, "the number of vertices", self.vertices.line) for word in words]
        check_node_count(max(sizes))
        return sizes

    @cached_property
    def labels(self) -> tuple[Sequence[Hashable], list[str]]:
        """The nodes' labels, and notes on them."""
        n = self.sizes()[0]
        table = TextTable((line, split_words(text)[:2]) for line, text in self.vertices.rows)
        if not len(table):
            return range(1, n + 1), []
        names, given = [str(i + 1) for i in range(n)], table.column(1)
        for row, node in enumerate(node_indices(table, 0, n)):
            names[node] = given.cell(row) or names[node]
        if len(set(names)) == n:
            return node_labels(names), []
        return range(1, n + 1), ["some nodes share a name, so all are labelled by their numbers"]


def is_pajek(head: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*\* ?(vertices|arcs|edges)\b", head))


def read_pajek(text: str, choices: Choices) -> Rows:
    networks = _networks(text)
    layers = [
        (
            name or network.name if len(networks) == 1 else f"{network.name} {name}".strip(),
            partial(_rows, network, links),
        )
        for network in networks
        for name, links in _relations(network)
    ]
    return read_layers(layers, choices, can_merge=len(networks) == 1)


def _rows(network: _Network, links: list[tuple[int, list[str]]], choices: Choices) -> Rows:
    n = network.sizes()[0]
    table = TextTable((line, cells[: 3 if _has_weight(cells) else 2]) for line, cells in links)
    labels, notes = network.labels
    rows = Rows(labels, node_indices(table, 0, n), node_indices(table, 1, n), None, list(notes))
    weights, columns = table.column(2, name="weight"), []
    if weights.filled.any() and not choices.unsigned:
        if bare := int(np.sum(~weights.filled)):
            rows.notes.append(f"links without a weight, which in Pajek means +1: {bare}")
        columns.append(weights.filled_with("1"))
    if any(len(cells) > 3 for _, cells in links):
        columns += attribute_columns([_attributes(cells) for _, cells in links])
    read_signs(rows, columns, at_lines(table.lines), choices)
    return rows


def _has_weight(cells: list[str]) -> bool:
    """Whether the word after the two nodes is a weight, sound or not, rather than an attribute's name."""
    if len(cells) < 3 or _DRAWING.fullmatch(cells[2]):
        return False
    return len(cells) == 3 or not names_value(name_key(cells[2]))


def _attributes(cells: list[str]) -> dict[str, str]:
    """Return the names and values that follow a link's weight, without those that only say how to draw it."""
    attributes: dict[str, str] = {}
    words = (word for word in cells[2 + _has_weight(cells) :] if not _TIMES.fullmatch(word))
    for word in words:
        name, value = ("unnamed", word) if is_numeral(word) else (word, next(words, None))
        if value is None:
            name, _, value = word.partition("=") if "=" in word else ("unnamed", "", word)
        if name.lower() == "l" or not _DRAWING.fullmatch(name):
            add_attribute(attributes, "label" if name.lower() == "l" else name, value)
    return attributes


def _sections(text: str) -> list[_Section]:
    sections: list[_Section] = []
    for i, line in enumerate(map(str.strip, split_lines(text)), 1):
        if heading := re.match(r"\*\s*([a-zA-Z]*)(.*)", line):
            sections.append(_Section(heading[1].lower(), i, heading[2].strip()))
        elif sections and line and not line.startswith(("%", "#")):
            sections[-1].rows.append((i, line))
    return sections


def _networks(text: str) -> list[_Network]:
    networks: list[_Network] = []
    name, previous = "", ""
    for section in _sections(text):
        if section.keyword == "network":
            name = section.arguments.strip('"')
        elif section.keyword == "vertices":
            if previous not in _OTHER_OBJECTS:
                networks.append(_Network(name, section))
                name = ""
        elif section.keyword in _LINKS and networks:
            networks[-1].links.append(section)
        elif section.keyword not in _OTHER_OBJECTS:
            problem = (
                "comes before *Vertices" if section.keyword in _LINKS else "is not a known Pajek section"
            )
            raise InputError(f"line {section.line}: {quote('*' + section.keyword)} {problem}; correct it")
        previous = section.keyword
    if not networks:
        raise InputError("there is no *Vertices line, which a Pajek network needs")
    return networks


def _relations(network: _Network) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    """Each relation's name and its links, as (line, [source, target, weight and attributes if any])."""
    links: dict[str, list[tuple[int, list[str]]]] = {}
    names: dict[str, str] = {}
    for section in network.links:
        tagged = re.match(r":\s*(\d+)\s*(.*)", section.arguments)
        relation = tagged[1] if tagged else ""
        if tagged and tagged[2]:
            names[relation] = tagged[2].strip('"')
        if section.keyword == "matrix":
            if not tagged and relation in links:
                relation = f"matrix at line {section.line}"
            links.setdefault(relation, []).extend(_matrix(section, network.sizes(), len(network.links) == 1))
            continue
        for line, text in section.rows:
            own = re.match(r"(\d+)\s*:(.*)", text)
            cells = split_words(own[2] if own else text)
            into = links.setdefault(own[1] if own else relation, [])
            if section.keyword.endswith("list"):
                into.extend((line, [cells[0], target]) for target in cells[1:])
            elif len(cells) < 2:
                raise InputError(f"line {line}: a link needs two nodes; correct or remove it")
            else:
                into.append((line, cells))
    return [(names.get(relation, relation), rows) for relation, rows in links.items()] or [("", [])]


def _matrix(section: _Section, sizes: list[int], is_alone: bool) -> Iterator[tuple[int, list[str]]]:
    """A symmetric matrix states each link once, unless its entries may be summed with other sections'."""
    height, offset = (sizes[1], sizes[1]) if sizes[1:] and sizes[1] else (sizes[0], 0)
    width = sizes[0] - offset
    rows = [(line, text.split()) for line, text in section.rows]
    if (count := sum(len(cells) for _, cells in rows)) != height * width:
        line = next((line for line, cells in rows if len(cells) != width), section.line)
        raise InputError(f"line {line}: the matrix has {count} entries, not {height}×{width}; complete it")
    cells = [cell for _, row in rows for cell in row]
    lines = np.repeat([line for line, _ in rows], [len(row) for _, row in rows])
    symmetric = (
        is_alone
        and not offset
        and all(cells[i * width : (i + 1) * width] == cells[i::width] for i in range(height))
    )
    for at, cell in enumerate(cells):
        i, j = divmod(at, width)
        if cell != "0" and not (symmetric and j < i) and number(cell) != 0:
            yield lines[at], [str(i + 1), str(offset + j + 1), cell]
