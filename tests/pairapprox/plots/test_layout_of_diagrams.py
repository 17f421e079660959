"""Names, special points and the legend of a phase diagram, judged by their boxes."""

import functools
import io
import itertools
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import pairapprox as pa
from montecarlo.errors import InputError
from pairapprox.plots.markers import SPECIAL_POINTS
from pairapprox.plots.phase_diagram import plot_phase_diagrams
from pairapprox.plots.style import new_figure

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
    """The figure of a plane with these limits."""
    plane = limits and {"r": limits[:2], "p": limits[2:]}
    diagrams = [replace(diagram(model, name), limits=plane) for name in names]
    return redrawn(plot_phase_diagrams(diagrams, new_figure(legends=True)[1][0], **options))


def redrawn(ax, limits=None):
    if limits:
        ax.axis(limits)
    ax.figure.draw_without_rendering()
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def special_points(ax):
    return [line for line in ax.lines if line.get_gid() in SPECIAL_POINTS]


def marker_box(line):
    """Matplotlib's own extent is a square, also for a stroke."""
    box = line.get_window_extent()
    return box.expanded(0.2, 1) if line.get_marker() == "|" else box


def named_places(ax):
    """Each name with the data at its middle, or at the tip of its pointer."""
    return [(text.get_text(), text.xy) for text in ax.texts]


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
def test_no_name_covers_anything(model, options):
    ax = drawn(model, **options)
    names = [Text.get_window_extent(text) for text in ax.texts]
    markers = [marker_box(line) for line in special_points(ax)]
    assert len(names) >= 2 <= len(markers)
    pairs = [*itertools.combinations(names, 2), *itertools.product(names, markers)]
    assert not [pair for pair in pairs if Bbox.overlaps(*pair)]
    curves = [line for line in ax.lines if line.get_linestyle() != "None" and len(line.get_xdata())]
    for box in names:
        assert ax.bbox.contains(*box.p0)
        assert ax.bbox.contains(*box.p1)
        paths = [line.get_transform().transform_path(line.get_path()) for line in curves]
        assert not [path for path in paths if path.intersects_bbox(box, filled=False)]
    assert ax.figure.bbox.contains(*ax.get_legend().get_window_extent().p1)


def test_points_stay_at_their_coordinates_and_the_smaller_shows_on_the_larger():
    ax = drawn("q = 8", ["HPA"])  # whose cusp all but meets its tricritical point
    markers = {line.get_gid(): line for line in special_points(ax)}
    points = {point.kind: (point.r, point.p) for point in diagram("q = 8", "HPA").points}
    assert {"cusp", "tricritical", "turning"} <= markers.keys()
    r, p = points["cusp"]
    for limits in (None, (r - 1e-5, r + 1e-5, p - 1e-6, p + 1e-6)):
        redrawn(ax, limits)
        for kind in ("cusp", "tricritical", "turning"):
            centre = markers[kind].get_window_extent().get_points().mean(axis=0)
            assert centre == pytest.approx(ax.transData.transform(points[kind]))
    cusp, tricritical = markers["cusp"], markers["tricritical"]
    assert cusp.get_zorder() > tricritical.get_zorder()
    assert 2 * cusp.get_markersize() < tricritical.get_markersize()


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


def test_the_legend_has_what_is_drawn_and_moves_like_any_other():
    simulated = {"kind": "upper", "r": 0.05, "p": 0.06, "p_err": 0.001, "equilibrated": False}
    ax = drawn("q = 8", simulated=[simulated])
    whole = legend(ax)
    assert {"fold", "cusp", "glass (rough)", "simulation, order lost", "not equilibrated"} <= set(whole)
    assert (whole[:3], whole[-1]) == (["MFA", "HPA", "SHPA"], "phases after the SHPA")
    ax.legend(loc="upper right")
    assert legend(redrawn(ax)) == whole
    assert ax.bbox.contains(*ax.get_legend().get_window_extent().p1)
    close = legend(drawn("q = 8", limits=(0.34, 0.37, 0.0002, 0.002)))
    assert [name for name in close if name in SPECIAL_POINTS] == ["turning"]


def test_after_a_zoom_each_name_is_in_its_phase_or_out_of_sight():
    ax = drawn("q = 8")
    places = named_places(ax)
    r, p = dict(places)["ordered"]
    ax.axis((r - 0.01, r + 0.01, p - 0.001, p + 0.001))
    ax.figure.savefig(file := io.StringIO(), format="svg")
    counts = {name: file.getvalue().count(f"<!-- {name} -->") for name, _ in places}
    assert counts == {"ordered": 1, "bistable": 0, "disordered": 0, "glass": 0}
    assert named_places(ax) == places
    assert not [line for line in special_points(ax) if not line.get_clip_on()]


def test_a_second_diagram_replaces_the_names_and_joins_the_legend():
    ax = drawn("q = 8", ["MFA"])
    diagram("q = 8", "SHPA").plot(ax)
    assert sorted(name for name, _ in named_places(ax)) == ["bistable", "disordered", "glass", "ordered"]
    assert legend(ax)[:3] == ["MFA", "SHPA", "continuous"]


def test_the_legend_of_branches():
    ax = theory("q = 8", "MFA").bifurcation_diagram(0.1).plot(new_figure(legends=True)[1][0])
    assert legend(redrawn(ax)) == ["MFA", "stable", "unstable"]
    ax.legend(loc="lower left")
    assert legend(redrawn(ax)) == ["MFA", "stable", "unstable"]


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
