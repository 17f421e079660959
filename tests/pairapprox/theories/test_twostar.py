"""The two-star closure, and the glass lines of the other theories."""

import math
from functools import cache

import numpy as np
import pytest
import sympy

import montecarlo
import pairapprox
from pairapprox import AME, SHPA, Glauber, MajorityVote, Metropolis, QVoter, TheoryWarning, TwoStar
from pairapprox.numerics import modes
from pairapprox.numerics.modes import SLOW
from pairapprox.numerics.setting import Setting, whole_noise
from pairapprox.numerics.twostar.motion import StarMotion
from pairapprox.numerics.twostar.steady import TwoStarSystem
from pairapprox.plots.phase_diagram import plot_phase_diagrams
from pairapprox.plots.style import new_figure
from pairapprox.symbols import p as noise
from pairapprox.symbols import x
from tests.pairapprox.theories.support import REFERENCE, close, differences, label, points

pytestmark = pytest.mark.filterwarnings("error::pairapprox.TheoryWarning")


@cache
def closure(k, q):
    return TwoStar(MajorityVote() if q is None else QVoter(q), k)


@pytest.mark.mostly_long
@pytest.mark.parametrize("case", REFERENCE["two_star"], ids=label)
def test_reference(case):
    (found,) = [one for one in closure(case["k"], case["q"]).transitions(case["r"]) if one.p < 0.5]
    assert (found.kind, found.criticality) == (case["kind"], None)
    assert found.p == close(case["p"], 1e-7 if case["kind"] == "pitchfork" else 1e-4)
    if case["kind"] == "glass":
        assert found.mu == close(case["mu"], 1e-6)
        assert found.p_upper == (close(case["p_upper"], 1e-5) if "p_upper" in case else None)


@pytest.mark.parametrize(("rule", "k"), [(Glauber(), 3), (Glauber(), 8), (Metropolis(), 4)])
def test_ising_rules_are_exact(rule, k):
    theory = TwoStar(rule, k)
    for temperature in (0.9, 2.0, 30.0):
        t = math.tanh(1 / temperature)
        (state,) = theory.states(0.5, temperature)
        assert (state.active, state.mu_c) == close(((1 - t) / 2, 1 / t + (k - 1) * t), 1e-9)
        assert state.stable == ((k - 1) * t**2 < 1)
    diagram = theory.phase_diagram()
    order, glass = diagram.lines
    assert (k - 1) * (1 - 2 * order.r) * np.tanh(1 / order.p) == close(1, 1e-7)
    assert (k - 1) * np.tanh(1 / glass.p) ** 2 == close(1, 1e-7)
    assert not glass.values
    assert points(diagram, "multicritical") == [close((order.r[-1], order.p[-1]), 1e-12)]
    assert (order.r[0], order.r[-1], glass.r[-1]) == close((0, (1 - (k - 1) ** -0.5) / 2, 1), 1e-12)


def test_jacobian():
    system = TwoStarSystem(QVoter(3), 4, Setting((), (whole_noise("p"),), "p"))
    z = np.random.default_rng(1).uniform(-3, -1, 9)
    assert system(z)[1] == pytest.approx(differences(lambda at: system(at)[0], z), abs=1e-9)


@pytest.mark.parametrize("k", [3, 8])
def test_the_rate_equations_have_the_zero_mode_of_the_bethe_lattice(k):
    temperature = 2.5
    a, u, v = np.indices((2, k, k))
    ways = np.array([math.comb(k - 1, count) for count in range(k)])
    weights = ways[u] * ways[v] * np.exp(-2 * (a + u + v) / temperature)
    shares, t = weights / weights.sum(), math.tanh(1 / temperature)
    motion, marginal = StarMotion(Glauber().rates(k, temperature), shares), 1 / t + (k - 1) * t
    assert motion.is_steady()
    assert not StarMotion(Glauber().rates(k, 1.01 * temperature), shares).is_steady()
    below, at, above = (motion.growth(factor * marginal, odd=True).real for factor in (0.98, 1, 1.02))
    assert below < -1e-3 < -SLOW < at < SLOW < 1e-3 < above


def test_beyond_a_minimum_that_is_no_glass_the_stability_is_undecided():
    pieces = [(rate, sympy.Eq(x, count)) for count, rate in enumerate([0.002, 0.393, 0.002, 0.014])]
    theory = TwoStar(pairapprox.Rule((1 - noise) * sympy.Piecewise(*pieces, (0.019, True)) + noise / 2), 4)
    with pytest.warns(TheoryWarning) as caught:
        assert theory.states(0.5, 0.002)[0].stable is None
    assert any("undecided" in str(one.message) for one in caught)


def test_an_eigenvalue_that_has_not_converged_is_not_stable(monkeypatch):
    def failing(*_, **__):
        raise modes.ArpackError(-1)

    monkeypatch.setattr(modes, "eigs", failing)
    with pytest.warns(TheoryWarning, match="undecided.*not converged"):
        assert TwoStar(QVoter(3), 6).states(0.1, 0.3)[0].stable is None


def test_a_mode_that_mu_c_does_not_show_is_reported(monkeypatch):
    true = StarMotion.growth
    monkeypatch.setattr(StarMotion, "growth", lambda self, mu, odd: true(self, mu, odd) if odd else 0.1 + 1j)
    theory = TwoStar(QVoter(2), 4)
    with pytest.warns(TheoryWarning, match="unstable in time"):
        assert theory.states(0.1, 0.4)[0].stable is False
    with pytest.warns(TheoryWarning, match="a transition is missing"):
        assert [one.kind for one in theory.transitions(0.1)] == ["pitchfork"]


def test_a_wrong_solution_is_not_confirmed(monkeypatch):
    marginal, rates = TwoStarSystem.marginal_eigenvalue, TwoStarSystem.flip_rates
    monkeypatch.setattr(TwoStarSystem, "marginal_eigenvalue", lambda self, z: 1.01 * marginal(self, z))
    with pytest.warns(TheoryWarning, match="do not confirm that its mode is marginal"):
        TwoStar(QVoter(2), 4).transitions(0.1)
    monkeypatch.setattr(TwoStarSystem, "flip_rates", lambda self, at: rates(self, at + 0.01))
    with pytest.raises(pairapprox.ConvergenceError, match="do not confirm the disordered state"):
        TwoStar(QVoter(2), 4).states(0.1, 0.4)


def test_majority_vote_is_contrarian_above_one_half():
    theory = closure(7, None)
    assert theory.mu_c(0.8) == close(-theory.mu_c(0.2), 1e-9)
    assert theory.mu_c(0.5) == math.inf
    (glass, order), (mirrored_order, mirrored_glass) = theory.transitions(0.1), theory.transitions(0.9)
    assert (glass.kind, order.kind) == ("glass", "pitchfork")
    assert (1 - mirrored_order.p, 1 - mirrored_glass.p) == close((order.p, glass.p), 1e-6)


@pytest.mark.parametrize(("k", "q", "r"), [(10, 8, 0.1), (10, 4, 0.3), (10, 4, 0.7), (10, 6, 0.331)])
def test_disorder_is_stable_down_to_the_transition(k, q, r):
    (found,) = closure(k, q).transitions(r)
    above = 1.01 * (found.values.get("p_upper") or found.p)
    assert [closure(k, q).states(r, p)[0].stable for p in (1, above, 0.99 * found.p)] == [True, True, False]


def test_a_state_within_the_band_is_doubted():
    with pytest.warns(TheoryWarning, match="upper estimate"):
        assert closure(10, 4).states(0.5, 0.022)[0].stable


@pytest.mark.parametrize("q", [2, 8])
def test_without_a_glass_order_ends_at_zero_noise(q):
    theory = closure(10, q)
    assert theory.transitions(0.5) == []
    assert theory.states(0.5, 0)[0].stable
    ((r, p),) = points(theory.phase_diagram(), "endpoint")
    assert (p, 9 * (1 - 2 * r) + 1 / (1 - 2 * r)) == (0, close(theory.mu_c(0), 1e-9))
    assert [len(theory.transitions(r + shift)) for shift in (-1e-3, 1e-3)] == [1, 0]


def test_the_voter_model_never_orders():
    assert TwoStar(QVoter(1), 5).transitions(0) == []


def test_the_line_of_order_holds_the_transitions_and_ends_at_the_band():
    theory = closure(6, 3)
    order, glass = theory.phase_diagram().lines
    assert [theory.transitions(r)[0].p for r in order.r[:-1:5]] == close(order.p[:-1:5].tolist(), 1e-8)
    assert (order.r[-1], order.p[-1]) == close((glass.r[0], glass.p_upper[0]), 1e-9)
    assert theory.transitions(0.1, vary={"p": (0.5, 1)}) == []
    assert "no ordered states, folds or criticality" in str(theory.transitions(0.1))


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: TwoStar(QVoter(2), degrees=pairapprox.Degrees.poisson(6)), "regular graph; use the AME"),
        (lambda: TwoStar(QVoter(2), degrees=montecarlo.Communities(100, 6, mixing=0.1)), "use the SHPA"),
        (lambda: TwoStar(pairapprox.MassMediaQVoter(2), 6), "both opinions alike; use the AME"),
        (lambda: TwoStar(QVoter(2), 6.5), "whole k"),
        (lambda: TwoStar(QVoter(2), 2), "from 3 to 100"),
        (lambda: TwoStar(QVoter(2), 1000), "use the SHPA"),
        (lambda: TwoStar(QVoter(2)), "needs the degree"),
        (lambda: TwoStar(QVoter(8), 6), "at least 8 neighbours"),
        (lambda: closure(6, 3).bifurcation_diagram(0.1), "only the disordered state.*AME"),
        (lambda: closure(6, 3).trajectory(0.1, 0.1, [1]), "only the disordered state.*AME"),
        (lambda: closure(6, 3).transitions(p=0.1, vary={"r": None}), "only the noise"),
        (lambda: closure(6, 3).phase_diagram(plane={"k": (4, 8), "p": None}), "r and the noise"),
    ],
)
def test_refusals(call, advice):
    with pytest.raises(montecarlo.errors.InputError, match=advice):
        call()


def test_the_glass_line_of_the_ame_is_its_pitchfork_where_the_outlier_merges():
    theory, r = AME(QVoter(3), 5), 0.25
    first, *deep = theory.transitions(r)
    assert deep  # the line turns back in the glass, which must not give a second glass line
    assert points(theory.phase_diagram(), "multicritical") == [close((r, first.p), 1e-8)]
    (glass,) = [line for line in AME(Glauber(), 4).phase_diagram().lines if line.kind == "glass"]
    assert 3 * np.tanh(1 / glass.p) ** 2 == close(1, 1e-8)


def test_a_figure_has_only_the_finest_glass_line():
    def drawn(*diagrams):
        ax = plot_phase_diagrams(diagrams, new_figure()[1][0])
        dotted = [line.get_ydata() for line in ax.lines if line.get_linestyle() == ":"]
        levels = [heights[0] for heights in dotted if len(heights)]
        return levels, [text.get_text() for text in ax.get_legend().get_texts() if "glass" in text.get_text()]

    with pytest.warns(TheoryWarning):
        rough = SHPA(QVoter(4), 10).phase_diagram()
    assert "rough" in str(rough)
    assert drawn(rough) == ([close(0.0146, 1e-3)], ["glass (rough)"])
    levels, names = drawn(rough, closure(10, 4).phase_diagram())
    assert (levels, sorted(names)) == ([close(0.019968, 1e-4)], ["glass", "glass, upper estimate"])
