"""The parts that the figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pairapprox.plots.branches import STYLES
from pairapprox.plots.legend import add_theory_key
from pairapprox.plots.style import theory_look
from pairapprox.studies.paper.workspace import Row
from pairapprox.theories.theory import Theory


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
