"""States that no pitchfork leads to, branches that break off, and the closures' own artefacts."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import pairapprox as pa
from montecarlo import SquareLattice
from pairapprox import AME, HPA, MFA, SHPA, Degrees, MajorityVote, Rule, TheoryWarning, panel
from pairapprox.continuation import branches
from pairapprox.continuation.search import Roots
from pairapprox.symbols import k, p, s, x
from tests.pairapprox.theories.support import PAIR_THEORIES, RULES, close, closure

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*where the \\w+ may misplace")


def the_fold_of_eight():
    """The m and the weight p/2 : (1 − p) at the fold of the mean field with a panel of eight."""
    fold, _ = MFA(pa.QVoter(8)).transitions(0)
    return fold.m, fold.p


@pytest.mark.long
@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
def test_order_without_a_pitchfork(name):
    theory = closure(name)(pa.ThresholdQVoter(8, 2), 24 if name == "ame" else 50)
    (fold,) = theory.transitions(0)
    assert fold.kind == "fold"
    assert [state.stable for state in theory.states(0, 0.005)] == [True, False, True]
    assert theory.states(0, 0.005)[-1].m == pytest.approx(theory.trajectory(0, 0.005, [500], 1).m.item())
    if name in ("hpa", "shpa"):
        assert (fold.p, theory.states(0, 0.005)[-1].m) == pytest.approx((0.0212, 0.9946), abs=1e-4)
        assert [line.kind for line in theory.phase_diagram().lines] == ["fold"]


def mean_field_rate(rates, r):
    """dm/dt from tables (spin, active links), with nothing from the package."""
    degree = rates.shape[1] - 1
    counts = np.arange(degree + 1)
    ways = np.array([math.comb(degree, count) for count in counts])

    def rate(m):
        m = np.asarray(m)[..., None]
        flips = [
            (ways * theta**counts * (1 - theta) ** (degree - counts)) @ table
            for theta, table in zip(
                ((1 - (1 - 2 * r) * m) / 2, (1 + (1 - 2 * r) * m) / 2), rates, strict=True
            )
        ]
        return (1 - m[..., 0]) * flips[1] - (1 + m[..., 0]) * flips[0]

    return rate


def brute_force(rates, r=0):
    rate, grid = mean_field_rate(rates, r), np.linspace(-1, 1, 4000)
    signs = np.sign(rate(grid))
    changes = np.flatnonzero(signs[1:] != signs[:-1])
    return [(brentq(rate, grid[i], grid[i + 1], xtol=1e-15), signs[i] > 0) for i in changes]


def test_order_while_disorder_is_unstable_at_every_noise():
    rule = Rule(0.93 * ((1 - p) * panel(8, 8) + p * panel(2, 2)) + 0.035)
    states = MFA(rule, k=12).states(0, 0.5)
    assert [(one.m, one.stable) for one in states] == [(0, False), (pytest.approx(0.913, abs=5e-4), True)]
    assert states[-1].m == close(brute_force(rule.spin_rates(12, {"p": 0.5}))[-1][0], 1e-10)


def test_order_at_high_noise_only():
    rule = Rule(0.93 * (p * panel(8, 8) + (1 - p) * panel(1, 1)) + 0.035)
    (fold,) = MFA(rule, k=12).transitions(0)
    # The voter's part does not move m, so this is the q-voter with the weights 0.93 p and 0.035.
    m, noise = the_fold_of_eight()
    assert (fold.m, 0.035 / (0.93 * fold.p)) == close((m, noise / 2 / (1 - noise)), 1e-9)


@pytest.mark.long
@pytest.mark.parametrize("name", ["mfa", "shpa", "ame"])
def test_isolated_branch(name):
    height = 3.74 if name == "mfa" else 3.9
    e = 1 - height * p * (1 - p)
    theory = closure(name)(Rule((1 - e) * panel(8, 8) + e / 2), k=12)
    folds = [one for one in theory.transitions(0) if one.kind == "fold" and one.m > 0.65]
    (known, *_) = closure(name)(pa.QVoter(8), k=12).transitions(0)
    assert [1 - height * fold.p * (1 - fold.p) for fold in folds] == close([known.p] * 2, 1e-8)
    if name != "ame":
        assert "fold" in [line.kind for line in theory.phase_diagram().lines]


def test_a_branch_between_two_searched_values_is_found_at_the_point_itself():
    e = the_fold_of_eight()[1] - 1e-5 + (p - 0.525) ** 2
    theory = MFA(Rule((1 - e) * panel(8, 8) + e / 2), k=12)
    assert [one.stable for one in theory.states(0, 0.525)] == [True, False, True]


def tabulated(up, down):
    """A rule that has these rates at p = 1/2, and others elsewhere."""

    def table(rates):
        return sum(rate * panel(active, len(rates) - 1) for active, rate in enumerate(rates))

    own = table(up) if up == down else (1 + s) / 2 * table(up) + (1 - s) / 2 * table(down)
    return Rule((1 + p) / 1.5 * own / 2 + sympy.Rational(1, 1000) * p)


RATES = st.sampled_from([0.0, 0.001, 0.01, 0.03, 0.1, 0.3, 0.7, 1.0])


@st.composite
def random_rules(draw):
    size = draw(st.integers(3, 8))
    up = draw(st.lists(RATES, min_size=size + 1, max_size=size + 1))
    up = sorted(up) if draw(st.booleans()) else up
    down = up if draw(st.booleans()) else [min(1, rate * draw(st.sampled_from([0.7, 1, 1.2]))) for rate in up]
    return tabulated(up, down), size + draw(st.integers(0, 6))


@settings(max_examples=20)
@given(random_rules(), st.sampled_from([0, 0, 0.02, 0.1, 0.9]))
def test_random_rules_against_brute_force(case, r):
    rule, degree = case
    expected = brute_force(rule.spin_rates(degree, {"p": 0.5}), r)
    expected = [one for one in expected if one[0] > -1e-9 or not rule.symmetric]
    found = MFA(rule, degree).states(r, 0.5)
    assert [(one.m, one.stable) for one in found] == [
        (pytest.approx(m, abs=1e-8), stable) for m, stable in expected
    ]


@pytest.mark.long
@pytest.mark.parametrize("name", ["hpa", "shpa", "ame"])
@settings(max_examples=5)
@given(random_rules(), st.sampled_from([0, 0.02, 0.1]))
def test_trajectories_of_random_rules_settle_in_listed_states(name, case, r):
    rule, degree = case
    theory = closure(name)(rule, min(degree, 8) if name == "ame" else degree)
    stable = [state for state in theory.states(r, 0.5) if state.stable]
    time = 200 if name == "ame" else 1e6
    for start in (0.99, -0.6, 0.05):
        before, end = (theory.trajectory(r, 0.5, [time / 2, time], start).isel(time=i) for i in (0, 1))
        m, drift = abs(end.m.item()) if rule.symmetric else end.m.item(), abs(end.m - before.m).item()
        assert (
            min(abs(one.m - m) + abs(one.active - end.active.item()) for one in stable) < 1e-6 + 100 * drift
        )


def test_a_missing_state_is_noticed(monkeypatch):
    def only_disorder(system, coordinates, thoroughness=0):
        found = search(system, coordinates, thoroughness)
        kept = abs(found.points[:, 0] - found.points[:, 1]) < 1e-6
        return Roots(found.points[kept], found.jacobians[kept])

    search = branches.search
    monkeypatch.setattr(branches, "search", only_disorder)
    with pytest.warns(TheoryWarning, match="MFA at r = 0, p = 0.5: the indices of the states sum to -1"):
        (state,) = MFA(Rule(0.93 * ((1 - p) * panel(8, 8) + p * panel(2, 2)) + 0.035), k=12).states(0, 0.5)
    assert not state.stable


@pytest.mark.long
def test_trouble_at_absurd_noise_leaves_the_ordinary_answer():
    theory = AME(MajorityVote(), degrees=Degrees.poisson(6))
    assert theory.states(0, 0.2)[-1].m == pytest.approx(theory.trajectory(0, 0.2, [300], 1).m.item())
    with pytest.warns(TheoryWarning):
        first = theory.transitions(0)[0]
    assert (first.kind, first.p) == ("pitchfork", pytest.approx(0.2417, abs=1e-4))


def test_a_branch_that_breaks_off_is_reported_with_its_range():
    ending = sympy.Piecewise((p / 2, p > 0.01), (0.4 * (1 - panel(2, 2)), True))
    with pytest.warns(TheoryWarning, match=r"MFA at r = 0.1: a branch .* p = 0.01"):
        found = MFA(Rule((1 - p) * panel(2, 2) + ending), 5).transitions(0.1)
    assert [one.p for one in found] == close([MFA(pa.QVoter(2)).transitions(0.1)[0].p], 1e-10)
    assert any("below p = 0.01, so the list holds above that" in doubt for doubt in found.doubts)


def test_a_rate_with_the_noise_in_its_exponent():
    theory = HPA(Rule(0.8 * (x / k) ** (10 * p) + 0.1), k=20)
    upper, lower = theory.transitions(0)
    counts = [len(theory.states(0, noise)) for noise in (0, 0.99 * lower.p, 1.01 * lower.p, 1.01 * upper.p)]
    assert counts == [1, 1, 2, 1]


@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
def test_a_rule_that_conserves_m_says_so(name):
    theory = closure(name)(Rule((1 - p / 2) * x / k), 6)
    with pytest.warns(TheoryWarning, match="continuum"):
        assert theory.transitions(0) == []
    with pytest.warns(TheoryWarning, match="continuum"):
        assert theory.states(0, 0.3)[0].active == pytest.approx(0.5 if name == "mfa" else 0.4, abs=0.01)
    assert [(one.m, one.stable) for one in theory.states(0.1, 0.3)] == [(0, True)]


@pytest.mark.mostly_long
@pytest.mark.usefixtures("recwarn")
@pytest.mark.parametrize("rule", RULES, ids=repr)
@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
def test_every_rule_on_every_kind_of_degrees(name, rule):
    for degrees in (Degrees.poisson(2.5), Degrees.power_law(2.5, 2, 9 if name == "ame" else 60)):
        theory = closure(name)(rule, degrees=degrees, **({"tail": 0.01} if name == "ame" else {}))
        noises = [one.p for one in theory.transitions(0.02)[:1]]
        for noise in [0.8 * one for one in noises] or [0.1]:
            states = theory.states(0.02, noise)
            assert any(one.stable for one in states)
            assert not [doubt for doubt in states.doubts if "artefact" not in doubt]


def test_majority_vote_on_a_sparse_graph_is_known_to_fail():
    with pytest.warns(TheoryWarning, match="may misplace or miss the transition.*--theory ame"):
        theory = SHPA(MajorityVote(), degrees=Degrees.poisson(2))
    with pytest.warns(TheoryWarning, match="lack of order may be an artefact"):
        assert theory.transitions(0) == []
    theory = AME(MajorityVote(), degrees=Degrees.poisson(2))
    with pytest.warns(TheoryWarning) as caught:
        theory.transitions(0)
    assert any(
        "up to p = 0.00192 and the disorder below them are artefacts" in str(one.message) for one in caught
    )
    with pytest.warns(TheoryWarning, match="artefacts"):
        theory.states(0, 0.0005)
    assert theory.states(0, 0.05)[-1].m > 0.3


def test_advice_never_names_a_theory_that_would_refuse():
    broad, mixture = (
        Degrees.power_law(2.2, 1, 500),
        pa.Mixture({"a": (0.9, pa.QVoter(6)), "b": (0.1, pa.Zealot(1))}),
    )
    for theory in (SHPA(MajorityVote(), degrees=broad), HPA(pa.QVoter(6), 10.5), SHPA(mixture, 10)):
        (caveat,) = theory.caveats
        assert caveat.endswith("rely on the simulation")


@pytest.mark.parametrize("theory", [MFA, SHPA, AME])
def test_the_theories_are_not_made_for_lattices(theory):
    with pytest.warns(TheoryWarning, match="not for lattices.*rely on the simulation"):
        theory(pa.Glauber(), degrees=SquareLattice(64))
