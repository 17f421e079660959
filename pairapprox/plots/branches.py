"""m against p at one r: the theories' branches, and simulated points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pairapprox.plots.style import THEORY_COLORS, THEORY_WIDTHS, axes_or_new, extend_legend, finish
from pairapprox.results import BifurcationDiagram

STYLES = {True: ("stable", "-"), False: ("unstable", "--")}
MARGIN = 1.3


def plot_branches(
    diagrams: Sequence[BifurcationDiagram], ax: Axes | None = None, highest: float | None = None
) -> Axes:
    ax, first = axes_or_new(ax), diagrams[0]
    if highest is None:
        noises = [transition.p for diagram in diagrams for transition in diagram.transitions]
        highest = MARGIN * max(noises, default=1.0)
        highest = max(
            highest if first.noise == "T" else min(highest, 1.0), ax.get_xlim()[1] if ax.lines else 0
        )
    handles, stabilities = [], set()
    for diagram in diagrams:
        color = THEORY_COLORS[diagram.theory]
        handles.append(Line2D([], [], color=color, label=diagram.theory.upper()))
        for segment in diagram.segments:
            # Far beyond the axis, a dashed line would be cut into endless dashes.
            ax.plot(
                np.minimum(segment.p, 20 * highest),
                segment.m,
                STYLES[segment.stable][1],
                color=color,
                lw=THEORY_WIDTHS[diagram.theory],
            )
            stabilities.add(segment.stable)
        for transition in diagram.transitions:
            ax.plot(transition.p, transition.m, "o", color=color, ms=3.5, zorder=2.5)
    handles += [
        Line2D([], [], color="0.35", ls=style, label=name)
        for key, (name, style) in STYLES.items()
        if key in stabilities
    ]
    extend_legend(ax, handles)
    return finish(
        ax,
        xlabel=f"${first.noise}$",
        ylabel="$m$",
        xlim=(0, highest),
        ylim=(-0.03, 1.03),
        title=f"$r = {first.r:.4g}$",
    )


def plot_simulated(ax: Axes, rows: list[dict[str, Any]]) -> Axes:
    """Rows with `start`, and perhaps `graph`. Points that did not equilibrate are hollow."""
    handles = []
    several_sizes = len({row["n"] for row in rows}) > 1
    groups = dict.fromkeys((row["n"], row.get("graph"), row["start"]) for row in rows)
    shades = list(dict.fromkeys(group[:2] for group in groups))
    for n, graph, start in groups:
        own = [row for row in rows if (row["n"], row.get("graph"), row["start"]) == (n, graph, start)]
        name = {None: "simulation", "network": "network", "rewired": "randomised"}[graph]
        look: dict[str, Any] = {
            "marker": "^" if start == "ordered" else "v",
            "color": str(0.65 * shades.index((n, graph)) / max(len(shades) - 1, 1)),
            "ls": "",
            "ms": 5,
        }
        for row in own:
            face = look["color"] if row["equilibrated"] else "white"
            ax.errorbar(row["p"], row["m_abs"], row["m_abs_err"], mfc=face, elinewidth=0.8, zorder=3, **look)
        label = f"{name}{f' $N={n}$' if several_sizes else ''}, {start} start"
        handles.append(Line2D([], [], label=label, **look))
    if not all(row["equilibrated"] for row in rows):
        handles.append(
            Line2D([], [], marker="^", color="0", mfc="white", ls="", ms=5, label="not equilibrated")
        )
    extend_legend(ax, handles)
    return ax
