import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from montecarlo import BarabasiAlbert, Complete, ErdosRenyi, InputError, PowerLaw, RandomRegular
from montecarlo.graphs.pairing import edges_with_degrees

SIGNIFICANCE = 1e-5
ENSEMBLES = [
    RandomRegular(2000, 7, 0.3),
    ErdosRenyi(2000, 6.5, 0.3),
    PowerLaw(2000, 6.5, 0.3),
    PowerLaw(2000, 10, 0.3, gamma=2.1),
    BarabasiAlbert(2000, 6, 0.3),
    Complete(80, 0.3),
]


def assert_simple(graph):
    low, high = graph.edges.T.astype(np.int64)
    assert (graph.edges.dtype, graph.signs.dtype) == (np.int32, np.int8)
    assert np.all((low >= 0) & (low < high) & (high < graph.n))
    assert len(np.unique(low * graph.n + high)) == len(graph.signs)


def draws(ensemble, count):
    rng = np.random.default_rng(0)
    return [ensemble.draw(rng) for _ in range(count)]


@pytest.mark.parametrize("ensemble", ENSEMBLES, ids=str)
def test_graphs_are_simple_and_have_the_stated_k_and_r(ensemble):
    graphs = draws(ensemble, 30)
    for graph in graphs:
        assert_simple(graph)
    for name in ("k", "r"):
        values = [getattr(graph, name) for graph in graphs]
        assert abs(np.mean(values) - getattr(ensemble, name)) <= 5 * stats.sem(values)
    again = draws(pickle.loads(pickle.dumps(ensemble)), 1)[0]
    assert np.array_equal(again.edges, graphs[0].edges)
    assert not np.array_equal(graphs[1].signs, graphs[0].signs)


@pytest.mark.parametrize("ensemble", ENSEMBLES, ids=str)
def test_degrees_follow_the_stated_distribution(ensemble):
    degrees, probabilities = ensemble.degree_distribution()
    assert (probabilities.sum(), degrees @ probabilities) == pytest.approx((1, ensemble.k), rel=1e-12)
    drawn = np.concatenate([graph.degrees for graph in draws(ensemble, 10)])
    found = np.searchsorted(np.sort(drawn), degrees, side="right") / len(drawn)
    assert np.abs(found - np.cumsum(probabilities)).max() < stats.kstwo.isf(SIGNIFICANCE, len(drawn))


def test_the_power_law_has_its_exponent_and_cutoff():
    degrees, probabilities = PowerLaw(10_000, 9, gamma=2.5).degree_distribution()
    scaled = probabilities * degrees**2.5
    assert scaled[1:] == pytest.approx(scaled[1])
    assert 0 < scaled[0] <= scaled[1]
    assert degrees[-1] == 300


@given(n=st.integers(2, 40), data=st.data())
def test_every_possible_regular_graph_is_drawn(n, data):
    k = data.draw(st.integers(1, n - 1))
    assume(n * k % 2 == 0)
    graph = draws(RandomRegular(n, k), 1)[0]
    assert_simple(graph)
    assert np.all(graph.degrees == k)


@pytest.mark.parametrize("k", [199, 200, 398, 399])
def test_dense_regular_graphs(k):
    graph = draws(RandomRegular(400, k), 1)[0]
    assert_simple(graph)
    assert np.all(graph.degrees == k)


@pytest.mark.long
@pytest.mark.parametrize(("n", "k", "labelled_graphs"), [(6, 2, 70), (6, 3, 70), (7, 2, 465)])
def test_small_regular_graphs_are_equally_likely(n, k, labelled_graphs):
    graphs = draws(RandomRegular(n, k), 20 * labelled_graphs)
    counts = Counter(frozenset(map(tuple, graph.edges.tolist())) for graph in graphs)
    assert len(counts) == labelled_graphs
    assert stats.chisquare(list(counts.values())).pvalue > SIGNIFICANCE


def test_large_regular_graphs_have_the_expected_number_of_triangles():
    triangles = []
    for graph in draws(RandomRegular(500, 6), 200):
        linked = np.zeros((500, 500), bool)
        linked[tuple(graph.edges.T)] = True
        triangles.append(np.sum(linked[graph.edges[:, 0]] & linked[graph.edges[:, 1]]))
    assert abs(np.mean(triangles) - 5**3 / 6) < 4.5 * stats.sem(triangles)


def test_every_pair_is_linked_independently():
    counts = Counter(graph.edges.tobytes() for graph in draws(ErdosRenyi(4, 1.5), 3000))
    assert len(counts) == 2**6
    assert stats.chisquare(list(counts.values())).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(
    ("ensemble", "links"),
    [(ErdosRenyi(9, 8), 36), (ErdosRenyi(9, 1e-300), 0), (BarabasiAlbert(5, 4), 10), (Complete(2), 1)],
    ids=str,
)
def test_extreme_graphs(ensemble, links):
    graph, (degrees, probabilities) = draws(ensemble, 1)[0], ensemble.degree_distribution()
    assert_simple(graph)
    assert len(graph.edges) == links
    assert degrees @ probabilities == pytest.approx(graph.k)


def test_degrees_of_no_simple_graph_are_refused_after_bounded_retries():
    with pytest.raises(InputError, match="no simple graph"):
        edges_with_degrees(np.array([3, 3, 1, 1]), np.random.default_rng(0))


@pytest.mark.parametrize(
    ("kind", "arguments", "parameter"),
    [
        (RandomRegular, (11, 3), "n"),
        (RandomRegular, (10, 10), "k"),
        (RandomRegular, (10, 2.5), "k"),
        (RandomRegular, (10, 0), "k"),
        (RandomRegular, (10.5, 2), "n"),
        (RandomRegular, (10, 2, -0.1), "r"),
        (RandomRegular, (10**12, 20), "n"),
        (ErdosRenyi, (10, float("nan")), "k"),
        (ErdosRenyi, (10, 9.5), "k"),
        (ErdosRenyi, (10, 2, float("nan")), "r"),
        (PowerLaw, (1000, 1.1), "k"),
        (PowerLaw, (20, 10), "k"),
        (PowerLaw, (1000, 6, 0, 1.5), "gamma"),
        (BarabasiAlbert, (100, 5), "k"),
        (Complete, (1,), "n"),
        (Complete, (10**6, 0.1), "n"),
    ],
)
def test_impossible_requests_name_their_parameter(kind, arguments, parameter):
    with pytest.raises(InputError) as refusal:
        kind(*arguments)
    assert refusal.value.parameter == parameter
