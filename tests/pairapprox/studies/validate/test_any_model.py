"""At k ≫ q the SHPA agrees with simulation for a field, zealots and two camps; a wrong model does not."""

import numpy as np
import pytest
import sympy

import montecarlo
import pairapprox
from pairapprox import SHPA, MassMediaQVoter, Mixture, QVoter, Zealot

z = sympy.Symbol("z")
CROWD = Mixture({"voter": (1 - z, QVoter(2)), "up": (z / 2, Zealot(1)), "down": (z / 2, Zealot(-1))})
RUN = {"transient": 100, "sweeps": 100, "engine": "rejectionfree", "seed": 1, "theories": "shpa"}
GRAPHS = montecarlo.RandomRegular(2000, 30, 0.1)
pytestmark = pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")


def scores(data, simulated, predicted):
    return abs((data[simulated] - predicted) / data[f"{simulated}_err"]).values


def stable(theory, **values):
    return [state for state in theory.states(**values) if state.stable]


def test_a_field_from_both_starts():
    result = pairapprox.validate(MassMediaQVoter(2), GRAPHS, 0.1, parameters={"h": [-0.1, 0.9]}, **RUN)
    data = result.data.squeeze()
    assert np.sign(data.shpa.sel(start=["up", "down"])).values.tolist() == [[1, 1], [-1, 1]]
    assert (scores(data, "m", data.shpa) < 4).all()
    assert [one.kind for one in result.transitions["shpa"]] == ["fold"]
    unbiased = stable(result.theories[0], r=0.1, p=0.1, h=0)[-1].m
    assert (scores(data.sel(h=0.9), "m", unbiased) > 4).all()


def test_zealots():
    data = pairapprox.validate(
        CROWD, GRAPHS, 0.05, parameters={"z": [0.05, 0.15]}, start="ordered", **RUN
    ).data
    assert (scores(data, "m_abs", data.shpa) < 4).all()
    assert (scores(data, "m_voter", data.shpa_m_voter) < 4).all()
    # Zealots also sway the others, so they do more than dilute the order.
    diluted = (1 - data.z) * stable(SHPA(QVoter(2), 30), r=0.1, p=0.05)[-1].m
    assert (scores(data, "m_abs", diluted) > 4).all()


@pytest.mark.long
def test_two_hostile_camps():
    camps = montecarlo.Communities(2000, 30, 0.05, mixing=0.2, r_between=0.8)
    result = pairapprox.validate(QVoter(2), camps, 0.1, **RUN)
    assert result.data.start.values.tolist() == ["ordered", "random", "polarized"]
    data = result.data.sel(start="polarized")
    assert data.shpa.item() == pytest.approx(0, abs=1e-9)
    assert scores(data, "polarization", data.shpa_polarization) < 4
    assert scores(data, "active", data.shpa_active) < 4
    more_hostile = stable(result.theories[0], r=0.05, p=0.1, r_between=1)
    assert scores(data, "polarization", max(state.polarization for state in more_hostile)) > 4
    assert "simulated polarization" in str(result)


def test_along_a_parameter_of_the_graph():
    graphs = montecarlo.RandomRegular(1000, 30)
    result = pairapprox.validate(
        QVoter(2), [graphs, montecarlo.RandomRegular(1000, 30, 0.1)], 0.1, start="ordered", **RUN
    )
    assert (result.parameter, result.data.r.values.tolist()) == ("r", [0, 0.1])
    assert (scores(result.data, "m_abs", result.data.shpa) < 4).all()
    assert (scores(result.data, "m_abs", result.data.shpa.values[:, :, ::-1]) > 4).all()


def test_a_consensus_that_cannot_be_left_is_no_start():
    graphs = montecarlo.RandomRegular(1000, 30)
    result = pairapprox.validate(pairapprox.SIS(), graphs, parameters={"beta": [0.1, 0.8], "mu": 0.4}, **RUN)
    data = result.data.squeeze()
    assert data.start.values.tolist() == ["up", -0.9]
    assert (data.m.sel(beta=0.1) == -1).all()
    assert data.shpa.sel(beta=0.1).values == pytest.approx(-1)
    assert (scores(data.sel(beta=0.8), "m", data.shpa.sel(beta=0.8)) < 4).all()


def test_a_theory_of_other_communities_is_not_compared():
    camps = montecarlo.Communities(40, 6, mixing=0.2, r_between=1)
    data = pairapprox.simulate(QVoter(2), camps, 0.1, transient=1, sweeps=4, engine="literal", seed=1)
    for degrees in (montecarlo.Communities(40, 6, mixing=0.3, r_between=1), montecarlo.RandomRegular(40, 6)):
        with pytest.raises(montecarlo.InputError, match="groups"):
            pairapprox.compare(SHPA(QVoter(2), degrees=degrees), data)


def test_samples_that_were_absorbed_are_compared_with_the_consensus_though_it_is_unstable():
    values = {"beta": 0.4, "mu": 0.3}
    (row,) = pairapprox.validate(
        pairapprox.SIS(), montecarlo.RandomRegular(300, 6), parameters=values, start=-0.95, **RUN
    ).rows
    assert 0 < row["absorbed"] < 1
    assert row["shpa"] > -0.9
    assert row["shpa_escaped"] == pytest.approx(row["escaped_m"]) == -1


@pytest.mark.long
@pytest.mark.usefixtures("recwarn")
def test_an_epidemic_that_dies_in_some_samples_is_set_beside_the_right_states():
    options = {"transient": 100, "sweeps": 100, "start": "ordered", "seed": 1}
    theory, graphs = pairapprox.MFA(pairapprox.SIS(), 6), montecarlo.RandomRegular(100, 6)
    point = pairapprox.compare(
        theory, pairapprox.simulate(theory.rule, graphs, parameters={"mu": 0.2, "beta": 0.25}, **options)
    )
    assert point.mixed.item()
    assert (point.mfa.item(), point.mfa_escaped.item()) == pytest.approx((-0.6, -1))


@pytest.mark.long
def test_an_absorbing_state_does_not_hide_the_fluctuations_of_the_active_one(cli, tmp_path):
    line = "validate --rule sis --set mu=0.2 --k 4 --vary beta=0.1:0.6 --n 200 --theory shpa,ame --start up"
    assert "SHPA at N" in cli(f"{line} --transient 50 --sweeps 50 --seed 1 -o", tmp_path / "sis.png").out
