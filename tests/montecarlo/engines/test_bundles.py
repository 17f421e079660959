"""What the interface promises, bit for bit, and the edges of the model."""

import pickle
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from montecarlo import BarabasiAlbert, ErdosRenyi, InputError, RandomRegular, SignedGraph
from montecarlo.engines.choice import EngineChoice
from montecarlo.engines.interface import Dynamics
from tests.montecarlo.engines.harness import (
    FRUSTRATED,
    LITERAL,
    NARROW,
    RAGGED,
    REJECTION_FREE,
    WIDE,
    bundle_of,
    engines_and_orders,
    graph_of,
)
from tests.montecarlo.rules import Glauber, QVoter, Rule, TabulatedQVoter

# Several blocks of updates and chunks of links, with isolated nodes and uneven degrees.
UNEVEN = ErdosRenyi(601, 4.5, 0.3).draw(np.random.default_rng(1))
both_kinds = pytest.mark.parametrize("rule", [QVoter(3), TabulatedQVoter(3)], ids=str)


def assert_same_state(one, other):
    np.testing.assert_equal(one.snapshot(), other.snapshot())


@engines_and_orders(LITERAL, REJECTION_FREE, NARROW, WIDE)
@both_kinds
@given(cuts=st.lists(st.tuples(st.integers(0, 4), st.integers(1, 3)), min_size=1, max_size=3))
def test_the_state_does_not_depend_on_how_sweeps_are_split(choice, update, rule, cuts):
    whole, parts = (bundle_of(choice, Dynamics(rule, update, 2), UNEVEN, r=0.2) for _ in range(2))
    every = whole.measure(0.05, sum(count * interval + 1 for count, interval in cuts))
    done = 0
    for count, interval in cuts:
        parts.advance(0.9, 0)
        parts.advance(0.05, 1)
        some, rows = parts.measure(0.05, count, interval), done + interval * np.arange(1, count + 1)
        assert np.array_equal(some.magnetization, every.magnetization[rows])
        assert np.array_equal(some.overlap, every.overlap[rows])
        done += count * interval + 1
    assert_same_state(whole, parts)


@engines_and_orders()
@both_kinds
@pytest.mark.parametrize("before", [0, 7])
def test_a_restored_bundle_continues_bit_for_bit(choice, update, rule, before):
    unbroken, resumed = (bundle_of(choice, Dynamics(rule, update, 2), UNEVEN, r=0.2) for _ in range(2))
    unbroken.advance(0.05, before)
    snapshot = pickle.loads(pickle.dumps(unbroken.snapshot()))
    resumed.advance(0.3, 2)
    resumed.restore(snapshot)
    for p in (0.05, 0.2):
        assert np.array_equal(unbroken.measure(p, 9).overlap, resumed.measure(p, 9).overlap)
        assert np.array_equal(unbroken.link_counts(), resumed.link_counts())
    assert_same_state(unbroken, resumed)


@pytest.mark.parametrize(
    "choice", [LITERAL, REJECTION_FREE, *(EngineChoice("bitparallel", 64 << i) for i in range(4))], ids=str
)
@pytest.mark.parametrize("low_degree", ["noise", "prune"])
def test_sums_and_link_counts_are_those_of_the_spins(choice, low_degree):
    bundle = bundle_of(choice, Dynamics(QVoter(3), replicas=2, low_degree=low_degree), UNEVEN)
    series, spins = bundle.measure(0.1, 3, 2), bundle.spins()
    assert np.array_equal(series.magnetization[-1], spins.sum(axis=2))
    assert np.array_equal(series.overlap[-1], (spins[0] * spins[1]).sum(axis=1))
    bonds = spins[..., UNEVEN.edges].prod(axis=-1) * UNEVEN.signs
    for negative, active in np.ndindex(2, 2):
        expected = np.sum((bonds == 1 - 2 * active) & ((UNEVEN.signs < 0) == negative), axis=2)
        assert np.array_equal(bundle.link_counts()[..., negative, active], expected)


def test_pruning_keeps_the_core():
    bundle = bundle_of(LITERAL, Dynamics(QVoter(3), low_degree="prune"), UNEVEN)
    core = nx.k_core(nx.Graph(UNEVEN.edges.tolist()), 3)
    assert np.flatnonzero(bundle.spins()).tolist() == sorted(core)
    assert (bundle.nodes, bundle.links) == (len(core), core.number_of_edges())
    assert bundle.low_degree_nodes == np.sum(UNEVEN.degrees < 3) < UNEVEN.n - len(core)


@engines_and_orders()
@pytest.mark.parametrize("rule", [QVoter(1), QVoter(20), TabulatedQVoter(20)], ids=str)
def test_without_noise_consensus_stays_and_a_lone_dissenter_gives_in(choice, update, rule):
    graph = RandomRegular(300, 20).draw(np.random.default_rng(0))
    bundle = bundle_of(choice, Dynamics(rule, update), graph, r=0, start="ordered")
    assert np.all(bundle.measure(0, 5).magnetization == 300)
    bundle.advance(0.5, 1)
    assert np.any(bundle.spins() < 0)
    if rule.q == 20:
        bundle = bundle_of(choice, Dynamics(rule, update), graph, start=np.where(np.arange(300) == 7, -1, 1))
        assert np.all(bundle.measure(0, 1, 30).magnetization == 300)


@dataclass(frozen=True)
class Scrambled(Rule):
    """Flips for certain at an irregular half of the values of x, and otherwise never."""

    min_degree = 2

    def rates(self, degree, p):
        return np.random.default_rng(degree).integers(2, size=degree + 1).astype(float)


@pytest.mark.parametrize("choice", [NARROW, WIDE], ids=str)
@pytest.mark.parametrize("leaves", [*range(2, 10), 15, 16, 17, 63, 64, 3001, 4096])
def test_a_hub_counts_its_active_links_exactly(choice, leaves):
    star = graph_of(leaves + 1, [(0, leaf, 1) for leaf in range(1, leaves + 1)])
    bundle = bundle_of(choice, Dynamics(Scrambled(), "shuffled", low_degree="frozen"), star, r=0.4)
    before, active = bundle.spins()[0], bundle.link_counts()[0, :, :, 1].sum(axis=1)
    bundle.advance(0, 1)
    flipped = bundle.spins()[0] != before
    assert np.array_equal(flipped[:, 0], Scrambled().rates(leaves, 0)[active])
    assert not flipped[:, 1:].any()


@pytest.mark.parametrize("choice", [LITERAL, NARROW], ids=str)
def test_a_shuffled_sweep_visits_every_node_once(choice):
    class Restless(Rule):
        def rates(self, degree, p):
            return np.ones(degree + 1)

    bundle = bundle_of(choice, Dynamics(Restless(), "shuffled"), UNEVEN, start="ordered")
    assert np.all([-UNEVEN.n, UNEVEN.n, -UNEVEN.n] == bundle.measure(0, 3, 3).magnetization.T)


def test_an_absorbing_state_costs_the_rejection_free_engine_nothing():
    bundle = bundle_of(REJECTION_FREE, Dynamics(QVoter(2)), FRUSTRATED, r=0, start="ordered")
    for _ in range(5):
        assert bundle.measure(0, 1, 2 * 10**17).magnetization == 8


@engines_and_orders()
@both_kinds
def test_full_independence_gives_fair_coins(choice, update, rule):
    bundle = bundle_of(choice, Dynamics(rule, update), UNEVEN, r=0, start="ordered")
    squares = bundle.measure(1, 400, 10).magnetization[:, 0, 0] ** 2 / UNEVEN.n
    assert abs(squares.mean() - 1) < 4.5 * np.sqrt(2 / 400)


@pytest.mark.parametrize("r", [0, 1e-3, 0.2, 0.5, 1])
def test_each_lane_draws_its_own_signs(r):
    links = len(UNEVEN.edges)
    negative = bundle_of(WIDE, Dynamics(QVoter(2)), UNEVEN, r=r).link_counts()[0, :, 1].sum(axis=1)
    variance = links * r * (1 - r)
    assert abs(negative.mean() - r * links) <= 4.5 * np.sqrt(variance / 512)
    assert abs(negative.var(ddof=1) - variance) <= 4.5 * np.sqrt((2 * variance**2 + variance) / 511)


@pytest.mark.parametrize(("rule", "p"), [(QVoter(2), 0.1), (Glauber(), 4.0)], ids=str)
def test_equal_lanes_and_replicas_part_and_stay_apart(rule, p):
    graph = BarabasiAlbert(500, 6).draw(np.random.default_rng(0))
    bundle = bundle_of(WIDE, Dynamics(rule, replicas=2), graph, start="ordered")
    bundle.advance(p, 300)
    assert len(np.unique(bundle.spins().reshape(-1, 500), axis=0)) == 2 * 512


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dynamics": Dynamics(QVoter(4), low_degree="prune")}, "no 4-core"),
        ({"start": np.ones(7)}, "8 spins"),
        ({"start": np.zeros(8)}, "8 spins"),
        ({"start": "up"}, "random, ordered"),
        ({"r": 1.5}, "between 0 and 1"),
        ({"graph": graph_of(2, [(0, 2, 1)])}, "from 0 to 1"),
        ({"graph": graph_of(2, [(1, 1, 1)])}, "loops"),
        ({"graph": SignedGraph(2, np.array([[0, 1]]), np.array([0]))}, "one sign"),
        ({"choice": EngineChoice("bitparallel", 100)}, "100 lanes"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        bundle_of(**{"choice": NARROW, "dynamics": Dynamics(QVoter(2)), "graph": RAGGED} | arguments)


def test_bad_calls_are_refused_and_change_nothing():
    bundle, fresh = (bundle_of(NARROW, Dynamics(QVoter(2)), RAGGED) for _ in range(2))
    foreign = bundle_of(WIDE, Dynamics(QVoter(2)), RAGGED).snapshot()
    for call, *arguments in [
        (bundle.advance, float("nan"), 1),
        (bundle.advance, 0.1, -1),
        (bundle.advance, 0.1, 10**30),
        (bundle.measure, 0.1, 1, 0),
        (bundle.restore, foreign),
    ]:
        with pytest.raises(InputError):
            call(*arguments)
    assert_same_state(bundle, fresh)
