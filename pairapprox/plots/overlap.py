"""The panel of `validate` that shows a glass transition."""

from matplotlib.axes import Axes

from montecarlo.statistics import GLASS
from pairapprox.plots.labels import symbol
from pairapprox.plots.legend import add_theory_key, draw_legend
from pairapprox.plots.protocols import OverlapLike
from pairapprox.plots.style import MARKERS, PALETTE, finish, theory_look


def plot_overlap(ax: Axes, overlap: OverlapLike, noise: str | None) -> None:
    """Draw the scaled second moment of each size, whose curves cross at the transition."""
    for index, n in enumerate(sorted({row["n"] for row in overlap.rows})):
        own = [row for row in overlap.rows if row["n"] == n]
        places = [row["p"] for row in own]
        values, errors = (
            [n**GLASS.moment * row[name] for row in own] for name in ("overlap2", "overlap2_err")
        )
        marker, color = MARKERS[index], PALETTE[index]
        ax.errorbar(places, values, errors, marker=marker, color=color, ms=4, lw=0.7, label=f"$N = {n}$")
        for row, value in zip(own, values, strict=True):
            if not row["equilibrated"]:
                ax.plot(row["p"], value, marker=marker, color=color, mfc="white", ms=4, zorder=3)
    finest = overlap.predicted[-1]
    look = theory_look(finest["theory"])
    ax.axvline(finest["p"], ls=":", **look)
    if finest["p_upper"]:
        ax.axvspan(
            finest["p"], finest["p_upper"], color=look["color"], alpha=0.12, lw=0, label="upper estimate"
        )
    if found := overlap.measured:
        ends = found["p"] - found["p_err"], found["p"] + found["p_err"]
        ax.axvspan(*ends, color="0.6", alpha=0.5, lw=0, label="measured")
    ylabel = r"$N^{2/3} \langle q^2 \rangle$"
    finish(ax, xlabel=symbol("p", noise), ylabel=ylabel, title="overlap of two replicas")
    add_theory_key(ax, finest["theory"], ls=":")
    draw_legend(ax)
