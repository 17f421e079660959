"""Panels of up to 40 members and high powers, against binomial sums taken term by term."""

from math import comb, exp

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom, hypergeom

import pairapprox as pa
from pairapprox.symbols import k, p, x
from tests.pairapprox.theories.support import close

pytestmark = pytest.mark.filterwarnings("ignore::pairapprox.TheoryWarning")

DEGREE = 44
SHARES = np.arange(DEGREE + 1) / DEGREE


def in_panel(q):
    """The chance of each number of active links in a panel (rows), for each x (columns)."""
    return hypergeom.pmf(np.arange(q + 1)[:, None], DEGREE, np.arange(DEGREE + 1), q)


def wavering(q, noise):
    return SHARES**q + noise * (1 - SHARES**q - (1 - SHARES) ** q)


RATES = {
    pa.RepetitionQVoter: lambda q, noise: (1 - noise) * SHARES**q + noise / 2,
    pa.OriginalQVoter: wavering,
    pa.QVoter: lambda q, noise: (1 - noise) * in_panel(q)[q] + noise / 2,
    pa.AnticonformistQVoter: lambda q, noise: (1 - noise) * in_panel(q)[q] + noise * in_panel(q)[0],
    pa.QNeighborIsing: lambda q, noise: (
        np.exp(-2 * np.maximum(q - 2 * np.arange(q + 1), 0) / noise) @ in_panel(q)
    ),
}


def mean_rate(rates, theta):
    return binom.pmf(np.arange(len(rates)), len(rates) - 1, theta) @ rates


def drift(down_rates, up_rates, c):
    """dc/dt among independent spins, of which the share c is up."""
    return (1 - c) * mean_rate(down_rates, c) - c * mean_rate(up_rates, 1 - c)


@pytest.mark.parametrize("q", [7, 19, 40])
@pytest.mark.parametrize("kind", RATES)
def test_rates_and_their_means(kind, q):
    rates = RATES[kind](q, 0.3)
    assert kind(q).rates(DEGREE, 0.3) == close(rates, 1e-11)
    field = pa.MFA(kind(q), DEGREE).field(p=0.3)
    for c in (0.03, 0.4, 0.9):
        assert field([c]) == close([drift(rates, rates, c)], 1e-9)


def test_a_biased_panel_of_forty():
    field = pa.MFA(pa.BiasedQVoter(40), DEGREE).field(eps_up=0.2, eps_down=0.1)
    assert field([0.9]) == close([drift(wavering(40, 0.2), wavering(40, 0.1), 0.9)], 1e-9)


@pytest.mark.parametrize(("kind", "q"), [(pa.RepetitionQVoter, 19), (pa.OriginalQVoter, 40)])
def test_the_pitchfork_of_a_large_panel(kind, q):
    def growth(noise):
        """At θ = 1/2, R′ − 2R."""
        rates = RATES[kind](q, noise)
        return mean_rate(rates * (4 * DEGREE * (SHARES - 0.5) - 2), 0.5)

    (found,) = [one.p for one in pa.MFA(kind(q), DEGREE).transitions() if one.kind == "pitchfork"]
    assert found == close(brentq(growth, 0, 0.5, xtol=1e-25), 1e-8)


@pytest.mark.parametrize("power", [20, 40, 150])
def test_a_high_power_of_ones_own(power):
    rule = pa.Rule((1 - p) * (x / k) ** power + p / 2)
    rates = 0.99 * (np.arange(1001) / 1000) ** power + 0.005
    assert rule.rates(1000, 0.01) == close(rates, 1e-12)
    assert pa.MFA(rule, 1000).field(p=0.01)([0.98]) == close([drift(rates, rates, 0.98)], 1e-9)


def test_a_large_panel_keeps_its_digits_at_a_large_degree():
    chances = [comb(9730, n) * comb(270, 40 - n) / comb(10_000, 40) for n in range(41)]
    expected = sum(chance * exp(-max(40 - 2 * n, 0)) for n, chance in enumerate(chances))
    assert pa.QNeighborIsing(40).rates(10_000, 2.0)[9730] == close(expected, 1e-13)
