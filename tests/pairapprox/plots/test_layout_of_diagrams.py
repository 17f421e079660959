"""Names, special points and the legend of a phase diagram, judged by their boxes, at any view."""

import functools
import io
import itertools
import pickle
import warnings

import numpy as np
import pytest
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

import pairapprox as pa
from montecarlo.errors import InputError
from pairapprox.plots.phase_diagram import plot_phase_diagrams, plot_simulated_transitions
from pairapprox.plots.special_points import LEADER, TAG, leader_path
from pairapprox.plots.style import new_figure
from pairapprox.plots.view import View

MODELS = {
    "q = 8": (pa.QVoter(8), 50),
    "q = 6": (pa.QVoter(6), 10),
    "majority": (pa.MajorityVote(), 4),
}


@functools.cache
def theory(model, name):
    with warnings.catch_warnings(action="ignore", category=pa.TheoryWarning):
        return getattr(pa, name)(*MODELS[model])


@functools.cache
def diagram(model, name):
    with warnings.catch_warnings(action="ignore", category=pa.TheoryWarning):
        return theory(model, name).phase_diagram()


def drawn(model, names=("MFA", "HPA", "SHPA"), limits=None, **options):
    ax = plot_phase_diagrams(
        [diagram(model, name) for name in names], new_figure(legends=True)[1][0], **options
    )
    return redrawn(ax, limits)


def redrawn(ax, limits=None):
    if limits:
        ax.axis(limits)
    ax.figure.draw_without_rendering()
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def special_points(ax):
    return [line for line in ax.lines if str(line.get_gid()).startswith(TAG) and line.get_visible()]


def marker_box(line):
    """Matplotlib's own extent is a square, also for a stroke."""
    box = line.get_window_extent()
    return box.expanded(0.2, 1) if line.get_marker() == "|" else box


def named_places(ax):
    """Each name with the data at its middle, or at the tip of its pointer."""
    to_data = ax.transAxes + ax.transData.inverted()
    places = [text.xy if isinstance(text, Annotation) else text.get_position() for text in ax.texts]
    return [(text.get_text(), to_data.transform(place)) for text, place in zip(ax.texts, places, strict=True)]


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("q = 8", {}),
        ("q = 8", {"log": True}),
        ("q = 6", {}),
        ("q = 6", {"limits": (0, 0.08, 0.04, 0.075)}),
        ("majority", {}),
    ],
)
def test_nothing_covers_anything(model, options):
    ax = drawn(model, **options)
    names = [Text.get_window_extent(text) for text in ax.texts]
    markers = [marker_box(line) for line in special_points(ax)]
    assert len(names) >= 2 <= len(markers)
    assert not [pair for pair in itertools.combinations(names + markers, 2) if Bbox.overlaps(*pair)]
    curves = [line for line in ax.lines if line.get_linestyle() != "None"]
    for box in names:
        assert ax.bbox.contains(*box.p0)
        assert ax.bbox.contains(*box.p1)
        paths = [line.get_transform().transform_path(line.get_path()) for line in curves]
        assert not [path for path in paths if path.intersects_bbox(box, filled=False)]
    assert ax.figure.bbox.contains(*ax.get_legend().get_window_extent().p1)


def test_a_point_that_makes_way_is_tied_to_its_true_place():
    ax = drawn("q = 8", ["HPA"])  # whose cusp all but meets its tricritical point
    kinds = [line.get_gid().removeprefix(TAG) for line in special_points(ax)]
    assert {"cusp", "tricritical", "turning"} <= set(kinds)
    (leader,) = [line for line in ax.lines if line.get_gid() == LEADER]
    (cusp,) = [point for point in diagram("q = 8", "HPA").points if point.kind == "cusp"]
    view = View(ax)
    ends = [view.place([cusp.r, cusp.p])[0], view.vertices(special_points(ax)[kinds.index("cusp")])[0]]
    assert leader_path(view, leader) == pytest.approx(np.array(ends))
    assert LEADER in legend(ax)
    redrawn(ax, (cusp.r - 1e-5, cusp.r + 1e-5, cusp.p - 1e-6, cusp.p + 1e-6))
    assert LEADER not in legend(ax)


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        ("q = 8", {}, ["bistable", "disordered", "glass", "ordered"]),
        ("q = 8", {"log": True}, ["bistable", "disordered", "glass", "ordered"]),
        ("q = 8", {"limits": (0.14, 0.16, 0.026, 0.032)}, ["bistable", "disordered", "ordered"]),
        ("q = 8", {"limits": (0.2, 0.25, 0.001, 0.002)}, ["ordered"]),
        ("majority", {}, ["disordered", "glass", "glass", "ordered", "ordered"]),
    ],
)
def test_each_name_is_that_of_the_states_at_its_place(model, options, expected):
    places = named_places(drawn(model, **options))
    assert sorted(name for name, _ in places) == expected
    phases = {"ordered": {True}, "bistable": {True, False}, "disordered": {False}, "glass": {False}}
    for name, (r, p) in places:
        assert {state.m > 0 for state in theory(model, "SHPA").states(r, p) if state.stable} == phases[name]


def test_without_a_reliable_theory_only_what_all_agree_on_is_named():
    places = dict(named_places(drawn("q = 6", unreliable=["mfa", "hpa", "shpa"])))
    assert {"ordered", "disordered"} <= places.keys()
    for name in ("MFA", "HPA", "SHPA"):
        assert all(state.m > 0 for state in theory("q = 6", name).states(*places["ordered"]) if state.stable)


def test_the_legend_follows_the_limits():
    ax = drawn("q = 8")
    simulated = {"kind": "upper", "r": 0.05, "p": 0.06, "p_err": 0.001, "equilibrated": False}
    whole, limits = legend(redrawn(plot_simulated_transitions(ax, [simulated]))), ax.axis()
    assert {"MFA", "fold", "cusp", "glass (rough)", "simulation, order lost", "not equilibrated"} <= set(
        whole
    )
    redrawn(ax, (0.34, 0.37, 0.0002, 0.002))
    assert legend(ax) == ["HPA", "continuous", "turning", "phases after the SHPA"]
    unclipped = [line for line in ax.lines if line.get_visible() and not line.get_clip_on()]
    assert [line.get_gid() for line in unclipped] == [TAG + "turning"]
    assert legend(redrawn(ax, limits)) == whole


def test_the_first_saving_after_a_zoom_has_it_all():
    ax = drawn("q = 8")
    ax.axis((0.34, 0.37, 0.0002, 0.002))
    ax.figure.set_layout_engine("none")  # so that it is drawn only once
    ax.figure.savefig(file := io.StringIO(), format="svg")
    counts = {
        word: file.getvalue().count(f"<!-- {word} -->") for word in ("ordered", "HPA", "MFA", "bistable")
    }
    assert counts == {"ordered": 1, "HPA": 1, "MFA": 0, "bistable": 0}


def test_the_legend_of_branches_follows_the_limits():
    ax = theory("q = 8", "MFA").bifurcation_diagram(0.1).plot(new_figure(legends=True)[1][0])
    assert legend(redrawn(ax)) == ["MFA", "stable", "unstable"]
    assert legend(redrawn(ax, (0, 0.02, 0.5, 1))) == ["MFA", "stable"]


def test_a_legend_that_the_user_removes_or_replaces_is_left_alone():
    ax = drawn("q = 8", ["MFA"])
    ax.get_legend().remove()
    assert redrawn(ax, (0, 0.1, 0, 0.1)).get_legend() is None
    ax.legend(ax.lines[:1], ["mine"])
    assert legend(redrawn(pickle.loads(pickle.dumps(ax.figure)).axes[0], (0, 0.5, 0, 0.1))) == ["mine"]


def test_a_logarithmic_axis_reaches_the_lowest_point_and_keeps_to_the_line():
    found = diagram("q = 6", "HPA")
    ax = redrawn(found.plot(new_figure(legends=True)[1][0], log=True))
    assert ax.get_yscale() == "log"
    assert 0 < ax.get_ylim()[0] < min(point.p for point in found.points if point.p > 0) < 1e-3
    assert "endpoint" not in legend(ax)

    ax = drawn("q = 8", ["MFA"], log=True)
    exact = pa.closed_forms("mfa", q=8)["mfa.p_c"]
    r, p = next(line for line in ax.lines if line.get_linestyle() == "-").get_data()
    for level in np.geomspace(ax.get_ylim()[0], 0.02, 30):
        at = np.interp(np.log(level), np.log(p[p > 0][::-1]), r[p > 0][::-1])  # as the segments are drawn
        assert exact.subs("r", at + 1e-3) < level < exact.subs("r", at - 1e-3)  # 0.6 points


def test_the_noise_is_logarithmic_on_either_axis_and_a_field_on_none():
    media = pa.MFA(pa.MassMediaQVoter(2))
    ax = media.phase_diagram(plane={"p": (0, 1), "h": (-1, 1)}).plot(new_figure()[1][0], log=True)
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_xlim()[1]) == ("log", "linear", 1)
    with pytest.raises(InputError, match="the axis of h starts at -1"):
        media.phase_diagram(plane={"r": (0, 0.2), "h": (-1, 1)}, p=0.1).plot(log=True)
