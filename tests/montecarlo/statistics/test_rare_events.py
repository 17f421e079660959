"""Errors of runs that have seen few events, or none."""

import math

import numpy as np
import pytest

import montecarlo
from montecarlo import Complete, RandomRegular
from montecarlo.exact import BirthDeathChain
from montecarlo.statistics import rows
from montecarlo.statistics.jackknife import jackknife
from montecarlo.statistics.rare_events import mean_wait, sample_mean
from tests.montecarlo.rules import QVoter
from tests.montecarlo.runs.support import quiet_run

ONE_SIDED = 0.8413  # the share of a normal distribution below one sigma
SHORT = {"transient": 20, "sweeps": 20, "engine": "literal", "seed": 1}


def zero_errors(row):
    return [name for name, value in row.items() if name.endswith("_err") and value == 0]


@pytest.mark.parametrize("expected", [0.1, 1, 1.8, 3, 6])
def test_the_bar_of_a_rare_event_reaches_its_rate(expected):
    samples = np.full((4000, 32), 64.0)
    counts = np.random.default_rng(1).poisson(expected / 32, samples.shape).astype(float)
    rate = expected / (32 * 64)
    mean, error = sample_mean(counts, samples, 1.0)
    assert (error > 0).all()
    assert np.mean(mean + error > rate) > ONE_SIDED - 4 * math.sqrt(0.16 * 0.84 / 4000)
    mean, error = jackknife(np.divide, samples > 0, counts, samples)
    assert np.mean(mean + error > rate) < ONE_SIDED + 0.02


def test_ordinary_scatter_keeps_its_jackknife_error():
    sums, samples = np.random.default_rng(2).normal(size=16), np.ones(16)
    assert sample_mean(sums, samples, 1.0) == jackknife(np.divide, samples > 0, sums, samples)


def test_one_arrival_gives_a_time_with_the_error_of_one():
    arrivals = np.eye(16)[0]
    time, error = mean_wait(3 * arrivals, arrivals, np.ones(16, bool))
    assert (time, time + error) == pytest.approx((3, -3 / math.log(ONE_SIDED)), rel=1e-3)


def test_a_run_without_a_flip_has_a_bound_on_every_estimate():
    data = quiet_run(QVoter(2), Complete(16), 1e-9, start="ordered", replicas=2, **SHORT)
    (row,) = rows(data)
    assert row["m_abs"] == 1
    assert row["m_abs_err"] == pytest.approx(1.841 * (2 / 16) / row["samples"], rel=1e-3)
    assert not zero_errors(row)
    assert (data.histogram_err > 0).all()
    assert math.isnan(row["tau_err"])


def test_only_a_run_that_starts_absorbed_is_exact():
    (began,) = rows(quiet_run(QVoter(2), Complete(16), 0.0, start="ordered", **SHORT))
    assert began["m_abs_err"] == began["m_err"] == began["absorbed_err"] == 0
    (ended,) = rows(quiet_run(QVoter(2), Complete(16), 0.0, start=0.75, **SHORT))
    assert ended["m"] == ended["absorbed"] == 1
    assert ended["m_abs_err"] == pytest.approx(1.841 / ended["samples"], rel=1e-3)


def test_a_run_to_an_error_goes_on_until_its_bound_is_that_small():
    data = quiet_run(QVoter(2), Complete(16), 1e-9, start="ordered", error=0.002, **SHORT)
    assert data.m_abs.item() == 1
    assert 0.001 < data.m_abs_err.item() <= 0.002


@pytest.mark.long
def test_a_run_to_an_error_waits_for_the_flips_of_a_tiny_noise():
    exact = BirthDeathChain(QVoter(2), 16, 1e-6).averages()["m_abs"]
    data = quiet_run(QVoter(2), Complete(16), 1e-6, start="ordered", error=1e-7, seed=8001).squeeze()
    assert exact == pytest.approx(1 - 1e-6, abs=1e-9)
    assert abs(data.m_abs - exact) < 4 * data.m_abs_err <= 4e-7


def test_an_exit_that_no_sample_took_is_within_the_error():
    (row,) = rows(montecarlo.passage(QVoter(2), Complete(40), 0.0, start=-0.55, seed=1, jobs=1))
    assert row["exact_exit_probability"] == pytest.approx(9.55e-5, rel=1e-3)
    assert abs(row["exit_probability"] - 9.55e-5) < row["exit_probability_err"] < 4 / row["samples"]


def test_a_course_in_time_is_exact_only_at_its_start():
    options = {"time": [0, 5], "start": "ordered", "engine": "literal", "seed": 1, "jobs": 1}
    start, later = rows(montecarlo.evolve(QVoter(2), Complete(16), 1e-9, **options))
    assert (start["m_err"], later["m"]) == (0, 1)
    assert not zero_errors(later)


def test_a_node_that_never_flipped_has_a_bound():
    graph = RandomRegular(16, 4).draw(np.random.default_rng(0))
    data = montecarlo.simulate_nodes(
        QVoter(2), graph, 1e-9, start="ordered", mode=np.ones(16), jobs=1, **SHORT
    )
    assert (data.m_node == 1).all()
    assert (data.m_node_err > 0).all()
    assert data.m_err > 0 < data.order_err
