import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from montecarlo import Complete, RandomRegular
from montecarlo.exact import BirthDeathChain
from montecarlo.statistics.histogram import density_of
from montecarlo.statistics.window import Window
from tests.montecarlo.rules import Glauber, QVoter
from tests.montecarlo.runs.support import quiet_run


def histogram_of(ups, n):
    window = Window(len(ups), 1)
    window.add(2 * np.asarray(ups)[None] - n, n)
    return window.histogram


@given(st.integers(2, 3000))
def test_equally_likely_values_have_a_flat_density(n):
    np.testing.assert_allclose(density_of(histogram_of(np.arange(n + 1), n), n), n / (2 * n + 2))


@given(st.integers(2, 3000), st.lists(st.floats(0, 1), min_size=1))
def test_the_density_keeps_the_probability(n, shares):
    widths = np.full(101, 0.02)
    widths[[0, -1]] = 0.01 + 1 / n
    assert density_of(histogram_of(np.rint(n * np.array(shares)), n), n) @ widths == pytest.approx(1)


@pytest.mark.parametrize("n", [64, 128])
def test_the_noisy_voter_is_flat_at_its_critical_noise(n):
    data = quiet_run(QVoter(1), Complete(n), 2 / (n + 1), transient=300, sweeps=1000, seed=1).squeeze()
    assert (abs(data.density - n / (2 * n + 2)) < 5 * data.density_err).all()
    assert data.density_err.max() < 0.05
    assert data.histogram.max() > 1.5 * data.histogram.min()


@pytest.mark.long
def test_the_variance_of_disorder_is_that_of_the_bethe_lattice():
    t = np.tanh(1 / 8)
    data = quiet_run(Glauber(), RandomRegular(1000, 4), 8, seed=1).squeeze()
    assert abs(data.variance - (1 + t) / (1 - 3 * t)) < 4 * data.variance_err < 0.1


def test_the_variance_in_order_is_that_of_the_exact_chain_from_either_start():
    exact = BirthDeathChain(QVoter(2), 2000, 0.25).averages()
    for start in ("ordered", "random"):
        data = quiet_run(QVoter(2), Complete(2000), 0.25, start=start, samples=500, seed=1).squeeze()
        assert abs(data.variance - 2000 * (exact["m2"] - exact["m_abs"] ** 2)) < 4 * data.variance_err < 0.3
