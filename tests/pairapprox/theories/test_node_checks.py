"""The node theory's stability in time, its faces, and its witness."""

import warnings

import networkx as nx
import numpy as np
import pytest
import sympy

import montecarlo
import pairapprox as pa
from pairapprox.numerics import modes
from pairapprox.numerics.node import network, steady, thresholds
from pairapprox.numerics.node.network import Equations, Network
from pairapprox.numerics.node.response import Response
from pairapprox.symbols import k, p, s, x
from tests.pairapprox.theories.node_by_hand import ByHand

pytestmark = [
    pytest.mark.filterwarnings("error::pairapprox.TheoryWarning"),
    pytest.mark.filterwarnings("ignore:.*(comparable with q|close a loop)"),
]

FOLLOWER, CONTRARIAN = pa.Rule((1 - p) * (x / k) ** 3 + p / 2), pa.Rule((1 - x / k) ** 3 / 50)
SWINGING = pa.Mixture({"follower": (0.7, FOLLOWER), "contrarian": (0.3, CONTRARIAN)})
CONVERTS = pa.Mixture(
    {
        "follower": (0.69, FOLLOWER),
        "contrarian": (0.3, CONTRARIAN),
        "convert": (0.01, pa.Rule((1 - s) / 2 * x / k)),
    }
)
LANGUAGES = pa.Rule((x / k) ** sympy.Symbol("a") * ((1 - s) / 2 * 0.1 + (1 + s) / 2 * 0.9))
CASCADE = pa.Rule(sympy.Piecewise((1, (s < 0) & (x > 0.45 * k)), (0, True)))
TWO_CLIQUES = nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(9))


def regular(n, degree):
    return montecarlo.RandomRegular(n, k=degree).draw(np.random.default_rng(1))


def quietly(call, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pa.TheoryWarning)
        return call(*arguments, **keywords)


@pytest.mark.parametrize(("model", "m"), [(SWINGING, 0), (CONVERTS, 0.043992)])
def test_a_state_from_which_the_spins_swing_away_is_unstable(model, m):
    theory = pa.NodePA(model, regular(14, 12))
    with pytest.warns(pa.TheoryWarning, match="may oscillate"):
        (state,) = theory.states(p=0.02)
    assert (state.m, state.stable) == (pytest.approx(m, abs=1e-6), False)
    assert [one.m for one in quietly(pa.SHPA(model, k=12).states, 0, 0.02)] == [pytest.approx(state.m)]
    assert np.ptp(theory.trajectory(p=0.02, times=range(300, 600, 10)).m.values) > 0.5
    assert [one.stable for one in theory.states(p=0.2)] == [True]


@pytest.mark.long
@pytest.mark.parametrize("slowness", [1, 20])
def test_the_onset_of_an_oscillation_is_the_shpas(slowness):
    model = pa.Mixture(
        {"follower": (0.7, FOLLOWER), "contrarian": (0.3, pa.Rule(CONTRARIAN.rate / slowness))}
    )
    theory, (expected,) = pa.NodePA(model, regular(10, 8)), pa.SHPA(model, k=8).transitions(0)
    diagram = theory.bifurcation_diagram()
    for found in (theory.instability(), *diagram.transitions):
        assert (found.kind, found.p) == ("hopf", pytest.approx(expected.p, rel=1e-6))
        assert found.nodes.columns["mode"] == pytest.approx(1, abs=1e-4)
    below, above = diagram.segments
    assert (below.stable, above.stable) == (False, True)
    assert below.p[-1] == above.p[0] == diagram.transitions[0].p


@pytest.mark.long
def test_an_oscillation_is_found_without_the_symmetry():
    theory = pa.NodePA(CONVERTS, regular(10, 8))
    (hopf,) = theory.transitions(vary={"p": (0.01, 0.2)})
    assert hopf.kind == "hopf"
    for factor in (0.95, 1.05):
        m = theory.trajectory(p=factor * hopf.p, times=range(0, 1500, 5), start=hopf.m).m.values
        assert (np.ptp(m[-50:]) > np.ptp(m[50:100])) == (factor < 1)


@pytest.mark.long
def test_a_weak_oscillation_is_found_among_many_slow_modes():
    (hopf,), theory = pa.SHPA(SWINGING, k=8).transitions(0), pa.NodePA(SWINGING, regular(400, 8))
    found = [quietly(theory.states, p=factor * hopf.p, start=0)[0].stable for factor in (0.999, 1.001)]
    assert found == [False, True]


@pytest.mark.long
@pytest.mark.parametrize("noise", [0.01, 0.2])
def test_the_leading_eigenvalue_is_that_of_the_equations_by_hand(noise):
    graph = montecarlo.ErdosRenyi(14, k=7, r=0.05).draw(np.random.default_rng(2))
    kinds = (np.arange(graph.n) % 4 == 0).astype(np.int64)
    by_hand = ByHand(graph, [[FOLLOWER, CONTRARIAN][kind] for kind in kinds], p=noise)
    expected = by_hand.leading_eigenvalue(by_hand.fixed_point(0, 10))
    equations = Equations(Network(SWINGING, graph, kinds), {"p": noise})
    response = Response(equations, steady.disordered_state(equations))
    found = response.fastest_mode().value * response.pace
    assert (found.real, abs(found.imag)) == pytest.approx((expected.real, abs(expected.imag)), rel=0.02)


def test_an_eigenvalue_that_has_not_converged_is_not_stable(monkeypatch):
    def failing(*_, **__):
        raise modes.ArpackError(-1)

    monkeypatch.setattr(modes, "eigs", failing)
    theory = pa.NodePA(pa.IsingInField(), regular(20, 4))
    with pytest.warns(pa.TheoryWarning, match="undecided.*has not converged"):
        assert [one.stable for one in theory.states(T=5, h=0.1)] == [None]
    with pytest.warns(pa.TheoryWarning, match="undecided.*has not converged"):
        assert [one.stable for one in theory.bifurcation_diagram(T=5, vary={"h": (0, 1)}).segments] == [None]


@pytest.mark.parametrize("start", [-1, "down"])
def test_no_epidemic_starts_with_nobody_infected(start):
    theory = pa.NodePA(pa.SIS(), regular(12, 10))
    course = theory.trajectory(beta=0.6, mu=0.2, times=[100, 5000], start=start)
    assert (course.m_node == -1).all()
    for beta, stable in ((0.6, False), (0.1, True)):
        (state,) = theory.states(beta=beta, mu=0.2, start=start)
        assert (state.m, state.active, state.stable) == (-1, 0, stable)


def test_a_tiny_seed_grows_as_a_larger_one_does():
    theory = pa.NodePA(pa.SIS(), regular(12, 10))
    growth = [
        (1 + theory.trajectory(beta=0.6, mu=0.2, times=[30], start=seed - 1).m.item()) / seed
        for seed in (2.0**-30, 2.0**-40)
    ]
    assert growth[0] == pytest.approx(growth[1], rel=2e-3)


def test_a_state_beside_consensus_is_not_put_there():
    (state,) = pa.NodePA(pa.QVoter(2), regular(12, 10)).states(p=1e-9)
    assert 1 - state.m == pytest.approx(1e-9, rel=1e-5)


def test_without_noise_the_voter_model_keeps_its_mean():
    with pytest.warns(pa.TheoryWarning, match="one of many"):
        (state,) = pa.NodePA(pa.NoisyVoter(), regular(12, 5)).states(p=0, start=0.3)
    assert (state.m, state.stable) == (pytest.approx(0.3, abs=1e-9), None)


def test_a_cascade_stops_where_its_course_does():
    theory = pa.NodePA(CASCADE, nx.complete_graph(7))
    with pytest.warns(pa.TheoryWarning, match="one of many"):
        (state,) = theory.states(start=[1] + [-1] * 6)
    assert (state.m, state.stable) == (pytest.approx(-5 / 7), None)
    assert [(one.m, one.stable) for one in theory.states(start=[1] * 3 + [-1] * 4)] == [(1, True)]
    assert [(one.m, one.stable) for one in quietly(theory.states)] == [(-1, None), (1, True)]


def test_an_epidemic_stays_in_its_part_of_the_network():
    (state,) = pa.NodePA(pa.SIS(), TWO_CLIQUES).states(beta=0.6, mu=0.2, start=[0] * 4 + [-1] * 9)
    endemic = pa.SHPA(pa.SIS(), k=3).states(0, beta=0.6, mu=0.2)[-1]
    assert state.nodes.columns["m"][:4] == pytest.approx(endemic.m, abs=1e-7)
    assert (state.nodes.columns["m"][4:] == -1).all()
    assert state.stable is False


def test_the_states_of_separate_parts_are_not_silently_missing():
    theory = pa.NodePA(pa.OriginalQVoter(4), TWO_CLIQUES)
    with pytest.warns(pa.TheoryWarning, match="2 parts of the network"):
        assert all(one.stable for one in theory.states(p=0.1))
    (state,) = theory.states(p=0.1, start=[-1] * 4 + [1] * 9)
    assert (state.m, state.stable) == (5 / 13, True)


@pytest.mark.parametrize(
    ("rule", "arguments", "first", "second"),
    [
        (pa.SIS(), {"mu": 0.2, "vary": {"beta": (0, 1)}}, 0.2 * 8 / 7, 0.2 * 3 / 2),
        (pa.Glauber(), {"vary": {"T": (1, 9)}}, 1 / np.arctanh(1 / 7), 1 / np.arctanh(1 / 2)),
    ],
)
def test_the_transition_of_a_second_part_is_not_silently_missing(rule, arguments, first, second):
    found = quietly(pa.NodePA(rule, TWO_CLIQUES).transitions, **arguments)
    assert [getattr(one, *arguments["vary"]) for one in found] == [pytest.approx(first)]
    (doubt,) = found.doubts
    low, high = sorted(map(float, doubt.split(" = ")[-1].split(",")[0].split(" and ")))
    assert low < second < high


ON_FACES = [
    (pa.SIS(), {"mu": 0.2}, "beta", (0, 1)),
    (pa.BiasedQVoter(3), {"eps_down": 0}, "eps_up", (0, 1)),
    (LANGUAGES, {}, "a", (1.5, 2.5)),
]


@pytest.mark.long
@pytest.mark.parametrize(("rule", "fixed", "name", "span"), ON_FACES)
def test_no_number_depends_on_a_stand_in(monkeypatch, rule, fixed, name, span):
    def numbers():
        theory = pa.NodePA(rule, regular(12, 10))
        (threshold,) = theory.transitions(**fixed, vary={name: span})
        value = getattr(threshold, name)
        sides = [theory.states(**fixed, **{name: factor * value}) for factor in (0.9, 1.1)]
        return [value, *(number for side in sides for one in side for number in (one.m, one.active))]

    expected, (exact,) = numbers(), pa.SHPA(rule, k=10).transitions(0, **fixed, vary={name: span})
    assert expected[0] == pytest.approx(getattr(exact, name), rel=1e-8)
    monkeypatch.setattr(network, "LEAK", 1e-18)
    monkeypatch.setattr(network, "SLOWEST", 1e-80)
    monkeypatch.setattr(steady, "RESOLVED", 1e-9)
    monkeypatch.setattr(steady, "RARE", 1e-16)
    monkeypatch.setattr(steady, "FAINT_LEAK", 1e-50)
    assert numbers() == pytest.approx(expected, abs=1e-8)


def test_an_absent_kind_changes_nothing():
    model = pa.Mixture({"voter": (1, pa.SIS()), "up": (0, pa.Zealot(1))})
    for beta in (0.1, 0.6):
        mixed, pure = (pa.NodePA(one, regular(12, 4)).states(beta=beta, mu=0.2) for one in (model, pa.SIS()))
        assert [(one.m, one.stable) for one in mixed] == [(pytest.approx(one.m), True) for one in pure]


def test_a_wrong_state_is_not_confirmed(monkeypatch):
    rates = Network.rates
    monkeypatch.setattr(Network, "rates", lambda self, at, *more: rates(self, {"p": 1.01 * at["p"]}, *more))
    theory = pa.NodePA(pa.QVoter(2), regular(12, 6))
    with pytest.raises(pa.ConvergenceError, match="do not confirm"):
        theory.states(p=0.1)
    found = quietly(theory.transitions, vary={"p": (0.1, 0.4)})
    assert found == []
    assert any("do not confirm" in doubt for doubt in found.doubts)


@pytest.mark.parametrize(
    ("rule", "arguments"),
    [(pa.QVoter(2), {"vary": {"p": (0.1, 0.4)}}), (pa.SIS(), {"mu": 0.2, "vary": {"beta": (0, 1)}})],
)
def test_a_misplaced_transition_is_not_confirmed(monkeypatch, rule, arguments):
    root = thresholds.brentq
    monkeypatch.setattr(thresholds, "brentq", lambda *given, **options: 1.02 * root(*given, **options))
    found = quietly(pa.NodePA(rule, regular(12, 6)).transitions, **arguments)
    assert found == []
    assert any("do not confirm" in doubt for doubt in found.doubts)
