"""UCINET's DL files: full and half matrices, edge lists and node lists, with one or two modes, in layers."""

import re
from collections.abc import Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import Column, at_lines
from montecarlo.readers.choices import Choices
from montecarlo.readers.layers import read_layers
from montecarlo.readers.matrix import entry_weights, matrix_rows
from montecarlo.readers.signs import read_signs
from montecarlo.readers.ucinet_header import MATRICES, Header, Lines, Nodes, line_words, read_header

_WORD = re.compile(r'"([^"]*)"|([^\s,"]+)')


def is_dl(head: str) -> bool:
    return bool(re.match(r"(?i)\s*dl[\s,:]+(n[rcm]?[\s=,]+\d|format\b|(row |col\w* )?labels\b)", head))


def read_dl(text: str, choices: Choices) -> Rows:
    if not (start := re.search(r"(?i)\bdata ?:", text)):
        raise InputError("there is no line DATA:, which a DL file needs; check that the file is whole")
    header = read_header(text[: start.start()])
    lines = line_words(text[start.end() :], _WORD, text.count("\n", 0, start.end()) + 1)
    nodes = Nodes(header)
    if header.format in MATRICES:
        layers = list(_matrices(lines, header, nodes))
    else:
        layers = [list(_listed(part, header, nodes)) for part in _split_layers(lines, header.layers)]
    names = header.labels.get("layer") or [""] * len(layers)
    read = partial(_rows, nodes.labels(), header.format in MATRICES)
    return read_layers(
        [(name, partial(read, links)) for name, links in zip(names, layers, strict=True)], choices
    )


Link = tuple[int, int, int, str]  # the line, the two nodes and the value


def _matrices(lines: Lines, header: Header, nodes: Nodes) -> Iterator[list[Link]]:
    """Yield each layer's entries other than 0. Line ends mean nothing; a half matrix is mirrored."""
    height, width, is_half = header.rows, header.columns, header.format != "fullmatrix"
    if header.has_two_modes and (is_half or not header.has_diagonal):
        raise InputError("a half matrix, or one without its diagonal, must be square; correct the header")
    entries = (height * (height + 1) // 2 if is_half else height * width) - height * (not header.has_diagonal)
    labels = height * ("row" in header.embedded) + width * ("column" in header.embedded)
    if (count := sum(len(found) for _, found in lines)) != (expected := header.layers * (entries + labels)):
        raise InputError(
            f"the header announces {expected} entries and labels, but there are {count}; correct it"
        )
    words = ((line, word) for line, found in lines for word in found)

    def node(side: int, position: int) -> int:
        if ("row", "column")[side] not in header.embedded:
            return nodes.numbered(side, position)
        line, word = next(words)
        return nodes.named(side, word, f"line {line}")

    for _ in range(header.layers):
        links, sources, targets = [], set(), [node(1, j) for j in range(width)]
        for i in range(height):
            sources.add(source := node(0, i))
            span = {"upperhalf": range(i, width), "lowerhalf": range(i + 1)}.get(header.format, range(width))
            for j in (j for j in span if j != i or header.has_diagonal):
                line, word = next(words)
                if word != "0":
                    links.append((line, source, targets[j], word))
                    if is_half and i != j:
                        links.append((line, targets[j], source, word))
        if len(sources) < height or len(set(targets)) < width:
            raise InputError("the matrix needs a different label for each node; correct the labels")
        yield links


def _split_layers(lines: Lines, count: int) -> list[Lines]:
    """Return the lines of each layer of a list; a line with ! or | ends one."""
    parts: list[Lines] = [[]]
    for line, words in lines:
        if words in (["!"], ["|"]):
            parts.append([])
        else:
            parts[-1].append((line, words))
    if len(parts) < count or any(parts[count:]):
        raise InputError(f"the header announces {count} lists, separated by !, but there are {len(parts)}")
    return parts[:count]


def _listed(lines: Lines, header: Header, nodes: Nodes) -> Iterator[Link]:
    for line, words in lines:
        source = nodes.find(0, words[0], line)
        if header.format.startswith("nodelist"):
            yield from ((line, source, nodes.find(1, word, line), "") for word in words[1:])
        elif len(words) > 3:
            raise InputError(f"line {line} should have two nodes and at most one value; correct it")
        elif len(words) > 1:  # a node alone has no link
            yield line, source, nodes.find(1, words[1], line), "".join(words[2:])


def _rows(labels: Sequence[Hashable], is_matrix: bool, links: list[Link], choices: Choices) -> Rows:
    lines, source, target = np.array([link[:3] for link in links], np.int64).reshape(-1, 3).T
    values, place = Column.of("value", (link[3] for link in links), 3), at_lines(lines)

    if is_matrix:
        rows = matrix_rows(labels, source, target, entry_weights(values, place, choices))
        rows.weights = None if choices.unsigned else rows.weights
        return rows
    rows = Rows(labels, source, target, None)
    read_signs(rows, [values.filled_with("1")] if values.filled.any() else [], place, choices)
    return rows
