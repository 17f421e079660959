"""`overlay` draws the numbers that it is given, each model in one colour."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import montecarlo
import pairapprox as pa
from montecarlo import Complete, InputError, RandomRegular

pytestmark = pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")

RULE, GRAPHS = pa.QVoter(2), RandomRegular(60, 10)
QUICK = {"transient": 20, "sweeps": 40, "seed": 1}


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def data():
    return pa.simulate(RULE, GRAPHS, [0.1, 0.8], **QUICK)


def points(ax):
    """The place, the value and the error of each marker."""
    bars = (one.lines[2][0].get_segments()[0] for one in ax.containers)
    return np.array([(low[0], (high[1] + low[1]) / 2, (high[1] - low[1]) / 2) for low, high in bars])


def test_each_call_takes_one_colour_and_one_entry_in_the_legend(ax, data):
    branches = pa.MFA(RULE).bifurcation_diagram()
    first = len(pa.overlay(ax, branches, data, label="first").lines)
    pa.overlay(ax, branches, label="second")
    own, other = ({line.get_color() for line in lines} for lines in (ax.lines[:first], ax.lines[first:]))
    assert len(own) == len(other) == 1
    assert own != other
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["first", "second"]
    assert [line.get_linestyle() == "-" for line in ax.lines[:3]] == [one.stable for one in branches.segments]
    assert pytest.approx(np.array([data.p, data.m_abs.squeeze(), data.m_abs_err.squeeze()])) == points(ax).T


def test_a_point_that_is_not_equilibrated_is_hollow(ax, data):
    pa.overlay(ax, data.assign(equilibrated=data.equilibrated.copy(data=[[[False, True]]])), color="red")
    assert [one.lines[0].get_markerfacecolor() for one in ax.containers] == ["white", "red"]


def test_samples_on_two_branches_are_drawn_apart(ax, data):
    parts = {"stayed_m": 0.1, "escaped_m": 0.9, "stayed_m_err": 0.01, "escaped_m_err": 0.02}
    mixed = data.assign(
        {name: data.m_abs * 0 + value for name, value in parts.items()} | {"mixed": data.m_abs > 0.5}
    )
    assert points(pa.overlay(ax, mixed))[:, 1] == pytest.approx([0.1, 0.9, data.m_abs.values.flat[1]])


def test_a_model_that_prefers_an_opinion_keeps_the_sign_of_m(ax):
    fields = {"h": [-0.8, 0.8]}
    result = pa.validate(pa.MassMediaQVoter(2), GRAPHS, 0.8, parameters=fields, theories="mfa", **QUICK)
    assert np.sign(points(pa.overlay(ax, result))[:, 1]).tolist() == [-1, 1, -1, 1]
    assert [one.lines[0].get_marker() for one in ax.containers] == ["o", "o", "v", "v"]


def test_a_temperature_stops_near_its_transition(ax):
    pa.overlay(ax, pa.SHPA(pa.Glauber(), k=4).bifurcation_diagram())
    assert (ax.dataLim.x1, ax.get_xlabel()) == (pytest.approx(2 / np.arctanh(1 / 3)), "$T$")


def test_a_course_in_time(ax):
    course = pa.MFA(pa.NoisyVoter()).trajectory(p=0.5, times=[0, 2], start=1)
    simulated = montecarlo.evolve(pa.NoisyVoter(), GRAPHS, 0.5, time=[0, 2], start=1, seed=1)
    pa.overlay(ax, course, simulated)
    assert ax.lines[0].get_ydata() == pytest.approx([1, np.exp(-1)], rel=1e-5)
    assert points(ax)[:, 1] == pytest.approx(simulated.m.squeeze().values)


def test_a_passage_has_its_exact_line(ax):
    result = pa.passage(pa.NoisyVoter(), Complete(10), 0, start=[0.6, -0.6], seed=1)
    assert pa.overlay(ax, result).lines[0].get_xydata() == pytest.approx(np.array([[-0.6, 0.2], [0.6, 0.8]]))
    other = pa.overlay(Figure().subplots(), result, quantity="time")
    assert points(other)[:, 1] == pytest.approx(result.data.time.squeeze().values)


def test_what_cannot_be_drawn_is_refused_before_anything_is(ax, data):
    theory = pa.MFA(RULE)
    grid = pa.simulate(RULE, [GRAPHS, RandomRegular(30, 10)], [0.1, 0.8], **QUICK)
    for results, message in [
        ([], "give a result"),
        ([data, theory.phase_diagram()], "cannot draw a PhaseDiagram"),
        ([data, theory.bifurcation_diagram(p=0.1, vary={"r": (0, 1)})], "different parameters: p, r"),
        ([grid], "of n and p"),
        ([data.isel(p=[0])], "of none"),
    ]:
        with pytest.raises(InputError, match=message):
            pa.overlay(ax, *results)
    for result in (data, theory.bifurcation_diagram()):
        with pytest.raises(InputError, match="no polarization"):
            pa.overlay(ax, result, quantity="polarization")
    with pytest.raises(InputError, match="axes first"):
        pa.overlay(data, ax)
    assert not ax.lines
    for chosen in (grid.sel(n=30), grid.sel(n=[30]), grid.squeeze().sel(n=30)):
        assert points(pa.overlay(Figure().subplots(), chosen))[:, 1] == pytest.approx(
            chosen.m_abs.squeeze().values
        )
