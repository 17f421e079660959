"""The theory of a given network, against exact results, the SHPA and reference values."""

import csv
import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy.linalg import expm

import montecarlo
import pairapprox as pa
from montecarlo import InputError
from pairapprox.numerics.node import iteration
from pairapprox.theories.node_caveats import WALKS, share_of_closed_walks
from tests.pairapprox.theories.node_by_hand import ByHand

pytestmark = pytest.mark.filterwarnings("ignore:.*(comparable with q|close a loop)")

z = sympy.Symbol("z")
CROWD = pa.Mixture(
    {"voter": (1 - z, pa.QVoter(2)), "up": (z / 2, pa.Zealot(1)), "down": (z / 2, pa.Zealot(-1))},
    defaults={"z": 0.1},
)
LOPSIDED = pa.Mixture(
    {"one": (0.6, pa.QVoter(2)), "two": (0.35, pa.MajorityVote()), "up": (0.05, pa.Zealot(1))}
)
CLIQUE = [(i, j, 1) for i in range(5) for j in range(i)]


def regular(n, k, r=0.0):
    return montecarlo.RandomRegular(n, k=k, r=r).draw(np.random.default_rng(1))


def signed_tree(n):
    rng = np.random.default_rng(2)
    edges = np.array([(rng.integers(i), i) for i in range(1, n)])
    return montecarlo.SignedGraph(n, edges, rng.choice([-1, 1], n - 1))


def planted(n, k, noise, seed=3):
    """Two equal camps at random places, friendly within and hostile between, with some signs reversed."""
    rng, graph = np.random.default_rng(seed), regular(n, k)
    camp = rng.permutation(np.arange(n) % 2 * 2 - 1)
    signs = camp[graph.edges].prod(axis=1) * np.where(rng.random(len(graph.edges)) < noise, -1, 1)
    return montecarlo.SignedGraph(n, graph.edges, signs), camp


@pytest.mark.parametrize(
    ("rule", "p"), [(pa.QVoter(2), 0.1), (pa.QVoter(3), 0.04), (pa.MajorityVote(), 0.12)]
)
def test_reference_values_with_hubs_leaves_and_foes(rule, p):
    graph = with_leaves(montecarlo.BarabasiAlbert(30, k=6, r=0.08).draw(np.random.default_rng(1)))
    (state,) = pa.NodePA(rule, graph).states(p=p, start="ordered")
    assert state.m > 0.2
    assert state.nodes.columns["m"] == pytest.approx(ByHand(graph, [rule] * graph.n, p=p).steady(), abs=1e-7)


def with_leaves(graph):
    edges = np.concatenate([graph.edges, [(node, graph.n + node) for node in range(4)]])
    return montecarlo.SignedGraph(graph.n + 4, edges, np.append(graph.signs, [1, 1, -1, 1]))


@pytest.mark.parametrize(("rule", "values"), [(pa.Glauber(), {}), (pa.IsingInField(), {"h": 0.3})])
def test_glauber_is_exact_on_a_tree(rule, values):
    tree, temperature = signed_tree(11), 1.3
    spins = np.array(list(itertools.product([1, -1], repeat=tree.n)))
    satisfied = spins[:, tree.edges].prod(axis=2) * tree.signs
    weights = np.exp((satisfied.sum(axis=1) + values.get("h", 0) * spins.sum(axis=1)) / temperature)
    weights /= weights.sum()
    (state,) = pa.NodePA(rule, tree).states(T=temperature, **values)
    assert state.nodes.columns["m"] == pytest.approx(weights @ spins, abs=1e-7)
    assert state.active == pytest.approx(weights @ (satisfied < 0).mean(axis=1), abs=1e-7)


@pytest.mark.parametrize(("temperature", "h"), [(3.0, 0.002), (0.7, 0.05)])
def test_a_hub_whose_rates_are_tiny_is_exact_too(temperature, h):
    leaves = 300
    hub = h / temperature + leaves * math.atanh(math.tanh(1 / temperature) * math.tanh(h / temperature))
    (state,) = pa.NodePA(pa.IsingInField(), [(0, 1 + i, 1) for i in range(leaves)]).states(T=temperature, h=h)
    assert state.nodes["m"][0] == pytest.approx(math.tanh(hub), abs=1e-6)


def test_glauber_with_hubs_and_loops_is_belief_propagation():
    graph, temperature = montecarlo.BarabasiAlbert(400, k=8, r=0.1).draw(np.random.default_rng(1)), 1.5
    (state,) = pa.NodePA(pa.Glauber(), graph).states(T=temperature, start="ordered")
    messages = np.ones((len(graph.edges), 2))  # the field that each link exerts on its two nodes
    for _ in range(300):
        fields = np.bincount(graph.edges.ravel(), messages.ravel())
        cavity = (fields[graph.edges] - messages)[:, ::-1]
        messages = np.arctanh(np.tanh(graph.signs[:, None] / temperature) * np.tanh(cavity))
    assert state.nodes.columns["m"] == pytest.approx(np.tanh(fields), abs=1e-6)


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("rule", "values"),
    [
        (pa.QVoter(3), {"p": 0.1}),
        (pa.QVoter(3), {"p": 0.4}),
        (pa.MajorityVote(), {"p": 0.1}),
        (pa.AnticonformistQVoter(2), {"p": 0.1}),
        (pa.MassMediaQVoter(2), {"p": 0.1, "h": 0.1}),
        (pa.SIS(), {"beta": 0.6, "mu": 0.2}),
        (pa.SIS(), {"beta": 0.1, "mu": 0.2}),
        (CROWD, {"p": 0.05}),
        (LOPSIDED, {"p": 0.05}),
    ],
)
def test_on_an_unsigned_regular_graph_it_is_the_shpa(rule, values):
    node, shpa = pa.NodePA(rule, regular(30, 8)), pa.SHPA(rule, k=8)
    found, expected = node.states(**values), [one for one in shpa.states(0, **values) if one.stable]
    assert len(found) == len(expected)
    for one, other in zip(found, expected, strict=True):
        shared = ["m", "active", *(one.variables.keys() & other.variables.keys())]
        assert [getattr(one, name) for name in shared] == pytest.approx(
            [getattr(other, name) for name in shared], abs=1e-6
        )
    times = [0, 0.5, 3, 10]
    ours, theirs = (one.trajectory(0, times=times, start=0.3, **values) for one in (node, shpa))
    assert ours.m.values == pytest.approx(theirs.m.values, abs=1e-6)
    assert ours.active.values == pytest.approx(theirs.active.values, abs=1e-6)


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    ("rule", "k", "arguments"),
    [
        (pa.QVoter(2), 6, {}),
        (pa.QVoter(7), 20, {}),
        (pa.Metropolis(), 4, {}),
        (pa.IsingInField(), 4, {"T": 2.0, "vary": {"h": (-1, 1)}}),
        (pa.SIS(), 4, {"mu": 0.2, "vary": {"beta": (0, 1)}}),
        (CROWD, 6, {"p": 0.1, "vary": {"z": (0, 0.8)}}),
    ],
)
def test_the_transitions_on_a_regular_graph_are_the_shpas(rule, k, arguments):
    diagram = pa.NodePA(rule, regular(k + 2, k)).bifurcation_diagram(**arguments)
    expected, name = pa.SHPA(rule, k=k).transitions(0, **arguments), diagram.parameter
    assert expected
    assert [(one.kind, one.criticality) for one in diagram.transitions] == [
        (one.kind, one.criticality) for one in expected
    ]
    for one, other in zip(diagram.transitions, expected, strict=True):
        tolerance = 2e-3 if one.kind == "fold" else 1e-5
        assert getattr(one, name) == pytest.approx(getattr(other, name), rel=tolerance)
        assert any(getattr(one, name) == pytest.approx(end, rel=1e-4) for end in ends(diagram))


def ends(diagram):
    return [getattr(segment, diagram.parameter)[end] for segment in diagram.segments for end in (0, -1)]


def test_a_single_link_follows_its_master_equation():
    rule, values = pa.MassMediaQVoter(1), {"p": 0.3, "h": 0.4}
    states, rates = list(itertools.product([1, -1], repeat=2)), rule.spin_rates(1, values)
    generator = np.zeros((4, 4))
    for (a, old), (b, new) in itertools.product(enumerate(states), repeat=2):
        if len(flipped := [spin for spin, other in zip(old, new, strict=True) if spin != other]) == 1:
            generator[a, b] = rates[int(flipped[0] < 0), int(old[0] == old[1])]
    generator -= np.diag(generator.sum(axis=1))
    course = pa.NodePA(rule, [("a", "b", -1)]).trajectory(times=[0.7, 4], start={"b": -1, "a": -1}, **values)
    exact = [expm(generator * time)[3] @ states for time in (0.7, 4)]
    assert course.m_node.values == pytest.approx(np.array(exact), abs=1e-6)


def test_a_trajectory_ends_in_the_state_of_the_iteration():
    graph = montecarlo.ErdosRenyi(80, k=5, r=0.1).draw(np.random.default_rng(4))
    assert graph.degrees.min() < 2
    theory = pa.NodePA(CROWD, graph)
    (state,), end = theory.states(p=0.04, z=0.04), theory.trajectory(p=0.04, z=0.04, times=[900], start=0.8)
    assert state.m > 0.3
    assert end.m_node.values[0] == pytest.approx(state.nodes.columns["m"], abs=1e-4)


def test_a_panel_rule_gives_the_same_by_its_table():
    from pairapprox.symbols import p, x

    graph = montecarlo.BarabasiAlbert(150, k=6, r=0.05).draw(np.random.default_rng(1))
    tabled = pa.Rule(sympy.Piecewise((pa.QVoter(3).rate, x >= 1), (p / 2, True)), min_degree=3)
    assert tabled.panel_size is None
    first, second = (pa.NodePA(rule, graph).states(p=0.03)[-1] for rule in (pa.QVoter(3), tabled))
    assert first.m > 0.3
    assert first.nodes.columns["m"] == pytest.approx(second.nodes.columns["m"], abs=1e-7)


def test_two_planted_camps_are_found():
    graph, camp = planted(300, 10, noise=0.05)
    theory = pa.NodePA(pa.QVoter(2), graph)
    onset = theory.instability()
    assert onset.kind == "pitchfork"
    assert abs(onset.nodes.columns["faction"] @ camp) == graph.n
    assert (onset.faction_up, onset.faction_down) == (150, 150)
    # With one camp reversed, this is a random graph with r = 0.05.
    assert onset.p == pytest.approx(pa.SHPA(pa.QVoter(2), k=10).transitions(0.05)[0].p, rel=0.03)
    (below,), (above,) = (theory.states(p=onset.p * factor) for factor in (0.999, 1.001))
    assert above.order == 0
    assert np.corrcoef(below.nodes.columns["m"], onset.nodes.columns["mode"])[0, 1] ** 2 > 0.9999
    (deep,) = theory.states(p=0.05)
    assert abs(deep.m) < 0.03 < 0.7 < deep.order


def test_exactly_equal_camps_are_reached_from_order_too():
    camps = [(i, j, 1 if i % 2 == j % 2 else -1) for i in range(12) for j in range(i)]
    (state,) = pa.NodePA(pa.QVoter(2), camps).states(p=0.1, start="ordered")
    assert (state.m, state.order) == (0, pytest.approx(pa.SHPA(pa.QVoter(2), k=11).states(0, 0.1)[-1].m))


def test_the_camps_of_a_small_network_are_the_least_frustrated():
    graph, _ = planted(16, 7, noise=0.1)
    divisions = np.array(list(itertools.product([1, -1], repeat=graph.n)), np.int8)
    fewest = (divisions[:, graph.edges].prod(axis=2) != graph.signs).sum(axis=1).min()
    assert fewest > 0
    for rule in (pa.Glauber(), pa.QVoter(2), pa.MajorityVote()):
        factions = pa.NodePA(rule, graph).instability().nodes.columns["faction"]
        assert np.sum(factions[graph.edges].prod(axis=1) != graph.signs) == fewest


def test_a_mode_on_a_few_hubs_is_named():
    ring = [(i, (i + 1) % 400, 1) for i in range(400)]
    theory = pa.NodePA(pa.Glauber(), ring + [(i, j, 1) for i in range(0, 240, 40) for j in range(0, i, 40)])
    with pytest.warns(pa.TheoryWarning, match="sits on a few hubs"):
        assert theory.instability().participation < 10


def test_short_loops_are_a_caveat():
    lattice = montecarlo.SquareLattice(400).draw(np.random.default_rng(1))
    # Of a square lattice's 36 walks of three steps, 8 end beside their start.
    assert share_of_closed_walks(lattice) == pytest.approx(8 / 36, abs=4 * math.sqrt(0.25 / WALKS))
    assert share_of_closed_walks(signed_tree(50)) == 0
    with pytest.warns(pa.TheoryWarning, match="close a loop"):
        pa.NodePA(pa.Glauber(), lattice)
    assert not pa.NodePA(pa.Glauber(), regular(500, 4)).caveats


@pytest.mark.parametrize("rule", [pa.QVoter(2), pa.MajorityVote()])
def test_disorder_becomes_unstable_where_the_rate_equations_say(rule):
    graph = montecarlo.ErdosRenyi(60, k=7, r=0.15).draw(np.random.default_rng(5))
    theory = pa.NodePA(rule, graph)
    onset = theory.instability()
    start = 1e-3 * onset.nodes.columns["mode"]
    for factor in (0.97, 1.03):
        early, late = theory.trajectory(p=factor * onset.p, times=[100, 200], start=start).order.values
        assert (late > early) == (factor < 1)


def test_a_tree_has_no_instability():
    assert pa.NodePA(pa.Glauber(), signed_tree(20)).instability() is None


def test_a_given_start_picks_its_state_and_the_title_says_what_is_listed():
    theory = pa.NodePA(pa.IsingInField(), CLIQUE)
    both = theory.states(T=1.5, h=0.1)
    assert "only the stable states reached" in repr(both)
    assert [one.m > 0 for one in both] == [False, True]
    for start in ("down", -0.8, dict.fromkeys(range(5), -1), np.full(5, -0.9)):
        assert [one.m for one in theory.states(T=1.5, h=0.1, start=start)] == [pytest.approx(both[0].m)]


def test_given_zealots_act_as_a_field_on_their_neighbours():
    model = pa.Mixture({"free": (0.5, pa.Glauber()), "up": (0.5, pa.Zealot(1))})
    kinds = {"z": "up", "a": "free", "b": "free"}
    (state,) = pa.NodePA(model, [("z", "a", 1), ("a", "b", -1)], kinds=kinds).states(T=2)
    t = math.tanh(1 / 2)
    assert state.nodes["m"] == pytest.approx({"z": 1, "a": t, "b": -t * t})
    assert (state.nodes["kind"], state.m_up) == (kinds, 1)


def test_it_says_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr(iteration, "MOST_STEPS", 3)
    theory = pa.NodePA(pa.QVoter(2), CLIQUE)
    with pytest.raises(pa.ConvergenceError, match=r"NODE at p = 0\.1: from order.*has not converged"):
        theory.states(p=0.1)
    with pytest.warns(pa.TheoryWarning, match="has not converged"):
        assert theory.transitions().doubts


def test_labels_stay_text(tmp_path):
    graph = nx.Graph([("007", "=1+1"), ("=1+1", "7"), ("7", "Żółć")])
    nodes = pa.NodePA(pa.IsingInField(), graph).states(T=2, h=0.2)[0].nodes
    nodes.to_csv(tmp_path / "nodes.csv")
    rows = list(csv.DictReader((tmp_path / "nodes.csv").read_text("utf-8").splitlines()))
    assert [row["node"] for row in rows] == ["007", "'=1+1", "7", "Żółć"]
    assert [float(row["m"]) for row in rows] == list(nodes["m"].values())
    assert dict(nodes.to_networkx().nodes(data="m")) == nodes["m"]


def test_it_can_be_pickled():
    theory = pa.NodePA(CROWD, CLIQUE, kinds=["voter"] * 4 + ["up"])
    assert theory.states(p=0.1) == pickle.loads(pickle.dumps(theory)).states(p=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: pa.NodePA(pa.QVoter(2), montecarlo.RandomRegular(20, k=4)), "one network"),
        (lambda _: pa.NodePA(pa.QVoter(2), montecarlo.Rewired(CLIQUE)), "one network"),
        (lambda _: pa.NodePA(pa.QVoter(2), 10), "one network"),
        (lambda _: pa.NodePA(pa.QVoter(5), CLIQUE), "at least 5 neighbours"),
        (lambda _: pa.NodePA(CROWD, CLIQUE, kinds=["voter"] * 4), "each of the 5 nodes"),
        (lambda _: pa.NodePA(CROWD, CLIQUE, kinds=["voter"] * 4 + ["left"]), "left"),
        (lambda _: pa.NodePA(pa.MajorityVote(), [(0, i, 1) for i in range(1, 20_002)]), "up to 20000"),
        (lambda _: pa.NodePA(pa.SIS(), CLIQUE).instability(mu=0.1), "no disorder"),
        (lambda one: one.states(r=0.3, p=0.1), "own r"),
        (lambda one: one.states(p=0.1, k=3), "own degrees"),
        (lambda one: one.states(p=1.5), "p"),
        (lambda one: one.states(p=0.1, h=1), "no parameter h"),
        (lambda one: one.states(p=0.1, start={0: 1}), "no value for node 1"),
        (lambda one: one.states(p=0.1, start=[1, 1, 1, 1, 2]), "start"),
        (lambda one: one.transitions(p=0.1, vary={"r": (0, 1)}), "own r"),
        (lambda one: one.trajectory(p=0.1, times=[1e9]), "10000 sweeps"),
        (lambda one: one.phase_diagram(), "use the SHPA"),
        (lambda one: one.equations, "use the SHPA"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call(pa.NodePA(pa.QVoter(2), CLIQUE))
