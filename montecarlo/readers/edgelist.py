"""Edge lists: SNAP, KONECT, CSV and TSV, and the form with attributes that NetworkX writes."""

import re

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import Column, at_lines, is_numeral
from montecarlo.readers.choices import Choices, quote
from montecarlo.readers.heading import count_heading, title_notes
from montecarlo.readers.links import MAX_COLUMNS, link_rows
from montecarlo.readers.names import named_ends
from montecarlo.readers.nodes import node_rows
from montecarlo.readers.signs import add_attribute, attribute_columns, read_signs
from montecarlo.readers.table import COMMENT, TextTable
from montecarlo.readers.text import MAX_MARKUP, check_size, split_lines

WITH_ATTRIBUTES = re.compile(r"([^\s,]+)[\s,]([^\s,]+)[\s,]\{('.*|)\}")
_ATTRIBUTE = re.compile(r"(?:^|, |\{)'([^']*)': (?!\{)(?:np\.\w+\()?('[^']*'|[^,)}]*)")


def read_edge_list(table: TextTable, comments: dict[int, str], choices: Choices) -> Rows:
    start = count_heading(table, choices)
    if start == len(table):
        raise InputError("there is a header but no links below it")
    names = _header(table, start)
    notes = title_notes(table, start - bool(names))
    if names and not named_ends(names):
        notes.append(f"line {table.lines[start - 1]} read as the header: {quote(' '.join(names))}")
    names = names or _commented_header(table, comments, start)
    width = len(names) if names else table.width
    _check_widths(table, start, width)

    place = at_lines(table.lines[start:])

    columns = [table.column(j, start, names[j] if names else None) for j in range(width)]
    columns = [column for column in columns if column.name or column.filled.any()]
    if names and (row := _repeated_header(columns)) is not None:
        raise InputError(f"{place(row)} repeats the header; remove it, or split the file into its networks")
    if table.delimiter == "," and len(columns) > 3:
        row = columns[2].first([cell == "-0" for cell in columns[2].values])
        if row is not None and columns[3].cell(row).isdigit() and not names:
            raise InputError(
                f"{place(row)}: commas serve as both delimiter and decimal mark; use decimal points"
            )
    if re.match(r"%\s*bip\b", comments.get(1, "")) and len(columns) > 1:
        notes.append("a bipartite network: the two sides are numbered separately, and labelled a1, b1, ...")
        for side, column in zip("ab", columns, strict=False):
            column.values = [cell and side + cell for cell in column.values]
    rows = link_rows(columns, place, choices)
    rows.notes[:0] = notes + _comment_notes(table, comments, start, rows)
    return rows


def read_attribute_list(text: str, choices: Choices) -> Rows:
    """Lines such as 0 1 {'weight': -1}. The attributes are matched as text, never evaluated."""
    check_size(text, MAX_MARKUP, "an edge list with {attributes}")
    lines, links = [], []
    for i, line in enumerate(map(str.strip, split_lines(text)), 1):
        if line and not line.startswith(COMMENT):
            if not (link := WITH_ATTRIBUTES.fullmatch(line)):
                raise InputError(f"line {i} is not two nodes and their {{attributes}}; correct or remove it")
            lines.append(i)
            links.append(link.groups())

    place = at_lines(lines)

    source, target, attributes = zip(*links, strict=True)
    rows = node_rows(Column.of(None, source, 1), Column.of(None, target, 2), place)
    parsed: list[dict[str, str]] = [{} for _ in attributes]
    for link_attributes, written in zip(parsed, attributes, strict=True):
        for name, value in _ATTRIBUTE.findall(written):
            add_attribute(link_attributes, name, value.strip("'"))
    read_signs(rows, attribute_columns(parsed), place, choices)
    return rows


def _header(table: TextTable, start: int) -> list[str] | None:
    """The columns' names, if the row above the links can be such."""
    if start == 0:
        return None
    names, width = table.row(start - 1), int(table.filled[start:].max())
    if len(names) == width - 1 > 1:
        counted = {str(i + 1) for i in range(len(table) - start)}
        if set(table.column(0, start).values) == counted and (named_ends(names) or len(names) > 2):
            return ["", *names]  # R gives its row numbers no name
    if named_ends(names) and (table.delimiter or len(names) <= width):
        return names
    return names if len(names) == table.width else None


def _commented_header(table: TextTable, comments: dict[int, str], start: int) -> list[str] | None:
    for line in sorted((line for line in comments if line < table.lines[start]), reverse=True)[:3]:
        for text in (comments[line].lstrip("#%/ "), comments[line]):
            names = [name.strip() for name in text.split(table.delimiter)]
            if len(names) == table.width and named_ends(names):
                return names
    return None


def _check_widths(table: TextTable, start: int, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(
            f"{len(table) - start} rows of {width} cells are not a square matrix, and an edge list has at "
            f"most {MAX_COLUMNS} columns; check that the file is complete"
        )
    uneven = np.flatnonzero((table.widths[start:] < width) | (table.filled[start:] > width))
    if uneven.size:
        i = start + uneven[0]
        raise InputError(
            f"line {table.lines[i]}, {quote((table.delimiter or ' ').join(table.row(i)))}, has "
            f"{table.filled[i]} cells where {width} are expected; correct it, or begin it with # to skip it"
        )


def _repeated_header(columns: list[Column]) -> int | None:
    if any(column.name not in column.values for column in columns):
        return None
    same = np.all([column.codes == column.values.index(column.name) for column in columns], axis=0)
    return int(same.argmax()) if same.any() else None


def _comment_notes(table: TextTable, comments: dict[int, str], start: int, rows: Rows) -> list[str]:
    marks = {label[0] for label in rows.labels if isinstance(label, str) and label.startswith(COMMENT)}
    notes, among = [], []
    for line, text in comments.items():
        if text[0] in marks and text[1:2].strip():
            raise InputError(
                f"line {line} could be a comment or a link, as some names begin with {text[0]}; put such "
                f"names in double quotes, and a space after the {text[0]} of a comment"
            )
        snap, konect = re.search(r"\bEdges: (\d{1,18})", text), re.fullmatch(r"% (\d{1,18}) \d+ \d+", text)
        declared = snap or (konect if line == 2 else None)
        if declared and int(declared[1]) != len(rows.source):
            notes.append(
                f"line {line} announces {declared[1]} rows, but there are {len(rows.source)}: cut short?"
            )
        if line > table.lines[start] or (text[1:2].isalnum() and is_numeral(text.split(table.delimiter)[-1])):
            among.append(line)
    if among:
        notes.append(f"lines among the links skipped as comments, from line {among[0]}: {len(among)}")
    return notes
