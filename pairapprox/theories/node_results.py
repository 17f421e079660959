"""What the theory of a given network returns: states and transitions with a value for each node."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from montecarlo.errors import check_choice
from montecarlo.graphs import SignedGraph
from montecarlo.readers import labels_of, to_networkx
from montecarlo.tables import write_csv
from pairapprox.results import Array, State, Transition

if TYPE_CHECKING:
    import networkx
    import pandas as pd
    from matplotlib.axes import Axes


class NodeTable:
    """Columns with a value for each node of a network.

    Attributes
    ----------
    graph : SignedGraph
    labels : list
        The nodes' labels, as they were given.
    columns : dict
        An array for each name, in the order of the labels. `table["m"]` is one of them as a dict by label.

    Examples
    --------
    >>> from pairapprox import IsingInField, NodePA
    >>> (state,) = NodePA(IsingInField(), [("Ann", "Bob", 1), ("Bob", "Cy", -1)]).states(T=1, h=0.5)
    >>> {label: round(m, 3) for label, m in state.nodes["m"].items()}
    {'Ann': 0.537, 'Bob': 0.462, 'Cy': -0.094}
    """

    def __init__(self, graph: SignedGraph, **columns: Any) -> None:
        self.graph, self.labels = graph, labels_of(graph)
        self.columns: dict[str, np.ndarray] = {"degree": graph.degrees, **columns}

    def __getitem__(self, name: str) -> dict[Any, Any]:
        return dict(zip(self.labels, self.columns[name].tolist(), strict=True))

    def _rows(self) -> list[dict[str, Any]]:
        values = zip(*(column.tolist() for column in self.columns.values()), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in values]

    def to_pandas(self) -> "pd.DataFrame":
        """Return the table with the labels as its index.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> from pairapprox import Glauber, NodePA
        >>> (state,) = NodePA(Glauber(), [("007", "7", 1)]).states(T=1)
        >>> state.nodes.to_pandas().index.tolist()
        ['007', '7']
        """
        import pandas as pd

        index = pd.Index(self.labels, dtype=object, name="node", tupleize_cols=False)
        return pd.DataFrame(self.columns, index)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row for each node. A label that a spreadsheet could take for a formula gets a leading '.

        Parameters
        ----------
        path : str or path

        Examples
        --------
        >>> from pairapprox import Glauber, NodePA
        >>> NodePA(Glauber(), [("Ann", "Bob", 1)]).states(T=1)[0].nodes.to_csv("nodes.csv")
        """
        write_csv(path, ({"node": one} | row for one, row in zip(self.labels, self._rows(), strict=True)))

    def to_networkx(self) -> "networkx.Graph":
        """Return the network with the columns as attributes of its nodes.

        Returns
        -------
        networkx.Graph
            Each edge has ±1 in `sign`.

        Examples
        --------
        >>> from pairapprox import Glauber, NodePA
        >>> NodePA(Glauber(), [("Ann", "Bob", 1)]).states(T=1)[0].nodes.to_networkx().nodes["Ann"]
        {'degree': 1, 'm': 0.0}
        """
        network = to_networkx(self.graph)
        network.add_nodes_from(zip(self.labels, self._rows(), strict=True))
        return network

    def plot(self, column: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw a network of up to 300 nodes, with each node coloured by its value.

        Parameters
        ----------
        column : str, optional
            By default `mode` if there is one, or else `m`.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from pairapprox import Glauber, NodePA
        >>> NodePA(Glauber(), [("Ann", "Bob", 1)]).states(T=1)[0].nodes.plot().get_title()
        'm'
        """
        from pairapprox.plots.nodes import plot_network

        column = check_choice("column", column or ("mode" if "mode" in self.columns else "m"), self.columns)
        graph = self.graph
        return plot_network(graph.edges, graph.signs, self.labels, self.columns[column], column, ax)

    def __repr__(self) -> str:
        return repr(self.to_pandas())


@dataclass(frozen=True)
class NodeState(State):
    """A stable state of a given network: a `State` with each node's mean spin.

    Attributes
    ----------
    nodes : NodeTable
        Each node's `degree` and `m`; with a mixture also its `kind`, or the m that it has as each kind.
    variables : dict
        `order` is the mean over the nodes of their |m|. It shows two hostile camps, whose spins cancel in m.

    Examples
    --------
    >>> from pairapprox import NodePA, QVoter
    >>> camps = [(i, j, 1 if i % 2 == j % 2 else -1) for i in range(12) for j in range(i)]
    >>> (state,) = NodePA(QVoter(2), camps).states(p=0.1)
    >>> round(abs(state.m), 6), round(state.order, 3)
    (0.0, 0.875)
    """

    nodes: NodeTable = field(kw_only=True, repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        return {name: value for name, value in super().as_dict().items() if name != "nodes"}


@dataclass(frozen=True)
class Instability(Transition):
    """Where disorder becomes unstable on a given network: a `Transition` with the mode that grows.

    Attributes
    ----------
    nodes : NodeTable
        Each node's `mode`, its share in the order that sets in, scaled to a largest of 1; and its `faction`,
        the sign of that, with 0 for a node that takes no part.
    values : dict
        `faction_up` and `faction_down` count the nodes of each sign. `participation` is the number of nodes
        that carry the mode v, (Σv²)²/Σv⁴.

    Examples
    --------
    >>> from pairapprox import NodePA, QVoter
    >>> camps = [(i, j, 1 if i % 2 == j % 2 else -1) for i in range(12) for j in range(i)]
    >>> onset = NodePA(QVoter(2), camps).instability()
    >>> onset.faction_up, onset.faction_down, onset.nodes["faction"][3] == onset.nodes["faction"][5]
    (6, 6, True)
    """

    nodes: NodeTable = field(kw_only=True, repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        return {name: value for name, value in super().as_dict().items() if name != "nodes"}


def participation(mode: Array) -> float:
    return float(np.sum(mode**2) ** 2 / np.sum(mode**4))
