"""Models with three states, or with moves that count several things, against the exact chain."""

from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.special import binom
from scipy.stats import chisquare

from montecarlo import Complete, InputError, RandomRegular
from montecarlo.engines import Dynamics, choose_engine
from montecarlo.exact import BirthDeathChain, stationary_averages
from montecarlo.moves import FLIPS, Move
from tests.montecarlo.engines.harness import (
    BATCHES,
    COUNTS,
    LIMIT,
    LITERAL,
    NARROW,
    REJECTION_FREE,
    bundle_of,
    clique,
    engines_and_orders,
    graph_of,
    moments,
    scores,
)
from tests.montecarlo.models import Crowd, Model
from tests.montecarlo.rules import TabulatedQVoter

GENERAL = (LITERAL, REJECTION_FREE, COUNTS)
every_engine = pytest.mark.parametrize("choice", GENERAL, ids=str)
SIGNED = graph_of(
    6, [(0, 1, 1), (0, 2, -1), (0, 3, 1), (0, 4, 1), (1, 2, 1), (1, 5, -1), (2, 3, -1), (3, 4, 1)]
)


def friends(state):
    return frozenset({(0, state)})


def foes(state):
    return frozenset({(1, state)})


class General(Model):
    fixed_state = None


@dataclass(frozen=True)
class SIRS(General):
    """Links of either sign infect, and so does the outside world. Two of its moves count nothing."""

    states = ("S", "I", "R")
    moves = (Move(0, 1, (friends(1) | foes(1),)), Move(1, 2, ()), Move(2, 0, ()))

    def move_rates(self, degree, values):
        return [np.linspace(values["p"], 1, degree + 1), 0.3, 0.15]


@dataclass(frozen=True)
class Voter(General):
    """The q-voter with q = 2. A friend argues for its own state, and a foe for the next one."""

    states = ("A", "B", "C")
    moves = tuple(Move(a, b, (friends(b) | foes((b - 1) % 3),)) for a, b in permutations(range(3), 2))
    min_degree = 2

    def move_rates(self, degree, values):
        unanimous = binom(np.arange(degree + 1), 2) / max(binom(degree, 2), 1)
        return [(1 - values["p"]) * unanimous + values["p"] / 3] * 6


@dataclass(frozen=True)
class Wary(General):
    """Adopts a state that friends hold, unless foes do, or friends hold its own: three counts for a move.

    Some of its rates add up to 1, which the rejection-free engine's bounds must not exceed.
    """

    states: tuple = ("A", "B", "C")
    weight: float = 1.0

    @property
    def moves(self):
        pairs = permutations(range(len(self.states)), 2)
        return [Move(a, b, (friends(b), foes(b), friends(a))) for a, b in pairs]

    def move_rates(self, degree, values):
        held, opposed, own = np.indices((degree + 1,) * 3)
        share = held / np.maximum(held + own, degree) / (1 + self.weight * opposed + own)
        noise = [values["p"] * (1 + move.target) / 5 for move in self.moves]
        return [(1 - values["p"]) * share + one for one in noise]


@dataclass(frozen=True)
class Stubborn(General):
    fixed_state: int


@dataclass(frozen=True)
class Town(Crowd):
    states = ("A", "B", "C")


TOWN = Town(Voter(), (Stubborn(1), SIRS()))


def small(choice):
    return clique(6) if choice == COUNTS else replace(SIGNED, groups=np.arange(6) % 2)


def deviations(bundle, model, p, exact):
    def batch():
        series, counts, links = [], [], []
        for _ in range(100):
            series.append(bundle.measure(p, 20))
            counts.append(bundle.state_counts().sum(axis=2).mean(axis=(0, 1)) / bundle.nodes)
            links.append(bundle.link_counts().mean(axis=(0, 1)) / bundle.links)
        shares, links = np.mean(counts, axis=0), np.mean(links, axis=0)
        return {
            **{f"share_{state}": share for state, share in zip(model.states, shares, strict=True)},
            **moments("m", np.array([one.magnetization for one in series]), bundle.nodes),
            **moments("overlap", np.array([one.overlap for one in series]), bundle.nodes),
            "active": links[:, 1].sum(),
            "active_negative": links[1, 1],
        }

    bundle.advance(p, 1000)
    return scores([batch() for _ in range(BATCHES)], exact)


def test_the_exact_chain_is_that_of_a_matrix_written_out_in_full():
    graph, model, p = graph_of(4, [(0, 1, 1), (0, 2, -1), (0, 3, 1), (1, 2, 1), (2, 3, -1)]), Wary(), 0.1
    configurations = list(product(range(3), repeat=4))
    updates = np.array([np.eye(81)] * 4)
    for (row, states), node in product(enumerate(configurations), range(4)):
        ends = [
            (int(graph.signs[link] < 0), states[graph.edges[link, 1 - side]])
            for link, side in np.argwhere(graph.edges == node)
        ]
        for move, rates in zip(model.moves, model.move_rates(len(ends), {"p": p}), strict=True):
            if move.source == states[node]:
                rate = rates[tuple(sum(end in count for end in ends) for count in move.counts)]
                updates[
                    node, row, configurations.index((*states[:node], move.target, *states[node + 1 :]))
                ] += rate
                updates[node, row, row] -= rate
    sweep = np.mean([np.linalg.multi_dot(order) for order in permutations(updates)], axis=0)
    states = np.array(configurations)
    for update, matrix in {"random": updates.mean(axis=0), "shuffled": sweep}.items():
        weights = null_space(matrix.T - np.eye(81))[:, 0]
        weights /= weights.sum()
        expected = {f"share_{name}": weights @ np.mean(states == i, axis=1) for i, name in enumerate("ABC")}
        expected["overlap2"] = weights @ (2 * np.mean(states == states[:, None], axis=2) - 1) ** 2 @ weights
        found = stationary_averages(Dynamics(model, update), graph, p)
        assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-10)


@pytest.mark.mostly_long
@engines_and_orders(*GENERAL)
@pytest.mark.parametrize("model", [SIRS(), Voter(), Wary(), Wary(("A", "B")), TOWN], ids=str)
def test_every_engine_matches_the_exact_chain(choice, update, model):
    dynamics, graph = Dynamics(model, update, replicas=2), small(choice)
    bundle = bundle_of(choice, dynamics, graph, values=0.1)
    found = deviations(bundle, model, 0.1, stationary_averages(dynamics, graph, 0.1, kinds=bundle.kinds()))
    assert max(found.values()) < LIMIT, found


@pytest.mark.mostly_long
@every_engine
def test_a_wrong_model_is_rejected(choice):
    """On the complete graph there are no foes to weigh, so there the noise is wrong."""
    model, p = (Wary(), 0.15) if choice == COUNTS else (Wary(weight=0), 0.1)
    graph = clique(6) if choice == COUNTS else replace(clique(6), signs=np.where(np.arange(15) % 3, 1, -1))
    exact = stationary_averages(Dynamics(Wary()), graph, 0.1)
    bundle = bundle_of(choice, Dynamics(model, replicas=2), graph)
    assert max(deviations(bundle, model, p, exact).values()) > LIMIT


@every_engine
@pytest.mark.parametrize("p", [0.3, 1.0])
def test_time_is_counted_in_attempts(choice, p):
    """Among nodes that are all in the first state, each attempt succeeds with the sum of its two noises."""
    times = []
    for seed in range(400 // choice.lanes):
        bundle = bundle_of(choice, Dynamics(Wary()), clique(4), start="ordered", seed=seed)
        times.extend(4 * bundle.run_until(p, 0.5, np.inf, 1000).time)
    assert abs(np.mean(times) - 1 / p) <= 4.5 * np.sqrt((1 - p) / p**2 / 400)


@pytest.mark.long
@every_engine
def test_many_states_spread_evenly_under_pure_noise(choice):
    class Restless(General):
        states = range(64)
        moves = tuple(Move(a, b, (friends(b),)) for a, b in permutations(states, 2))

        def move_rates(self, degree, values):
            return [np.full(degree + 1, 1 / 64)] * len(self.moves)

    bundle, counts = bundle_of(choice, Dynamics(Restless()), clique(8), start="ordered"), np.zeros(64)
    for _ in range(100):
        bundle.advance(0, 15)  # after which a node has been passed over with probability 1e-7
        counts += bundle.state_counts().sum(axis=(0, 1, 2))
    assert chisquare(counts).pvalue > 1e-5


@every_engine
def test_counts_by_type_and_state_are_those_of_the_start_and_survive_a_snapshot(choice):
    graph, start, values = small(choice), np.array(list("ACBCCA")), {"p": 0.2, "up": 0.34, "down": 0.17}
    whole, resumed = (
        bundle_of(choice, Dynamics(TOWN, replicas=2), graph, None, start, 1, values) for _ in range(2)
    )
    kinds, groups = whole.kinds(), len(whole.group_sizes)
    expected = np.zeros((3 * groups, 3), int)
    states = np.where(kinds == 1, 1, ["ABC".index(one) for one in start])
    np.add.at(expected, (groups * kinds + np.arange(6) % groups, states), 1)
    assert np.all(whole.state_counts() == expected)
    whole.advance(values, 7)
    resumed.restore(whole.snapshot())
    assert np.array_equal(whole.measure(values, 9).by_kind, resumed.measure(values, 9).by_kind)
    assert np.array_equal(whole.state_counts(), resumed.state_counts())
    assert np.array_equal(whole.state_counts()[..., 0].sum(axis=2), np.sum(whole.spins() > 0, axis=2))


@dataclass(frozen=True)
class Flips(General):
    """The two-state q-voter, written with moves."""

    states, moves, min_degree = ("up", "down"), FLIPS, 2

    def move_rates(self, degree, values):
        return [TabulatedQVoter(2).rates(degree, values["p"])] * 2


@pytest.mark.parametrize("choice", [*GENERAL, NARROW], ids=str)
def test_a_rule_written_with_moves_gives_the_same_bits(choice):
    one, other = (
        bundle_of(choice, Dynamics(model), small(choice)) for model in (Flips(), TabulatedQVoter(2))
    )
    assert np.array_equal(one.measure(0.2, 50).magnetization, other.measure(0.2, 50).magnetization)
    counts = one.state_counts().sum(axis=2)
    assert np.array_equal(counts[..., 0] - counts[..., 1], one.spins().sum(axis=2))
    assert np.all(counts.sum(axis=2) == 6)


def test_the_birth_death_chain_takes_moves_with_several_counts():
    model = Wary(("A", "B"))
    exact, found = (
        stationary_averages(Dynamics(model), clique(6), 0.1),
        BirthDeathChain(model, 6, 0.1).averages(),
    )
    assert [found[name] for name in ("m", "m2", "active")] == pytest.approx(
        [exact[name] for name in ("m", "m2", "active")], abs=1e-10
    )


def test_auto_takes_an_engine_that_accepts_the_model():
    def chosen(ensemble, p, update="random"):
        return choose_engine("auto", Dynamics(Voter(), update), ensemble, [p]).name

    assert chosen(RandomRegular(1000, 3), 1e-3) == "rejectionfree"
    assert (
        chosen(RandomRegular(1000, 3), 0.9) == chosen(RandomRegular(1000, 3), 1e-3, "shuffled") == "literal"
    )
    assert chosen(Complete(100), 0.1) == "counts"


class Overfull(Voter):
    def move_rates(self, degree, values):
        return [np.full(degree + 1, 0.6)] * 6


@dataclass(frozen=True)
class Astray(SIRS):
    moves: tuple


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bundle_of(NARROW, Dynamics(Voter()), SIGNED), "only two-state rules"),
        (lambda: bundle_of(NARROW, Dynamics(Wary(("A", "B"))), SIGNED), "of the active links"),
        (lambda: bundle_of(COUNTS, Dynamics(Wary()), clique(400)), "too large a table"),
        (lambda: bundle_of(LITERAL, Dynamics(Astray([Move(0, 3, ())])), SIGNED), "state must"),
        (
            lambda: bundle_of(LITERAL, Dynamics(Astray([Move(0, 1, (frozenset({(2, 0)}),))])), SIGNED),
            "class must",
        ),
        (lambda: bundle_of(LITERAL, Dynamics(Voter()), SIGNED, start=np.ones(6)), "6 states, each one of"),
        (lambda: stationary_averages(Dynamics(Overfull()), SIGNED, 0.1), "add up to more than 1"),
        (lambda: stationary_averages(Dynamics(Voter()), clique(11), 0.1), "at most 10 nodes"),
        (lambda: BirthDeathChain(Voter(), 10, 0.1), "two states, not 3"),
    ],
)
def test_what_cannot_be_done_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
