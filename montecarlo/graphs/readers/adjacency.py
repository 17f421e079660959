"""Adjacency matrices as text, with or without labels along the top and the side."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.graphs.readers.cells import is_lost_number, is_numeral
from montecarlo.graphs.readers.choices import Choices, quote
from montecarlo.graphs.readers.heading import MAX_TITLES
from montecarlo.graphs.readers.links import named_ends, node_labels
from montecarlo.graphs.readers.matrix import dense_rows, is_like_adjacency, square_layout
from montecarlo.graphs.readers.table import Table

_SURELY_WIDE = 5  # so many columns of numbers, and as many rows, are no edge list


def read_adjacency(table: Table, choices: Choices, *, stated: bool) -> Rows | None:
    """The rows if the table is a matrix, else None. `stated` says that the user has called it one."""
    if len(table) > table.width + MAX_TITLES:
        return None
    if not stated and any(named_ends(table.row(i)) for i in range(min(len(table), MAX_TITLES))):
        return None
    for has_side in (True, False):
        n = table.width - has_side
        if 2 <= n <= len(table) and (rows := _read(_Square(table, n, has_side), choices, stated)):
            return rows
    return None


class _Square:
    """The last n rows of a table, taken for a matrix."""

    def __init__(self, table: Table, n: int, has_side: bool) -> None:
        self.table, self.n, self.start = table, n, len(table) - n
        self.side = table.column(0, self.start) if has_side else None
        self.above = table.row(self.start - 1) if self.start else []
        codes = table.block(slice(self.start, None), range(has_side, has_side + n))
        for i, code in enumerate(codes.diagonal().tolist()):
            if table.words[code].lower() in ("-", "–", "—", "x") or is_lost_number(table.words[code]):
                codes[i, i] = 0
        self.cells = table.cells(codes.ravel())
        self.cells.values = [cell or "0" for cell in self.cells.values]
        self.values = self.cells.numbers[self.cells.codes].reshape(n, n)

    def entries(self) -> NDArray[np.float64]:
        table, width = self.table, self.table.width
        for i in range(self.start, len(table)):
            if table.widths[i] < width or table.filled[i] > width:
                found = f"line {table.lines[i]} has {table.filled[i]} cells"
                raise InputError(f"{found} where the matrix needs {width}; correct it")
        weights = self.cells.weights(lambda i: f"line {table.lines[self.start + i // self.n]}")
        return weights.reshape(self.n, self.n)


def _read(square: _Square, choices: Choices, stated: bool) -> Rows | None:
    table, n, above = square.table, square.n, square.above
    side = [square.side.cell(i) for i in range(n)] if square.side else None
    top = above[-n:] if len(above) in (n, table.width) and choices.header is not False else None
    titles = square.start - (top is not None)
    if not square.cells.is_numeric or not all(_is_title(table, i) for i in range(titles)):
        return None
    is_sure = stated or n >= _SURELY_WIDE
    if side and top:
        top = _without_prefix(top, side)
        if set(top) != set(side):
            if not (is_sure and _is_corner(above, n)) and not (
                above[0] == "" and is_like_adjacency(square.values)
            ):
                return None
            odd = next(iter([name for name in top if name not in side] or [n for n in side if n not in top]))
            raise InputError(
                f"line {table.lines[titles]}: {quote(odd)} does not label both a row and a column; a matrix needs "
                "the same labels on both, and an edge list needs --format edgelist"
            )
        if not is_sure and not _is_corner(above, n):
            return None
        is_sure |= top != ["0", "1", "2"] or is_like_adjacency(
            square.values
        )  # else maybe a numbered edge list
        if not is_sure:
            raise _ambiguous(n, choices)
    elif side:
        is_counted = side in ([str(i + first) for i in range(n)] for first in (0, 1))
        is_named = not any(map(is_numeral, side)) or (is_counted and is_sure)
        if (
            not is_named
            or len(set(side)) < n
            or not (is_sure or (n > 2 and is_like_adjacency(square.values)))
        ):
            return None
    elif top and (len(set(top)) < n or (any(map(is_numeral, top)) and not (is_sure or _counts(top, square)))):
        return None
    elif not stated:
        if np.isnan(square.values[:, :2]).any() and n < _SURELY_WIDE:
            return None
        if (layout := square_layout(square.values)) is None:
            raise _ambiguous(n, choices)
        if layout == "edgelist":
            return None

    matrix = square.entries()
    names = side or top
    labels: Sequence[Hashable] = range(n)
    if names:
        if len(set(names)) < n or "" in names:
            raise InputError("the matrix needs a different label for each node; correct the labels")
        labels = node_labels(names)
    if side and top:
        position = {name: j for j, name in enumerate(top)}
        matrix = matrix[:, [position[name] for name in side]]
    rows = dense_rows(labels, matrix)
    rows.notes += [
        f"line {table.lines[i]} skipped as a title: {quote(' '.join(table.row(i)))}" for i in range(titles)
    ]
    return rows


def _ambiguous(n: int, choices: Choices) -> InputError:
    problem = f"{n} rows of {n} numbers could be an adjacency matrix or an edge list"
    return choices.error(problem, "format", "set {} to `adjacency` or `edgelist`")


def _is_title(table: Table, i: int) -> bool:
    numerals = [is_numeral(cell) for cell in table.row(i)]
    return not any(numerals) or (len(numerals) != table.width and not all(numerals[:2]))


def _is_corner(above: list[str], n: int) -> bool:
    return len(above) == n or not is_numeral(above[0])


def _counts(top: list[str], square: _Square) -> bool:
    """Whether the numbers above a small square are its columns' numbers, rather than one more link."""
    is_counted = top in ([str(j + first) for j in range(square.n)] for first in (0, 1))
    return is_counted and square.n > 2 and is_like_adjacency(square.values)


def _without_prefix(top: list[str], side: list[str]) -> list[str]:
    """R heads the column of node 7 with X7 or V7."""
    for prefix in "XV":
        if top == [prefix + name for name in side]:
            return side
    return top
