"""The node theory within the studies: how much of it is quick, and its nodes beside simulated ones."""

import logging
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import montecarlo
from montecarlo.errors import InputError
from montecarlo.parameters import label
from montecarlo.runs import Progress
from montecarlo.tables import Table, estimate
from pairapprox.results import Transition
from pairapprox.studies.shared.cells import Row, rounded
from pairapprox.studies.shared.failures import Failures, attempt
from pairapprox.studies.shared.scan import Scan
from pairapprox.studies.validate.runs import renamed
from pairapprox.theories.node_results import Instability, NodeTable
from pairapprox.theories.protocols import HasNodes
from pairapprox.theories.theory import Theory

QUICK_BRANCH_LINKS = 3000  # up to which following all branches takes seconds
TWO_CAMPS = 0.1  # the least weight of the smaller faction in a mode that m does not show well
SHOWN_ORDER = 0.7  # of the largest, at the point whose nodes are shown
OF_SIMULATION = ("samples", "transient", "sweeps", "update", "low_degree", "engine")

log = logging.getLogger(__name__)


def has_slow_branches(theory: Theory) -> bool:
    """Whether this is the node theory on so large a network that a study leaves out its branches."""
    return isinstance(theory, HasNodes) and len(theory.network.graph.edges) > QUICK_BRANCH_LINKS


def instability_alone(theory: Theory, scan: Scan) -> list[Transition] | None:
    """Return the node theory's one quick transition, where disorder becomes unstable; None on failure."""
    log.info("of the node theory's transitions only the instability of disorder is sought; critical has all")
    with Failures(theory, "instability") as failures:
        onset = failures.attempt("instability", **scan.for_theories)
    if failures.errors:
        return None
    return [] if onset is None else [onset]


def save_nodes(tables: Sequence[NodeTable], path: str | os.PathLike[str]) -> None:
    """Write tables of one network as drawings, or as one CSV file in which their columns are numbered."""
    if Path(path).suffix.lower() != ".csv":
        from pairapprox.plots.style import panel_grid, save

        figure, axes = panel_grid(len(tables))
        for table, ax in zip(tables, axes, strict=True):
            table.plot(ax=ax)
        save(figure, path)
    else:
        columns = {
            name if name in ("degree", "kind") or len(tables) == 1 else f"{name}_{number}": column
            for number, table in enumerate(tables, 1)
            for name, column in table.columns.items()
        }
        NodeTable(tables[0].graph, **columns).to_csv(path)


def check_drawable(network: Any, path: str | os.PathLike[str]) -> None:
    """Refuse, before any work, a drawing of too many nodes."""
    if Path(path).suffix.lower() != ".csv":
        from pairapprox.plots.nodes import MOST_DRAWN

        if network.n > MOST_DRAWN:
            raise InputError(
                f"a drawing shows up to {MOST_DRAWN} nodes, not {network.n}; name a .csv", "per_node"
            )


@dataclass(frozen=True)
class NodeComparison:
    """The order along the mode at values of the scanned parameter, and the `nodes` at the `shown` one."""

    theory: str
    rows: list[Row]
    shown: float
    nodes: NodeTable

    def table(self, rule: Any, parameter: str) -> Table:
        along = "the mode" if "mode" in self.nodes.columns else "the predicted state"
        lines = [
            {
                label(rule, parameter): row[parameter],
                "simulated order": estimate(row, "order"),
                "equilibrated": row["equilibrated"],
                self.theory.upper(): rounded(row["node"], ".4f"),
                "miss of a node": rounded(row["miss"], ".4f"),
            }
            for row in self.rows
        ]
        title = f"The network, from the node theory's state: order along {along}"
        if "faction" in self.nodes.columns:
            up, down = (np.sum(self.nodes.columns["faction"] == side) for side in (1, -1))
            title += f", whose factions have {up} and {down} nodes"
        return Table.of(lines, title)


def compare_nodes(
    theory: HasNodes,
    transitions: Sequence[Transition],
    scan: Scan,
    values: Sequence[float],
    options: Mapping[str, Any],
    report: Progress,
) -> NodeComparison | None:
    """Simulate each node: at every value if the network has two camps, or else at one that is well ordered.

    `options` are those of `simulate_nodes`. Without a state at any value there is nothing to compare.
    """
    onset = next((one for one in transitions if isinstance(one, Instability)), None)
    mode = None if onset is None else onset.nodes.columns["mode"]
    fixed = {name: value for name, value in scan.fixed.items() if name != "r"}
    states = {
        value: found for value in values if (found := _most_ordered(theory, fixed, scan.parameter, value))
    }
    if not states:
        return None
    wanted = SHOWN_ORDER * max(state.order for state in states.values())
    ordered = [value for value, state in states.items() if state.order != 0]
    shown = min(ordered or states, key=lambda value: abs(states[value].order - wanted))
    camps = mode is not None and -mode[mode < 0].sum() > TWO_CAMPS * abs(mode).sum()
    rows = []
    for value in states if camps else [shown]:
        spins = states[value].nodes.columns["m"]
        pattern = mode
        if pattern is None:
            pattern = spins if spins.any() else np.ones(len(spins))
        if theory.rule.symmetric and pattern @ spins < 0:
            spins = -spins
        point = fixed | {scan.parameter: value}
        data = montecarlo.simulate_nodes(
            theory.rule,
            theory.network,
            point.pop("p", None),
            parameters=point,
            mode=pattern,
            start=np.where(spins < 0, -1, 1),
            progress=renamed(report, f"nodes at {value:g}"),
            **options,
        )
        simulated, errors = data.m_node.values, data.m_node_err.values
        squared_miss = np.nanmean((simulated - spins) ** 2 - errors**2)  # less what the noise alone gives
        rows.append(
            {scan.parameter: value, "shown": value == shown}
            | {name: data[name].item() for name in ("order", "order_err", "equilibrated")}
            | {"node": float(pattern @ spins / abs(pattern).sum())}
            | {"miss": float(np.sqrt(max(squared_miss, 0)))}
        )
        if value == shown:
            columns = {"m": spins, "m_simulated": simulated, "m_simulated_err": errors}
    nodes = NodeTable(theory.network.graph, **columns | ({} if onset is None else onset.nodes.columns))
    return NodeComparison(theory.name, rows, shown, nodes)


def _most_ordered(theory: HasNodes, fixed: Mapping[str, float], name: str, value: float) -> Any:
    """The state with the most order, or None. Doubts and failures were reported with the theory's column."""
    with warnings.catch_warnings(action="ignore"):
        states = attempt(theory, "states", **fixed, **{name: value})
    return max(states or (), key=lambda state: state.order, default=None)
