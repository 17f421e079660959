"""A panel's legend and title, to which several calls may add.

An entry is an ordinary labelled line without data, so Matplotlib's own `ax.legend(loc=...)` lists it too.
"""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pairapprox.plots.labels import theory_label, title
from pairapprox.plots.style import theory_color

# The kinds of entries, as the gid of their lines. Theories come first in a legend and notes last.
THEORY, NOTE = "theory", "note"
RANKS = {THEORY: -1, NOTE: 1}
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
SUBJECT = "subject: "  # opens the label of a title, which keeps its plain text


def add_key(ax: Axes, label: str, color: Any = "0.35", **look: Any) -> None:
    """Add an entry to the legend, unless there is one of this label."""
    if label not in ax.get_legend_handles_labels()[1]:
        ax.add_line(Line2D([], [], label=label, color=color, in_layout=False, **look))


def add_theory_key(ax: Axes, name: str, **look: Any) -> None:
    add_key(ax, theory_label(name), theory_color(name), gid=THEORY, **look)


def add_note(ax: Axes, text: str) -> None:
    add_key(ax, text, ls="", gid=NOTE)


def draw_legend(ax: Axes, beside: bool = True) -> None:
    """Make the legend of all that is labelled."""
    handles, labels = ax.get_legend_handles_labels()
    entries: dict[str, Any] = dict(zip(labels, handles, strict=True))
    ranks = {line.get_label(): RANKS.get(str(line.get_gid()), 0) for line in ax.lines}
    labels = sorted(entries, key=lambda label: ranks.get(label, 0))
    if labels:
        place = BESIDE if beside else {"loc": "best"}
        ax.legend(
            [entries[one] for one in labels], labels, frameon=False, fontsize=8, handlelength=2.4, **place
        )


def shared_title(ax: Axes, *phrases: str) -> str:
    """Return the title of what is being drawn, less those parts that do not hold for all that is there."""
    parts = [part for phrase in phrases for part in phrase.split(", ")]
    earlier = str(ax.title.get_label())
    if earlier.startswith(SUBJECT):
        parts = [part for part in earlier.removeprefix(SUBJECT).split(", ") if part in parts]
    ax.title.set_label(SUBJECT + ", ".join(parts))
    return title(*parts)
