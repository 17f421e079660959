"""The built-in rules against their definitions in words, and a user's own."""

import math
import pickle
from itertools import combinations, product

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq
from scipy.stats import binom

import pairapprox
from montecarlo.errors import InputError
from pairapprox import AME, MFA, SHPA, Degrees, Glauber, MajorityVote, Metropolis, QVoter, Rule, symbols
from pairapprox.rules.averages import moments
from pairapprox.symbols import T, k, p, x
from tests.pairapprox.theories.support import (
    PAIR_THEORIES,
    RULES,
    assert_same_transitions,
    close,
    closure,
    points,
)


def by_enumeration(name, links, noise):
    """`links` holds 1 for each active link. Panels have four members."""
    panels = np.array([sum(panel) for panel in combinations(links, 4)])
    cost = 2 * (len(links) - 2 * sum(links))  # the energy of a flip
    persuaded = {
        "qvoter": np.mean(panels == 4),
        "repetition": np.mean([all(panel) for panel in product(links, repeat=4)]),
        "threshold": np.mean(panels >= 3),
        "noisy-voter": np.mean(links),
    }
    return {
        **{rule: (1 - noise) * chance + noise / 2 for rule, chance in persuaded.items()},
        "anticonformity": (1 - noise) * np.mean(panels == 4) + noise * np.mean(panels == 0),
        "majority": (1 - (1 - 2 * noise) * np.sign(cost)) / 2,
        "qising": np.minimum(1, np.exp(-2 * (4 - 2 * panels) / noise)).mean(),
        "glauber": (1 - math.tanh(cost / 2 / noise)) / 2,
        "metropolis": min(1, math.exp(-cost / noise)),
    }[name]


@pytest.mark.parametrize("rule", RULES, ids=repr)
@pytest.mark.parametrize("degree", [4, 7])
def test_rates(rule, degree):
    expected = [by_enumeration(rule.name, [1] * n + [0] * (degree - n), 0.7) for n in range(degree + 1)]
    assert rule.rates(degree, 0.7) == pytest.approx(expected, abs=1e-14)
    assert pickle.loads(pickle.dumps(rule)).rates(degree, 0.7) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_moments_are_binomial_averages(rule):
    weighted = binom.pmf(range(8), 7, 0.3) * rule.rates(7, 0.4)
    values = {k: 7, symbols.theta: 0.3, rule.noise: 0.4}
    found = [float(moment.subs(values).doit()) for moment in moments(rule.rate)]
    assert found == close([weighted.sum(), weighted @ range(8)], 1e-12)


def test_nodes_with_too_few_links_follow_the_noise():
    assert QVoter(4).rates(3, 0.2).tolist() == [0.1] * 4
    assert pairapprox.QNeighborIsing(4).rates(2, 1.0).tolist() == [0.5] * 3
    assert Rule((1 - p) * x * (x - 1) / (k * (k - 1)) + p / 2).min_degree == 2


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_shpa_line_of_every_rule(rule):
    """On a regular graph, order sets in where (k−1)(1−2r)(1−2θ) = 1, with θ that of the disordered state."""
    theta, active = (1 - 1 / (9 * 0.9)) / 2, np.arange(11)

    def gain_of_active_links(noise):
        return binom.pmf(active, 10, theta) * rule.rates(10, noise) @ (10 - 2 * active)

    found = [one.p for one in SHPA(rule, 10).transitions(0.05) if one.kind == "pitchfork"]
    low, high = (0.1, 100) if rule.noise == T else (1e-9, 0.5)
    crossed = gain_of_active_links(low) * gain_of_active_links(high) < 0
    assert found == close([brentq(gain_of_active_links, low, high, xtol=1e-15)] if crossed else [], 1e-10)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_every_rule_relaxes_to_a_stable_state(name, rule):
    theory, noise = closure(name)(rule, degrees=Degrees([3, 6, 7])), 1.5 if rule.noise == T else 0.06
    end = theory.trajectory(0.05, noise, [1500], "ordered").isel(time=0)
    state = [one for one in theory.states(0.05, noise) if one.stable][-1]
    assert (end.m, end.active) == pytest.approx((state.m, state.active), abs=1e-6)


@pytest.mark.parametrize("rule", [Glauber(), Metropolis()], ids=repr)
@pytest.mark.parametrize("degree", [3, 6, 20])
def test_exact_ising_line_on_regular_graphs(rule, degree):
    for r in (0, 0.1, 0.24):
        (found,) = SHPA(rule, degree).transitions(r)
        assert found.p == close(1 / math.atanh(1 / ((degree - 1) * (1 - 2 * r))), 1e-10)


@pytest.mark.parametrize(("degrees", "branching"), [(Degrees.regular(6), 5), (Degrees.poisson(4), 4)])
def test_exact_ising_diagram(degrees, branching):
    diagram = SHPA(Glauber(), degrees=degrees).phase_diagram()
    line, glass = diagram.lines
    assert branching * (1 - 2 * line.r[:-1]) * np.tanh(1 / line.p[:-1]) == close(1, 1e-10)
    assert branching * np.tanh(1 / glass.p) ** 2 == close(1, 1e-10)
    assert points(diagram, "multicritical") == [close(((1 - branching**-0.5) / 2, glass.p[0]), 1e-10)]
    assert points(diagram, "endpoint") == [close(((1 - 1 / branching) / 2, 0), 1e-8)]


def test_majority_vote():
    assert [one.p for one in SHPA(MajorityVote(), 10).transitions(0.1)] == close([0.24234785124], 1e-10)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
@pytest.mark.parametrize(
    ("rate", "builtin"),
    [
        (p / 2 + (1 - p) * x * (x - 1) * (x - 2) / (k * (k - 1) * (k - 2)), QVoter(3)),
        ((1 - sympy.tanh((k - 2 * x) / T)) / 2, Glauber()),
        (sympy.S.Half + (sympy.S.Half - p) * sympy.sign(2 * x - k), MajorityVote()),
    ],
    ids=["qvoter", "glauber", "majority"],
)
def test_own_spelling_of_a_builtin_rule(name, rate, builtin):
    own, known = (closure(name)(rule, 6).transitions(0.05) for rule in (Rule(rate), builtin))
    assert known
    assert_same_transitions(own, known, 1e-10)


@pytest.mark.parametrize("theory", [MFA, SHPA, AME])
def test_rates_that_are_no_probabilities_are_refused(theory):
    with pytest.raises(InputError, match=r"rate 1\.2 at x=3, k=5"):
        theory(Rule(2 * (1 - p) * x / k + p / 2), 5)
    with pytest.raises(InputError, match=r"rate -0\.1 at x=0, k=5"):
        theory(Rule(p / 2 + (x - 1) / 10), 5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Rule(lambda x, k: 0.5), "SymPy expression"),
        (lambda: Rule(p * sympy.Symbol("a")).rates(3, 0.1), "needs a value for a"),
        (lambda: Rule(p / 2, min_degree=-1), "min_degree"),
        (lambda: QVoter(2.5), "whole number"),
        (lambda: QVoter(0), "between 1 and 40"),
        (lambda: pairapprox.ThresholdQVoter(4, 5), "threshold"),
        (lambda: QVoter(symbols.q).rates(5, 0.1), "value for q"),
        (lambda: Glauber().rates(5, 0), "above 0"),
    ],
)
def test_bad_rules(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
