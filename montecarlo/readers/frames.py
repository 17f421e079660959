"""Data frames, arrays and lists, each either an adjacency matrix or an edge list."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import Column
from montecarlo.readers.choices import Choices
from montecarlo.readers.links import MAX_COLUMNS, link_rows
from montecarlo.readers.matrix import dense_rows, square_layout, with_choices
from montecarlo.readers.names import named_ends
from montecarlo.readers.signs import plain

if TYPE_CHECKING:
    from pandas import DataFrame


def frame_rows(data: Any, choices: Choices, beside: Mapping[str, NDArray] | None = None) -> Rows:
    """Return the rows. `beside` holds further columns by name, which count if the data are an edge list."""
    frame, layout = _as_frame(data), choices.layout
    if layout == "adjacency" or (layout is None and choices.node_columns is None):
        if square := _square(frame, layout, choices):
            return with_choices(dense_rows(*square), choices)
        if layout is not None:
            raise InputError(f"an adjacency matrix must be a square of numbers, not {frame.shape}", "format")
    if choices.from_file and frame.shape[1] > MAX_COLUMNS:
        raise InputError(f"{frame.shape} is not square, and an edge list has at most {MAX_COLUMNS} columns")
    columns = _columns(frame)
    for name, cells in (beside or {}).items():
        columns.append(Column.of(name, map(plain, cells), len(columns) + 1))
    return link_rows(columns, lambda row: f"row {frame.index[row]}", choices)


def _as_frame(data: Any) -> "DataFrame":
    import pandas as pd

    if isinstance(data, np.ma.MaskedArray):
        data = data.filled(0)
    if isinstance(data, pd.DataFrame):
        frame = data
    elif isinstance(data, np.ndarray) and data.ndim == (1 if data.dtype.names else 2):
        frame = pd.DataFrame(np.asarray(data))
    else:
        rows = list(data) if isinstance(data, Iterable) and not isinstance(data, Mapping | np.ndarray) else []
        is_table = all(isinstance(row, list | tuple | np.ndarray) and np.iterable(row) for row in rows)
        if not rows or not is_table or len(set(map(len, rows))) > 1:
            raise InputError(
                f"this {type(data).__name__} is not a network; give a NetworkX graph, a sparse matrix, a "
                "data frame, a two-dimensional array, rows of equal length or a file's path",
                "graph",
            )
        frame = pd.DataFrame(rows)
    if frame.empty:
        raise InputError("the table of links is empty", "graph")
    return frame


def _square(
    frame: "DataFrame", format: str | None, choices: Choices
) -> tuple[Sequence[Hashable], NDArray] | None:
    """The labels and entries, if the frame is an adjacency matrix."""
    names = [str(name) for name in frame.columns]
    if (
        len(names) == len(frame) + 1
        and set(map(str, frame.iloc[:, 0])) == set(names[1:])
        and not _unnamed(frame)
    ):
        frame, names = frame.set_index(frame.columns[0]), names[1:]
    if len(names) != len(frame) or (format is None and named_ends(names)):
        return None
    labels = frame.index.tolist()
    indexed = labels != list(range(len(frame)))
    labelled = indexed and set(map(str, labels)) == set(names)
    frame = frame.infer_objects()
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        if labelled:
            raise InputError("an adjacency matrix must hold real numbers only", "graph")
        return None
    single = all(dtype == np.float32 for dtype in frame.dtypes)
    matrix = frame.to_numpy(np.float32 if single else np.float64, copy=True, na_value=np.nan)
    if not labelled:
        format = format or square_layout(matrix)
        if format is None:
            problem = f"a {len(frame)}×{len(frame)} table could be an adjacency matrix or an edge list"
            raise choices.error(problem, "format", 'set {} to "adjacency" or "edgelist"')
        if format == "edgelist":
            return None
        if indexed and not _unnamed(frame):
            raise InputError("an adjacency matrix needs the same labels on its rows and its columns", "graph")
        labels = labels if indexed else frame.columns.tolist()
    if len(set(map(str, labels))) < len(labels):
        raise InputError("an adjacency matrix needs a different label for each node", "graph")
    if labelled or set(map(str, frame.index)) == set(names):
        labels, position = frame.index.tolist(), {name: j for j, name in enumerate(names)}
        matrix = matrix[:, [position[str(label)] for label in labels]]
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    return labels, matrix


def _unnamed(frame: "DataFrame") -> bool:
    return frame.columns.tolist() == list(range(frame.shape[1]))


def _columns(frame: "DataFrame") -> list[Column]:
    columns = []
    for position, (name, cells) in enumerate(frame.items(), 1):
        # Short floats go by their digits, so that sums cancel as they were meant to.
        if cells.dtype in (np.float32, np.float16):
            cells = cells.astype(str).astype(np.float64)
        try:
            codes, values = cells.factorize()
        except TypeError:  # lists or dictionaries
            codes, values = cells.map(str).factorize()
        distinct = values.tolist()
        if (codes < 0).any():
            codes, distinct = np.where(codes < 0, len(distinct), codes), [*distinct, ""]
        columns.append(Column(None if _unnamed(frame) else str(name), position, distinct, codes))
    return columns
