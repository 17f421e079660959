"""Where an edge list's links begin: the lines above them are titles or a header."""

from collections import Counter
from functools import cached_property

import numpy as np

from montecarlo.readers.cells import is_lost_number, is_number, is_numeral, name_key, number
from montecarlo.readers.choices import Choices, quote
from montecarlo.readers.names import named_ends, names_value
from montecarlo.readers.sign_values import is_listed_in_words, value_key
from montecarlo.readers.table import TextTable

MAX_TITLES = 20


def count_heading(table: TextTable, choices: Choices) -> int:
    """The number of rows above the first link."""
    top = [table.row(i) for i in range(min(len(table), 100))]
    shapes = [tuple(map(is_numeral, row[:20])) for row in top]
    core = shapes.index(Counter(reversed(shapes)).most_common(1)[0][0])
    named = next((i for i, row in enumerate(top[:MAX_TITLES]) if named_ends(row)), None)
    if named is not None and choices.header is not False and not any(all(s) for s in shapes[:named]):
        return named + 1

    count = 0
    while count < min(core + 1, MAX_TITLES, len(table) - 1):
        row = top[count]
        is_link = _Body(table, max(core, count + 1), choices).takes(row)
        if choices.header is not None and len(row) == table.width:
            return count + choices.header
        if is_link is None:
            problem = f"line {table.lines[count]}, {quote(' '.join(row))}, could be a header or a link"
            raise choices.error(problem, "header", "say which with {} or --no-header")
        if is_link:
            break
        count += 1
        if count > core and len(row) == table.width:
            break
    return count


def title_notes(table: TextTable, count: int) -> list[str]:
    return [
        f"line {table.lines[i]} skipped as a title: {quote(' '.join(table.row(i)))}" for i in range(count)
    ]


class _Body:
    """The rows from `start` on, as the pattern with which a line above them is compared."""

    def __init__(self, table: TextTable, start: int, choices: Choices) -> None:
        self.table, self.start, self.sign_values = table, start, choices.sign_values
        sample = table.block(slice(start, start + 200), range(min(max(table.width, 2), 20)))
        self.columns = [table.cells(codes) for codes in sample.T]
        self.numbered = all(is_numeral(cell) for column in self.columns[:2] for cell in column.values)
        self.listed = [j for j, c in enumerate(self.columns) if is_listed_in_words(c, choices)]
        self.numeric = [j for j, c in enumerate(self.columns) if j > 1 and c.is_numeric]

    @cached_property
    def names(self) -> set[str]:
        return {*self.table.column(0, self.start).values, *self.table.column(1, self.start).values} - {""}

    def takes(self, row: list[str]) -> bool | None:
        """Whether the row is a link, sound or not; None if that cannot be told."""
        numerals = [is_numeral(cell) for cell in row]
        if all(numerals):
            return self._takes_numbers(row)
        if all(numerals[:2]):
            return True
        if len(row) < 2 and self.numbered:
            return False
        recurs = any(cell in self.names for cell in row[:2])
        values = [row[j] for j in self.numeric if j < len(row)]
        above_numbers = [cell for cell, column in zip(row, self.columns, strict=False) if column.is_numeric]
        keys = [name_key(cell) for cell in above_numbers if not is_number(cell) and cell not in self.names]
        if any(map(names_value, keys)):
            return False
        if len(row) != self.table.width:
            return recurs and not self.numbered
        for cell in (row[j] for j in self.listed):  # the user has said what a link holds there
            if value_key(cell) in self.sign_values:
                return True
            if not recurs and not is_number(cell):
                return False
        if not self.numeric:
            if self.numbered:
                return None if any(numerals[:2]) else False
            return True if recurs else None
        if not any(is_number(cell) or is_lost_number(cell) for cell in values):
            return recurs and not self.numbered
        if recurs:
            return True
        # Two odd things make a title such as "Trade network 2020"; one leaves it open.
        largest = np.abs(self.columns[self.numeric[0]].finite).max(initial=0)
        is_year = self.table.delimiter is None and 10 * largest < 1500 < number(values[0]) < 2200
        has_names = self.numbered and not any(numerals[:2])
        if is_year and has_names:
            return False
        return None if is_year or has_names else True

    def _takes_numbers(self, row: list[str]) -> bool | None:
        links, width = len(self.table) - self.start, self.table.width
        if len(row) == 2 and row[1] == str(links):  # "nodes links", as in max-cut and spin-glass instances
            if width > 2 and self.table.delimiter in (None, "\t") and number(row[0]) >= len(self.names):
                return False
            if width == 2 and links > 10 and row[0] == str(len(self.names)):
                return None
        # These are the names that pandas gives to columns without any.
        if row == [str(j) for j in range(width)] and self.table.delimiter and links > 4:
            is_odd = width > 2 and np.isin(self.columns[2].finite, (-1, 1)).all()
            if is_odd or self.names.isdisjoint(row[:2]):
                return None
        return True
