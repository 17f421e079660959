"""Each node's simulated mean spin, against sums over all configurations."""

import itertools

import numpy as np
import pytest
import xarray as xr

import montecarlo
import pairapprox as pa
from montecarlo import InputError

LINKS = [
    ("a", "b", 1),
    ("b", "c", -1),
    ("c", "d", 1),
    ("a", "d", -1),
    ("a", "c", -1),
    ("d", "e", 1),
    ("e", "f", -1),
]
SPINS = np.array(list(itertools.product([1, -1], repeat=6)))
MODE = np.array([1, 1, -1, -1, -0.5, 0.25])


def boltzmann(temperature, h=0.0):
    graph = montecarlo.signed_graph(LINKS)
    assert list(graph.labels) == list("abcdef")
    weights = np.exp((SPINS[:, graph.edges].prod(axis=2) @ graph.signs + h * SPINS.sum(axis=1)) / temperature)
    return weights / weights.sum()


def sigmas(data, exact):
    return abs(data.m_node.values - exact) / data.m_node_err.values


@pytest.mark.parametrize("engine", ["bitparallel", "literal"])
def test_aligned_means_and_the_order_along_a_mode(engine):
    data = montecarlo.simulate_nodes(pa.Glauber(), LINKS, 2.0, mode=MODE, engine=engine, samples=256, seed=1)
    aligned = SPINS * np.sign(SPINS @ MODE)[:, None]
    assert sigmas(data, boltzmann(2.0) @ aligned).max() < 4
    assert sigmas(data, boltzmann(2.4) @ aligned).max() > 4
    assert abs(data.order - boltzmann(2.0) @ aligned @ MODE / abs(MODE).sum()) < 4 * data.order_err
    assert data.equilibrated


def test_without_the_symmetry_nothing_is_aligned():
    data = montecarlo.simulate_nodes(pa.IsingInField(), LINKS, 2.0, parameters={"h": -0.5}, seed=1)
    assert sigmas(data, boltzmann(2.0, -0.5) @ SPINS).max() < 4
    assert data.order.item() == pytest.approx(data.m_node.mean().item(), abs=1e-6)


@pytest.mark.long
def test_the_errors_are_the_scatter_between_seeds():
    runs = [
        montecarlo.simulate_nodes(
            pa.Glauber(), LINKS, 2.0, mode=MODE, transient=40, sweeps=128, seed=seed, jobs=1
        )
        for seed in range(12)
    ]
    exact = boltzmann(2.0) @ (SPINS * np.sign(SPINS @ MODE)[:, None])
    assert 0.6 < np.sqrt(np.mean([sigmas(one, exact) ** 2 for one in runs])) < 1.5


def test_two_camps_are_found_without_a_mode_and_whatever_the_jobs():
    camps = [(i, j, 1 if i % 2 == j % 2 else -1) for i in range(20) for j in range(i)]
    one, two = (montecarlo.simulate_nodes(pa.QVoter(2), camps, 0.1, seed=2, jobs=jobs) for jobs in (1, 2))
    xr.testing.assert_identical(one, two)
    camp = np.array([label % 2 * 2 - 1 for label in one.node.values])
    assert abs(one.m_node.values @ camp) / 20 > 0.8


def test_a_pruned_node_has_no_mean():
    data = montecarlo.simulate_nodes(pa.QVoter(2), LINKS, 0.3, low_degree="prune", seed=1)
    assert data.node.values[np.isnan(data.m_node.values)].tolist() == ["e", "f"]


def test_a_short_run_is_flagged():
    with pytest.warns(montecarlo.EquilibrationWarning):
        data = montecarlo.simulate_nodes(pa.QVoter(2), LINKS, 0.02, mode=MODE, transient=0, sweeps=16, seed=1)
    assert not data.equilibrated


@pytest.mark.parametrize(
    ("network", "keywords", "message"),
    [
        (montecarlo.RandomRegular(20, k=4), {"p": 0.1}, "give one network"),
        (LINKS, {"p": [0.1, 0.2]}, "one value of p"),
        (LINKS, {"p": 0.1, "mode": [0] * 6}, "0 at every node"),
        (LINKS, {"p": 0.1, "mode": {"a": 1}}, "no value for node 'b'"),
    ],
)
def test_refusals(network, keywords, message):
    with pytest.raises(InputError, match=message):
        montecarlo.simulate_nodes(pa.QVoter(2), network, **keywords)
