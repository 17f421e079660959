"""The markers of a phase diagram's special points, set so that none hides another."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from pairapprox.plots.upkeep import Key, Upkeep
from pairapprox.plots.view import Array, View

# In the order in which they claim their true places.
MARKERS = {
    "multicritical": "*",
    "tricritical": "o",
    "cusp": "D",
    "turning": "s",
    "endpoint": "|",
    "edge": "X",
}
OTHER_MARKER = "P"
TAG = "special point: "
LEADER = "to the true place"
LEADER_LENGTHS = (14, 22, 30, 40)  # in points
DIRECTIONS = 16
GAP = 0.5
FREE: dict[str, Any] = {"clip_on": False, "in_layout": False}  # may stand on the frame, and never moves it


def marker_look(kind: str) -> dict[str, Any]:
    size = {"multicritical": 9, "endpoint": 7, "cusp": 4.5}.get(kind, 5)
    return {"marker": MARKERS.get(kind, OTHER_MARKER), "ms": size, "ls": "", "mfc": "white", "mew": 1.2}


def draw_point(ax: Axes, kind: str, x: float, y: float, color: str) -> Line2D:
    return ax.plot(x, y, color=color, zorder=3, gid=TAG + kind, **FREE, **marker_look(kind))[0]


def half_size(line: Line2D) -> Array:
    """Return half the width and half the height of a marker, in points."""
    shape = {"|": (0, 1), "D": (1.42, 1.42)}.get(str(line.get_marker()), (1, 1))
    return (np.multiply(shape, line.get_markersize()) + line.get_markeredgewidth()) / 2


def spread_points(view: View) -> list[Artist]:
    """Show the points that are in the panel, and return the leaders of those that had to make way.

    A point whose place is taken stands beside it, at the end of a thin line. An endpoint is left out instead,
    since its line shows where it is.
    """
    ax, leaders = view.ax, list[Artist]()
    points = [line for line in ax.lines if str(line.get_gid()).startswith(TAG)][::-1]  # the finest first
    ranks = {TAG + kind: rank for rank, kind in enumerate(MARKERS)}
    points.sort(key=lambda line: ranks.get(str(line.get_gid()), len(MARKERS) - 1.5))
    taken = [(place, half_size(line)) for line, own in view.markers() if line not in points for place in own]

    def is_free(place: Array, half: Array) -> bool:
        return all((abs(place - other) > half + size + GAP).any() for other, size in taken)

    crowded = []
    for line in points:
        line.set_transform(ax.transData)
        (place,), half = view.vertices(line), half_size(line)
        inside = bool(view.holds(place))
        line.set_visible(inside and is_free(place, half))
        if line.get_visible():
            taken.append((place, half))
        elif inside and line.get_gid() != TAG + "endpoint":
            crowded.append((line, place, half))
    for line, place, half in crowded:
        shifts = (one for one in _shifts(view, place, half) if is_free(place + one, half + 1))
        shift = next(shifts, np.zeros(2))
        taken.append((place + shift, half))
        line.set_transform(
            ax.transData + ScaledTranslation(shift[0] / 72, shift[1] / 72, ax.figure.dpi_scale_trans)
        )
        line.set_visible(True)
        if shift.any():
            leaders.append(_leader(ax, line, shift))
    Upkeep.of(ax).keys[LEADER] = Key(LEADER, leaders, lw=0.6)
    return leaders


def _shifts(view: View, place: Array, half: Array) -> Iterator[Array]:
    """Offsets that stay in the panel: the short ones first, and of those the farthest from any curve."""
    from scipy import ndimage

    curves = view.raster([view.vertices(line) for line in view.ax.lines])
    room = ndimage.distance_transform_edt(~curves)
    angles = 2 * np.pi * np.arange(DIRECTIONS) / DIRECTIONS
    for length in LEADER_LENGTHS:
        shifts = length * np.column_stack([np.cos(angles), np.sin(angles)])
        shifts = shifts[view.holds(place + shifts - half - 2) & view.holds(place + shifts + half + 2)]
        yield from shifts[np.argsort(-room[view.cell(place + shifts)], kind="stable")]


def _leader(ax: Axes, line: Line2D, shift: Array) -> Artist:
    """A marker in the shape of a stroke, so that its length is in points whatever the axes are."""
    stroke = {"marker": Path(np.outer([0, 1], shift)), "ms": 2 * abs(shift).max(), "mew": 0.6, "mfc": "none"}
    look: dict[str, Any] = {"color": line.get_color(), "ls": "", "zorder": 2.9, "gid": LEADER} | stroke
    return ax.add_artist(Line2D(line.get_xdata(), line.get_ydata(), **FREE, **look))


def leader_path(view: View, leader: Line2D) -> Array:
    stroke: Any = leader.get_marker()
    return view.vertices(leader) + stroke.vertices
