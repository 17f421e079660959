"""The parts that the figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pairapprox.plots.branches import STYLES
from pairapprox.plots.legend import add_theory_key
from pairapprox.plots.style import MARKERS, PALETTE, theory_look
from pairapprox.studies.paper.workspace import Row
from pairapprox.theories.theory import Theory

FEWEST_JOINED = 4  # lines between fewer points would suggest a shape that was not measured


def columns(rows: Sequence[Row], *names: str) -> list[np.ndarray]:
    return [np.array([row[name] for row in rows]) for name in names]


def points(ax: Axes, rows: Sequence[Row], x: str, y: str, **style: Any) -> None:
    """Draw points with error bars, joined to guide the eye; hollow where they are not equilibrated."""
    along, values, errors, settled = columns(
        sorted(rows, key=lambda row: row[x]), x, y, f"{y}_err", "equilibrated"
    )
    style = {"ms": 4, "lw": 0.6, "mew": 0.8, "ls": "-" if len(rows) >= FEWEST_JOINED else ""} | style
    ax.errorbar(along, values, errors, **style)
    hollow = {name: style[name] for name in ("marker", "color", "ms", "mew")}
    ax.plot(along[~settled], values[~settled], ls="", mfc="white", zorder=3, **hollow)


def by_group(ax: Axes, rows: Sequence[Row], x: str, y: str, group: str = "n", **style: Any) -> None:
    """Draw one series of points for each value of the column `group`."""
    for index, value in enumerate(sorted({row[group] for row in rows})):
        label = f"$N = {value}$" if group == "n" else f"{value} {group}"
        own = [row for row in rows if row[group] == value]
        points(ax, own, x, y, color=PALETTE[index], marker=MARKERS[index], label=label, **style)


def legend(ax: Axes, rows: Sequence[Row] = (), **place: Any) -> None:
    if not all(row["equilibrated"] for row in rows):
        ax.errorbar([], [], fmt="o", color="0.4", mfc="white", ms=4, label="not equilibrated")
    ax.legend(frameon=False, fontsize=8, **place)


def branches(ax: Axes, theories: Sequence[Theory], r: float, power: int = 1) -> None:
    """Draw each theory's m(p), or a power of it, within the present limits."""
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    for theory in theories:
        look: dict[str, Any] = theory_look(theory.name) | {"zorder": 1}
        for segment in theory.bifurcation_diagram(r).segments:
            # Far beyond the axis, a dashed line would be cut into endless dashes.
            noises = np.minimum(segment.p, 5 * limits["xlim"][1])
            ax.plot(noises, segment.m**power, STYLES[segment.stable][1], **look)
        add_theory_key(ax, theory.name, lw=look["lw"])
    ax.set(**limits)


def inset(ax: Axes, bounds: tuple[float, float, float, float], xlabel: str, ylabel: str) -> Axes:
    inner = ax.inset_axes(bounds)
    inner.tick_params(direction="in", labelsize=7, pad=2)
    inner.locator_params(axis="x", nbins=3)
    inner.locator_params(axis="y", nbins=4)
    inner.set_xlabel(xlabel, size=8, labelpad=0)
    inner.set_ylabel(ylabel, size=8, labelpad=1)
    return inner
