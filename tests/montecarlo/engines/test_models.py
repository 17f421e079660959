"""Fields, kinds of agents, groups and starts, in every engine."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from montecarlo import ErdosRenyi, InputError, RandomRegular
from montecarlo.engines import Dynamics, check_start
from montecarlo.engines.kinds import kind_sizes
from montecarlo.engines.rates import panel_size, panel_thresholds
from montecarlo.exact import stationary_averages
from tests.montecarlo.engines.harness import (
    COUNTS,
    FRUSTRATED,
    LIMIT,
    LITERAL,
    NARROW,
    RAGGED,
    REJECTION_FREE,
    assert_agrees,
    bundle_of,
    clique,
    deviations,
    engines_and_orders,
)
from tests.montecarlo.models import Crowd, Epidemic, Independent, IsingInField, Media, Zealot
from tests.montecarlo.rules import QVoter

ALL = (LITERAL, REJECTION_FREE, NARROW, COUNTS)
every_engine = pytest.mark.parametrize("choice", ALL, ids=str)
UNEVEN = ErdosRenyi(301, 6, 0.3).draw(np.random.default_rng(1))
MODELS = [
    (Media(3), {"p": 0.2, "h": 0.4}),
    (Media(2), {"p": 0.7, "h": -0.9, "stubborn": 0.5}),
    (IsingInField(), {"p": 6.0, "h": 0.5}),
    (Crowd(Media(3)), {"p": 0.1}),
    (Crowd(Media(2, by_panel=False), (Independent(), Zealot(-1))), {"p": 0.1, "h": 0.3}),
]


def small(choice):
    return clique(8) if choice == COUNTS else replace(FRUSTRATED, groups=np.arange(8) % 3)


def large(choice):
    return clique(301) if choice == COUNTS else UNEVEN


@pytest.mark.mostly_long
@engines_and_orders(*ALL)
@pytest.mark.parametrize(("model", "values"), MODELS, ids=str)
def test_fields_and_mixtures_match_the_exact_chain(choice, update, model, values):
    dynamics, graph = Dynamics(model, update, replicas=2), small(choice)
    bundle = bundle_of(choice, dynamics, graph, values=values)
    exact = stationary_averages(dynamics, graph, values, kinds=bundle.kinds())
    assert_agrees(bundle, values, exact, list(model.kinds))


@every_engine
def test_the_harness_rejects_a_weaker_field_and_another_share(choice):
    graph, media, crowd = small(choice), Dynamics(Media(3)), Dynamics(Crowd(Media(3)))
    exact = stationary_averages(media, graph, {"p": 0.2, "h": 0.4})
    assert deviations(bundle_of(choice, media, graph), {"p": 0.2, "h": 0.35}, exact)["m"] > LIMIT
    bundle = bundle_of(choice, crowd, graph, values=0.1)
    exact = stationary_averages(crowd, graph, 0.1, kinds=bundle.kinds())
    assert deviations(bundle, {"p": 0.1, "up": 0.125}, exact)["m"] > LIMIT


@every_engine
def test_after_a_change_of_shares_the_chain_is_that_of_the_new_kinds(choice):
    dynamics, graph = Dynamics(Crowd(Media(2)), replicas=2), small(choice)
    bundle, after = bundle_of(choice, dynamics, graph, values=0.3), {"p": 0.3, "up": 0, "down": 0.25}
    bundle.advance(0.3, 5)
    bundle.advance(after, 1)
    exact = stationary_averages(dynamics, graph, after, kinds=bundle.kinds())
    assert_agrees(bundle, after, exact, list(dynamics.model.kinds))


@pytest.mark.parametrize("choice", ALL[:3], ids=str)
@pytest.mark.parametrize("low_degree", ["noise", "frozen", "prune"])
def test_nodes_of_low_degree_in_a_mixture_with_a_field(choice, low_degree):
    dynamics, values = Dynamics(Crowd(Media(3)), low_degree=low_degree), {"p": 0.6, "h": 0.8}
    bundle = bundle_of(choice, dynamics, RAGGED, start="ordered", values=values)
    assert_agrees(
        bundle, values, stationary_averages(dynamics, RAGGED, values, np.ones(8), kinds=bundle.kinds())
    )


def test_the_exact_chain_in_a_field_has_the_boltzmann_distribution():
    spins = np.array(list(np.ndindex((2,) * 8))) * 2 - 1
    weights = np.exp(
        (spins[:, FRUSTRATED.edges].prod(axis=2) @ FRUSTRATED.signs + 0.4 * spins.sum(axis=1)) / 2
    )
    found = stationary_averages(Dynamics(IsingInField()), FRUSTRATED, {"p": 2, "h": 0.4})
    assert found["m"] == pytest.approx(np.average(spins.mean(axis=1), weights=weights), abs=1e-10)
    # A zealot is a spin on which the distribution is conditioned.
    kinds, held = [1, 0, 0, 2, 0, 0, 0, 0], (spins[:, 0] > 0) & (spins[:, 3] < 0)
    found = stationary_averages(Dynamics(Crowd(IsingInField())), FRUSTRATED, {"p": 2, "h": 0.4}, kinds=kinds)
    voters = np.average(spins.sum(axis=1) / 6, weights=weights * held)
    assert [found[f"m_{name}"] for name in ("voter", "up", "down")] == pytest.approx(
        [voters, 1, -1], abs=1e-10
    )
    with pytest.raises(InputError, match="each of the 8 nodes its kind"):
        stationary_averages(Dynamics(Crowd(Media(2))), FRUSTRATED, 0.1)


def test_fields_and_zealots_keep_the_panel_kernel_where_it_is_right():
    assert [panel_size(model) for model in (Media(4), Crowd(Media(4)))] == [4, 4]
    assert panel_size(Crowd(Media(4), (Media(3), Zealot(1)))) == 0
    dynamics, values = Dynamics(Media(2)), {"p": 0.9, "h": 0.0, "stubborn": 0.0}
    assert panel_thresholds(dynamics, values, 1) is not None
    assert panel_thresholds(dynamics, values | {"stubborn": 2.0}, 1) is None  # a negative rate of conforming


@engines_and_orders(*ALL)
@pytest.mark.parametrize("by_panel", [True, False])
def test_annealing_any_parameter_can_be_split_and_restored(choice, update, by_panel):
    dynamics = Dynamics(Crowd(Media(3, by_panel)), update, replicas=2)
    whole, parts = (bundle_of(choice, dynamics, large(choice), start=0.2, values=0.1) for _ in range(2))
    for values in ({"p": 0.1}, {"p": 0.1, "h": 0.5}, {"p": 0.1, "up": 0.05}, {"p": 0.2, "down": 0.4}):
        series = whole.measure(values, 2, 3)
        parts.advance(values, 2)
        snapshot, parts = parts.snapshot(), bundle_of(choice, dynamics, large(choice), start=0.2, values=0.1)
        parts.restore(snapshot)
        assert np.array_equal(parts.measure(values, 1, 4).by_kind[0], series.by_kind[1])
    np.testing.assert_equal(whole.snapshot(), parts.snapshot())


@every_engine
def test_sums_by_kind_and_group_are_those_of_the_spins(choice):
    graph = large(choice) if choice == COUNTS else replace(UNEVEN, groups=np.arange(301) // 120)
    bundle = bundle_of(choice, Dynamics(Crowd(Media(4)), replicas=2, low_degree="prune"), graph, values=0.2)
    for series in (bundle.current, lambda: bundle.measure({"p": 0.2, "up": 0.5}, 2)):
        series, spins, kinds = series(), bundle.spins(), bundle.kinds()
        assert np.array_equal(series.magnetization[-1], spins.sum(axis=2))
        assert np.array_equal(series.overlap[-1], spins.prod(axis=0).sum(axis=1))
        assert np.all(spins[..., kinds == 1] == 1) & np.all(spins[..., kinds == 2] == -1)
        for index in range(3):
            assert np.array_equal(series.by_kind[-1, :, index], spins[..., kinds == index].sum(axis=2))
            assert bundle.kind_sizes[index] == np.sum(kinds == index)
            if choice != COUNTS:
                assert np.array_equal(
                    series.by_group[-1, :, index], spins[..., graph.groups == index].sum(axis=2)
                )


def test_kinds_are_nested_as_a_share_changes_and_come_back_with_it():
    shares = [{"p": 0.1, "up": z / 2, "down": z / 2} for z in (0, 0.05, 0.3, 0.9, 0.3, 0.05)]
    bundle, seen = bundle_of(LITERAL, Dynamics(Crowd(Media(2))), UNEVEN, values=shares[0]), []
    for values in shares:
        bundle.advance(values, 1)
        seen.append(bundle.kinds())
    for fewer, more in pairwise(seen[:4]):
        assert np.array_equal(fewer[fewer > 0], more[fewer > 0])
    np.testing.assert_equal(seen[4:], [seen[2], seen[1]])
    assert np.bincount(seen[2]).tolist() == [211, 45, 45]


@given(n=st.integers(1, 10**6), up=st.floats(0, 0.5), down=st.floats(0, 0.5))
def test_the_sizes_of_kinds_are_their_shares_rounded(n, up, down):
    model = Crowd(Media(2))
    for values in ({"up": up, "down": down}, {"up": up, "down": up}):
        sizes, exact = kind_sizes(model, values, n), n * model.shares(values)
        assert sizes.sum() == n
        assert np.all((sizes >= 0) & (np.abs(sizes - exact) <= 1 + 1e-5))
    assert sizes[1] == sizes[2] or exact[0] < 1 or round(exact[0] - exact[1], 5) == 0


@every_engine
def test_a_mean_spin_is_met_exactly_and_at_random_places(choice):
    dynamics, graph = Dynamics(Crowd(Media(2)), replicas=2), large(choice)
    bundle = bundle_of(choice, dynamics, graph, start=0.3, values=0.1)
    assert np.all(bundle.current().magnetization == 2 * 196 - 301)
    assert len(np.unique(bundle.spins().reshape(-1, 301), axis=0)) == 2 * choice.lanes
    bundles = [
        bundle_of(choice, Dynamics(QVoter(2)), small(choice), start=-0.75, seed=seed) for seed in range(80)
    ]
    places = np.sum([(one.spins()[0] > 0).sum(axis=0) for one in bundles], axis=0)
    assert places.sum() == 80 * choice.lanes
    assert stats.chisquare(places).pvalue > 1e-5


@pytest.mark.parametrize(("start", "total"), [(1, 6), (-1, -4)])
def test_the_extreme_starts_turn_all_but_the_zealots(start, total):
    bundle = bundle_of(NARROW, Dynamics(Crowd(Media(2))), FRUSTRATED, start=start, values=0.1)
    assert np.all(bundle.current().magnetization == total)


@pytest.mark.parametrize("choice", ALL[:3], ids=str)
def test_a_polarized_start_turns_the_groups_up_and_down(choice):
    bundle = bundle_of(choice, Dynamics(QVoter(2)), small(choice), start="polarized")
    assert np.all(bundle.spins() == [1, -1, 1, 1, -1, 1, 1, -1])


@pytest.mark.parametrize(
    ("start", "message"),
    [("polarized", "needs a graph with groups"), (1.5, "between -1 and 1"), (0.9, "between -0.5 and 0.75")],
)
def test_an_impossible_start_is_refused(start, message):
    dynamics = Dynamics(Crowd(Media(2)))
    with pytest.raises(InputError, match=message):
        bundle_of(NARROW, dynamics, FRUSTRATED, start=start, values=0.1)
    with pytest.raises(InputError, match=message):
        check_start(start, dynamics, RandomRegular(8, 4), 0.1)


@every_engine
def test_absorbing_states_hang_no_engine(choice):
    graph, values = clique(30), {"beta": 0.2, "gamma": 0.5}
    bundle = bundle_of(choice, Dynamics(Epidemic()), graph, start="ordered")
    assert np.all(bundle.measure(values, 2, 300).magnetization == -30)
    assert not bundle.run_until(values, -np.inf, 0, 10).side.any()
    with pytest.raises(InputError, match="no noise"):
        bundle.advance(0.1, 1)
    values = {"p": 0.5, "up": 0.8, "down": 0.2}
    zealots = bundle_of(choice, Dynamics(Crowd(Media(2))), graph, values=values)
    assert np.all(zealots.measure(values, 2, 50).magnetization == 18)
