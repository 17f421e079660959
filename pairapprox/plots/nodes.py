"""Values of single nodes: on a drawing of the network, and those of a theory against a simulation's."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.ticker import LogFormatter

from montecarlo.errors import InputError
from pairapprox.plots.labels import plain
from pairapprox.plots.legend import add_key
from pairapprox.plots.style import PALETTE, axes_or_new, finish

MOST_DRAWN, MOST_LABELLED = 300, 40
LONGEST_LABEL = 14
CAMPS = LinearSegmentedColormap.from_list("camps", [PALETTE[4], "white", PALETTE[5]])
LINKS = {1: ("reinforcing", "0.35", "-"), -1: ("antagonistic", PALETTE[1], ":")}


def plot_network(
    edges: np.ndarray,
    signs: np.ndarray,
    labels: Sequence[Hashable],
    values: np.ndarray,
    title: str,
    ax: Axes | None = None,
) -> Axes:
    """Draw the nodes on a ring, in the order of their values, so that each faction is one arc of it."""
    n = len(labels)
    if n > MOST_DRAWN:
        raise InputError(
            f"a drawing shows up to {MOST_DRAWN} nodes, not {n}; hand to_networkx() to a drawing program",
            "network",
        )
    ax, ranks = axes_or_new(ax), np.argsort(np.argsort(-values, kind="stable"))
    gaps = (1 - np.sign(values)) * n / 30  # between the factions
    angles = np.pi / 2 + 2 * np.pi * (ranks + gaps + 0.5 + n / 30) / (n + 4 * n / 30)
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    faint = float(np.clip(12 / np.sqrt(len(edges)), 0.25, 1))
    for sign, (name, color, style) in LINKS.items():
        if sign in signs:
            add_key(ax, name, color, ls=style)
        lines = list(places[edges[signs == sign]])
        ax.add_collection(
            LineCollection(lines, colors=color, linestyles=style, lw=faint, alpha=faint, zorder=1)
        )
    largest, size = abs(values).max() or 1.0, min(4000 / n, 160)
    look: dict[str, Any] = {
        "cmap": CAMPS,
        "vmin": -largest,
        "vmax": largest,
        "edgecolors": "0.2",
        "linewidths": 0.4,
    }
    dots = ax.scatter(places[:, 0], places[:, 1], size, values, zorder=2, **look)
    for label, (x, y) in zip(map(str, labels), places, strict=True) if n <= MOST_LABELLED else ():
        text = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
        ax.text(1.1 * x, 1.1 * y, plain(text), size=7, ha="left" if x > 0 else "right", va="center")
    ax.figure.colorbar(dots, cax=ax.inset_axes((1.03, 0.15, 0.035, 0.7)))
    ax.legend(frameon=False, fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, 0))
    finish(ax, xlim=(-1.5, 1.5), ylim=(-1.2, 1.2), aspect="equal", title=plain(title))
    ax.set_axis_off()
    return ax


def plot_node_against_node(
    ax: Axes, predicted: np.ndarray, simulated: np.ndarray, errors: np.ndarray, degrees: np.ndarray
) -> Axes:
    """Draw each node's simulated mean spin over the predicted one, coloured by its degree."""
    order, few = np.argsort(degrees, kind="stable"), len(degrees) <= MOST_DRAWN
    ax.axline((0, 0), slope=1, color="0.6", lw=0.8, zorder=0)
    if few:
        ax.errorbar(predicted, simulated, errors, ls="", color="0.5", elinewidth=0.6, zorder=1)
    shades = np.maximum(degrees[order], 1)
    norm = LogNorm(shades[0], max(shades[-1], 2 * shades[0]))
    dots = ax.scatter(
        predicted[order], simulated[order], 18 if few else 4, shades, norm=norm, rasterized=not few
    )
    scale = ax.figure.colorbar(dots, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label="degree").ax.yaxis
    scale.set(major_formatter=LogFormatter(), minor_formatter=LogFormatter())  # 4, not 4 × 10⁰
    limits = -1.05, 1.05
    return finish(ax, xlabel="$m_i$, node theory", ylabel="$m_i$, simulation", xlim=limits, ylim=limits)
