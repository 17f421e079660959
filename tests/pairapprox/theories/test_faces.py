"""Absorbing states are exact: none is missed or invented, and no number depends on a stand-in for them."""

import math

import numpy as np
import pytest
import sympy

from montecarlo import Communities, InputError
from pairapprox import (
    MFA,
    SHPA,
    SIS,
    BiasedQVoter,
    Degrees,
    Mixture,
    OriginalQVoter,
    QVoter,
    Rule,
    TheoryWarning,
    panel,
)
from pairapprox.continuation import charts, faces, system
from pairapprox.numerics import field, spin_field, state_space
from pairapprox.symbols import k, p, s, x
from tests.pairapprox.theories.support import PAIR_THEORIES, close, closure

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(may misplace|rely on|--theory)")

THEORIES = [*PAIR_THEORIES, "ame"]
a, b, e, w = sympy.symbols("a b e w")
LANGUAGES = Rule((x / k) ** a * ((1 - s) / 2 * 0.1 + (1 + s) / 2 * 0.9))
SPONTANEOUS = Rule((1 + s) / 2 * 0.2 + (1 - s) / 2 * (e + (1 - e) * b * x / k))
APART = Communities(1000, 20, mixing=0)


def listed(states):
    return [(one.m, one.stable) for one in states]


def test_a_rate_whose_linear_term_is_exactly_zero():
    theory = MFA(BiasedQVoter(3))
    (threshold,) = theory.transitions(eps_down=0, vary={"eps_up": (0, 1)})
    assert (threshold.kind, threshold.m, threshold.eps_up) == ("transcritical", -1, close(1 / 3, 1e-12))
    assert listed(theory.states(eps_down=0, eps_up=0.5)) == [(-1, False), (1, True)]


def test_both_languages_change_their_stability_where_the_power_is_one():
    found = MFA(LANGUAGES).transitions(vary={"a": (0.5, 1.5)})
    assert sorted((one.kind, one.m, one.a) for one in found) == [
        ("transcritical", m, close(1, 1e-11)) for m in (-1, 1)
    ]
    for power in (0.97, 1.03):
        assert [one.stable for one in MFA(LANGUAGES).states(a=power)] == [power > 1, power < 1, power > 1]


def test_a_power_just_above_one_does_not_count_beside_a_linear_term():
    theory = MFA(Rule((1 + s) / 2 * 0.2 + (1 - s) / 2 * (b * x / k + 0.5 * (x / k) ** 1.01)))
    with pytest.warns(
        TheoryWarning, match="a branch is missing"
    ):  # an unstable one, within e⁻¹⁶⁰ of consensus
        found = [one for one in theory.transitions(vary={"b": (0.1, 0.5)}) if one.kind == "transcritical"]
    assert [one.b for one in found] == close([0.2], 1e-12)


def test_the_line_on_which_a_power_is_one():
    rule = Rule((x / k) ** a * ((1 - s) / 2 * b + (1 + s) / 2 * (1 - b)))
    lines = MFA(rule).phase_diagram(plane={"a": (0.5, 1.5), "b": (0.1, 0.4)}).lines
    assert [line.kind for line in lines] == ["transcritical"] * 2
    for line in lines:
        assert (abs(line.a - 1).max(), line.b.min(), line.b.max()) == pytest.approx((0, 0.1, 0.4), abs=1e-9)


def test_the_epidemic_threshold_of_decoupled_groups():
    (threshold,) = SHPA(SIS(), degrees=APART).transitions(mu=0.2, vary={"beta": (0, 1)})
    assert (threshold.kind, threshold.beta) == ("transcritical", close(4 / 19, 1e-11))


def test_decoupled_groups_reach_consensus_each_on_its_own():
    disorder, consensus = SHPA(OriginalQVoter(4), 20).states(0, 0.1)
    found = SHPA(OriginalQVoter(4), degrees=APART).states(0, 0.1)
    assert [(one.m_group1, one.m_group2, one.stable) for one in found] == [
        (1, -1, True),
        (0, 0, False),
        (1, 0, False),
        (1, 1, True),
    ]
    assert found[2].active == close(disorder.active / 2, 1e-9)
    assert found[3].relaxation_time == consensus.relaxation_time


def test_one_group_fluctuates_while_the_other_is_absorbed():
    rule = Rule((1 + s) / 2 * 0.1 + (1 - s) / 2 * panel(2, 2))
    healthy, _, endemic = SHPA(rule, 20).states()
    (mixed,) = (one for one in SHPA(rule, degrees=APART).states() if one.stable and one.polarization > 0.1)
    assert (mixed.m_group1, mixed.m_group2) == (close(endemic.m, 1e-9), -1)
    assert mixed.variance == close(endemic.variance / 2, 1e-8)
    assert mixed.relaxation_time == close(max(healthy.relaxation_time, endemic.relaxation_time), 1e-6)


@pytest.mark.parametrize("name", THEORIES)
def test_a_consensus_whose_links_are_all_active(name):
    # With every link antagonistic, a rule of the inactive links is the same rule on friendly ones.
    friendly = closure(name)(Rule((1 + s) / 2 * 0.2 + (1 - s) / 2 * b * x / k), 6)
    hostile = closure(name)(Rule((1 + s) / 2 * 0.2 + (1 - s) / 2 * b * (k - x) / k), 6)
    (expected,), (found,) = (
        one.transitions(r, vary={"b": (0, 1)}) for one, r in ((friendly, 0), (hostile, 1))
    )
    assert (found.kind, found.m, found.b) == ("transcritical", -1, close(expected.b, 1e-9))
    assert [(one.m, one.active, one.stable) for one in hostile.states(1, b=0.1)] == [(-1, 1, True)]


@pytest.mark.parametrize("name", THEORIES)
def test_without_noise_a_consensus_is_listed_that_no_noisy_state_is_near(name):
    theory = closure(name)(Rule((1 + s) / 2 * 0.2 + (1 - s) / 2 * ((1 - p) * 0.6 * x / k + p)), 6)
    assert [one.stable for one in theory.states(0, 1e-9)] == [True]
    assert listed(theory.states(0, 0))[0] == (-1, False)


def test_a_transition_on_the_edge_of_a_plane():
    diagram = MFA(SPONTANEOUS).phase_diagram(plane={"e": (0, 0.1), "b": (0, 1)})
    assert [(one.kind, one.e, one.b) for one in diagram.points] == [("edge", 0, close(0.2, 1e-12))]
    assert "no transition" not in str(diagram)


@pytest.mark.parametrize("name", THEORIES)
def test_an_epidemic_needs_somebody_infected(name):
    theory, values = closure(name)(SIS(), 10), {"beta": 0.6, "mu": 0.2}
    course = theory.trajectory(times=[0, 100, 3000], start=-1, **values)
    assert course.m.values == pytest.approx(-1, abs=1e-15)
    assert course.active.values.tolist() == [0, 0, 0]
    assert theory.trajectory(times=[100], start=-1 + 1e-9, **values).m.item() > 0


@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_neither_another_group_nor_a_kind_without_nodes_infects(name):
    values = {"times": [0, 3000], "beta": 0.6, "mu": 0.2}
    course = closure(name)(SIS(), degrees=APART).trajectory(start=[-0.9, -1], **values)
    assert (course.m_group1[-1] > 0, course.m_group2[-1].item()) == (True, -1)
    model = Mixture({"ordinary": (1 - w, SIS()), "source": (w, Rule(sympy.S.Half))})
    theory = closure(name)(model, degrees=Degrees([3, 7], [0.3, 0.7]))
    assert theory.trajectory(start=-1, w=0, **values).m.values == pytest.approx(-1, abs=1e-15)


@pytest.mark.parametrize("name", THEORIES)
def test_disorder_is_left_only_on_request(name):
    theory = closure(name)(QVoter(2), 8)
    assert theory.trajectory(0.05, 0.05, [1000], 0.0).m.item() == pytest.approx(0, abs=1e-13)
    assert theory.trajectory(0.05, 0.05, [1000], "random").m.item() > 0.5


def test_groups_are_nudged_only_on_request():
    theory = SHPA(QVoter(2), degrees=Communities(1000, 10, mixing=0.4))
    assert theory.trajectory(p=0.1, times=[2000], start="polarized").m.item() == pytest.approx(0, abs=1e-13)
    assert theory.trajectory(p=0.1, times=[2000], start=[1, -0.999]).m.item() > 0.5
    with pytest.raises(InputError, match="one for each of the 2 groups"):
        theory.trajectory(p=0.1, times=[1], start=[1, 0, 1])


def everything_printed(name):
    sis, voter = closure(name)(SIS(), 5), closure(name)(OriginalQVoter(3), 7)
    records = [
        *sis.transitions(mu=0.2, vary={"beta": (0, 1)}),
        *sis.states(mu=0.2, beta=0.1),
        *voter.transitions(0),
        *voter.states(0, 0.1),
        *MFA(LANGUAGES).transitions(vary={"a": (0.5, 1.5)}),
        *MFA(LANGUAGES).states(a=1.05),
    ]
    values = [value for one in records for value in one.as_dict().values()]
    return values + voter.trajectory(0, 0.1, [1, 10, 100], 0.99).m.values.tolist()


@pytest.mark.long
@pytest.mark.parametrize("name", THEORIES)
def test_no_number_depends_on_a_stand_in(name, monkeypatch):
    before = everything_printed(name)
    changed = {
        (faces, "DEPTH"): 55.0,
        (charts, "DEEPEST"): 200.0,
        (system, "MARK"): -math.e,
        (field, "VANISHING"): 1e-60,
        (state_space, "UNRESOLVED"): 1e-12,
        (spin_field, "WIDEST_ODDS"): 400.0,
    }
    for (module, constant), value in changed.items():
        monkeypatch.setattr(module, constant, value)
    after = everything_printed(name)
    assert after == [
        pytest.approx(one, rel=1e-10, abs=1e-11, nan_ok=True) if isinstance(one, float) else one
        for one in before
    ]


def test_the_relaxation_of_a_consensus_in_the_mean_field_is_exact():
    (healthy,) = MFA(SIS()).states(mu=0.3, beta=0.2)
    assert healthy.relaxation_time == close(10, 1e-12)
    assert np.isclose(MFA(QVoter(3)).states(0, 0)[-1].relaxation_time, 1)


@pytest.mark.mostly_long
@pytest.mark.parametrize(("q", "degree"), [(3, 10), (4, 6), (5, 7)])
@pytest.mark.parametrize("name", ["shpa", "hpa", "ame"])
def test_the_threshold_is_that_of_scattered_dissenters_though_clusters_would_grow(name, q, degree):
    theory = closure(name)(BiasedQVoter(q), degree)
    (threshold,) = (one for one in theory.transitions(eps_down=0, vary={"eps_up": (0, 1)}) if one.m == -1)
    for factor in (0.95, 1.05):
        values = {"eps_down": 0, "eps_up": factor * threshold.eps_up}
        minority = 1 + theory.trajectory(times=[60, 90], start=-1 + 1e-9, **values).m.values
        assert (minority[1] < minority[0]) == theory.states(**values)[0].stable == (factor < 1)
