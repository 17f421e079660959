"""From the columns of an edge list, in a file, a data frame or an array, to rows."""

import numbers
import re
from collections.abc import Hashable, Sequence
from decimal import Decimal

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.graphs.readers.cells import Column, Place, is_numeral, name_key, number
from montecarlo.graphs.readers.choices import Choices, quote
from montecarlo.graphs.readers.signs import WEIGHT_NAME, find_column, is_time, read_weights, sign_column

_SOURCE = re.compile(r"(source|src|from|sender|ego)(node)?(id)?|(node|vertex)(1|a|i|from)(id)?|id1")
_TARGET = re.compile(r"(target|tgt|dst|dest|destination|to|receiver|alter)(node)?(id)?")
_SECOND = re.compile(r"(node|vertex)(2|b|j|to)(id)?|id2")
_ROW_NUMBER = re.compile(r"|unnamed0|index|row|edge|edgeid")
# An integer as Python, NumPy (7.0, 7.000e+00) and R (1e+05) write it; "007" is a name.
_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}|(0|[1-9]\d{0,17})[.,]0+|\d(\.\d{1,30})?e\+\d\d", re.ASCII)
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The indices of the columns whose names plainly mean source and target."""
    keys = [name_key(name) for name in names]
    sources = [i for i, key in enumerate(keys) if _SOURCE.fullmatch(key)]
    targets = [i for i, key in enumerate(keys) if _TARGET.fullmatch(key) or _SECOND.fullmatch(key)]
    return (sources[0], targets[0]) if len(sources) == len(targets) == 1 else None


def link_rows(columns: list[Column], place: Place, choices: Choices) -> Rows:
    if len(columns) < 2:
        raise InputError(f"{place(0)}: a link needs two nodes, in separate columns")
    ends = _stated_ends(columns, choices)
    guessed = ends is None
    if ends is None:
        if len(columns) > 2 and columns[0].name is not None and _ROW_NUMBER.fullmatch(columns[0].key):
            columns = columns[1:]
        ends = columns[0], columns[1]
    source, target = ends
    others = [column for column in columns if column is not source and column is not target]
    chosen = sign_column(others, choices)
    if guessed:
        _check_guess(source, target, others, chosen, place, choices)
    rows = node_rows(source, target, place)
    if guessed and source.position != 1:
        rows.notes.append(f"nodes read from {source} and {target}")
    rows.weights = read_weights(others, chosen, place, choices, rows.notes)
    return rows


def node_rows(source: Column, target: Column, place: Place) -> Rows:
    """Rows without weights. Nodes are in numerical order if all are integers, otherwise as they first appear."""
    for column in (source, target):
        if (row := column.first([cell == "" for cell in column.values])) is not None:
            raise InputError(f"{place(row)}: a node is missing in {column}; complete or remove the row")
    cells = [*source.values, *target.values]
    codes = np.column_stack([source.codes, target.codes + len(source.values)])
    integers = [_integer(cell) for cell in cells]
    labels: list[Hashable]
    if None not in integers:
        ordered, nodes = np.unique(np.array(integers), return_inverse=True)
        labels = ordered.tolist()
    else:
        _check_names(source, target, place)
        appearance = np.argsort(np.unique(codes, return_index=True)[1])
        index = {cell: i for i, cell in enumerate(dict.fromkeys(cells[code] for code in appearance))}
        labels, nodes = list(index), np.array([index[cell] for cell in cells])
    return Rows(labels, nodes[codes[:, 0]], nodes[codes[:, 1]], None, _lookalikes(labels))


def _integer(cell: object) -> int | None:
    if isinstance(cell, str):
        if not _INTEGER.fullmatch(cell):
            return None
        cell = int(cell) if cell.isdigit() else Decimal(cell.replace(",", "."))
    if isinstance(cell, int | float | Decimal | np.number) and -(2**63) < cell < 2**63 and cell == int(cell):
        return int(cell)
    return None


def _check_names(source: Column, target: Column, place: Place) -> None:
    texts = {cell for column in (source, target) for cell in column.values if isinstance(cell, str)}
    for column in (source, target):
        rounded = [isinstance(cell, str) and bool(_ROUNDED.fullmatch(cell)) for cell in column.values]
        if (row := column.first(rounded)) is not None:
            raise InputError(
                f"{place(row)}: the node {quote(column.cell(row))} looks like an id that a spreadsheet "
                "rounded; export the ids as text"
            )
        twice = [isinstance(cell, numbers.Real) and str(cell) in texts for cell in column.values]
        if (row := column.first(twice)) is not None:
            raise InputError(
                f"{place(row)}: the node {column.cell(row)} occurs both as a number and as text; use one type"
            )


def _lookalikes(labels: Sequence[Hashable]) -> list[str]:
    seen: dict[str, str] = {}
    for label in labels:
        if isinstance(label, str):
            other = seen.setdefault(" ".join(label.casefold().split()).lstrip("0"), label)
            if other != label:
                return [
                    f"names that look alike, such as {quote(other)} and {quote(label)}, are different nodes"
                ]
    return []


def _stated_ends(columns: list[Column], choices: Choices) -> tuple[Column, Column] | None:
    wanted = choices.node_columns
    if wanted is None:
        named = named_ends([column.name or "" for column in columns])
        return (columns[named[0]], columns[named[1]]) if named else None
    names = wanted.split(",") if isinstance(wanted, str) else wanted
    found = [find_column(columns, name, "node_columns", choices) for name in names]
    if len(found) != 2 or found[0] is found[1]:
        raise choices.error("a link needs two different columns", "node_columns", "give {} two, such as 1,2")
    return found[0], found[1]


def _check_guess(
    source: Column,
    target: Column,
    others: list[Column],
    chosen: Column | None,
    place: Place,
    choices: Choices,
) -> None:
    """Refuse to take the first two columns for the nodes where the data say otherwise."""
    remedy = "say which two columns hold the nodes with {}, such as 1,2"
    for column in (source, target):
        signed = [not str(cell)[:1].isalnum() and is_numeral(cell) for cell in column.values]
        if (row := column.first(signed)) is not None and number(column.cell(row)):
            problem = f"{place(row)}: {quote(column.cell(row))} in {column} looks like a sign, not a node"
            raise choices.error(problem, "node_columns", remedy)
    if not others:
        return
    third, second = others[0], set(target.values)
    doubtful = bool(_ROW_NUMBER.fullmatch(source.key) and source.name)
    doubtful |= is_time(source) and len(source.key) > 1 and not is_time(target) and not source.is_numeric
    shared = len(second.intersection(third.values))
    if (
        2 * shared >= len(third.values) > 2
        and not WEIGHT_NAME.fullmatch(third.key)
        and not any(third.finite < 0)
    ):
        doubtful |= chosen is not third or second.isdisjoint(source.values)
    doubtful |= is_time(source) and not is_time(target) and shared > 0 and chosen is not third
    if doubtful:
        problem = f"the nodes could be in {source} and {target}, or in {target} and {third}"
        raise choices.error(problem, "node_columns", remedy)


def node_labels(names: Sequence[str]) -> Sequence[Hashable]:
    """Distinct names as labels: integers if all of them are."""
    integers = [_integer(name) for name in names]
    return names if None in integers or len(set(integers)) < len(names) else integers
