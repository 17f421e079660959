"""Random models of the families in which states are easily lost or invented, against brute force."""

import math
import warnings
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from montecarlo import Communities
from pairapprox import MFA, SHPA, Degrees, Mixture, Rule, TheoryWarning, panel
from pairapprox.symbols import k, s, x
from tests.pairapprox.theories.brute_force import Class, mean_field_states, pair_course, tabulated

pytestmark = pytest.mark.long

RATES = st.sampled_from([0, 0, 0.02, 0.1, 0.3, 0.7, 1])
SIGNS = st.sampled_from([0, 0, 0, 0.1, 1])
DEGREES = {
    "regular": Degrees.regular(5),
    "two": Degrees([3, 9], [0.7, 0.3]),
    "broad": Degrees.power_law(2.3, 3, 130),
}


def by_spin(up, down):
    return up if up == down else (1 + s) / 2 * up + (1 - s) / 2 * down


@st.composite
def panels(draw):
    """The rates (spin, active links) of a panel of three. Most have exact zeros at an end."""
    up = draw(st.lists(RATES, min_size=4, max_size=4).filter(any))
    up = draw(st.sampled_from([up, sorted(up), sorted(up, reverse=True)]))
    down = draw(st.sampled_from([up, up, [0.6 * one for one in up], [0, *up[1:]], [0] * 4]))
    return np.array([up, down], float)


def panel_rule(table):
    sums = [sum(sympy.Rational(str(rate)) * panel(i, 3) for i, rate in enumerate(row)) for row in table]
    return Rule(by_spin(*sums), min_degree=3)


def panel_classes(kind, share, table, degrees):
    def rates(d):
        ways = [[math.comb(a, i) * math.comb(d - a, 3 - i) for a in range(d + 1)] for i in range(4)]
        return table @ np.array(ways, float) / math.comb(d, 3)

    pairs = zip(degrees.values.astype(int), degrees.probabilities, strict=True)
    return [tabulated(kind, share * chance, rates(d)) for d, chance in pairs]


def quietly(make, **values):
    """The states, with no doubt but that none is stable. The closures' caveats are beside the point here."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TheoryWarning)
        theory = make()
        states = theory.states(**values)
    assert [doubt for doubt in states.doubts if "no state is" not in doubt and "artefact" not in doubt] == []
    return states


def assert_same(states, classes, r):
    expected, margin = mean_field_states(classes, r)
    assume(margin > 1e-4)
    states = states()
    if [one for one in states if one.m < -1e-9] == []:  # a symmetric model has only m ≥ 0 listed
        mirrored = [(-m, stable) for m, stable in reversed(expected)]
        if [(round(m, 7), stable) for m, stable in mirrored] == [(round(m, 7), st) for m, st in expected]:
            expected = [one for one in expected if one[0] > -1e-9]
    assert [(one.m, one.stable) for one in states] == [(pytest.approx(m, abs=1e-8), st) for m, st in expected]


@settings(max_examples=30)
@given(panels(), SIGNS)
def test_exact_zeros(table, r):
    classes = panel_classes(0, 1, table, DEGREES["regular"])
    assert_same(lambda: quietly(lambda: MFA(panel_rule(table), 5), r=r), classes, r)


POWERS = st.sampled_from([0.5, 0.9, 1, 1.05, 1.5, 2, 3.3])
WEIGHTS = st.sampled_from([0, 0.05, 0.2, 0.45])
POWER_SUMS = st.lists(st.tuples(WEIGHTS, POWERS), min_size=2, max_size=2).filter(lambda terms: terms[0][0])


@settings(max_examples=25)
@given(POWER_SUMS, POWER_SUMS, st.sampled_from([0, 0, 0.05]))
def test_powers_that_are_not_whole(up, down, r):
    def rate(terms, theta):
        return sum(weight * theta**power for weight, power in terms)

    rule = Rule(by_spin(rate(up, x / k), rate(down, x / k)))
    classes = [Class(0, 1, math.inf, lambda spin, theta, _: rate(up if spin > 0 else down, theta))]
    # Brute force looks at a minority of e⁻⁶⁰, where the powers 1 and 1.05 still compete.
    assume(all({1, 1.05} - {power for _, power in terms} for terms in (up, down)))
    assert_same(lambda: quietly(lambda: MFA(rule), r=r), classes, r)


@settings(max_examples=20)
@given(panels(), panels(), st.sampled_from([0.01, 0.3, 0.5]), st.sampled_from(["regular", "two"]), SIGNS)
def test_kinds(first, second, share, name, r):
    model = Mixture({"a": (1 - share, panel_rule(first)), "b": (share, panel_rule(second))})
    classes = panel_classes(0, 1 - share, first, DEGREES[name]) + panel_classes(
        1, share, second, DEGREES[name]
    )
    assert_same(lambda: quietly(lambda: MFA(model, degrees=DEGREES[name]), r=r), classes, r)


def followers_and_contrarians(noise, share, slowness, degrees):
    """(x/k)³ tells the degrees apart, so that each has a class of its own."""
    model = Mixture(
        {
            "follower": (1 - share, Rule((1 - noise) * (x / k) ** 3 + noise / 2)),
            "contrarian": (share, Rule((1 - x / k) ** 3 / slowness)),
        }
    )
    classes = []
    for d, chance in zip(degrees.values.astype(int), degrees.probabilities, strict=True):
        fractions = np.tile(np.arange(d + 1) / d, (2, 1))
        classes.append(tabulated(0, (1 - share) * chance, (1 - noise) * fractions**3 + noise / 2))
        classes.append(tabulated(1, share * chance, (1 - fractions) ** 3 / slowness))
    return model, classes


OSCILLATORS = st.tuples(
    st.sampled_from([0.01, 0.05, 0.1, 0.15, 0.3]),
    st.sampled_from([0.1, 0.2, 0.3]),
    st.sampled_from([1, 10, 50]),
)


@pytest.mark.parametrize(("name", "examples"), [("two", 12), ("broad", 2)])
def test_oscillation_and_broad_degrees(name, examples):
    @settings(max_examples=examples)
    @given(OSCILLATORS)
    def check(case):
        model, classes = followers_and_contrarians(*case, DEGREES[name])
        assert_same(lambda: quietly(lambda: MFA(model, degrees=DEGREES[name])), classes, 0)

    check()


@settings(max_examples=12)
@given(panels(), st.sampled_from([(0.5, 0.5), (0.75, 0.25)]))
def test_decoupled_groups_have_the_states_of_each_alone(table, shares):
    alone, margin = mean_field_states(panel_classes(0, 1, table, DEGREES["regular"]), 0)
    assume(margin > 1e-4)
    rule, graphs = panel_rule(table), Communities(400, 5, groups=shares, mixing=0)
    found = quietly(lambda: MFA(rule, degrees=graphs))

    def family(first, second, stable):
        images = [(first, second), *[(second, first)] * (shares[0] == shares[1])]
        images += [(-one, -other) for one, other in images] * rule.symmetric
        return max(tuple(np.round(one, 7) + 0.0) for one in images), stable

    expected = {family(a, b, first and second) for (a, first), (b, second) in product(alone, alone)}
    assert sorted(family(one.m_group1, one.m_group2, one.stable) for one in found) == sorted(expected)


@settings(max_examples=20)
@given(panels(), panels(), st.sampled_from(["weight", "share"]), st.sampled_from([0, 1]), SIGNS)
def test_parameters_at_the_ends_of_their_range(first, second, name, value, r):
    w = sympy.Symbol("w")
    if name == "weight":
        model = Rule((1 - w) * panel_rule(first).rate + w * panel_rule(second).rate, min_degree=3)
    else:
        model = Mixture({"a": (1 - w, panel_rule(first)), "b": (w, panel_rule(second))})
    assume("w" in model.parameter_names)
    classes = panel_classes(0, 1, (first, second)[value], DEGREES["regular"])
    assert_same(lambda: quietly(lambda: MFA(model, 5), r=r, w=value), classes, r)


@settings(max_examples=10)
@given(panels(), panels(), st.sampled_from([0, 0.3]), SIGNS)
def test_the_pair_approximation_settles_in_a_listed_stable_state(first, second, share, r):
    degrees, model = Degrees.regular(8), panel_rule(first)
    classes = panel_classes(0, 1 - share, first, degrees)
    if share:
        model = Mixture({"a": (1 - share, model), "b": (share, panel_rule(second))})
        classes += panel_classes(1, share, second, degrees)
    assume(mean_field_states(classes, r)[1] > 1e-4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TheoryWarning)
        states = SHPA(model, 8).states(r)
    assert not [doubt for doubt in states.doubts if "do not confirm" in doubt]
    for start in (0.98, -0.6, 0.05):
        before, end = pair_course(classes, r, start, [1500, 3000])
        if abs(end - before) < 1e-7 and not states.doubts:
            assert (
                min(abs(one.m - (abs(end) if model.symmetric else end)) for one in states if one.stable)
                < 1e-5
            )
