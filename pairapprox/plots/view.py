"""The geometry of what a panel shows, in points from its lower left corner, on any scale and at any dpi."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]  # a cell for each square point; the first index runs to the right
FRAME = 0.5  # what lies this far outside is still on the frame
POINTS_PER_INCH = 72


class View:
    """A panel at its present limits, and at the size that the figure's layout gives it."""

    def __init__(self, ax: Axes) -> None:
        self.ax, figure = ax, ax.figure.figure  # the whole figure, also of a subfigure
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        self._scale = POINTS_PER_INCH / figure.dpi
        self.size: Array = np.multiply(ax.bbox.size, self._scale)
        self.shape = max(int(self.size[0]), 1), max(int(self.size[1]), 1)

    def from_pixels(self, pixels: Array) -> Array:
        return (pixels - self.ax.bbox.p0) * self._scale

    def place(self, points: ArrayLike, transform: Transform | None = None) -> Array:
        """Return where rows (x, y) lie; by default they are data."""
        rows = np.reshape(points, (-1, 2)).astype(float)
        return self.from_pixels((transform or self.ax.transData).transform(rows))

    def data(self, place: Array) -> tuple[float, float]:
        """Return the data at a place."""
        x, y = self.ax.transData.inverted().transform(place / self._scale + self.ax.bbox.p0)
        return x, y

    def vertices(self, line: Line2D) -> Array:
        return self.place(line.get_path().vertices, line.get_transform())

    def _clip(self, path: Array) -> tuple[Array, Array]:
        """The starts and ends of those parts of a path's segments that are in the panel (Liang–Barsky)."""
        known = np.isfinite(path.sum(axis=1))
        starts, ends = (part[known[:-1] & known[1:]] for part in (path[:-1], path[1:]))
        # A step is never 0, so that a level segment needs no case of its own.
        steps = np.where(ends == starts, 1e-30, ends - starts)
        low, high = (-FRAME - starts) / steps, (self.size + FRAME - starts) / steps
        enter = np.minimum(low, high).max(axis=1, initial=0)
        leave = np.maximum(low, high).min(axis=1, initial=1)
        kept = enter < leave
        first, last = (starts[kept] + share[kept, None] * steps[kept] for share in (enter, leave))
        return first, last

    def raster(self, paths: list[Array]) -> Mask:
        """Return the cells that these paths cross."""
        grid, last = np.zeros(self.shape, bool), np.subtract(self.shape, 1)
        for path in paths:
            for start, end in zip(*self._clip(path), strict=True):
                places = np.linspace(start, end, int(2 * math.dist(start, end)) + 2)  # two to a cell
                grid[tuple(places.clip(0, last).astype(int).T)] = True
        return grid

    def fill(self, grid: Mask, centre: Array, half: Array | float) -> None:
        """Mark the cells of a box with this centre, and half this width and height."""
        if np.isfinite(centre).all():
            left, bottom = np.clip(centre - half, 0, self.shape).astype(int)
            right, top = np.clip(centre + half + 1, 0, self.shape).astype(int)
            grid[left:right, bottom:top] = True
