"""Published models outside the gallery, at the ends of their ranges, against equations written here."""

import math
import warnings

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit, logsumexp
from scipy.stats import binom

from pairapprox import AME, MFA, SHPA, SIS, IsingInField, Mixture, QVoter, Rule, TheoryWarning, panel
from pairapprox.continuation import search
from pairapprox.symbols import k, p, s, x
from tests.pairapprox.theories.support import close

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(may misplace|rely on|--theory)")

a, b, h, z = sympy.symbols("a b h z")
UP, DOWN, SHARE = (1 + s) / 2, (1 - s) / 2, x / k
LOGIT = Rule(1 / (1 + sympy.exp(2 * b * (1 - 2 * SHARE + s * h))))  # Brock and Durlauf
SCHLOEGL = Rule(UP * b + DOWN * panel(2, 2))


def two_kinds(first, second):
    return Mixture({"A": (1 - z, Rule(first)), "B": (z, Rule(second))})


def fold_of_the_logit(steepness):
    """The largest field at which a small share of up spins is still steady, with k = 10."""
    ups = np.arange(11)

    def least_growth(field):
        log_rates = -np.logaddexp(0, 2 * steepness * (1 - ups / 5 - field))
        growth = lambda log: logsumexp(binom.logpmf(ups, 10, math.exp(log)) + log_rates) - log  # noqa: E731
        return minimize_scalar(growth, bounds=(-200, -1), options={"xatol": 1e-9}).fun

    return brentq(least_growth, 0.5, 0.9, xtol=1e-13)


@pytest.mark.mostly_long
@pytest.mark.parametrize("steepness", [200, 150, 30])
def test_the_folds_of_a_steep_logit(steepness):
    found = MFA(LOGIT, 10).transitions(b=steepness, vary={"h": (-1, 1)})
    assert [one.h for one in found] == close(np.array([1, -1]) * fold_of_the_logit(steepness), 1e-8)


@pytest.mark.parametrize("closure", [MFA, SHPA])
def test_a_state_very_near_consensus_is_found(closure):
    theory = closure(LOGIT, 10)
    assert [one.stable for one in theory.states(b=30, h=0.5)] == [True, False, True]
    assert [(one.m, one.stable) for one in theory.states(b=30, h=0.9)] == [(1, True)]
    segments = theory.bifurcation_diagram(h=0, vary={"b": (30, 40)}).segments
    assert sorted((one.m[0], one.stable) for one in segments)[-1] == (1, True)


@pytest.mark.long
def test_the_folds_of_the_cold_ising_model():
    found = MFA(IsingInField(), 10).transitions(p=0.05, vary={"h": (-10, 10)})
    assert [one.h for one in found] == close(np.array([10, -10]) * fold_of_the_logit(200), 1e-8)


def test_a_missing_branch_is_reported(monkeypatch):
    monkeypatch.setattr(search, "FAR_FROM_REST", math.inf)
    with pytest.warns(TheoryWarning, match="a branch is missing"):
        MFA(LOGIT, 10).transitions(b=30, vary={"h": (0.4, 0.6)})


@pytest.mark.parametrize("closure", [MFA, SHPA])
@pytest.mark.parametrize("rate", [0.9 * SHARE**2 + 0.05, SHARE**2])
def test_a_kind_without_nodes_does_not_slow_the_relaxation(closure, rate):
    alone = closure(Rule(rate), 10).states()[-1]
    mixed = closure(two_kinds(rate, sympy.Rational(1, 200)), 10).states(z=0)[-1]
    assert (mixed.m, mixed.variance) == pytest.approx((alone.m, alone.variance), abs=1e-9)
    assert mixed.relaxation_time == close(alone.relaxation_time, 1e-5)


def test_right_at_a_threshold_the_next_order_decides():
    assert [one.stable for one in MFA(SIS()).states(mu=0.5, beta=0.5)] == [True]
    contagion = MFA(Rule(UP * z + DOWN * (a * SHARE + b * panel(2, 2))), 10)  # Iacopini and others
    assert [contagion.states(z=0.25, a=0.25, b=value)[0].stable for value in (0.1, 0.5)] == [True, False]


@pytest.mark.parametrize(("q", "attracts"), [(2, True), (3, True), (6, False), (7, False)])
def test_right_at_a_pitchfork_disorder_attracts_if_order_sets_in_continuously(q, attracts):
    critical = (q - 1) / (q - 1 + 2 ** (q - 1))
    disorder = MFA(QVoter(q)).states(0, critical)[0]
    assert (disorder.stable, disorder.variance) == (attracts, None)


def test_a_time_that_would_depend_on_the_first_minority_is_not_given():
    assert SHPA(SCHLOEGL, 4).states(b=0)[-1].relaxation_time is None
    assert SHPA(SCHLOEGL, 6).states(b=0)[-1].relaxation_time == 1


@pytest.mark.parametrize("power", [2, 12])
def test_the_stand_in_for_a_rate_of_zero_makes_no_state(power):
    states = MFA(Rule(UP * b + DOWN * SHARE**power)).states(b=0, r=1)
    assert [(one.m, one.stable) for one in states] == [(1, True)]


@pytest.mark.long
def test_a_line_of_hopf_points_runs_up_to_the_pitchfork_line():
    follow = 1 / (1 + sympy.exp(10 * (1 - 2 * SHARE)))
    diagram = MFA(two_kinds(follow, a * (1 - follow)), 10).phase_diagram(
        plane={"z": (0.2, 0.9), "a": (0.05, 0.9)}
    )
    ups = np.arange(11)
    gain = binom.pmf(ups, 10, 0.5) @ (expit(2 * ups - 10) * (4 * ups - 20))
    share = (1 - 1 / gain) / 2
    end = share, ((1 - share) * gain - 1) / (1 + share * gain)
    ends = [(line.z[side], line.a[side]) for line in diagram.lines if line.kind == "hopf" for side in (0, -1)]
    assert min(math.dist(end, one) for one in ends) < 1e-4


def test_a_parameter_may_have_the_name_of_a_variable_among_several_kinds():
    c = sympy.Symbol("c")
    equations = MFA(two_kinds(c * SHARE, SHARE), 4).equations
    assert equations[0].rhs.has(sympy.Symbol("c_rule"))


@pytest.mark.parametrize("closure", [MFA, SHPA])
@pytest.mark.parametrize("strength", [1e-5, 1e-6, 1e-7])
def test_a_weak_drive_beside_copying_still_sets_the_state(closure, strength):
    (ants,) = closure(Rule(a * (1 - 0.4 * s) + SHARE / 2), 5).states(a=strength)  # Kirman
    assert (ants.m, ants.stable) == (pytest.approx(0.4, abs=1e-7), True)
    fermi = Rule(SHARE / (1 + sympy.exp(b * (1 - 2 * SHARE + 0.2 * s))))
    saddle = -1 / 4 if closure is MFA else -1 / 3  # of weak selection
    found = closure(fermi, 5).states(b=10 * strength)
    assert [(one.m, one.stable) for one in found] == [
        (-1, True),
        (pytest.approx(saddle, abs=1e-3), False),
        (1, True),
    ]


@pytest.mark.parametrize("strength", [1e-7, 1e-8, 1e-9, 1e-10, 1e-13])
def test_a_state_that_rounding_hides_is_not_left_out_silently(strength):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = MFA(Rule(SHARE / (1 + sympy.exp(b * (1 - 2 * SHARE + 0.2 * s)))), 5).states(b=strength)
    assert len(found) == 3 or found.doubts


def test_rounding_makes_no_fold_beside_a_pitchfork():
    rule = Rule(p / 2 + (1 - p) * SHARE * (1 + b * (2 * SHARE - 1)) / 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert [one.kind for one in MFA(rule, 5).transitions(b=1e-6)] == ["pitchfork"]


def test_a_pitchfork_at_which_every_m_is_steady_has_no_criticality():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = MFA(Rule((1 - p) * panel(3, 3) + p * SHARE * (1 - SHARE)), 10).transitions()
    assert [(one.p, one.criticality) for one in found if one.kind == "pitchfork"] == [
        (close(1 / 1.9, 1e-9), None)
    ]


@pytest.mark.long
def test_weak_selection_in_the_ame():
    states = AME(Rule(SHARE / (1 + sympy.exp(b * (1 - 2 * SHARE + h * s)))), 5).states
    strong, weak = (states(b=strength, h=0.2)[1] for strength in (1e-3, 1e-5))
    assert (weak.m, weak.stable) == (pytest.approx(strong.m, abs=1e-4), False)
