"""From rows of (node, node, weight), as data come, to a simple signed graph and an account of the changes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.signed import SignedGraph

MERGE_RULES = ("sum", "majority", "negative", "positive", "unanimous", "first", "last")
MAX_NODES = 10_000_000


@dataclass
class Rows:
    """Ties as given: directed, repeated, with loops. Nodes index `labels`; no weights means no signs.

    `mirrored` says that the rows are one half of a symmetric matrix.
    """

    labels: Sequence[Hashable]
    source: NDArray[np.integer]
    target: NDArray[np.integer]
    weights: NDArray[np.floating] | None
    notes: list[str] = field(default_factory=list)
    format: str = "edgelist"
    mirrored: bool = False

    @property
    def has_negative(self) -> bool:
        return self.weights is not None and bool((self.weights < 0).any())


@dataclass(frozen=True)
class Report:
    """What became of the rows of a user's data: rows = links + loops + merged + dropped.

    Attributes
    ----------
    format, merge : str
        The data's format, and the rule by which rows were merged.
    signed : bool
        Whether signs were read; if not, every link is positive.
    rows : int
        Rows, or a matrix's entries other than zero, without those that `sign_values` leaves out.
    loops, merged : int
        Rows from a node to itself, and rows beyond the first of their pair of nodes.
    conflicts, dropped : int
        Pairs with rows of both signs, and pairs that came to zero and have no link.
    isolated : int
        Nodes without a link.
    notes : tuple of str
        What was assumed or skipped.

    Examples
    --------
    >>> import montecarlo
    >>> print(montecarlo.signed_graph([("a", "b", 2), ("b", "a", 1), ("b", "c", -1)]).report)
    3 rows read as edgelist
    repeated or reciprocal rows merged (rule: sum): 1
    """

    format: str
    merge: str
    signed: bool
    rows: int
    loops: int
    merged: int
    conflicts: int
    dropped: int
    isolated: int
    notes: tuple[str, ...]

    def lines(self) -> list[str]:
        """Return the notes, and a line for each count that is not zero.

        Returns
        -------
        list of str
            What the commands print as notes.

        Examples
        --------
        >>> import montecarlo
        >>> montecarlo.signed_graph([("a", "b", -1), ("b", "b", 1)]).report.lines()
        ['self loops dropped: 1']
        """
        counts = {
            "self loops dropped": self.loops,
            f"repeated or reciprocal rows merged (rule: {self.merge})": self.merged,
            "pairs with rows of both signs": self.conflicts,
            "pairs dropped because they came to zero": self.dropped,
            "nodes without a link": self.isolated,
        }
        return [*self.notes, *(f"{what}: {count}" for what, count in counts.items() if count)]

    def __str__(self) -> str:
        return "\n".join([f"{self.rows} rows read as {self.format}", *self.lines()])

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))


@dataclass(frozen=True, eq=False, repr=False)
class ImportedGraph(SignedGraph):
    """A `SignedGraph` made from a user's data, as `read_network` and `signed_graph` return it.

    Attributes
    ----------
    n : int
        The number of nodes.
    edges : ndarray of shape (links, 2)
        The two nodes of each link, counted from 0.
    signs : ndarray of shape (links,)
        +1 for a reinforcing link and −1 for an antagonistic one.
    labels : sequence
        What the data call each node.
    report : Report
        What was merged, dropped or assumed.

    Examples
    --------
    >>> import montecarlo
    >>> graph = montecarlo.signed_graph([("Ann", "Bob", 3), ("Bob", "Cy", -2)])
    >>> graph
    <signed graph: 3 nodes, 1 positive, 1 negative>
    >>> graph.labels, graph.edges.tolist(), graph.signs.tolist()
    (['Ann', 'Bob', 'Cy'], [[0, 1], [1, 2]], [1, -1])
    """

    report: Report = field(kw_only=True)

    def __repr__(self) -> str:
        negative = int(np.sum(self.signs < 0))
        return f"<signed graph: {self.n} nodes, {len(self.signs) - negative} positive, {negative} negative>"


def check_node_count(n: int) -> int:
    if n > MAX_NODES:
        raise InputError(f"{n:,} nodes are more than the limit of {MAX_NODES:,}; use a part of the network")
    return n


def merge_rows(rows: Rows, merge: str) -> ImportedGraph:
    """Give each pair of nodes at most one link. Links come out sorted, whatever the order of the rows."""
    n = check_node_count(len(rows.labels))
    if n == 0:
        raise InputError("the network has no nodes")
    weights = np.ones(len(rows.source)) if rows.weights is None else rows.weights
    if (bad := np.flatnonzero(~np.isfinite(weights))).size:
        ends = f"{rows.labels[rows.source[bad[0]]]!r} and {rows.labels[rows.target[bad[0]]]!r}"
        raise InputError(f"the weight between {ends} is {weights[bad[0]]}; give it a number, or remove it")

    proper = rows.source != rows.target
    source, target = rows.source[proper].astype(np.int64), rows.target[proper].astype(np.int64)
    keys = np.minimum(source, target) * n + np.maximum(source, target)
    order = np.argsort(keys, kind="stable")
    pairs, starts = np.unique(keys[order], return_index=True)
    signs, conflicts = _pair_signs(weights[proper][order], starts, merge)
    edges = np.column_stack(np.divmod(pairs[signs != 0], n)).astype(np.int32)

    notes = list(rows.notes)
    if rows.weights is None:
        notes.append("no signs found: every link is read as positive; --r assigns signs at random")
    elif len(edges) and not rows.has_negative:
        notes.append(
            "no weight is negative: every link is positive; --sign-values says what codes mean, and --r "
            "assigns signs at random"
        )
    report = Report(
        format=rows.format,
        merge=merge,
        signed=rows.weights is not None,
        rows=len(weights),
        loops=len(weights) - len(keys),
        merged=len(keys) - len(pairs),
        conflicts=conflicts,
        dropped=len(pairs) - len(edges),
        isolated=n - int(np.count_nonzero(np.bincount(edges.ravel()))),
        notes=tuple(notes),
    )
    return ImportedGraph(n, edges, signs[signs != 0], rows.labels, report=report)


def _pair_signs(weights: NDArray, starts: NDArray, merge: str) -> tuple[NDArray[np.int8], int]:
    """The sign of each run of rows that begins at `starts`, and the number of runs with both signs."""
    sizes = np.diff(starts, append=len(weights))
    positive = np.add.reduceat(weights > 0, starts, dtype=np.int64)
    negative = np.add.reduceat(weights < 0, starts, dtype=np.int64)
    match merge:
        case "sum":
            value = _sums(weights, starts, sizes)
        case "majority":
            value = positive - negative
        case "negative":
            value = np.where(negative > 0, -1, positive)
        case "positive":
            value = np.where(positive > 0, 1, -negative)
        case "unanimous":
            value = np.sign(positive) - np.sign(negative)
        case "first":
            value = weights[starts]
        case _:
            value = weights[starts + sizes - 1]
    return np.sign(value).astype(np.int8), int(np.sum((positive > 0) & (negative > 0)))


def _sums(weights: NDArray, starts: NDArray, sizes: NDArray) -> NDArray[np.float64]:
    """Sums up to a positive factor, and zero where only rounding is left, as in 0.1 + 0.2 − 0.3."""
    _, exponent = np.frexp(np.maximum.reduceat(np.abs(weights), starts))
    scaled = np.ldexp(weights.astype(np.float64), -np.repeat(exponent, sizes))  # exact, and cannot overflow
    total = np.add.reduceat(scaled, starts)
    precision = np.finfo(weights.dtype).eps / 2 + sizes * np.finfo(np.float64).eps / 2
    return np.where(np.abs(total) > precision * np.add.reduceat(np.abs(scaled), starts), total, 0.0)
