import itertools
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from montecarlo import GivenNetwork, InputError, RandomRegular, Rewired, signed_graph
from montecarlo.readers.given import as_ensemble

ROWS = [("a", "b", 1), ("b", "c", -1), ("c", "d", 1), ("b", "d", 1), ("e", "e", 1)]


def test_a_given_network_is_drawn_as_it_is():
    ensemble = pickle.loads(pickle.dumps(as_ensemble(ROWS)))
    assert ensemble.draw(np.random.default_rng(0)).signs.tolist() == [1, -1, 1, 1]
    assert (ensemble.n, ensemble.k, ensemble.r, ensemble.random_signs) == (5, 1.6, 0.25, False)
    assert [part.tolist() for part in ensemble.degree_distribution()] == [[0, 1, 2, 3], [0.2, 0.2, 0.4, 0.2]]


def test_ensembles_pass_through():
    for ensemble in (Rewired(ROWS), RandomRegular(n=10, k=3, r=0.1)):
        assert as_ensemble(ensemble) is ensemble


@pytest.mark.parametrize("kind", [GivenNetwork, Rewired])
def test_r_assigns_signs_anew(kind):
    ensemble, rng = kind(nx.cycle_graph(5000), r=0.3), np.random.default_rng(1)
    first, second = ensemble.draw(rng), ensemble.draw(rng)
    assert ensemble.random_signs
    assert first.r == pytest.approx(0.3, abs=4 * np.sqrt(0.3 * 0.7 / 5000))
    assert (first.signs != second.signs).any()


def test_identity_follows_what_the_samples_depend_on():
    flipped, moved = [("a", "b", -1), *ROWS[1:]], [*ROWS[:3], ("a", "d", 1), ROWS[4]]
    identity = GivenNetwork(ROWS).identity
    assert identity == GivenNetwork(signed_graph(ROWS)).identity
    assert identity not in [
        other.identity for other in (GivenNetwork(flipped), GivenNetwork(moved), Rewired(ROWS))
    ]
    assert GivenNetwork(ROWS, r=0.1).identity == GivenNetwork(flipped, r=0.2).identity


def test_refusals():
    with pytest.raises(InputError, match="r must lie between"):
        GivenNetwork(ROWS, r=2)
    with pytest.raises(InputError, match="no links"):
        GivenNetwork(nx.empty_graph(3))


@given(st.integers(2, 30), st.floats(0, 1), st.integers(0, 1000))
def test_rewiring_keeps_degrees_and_antagonistic_links(n, density, seed):
    rng = np.random.default_rng(seed)
    matrix = np.triu((rng.random((n, n)) <= density) * rng.choice([-1, 1], (n, n)), 1)
    matrix[0, 1] = 1
    graph = signed_graph(matrix, format="adjacency")
    edges = graph.edges.copy()
    drawn = Rewired(graph).draw(rng)
    assert signed_graph(drawn) is drawn  # which checks that it is simple
    assert (drawn.degrees == graph.degrees).all()
    assert drawn.r == graph.r
    assert (graph.edges == edges).all()


def link_set(edges):
    return frozenset(tuple(sorted(edge)) for edge in edges)


@pytest.mark.parametrize("graph", [nx.star_graph(20), nx.complete_graph(9), nx.path_graph(2)])
def test_a_graph_that_allows_no_swap_comes_back(graph):
    assert link_set(Rewired(graph).draw(np.random.default_rng(0)).edges.tolist()) == link_set(graph.edges)


@pytest.mark.long
@pytest.mark.parametrize("graph", [nx.cycle_graph(6), nx.complement(nx.path_graph(6))])
def test_rewiring_is_uniform_on_all_graphs_with_the_degrees(graph):
    pairs = itertools.combinations(range(6), 2)
    possible = [
        frozenset(edges)
        for edges in itertools.combinations(pairs, len(graph.edges))
        if Counter(itertools.chain(*edges)) == dict(graph.degree)
    ]
    ensemble, rng = Rewired(graph), np.random.default_rng(2)
    counts = Counter(link_set(ensemble.draw(rng).edges.tolist()) for _ in range(5000))
    assert set(counts) == set(possible)
    observed = [counts[edges] for edges in possible]
    assert chisquare(observed).pvalue > 1e-3
    # A chain that counted accepted swaps only would favour each graph by the number that it allows.
    biased = np.array([count_swaps(edges) for edges in possible])
    assert chisquare(observed, 5000 * biased / biased.sum()).pvalue < 1e-3


def count_swaps(edges):
    return sum(
        len({a, b, c, d}) == 4 and edges.isdisjoint(link_set([(a, d), (c, b)]))
        for (a, b), other in itertools.combinations(edges, 2)
        for c, d in (other, other[::-1])
    )


def test_rewiring_destroys_clustering_and_the_placing_of_signs():
    graph = nx.watts_strogatz_graph(1000, 6, 0)
    nx.set_edge_attributes(graph, {edge: -1 if min(edge) < 500 else 1 for edge in graph.edges}, "sign")
    drawn = Rewired(graph).draw(np.random.default_rng(3))
    assert nx.transitivity(nx.Graph(drawn.edges.tolist())) < 0.02 < 0.5 < nx.transitivity(graph)
    signs = drawn.signs[drawn.edges.max(axis=1) < 500]
    assert abs(signs.mean()) < 4 / np.sqrt(len(signs))


def test_an_ensemble_made_from_another_keeps_its_r():
    club = GivenNetwork(nx.karate_club_graph(), r=0.25)
    assert (Rewired(club).r, Rewired(club).random_signs) == (0.25, True)
    assert Rewired(club, r=0).r == 0
    assert not Rewired(GivenNetwork(nx.karate_club_graph())).random_signs
