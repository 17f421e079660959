"""The markers of a phase diagram's special points, and of simulated points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, TransformedBbox

from pairapprox.plots.inputs import Row
from pairapprox.plots.style import MARKERS, PALETTE

# Shapes, and sizes in points. Kinds that can lie close together differ in size, and the smaller is on top.
SPECIAL_POINTS = {
    "multicritical": ("*", 10.0),
    "tricritical": ("o", 8.5),
    "cusp": ("D", 3.0),
    "turning": ("s", 5.0),
    "endpoint": ("|", 11.0),
    "edge": ("X", 6.0),
}
OTHER_POINT = ("P", 6.0)
OVERHANG = 0.025  # of the panel: a marker on the frame shows whole, and one well beyond it not at all
FEWEST_JOINED = 4  # lines between fewer points would suggest a shape that was not measured


def special_look(kind: str) -> dict[str, Any]:
    marker, size = SPECIAL_POINTS.get(kind, OTHER_POINT)
    return {"marker": marker, "ms": size, "ls": "", "mfc": "white", "mew": 1.1}


def draw_special_point(ax: Axes, kind: str, x: float, y: float, color: str) -> None:
    look = special_look(kind)
    (marker,) = ax.plot(x, y, color=color, zorder=3 + 1 / look["ms"], gid=kind, **look)
    _let_overhang(ax, marker)


def draw_simulated_point(ax: Axes, x: float, y: float, error: float, zorder: float = 3, **look: Any) -> None:
    _let_overhang(ax, ax.errorbar(x, y, error, elinewidth=0.8, zorder=zorder, **look).lines[0])


def _let_overhang(ax: Axes, marker: Line2D) -> None:
    marker.set_clip_box(TransformedBbox(Bbox.unit().padded(OVERHANG), ax.transAxes))
    marker.set_in_layout(False)


def columns(rows: Sequence[Row], *names: str) -> list[np.ndarray]:
    return [np.array([row[name] for row in rows]) for name in names]


def draw_series(ax: Axes, rows: Sequence[Row], x: str, y: str, **style: Any) -> None:
    """Draw points with error bars, joined to guide the eye; hollow where they are not equilibrated."""
    along, values, errors, settled = columns(
        sorted(rows, key=lambda row: row[x]), x, y, f"{y}_err", "equilibrated"
    )
    style = {"ms": 4, "lw": 0.6, "mew": 0.8, "ls": "-" if len(rows) >= FEWEST_JOINED else ""} | style
    ax.errorbar(along, values, errors, **style)
    hollow = {name: style[name] for name in ("marker", "color", "ms", "mew")}
    ax.plot(along[~settled], values[~settled], ls="", mfc="white", zorder=3, **hollow)


def draw_groups(ax: Axes, rows: Sequence[Row], x: str, y: str, by: str = "n", **style: Any) -> None:
    """Draw one series of points for each value of the column `by`."""
    for index, value in enumerate(sorted({row[by] for row in rows})):
        label = f"$N = {value}$" if by == "n" else f"{value} {by}"
        own = [row for row in rows if row[by] == value]
        draw_series(ax, own, x, y, color=PALETTE[index], marker=MARKERS[index], label=label, **style)
