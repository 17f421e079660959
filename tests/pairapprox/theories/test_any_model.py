"""Parameters, fields, absorbing states, kinds of agents and communities, against exact results."""

import math

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq

import pairapprox as pa
from montecarlo import Communities, InputError
from pairapprox import AME, HPA, MFA, SHPA, Degrees, Mixture, QVoter, Rule, TheoryWarning, Zealot, panel
from pairapprox.symbols import k, p, s, x
from tests.pairapprox.theories.support import (
    PAIR_THEORIES,
    assert_same_transitions,
    close,
    closure,
    differences,
)

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*where the \\w+ may misplace")

h, z = sympy.symbols("h z")
ALL = [*PAIR_THEORIES, "ame"]


def with_zealots(q):
    return Mixture({"voter": (1 - z, QVoter(q)), "up": (z / 2, Zealot(1)), "down": (z / 2, Zealot(-1))})


def camps(**graph):
    return Communities(1200, 20, **graph)


@pytest.mark.parametrize("name", ["hpa", "shpa", "ame"])
@pytest.mark.parametrize(("degree", "temperature", "field"), [(4, 2.0, 0.1), (6, 6.0, -0.7), (3, 1.2, -0.05)])
def test_ising_model_in_a_field(name, degree, temperature, field):
    def excess(u):
        return np.arctanh(math.tanh(1 / temperature) * np.tanh(field / temperature + (degree - 1) * u)) - u

    grid = np.linspace(-2, 2, 2000)
    cavities = [
        brentq(excess, grid[i], grid[i + 1], xtol=1e-15) for i in np.flatnonzero(np.diff(excess(grid) > 0))
    ]
    states = closure(name)(pa.IsingInField(), degree).states(0, temperature, h=field)
    assert [one.m for one in states] == close(
        [math.tanh(field / temperature + degree * u) for u in cavities], 1e-8
    )
    assert [one.stable for one in states] == [i % 2 == 0 for i in range(len(states))]


def test_the_folds_of_the_ising_model_meet_in_a_cusp_at_the_bethe_temperature():
    theory = SHPA(pa.IsingInField(), 4)
    diagram = theory.phase_diagram(plane={"T": (1, 4), "h": (-1, 1)})
    (cusp,) = [point for point in diagram.points if point.kind == "cusp"]
    assert (cusp.T, cusp.h) == pytest.approx((1 / math.atanh(1 / 3), 0), abs=1e-6)
    up, down = theory.transitions(T=2, vary={"h": (-1, 1)})
    assert (up.h, up.m) == close((-down.h, -down.m), 1e-9)
    assert diagram.axes == ("p", "h")
    assert {region.phase for region in diagram.regions} == {"bistable", "monostable"}


@pytest.mark.parametrize("name", ALL)
def test_without_its_field_a_rule_has_its_symmetry_back(name):
    media, plain = closure(name)(pa.MassMediaQVoter(6), 10), closure(name)(QVoter(6), 10)
    assert_same_transitions(media.transitions(0.01), plain.transitions(0.01), 1e-9)
    ordered = plain.states(0.01, 0.03)[-1].m
    assert [one.m for one in media.states(0.01, 0.03)] == close([-ordered, 0, ordered], 1e-9)


@pytest.mark.parametrize("field", [1e-3, 1e-8])
def test_a_weak_field_opens_the_pitchfork_into_a_fold(field):
    (fold,) = MFA(pa.MassMediaQVoter(2)).transitions(h=field)
    # dm/dt = (1 − p) m (1 − m²)/2 − p (m − h), which vanishes with its slope.
    assert (fold.kind, (1 - fold.p) * fold.m**3 + fold.p * field) == (
        "fold",
        pytest.approx(0, abs=1e-6 * field),
    )


def test_a_state_that_persists_without_a_symmetry_is_crossed_by_another():
    lopsided = (1 + s) / 40 * (1 - 2 * panel(1, 2))  # on average (1 − 2θ)², which is 0 in disorder
    found = MFA(Rule(0.8 * ((1 - p) * panel(2, 2) + p / 2) + 0.1 + lopsided), 4).transitions()
    fold, crossing = found
    assert (fold.kind, crossing.kind) == ("fold", "transcritical")
    assert (0.8 * ((1 - crossing.p) / 4 - crossing.p / 2), crossing.m) == pytest.approx((0.1, 0), abs=1e-12)


def test_a_hidden_symmetry_still_gives_a_pitchfork():
    hidden = (1 - p) * panel(2, 2) + p / 2 + s * (sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1)
    (found,) = MFA(Rule(hidden), 4).transitions()
    assert (found.kind, found.p) == ("pitchfork", close(1 / 3, 1e-9))


@pytest.mark.parametrize(("degree", "recovery"), [(10, 0.2), (3, 0.5), (7.5, 0.01)])
def test_epidemic_threshold(degree, recovery):
    for theory, ratio in ((MFA, 1), (HPA, degree / (degree - 1)), (SHPA, degree / (degree - 1))):
        (found,) = theory(pa.SIS(), degree).transitions(mu=recovery, vary={"beta": (0, 1)})
        assert (found.kind, found.m, found.beta) == ("transcritical", -1, close(recovery * ratio, 1e-8))


@pytest.mark.long
@pytest.mark.parametrize("name", ALL)
def test_epidemic_states_and_line(name):
    theory = closure(name)(pa.SIS(), 5)
    healthy, endemic = theory.states(beta=0.6, mu=0.2)
    assert (healthy.m, healthy.active, healthy.stable, endemic.stable) == (-1, 0, False, True)
    assert endemic.m == close(theory.trajectory(times=[500], start=0, beta=0.6, mu=0.2).m.item(), 1e-7)
    assert [(one.m, one.stable, one.variance) for one in theory.states(beta=0.1, mu=0.2)] == [(-1, True, 0)]
    diagram = theory.phase_diagram(plane={"mu": (0.05, 0.5), "beta": (0, 1)})
    (line,) = diagram.lines
    assert (line.kind, line.continuous.all(), line.p) == ("transcritical", True, None)
    assert line.beta / line.mu == close(line.beta[0] / line.mu[0], 1e-8)
    assert {region.phase for region in diagram.regions} == {"absorbing", "active"}
    assert [one.m > -1 for one in theory.states(r=0.1, beta=0.1, mu=0.2)] == [True]  # no link is safe then


@pytest.mark.long
@pytest.mark.parametrize("q", [4, 5, 8])
def test_both_thresholds_of_the_original_qvoter(q):
    unanimous = (x / k) ** q
    for rule in (pa.OriginalQVoter(q), Rule(unanimous + p * (1 - unanimous - (1 - x / k) ** q))):
        found = {one.kind: one.p for one in MFA(rule).transitions(0)}
        assert (found["transcritical"], found["pitchfork"]) == close((1 / q, (q - 1) / (2**q - 2)), 1e-8)
    between = (found["transcritical"] + found["pitchfork"]) / 2
    assert [(one.m == 1, one.stable) for one in MFA(rule).states(0, between)] == [
        (False, True),
        (False, False),
        (True, True),
    ]


@pytest.mark.long
@pytest.mark.parametrize("name", ALL)
def test_consensus_is_stable_exactly_where_trajectories_return_to_it(name):
    theory = closure(name)(pa.BiasedQVoter(3), 6)
    found = theory.transitions(eps_up=0.3, vary={"eps_down": (0, 1)})
    (threshold,) = [one.eps_down for one in found if one.kind == "transcritical" and one.m == 1]
    for factor in (0.97, 1.03):
        values = {"eps_up": 0.3, "eps_down": factor * threshold}
        minority = 1 - theory.trajectory(times=[60, 90], start=1 - 1e-7, **values).m.values
        assert (minority[1] < minority[0]) == theory.states(**values)[-1].stable == (factor < 1)


@pytest.mark.parametrize(("q", "share"), [(4, 0.1), (3, 0.4), (7, 0.25)])
def test_zealots_in_the_mean_field(q, share):
    (found,) = [one for one in MFA(with_zealots(q)).transitions(z=share) if one.kind == "pitchfork"]
    assert 1 + 2 ** (q - 1) * found.p / (1 - found.p) == close(q * (1 - share), 1e-8)
    (back,) = [
        one
        for one in MFA(with_zealots(q)).transitions(p=found.p, vary={"z": (0, 1)})
        if one.kind == "pitchfork"
    ]
    assert back.z == close(share, 1e-8)


def test_the_plane_of_zealots_and_noise():
    (line,) = MFA(with_zealots(4)).phase_diagram(plane={"z": (0, 1), "p": (0, 0.3)}).lines
    assert 1 + 8 * line.p / (1 - line.p) == close(4 * (1 - line.z), 1e-8)
    assert (line.z[0], line.z[-1], line.p[-1]) == pytest.approx((0, 0.75, 0), abs=1e-8)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", PAIR_THEORIES)
@pytest.mark.parametrize("degrees", [Degrees.regular(12), Degrees([2, 9, 14])], ids=repr)
def test_two_kinds_with_one_rule_are_one_kind(name, degrees):
    split = closure(name)(Mixture({"a": (0.3, QVoter(6)), "b": (0.7, QVoter(6))}), degrees=degrees)
    whole = closure(name)(QVoter(6), degrees=degrees)
    assert_same_transitions(split.transitions(0.02), whole.transitions(0.02), 1e-8)
    first, second = split.states(0.02, 0.02)[-1], whole.states(0.02, 0.02)[-1]
    for quantity in ("m", "active", "variance"):
        assert getattr(first, quantity) == close(getattr(second, quantity), 1e-7)
    assert (first.m_a, first.m_b) == close((second.m, second.m), 1e-9)


MIXED = Mixture(
    {
        "voter": (0.7 - z, QVoter(3)),
        "rebel": (0.1, Rule(panel(0, 2) / 2)),
        "loner": (0.2, Rule(p * (1 - s * h) / 2)),
        "fan": (z, Zealot(1)),
    },
    defaults={"z": 0.05, "h": -0.3},
)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", PAIR_THEORIES)
@pytest.mark.parametrize(
    "graph", [Degrees([2, 7]), camps(mixing=0.2, r_between=0.8, groups=[0.4, 0.6])], ids=["degrees", "groups"]
)
def test_mixtures_relax_to_their_states(name, graph):
    theory = closure(name)(MIXED, degrees=graph)
    end = theory.trajectory(0.05, 0.04, [5000], "ordered").isel(time=0)
    state = min((one for one in theory.states(0.05, 0.04) if one.stable), key=lambda one: abs(one.m - end.m))
    for quantity in ("m", "active", "m_voter", "m_rebel", "m_loner", "m_fan"):
        assert getattr(state, quantity) == pytest.approx(end[quantity].item(), abs=1e-8)
    assert (state.m_loner, state.m_fan) == pytest.approx((-0.3, 1))
    field = theory.field(0.05, 0.04)
    at = field.uncorrelated(0.2)
    assert field.jacobian(at) == pytest.approx(differences(field, at), abs=1e-8)


def test_the_pair_approximations_of_a_mixture_agree_without_antagonism():
    first, second = (theory(MIXED, 8).states(0, 0.04) for theory in (HPA, SHPA))
    assert [(one.m, one.active) for one in first] == [close((one.m, one.active), 1e-9) for one in second]


@pytest.mark.parametrize("theory", [MFA, HPA, SHPA])
def test_the_equations_shown_of_a_mixture_are_those_integrated(theory):
    theory = theory(MIXED, 8)
    sides = {equation.lhs: equation.rhs for equation in theory.equations}
    field, values = theory.field(0.2, 0.1), {"r": 0.2, "p": 0.1, "z": 0.05, "h": -0.3}
    state = field.uncorrelated(0.3)
    rates = {lhs.expr: rhs for lhs, rhs in sides.items() if lhs.is_Derivative}
    known = {sympy.Symbol(name): value for name, value in values.items()}
    for variable in rates:  # all spins are independent
        kind = next(
            (
                one
                for one in sorted(theory.closure.counts, key=lambda one: -len(one.name))
                if variable.name.startswith(one.name)
            ),
            None,
        )
        ends = dict(
            zip(
                sympy.symbols("c c_far r"),
                (0.65, 1 if variable.name.endswith("fan") else 0.65, 0.2),
                strict=True,
            )
        )
        known[variable] = 0.65 if kind is None else theory.closure.uncorrelated[kind].xreplace(ends)
    for lhs, rhs in sides.items():
        if not lhs.is_Derivative:
            known[lhs] = rhs.xreplace(known)
    shown = [float(rates[sympy.Symbol(name)].xreplace(known)) for name in field.variables]
    assert shown == pytest.approx(field(state), abs=1e-12)


def activator_and_inhibitor():
    """Quick conformists, and slow nodes that oppose the majority."""
    return Mixture(
        {"quick": (0.7, Rule((1 - p) * panel(3, 3) + p / 2)), "slow": (0.3, Rule(panel(0, 1) / 50))}
    )


def test_hopf_bifurcation_and_its_line():
    theory = MFA(activator_and_inhibitor())

    def trace(noise, r=0.0):  # of the two kinds' equations in disorder
        return (1 - noise) * (0.7 * 3 * (1 - 2 * r) - 1) / 4 - noise - (1 + 0.3 * (1 - 2 * r)) / 50

    (hopf,) = [one for one in theory.transitions() if one.kind == "hopf" and one.m == 0]
    assert hopf.p == close(brentq(trace, 0, 1), 1e-8)
    with pytest.warns(TheoryWarning, match="an oscillation grows"):
        assert not any(one.stable for one in theory.states(0, 0.9 * hopf.p))
    assert np.ptp(theory.trajectory(0, 0.9 * hopf.p, np.arange(3000, 3500)).m.values) > 0.3
    diagram = theory.phase_diagram()
    line = max((line for line in diagram.lines if line.kind == "hopf"), key=lambda line: line.p.max())
    assert trace(line.p, line.r) == pytest.approx(0, abs=1e-8)
    assert "oscillating" in {region.phase for region in diagram.regions}


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", PAIR_THEORIES)
@pytest.mark.parametrize(
    "graph", [{"mixing": 0.1}, {"mixing": 0.4, "groups": [0.3, 0.7]}], ids=["equal", "unequal"]
)
def test_two_hostile_camps_are_one_community(name, graph):
    theory, one = closure(name)(QVoter(4), degrees=camps(r_between=1, **graph)), closure(name)(QVoter(4), 20)
    first = theory.transitions()[0]
    assert (first.p, first.mode, first.criticality) == (
        close(one.transitions(0)[0].p, 1e-8),
        "polarization",
        "supercritical",
    )
    ordered = one.states(0, 0.2)[-1]
    (state,) = [state for state in theory.states(p=0.2) if state.stable]
    assert (abs(state.m_group1), -state.m_group1 / state.m_group2, state.active) == close(
        (ordered.m, 1, ordered.active), 1e-8
    )
    assert theory.trajectory(p=0.2, times=[2000], start="polarized").polarization.item() == close(
        state.polarization, 1e-7
    )


def test_consensus_of_hostile_camps_is_that_of_scattered_antagonism():
    found = SHPA(QVoter(4), degrees=camps(mixing=0.1, r_between=1)).transitions()
    (consensus,) = [one.p for one in found if one.mode == "consensus"]
    assert consensus == close(SHPA(QVoter(4), 20).transitions(0.1)[0].p, 1e-8)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", ["mfa", "shpa"])
@pytest.mark.parametrize(("q", "groups"), [(2, 2), (4, 2), (6, 2), (4, [0.4, 0.6])])
def test_hostile_camps_without_noise_stay_opposed_at_any_mixing(name, q, groups):
    """A dissenter returns at once, and makes no other. The ratio of two camps' dissenters must not matter."""
    theory = closure(name)(QVoter(q), degrees=camps(mixing=0.1, r_between=1, groups=groups))
    along = {"p": 0, "vary": {"mixing": (0, 0.48)}}
    (opposed,) = [
        one for one in theory.bifurcation_diagram(**along).segments if one.polarization.min() > 0.97
    ]
    assert (opposed.stable, np.ptp(opposed.mixing)) == (True, 0.48)
    for mixing in (0.1, (1 - 1 / q) / 2, 0.45):
        assert [one.stable for one in theory.states(mixing=mixing, **along) if one.active == 0] == [True]


@pytest.mark.parametrize("rule", [QVoter(7), pa.MajorityVote()])
def test_a_branch_that_only_nears_the_end_of_its_range_is_not_taken_for_lost(rule):
    found = MFA(rule, degrees=Communities(1200, 30, mixing=0.1)).transitions(p=0, vary={"mixing": (0, 0.5)})
    assert [one.mode for one in found] == ["polarization", "consensus"]
    assert not found.doubts


def test_the_active_links_of_groups_keep_their_digits_at_a_tiny_noise():
    theory = SHPA(pa.MajorityVote(), degrees=camps(mixing=0.1))
    *others, consensus = theory.states(p=1e-25)
    (disordered, _) = SHPA(pa.MajorityVote(), 20).states(p=1e-25)
    assert consensus.active == pytest.approx(2e-25, rel=1e-6, abs=0)
    assert max(one.active for one in others) == close(disordered.active, 1e-8)


@pytest.mark.parametrize(("groups", "states"), [(2, 4), (3, 6)])
def test_weakly_coupled_groups_have_every_combination_of_states(groups, states):
    found = MFA(QVoter(3), degrees=camps(mixing=0.01, groups=groups)).states(p=0.1)
    assert len(found) == states  # of 3^groups, apart from mirror images and swaps
    assert sum(one.stable for one in found) == 2


def test_the_phases_of_two_communities_are_named():
    diagram = MFA(QVoter(4), degrees=camps(mixing=0.1)).phase_diagram(plane={"r_between": None, "p": None})
    assert {region.phase for region in diagram.regions} == {
        "disordered",
        "consensus",
        "polarized",
        "consensus or polarized",
    }
    assert [line.kind for line in diagram.lines] == ["pitchfork"] * 4
    assert not diagram.points
    assert sorted(np.ptp(line.r_between) for line in diagram.lines) == pytest.approx(
        [0.5, 0.5, 1, 1], abs=1e-3
    )


@pytest.mark.parametrize("name", ["hpa", "shpa"])
def test_transitions_along_r_and_a_real_k(name):
    (known, *_) = closure(name)(QVoter(4), 17.3).transitions(0.1)
    (along_k,) = closure(name)(QVoter(4)).transitions(0.1, p=known.p, vary={"k": (4, 1000)})
    (along_r,) = closure(name)(QVoter(4), 17.3).transitions(p=known.p, vary={"r": None})
    assert (along_k.k, along_r.r) == close((17.3, 0.1), 1e-8)


def test_a_diagram_in_k_for_a_rule_whose_mean_rate_depends_on_it():
    rule = pa.RepetitionQVoter(3)
    (line,) = SHPA(rule).phase_diagram(plane={"k": (6, 200), "p": None}, r=0.05).lines
    middle = len(line.k) // 2
    assert SHPA(rule, line.k[middle]).transitions(0.05)[0].p == close(line.p[middle], 1e-8)


def test_the_mean_field_without_k_is_the_limit_of_large_k():
    expected = MFA(QVoter(2)).transitions(0.1)
    assert_same_transitions(MFA(Rule((1 - p) * (x / k) ** 2 + p / 2)).transitions(0.1), expected, 1e-10)
    nonlinear = MFA(pa.NonlinearNoisyVoter())
    assert_same_transitions(nonlinear.transitions(0.1, alpha=2), expected, 1e-10)
    diagram = nonlinear.phase_diagram(plane={"alpha": (0.5, 8), "p": None})
    assert [(one.kind, one.alpha, one.p) for one in diagram.points] == [
        ("tricritical", close(5, 1e-8), close(0.2, 1e-8)),
        ("endpoint", close(1, 1e-8), 0),
    ]


def test_a_model_without_any_parameter():
    states = MFA(Rule((x / k) ** 2)).states()
    assert [(one.m, one.stable) for one in states] == [(0, False), (1, True)]


def test_a_start_counts_the_zealots():
    data = SHPA(with_zealots(4), 20).trajectory(0.1, 0.1, [0], 0.3, z=0.5)
    assert (data.m.item(), data.m_voter.item()) == pytest.approx((0.3, 0.6))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: MFA(pa.SIS()).transitions(mu=0.1), "has no noise p or T, so give vary"),
        (lambda: MFA(pa.SIS()).transitions(vary={"beta": (0, 1)}), "needs a value for mu"),
        (lambda: MFA(pa.SIS()).transitions(mu=0.1, vary={"beta": (0, 2)}), r"rate 1\.\d+ at x=\d+.*beta"),
        (lambda: MFA(pa.SIS()).transitions(mu=0.1, vary={"b": (0, 1)}), "no parameter b to vary"),
        (lambda: MFA(pa.SIS()).transitions(mu=0.1, vary={"beta": (1, 0)}), "must rise"),
        (lambda: MFA(pa.SIS()).transitions(mu=0.1, vary={"beta": None}), "two numbers"),
        (lambda: MFA(pa.SIS()).states(mu=0.1, beta=0.2, gamma=1), "no parameter gamma"),
        (lambda: MFA(QVoter(2)).transitions(p=0.1), "varies here"),
        (lambda: MFA(QVoter(2)).states(p=0.1, mixing=0.1), "needs communities"),
        (lambda: MFA(with_zealots(2)).transitions(p=0.1, vary={"z": (0, 2)}), "sum to 1"),
        (lambda: MFA(with_zealots(2)).trajectory(0, 0.1, [1], 0.9, z=0.5), "between -0.5 and 0.5"),
        (lambda: MFA(pa.InertialMajorityVote(), 9).transitions(p=0.1, vary={"inertia": (0, 1)}), "jump"),
        (lambda: SHPA(pa.Glauber()).transitions(p=2, vary={"k": (3, 9)}), "whole number"),
        (lambda: SHPA(QVoter(4)).transitions(p=0.1, vary={"k": (2, 9)}), "as low as 2"),
        (lambda: AME(with_zealots(2), 5), "use the SHPA"),
        (lambda: AME(QVoter(2), degrees=camps(mixing=0.1)), "use the SHPA"),
        (lambda: AME(QVoter(2)).transitions(p=0.1, vary={"k": (3, 9)}), "use the SHPA"),
        (lambda: MFA(QVoter(2), degrees=camps(mixing=0.1, groups=5)), "at most 4 groups"),
    ],
)
def test_bad_questions(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.long
@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_a_fold_line_ends_on_the_transcritical_lines(name):
    diagram = closure(name)(pa.BiasedQVoter(4), 12).phase_diagram(
        plane={"eps_up": (0, 0.6), "eps_down": (0, 0.6)}
    )
    (cusp,) = diagram.points
    assert (cusp.kind, cusp.eps_up) == ("cusp", close(cusp.eps_down, 1e-6))
    assert cusp.eps_up == close(closure(name)(pa.OriginalQVoter(4), 12).transitions()[-1].p, 1e-6)
    assert sorted(line.kind for line in diagram.lines) == ["fold", "transcritical", "transcritical"]


@pytest.mark.long
def test_the_saddle_between_two_absorbing_states_is_found_from_their_thresholds():
    with pytest.warns(TheoryWarning, match="never flip"):
        theory = AME(pa.BiasedQVoter(3), degrees=Degrees.poisson(4), tail=1e-3)
    values = {"eps_up": 0.3, "vary": {"eps_down": (0, 1)}}
    near = 0.9 * theory.transitions(**values)[0].eps_down
    assert [state.stable for state in theory.states(eps_down=near, **values)] == [True, False, True]
    assert len(theory.states(eps_down=near, eps_up=0.3)) == 3


def test_a_branch_may_end_where_a_rate_vanishes():
    assert SHPA(pa.SIS(), 7).transitions(0.1, mu=0.2, vary={"beta": (0, 1)}) == []


@pytest.mark.long
@pytest.mark.parametrize("name", ALL)
def test_half_of_the_nodes_that_never_flip_are_up(name):
    with pytest.warns(TheoryWarning, match="never flip"):
        theory = closure(name)(pa.OriginalQVoter(4), degrees=Degrees([0, 13], [0.1, 0.9]))
    assert theory.states(0, 0.05)[-1].m == pytest.approx(0.9)
