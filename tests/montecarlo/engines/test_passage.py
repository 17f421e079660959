"""First passages in every engine, against the birth-death chain and bit for bit."""

import numpy as np
import pytest

from montecarlo import ErdosRenyi, InputError
from montecarlo.engines import Dynamics, EngineChoice
from montecarlo.exact import BirthDeathChain
from tests.montecarlo.engines.harness import (
    BATCHES,
    COUNTS,
    LIMIT,
    LITERAL,
    NARROW,
    REJECTION_FREE,
    WIDE,
    bundle_of,
    clique,
    engines_and_orders,
    scores,
)
from tests.montecarlo.models import Crowd, IsingInField, Media, Voter
from tests.montecarlo.rules import QVoter, Rule

ALL = (LITERAL, REJECTION_FREE, NARROW, COUNTS)
UNEVEN = ErdosRenyi(300, 6, 0.1).draw(np.random.default_rng(1))


@pytest.mark.mostly_long
@pytest.mark.parametrize("choice", [*ALL[:3], EngineChoice("counts", 64)], ids=str)
@pytest.mark.parametrize(
    ("model", "values", "start", "bounds"),
    [
        (QVoter(1), 0, 0.25, (-1, 1)),
        (Voter(2), 0.2, 0.25, (-0.5, 1)),
        (Crowd(Media(2)), {"p": 0.4, "h": -0.5}, "ordered", (0, np.inf)),
        (IsingInField(), {"p": 30, "h": 2}, 0, (-0.25, 0.25)),
    ],
    ids=str,
)
def test_exits_and_times_match_the_exact_chain(choice, model, values, start, bounds):
    chain, graph, batches = BirthDeathChain(model, 16, values), clique(16), []
    exact = {"up": chain.exit_probability(start, *bounds), "time": chain.passage_time(start, *bounds)}
    for seed in range(BATCHES * (12 if choice.lanes == 1 else 4)):
        bundle = bundle_of(choice, Dynamics(model), graph, start=start, seed=seed, values=values)
        arrivals = bundle.run_until(values, *bounds, 10**6)
        batches.append({"up": np.mean(arrivals.side > 0), "time": arrivals.time.mean()})
    assert max(scores(batches, exact).values()) < LIMIT
    assert scores(batches, {"time": 1.4 * exact["time"]})["time"] > LIMIT


class Restless(Rule):
    def rates(self, degree, p):
        return np.ones(degree + 1)


@engines_and_orders(*ALL)
def test_the_time_is_exact_to_one_update(choice, update):
    """Every attempt flips a spin: the first leaves order, and in a shuffled sweep none flips back."""
    flips = 1 if update == "random" else 270
    bundle = bundle_of(choice, Dynamics(Restless(), update), clique(300), start="ordered")
    arrivals = bundle.run_until(0, 1 - flips / 150, np.inf, 3)
    assert np.all(arrivals.time == flips / 300)
    assert np.all(arrivals.side == -1)


@engines_and_orders(*ALL, WIDE)
def test_a_passage_can_be_split_and_restored_and_stops_on_its_bound(choice, update):
    def fresh():
        return bundle_of(
            choice, Dynamics(Media(2), update), clique(300) if choice == COUNTS else UNEVEN, start=0
        )

    whole, parts = fresh(), fresh()
    expected, waiting = whole.run_until(0.2, -0.2, 0.205, 10**4), []
    for sweeps in (0, 1, 2, 3, 10, 30, 10**4, 5):
        arrivals, snapshot, parts = parts.run_until(0.2, -0.2, 0.205, sweeps), parts.snapshot(), fresh()
        parts.restore(snapshot)
        waiting.append(np.isnan(arrivals.time).sum())
        assert np.array_equal(np.isnan(arrivals.time), arrivals.side == 0)
    assert choice.lanes == waiting[0] >= waiting[1] > waiting[-1] == 0
    np.testing.assert_equal(vars(arrivals), vars(expected))
    np.testing.assert_equal(parts.snapshot(), whole.snapshot())
    assert np.array_equal(whole.spins()[0].sum(axis=1), np.where(expected.side > 0, 62, -60))


@engines_and_orders(*ALL)
def test_a_passage_follows_the_trajectory_that_measuring_does(choice, update):
    watched, measured = (
        bundle_of(choice, Dynamics(QVoter(1), update), clique(20), start=0) for _ in range(2)
    )
    arrivals, sums = watched.run_until(0, -1, 1, 500), measured.measure(0, 500).magnetization[:, 0]
    assert np.array_equal(np.ceil(arrivals.time), 1 + np.argmax(np.abs(sums) == 20, axis=0))
    assert np.array_equal(20 * arrivals.side, sums[-1])


def test_a_start_beyond_a_bound_has_arrived_and_bad_passages_are_refused():
    bundle = bundle_of(NARROW, Dynamics(QVoter(2)), UNEVEN, start="ordered")
    arrivals = bundle.run_until(0.1, -0.5, 0.5, 10)
    assert np.all((arrivals.time == 0) & (arrivals.side == 1))
    for bounds, message in [((-1, 1), "other bounds"), ((-2, 2), "never reaches"), ((np.nan, 1), "below")]:
        with pytest.raises(InputError, match=message):
            bundle.run_until(0.1, *bounds, 10)
    with pytest.raises(InputError, match="single replica"):
        bundle_of(LITERAL, Dynamics(QVoter(2), replicas=2), UNEVEN).run_until(0.1, -1, 1, 10)
