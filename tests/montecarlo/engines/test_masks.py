from fractions import Fraction

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from montecarlo import InputError, RandomRegular
from montecarlo.engines import bitparallel, masks, panel
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.words import aligned_zeros, word_at, word_pointer
from tests.montecarlo.engines.harness import FRUSTRATED, WIDE, bundle_of
from tests.montecarlo.rules import Glauber, QVoter

BUNDLES = 40


@numba.njit
def read(stock, addresses, words):
    rows, found = word_pointer(stock, 8), word_pointer(words, 8)
    for index, place in enumerate(addresses):
        found[index] = word_at(rows, place)


def every_mask(row):
    """Return (place, lane): the bits of all masks of a row."""
    words = aligned_zeros(masks.PLACES, 8)
    read(masks.stock(), row * masks.ROW_LENGTH + np.arange(masks.PLACES), words)
    return np.unpackbits(words.view(np.uint8), axis=1)


def test_every_lane_sees_exactly_the_share_of_every_row():
    for row, set_bits in enumerate(masks.SET_BITS):
        assert np.all(every_mask(row).sum(axis=0, dtype=np.int32) == set_bits)


@pytest.mark.parametrize("row", [2, 8, 25, 64, 120])
def test_two_lanes_are_nearly_independent(row):
    others = np.corrcoef(every_mask(row).T)[~np.eye(512, dtype=bool)]
    assert 511 * others.mean() < 0  # what the others add to the variance of a mean over lanes
    # Two lanes read one row at a fixed distance, so chance alone correlates them by 1/√PLACES.
    assert np.mean(others**2) < 2 / masks.PLACES


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 1))
def test_a_level_draws_its_probability(probability):
    level, chances = int(masks.levels_of(probability)), 2**masks.FRACTION_BITS
    upper = level % chances  # so many of the chances, the last ones, give the upper row

    def share(chance):
        return Fraction(int(masks.SET_BITS[masks.address(level, chance) // masks.ROW_LENGTH]), masks.PLACES)

    assert share(0) == share(chances - upper - 1)
    assert not upper or share(chances - upper) == share(chances - 1)
    drawn = (share(0) * (chances - upper) + share(chances - 1) * upper) / chances
    assert abs(drawn - Fraction(probability)) < 2**-53
    assert (drawn == 0, drawn == 1) == (probability == 0, probability == 1)


def test_each_lane_has_independent_signs_with_the_given_r():
    graph, r = RandomRegular(100, 6).draw(np.random.default_rng(0)), 0.3
    bundles = [bundle_of(WIDE, Dynamics(QVoter(2)), graph, r, seed=seed) for seed in range(400)]
    negative = np.array([bundle.link_counts()[0, :, 1].sum(axis=-1) for bundle in bundles])
    for lane in (0, 77, 511):
        squares = np.sum((negative[:, lane] - 300 * r) ** 2) / (300 * r * (1 - r))
        assert stats.chi2.ppf(1e-5, 400) < squares < stats.chi2.isf(1e-5, 400)


@pytest.mark.long
def test_link_ends_too_long_for_32_bits_give_the_same_sums(monkeypatch):
    def sums(rule):
        bundle = bundle_of(WIDE, Dynamics(rule), FRUSTRATED, r=0.3)
        return bundle._lists.ends.itemsize, bundle.measure(0.3, 20).magnetization

    short = sums(QVoter(2))
    monkeypatch.setattr(bitparallel, "SHORT_ENDS", 0)
    long = sums(QVoter(2))
    assert (short[0], long[0]) == (4, 8)
    assert np.array_equal(short[1], long[1])


def worth_at_most(rule, ensemble, p):
    """Return an upper bound, right to one in 10⁵, on the independent samples that 512 lanes are worth."""
    squares = []
    for seed in range(BUNDLES):
        graph = ensemble.draw(np.random.default_rng(seed))
        bundle = bundle_of(WIDE, Dynamics(rule), graph, ensemble.r, "ordered", seed)
        bundle.advance(p, 100)
        squares.append(np.mean((bundle.measure(p, 100).magnetization[:, 0] / graph.n) ** 2, axis=0))
    worth = np.var(squares) / np.var(np.mean(squares, axis=1), ddof=1)
    return worth * stats.chi2.isf(1e-5, BUNDLES - 1) / (BUNDLES - 1)


@pytest.mark.parametrize(
    ("rule", "k", "r", "p"),
    [
        (QVoter(4), 20, 0, 0.18),
        (QVoter(8), 50, 0.25, 0.017),
        (QVoter(1), 6, 0, 0.01),
        (Glauber(), 10, 0, 3.0),
    ],
)
def test_lanes_are_worth_about_as_many_independent_samples(rule, k, r, p):
    assert worth_at_most(rule, RandomRegular(200, k, r), p) > 400


def test_voters_that_share_whom_they_copy_are_not(monkeypatch):
    monkeypatch.setattr(
        panel, "new_panels", lambda q, new=panel.new_panels: new(q)._replace(q=1, picking=False)
    )
    assert worth_at_most(QVoter(1), RandomRegular(200, 6), 0.01) < 400


def test_a_checkpoint_of_the_release_is_not_restored_under_other_signs():
    bundle = bundle_of(WIDE, Dynamics(QVoter(2)), FRUSTRATED, r=0.3)
    spins, order, streams = bundle.snapshot().values()
    with pytest.raises(InputError, match="not of this simulation"):
        bundle.restore({"spins": spins, "order": order, "random": streams, "noise": streams})
