"""The ends of every parameter's range, and input beyond them."""

import math
import pickle

import numpy as np
import pytest

from montecarlo.errors import InputError
from pairapprox import HPA, MFA, SHPA, Degrees, MajorityVote, QVoter
from tests.pairapprox.theories.support import (
    PAIR_THEORIES,
    assert_same_transitions,
    close,
    diagram,
    points,
    qvoter,
    system_of,
)


def critical_noise(name, k, q, r):
    """The upper pitchfork in closed form."""
    if name == "mfa":
        odds = (q * (1 - 2 * r) - 1) / 2 ** (q - 1)
    elif name == "hpa":
        theta = (k * (1 + 2 * r) - 2 + math.sqrt(k**2 * (1 - 2 * r) ** 2 - 4 * (k - 1))) / (4 * (k - 1))
        odds = 2 * (q * (theta - r) - theta) * theta ** (q - 1)
    else:
        t = 1 / ((k - 1) * (1 - 2 * r))
        odds = 2 * ((1 - t) / 2) ** q * (q - (k - q) * t) / (k * t)
    return odds / (1 + odds)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", PAIR_THEORIES)
@pytest.mark.parametrize(
    ("k", "q"), [(10**6, 4), (10**6, 20), (50, 20), (20, 20), (6, 6), (7.25, 3), (100, 40)]
)
@pytest.mark.parametrize("r", [0, 1e-9, 0.1])
def test_critical_noise(name, k, q, r):
    pitchforks = [one.p for one in qvoter(name, k, q).transitions(r) if one.kind == "pitchfork"]
    assert pitchforks[0] == close(critical_noise(name, k, q, r), 1e-8)


@pytest.mark.parametrize("name", ["hpa", "shpa"])
def test_a_million_neighbours_are_a_mean_field(name):
    assert_same_transitions(qvoter(name, 10**6, 8).transitions(0.1), MFA(QVoter(8)).transitions(0.1), 1e-4)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
@pytest.mark.parametrize("r", [0.5, 0.75, 1])
def test_no_order_when_antagonism_prevails(name, r):
    theory = qvoter(name, 10, 6)
    assert theory.transitions(r) == []
    assert [(state.m, state.stable) for state in theory.states(r, 0.01)] == [(0, True)]


@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_the_noisy_voter_has_no_transition(name):
    theory = qvoter(name, 10, 1)
    assert theory.transitions(0) == theory.transitions(0.2) == theory.phase_diagram().lines == []
    (state,) = theory.states(0, 0)
    assert (state.m, state.stable) == (0, True)
    assert state.active == pytest.approx(0.5 if name == "mfa" else 8 / 18, abs=1e-8)


@pytest.mark.parametrize("name", [*PAIR_THEORIES, "ame"])
@pytest.mark.filterwarnings("error", "ignore:k = 10 is comparable")
def test_no_noise_and_nothing_but_noise(name):
    theory = qvoter(name, 10, 4)
    disordered, ordered = theory.states(0, 0)
    assert (disordered.m, disordered.stable, ordered.stable) == (0, False, True)
    assert (ordered.m, ordered.active) == pytest.approx((1, 0), abs=1e-8)
    (state,) = theory.states(0.3, 1)
    assert (state.m, state.active, state.stable) == pytest.approx((0, 0.5, True), abs=1e-8)
    assert theory.trajectory(0.3, 1, [2], 0.6).m.item() == close(0.6 * math.exp(-2), 1e-8)
    assert theory.trajectory(0, 0, [1000], 0.5).m.item() == close(1, 1e-8)


def test_exactly_tricritical_without_antagonism():
    assert [(one.kind, one.p) for one in qvoter("mfa", 10, 5).transitions(0)] == [
        ("pitchfork", close(0.2, 1e-10))
    ]
    assert points(diagram("mfa", 10, 5), "tricritical") == [close((0, 0.2), 1e-10)]


def test_lower_pitchfork_at_tiny_noise():
    k, q, r = 10, 6, 0.005
    theta = (k * (1 + 2 * r) - 2 - math.sqrt(k**2 * (1 - 2 * r) ** 2 - 4 * (k - 1))) / (4 * (k - 1))
    odds = 2 * (q * (theta - r) - theta) * theta ** (q - 1)
    assert odds < 1e-13
    _, lower = (one for one in qvoter("hpa", k, q).transitions(r) if one.kind == "pitchfork")
    assert lower.p == close(odds, 1e-8)


def test_two_folds_merge_at_the_cusp_beside_the_tricritical_point():
    theory = qvoter("hpa", 50, 8)
    ((r, _),) = points(diagram("hpa", 50, 8), "cusp")
    ((tricritical, _),) = points(diagram("hpa", 50, 8), "tricritical")[:1]
    folds = [sum(one.kind == "fold" for one in theory.transitions(at)) for at in (r - 1e-5, r + 1e-5)]
    assert tricritical < r - 1e-5
    assert folds == [2, 0]


def test_results_do_not_depend_on_earlier_questions():
    used = SHPA(QVoter(6), 10)
    used.phase_diagram()
    assert used.transitions(0.01) == pickle.loads(pickle.dumps(used)).transitions(0.01)


@pytest.mark.parametrize(
    ("call", "parameter", "cause"),
    [
        (lambda theory: theory.transitions(-0.1), "r", "between 0 and 1"),
        (lambda theory: theory.transitions(math.nan), "r", "finite"),
        (lambda theory: theory.states(0.1, 1.5), "p", "between 0 and 1"),
        (lambda theory: theory.field(0.1, "0.1"), "p", "finite number"),
        (lambda theory: theory.trajectory(0.1, 0.1, [2, 1]), "times", "rising"),
        (lambda theory: theory.trajectory(0.1, 0.1, []), "times", "rising"),
        (lambda theory: theory.trajectory(0.1, 0.1, [1], "up"), "start", "random, ordered"),
        (lambda theory: theory.trajectory(0.1, 0.1, [1], 2), "start", "between -1 and 1"),
        (lambda _: HPA(QVoter(6), 5), "q", "at least 6 neighbours"),
        (lambda _: HPA(QVoter(2), math.inf), "k", "finite"),
        (lambda _: HPA("qvoter", 5), "rule", "flip rule"),
        (lambda _: HPA(QVoter(2), 5, degrees=Degrees([5])), "k", "not both"),
        (lambda _: HPA(QVoter(2)).transitions(0), "k", "needs the degree"),
        (lambda _: MFA(MajorityVote()).transitions(0), "k", "needs the degree"),
    ],
)
def test_bad_input(call, parameter, cause):
    with pytest.raises(InputError, match=cause) as error:
        call(qvoter("shpa", 10, 4))
    assert error.value.parameter == parameter


@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_rounding_past_the_ends_of_r_does_not_turn_a_slope_around(name):
    system = system_of(qvoter(name, 10, 4))
    for end, past in ((0, -1e-17), (1, 1 + 3e-16)):
        at, beyond = (system(np.array([-1, 0.5, r, -2]))[1] for r in (end, past))
        assert beyond == pytest.approx(at, abs=1e-12)
