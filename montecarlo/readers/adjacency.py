"""Adjacency matrices as text, with or without labels along the top and the side."""

import dataclasses
from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import is_lost_number, is_numeral, name_key, number
from montecarlo.readers.choices import Choices, quote
from montecarlo.readers.heading import MAX_TITLES, title_notes
from montecarlo.readers.matrix import dense_rows, entry_weights, is_like_adjacency, square_layout
from montecarlo.readers.names import SIGN_NAME, named_ends
from montecarlo.readers.nodes import node_labels
from montecarlo.readers.sign_values import translated
from montecarlo.readers.table import TextTable

_TOTALS = ("total", "totals", "grandtotal", "sum", "all")
_SURELY_WIDE = 5  # so many columns of numbers, and as many rows, are no edge list


def read_adjacency(table: TextTable, choices: Choices, *, stated: bool) -> Rows | None:
    """The rows if the table is a matrix, else None. `stated` says that the user has called it one."""
    if len(table) > table.width + MAX_TITLES:
        return None
    if not stated and any(named_ends(table.row(i)) for i in range(min(len(table), MAX_TITLES))):
        return None
    for n in (table.width - 1, table.width):
        if 2 <= n <= len(table) and (square := _Square(table, n, choices, stated)).is_matrix():
            return square.rows()
    side, top = set(table.column(0, 1).values), table.row(0)
    if not is_numeral(top[0]) and top[0] not in side and len(side.intersection(top[1:])) > 2:
        raise InputError(
            f"line {table.lines[0]} heads a matrix, but {len(table) - 1} rows of {table.width} cells are "
            "not a square of numbers with a label on each; remove extra rows and columns, or add missing ones"
        )
    return None


class _Square:
    """The last n cells of a table's last n rows, with the labels that would be at their side and top."""

    def __init__(self, table: TextTable, n: int, choices: Choices, stated: bool) -> None:
        self.table, self.n, self.choices, self.stated = table, n, choices, stated
        self.start = len(table) - n
        self.is_sure = stated or n >= _SURELY_WIDE
        codes = table.block(slice(self.start, None), range(table.width))
        self.side = [table.words[code] for code in codes[:, 0]] if n < table.width else []
        above = table.row(self.start - 1) if self.start and choices.header is not False else []
        self.top = _respelt(above[-n:], self.side) if len(above) in (n, table.width) else []
        self.corner = above[0] if len(above) > n else None
        self.titles = self.start - bool(self.top)

        codes = codes[:, -n:]
        for i, code in enumerate(codes.diagonal().tolist()):
            if table.words[code].lower() in ("-", "–", "—", "x") or is_lost_number(table.words[code]):
                codes[i, i] = 0
        self.written = table.cells(codes.ravel()).filled_with("0")
        # The shape is judged by the numbers as they are written: codes may be nodes after all.
        words: dict[Hashable, float] = {
            key: weight for key, weight in choices.sign_values.items() if isinstance(key, str)
        }
        self.cells = translated(self.written, dataclasses.replace(choices, sign_values=words))

    @cached_property
    def values(self) -> NDArray[np.float64]:
        return self.cells.numbers[self.cells.codes].reshape(self.n, self.n)

    @property
    def is_likely(self) -> bool:
        return self.is_sure or (self.n > 2 and is_like_adjacency(self.values))

    def is_matrix(self) -> bool:
        if not all(_is_title(self.table, i) for i in range(self.titles)):
            return False
        if _are_entries(self.side) or _are_entries(self.top) or not self.cells.is_numeric:
            return False
        has_both_labels = bool(self.side) and set(self.side) == set(self.top)
        if not (self.stated or has_both_labels) and self._has_column_of_words():
            return False  # a list of links that happens to be square
        if self.side and self.top:
            return self._fits_both_labels()
        if self.side:
            is_named = not any(map(is_numeral, self.side)) or (_is_counting(self.side) and self.is_sure)
            return is_named and len(set(self.side)) == self.n and self.is_likely
        if any(map(is_numeral, self.top)) and not (
            self.is_sure or (_is_counting(self.top) and self.is_likely)
        ):
            return False  # just one more link
        return self.stated or self._looks_like_matrix()

    def _has_column_of_words(self) -> bool:
        is_word = np.isnan(self.cells.numbers) & ~np.array([is_lost_number(c) for c in self.cells.values])
        return bool(is_word[self.cells.codes].reshape(self.n, self.n).all(axis=0).any())

    def _fits_both_labels(self) -> bool:
        line = self.table.lines[self.titles]
        if odd := set(self.top) ^ set(self.side):
            if is_numeral(self.corner) or not (self.is_sure or (self.corner == "" and self.is_likely)):
                return False
            raise InputError(
                f"line {line}: {quote(min(odd))} does not label both a row and a column; correct the "
                "matrix's labels, or set --format edgelist"
            )
        if is_numeral(self.corner) and not self.choices.header:
            if not self.is_likely:
                return False
            problem = f"the numbers on line {line} could be the matrix's labels or its first row"
            raise self.choices.error(problem, "header", "say which with {} or --no-header")
        if self.top == ["0", "1", "2"] and not self.is_likely:  # pandas heads an edge list likewise
            raise self._ambiguous()
        return True

    def _looks_like_matrix(self) -> bool:
        if self.n < _SURELY_WIDE:
            names_sign = any(SIGN_NAME.fullmatch(name_key(name)) for name in self.top)
            if names_sign or np.isnan(self.values[:, :2]).any():
                return False
        if (layout := square_layout(self.values)) is None:
            raise self._ambiguous()
        return layout == "adjacency"

    def _ambiguous(self) -> InputError:
        problem = f"{self.n} rows of {self.n} numbers could be an adjacency matrix or an edge list"
        return self.choices.error(problem, "format", "set {} to `adjacency` or `edgelist`")

    def rows(self) -> Rows:
        table, n = self.table, self.n
        for i in range(self.start, len(table)):
            if table.widths[i] < table.width or table.filled[i] > table.width:
                found = f"line {table.lines[i]} has {table.filled[i]} cells"
                raise InputError(f"{found} where the matrix needs {table.width}; correct it")
        edges = self.values[0], self.values[:, 0], self.values[:, -1]
        if any(2 * np.isnan(edge).sum() > n for edge in edges):
            raise InputError(
                f"from line {table.lines[self.titles]} on, this is not a square of numbers with labels on "
                "its top and left; remove extra rows and columns, such as totals, units or remarks"
            )
        matrix = entry_weights(
            self.written, lambda i: f"line {table.lines[self.start + i // n]}", self.choices
        ).reshape(n, n)
        names = self.side or self.top
        if len(set(names)) < len(names) or "" in names:
            raise InputError("the matrix needs a different label for each node; correct the labels")
        if self.side and self.top and self.side != self.top:
            position = {name: j for j, name in enumerate(self.top)}
            matrix = matrix[:, [position[name] for name in self.side]]
        if names and name_key(names[-1]) in _TOTALS and np.allclose(matrix[:-1].sum(axis=0), matrix[-1]):
            raise InputError(
                f"line {table.lines[-1]}, {quote(names[-1])}, holds totals; remove that row and its column"
            )
        rows = dense_rows(node_labels(names) if names else range(n), matrix)
        rows.weights = None if self.choices.unsigned else rows.weights
        rows.notes += title_notes(table, self.titles)
        return rows


def _is_title(table: TextTable, i: int) -> bool:
    numerals = [is_numeral(cell) for cell in table.row(i)]
    return not any(numerals) or (len(numerals) != table.width and not all(numerals[:2]))


def _are_entries(cells: list[str]) -> bool:
    """Numbers serve as labels only if they are whole, not negative, and all different."""
    values = [number(cell) for cell in cells if is_numeral(cell)]
    if not cells or len(values) + cells.count("") < len(cells):
        return False
    return len(set(values)) < len(cells) or any(value < 0 or not value.is_integer() for value in values)


def _is_counting(names: list[str]) -> bool:
    return any(names == [str(first + i) for i in range(len(names))] for first in (0, 1))


def _respelt(top: list[str], side: list[str]) -> list[str]:
    """The side's labels if the top only spells them differently, as R writes X7 or V7 for 7."""
    spellings = [[prefix + name.lower() for name in side] for prefix in ("", "x", "v")]
    return side if set(top) != set(side) and [name.lower() for name in top] in spellings else top
