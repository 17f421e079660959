"""The figure of `validate`: the phase diagram, the branches with the simulated points, nodes and glass."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pairapprox.plots.branches import plot_branches, plot_simulated
from pairapprox.plots.labels import symbol, values_title
from pairapprox.plots.legend import add_key, add_theory_key, draw_legend
from pairapprox.plots.markers import draw_groups, draw_series
from pairapprox.plots.nodes import MOST_DRAWN, plot_network, plot_node_against_node
from pairapprox.plots.phase_diagram import plot_phase_diagrams
from pairapprox.plots.style import finish, panel_grid, theory_color, theory_look
from pairapprox.results import BifurcationDiagram, PhaseDiagram
from pairapprox.studies.validate.nodes import NodeComparison
from pairapprox.studies.validate.overlap import Overlap, with_scaled_moment
from pairapprox.studies.validate.tables import Findings


def validation_figure(
    compared: Findings,
    branches: Sequence[BifurcationDiagram],
    phases: Sequence[PhaseDiagram],
    unreliable: Collection[str],
    subject: str,
    shown: bool,
) -> Figure:
    """Draw a panel for each quantity of the tables, after that of the `phases`."""
    rows, quantities, nodes, overlap = compared.rows, compared.quantities, compared.nodes, compared.overlap
    parameter, fixed = compared.scan.parameter, compared.scan.fixed
    noise = compared.rule.noise and str(compared.rule.noise)
    own = len(quantities) + 1 if phases else len(quantities)
    further = (_count_node_panels(nodes) if nodes else 0) + (1 if overlap else 0)
    figure, every = panel_grid(own + further, shown, subject)
    axes = every[:own]
    if overlap:
        _plot_overlap(every.pop(), overlap, noise)
    if nodes:
        _plot_node_panels(every[own:], nodes, parameter, noise)
    limits = branches[0].limits if branches else None
    if parameter == "p" and limits is None:
        noises = [row["p"] for row in rows] + [one.p for own in branches for one in own.transitions]
        limits = 0.0, 1.08 * max(noises) or 1.0
    for ax, (column, quantity) in zip(axes[-len(quantities) :], quantities.items(), strict=True):
        if branches:
            plot_branches(branches, ax, limits, quantity)
        for theory in (name for name in compared.theories if name not in [one.theory for one in branches]):
            values = [row[theory if quantity == "m" else f"{theory}_{quantity}"] for row in rows]
            if not np.isnan(values).all():  # it has states at the simulated points, but no branches
                places = [row[parameter] for row in rows]
                look: dict[str, Any] = {"marker": "_", "ls": "", "ms": 12, "mew": 2}
                ax.plot(places, values, color=theory_color(theory), **look)
                add_theory_key(ax, theory, **look)
        plot_simulated(ax, rows, parameter, column)
        finish(ax, xlabel=symbol(parameter, noise), ylabel=symbol(quantity), title=values_title(fixed, noise))
    if phases:  # last, since the names of the phases need the panel's final size
        plot_phase_diagrams(phases, axes[0], unreliable=unreliable, cut=fixed["r"])
        finish(axes[0], title=values_title(phases[0].fixed, noise))
    return figure


def _count_node_panels(comparison: NodeComparison) -> int:
    panels = 1  # node against node
    if len(comparison.rows) > 1:
        panels += 1
    if len(comparison.nodes.labels) <= MOST_DRAWN:
        panels += 1
    return panels


def _plot_node_panels(axes: list[Axes], comparison: NodeComparison, parameter: str, noise: Any) -> None:
    """Draw the order along the mode if it was followed, node against node, and the network if it is small."""
    panels, rows, nodes = iter(axes), comparison.rows, comparison.nodes
    columns, where = nodes.columns, values_title({parameter: comparison.shown}, noise)
    if len(rows) > 1:
        ax, along = next(panels), [row[parameter] for row in rows]
        ax.plot(along, [row["node"] for row in rows], ".-", **theory_look(comparison.theory))
        draw_series(ax, rows, parameter, "order", marker="^", color="0", ls="", ms=5, lw=0.8, mew=1)
        add_theory_key(ax, comparison.theory)
        add_key(ax, "network", "0", marker="^", ls="", ms=5)
        draw_legend(ax)
        finish(ax, xlabel=symbol(parameter, noise), ylabel="order along the mode", ylim=(-0.03, 1.03))
    ax, names = next(panels), ("m", "m_simulated", "m_simulated_err", "degree")
    finish(plot_node_against_node(ax, *(columns[name] for name in names)), title=f"Each node at {where}")
    for ax in panels:
        name = "mode" if "mode" in columns else "m"
        plot_network(nodes.graph.edges, nodes.graph.signs, nodes.labels, columns[name], name, ax)
        finish(ax, title="The factions, by the mode" if name == "mode" else f"Each node's m at {where}")


def _plot_overlap(ax: Axes, overlap: Overlap, noise: str | None) -> None:
    """Draw the scaled second moment of each size, whose curves cross at the transition."""
    draw_groups(ax, with_scaled_moment(overlap.rows), "p", "scaled", ls="-", lw=0.7, mew=1)
    finest = overlap.predicted[-1]
    look = theory_look(finest["theory"])
    ax.axvline(finest["p"], ls=":", **look)
    if finest["p_upper"]:
        ax.axvspan(
            finest["p"], finest["p_upper"], color=look["color"], alpha=0.12, lw=0, label="upper estimate"
        )
    if found := overlap.measured:
        ends = found["p"] - found["p_err"], found["p"] + found["p_err"]
        ax.axvspan(*ends, color="0.6", alpha=0.5, lw=0, label="measured")
    ylabel = r"$N^{2/3} \langle q^2 \rangle$"
    finish(ax, xlabel=symbol("p", noise), ylabel=ylabel, title="overlap of two replicas")
    add_theory_key(ax, finest["theory"], ls=":")
    draw_legend(ax)
