"""Adjacency matrices, wherever they come from."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows, check_node_count
from montecarlo.readers.cells import Column, Place
from montecarlo.readers.choices import Choices, refusing_damage
from montecarlo.readers.sign_values import column_weights, set_weights
from montecarlo.readers.signs import plain


def matrix_rows(labels: Sequence[Hashable], row: NDArray, column: NDArray, values: NDArray) -> Rows:
    """Rows for a matrix's entries. A symmetric matrix states each link once, not twice."""
    filled = values != 0
    row, column, values = row[filled].astype(np.int64), column[filled].astype(np.int64), values[filled]
    keys, mirrored = row * len(labels) + column, column * len(labels) + row
    order, mirror = np.argsort(keys, kind="stable"), np.argsort(mirrored, kind="stable")
    is_symmetric = np.array_equal(keys[order], mirrored[mirror]) and np.array_equal(
        values[order], values[mirror]
    )
    if is_symmetric:
        upper = row <= column
        row, column, values = row[upper], column[upper], values[upper]
    weights = values if values.dtype.kind == "f" else values.astype(np.float64)
    return Rows(labels, row, column, weights, format="adjacency", mirrored=is_symmetric)


def dense_rows(labels: Sequence[Hashable], matrix: NDArray) -> Rows:
    row, column = np.nonzero(matrix)
    return matrix_rows(labels, row, column, matrix[row, column])


def sparse_rows(matrix: Any, choices: Choices) -> Rows:
    """Return the rows for a SciPy sparse matrix."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix must be square and real, not {matrix.dtype} of {matrix.shape}")
    labels = range(check_node_count(matrix.shape[0]))
    with refusing_damage("sparse matrix"):
        # Otherwise tocoo would write out of bounds.
        if hasattr(matrix, "indptr") and (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its index pointers decrease")
        entries = matrix.tocoo()
    return with_choices(matrix_rows(labels, entries.row, entries.col, entries.data), choices)


def check_matrix_choices(choices: Choices) -> None:
    """Refuse what does not apply: a matrix has no columns to choose from, and its zeros are absent links."""
    if choices.sign_column is not None and not choices.unsigned:
        raise choices.error("this format has one value for each link", "sign_column", "leave out {}")
    choices.refuse_node_columns()
    if choices.zero == "negative":
        raise choices.error("a zero in a matrix is an absent link", "zero", "leave out {}")
    if choices.sign_values.get(0.0):
        raise choices.error("a zero in a matrix is an absent link", "sign_values", "leave it out of {}")


def entry_weights(entries: Column, place: Place, choices: Choices) -> NDArray[np.float64]:
    """Return the weight of each of a matrix's entries as they are written."""
    check_matrix_choices(choices)
    return column_weights(entries, place, dataclasses.replace(choices, zero="drop"))


def with_choices(rows: Rows, choices: Choices) -> Rows:
    """Ignore the numbers of a matrix's rows, or give them the meanings that the user listed."""
    check_matrix_choices(choices)
    if choices.unsigned:
        rows.weights = None
    elif choices.sign_values:

        def place(row: int) -> str:
            return f"between {rows.labels[rows.source[row]]!r} and {rows.labels[rows.target[row]]!r}"

        weights = np.ones(len(rows.source)) if rows.weights is None else rows.weights
        values, codes = np.unique(weights, return_inverse=True)
        set_weights(rows, Column(None, None, [plain(value) for value in values], codes), place, choices)
    return rows


def is_like_adjacency(square: NDArray) -> bool:
    return bool(
        not square.diagonal().any() or (square == square.T).all() or np.isin(square, (-1, 0, 1)).all()
    )


def square_layout(square: NDArray) -> str | None:
    """Whether a square of numbers is an "adjacency" matrix or an "edgelist"; None if it could be either."""
    ends = square[:, :2]
    if len(square) > 6 or (ends != np.floor(ends)).any():
        return "adjacency"
    if (ends < 0).any():  # which in an edge list would be signs out of their usual place
        return "adjacency" if len(square) > 4 or is_like_adjacency(square) else None
    if is_like_adjacency(square):
        return "adjacency" if len(square) > 3 else None
    return "edgelist" if len(square) <= 4 else None
