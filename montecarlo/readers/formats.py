"""The file formats, and which one a file's content has."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers import gml, graphml, matlab, matrixmarket, npz, pajek, ucinet, workbook
from montecarlo.readers.choices import Choices
from montecarlo.readers.tabular import read_table
from montecarlo.readers.text import MAX_MARKUP, MAX_SECTIONED, check_size, decode_text


@dataclass(frozen=True)
class Format:
    """How to tell a format and how to read it. Both functions get text, or bytes if it is `binary`."""

    recognises: Callable[[Any], bool]
    read: Callable[[Any, Choices], Rows]
    binary: bool = False
    has_header: bool = False
    limit: tuple[int, str] | None = None  # the most characters, and the format's name in that message


FORMATS = {
    "mtx": Format(matrixmarket.is_matrix_market, matrixmarket.read_matrix_market),
    "graphml": Format(graphml.is_graphml, graphml.read_graphml, limit=(MAX_MARKUP, "GraphML")),
    "dl": Format(ucinet.is_dl, ucinet.read_dl, limit=(MAX_SECTIONED, "UCINET's DL")),
    "pajek": Format(pajek.is_pajek, pajek.read_pajek, limit=(MAX_SECTIONED, "Pajek")),
    "gml": Format(gml.is_gml, gml.read_gml, limit=(MAX_MARKUP, "GML")),
    "xlsx": Format(workbook.is_workbook, workbook.read_workbook, binary=True, has_header=True),
    "npz": Format(npz.is_npz, npz.read_npz, binary=True),
    "mat": Format(matlab.is_mat, matlab.read_mat, binary=True),
}
_UNSUPPORTED = {
    "JSON": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "Graphviz": r"\A\s*(strict )?(di)?graph[^\n{\[]*\s*\{",
}


def binary_format(data: bytes) -> str | None:
    """Return the name of the data's format if it is a binary one."""
    return next((name for name, format in FORMATS.items() if format.binary and format.recognises(data)), None)


def read_content(name: str | None, encoding: str | None, data: bytes, choices: Choices) -> Rows:
    """Return the rows in one uncompressed file, whose format is `name` or else told from its content."""
    notes: list[str] = []
    content: str | bytes = data
    found = binary_format(data)
    if name is not None and name != found and (found or FORMATS[name].binary):
        raise InputError(f"the file's format is not {name}; leave out this option", "format")
    if not (name := name or found) or not FORMATS[name].binary:
        content = decode_text(data, encoding, notes)
        if not content.strip():
            raise InputError("the file is empty")
        if name is None and choices.layout is None:
            name = _text_format(content[:100_000])
    if name is None:
        rows = read_table(str(content), choices)
    elif choices.header is not None and not FORMATS[name].has_header:
        raise InputError(f"the format {name} has no header row; leave out this option", "header")
    else:
        if not FORMATS[name].binary:  # only a table has columns, and a binary file may hold one
            choices.refuse_node_columns()
        if limit := FORMATS[name].limit:
            check_size(str(content), *limit)
        rows = FORMATS[name].read(content, choices)
        rows.format = name
    rows.notes[:0] = notes
    return rows


def _text_format(head: str) -> str | None:
    """Return the name of the format that begins so; None stands for a table."""
    for name, mark in _UNSUPPORTED.items():
        if re.search(mark, head):
            raise InputError(
                f"this looks like {name}, which is not read; export an edge list, GML or GraphML"
            )
    return next(
        (name for name, format in FORMATS.items() if not format.binary and format.recognises(head)), None
    )
