"""The figure of `validate`: the phase diagram, and the branches with the simulated points."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pairapprox.plots.branches import plot_branches, plot_simulated
from pairapprox.plots.labels import TITLE_WIDTH, symbol, values_title
from pairapprox.plots.labels import title as typeset_title
from pairapprox.plots.legend import add_theory_key
from pairapprox.plots.nodes import count_node_panels, plot_node_panels
from pairapprox.plots.overlap import plot_overlap
from pairapprox.plots.phase_diagram import plot_phase_diagrams
from pairapprox.plots.protocols import BranchesLike, NodesLike, OverlapLike, PhasesLike, Row
from pairapprox.plots.style import finish, panel_grid, theory_color


def validation_figure(
    rows: Sequence[Row],
    branches: Sequence[BranchesLike],
    phases: Sequence[PhasesLike],
    *,
    parameter: str,
    noise: str | None,
    fixed: Mapping[str, float],
    quantities: Mapping[str, str],
    theories: Sequence[str],
    unreliable: Collection[str],
    title: str,
    shown: bool,
    nodes: NodesLike | None = None,
    overlap: OverlapLike | None = None,
) -> Figure:
    """`quantities` has a panel's simulated column, and the name of the same quantity on the branches."""
    own = len(quantities) + 1 if phases else len(quantities)
    further = (count_node_panels(nodes) if nodes else 0) + (1 if overlap else 0)
    figure, every = panel_grid(own + further, shown)
    axes = every[:own]
    if overlap:
        plot_overlap(every.pop(), overlap, noise)
    if nodes:
        plot_node_panels(every[own:], nodes, parameter, noise)
    limits = branches[0].limits if branches else None
    if parameter == "p" and limits is None:
        noises = [row["p"] for row in rows] + [one.p for own in branches for one in own.transitions]
        limits = 0.0, 1.08 * max(noises) or 1.0
    for ax, (column, quantity) in zip(axes[-len(quantities) :], quantities.items(), strict=True):
        if branches:
            plot_branches(branches, ax, limits, quantity)
        for theory in (name for name in theories if name not in [one.theory for one in branches]):
            values = [row[theory if quantity == "m" else f"{theory}_{quantity}"] for row in rows]
            if not np.isnan(values).all():  # it has states at the simulated points, but no branches
                places = [row[parameter] for row in rows]
                look: dict[str, Any] = {"marker": "_", "ls": "", "ms": 12, "mew": 2}
                ax.plot(places, values, color=theory_color(theory), **look)
                add_theory_key(ax, theory, **look)
        plot_simulated(ax, rows, parameter, column)
        finish(ax, xlabel=symbol(parameter, noise), ylabel=symbol(quantity), title=values_title(fixed, noise))
    figure.suptitle(typeset_title(title, width=TITLE_WIDTH * min(len(figure.axes), 2)), size="medium")
    if phases:  # last, since the names of the phases need the panel's final size
        plot_phase_diagrams(phases, axes[0], unreliable=unreliable, cut=fixed["r"])
        finish(axes[0], title=values_title(phases[0].fixed, noise))
    return figure
