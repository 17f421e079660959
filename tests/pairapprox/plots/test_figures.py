"""Figures take any theory, any plane and any kind of line, and name the phases after a reliable theory."""

from dataclasses import replace

import numpy as np
import pytest

from pairapprox import MFA, QVoter
from pairapprox.plots.branches import plot_branches
from pairapprox.plots.phase_diagram import plot_phase_diagrams
from pairapprox.plots.style import new_figure
from pairapprox.results import Line, PhaseDiagram, Region, SpecialPoint


def drawn(plot, *arguments, **options):
    figure, (ax,) = new_figure(legends=True)
    plot(*arguments, ax, **options)
    figure.draw_without_rendering()
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def divided(theory, height, kind="fold"):
    """The plane of h and beta, cut by a level line."""
    h = np.linspace(-2, -1, 5)
    line = Line(kind, 0 * h, None, h > 0, {"h": h, "beta": np.full(5, height)})
    regions = [
        Region(name, 0, None, {"h": -1.5, "beta": height + shift})
        for name, shift in (("low", -0.1), ("high", 0.1))
    ]
    point = SpecialPoint("new point", 0, None, {"h": -1.5, "beta": height})
    return PhaseDiagram(
        theory, None, [line], [point], regions, ("h", "beta"), {"h": (-2, -1), "beta": (4, 5)}
    )


def test_theories_of_any_name_are_told_apart():
    diagram = MFA(QVoter(2)).bifurcation_diagram(0)
    ax = drawn(plot_branches, [replace(diagram, theory=name) for name in ("mfa", "mine", "yours")])
    assert legend(ax)[:3] == ["MFA", "MINE", "YOURS"]
    assert len({line.get_color() for line in ax.lines if len(line.get_xdata())}) == 3


@pytest.mark.parametrize("kind", ["transcritical", "hopf", "a kind yet to come"])
def test_any_plane_and_kind_of_line(kind):
    ax = drawn(plot_phase_diagrams, [divided("mine", 4.3, kind)])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$h$", r"$\beta$")
    assert (ax.get_xlim(), ax.get_ylim()) == ((-2, -1), (4, 5))
    assert legend(ax) == ["MINE", kind, "new point"]
    heights = {text.get_text(): text.xy[1] - 4 for text in ax.texts}
    assert heights["low"] < 0.3 < heights["high"]


def test_phases_are_named_after_the_finest_reliable_theory():
    diagrams = [divided("coarse", 4.8), divided("fine", 4.2)]

    def height_of_high(unreliable):
        ax = drawn(plot_phase_diagrams, diagrams, unreliable=unreliable)
        return next((text.xy[1] - 4 for text in ax.texts if text.get_text() == "high"), None)

    assert 0.2 < height_of_high([]) < 0.8 < height_of_high(["fine"])
    assert height_of_high(["fine", "coarse"]) == height_of_high(["fine"])  # where both have it
