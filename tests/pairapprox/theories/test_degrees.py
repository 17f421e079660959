"""Degree distributions, and the theories on them."""

import math

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy.optimize import brentq
from scipy.stats import binom

from montecarlo import RandomRegular
from montecarlo.errors import InputError
from pairapprox import MFA, Degrees, Glauber, MajorityVote, QNeighborIsing, QVoter, Rule
from pairapprox.symbols import k, x
from tests.pairapprox.theories.support import (
    PAIR_THEORIES,
    RULES,
    assert_same_transitions,
    close,
    closure,
    qvoter,
)


def test_distributions():
    assert (Degrees.poisson(7.5).mean, Degrees.poisson(7.5).branching) == close((7.5, 7.5), 1e-12)
    assert Degrees.power_law(2, 1, 3).probabilities == close(np.array([36, 9, 4]) / 49, 1e-14)
    assert Degrees([4, 2, 4, 9], [1, 2, 1, 0]).values.tolist() == [2, 4]
    assert Degrees.of(RandomRegular(100, 6, 0.1)).values.tolist() == [6]
    star = Degrees.of(nx.star_graph(4))
    assert (star.values.tolist(), star.probabilities.tolist()) == ([1, 4], [0.8, 0.2])


@pytest.mark.long
@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_only_the_mean_counts_where_every_node_fills_its_panel(name):
    degrees = Degrees.power_law(2.5, 8, 40)
    expected = qvoter(name, degrees.mean, 7).transitions(0.03)
    assert len(expected) > 0
    assert_same_transitions(closure(name)(QVoter(7), degrees=degrees).transitions(0.03), expected, 1e-12)
    # The same rule in a form that has no closed average, so that each degree is a class of its own.
    tabulated = closure(name)(Rule(sympy.Piecewise((QVoter(7).rate, x <= k), (0, True))), degrees=degrees)
    assert len(tabulated.field(0.03, 0.1).variables) >= len(degrees.values)
    assert_same_transitions(tabulated.transitions(0.03), expected, 1e-9)


def test_nodes_below_the_panel_size_dilute_the_mean_field():
    followers = 9 / (9 + 2)  # their share of the links
    (found,) = MFA(QVoter(3), degrees=Degrees([2, 9])).transitions(0.1)
    assert found.p / (1 - found.p) == close((3 * 0.8 * followers - 1) / 4, 1e-10)


def test_mean_field_weights_degrees_by_their_links():
    degrees = Degrees([3, 9], [0.7, 0.3])

    def magnetizations(field):
        return 0.8 * (2 * binom.sf([1, 4], [3, 9], (1 + 0.9 * field) / 2) - 1)

    by_links = degrees.probabilities * degrees.values / degrees.mean
    field = brentq(lambda field: by_links @ magnetizations(field) - field, 0.1, 1, xtol=1e-15)
    state = MFA(MajorityVote(), degrees=degrees).states(0.05, 0.1)[-1]
    assert state.m == close(degrees.probabilities @ magnetizations(field), 1e-10)


@pytest.mark.mostly_long
@pytest.mark.parametrize("rule", RULES, ids=repr)
@pytest.mark.parametrize(
    ("name", "degrees"),
    [("mfa", Degrees.power_law(2.5, 3, 20)), ("hpa", Degrees.regular(9)), ("shpa", Degrees.poisson(5))],
    ids=["mfa-powerlaw", "hpa-regular", "shpa-poisson"],
)
def test_extreme_noise_leaves_a_stable_state(rule, name, degrees):
    theory = closure(name)(rule, degrees=degrees)
    for r in (0, 0.05, 0.5, 1):
        for noise in (1e-3, 1e6) if rule.noise.name == "T" else (0, 1e-12, 1):
            states = theory.states(r, noise)
            assert any(state.stable for state in states)
            assert all(0 <= state.m <= 1 and 0 <= state.active <= 1 for state in states)
            assert states[0].m == 0


def test_both_sides_of_a_fold_reach_zero_temperature():
    """At T → 0 a node flips if at least two of its panel of four disagree."""

    def rate(m):
        up, down = (binom.sf(1, 4, (1 + side * 0.9 * m) / 2) for side in (-1, 1))
        return (1 - m) * down - (1 + m) * up

    states = MFA(QNeighborIsing(4), 10).states(0.05, 1e-3)
    assert [state.m for state in states] == close([0, brentq(rate, 0.1, 0.7), brentq(rate, 0.7, 1)], 1e-9)
    assert [state.stable for state in states] == [True, False, True]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Degrees([]), "must have links"),
        (lambda: Degrees([3, 4], [1]), "one probability for each"),
        (lambda: Degrees([3, -4]), "not negative"),
        (lambda: Degrees([3, 4], [1, math.nan]), "finite"),
        (lambda: Degrees([3, 4.5]), "whole numbers"),
        (lambda: Degrees(["many"]), "must be numbers"),
        (lambda: Degrees.poisson(0), "k must"),
        (lambda: Degrees.power_law(3, 10, 5), "max_degree"),
        (lambda: MFA(Glauber(), 6.5), "whole number of links"),
        (lambda: MFA(Glauber(), 10_001), "degrees up to 10000"),
    ],
)
def test_bad_degrees(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
