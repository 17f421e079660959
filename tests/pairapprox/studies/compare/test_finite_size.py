"""Predicted fluctuations and the exact chain, beside simulation."""

import dataclasses
import math
import re

import networkx as nx
import pytest

import montecarlo
import pairapprox
from pairapprox import HPA, MFA, SHPA, QVoter


def score(data, simulated, predicted):
    return abs((data[simulated] - data[predicted]) / data[f"{simulated}_err"])


@pytest.mark.long
def test_the_variance_agrees_on_both_sides_of_the_transition():
    graphs, theories = (
        montecarlo.RandomRegular(4000, 20, 0.2),
        [one(QVoter(4), 20) for one in (MFA, HPA, SHPA)],
    )
    run = {"transient": 200, "sweeps": 1500, "start": "ordered", "engine": "rejectionfree", "seed": 1}
    data = pairapprox.compare(theories, pairapprox.simulate(QVoter(4), graphs, [0.07, 0.18], **run)).squeeze()
    assert data.shpa.values[0] > 0 == data.shpa.values[1]
    assert not data.shpa_near_transition.any()
    assert (score(data, "variance", "shpa_variance") < 4).all()
    assert (score(data, "variance", "mfa_variance") > 4).all()
    assert (score(data, "m_abs", "shpa_m_abs") < 4).all()
    assert score(data, "m_abs", "shpa").values[1] > 4


@pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")
def test_the_approximation_is_marked_where_it_departs_from_the_exact_chain():
    noises = [0.1, 0.2, 0.27, 0.3, 0.32, 0.335, 0.35, 0.39, 0.45, 0.8]
    run = {"start": "ordered", "transient": 1, "sweeps": 4, "engine": "counts", "seed": 1}
    result = pairapprox.validate(QVoter(2), montecarlo.Complete(2000), noises, theories="mfa", **run)
    data = result.data.squeeze()
    miss = abs(data.mfa_variance / data.exact_variance - 1)
    assert data.p[data.mfa_near_transition].values.tolist() == [0.3, 0.32, 0.335, 0.35]
    assert miss[~data.mfa_near_transition].max() < 0.1 < miss[data.mfa_near_transition].max()
    assert f"{data.exact_m_abs[0].item():.4f}" in str(result).splitlines()[2]


BRIEF = {"start": "ordered", "transient": 100, "sweeps": 300, "engine": "literal", "seed": 1, "jobs": 1}
short_runs = pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")


def cells(result, row):
    """Those of one row of the first table."""
    return re.split(r"\s{2,}", str(result).splitlines()[2 + row])


@short_runs
def test_no_prediction_lies_outside_the_range_of_m():
    noises = [0.3333, 0.33335, 0.334, 0.34, 0.6]
    result = pairapprox.validate(
        QVoter(2), montecarlo.RandomRegular(100, 20), noises, theories="mfa", **BRIEF
    )
    data = result.data.squeeze()
    assert MFA(QVoter(2)).states(r=0, p=0.33335)[0].variance > 100 * 100
    assert data.mfa_m_abs.isnull().values.tolist() == [True, True, True, False, False]
    assert data.mfa_m_abs.max() < 1
    assert data.mfa_near_transition[:4].all()
    assert cells(result, 1).count("*") == 2


@short_runs
@pytest.mark.long
def test_a_variance_is_unmarked_only_where_it_holds():
    ring = nx.circulant_graph(600, [1, 2, 3, 4, 5])
    result = pairapprox.validate(QVoter(2), ring, [0.2, 0.9], theories="shpa", **BRIEF)
    on_ring, _, _, rewired = result.rows
    assert on_ring["shpa_variance"] > 4 * on_ring["variance"]
    assert [row["shpa_unreliable"] for row in result.rows] == [True, True, False, False]
    assert not on_ring["shpa_near_transition"]
    assert f"{on_ring['shpa_variance']:.4g}!" in cells(result, 0)
    assert f"{rewired['shpa_variance']:.4g}" in cells(result, 3)
    assert "! Unreliable" in str(result)


@short_runs
def test_a_variance_that_the_simulation_contradicts_is_marked():
    data = pairapprox.simulate(QVoter(2), montecarlo.RandomRegular(1000, 4), 0.12, **BRIEF)
    (row,) = montecarlo.statistics.rows(pairapprox.compare(MFA(QVoter(2)), data))
    assert row["variance"] > 2 * row["mfa_variance"]
    assert (row["mfa_near_transition"], row["mfa_unreliable"]) == (False, True)


@short_runs
def test_each_variance_says_what_it_is_of_and_is_compared_with_its_like():
    result = pairapprox.validate(QVoter(2), montecarlo.Complete(60), [0.1, 0.8], theories="mfa", **BRIEF)
    assert [row["variance_of_abs"] for row in result.rows] == [True, False]
    assert "|m|" in cells(result, 0)
    assert "m" in cells(result, 1)
    assert (score(result.data, "variance", "exact_variance") < 4).all()
    # A run too short to leave order has the variance of |m|, in which the disorder of the theories is folded.
    hurried = BRIEF | {"transient": 0, "sweeps": 3}
    (row,) = pairapprox.validate(QVoter(2), montecarlo.Complete(2000), 0.45, theories="mfa", **hurried).rows
    folded = (1 - 2 / math.pi) * MFA(QVoter(2)).states(r=0, p=0.45)[0].variance
    assert row["variance_of_abs"]
    assert row["mfa_variance"] == pytest.approx(folded)
    assert row["exact_variance"] == pytest.approx(folded, rel=0.05)


@short_runs
@pytest.mark.parametrize(("stable", "shown"), [(None, "0.8819?"), (False, "-")])
def test_a_state_that_is_not_known_to_be_stable_is_marked(stable, shown, monkeypatch):
    states = [
        dataclasses.replace(one, stable=stable, variance=None) for one in MFA(QVoter(2)).states(r=0, p=0.1)
    ]
    monkeypatch.setattr(MFA, "states", lambda *_, **__: states)
    result = pairapprox.validate(QVoter(2), montecarlo.RandomRegular(100, 20), 0.1, theories="mfa", **BRIEF)
    assert result.rows[0]["mfa_undecided"] == (stable is None)
    assert cells(result, 0)[-1] == shown
    assert ("could not decide" if stable is None else "no stable state") in str(result)


def test_the_exact_chain_agrees_with_simulation_at_the_transition():
    data = pairapprox.validate(
        QVoter(2), montecarlo.Complete(100), 1 / 3, start="random", theories="mfa", seed=1
    ).data
    for name in ("m_abs", "binder", "variance"):
        assert score(data, name, f"exact_{name}") < 4
    assert score(data, "m_abs", "mfa") > 4
