"""One look for all figures, and saving them without a display."""

import functools
import importlib
import itertools
import math
import os
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pairapprox.plots.labels import TITLE_WIDTH, title

# The Okabe–Ito palette, which stays distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Colours and widths. The widths differ so that lines that coincide both show. Any other theory gets a spare.
THEORY_LINES = {
    "mfa": ("#E69F00", 1.6),
    "hpa": ("#009E73", 2.2),
    "shpa": ("#0072B2", 1.8),
    "ame": ("#CC79A7", 1.0),
    "twostar": ("#332288", 1.2),
    "node": ("#D55E00", 1.4),
}
SPARE_LINES = itertools.cycle([("#56B4E9", 1.3), ("#882255", 1.0), ("#999933", 1.0)])
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
PANEL_INCHES = (5.4, 4.2)
LEGEND_INCHES = 1.3


@functools.cache
def _theory_line(name: str) -> tuple[str, float]:
    return THEORY_LINES.get(name) or next(SPARE_LINES)


def theory_look(name: str) -> dict[str, Any]:
    """Return the colour and width of a theory's lines. A new name keeps the look that it first gets."""
    return dict(zip(("color", "lw"), _theory_line(name), strict=True))


def theory_color(name: str) -> str:
    return _theory_line(name)[0]


def new_figure(
    columns: int = 1, rows: int = 1, legends: bool = False, shown: bool = False
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels. Unless it is to be `shown`, it needs no pyplot, window or backend."""
    width = PANEL_INCHES[0] + LEGEND_INCHES if legends else PANEL_INCHES[0]
    make: Any = importlib.import_module("matplotlib.pyplot").figure if shown else Figure
    figure = make(figsize=(width * columns, PANEL_INCHES[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def panel_grid(
    count: int, shown: bool = False, subject: str = "", abreast: int = 2, legends: bool = True
) -> tuple[Figure, list[Axes]]:
    """Return a figure with this many panels, and the `subject` as its title."""
    columns = min(count, abreast)
    figure, axes = new_figure(columns, math.ceil(count / columns), legends, shown)
    for ax in axes[count:]:
        ax.remove()
    if subject:
        figure.suptitle(title(subject, width=TITLE_WIDTH * columns), size="medium")
    return figure, axes[:count]


def axes_or_new(ax: Axes | None) -> Axes:
    return new_figure(legends=True, shown=True)[1][0] if ax is None else ax


def finish(ax: Axes, **labels: Any) -> Axes:
    """Set labels, limits and scales, and give the panel the common look."""
    if "title" in labels:
        ax.set_title(labels.pop("title"), size="medium")
    ax.set(**labels)
    ax.tick_params(which="both", direction="in", top=True, right=True)
    return ax


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    figure.savefig(path, dpi=200)
