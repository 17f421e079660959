"""Write the name of each phase where it has the most room, clear of lines, markers and other names.

The names are placed once, and tied to the data. After a zoom each stays in its phase, or is out of sight.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from scipy import ndimage

from pairapprox.plots.inputs import PhasesLike
from pairapprox.plots.phase_map import phase_cells
from pairapprox.plots.view import Array, Mask, View

NAME = "phase name"  # the gid of the texts
# All lengths are in points.
SIZES = 9, 7.5  # the smaller where the larger does not fit
LINE_HEIGHT = 1.2
CLEARANCE = 2  # from the middle of a line
TICKS = 3
JOINED = 9  # parts of a phase that are closer than this share one name
SMALLEST_PART = 40  # cells; of a phase that is named elsewhere already
SHORTEST_POINTER = 9
POINTER = {"arrowstyle": "->", "lw": 0.6, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}


def name_phases(ax: Axes, chosen: Sequence[PhasesLike], glassy: PhasesLike | None) -> None:
    """Name each part of each phase, inside it or else with a pointer, in place of any earlier names."""
    for text in [text for text in ax.texts if text.get_gid() == NAME]:
        text.remove()
    view = View(ax)
    if not any(diagram.lines for diagram in chosen):
        if not any(len(line.get_path()) for line in ax.lines):  # not even a point on an edge
            is_sure = not any(diagram.doubts for diagram in chosen)
            _write(view, "no transition" if is_sure else "no line found", view.size / 2, SIZES[0])
        return
    taken, cramped = _obstacles(view), []
    for phase, part in _parts(phase_cells(view, chosen, glassy)):
        for size, name in product(SIZES, [phase, phase.replace(" ", "\n")]):
            half = _half_size(name, size)
            if (fitting := _fitting(part & ~taken, half)).any():
                centre = _middle(fitting)
                _write(view, name, centre, size)
                view.fill(taken, centre, half + CLEARANCE)
                break
        else:
            cramped.append((phase, part))
    for phase, part in cramped:
        half = _half_size(phase, SIZES[0])
        tip = _middle(part & ~taken if (part & ~taken).any() else part)
        places = np.argwhere(_fitting(~taken, half)) + 0.5
        gaps = np.hypot(*(abs(places - tip) - half).clip(0).T)  # from the tip to the edge of the name
        if (far_enough := gaps >= SHORTEST_POINTER).any():
            centre = places[far_enough][gaps[far_enough].argmin()]
            _write(view, phase, tip, SIZES[0], offset=centre - tip)
            view.fill(taken, centre, half + CLEARANCE)
            taken |= view.raster([np.array([centre, tip])])


def _parts(phases: dict[str, Mask]) -> Iterator[tuple[str, Mask]]:
    for phase, cells in phases.items():
        numbers = np.where(cells, ndimage.label(ndimage.maximum_filter(cells, JOINED))[0], 0)
        sizes = np.bincount(numbers[cells])
        for number in np.flatnonzero(sizes >= min(SMALLEST_PART, sizes.max())):
            yield phase, numbers == number


def _obstacles(view: View) -> Mask:
    """The cells near a line, a marker, an inset, a text or the ticks."""
    ax = view.ax
    taken = view.raster([view.vertices(line) for line in ax.lines if line.get_linestyle() != "None"])
    for line in ax.lines:
        if line.get_marker() not in ("None", "none", ""):
            for place in view.vertices(line):
                view.fill(taken, place, line.get_markersize() / 2 + line.get_markeredgewidth())
    for other in (*ax.child_axes, *ax.texts):
        if box := other.get_tightbbox():
            low, high = view.from_pixels(box.get_points())
            view.fill(taken, (low + high) / 2, (high - low) / 2)
    taken = ndimage.maximum_filter(taken, 2 * CLEARANCE + 1)
    taken[:TICKS] = taken[-TICKS:] = taken[:, :TICKS] = taken[:, -TICKS:] = True
    return taken


def _half_size(name: str, size: float) -> Array:
    font, lines = FontProperties(style="italic", size=size), name.splitlines()
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return np.array([width + CLEARANCE, LINE_HEIGHT * size * len(lines)]) / 2


def _fitting(free: Mask, half: Array) -> Mask:
    """The cells on which a box can be centred."""
    return ndimage.minimum_filter(free, 2 * np.ceil(half).astype(int) + 1, mode="constant")


def _middle(cells: Mask) -> Array:
    """The place farthest from the border of these cells; on a ridge of such places, its middle."""
    room = ndimage.distance_transform_edt(np.pad(cells, 1))[1:-1, 1:-1]
    best = np.argwhere(cells & (room >= room.max() - 0.5))
    return best[np.hypot(*(best - best.mean(axis=0)).T).argmin()] + 0.5


def _write(view: View, name: str, place: Array, size: float, offset: Array | None = None) -> None:
    """Write the name on a place, or at an `offset` from it with a pointer."""
    look: dict[str, Any] = {"style": "italic", "size": size, "ha": "center", "va": "center"}
    if offset is not None:
        look |= {"xytext": tuple(offset), "textcoords": "offset points", "arrowprops": POINTER}
    view.ax.annotate(name, view.data(place), gid=NAME, in_layout=False, **look)
