"""Autocorrelation times, the check of equilibration, and automatic run lengths."""

import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

from montecarlo import Complete, EquilibrationWarning, RandomRegular, simulate
from montecarlo.runs.measurements import pilot
from montecarlo.statistics.autocorrelation import autocorrelation_time, rough_time
from montecarlo.statistics.equilibration import drifts
from montecarlo.statistics.jackknife import jackknife
from montecarlo.statistics.layout import LEVELS
from montecarlo.statistics.window import Window
from tests.montecarlo.rules import QVoter
from tests.montecarlo.runs.support import quiet_run
from tests.montecarlo.statistics.synthetic import covers_as_it_should

SCALE = 10**6
BUNDLES = 16


def autoregressive(tau, shape, rng):
    """Stationary along the first axis, with unit variance and this integrated time."""
    rho = (2 * tau - 1) / (2 * tau + 1)
    noise = rng.normal(size=shape)
    noise[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], noise, axis=0)


def window_of(series, pieces=1):
    """Shifted clear of zero, since a window sees |x|."""
    window = Window(series.shape[1], len(series))
    for piece in np.array_split(np.rint(SCALE * (0.5 + 0.05 * series)).astype(np.int32), pieces):
        window.add(piece, SCALE)
    return window


def time_of(windows):
    count = np.ones(len(windows), int)
    allan, lanes = np.array([window.allan for window in windows]), windows[0].moments.shape[1]
    return autocorrelation_time(allan, lanes * count, windows[0].length * count)


@pytest.mark.parametrize("tau", [0.5, 3, 40])
def test_a_known_autocorrelation_time_is_found(tau):
    rng = np.random.default_rng(1)
    found, error = time_of(
        [window_of(autoregressive(tau, (int(200 * tau), 16), rng)) for _ in range(BUNDLES)]
    )
    assert abs(found - tau) < 4 * error < 0.3 * tau


def test_a_weak_slow_mode_is_not_missed():
    rng, shape = np.random.default_rng(2), (8192, 16)
    mixed = [
        0.9**0.5 * autoregressive(1, shape, rng) + 0.1**0.5 * autoregressive(50, shape, rng)
        for _ in range(BUNDLES)
    ]
    found, error = time_of([window_of(series) for series in mixed])
    assert abs(found - (0.9 + 0.1 * 50)) < 4 * error < 2


def test_a_short_window_leaves_no_bias():
    rng = np.random.default_rng(6)
    windows = [window_of(autoregressive(6, (64, 2000), rng)) for _ in range(BUNDLES)]
    found, error = time_of(windows)
    assert abs(found - 6) < 2 * error < 1
    # An estimate that ignores the window's length is outside that bar.
    count = np.ones(BUNDLES, int)
    assert rough_time(np.array([one.allan for one in windows]), 2000 * count, 64 * count) > 6 + error


@pytest.mark.parametrize("length", [64, 128, 256])
def test_the_error_includes_the_bias_of_a_decay_with_two_times(length):
    decays = np.array([3 / 5, 15 / 17])  # τ = 2 and 8, in equal parts

    def variance_of_mean(count):
        lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
        return np.mean(decays[:, None, None] ** lags)

    allan, counts = np.full(LEVELS, np.nan), np.ones(BUNDLES, int)
    for level in range(length.bit_length() - 1):
        allan[level] = 2 * (variance_of_mean(2**level) - variance_of_mean(2 ** (level + 1)))
    found, error = autocorrelation_time(np.tile(allan, (BUNDLES, 1)), 1000 * counts, length * counts)
    assert abs(found - 5) < error < 64 / length


def exact_time(n, q, p):
    """τ of |m| on the complete graph, from the fundamental matrix of one sweep."""
    rates, up = QVoter(q).rates(n - 1, p), np.arange(n)
    births = (n - up) / n * rates[up]
    attempt = np.diag(births, 1) + np.diag(births[::-1], -1)
    sweep = np.linalg.matrix_power(attempt + np.diag(1 - attempt.sum(axis=1)), n)
    weights = np.cumprod([1, *(births / births[::-1])])
    weights /= weights.sum()
    x = np.abs(np.linspace(-1, 1, n + 1))
    x -= weights @ x
    summed = np.linalg.solve(np.eye(n + 1) - sweep + weights, x)
    return (weights * x) @ summed / (weights @ x**2) - 0.5


@pytest.mark.long
def test_many_short_samples_give_the_exact_time_near_a_transition():
    exact = exact_time(120, 2, 0.33)
    data = quiet_run(QVoter(2), Complete(120), 0.33, samples=200_000, seed=1).squeeze()
    assert exact == pytest.approx(5.582, abs=5e-4)
    assert abs(data.tau - exact) < 4 * data.tau_err < 0.2


def test_errors_of_correlated_series_have_their_known_size_and_cover():
    rng, tau, length, present = np.random.default_rng(3), 10, 1000, np.ones(BUNDLES, bool)
    means = np.array([window_of(autoregressive(tau, (length, BUNDLES), rng)).moments[0] for _ in range(400)])
    value, error = jackknife(np.divide, present, means, np.ones(BUNDLES))
    variance = 0.05**2 * 2 * tau / length * (1 - tau / length) / BUNDLES
    assert np.mean(error**2) == pytest.approx(variance, rel=4 * np.sqrt(2 / 15 / 400))
    assert covers_as_it_should(np.abs(value - 0.5) < error)


def test_the_sums_of_a_window_do_not_depend_on_how_it_is_cut():
    series = autoregressive(3, (333, 5), np.random.default_rng(4))
    np.testing.assert_equal(window_of(series, 17).sums, window_of(series).sums)


def test_a_drift_is_seen_and_noise_is_not_taken_for_one():
    blocks = np.moveaxis(autoregressive(2, (16, 5000, BUNDLES), np.random.default_rng(5)), 0, -1)
    lanes = np.ones(blocks.shape[:2], int)
    assert drifts(blocks, lanes).sum() <= 6  # one is expected
    assert drifts(blocks + 4 * np.exp(-np.arange(16) / 4), lanes).mean() > 0.99


def test_the_time_of_free_spins_is_the_exact_one():
    # At p = 1 the correlation of m after t sweeps is ρ = (1 − 1/n)^(nt); that of |m| follows for a Gaussian.
    n = 400
    rho = (1 - 1 / n) ** (n * np.arange(1, 30))
    exact = 0.5 + np.sum((np.sqrt(1 - rho**2) + rho * np.arcsin(rho) - 1) / (np.pi / 2 - 1))
    data = quiet_run(
        QVoter(2),
        RandomRegular(n, 4),
        1,
        transient=10,
        sweeps=2048,
        engine="bitparallel",
        samples=5000,
        seed=1,
    ).squeeze()
    assert abs(data.tau - exact) < 4 * data.tau_err < 0.2 * exact


@pytest.mark.parametrize(
    "options",
    [
        {"transient": 0, "sweeps": 2000, "start": "ordered"},
        {"transient": 2000, "sweeps": 16},
        {"transient": 5, "sweeps": 40, "p": 0.1},
    ],
)
def test_a_short_run_warns(options):
    with pytest.warns(EquilibrationWarning, match="n=256, r=0, p=0..*longer transient"):
        data = simulate(QVoter(2), RandomRegular(256, 6), **({"p": 0.28} | options), seed=1)
    assert not data.equilibrated.any()


def birth_death_m2(n, q, p):
    """⟨m²⟩ on the complete graph, from detailed balance in the number of up spins."""
    rates = QVoter(q).rates(n - 1, p)
    up = np.arange(n)
    weights = np.cumprod([1, *((n - up) * rates[up] / ((up + 1) * rates[n - 1 - up]))])
    return weights @ np.linspace(-1, 1, n + 1) ** 2 / weights.sum()


@pytest.mark.long
@pytest.mark.parametrize("start", ["random", "ordered"])
def test_automatic_lengths_follow_the_slowing_down_and_leave_no_bias(start):
    p = [0.1, 0.28, 0.32, 0.8]
    with warnings.catch_warnings(action="error", category=EquilibrationWarning):
        data = simulate(QVoter(2), Complete(400), p, start=start, seed=1).squeeze()
    assert data.sweeps.sel(p=0.32) > data.sweeps.sel(p=0.8) == pilot.SHORTEST
    assert (data.sweeps >= 8 * data.tau).all()
    assert (abs(data.m2 - [birth_death_m2(400, 2, value) for value in p]) < 4 * data.m2_err).all()
    assert (data.m2_err < 0.02 * data.m2).all()


@pytest.mark.long
def test_automatic_lengths_seldom_warn():
    data = quiet_run(QVoter(2), RandomRegular(128, 6, 0.05), np.linspace(0.05, 0.45, 40), seed=1)
    assert (~data.equilibrated).sum() <= 1


def test_a_length_that_reaches_its_cap_warns(monkeypatch):
    monkeypatch.setattr(pilot, "HIGHEST_CAP", 128)
    with pytest.warns(EquilibrationWarning, match="cap"):
        data = simulate(QVoter(4), RandomRegular(1000, 20, 0.2), 0.11, seed=1)
    assert data.capped.item()
