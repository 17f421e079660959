"""Matrix Market files. SciPy's reader is not used: it allocates what a header claims, and reads 0.5 as 0 in a
file that says "integer"."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows, check_node_count
from montecarlo.readers.cells import at_lines, whole_number
from montecarlo.readers.choices import Choices, quote
from montecarlo.readers.matrix import entry_weights, matrix_rows, with_choices
from montecarlo.readers.table import TextTable
from montecarlo.readers.text import split_lines


def is_matrix_market(head: str) -> bool:
    return bool(re.match(r"(?i)\s*%+ ?MatrixMarket", head))


def read_matrix_market(text: str, choices: Choices) -> Rows:
    choices.pick([""])
    lines = split_lines(text)
    banner = next(line for line in lines if line.strip())
    match banner.lower().lstrip("% \t").split():
        case [
            "matrixmarket",
            "matrix",
            "coordinate" | "array" as layout,
            "real" | "double" | "integer" | "unsigned-integer" | "pattern" as field,
            "general" | "symmetric" as symmetry,
        ]:
            pass
        case _:
            raise InputError(
                f"{quote(banner)} is not the first line of a Matrix Market file with a real, integer or "
                "pattern matrix that is general or symmetric"
            )
    body = _rows(lines)
    line, sizes = next(body, (len(lines), []))
    if len(sizes) != (3 if layout == "coordinate" else 2):
        raise InputError(f"line {line} should give the size of the matrix; correct it")
    n, columns, *count = (whole_number(size, "a size", line) for size in sizes)
    if n != columns:
        raise InputError(f"line {line}: an adjacency matrix must be square, not {n}×{columns}")
    labels = range(1, check_node_count(n) + 1)

    table = TextTable(body)
    width = 1 if layout == "array" else 2 if field == "pattern" else 3
    if (uneven := np.flatnonzero(table.widths != width)).size:
        raise InputError(f"line {table.lines[uneven[0]]} should have {width} numbers; correct it")
    expected = count[0] if count else n * n if symmetry == "general" else n * (n + 1) // 2
    if len(table) != expected:
        raise InputError(
            f"line {line} announces {expected} entries, but there are {len(table)}; is the file whole?"
        )
    if layout == "coordinate":
        row, column = (node_indices(table, j, n) for j in (0, 1))
    else:
        column, row = np.divmod(np.arange(n * n), n) if symmetry == "general" else np.triu_indices(n)
    if width == 2:
        rows = matrix_rows(labels, row, column, np.ones(len(row)))
        rows.weights = None
        rows = with_choices(rows, choices)
    else:
        weights = entry_weights(table.column(width - 1), at_lines(table.lines), choices)
        rows = matrix_rows(labels, row, column, weights)
        rows.weights = None if choices.unsigned else rows.weights
    rows.mirrored |= symmetry == "symmetric"
    return rows


def node_indices(table: TextTable, j: int, n: int) -> NDArray[np.int64]:
    """Column j holds node numbers from 1 to n; return them counted from 0."""
    column = table.column(j)
    valid = [
        cell.isascii() and cell.isdigit() and len(cell) < 19 and 0 < int(cell) <= n for cell in column.values
    ]
    if (row := column.first([not flag for flag in valid])) is not None:
        problem = f"{quote(column.cell(row))} is not a node's number from 1 to {n}"
        raise InputError(f"line {table.lines[row]}: {problem}; correct it or the declared size")
    return column.numbers.astype(np.int64)[column.codes] - 1


def _rows(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    for i, line in enumerate(lines, 1):
        if (cells := line.split()) and not cells[0].startswith("%"):
            yield i, cells
