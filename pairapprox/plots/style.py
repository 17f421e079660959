"""One look for all figures, and saving them without a display."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# The Okabe–Ito palette, which stays distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
THEORY_COLORS = {"mfa": "#E69F00", "hpa": "#009E73", "shpa": "#0072B2", "ame": "#CC79A7"}
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
PANEL_INCHES = (5.4, 4.2)


def new_figure(columns: int = 1, rows: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not manage, so that no window or backend is needed."""
    figure = Figure(figsize=(PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=PANEL_INCHES, layout="constrained")[1]


def finish(ax: Axes, **labels: Any) -> Axes:
    ax.set(**labels)
    ax.tick_params(direction="in", top=True, right=True)
    return ax


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=200)
