"""The network among the named arrays of a NumPy or MATLAB file."""

from functools import partial
from typing import Any

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.choices import Choices, listing, quote, within
from montecarlo.readers.frames import frame_rows
from montecarlo.readers.layers import read_layers
from montecarlo.readers.matrix import sparse_rows
from montecarlo.readers.table import check_cells

MAX_ARRAYS = 10_000


def read_arrays(arrays: dict[str, Any], first_node: int, choices: Choices) -> Rows:
    """Return the rows of the one matrix or table, or of those that the user chose.

    An array is dense, sparse, or None for what was not loaded. A matrix's nodes count from `first_node`.
    """
    tables: dict[str, Any] = {}
    used = set()
    for name, array in arrays.items():
        if isinstance(array, np.ndarray):
            check_cells(array.size)
        if array is None or array.ndim not in (2, 3) or sum(size > 1 for size in array.shape) < 2:
            continue
        used.add(name)
        if array.ndim == 3:  # a stack of matrices, along the last axis in MATLAB and the first in NumPy
            a, b, c = array.shape
            stack = np.moveaxis(array, 2, 0) if a == b and (first_node == 1 or b != c) else array
            check_array_count(len(tables) + len(stack))
            tables |= {f"{name}.{i}": matrix for i, matrix in enumerate(stack, first_node)}
        else:
            tables[name] = array
    if not tables:
        held = listing([quote(name) for name in arrays]) or "nothing"
        raise InputError(f"the file holds no adjacency matrix or table of links, but {held}; save one")
    others = {name: array for name, array in arrays.items() if name not in used}
    layers = [(name, partial(_read_array, name, array, others, first_node)) for name, array in tables.items()]
    return read_layers(layers, choices)


def check_array_count(count: int) -> None:
    if count > MAX_ARRAYS:
        raise InputError(f"the file has more than the limit of {MAX_ARRAYS:,} arrays; save the network alone")


def _read_array(name: str, array: Any, others: dict[str, Any], first_node: int, choices: Choices) -> Rows:
    vectors = {key: other.ravel() for key, other in others.items() if isinstance(other, np.ndarray)}
    with within(quote(name)):
        if array.dtype.kind not in "biufU":
            raise InputError(f"the array must hold real numbers or text, not {array.dtype}")
        if isinstance(array, np.ndarray):
            beside = {key: vector for key, vector in vectors.items() if len(vector) == len(array)}
            rows = frame_rows(array, choices, beside)
        else:
            rows = sparse_rows(array, choices)
    if rows.format == "adjacency":
        beside, rows.labels = {}, range(first_node, first_node + len(rows.labels))
    if not (rows.has_negative or choices.unsigned):
        counts = {len(rows.source), len(rows.source) * (1 + rows.mirrored)}
        for key, vector in vectors.items():
            if (
                key not in beside
                and len(vector) in counts
                and vector.dtype.kind in "if"
                and (vector < 0).any()
            ):
                problem = f"no link of {quote(name)} is negative, but {quote(key)} could hold their signs"
                raise choices.error(problem, "sign_column", "save them in the matrix, or set {} to `none`")
    if unread := [quote(key) for key in others if key not in beside]:
        rows.notes.append(f"links read from {quote(name)}; ignored: {listing(unread)}")
    return rows
