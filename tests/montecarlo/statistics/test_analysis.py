"""Crossings, extrapolation, collapse, hysteresis and order, on data whose answers are known."""

import numpy as np
import pytest

from montecarlo import RandomRegular, analyze
from montecarlo.exact import BirthDeathChain
from montecarlo.statistics import scaling
from montecarlo.statistics.crossings import pair_crossing
from montecarlo.statistics.sweeps import curves, spread
from tests.montecarlo.rules import QVoter
from tests.montecarlo.runs.support import quiet_run, short_runs
from tests.montecarlo.statistics.synthetic import P_C, continuous, covers_as_it_should, dataset, discontinuous

GRID = np.linspace(0.17, 0.225, 7)


@pytest.mark.long
def test_crossings_are_unbiased_and_their_bars_cover():
    pairs, points = [], []
    for seed in range(100):
        both = list(curves(dataset(continuous, [256, 1024], GRID, seed, draws=640)))
        pairs.append(pair_crossing(*both, "m"))
        points.append(scaling.critical_points(both)["m"])
    misses = np.array([pair.p - P_C for pair in pairs])
    assert covers_as_it_should(np.abs(misses) < [pair.error for pair in pairs])
    assert abs(misses.mean()) < 4 * misses.std() / 10
    misses = np.abs([point.p - P_C for point in points])
    assert covers_as_it_should(misses < [point.statistical_error for point in points])
    # The whole error also allows for a drift with size, which these data lack.
    assert np.mean(misses < [point.error for point in points]) > 0.6


def test_resampled_copies_scatter_by_the_jackknife_error():
    (curve,) = curves(dataset(continuous, [256], GRID))
    np.testing.assert_allclose(curve.resampled["m_binder"][0], curve.data.binder)
    assert np.mean(spread(curve.resampled["m_binder"]) / curve.data.binder_err.values) == pytest.approx(
        1, abs=0.06
    )


def test_extrapolation_removes_a_drift_with_size():
    sizes, grid = [128, 512, 2048], np.linspace(0.18, 0.22, 11)
    (found,) = analyze(dataset(continuous, sizes, grid, draws=16_000, correction=0.7)).crossings
    assert abs(found["p"] - P_C) < 3 * found["p_err"] < 0.01 * P_C
    assert max(abs(pair["p"] - P_C) / pair["p_err"] for pair in found["pairs"]) > 5


def test_the_collapse_holds_only_at_the_right_point_and_exponent():
    data = dataset(continuous, [256, 1024, 4096], np.linspace(0.185, 0.215, 13), draws=1600)
    analysis, sizes = analyze(data), list(curves(data))
    found = analysis.crossings[0]["scaling"]
    assert found["collapse_misfit"] < 2.5
    assert abs(found["measured_moment_exponent"] - 0.5) < 3 * found["measured_moment_exponent_err"] < 0.1
    assert scaling.collapse_misfit(sizes, "m", 1.02 * P_C, scaling.FERROMAGNET) > 10
    assert scaling.collapse_misfit(sizes, "m", P_C, scaling.GLASS) > 10
    assert analysis.order[0]["verdict"] == "continuous"


def exact_chain(q):
    """The free energy of the q-voter on a complete graph."""
    return lambda m, p: -BirthDeathChain(QVoter(q), len(m) - 1, p).log_probabilities() / (len(m) - 1)


@pytest.mark.parametrize(("q", "right", "moment"), [(2, "mean field", 1 / 2), (5, "tricritical", 1 / 3)])
def test_the_exponents_are_those_that_pass_their_test(q, right, moment):
    p_c = (q - 1) / (q - 1 + 2 ** (q - 1))
    analysis = analyze(dataset(exact_chain(q), [128, 512], p_c * np.linspace(0.925, 1.075, 7), draws=4000))
    (found,) = analysis.crossings
    used = found["scaling"]
    assert (used["class"], used["moment_exponent"]) == (right, moment)
    assert abs(found["p"] - p_c) < 2 * found["p_err"] < 0.02 * p_c
    assert abs(used["measured_moment_exponent"] - moment) < 2 * used["measured_moment_exponent_err"]
    assert min(used["misfits"], key=used["misfits"].get) == right
    assert f"mean field {used['misfits']['mean field']:.1f}, tricritical" in repr(analysis)


def test_exponents_of_no_known_class_are_not_used():
    def free_energy(m, p):  # at P_C, m² ∝ N^−2/3, and the window is ∝ N^−1/3
        return (p / P_C - 1) * m**2 / 2 + np.abs(m) ** 3

    (found,) = analyze(dataset(free_energy, [1024, 8192], np.linspace(0.14, 0.24, 9), draws=4000)).crossings
    used = found["scaling"]
    assert used["class"] == "measured"
    assert {pair["quantity"] for pair in found["pairs"]} == {"binder"}
    assert abs(used["moment_exponent"] - 2 / 3) < 3 * used["measured_moment_exponent_err"] < 1 / 6
    assert abs(found["p"] - P_C) < 2 * found["p_err"]


def test_exponents_that_cannot_be_tested_are_said_to_be_and_move_nothing():
    analysis = analyze(dataset(continuous, [256, 1024], [0.19, 0.21], draws=4000))
    assert {pair["quantity"] for pair in analysis.crossings[0]["pairs"]} == {"binder"}
    assert "not tested" in repr(analysis)


@pytest.mark.parametrize("grid", [np.linspace(0.25, 0.5, 12), np.linspace(0.02, 0.15, 12)])
def test_no_crossing_is_invented_within_one_phase(grid):
    for seed in range(15):
        assert not scaling.critical_points(
            list(curves(dataset(continuous, [256, 1024], grid, seed, draws=160)))
        )


def test_a_coarse_grid_widens_the_error():
    (found,) = analyze(dataset(continuous, [1024, 4096], [0.1, 0.17, 0.24, 0.31], draws=16_000)).crossings
    assert abs(found["p"] - P_C) < 2 * found["p_err"]
    assert found["p_err"] > 10 * found["p_err_statistical"]


@pytest.mark.long
def test_coexisting_phases_make_a_transition_discontinuous():
    analysis = analyze(dataset(discontinuous, [256, 1024], np.linspace(0.19, 0.212, 12), draws=1600))
    (order,) = analysis.order
    assert (order["verdict"], order["negative_binder"], order["deepening"]) == ("discontinuous", True, True)
    assert min(order["two_peaks_at"]) <= P_C <= max(order["two_peaks_at"])


def jump_at(end):
    return lambda m, p: (np.abs(m) - 0.8) ** 2 if p < end else m**2


@pytest.mark.long
def test_the_ends_of_a_loop_are_found_within_the_grid_or_left_open():
    def loop(grid):
        ordered = dataset(jump_at(0.243), [1024], grid, start="ordered")
        analysis = analyze(ordered, dataset(jump_at(0.166), [1024], grid, seed=1))
        assert analysis.order[0]["verdict"] == "discontinuous"
        return analysis.hysteresis[0]

    found = loop(np.linspace(0.1, 0.3, 21))
    assert abs(found["p_lower"] - 0.166) < 2 * found["p_lower_err"] < 0.01
    assert abs(found["p_upper"] - 0.243) < 2 * found["p_upper_err"] < 0.01
    assert np.isnan(loop(np.linspace(0.1, 0.2, 11))["p_upper"])


def test_two_starts_that_agree_show_no_loop():
    ordered = dataset(continuous, [256], GRID, seed=1, start="ordered")
    assert not analyze(ordered, dataset(continuous, [256], GRID)).hysteresis


@pytest.mark.long
@short_runs
def test_an_anneal_there_and_back_shows_a_real_loop():
    # The branch of the approximate master equations turns at p = 0.0046 and 0.0229.
    up = np.geomspace(0.002, 0.03, 12).tolist()
    options = {"protocol": "anneal", "start": "ordered", "transient": 5000, "sweeps": 2000, "seed": 1}
    analysis = analyze(
        quiet_run(QVoter(8), RandomRegular(1000, 10), up + up[-2::-1], engine="rejectionfree", **options)
    )
    (loop,) = analysis.hysteresis
    assert 0.002 < loop["p_lower"] < 0.007
    assert 0.017 < loop["p_upper"] < 0.025
    assert analysis.order[0]["verdict"] == "discontinuous"
    assert {row["branch"] for row in analysis.rows} == {"up", "down"}


@pytest.mark.long
@short_runs
def test_the_lag_of_a_fast_anneal_is_not_taken_for_a_discontinuity():
    up = np.linspace(0.15, 0.35, 11).tolist()
    options = {"protocol": "anneal", "start": "ordered", "transient": 4, "sweeps": 16, "seed": 1}
    analysis = analyze(quiet_run(QVoter(2), RandomRegular(1000, 6), up + up[-2::-1], **options))
    assert not analysis.hysteresis[0]["metastable"]
    assert analysis.order[0]["verdict"] == "undecided"
