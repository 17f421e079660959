"""One look for all figures, and saving them without a display."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# The Okabe–Ito palette, which stays distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
THEORY_COLORS = {"mfa": "#E69F00", "hpa": "#009E73", "shpa": "#0072B2", "ame": "#CC79A7"}
THEORY_WIDTHS = {"mfa": 1.6, "hpa": 2.2, "shpa": 1.8, "ame": 1.0}  # so that lines that coincide both show
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
PANEL_INCHES = (5.4, 4.2)
LEGEND_INCHES = 1.3


def new_figure(columns: int = 1, rows: int = 1, legends: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not manage, so that no window or backend is needed."""
    width = PANEL_INCHES[0] + legends * LEGEND_INCHES
    figure = Figure(figsize=(width * columns, PANEL_INCHES[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(PANEL_INCHES[0] + LEGEND_INCHES, PANEL_INCHES[1]), layout="constrained")[
        1
    ]


def finish(ax: Axes, **labels: Any) -> Axes:
    ax.set(**labels)
    ax.tick_params(direction="in", top=True, right=True)
    return ax


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=200)


def extend_legend(ax: Axes, handles: list[Any]) -> None:
    """Add to the legend beside the axes, keeping its entries and all that is labelled; theories first."""
    legend = ax.get_legend()
    earlier = zip(legend.get_texts(), legend.legend_handles, strict=True) if legend else ()
    entries: dict[str, Any] = {text.get_text(): handle for text, handle in earlier}
    entries |= {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    entries |= {handle.get_label(): handle for handle in handles}
    labels = sorted(entries, key=lambda label: label.lower() not in THEORY_COLORS)
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    ax.legend(
        [entries[label] for label in labels], labels, frameon=False, fontsize=8, handlelength=2.4, **place
    )
