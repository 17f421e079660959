"""Signed graphs from the objects that networks live in, and back to NetworkX."""

import os
import sys
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.graphs.merge import MAX_NODES, MERGE_RULES, Rows, merge_rows
from montecarlo.graphs.signed import SignedGraph
from montecarlo.readers.choices import LAYOUTS, Choices
from montecarlo.readers.files import read_network
from montecarlo.readers.frames import frame_rows
from montecarlo.readers.matrix import sparse_rows
from montecarlo.readers.sign_values import SignValues, parse_sign_values
from montecarlo.readers.signs import attribute_columns, read_signs

if TYPE_CHECKING:
    import networkx


def signed_graph(
    data: Any,
    *,
    merge: str = "sum",
    sign: str | int | None = None,
    format: str | None = None,
    node_columns: Sequence[str | int] | None = None,
    zero: str | None = None,
    sign_values: SignValues | None = None,
) -> SignedGraph:
    """Convert a network that is held in a Python object, or in a file, to a signed graph.

    Direction is ignored, loops are dropped, and the rows between two nodes become one link of +1 or −1.
    Apart from `merge`, the keywords are needed only where the data leave something open.

    Parameters
    ----------
    data : object
        A NetworkX graph, a SciPy sparse matrix, a file's path, or an array, list or data frame that is an
        adjacency matrix or has a row for each link. A `SignedGraph` is checked and otherwise left alone.
    merge : str, default "sum"
        How the rows between two nodes give one sign: "sum", "majority", "negative", "positive", "unanimous",
        "first" or "last".
    sign : str or int, optional
        The column or edge attribute with the signs, by name or counted from 1; "none" makes all positive.
    format : {"adjacency", "edgelist"}, optional
        What a small square table is.
    node_columns : pair of str or int, optional
        The two columns with the nodes.
    zero : {"drop", "negative"}, optional
        What a sign of 0 means.
    sign_values : dict or str, optional
        What the values mean, such as ``{"ally": 1, "rival": -1, "unknown": 0}``. 0 drops the row.

    Returns
    -------
    ImportedGraph
        A `SignedGraph` with the nodes' `labels`, and a `report` of what was merged, dropped or assumed.

    Raises
    ------
    InputError
        If the data are no network, or are ambiguous.

    Examples
    --------
    >>> signed_graph([("Ann", "Bob", 3), ("Bob", "Ann", -1), ("Bob", "Cy", -2)])
    <signed graph: 3 nodes, 1 positive, 1 negative>
    >>> signed_graph([("Ann", "Bob", "likes"), ("Bob", "Cy", "hates")], sign_values="likes=+,hates=-").r
    0.5
    """
    check_choice("merge", merge, MERGE_RULES)
    if isinstance(data, SignedGraph):
        return _checked(data)
    if isinstance(data, str | os.PathLike):
        return read_network(
            data,
            merge=merge,
            sign_column=sign,
            format=format,
            node_columns=node_columns,
            zero=zero,
            sign_values=sign_values,
        )
    if format is not None:
        check_choice("format", format, LAYOUTS)
    meanings = parse_sign_values(sign_values)
    choices = Choices(sign, node_columns, zero=zero, sign_values=meanings, layout=format, from_file=False)
    # Whoever holds such an object has loaded its library, so there is no need to load it just to ask.
    if "networkx" in sys.modules and isinstance(data, sys.modules["networkx"].Graph):
        rows = _networkx_rows(data, choices)
    elif "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(data):
        rows = sparse_rows(data, choices)
    else:
        rows = frame_rows(data, choices)
    return merge_rows(rows, merge)


def to_networkx(graph: SignedGraph) -> "networkx.Graph":
    """Convert a signed graph to a NetworkX graph.

    Parameters
    ----------
    graph : SignedGraph
        A graph that was read, converted, or drawn from an ensemble.

    Returns
    -------
    networkx.Graph
        Its nodes are the labels, or 0…n−1 if there are none. Each edge has ±1 in `sign` and in `weight`.

    Examples
    --------
    >>> graph = to_networkx(signed_graph([("Ann", "Bob", 3), ("Bob", "Cy", -2)]))
    >>> list(graph.edges(data="sign"))
    [('Ann', 'Bob', 1), ('Bob', 'Cy', -1)]
    """
    import networkx

    labels = range(graph.n) if graph.labels is None else graph.labels
    result = networkx.Graph()
    result.add_nodes_from(labels)
    for (i, j), sign in zip(graph.edges.tolist(), graph.signs.tolist(), strict=True):
        result.add_edge(labels[i], labels[j], sign=sign, weight=sign)
    return result


def _networkx_rows(graph: "networkx.Graph", choices: Choices) -> Rows:
    index: dict[Hashable, int] = {node: i for i, node in enumerate(graph)}
    links = list(graph.edges(data=True))
    ends = np.array([(index[u], index[v]) for u, v, _ in links], dtype=np.int64).reshape(-1, 2)
    rows = Rows(list(index), ends[:, 0], ends[:, 1], None, format="networkx")
    read_signs(
        rows, attribute_columns([link[2] for link in links]), lambda i: f"edge {links[i][:2]}", choices
    )
    return rows


def _checked(graph: SignedGraph) -> SignedGraph:
    """The kernels check no bounds, so a graph built by hand is examined before it reaches them."""
    n = check_integer("n", graph.n, 1, MAX_NODES)
    edges, signs = np.asarray(graph.edges), np.asarray(graph.signs)
    if (
        edges.ndim != 2
        or edges.shape[1] != 2
        or edges.dtype.kind not in "iu"
        or signs.shape != edges.shape[:1]
    ):
        raise InputError(
            "a SignedGraph needs a row of two integers in `edges` for each of its `signs`", "graph"
        )
    if ((edges < 0) | (edges >= n)).any() or not np.isin(signs, (-1, 1)).all():
        raise InputError(f"a SignedGraph's nodes must be 0…{n - 1} and its signs +1 or -1", "graph")
    if graph.labels is not None and len(graph.labels) != n:
        raise InputError(f"a SignedGraph of {n} nodes needs {n} labels, not {len(graph.labels)}", "graph")
    low, high = np.sort(edges.astype(np.int64), axis=1).T
    if (low == high).any() or (np.diff(np.sort(low * n + high)) == 0).any():
        raise InputError(
            "a SignedGraph has no loops or repeated links; give the rows to signed_graph", "graph"
        )
    given = [getattr(array, "dtype", None) for array in (graph.edges, graph.signs)]
    if type(graph.n) is int and given == [np.int32, np.int8]:
        return graph
    return SignedGraph(n, edges.astype(np.int32), signs.astype(np.int8), graph.labels)
