"""The markers of a phase diagram's special points, and of simulated points."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, TransformedBbox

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
