"""Lines of text split into cells, with the delimiter found from the lines themselves."""

import csv
import itertools
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.readers.cells import Column
from montecarlo.readers.delimiter import find_delimiter
from montecarlo.readers.text import split_lines

COMMENT = ("#", "%", "//")
MAX_CELLS = 40_000_000
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#NAME?", "#VALUE!", "#NUM!")
_SAMPLE = 200
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


@dataclass
class _Integers:
    """The rows from `line` to the end, as codes for `words`."""

    line: int
    words: list[str]
    codes: NDArray[np.intp]


class TextTable:
    """Rows of cells, which may differ in length. Cells are stored as codes for `words`; code 0 is ""."""

    def __init__(
        self,
        rows: Iterable[tuple[int, list[str]]],
        delimiter: str | None = None,
        tail: "_Integers | None" = None,
    ) -> None:
        self.delimiter = delimiter
        index: dict[str, int] = defaultdict(itertools.count().__next__)
        code = index.__getitem__
        code("")
        codes, lines, widths = array("i"), array("i"), array("i")
        for line, cells in rows:
            codes.extend(map(code, cells))
            lines.append(line)
            widths.append(len(cells))
            check_cells(len(codes))
        if tail:
            height, width = tail.codes.shape
            codes.frombytes(np.array(list(map(code, tail.words)), np.intc)[tail.codes].tobytes())
            lines.frombytes(np.arange(tail.line, tail.line + height, dtype=np.intc).tobytes())
            widths.frombytes(np.full(height, width, np.intc).tobytes())
        self.words = list(index)
        self.codes, self.lines, self.widths = np.array(codes), np.array(lines), np.array(widths)
        self.starts = np.cumsum(self.widths) - self.widths
        self.margin = 0  # empty columns on the left, which are skipped
        while delimiter and len(self) and not self.codes[self.starts].any():
            self.starts, self.widths, self.margin = self.starts + 1, self.widths - 1, self.margin + 1

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, i: int) -> list[str]:
        """The cells, without empty ones at the end."""
        return [self.words[code] for code in self.codes[self.starts[i] : self.starts[i] + self.filled[i]]]

    @cached_property
    def filled(self) -> NDArray[np.int64]:
        """The length of each row without empty cells at its end."""
        ends = np.arange(1, len(self.codes) + 1, dtype=np.int32) * (self.codes != 0)
        return np.maximum(np.maximum.reduceat(ends, self.starts) - self.starts, 0)

    @cached_property
    def width(self) -> int:
        """The number of columns in use in the rows of the commonest length; of two such, the later."""
        usual = Counter(self.widths[:_SAMPLE][::-1].tolist()).most_common(1)[0][0]
        return int(self.filled[self.widths == usual].max())

    def block(self, rows: slice, columns: range) -> NDArray[np.int32]:
        """Codes, with 0 past the end of a row."""
        offsets = np.array(columns)
        inside = offsets < self.widths[rows, None]
        return np.where(inside, self.codes[np.where(inside, self.starts[rows, None] + offsets, 0)], 0)

    def cells(self, codes: NDArray, name: str | None = None, position: int | None = None) -> Column:
        used = np.bincount(codes, minlength=len(self.words)) > 0
        values = [self.words[code] for code in np.flatnonzero(used).tolist()]
        return Column(name, position, values, (np.cumsum(used) - 1)[codes])

    def column(self, j: int, start: int = 0, name: str | None = None) -> Column:
        return self.cells(self.block(slice(start, None), range(j, j + 1)).ravel(), name, self.margin + j + 1)


def split_table(text: str, delimiter: str | None = None) -> tuple[TextTable, dict[int, str]]:
    """Return the table, and the comments by line number. The delimiter is found, unless it is given."""
    lines = split_lines(text)
    stated = re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE)
    if stated:
        lines[0] = ""
    content = (line for line in lines if line.strip(' \t,;|"') and not _is_comment(line))
    delimiter = stated[1] if stated else delimiter or find_delimiter(list(itertools.islice(content, _SAMPLE)))
    check_cells(text.count(delimiter) + len(lines) if delimiter else 0)
    if tail := _integer_tail(lines, delimiter):
        del lines[tail.line - 1 :]
    comments = {i: line.strip() for i, line in enumerate(lines, 1) if _is_comment(line)}
    for i in comments:
        lines[i - 1] = ""
    table = TextTable(_split(lines, delimiter), delimiter, tail)
    if not len(table):
        raise InputError("there are no links in the file" + (", only comments (#, %)" if comments else ""))
    return table, comments


def split_words(line: str) -> list[str]:
    """Split at white space, but not within double quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"there are more than the limit of {MAX_CELLS:,} cells; keep only the nodes and signs"
        )


def _is_comment(line: str) -> bool:
    return (text := line.lstrip()).startswith(COMMENT) and not text.startswith(_SPREADSHEET_ERRORS)


def _integer_tail(lines: list[str], delimiter: str | None) -> _Integers | None:
    """A quick way through large files: all but the first lines, if they are even rows of plain integers."""
    rows, separator = lines[_SAMPLE : -1 if lines[-1] == "" else None], delimiter or " "
    text = "".join(rows).encode()
    if not text or separator not in " \t,;|" or text.translate(None, b"0123456789-" + separator.encode()):
        return None
    check_cells(len(rows[0].split(delimiter)) * len(rows))
    try:
        values = np.loadtxt(rows, np.int64, delimiter=separator, ndmin=2)
    except (ValueError, OverflowError):
        return None
    distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    words = list(map(str, distinct.tolist()))
    # Only the shortest spelling has this length, so that no 007 has been taken for 7.
    length = counts @ np.array(list(map(len, words))) + values.size - len(values)
    if len(values) != len(rows) or length != len(text):
        return None
    return _Integers(_SAMPLE + 1, words, codes.reshape(values.shape))


def _split(lines: list[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    if delimiter is None:
        for i, line in enumerate(lines, 1):
            if any(cells := split_words(line.partition(" # ")[0])):
                yield i, cells
        return
    reader = csv.reader(
        (line.strip(" ") + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True
    )
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start or (cells and cells[-1].endswith("\n")):
                _check_quotes(lines[start - 1 : reader.line_num], cells, delimiter, start)
            if any(cells := list(map(str.strip, cells))):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: {error}; look for a quote that is not closed") from None


def _check_quotes(lines: list[str], cells: list[str], delimiter: str, start: int) -> None:
    """A cell may run over several lines, but a stray quote must not swallow rows."""
    swallowed = any(
        part.count(delimiter) >= max(len(cells) - 1, 1) for c in cells for part in c.split("\n")[1:-1]
    )
    in_names = any(delimiter in cell and "\n" in cell for cell in cells[:2])
    if swallowed or in_names or sum(line.count('"') for line in lines) % 2:
        raise InputError(f'line {start}: a quote (") is not closed on its line; close or remove it')
