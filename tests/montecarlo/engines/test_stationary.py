"""Every engine, in every order that it offers, against exact results."""

import itertools
from math import comb

import numpy as np
import pytest
from scipy import stats

from montecarlo import Complete, PowerLaw, SignedGraph
from montecarlo.engines.interface import Dynamics
from montecarlo.exact import stationary_averages
from tests.montecarlo.engines.harness import (
    BATCHES,
    FRUSTRATED,
    LIMIT,
    LITERAL,
    NARROW,
    RAGGED,
    REJECTION_FREE,
    WIDE,
    assert_agrees,
    bundle_of,
    deviations,
    engines_and_orders,
    graph_of,
    moments,
    scores,
)
from tests.montecarlo.rules import Glauber, PanelWithRepetition, QVoter, TabulatedQVoter, Zigzag

RULES = [(QVoter(3), 0.1), (QVoter(1), 0.2), (TabulatedQVoter(3), 0.1), (Glauber(), 2.0), (Zigzag(), 0.1)]


@pytest.mark.mostly_long
@engines_and_orders()
@pytest.mark.parametrize(("rule", "p"), RULES, ids=str)
def test_two_replicas_match_the_exact_chain(choice, update, rule, p):
    dynamics = Dynamics(rule, update, replicas=2)
    assert_agrees(bundle_of(choice, dynamics, FRUSTRATED), p, stationary_averages(dynamics, FRUSTRATED, p))


@engines_and_orders(WIDE)
@pytest.mark.parametrize(("rule", "p"), [(QVoter(3), 0.1), (Zigzag(), 0.1)], ids=str)
def test_the_widest_word_matches_the_exact_chain(choice, update, rule, p):
    dynamics = Dynamics(rule, update)
    assert_agrees(bundle_of(choice, dynamics, FRUSTRATED), p, stationary_averages(dynamics, FRUSTRATED, p))


@engines_and_orders()
def test_the_harness_rejects_a_panel_drawn_with_repetition(choice, update):
    exact = stationary_averages(Dynamics(QVoter(3), update), FRUSTRATED, 0.1)
    wrong = bundle_of(choice, Dynamics(PanelWithRepetition(3), update, replicas=2), FRUSTRATED)
    assert max(deviations(wrong, 0.1, exact).values()) > 2 * LIMIT


@engines_and_orders()
def test_the_harness_tells_the_update_orders_apart(choice, update):
    """The orders differ most on a very small graph."""
    graph = graph_of(4, [(0, 1, 1), (0, 2, 1), (1, 2, -1), (2, 3, 1)])
    bundle = bundle_of(choice, Dynamics(Zigzag(), update, replicas=2), graph)
    for order in ("random", "shuffled"):
        found = deviations(bundle, 0.05, stationary_averages(Dynamics(Zigzag(), order), graph, 0.05))
        assert (max(found.values()) < LIMIT) == (order == update), found


@pytest.mark.mostly_long
@engines_and_orders()
@pytest.mark.parametrize("rule", [QVoter(3), TabulatedQVoter(3)], ids=str)
@pytest.mark.parametrize("low_degree", ["noise", "frozen", "prune"])
def test_nodes_of_low_degree(choice, update, rule, low_degree):
    dynamics, start = (
        Dynamics(rule, update, low_degree=low_degree),
        np.array([1, 1, -1, 1, 1, -1, 1, 1], np.int8),
    )
    bundle = bundle_of(choice, dynamics, RAGGED, start=start)
    assert_agrees(bundle, 0.2, stationary_averages(dynamics, RAGGED, 0.2, start))
    assert (bundle.low_degree_nodes, bundle.nodes) == (2, 4 if low_degree == "prune" else 8)


@engines_and_orders()
@pytest.mark.parametrize("rule", [QVoter(3), Glauber()], ids=str)
def test_a_gauge_transformation_changes_no_trajectory(choice, update, rule):
    gauge, dynamics = np.array([1, -1, -1, 1, 1, -1, 1, 1], np.int8), Dynamics(rule, update, replicas=2)
    gauged = SignedGraph(8, FRUSTRATED.edges, FRUSTRATED.signs * gauge[FRUSTRATED.edges].prod(axis=1))
    one, other = (
        bundle_of(choice, dynamics, FRUSTRATED, start="ordered"),
        bundle_of(choice, dynamics, gauged, start=gauge),
    )
    assert np.array_equal(one.measure(0.7, 200).overlap, other.measure(0.7, 200).overlap)
    assert np.array_equal(one.spins() * gauge, other.spins())
    assert np.array_equal(one.link_counts().sum(axis=2), other.link_counts().sum(axis=2))


@pytest.mark.mostly_long
@pytest.mark.parametrize("choice", [LITERAL, REJECTION_FREE, NARROW], ids=str)
@pytest.mark.parametrize(("rule", "p"), [(QVoter(4), 0.35), (Glauber(), 45.0)], ids=str)
def test_the_complete_graph_is_a_birth_death_chain(choice, rule, p):
    n = 40
    rates, up = rule.rates(n - 1, p), np.arange(n)
    weights = np.cumprod([1, *((n - up) * rates[up] / ((up + 1) * rates[n - 1 - up]))])
    weights, m = weights / weights.sum(), np.linspace(-1, 1, n + 1)
    exact = {
        "m_abs": weights @ np.abs(m),
        "m4": weights @ m**4,
        "active": weights @ (1 - m**2) * n / (2 * n - 2),
    }
    assert_agrees(
        bundle_of(choice, Dynamics(rule), Complete(n).draw(np.random.default_rng(0)), r=0), p, exact
    )


@pytest.mark.parametrize("choice", [LITERAL, REJECTION_FREE, NARROW], ids=str)
def test_own_signs_give_the_disorder_average(choice):
    pairs, r, dynamics = list(itertools.combinations(range(4), 2)), 0.3, Dynamics(QVoter(2), replicas=2)
    exact = dict.fromkeys(["m2", "overlap2"], 0.0)
    for signs in itertools.product([1, -1], repeat=6):
        graph = graph_of(4, np.column_stack([pairs, signs]))
        averages, weight = (
            stationary_averages(dynamics, graph, 0.2),
            r ** signs.count(-1) * (1 - r) ** signs.count(1),
        )
        exact = {name: total + weight * averages[name] for name, total in exact.items()}
    batches = []
    for seed in range(10 * BATCHES):
        bundle = bundle_of(choice, dynamics, graph, r=r, seed=seed)
        bundle.advance(0.2, 100)
        series = bundle.measure(0.2, 200)
        batches.append(moments("m", series.magnetization, 4) | moments("overlap", series.overlap, 4))
    assert max(scores(batches, exact).values()) < LIMIT


@engines_and_orders()
@pytest.mark.parametrize("rule", [QVoter(3), TabulatedQVoter(3)], ids=str)
def test_a_sweep_is_exactly_n_attempts(choice, update, rule):
    """On isolated nodes m keeps a known part of itself in each sweep."""
    p, n = 0.6, 3
    kept = (1 - p / n) ** n if update == "random" else 1 - p
    m = bundle_of(choice, Dynamics(rule, update), graph_of(n, [])).measure(p, 4000 * BATCHES).magnetization
    batches = [{"product": np.mean(part[1:] * part[:-1]) / n} for part in np.split(m, BATCHES)]
    assert scores(batches, {"product": kept})["product"] < LIMIT
    assert scores(batches, {"product": np.exp(-p)})["product"] > LIMIT  # as in continuous time


@pytest.mark.mostly_long
@engines_and_orders(REJECTION_FREE, NARROW)
@pytest.mark.parametrize("rule", [QVoter(4), TabulatedQVoter(4)], ids=str)
def test_fast_engines_follow_the_literal_one_in_time_on_a_large_uneven_graph(choice, update, rule):
    graph = PowerLaw(700, 12, 0.1, gamma=2.2).draw(np.random.default_rng(0))

    def decay(engine, seed):
        bundle = bundle_of(engine, Dynamics(rule, update), graph, start="ordered", seed=seed)
        return bundle.measure(0.15, 3, 4).magnetization.mean(axis=(1, 2))

    literal, fast = (
        [decay(LITERAL, seed) for seed in range(400)],
        [decay(choice, seed) for seed in range(400, 600)],
    )
    assert np.abs(stats.ttest_ind(literal, fast, equal_var=False).statistic).max() < LIMIT


@pytest.mark.mostly_long
@engines_and_orders()
@pytest.mark.parametrize("kind", [QVoter, TabulatedQVoter])
@pytest.mark.parametrize(("leaves", "up", "q"), [(22, 1, 20), (300, 90, 4)])
def test_a_hub_meets_a_unanimous_panel_as_often_as_it_should(choice, update, kind, leaves, up, q):
    """Among frozen leaves the hub is a chain of two states, whose weights are the inverse of their rates."""
    p, star = 0.2, graph_of(leaves + 1, [(0, leaf, 1) for leaf in range(1, leaves + 1)])
    start = np.where(np.arange(leaves + 1) > leaves - up, 1, -1)
    bundle = bundle_of(choice, Dynamics(kind(q), update, low_degree="frozen"), star, start=start)
    bundle.advance(p, 100)
    hub = [{"spin": bundle.measure(p, 1000).magnetization.mean() - start[1:].sum()} for _ in range(BATCHES)]

    def score(panel):
        rise, fall = ((1 - p) * comb(x, panel) / comb(leaves, panel) + p / 2 for x in (up, leaves - up))
        return scores(hub, {"spin": (rise - fall) / (rise + fall)})["spin"]

    assert score(q) < LIMIT < score(q + 1)


@pytest.mark.mostly_long
@engines_and_orders()
@pytest.mark.parametrize("rule", [QVoter(3), TabulatedQVoter(3)], ids=str)
def test_rare_noise_comes_at_its_rate(choice, update, rule):
    """Ordered isolated nodes lose their magnetisation as exp(−p t)."""
    n, p = 1000, 1e-15 if choice == REJECTION_FREE else 2e-4
    bundles = (
        bundle_of(choice, Dynamics(rule, update), graph_of(n, []), start="ordered", seed=seed)
        for seed in range(BATCHES)
    )
    batches = [{"m": bundle.measure(p, 1, round(0.1 / p)).magnetization.mean() / n} for bundle in bundles]
    assert scores(batches, {"m": np.exp(-0.1)})["m"] < LIMIT < scores(batches, {"m": np.exp(-0.2)})["m"]


def test_rejection_free_keeps_rates_that_differ_by_twelve_orders_of_magnitude():
    """A consensus is left once in 10¹² sweeps, and then the birth-death chain decides where it ends."""
    n, p, rule = 4, 1e-12, QVoter(1)
    bundle = bundle_of(REJECTION_FREE, Dynamics(rule), Complete(n).draw(np.random.default_rng(0)))
    m = bundle.measure(p, 500 * BATCHES, 10**12).magnetization / n
    batches = [{"product": np.mean(part[1:] * part[:-1])} for part in np.split(m, BATCHES)]
    # In the noisy voter model m decays as exp(−p t), whatever the rate of imitation.
    assert np.all(np.abs(m) == 1)
    assert scores(batches, {"product": np.exp(-1)})["product"] < LIMIT
    assert scores(batches, {"product": np.exp(-0.8)})["product"] > LIMIT
