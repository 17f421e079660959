"""Stability is decided with many classes, near consensus and in the large AME, or is said to be undecided."""

import numpy as np
import pytest
import sympy
from scipy.sparse.linalg import ArpackNoConvergence

from montecarlo import PowerLaw
from pairapprox import AME, MFA, SHPA, SIS, Degrees, Mixture, QVoter, Rule, TheoryWarning
from pairapprox.continuation import arclength, bifurcations
from pairapprox.continuation.search import converge
from pairapprox.numerics import spectrum, spin_classes
from pairapprox.numerics.ame import field as master_field
from pairapprox.numerics.setting import UNUSED
from pairapprox.symbols import k, p, s, x
from tests.pairapprox.theories.support import PAIR_THEORIES, close, closure, differences

pytestmark = pytest.mark.filterwarnings("ignore::pairapprox.TheoryWarning")

FOLLOWER, CONTRARIAN = Rule((1 - p) * (x / k) ** 3 + p / 2), Rule((1 - x / k) ** 3 / 50)
OSCILLATING = Mixture({"follower": (0.7, FOLLOWER), "contrarian": (0.3, CONTRARIAN)})
CONVERTS = Mixture(
    {
        "follower": (0.69, FOLLOWER),
        "contrarian": (0.3, CONTRARIAN),
        "convert": (0.01, Rule((1 - s) / 2 * x / k)),
    }
)
# Nodes of high degree are slow contrarians, and the others quick followers.
BY_DEGREE = Rule(sympy.Piecewise((FOLLOWER.rate, k < 7), (CONTRARIAN.rate, True)))


@pytest.mark.long
def test_disorder_is_unstable_among_hundreds_of_classes():
    theory = SHPA(OSCILLATING, degrees=PowerLaw(4000, 20))
    assert len(theory.field(0, 0.05).classes) > 300
    assert [(one.m, one.stable) for one in theory.states(0, 0.05)] == [(0, False)]


@pytest.mark.long
def test_the_hopf_point_among_hundreds_of_classes():
    theory = MFA(OSCILLATING, degrees=PowerLaw(4000, 20))
    hopf = theory.transitions(0)[0]
    assert (hopf.kind, hopf.p) == ("hopf", pytest.approx(0.2, abs=1e-3))
    field = theory.field(0, hopf.p)
    values = np.linalg.eigvals(field.jacobian(field.uncorrelated(0)))
    leading = values[values.real.argmax()]
    assert abs(leading.real) < 1e-9 < 1e-2 < abs(leading.imag)


@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_the_reduced_eigenproblem_has_the_leading_eigenvalues_of_the_whole(name, monkeypatch):
    theory = closure(name)(OSCILLATING, degrees=Degrees.power_law(2.5, 2, 200))
    system = theory._system(theory._setting((), r=0.0, p=0.05))
    z = np.array([-0.1, 0.0, -0.05, 0.02])
    reduced = system.eigenvalues(z)
    monkeypatch.setattr(spectrum, "MOST_DENSE_CLASSES", 1000)
    whole = system.eigenvalues(z)
    assert len(reduced) < len(whole) / 4
    assert whole.real.max() > 0
    assert reduced.real.max() == close(whole.real.max(), 1e-9)


def test_a_kind_that_is_absorbed_does_not_hide_an_oscillation():
    theory = MFA(CONVERTS, 20)
    (state,) = theory.states(0, 0.05)
    assert (state.m, state.m_convert, state.stable) == (pytest.approx(0.043948, abs=5e-7), 1, False)
    field = theory.field(0, 0.05)
    shares = (1 + np.array([state.m_follower, state.m_contrarian, 1])) / 2
    assert np.linalg.eigvals(field.jacobian(shares)).real.max() == pytest.approx(0.1747, abs=5e-5)
    assert [(one.kind, one.p) for one in theory.transitions(0)] == [
        ("hopf", pytest.approx(0.19468, abs=5e-6))
    ]


@pytest.mark.long
def test_an_absorbed_kind_acts_as_zealots_in_the_pair_approximation():
    from pairapprox import Zealot

    zealots = Mixture({"follower": (0.69, FOLLOWER), "contrarian": (0.3, CONTRARIAN), "z": (0.01, Zealot(1))})
    found, expected = (SHPA(model, 20).transitions(0.05) for model in (CONVERTS, zealots))
    assert [one.kind for one in found] == [one.kind for one in expected] == ["hopf"]
    assert found[0].p == close(expected[0].p, 1e-8)


@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_the_jacobian_of_several_kinds_and_degrees_is_the_derivative(name):
    field = closure(name)(CONVERTS, degrees=Degrees([3, 8], [0.6, 0.4])).field(0.2, 0.1)
    state = field.uncorrelated(0.3)
    state = state + 0.3 * field(state)
    assert field.jacobian(state) == pytest.approx(differences(field, state), abs=1e-9)


@pytest.mark.parametrize("noise", [1e-9, 1e-30, 1e-100])
def test_a_state_next_to_consensus_keeps_its_fluctuations(noise):
    # Dissenters arise at the rate p/2 and return at the rate 1, so their number is a Poisson variable.
    state = SHPA(QVoter(3), 10).states(0, noise)[-1]
    assert (state.stable, state.variance, state.relaxation_time) == (
        True,
        close(2 * noise, 1e-6),
        close(1, 1e-3),
    )


@pytest.mark.long
def test_the_large_ame_oscillates_where_its_trajectory_does():
    theory = AME(BY_DEGREE, degrees=Degrees([6, 24], [0.93, 0.07]))
    assert theory.size > 4000
    (hopf,) = (one for one in theory.transitions(0) if one.kind == "hopf" and one.m == 0)
    for noise, stable in ((0.85 * hopf.p, False), (1.15 * hopf.p, True)):
        assert theory.states(0, noise)[0].stable is stable
        m = theory.trajectory(0, noise, np.linspace(0, 400, 81), 1e-4).m.values
        assert (abs(m[-20:]).max() < abs(m[:20]).max()) == stable


@pytest.mark.parametrize("noise", [0.03, 1e-3])
def test_each_way_to_the_modes_of_the_ame_finds_the_same_growth(noise, monkeypatch):
    theory = AME(BY_DEGREE, degrees=Degrees([6, 8], [0.8, 0.2]))
    system = theory._system(theory._setting((UNUSED,), r=0.01, p=noise))
    field, state = system._at(
        converge(system, np.append(system.starts()[0], 0.5)[None], np.ones(1)).points[0]
    )

    def leading(**limits):
        with monkeypatch.context() as patch:
            for name, value in limits.items():
                patch.setattr(master_field, name, value)
            values = field.eigenvalues(state, oscillating=True)
        return values[values.real.argmax()].real, abs(values[values.real.argmax()].imag)

    dense = leading(DENSE_SIZE=1000)
    assert dense[0] > 0
    assert leading() == close(dense, 1e-5)
    assert leading(MOST_REDUCED=0) == close(dense, 1e-5)


def test_eigenvalues_that_do_not_converge_leave_the_stability_undecided(monkeypatch):
    def failing(*_, **__):
        raise ArpackNoConvergence("no convergence", np.empty(0), np.empty(0))

    monkeypatch.setattr(master_field, "eigs", failing)
    monkeypatch.setattr(master_field, "MOST_REDUCED", 0)
    theory = AME(Rule((1 - p) * (1 - x / k) + p / 2), 6)
    with pytest.warns(TheoryWarning, match="m = 0 is undecided: its eigenvalues could not be found"):
        states = theory.states(0.1, 0.3)
    assert [one.stable for one in states] == [None]
    assert "undecided" in str(states)
    with pytest.warns(TheoryWarning, match="could not be decided between p = .* transitions may be missing"):
        theory.transitions(0.1)
    diagram = theory.bifurcation_diagram(0.1)
    assert {segment.stable for segment in diagram.segments} == {None}
    assert ":" in [line.get_linestyle() for line in diagram.plot().lines]
    # Where nothing can oscillate, the balance conditions decide.
    assert [one.stable for one in AME(QVoter(2), 6).states(0.05, 0.1)] == [False, True]


@pytest.mark.parametrize("factor", [1e-12, 1e-40])
def test_oscillations_are_seen_beside_a_far_quicker_kind(factor):
    def verdicts(factor):
        slow = {"follower": (0.69, FOLLOWER), "contrarian": (0.3, CONTRARIAN)}
        slow = {name: (share, Rule(rule.rate * factor)) for name, (share, rule) in slow.items()}
        theory = MFA(Mixture(slow | {"quick": (0.01, Rule(sympy.S.Half))}), 20)
        return [[one.stable for one in theory.states(0, noise)] for noise in (0.1, 0.3)]

    assert verdicts(factor) == verdicts(1) == [[False], [True]]


@pytest.mark.long
def test_a_lost_line_of_hopf_points_is_reported(monkeypatch):
    theory = MFA(OSCILLATING, 20)
    assert "hopf" in [line.kind for line in theory.phase_diagram().lines]
    assert theory.phase_diagram().doubts == []
    test = bifurcations.oscillation_test
    monkeypatch.setattr(
        bifurcations,
        "oscillation_test",
        lambda values: test(values) if abs(values.imag).max() > 0.04 else np.nan,
    )
    assert any("a curve was lost" in doubt for doubt in MFA(OSCILLATING, 20).phase_diagram().doubts)


@pytest.mark.parametrize("name", PAIR_THEORIES)
def test_what_the_plain_equations_contradict_is_left_out(name, monkeypatch):
    right = spin_classes.SpinClasses.log_rates

    def distorted(self, shares, coordinates):
        return (
            right(self, shares * 1.001, coordinates)
            * np.array([1, 1.001, 1.001, 1, 1])[: 3 + coordinates.shape[1], None]
        )

    monkeypatch.setattr(spin_classes.SpinClasses, "log_rates", distorted)
    theory = closure(name)(QVoter(3), 10)
    with pytest.warns(TheoryWarning, match="do not confirm a pitchfork bifurcation"):
        assert theory.transitions(0.05) == []
    with pytest.raises(arclength.ConvergenceError, match="do not confirm the state"):
        theory.states(0.05, 0.05)


def test_a_wrong_threshold_is_not_confirmed(monkeypatch):
    right = spin_classes.SpinClasses.log_rates

    def distorted(self, shares, coordinates):
        logs = right(self, shares, coordinates)
        logs[:, 0, :2] += 0.01
        return logs

    monkeypatch.setattr(spin_classes.SpinClasses, "log_rates", distorted)
    with pytest.warns(TheoryWarning, match="do not confirm a transcritical bifurcation"):
        assert SHPA(SIS(), 5).transitions(mu=0.2, vary={"beta": (0, 1)}) == []
