"""δ and δ′: how often reinforcing and antagonistic links join two up spins, relative to chance."""

import numpy as np

from pairapprox.plots.markers import draw_series
from pairapprox.plots.style import finish, new_figure, theory_look
from pairapprox.studies.paper import panels, tables
from pairapprox.studies.paper.workspace import PaperModel, Row, Workspace

MODEL = PaperModel(10, 6, 0.6)
THEORIES = "shpa", "ame"
SYMBOLS = {"delta": r"\delta", "delta_prime": r"\delta'"}


def link_figure(work: Workspace, name: str) -> None:
    """Simulate δ and δ′ against p, and write them beside the SHPA's and the AME's."""
    run = work.anneal(MODEL, work.size(1000), np.geomspace(1, 0.001, 13).tolist(), 4000, 2000)
    rows = [_ratios(row) for row in tables.estimates([run], ["active_reinforcing", "active_antagonistic"])]
    for theory in work.theories(MODEL, THEORIES):
        for row in rows:
            state = theory.states(MODEL.r, row["p"])[0].variables
            row |= {f"{theory.name}_{column}": state[column] for column in SYMBOLS}
    work.write_table(name, rows)
    draw_links(work, name, rows)


def draw_links(work: Workspace, name: str, rows: list[Row]) -> None:
    """Draw the rows of the table, on a linear and on a logarithmic axis."""
    figure, axes = new_figure(columns=2)
    figure.suptitle(MODEL.title)
    noises = np.geomspace(1e-4, 1, 81)
    for theory in work.theories(MODEL, THEORIES):
        states = [theory.states(MODEL.r, p)[0].variables for p in noises.tolist()]
        for ax in axes:
            look = theory_look(theory.name)
            lines = ax.plot(noises, [[state[column] for column in SYMBOLS] for state in states], **look)
            lines[0].set_label(theory.name.upper())
    for ax, scale in zip(axes, ("linear", "log"), strict=True):
        for (column, symbol), marker in zip(SYMBOLS.items(), "^v", strict=True):
            label = f"${symbol}$, simulation of $N = {rows[0]['n']}$"
            draw_series(ax, rows, "p", column, marker=marker, color="0", ls="", label=label)
        finish(ax, xlabel="$p$", ylabel=r"$\delta$ (above 1), $\delta'$ (below 1)", xscale=scale)
    panels.legend(axes[0], rows, loc="upper right")
    work.write_figure(name, figure)


def _ratios(row: Row) -> Row:
    """Return δ and δ′ from the active links of each sign.

    At m = 0, half of the links between equal spins join two that are up, and c² is 1/4.
    """
    return {name: row[name] for name in ("n", "p", "equilibrated")} | {
        "delta": 2 * (1 - row["active_reinforcing"]),
        "delta_err": 2 * row["active_reinforcing_err"],
        "delta_prime": 2 * row["active_antagonistic"],
        "delta_prime_err": 2 * row["active_antagonistic_err"],
    }
