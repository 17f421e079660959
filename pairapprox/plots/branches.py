"""m, or another quantity, along one parameter: the theories' branches, and simulated points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pairapprox.plots.inputs import BranchesLike, Limits, Row
from pairapprox.plots.labels import listed, symbol
from pairapprox.plots.legend import add_key, add_theory_key, draw_legend, shared_title
from pairapprox.plots.markers import draw_simulated_point
from pairapprox.plots.style import axes_or_new, finish, theory_color, theory_look

STYLES = {True: ("stable", "-"), False: ("unstable", "--"), None: ("undecided", ":")}
MARGIN = 1.3  # by which the axis of the noise reaches beyond the highest transition
START_MARKERS = {"ordered": "^", "up": "^", "random": "v", "down": "v", "polarized": "s"}
GRAPH_NAMES = {None: "simulation", "network": "network", "rewired": "randomised"}


def plot_branches(
    diagrams: Sequence[BranchesLike],
    ax: Axes | None = None,
    limits: Limits | None = None,
    quantity: str = "m",
) -> Axes:
    """Draw stable branches solid and unstable ones dashed, with a dot at each transition."""
    ax, first = axes_or_new(ax), diagrams[0]
    low, high = limits or first.limits or (0, _highest_noise(diagrams, ax))
    for diagram in diagrams:
        for segment in diagram.segments:
            # Far beyond the axis, a dashed line would be cut into endless dashes.
            along = np.minimum(getattr(segment, diagram.parameter), high + 20 * (high - low))
            ax.plot(
                along, getattr(segment, quantity), STYLES[segment.stable][1], **theory_look(diagram.theory)
            )
        add_theory_key(ax, diagram.theory)
        for transition in (one for one in diagram.transitions if hasattr(one, quantity)):
            place = getattr(transition, diagram.parameter), getattr(transition, quantity)
            ax.plot(*place, "o", color=theory_color(diagram.theory), ms=3.5, zorder=2.5)
    for stable, (name, style) in STYLES.items():
        if any(segment.stable == stable for diagram in diagrams for segment in diagram.segments):
            add_key(ax, name, ls=style)
    lowest = min((getattr(part, quantity).min() for one in diagrams for part in one.segments), default=0)
    signed = lowest < -0.02 or (quantity != "polarization" and not first.symmetric)
    fixed = ({} if first.r is None else {"r": first.r}) | dict(first.fixed)
    finish(
        ax,
        xlabel=symbol(first.parameter, first.noise),
        ylabel=symbol(quantity),
        xlim=(low, high),
        ylim=(-1.05, 1.05) if signed else (-0.03, 1.03),
        title=shared_title(ax, first.model, listed(fixed, first.noise)),
    )
    draw_legend(ax)
    return ax


def _highest_noise(diagrams: Sequence[BranchesLike], ax: Axes) -> float:
    highest = MARGIN * (max((one.p for diagram in diagrams for one in diagram.transitions), default=0) or 1)
    if diagrams[0].noise != "T":
        highest = min(highest, 1.0)
    return max(highest, ax.get_xlim()[1]) if ax.lines else highest


def plot_simulated(ax: Axes, rows: Sequence[Row], parameter: str = "p", column: str = "m_abs") -> Axes:
    """Draw rows that have a `start`, and perhaps a `graph`. Points that did not equilibrate are hollow.

    Where the samples are on two branches, each group's m is drawn with its share of the samples.
    """
    hollow = []  # the markers of such points
    splits = column in ("m", "m_abs")
    several_sizes = len({row["n"] for row in rows}) > 1
    groups = dict.fromkeys((row["n"], row.get("graph"), row["start"]) for row in rows)
    shades = list(dict.fromkeys(group[:2] for group in groups))
    for n, graph, start in groups:
        look: dict[str, Any] = {
            "marker": START_MARKERS.get(start) or ("^" if start > 0 else "v"),
            "color": str(0.65 * shades.index((n, graph)) / max(len(shades) - 1, 1)),
            "ls": "",
            "ms": 5,
        }
        for row in (row for row in rows if (row["n"], row.get("graph"), row["start"]) == (n, graph, start)):
            if row["mixed"] and splits:
                _draw_mixture(ax, row[parameter], row, look)
            else:
                face = look["color"] if row["equilibrated"] else "white"
                draw_simulated_point(ax, row[parameter], row[column], row[f"{column}_err"], mfc=face, **look)
            if not row["equilibrated"]:
                hollow.append(look["marker"])
        label = f"{GRAPH_NAMES[graph]}{f' $N={n}$' if several_sizes else ''}, "
        label += f"{start} start" if isinstance(start, str) else f"from $m = {start:g}$"
        add_key(ax, label, **look)
    if hollow:
        add_key(ax, "not equilibrated", "0", ls="", marker=hollow[0], mfc="white", ms=5)
    if splits and any(row["mixed"] for row in rows):
        add_key(ax, "samples on two branches", "0", ls=":", lw=0.8)
    if exact := [(row[parameter], row[f"exact_{column}"]) for row in rows if f"exact_{column}" in row]:
        ax.plot(*np.transpose(exact), "x", color="#D55E00", ms=6, mew=1, zorder=3.5, label="exact")
    draw_legend(ax)
    return ax


def _draw_mixture(ax: Axes, place: float, row: Row, look: Mapping[str, Any]) -> None:
    """Draw the two groups of samples, joined by a line that says how many have left."""
    ax.plot([place, place], [row["stayed_m"], row["escaped_m"]], ":", color=look["color"], lw=0.8)
    for name in ("stayed_m", "escaped_m"):
        draw_simulated_point(ax, place, row[name], row[f"{name}_err"], mfc="white", **look)
    ends = [value for value in (row["stayed_m"], row["escaped_m"]) if np.isfinite(value)] or [row["m_abs"]]
    align = "center"
    if len(ends) == 1:  # all have left, or none: the text runs from the point into the panel
        align = "bottom" if ends[0] < 0.5 else "top"
    text, middle = f"{100 * row['escaped']:.3g}% left", (place, sum(ends) / len(ends))
    ax.annotate(text, middle, (-4, 0), textcoords="offset points", size=7, rotation=90, ha="right", va=align)
