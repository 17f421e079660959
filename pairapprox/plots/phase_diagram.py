"""Transition lines in the plane of r and p, with their special points and the names of the phases."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pairapprox.plots.phase_names import name_phases
from pairapprox.plots.style import THEORY_COLORS, THEORY_WIDTHS, axes_or_new, extend_legend, finish
from pairapprox.results import Line, PhaseDiagram

LINE_STYLES = {"continuous": "-", "disorder unstable": "--", "fold": "-.", "glass": ":"}
POINT_MARKERS = {"tricritical": "o", "cusp": "D", "turning": "s", "multicritical": "*", "endpoint": "|"}
SIMULATED_MARKERS = {
    "continuous": ("o", "simulation, continuous"),
    "lower": ("v", "simulation, disorder lost"),
    "upper": ("^", "simulation, order lost"),
}


def plot_phase_diagrams(
    diagrams: Sequence[PhaseDiagram], ax: Axes | None = None, reach: tuple[float, float] = (0.0, 0.0)
) -> Axes:
    """The phases are named after the last diagram. The axes extend at least to the point `reach`."""
    ax = axes_or_new(ax)
    if ax.lines:
        reach = max(reach[0], ax.get_xlim()[1] / 1.1), max(reach[1], ax.get_ylim()[1] / 1.15)
    handles, styles, kinds = [], set(), set()
    for diagram in diagrams:
        color = THEORY_COLORS[diagram.theory]
        handles.append(Line2D([], [], color=color, label=diagram.theory.upper()))
        for style, r, p in (stretch for line in diagram.lines for stretch in _stretches(line)):
            ax.plot(r, p, LINE_STYLES[style], color=color, lw=THEORY_WIDTHS[diagram.theory])
            styles.add(style)
        for point in diagram.points:
            ax.plot(point.r, point.p, color=color, zorder=3, clip_on=False, **_marker(point.kind))
            kinds.add(point.kind)
    handles += [
        Line2D([], [], color="0.35", ls=ls, label=name) for name, ls in LINE_STYLES.items() if name in styles
    ]
    handles += [
        Line2D([], [], color="0.35", label=kind, **_marker(kind)) for kind in POINT_MARKERS if kind in kinds
    ]
    extend_legend(ax, handles)

    lines = [line for diagram in diagrams for line in diagram.lines]
    right = 1.1 * max([reach[0], *(line.r.max() for line in lines if np.ptp(line.p) > 0)])
    top = 1.15 * max([reach[1], *(line.p.max() for line in lines)]) if lines else max(1.0, reach[1])
    noise = diagrams[0].noise
    right = 1.0 if not lines else min(max(right, 0.5), 1.0)
    finish(
        ax,
        xlabel="$r$",
        ylabel=f"${noise}$",
        xlim=(0, right),
        ylim=(0, top if noise == "T" else min(top, 1.0)),
    )
    name_phases(ax, diagrams)
    return ax


def _marker(kind: str) -> dict[str, Any]:
    size = {"multicritical": 10, "endpoint": 8}.get(kind, 5)
    return {"marker": POINT_MARKERS[kind], "ms": size, "ls": "", "mfc": "white", "mew": 1.3}


def _stretches(line: Line) -> list[tuple[str, np.ndarray, np.ndarray]]:
    if line.kind != "pitchfork":
        return [(line.kind, line.r, line.p)]
    solid = line.continuous[:-1] & line.continuous[1:]
    cuts = [0, *(np.flatnonzero(np.diff(solid)) + 1), len(solid)]
    return [
        (
            "continuous" if solid[first] else "disorder unstable",
            line.r[first : last + 1],
            line.p[first : last + 1],
        )
        for first, last in itertools.pairwise(cuts)
    ]


def plot_simulated_transitions(ax: Axes, points: list[dict[str, Any]]) -> Axes:
    """Points with `kind`, `r`, `p`, `p_err` and `equilibrated`; hollow if not equilibrated."""
    handles = []
    for kind, (marker, label) in SIMULATED_MARKERS.items():
        look: dict[str, Any] = {"marker": marker, "color": "0", "ls": "", "ms": 5, "mew": 0.7}
        own = [point for point in points if point["kind"] == kind]
        for point in own:
            face = "0" if point["equilibrated"] else "white"
            ax.errorbar(
                point["r"],
                point["p"],
                point["p_err"],
                mfc=face,
                elinewidth=0.8,
                zorder=4,
                clip_on=False,
                **look,
            )
        handles += [Line2D([], [], label=label, **look)] if own else []
    extend_legend(ax, handles)
    return ax
