"""Onsager's solution and the majority-vote model on the square lattice, from small simulations."""

import math

import networkx as nx
import numpy as np
import pytest

from montecarlo import (
    BarabasiAlbert,
    InputError,
    PowerLaw,
    SquareLattice,
    analyze,
    locate_transition,
    simulate,
)
from montecarlo.statistics import curves, scaling
from pairapprox import Glauber, MajorityVote
from tests.montecarlo.statistics import synthetic

ONSAGER = 2 / math.asinh(1)
ISING = {"nu": 1, "beta": 1 / 8, "gamma": 7 / 4}
MEAN_FIELD = {"nu": 1 / 2, "beta": 1 / 2, "gamma": 1}


def runs(rule, graph_of_side, centre, width):
    return [
        simulate(
            rule,
            graph_of_side(side),
            centre * (1 + width * np.linspace(-0.7, 1.3, 5) / side),
            start="ordered",
            transient=2 * side**2,
            sweeps=8 * side**2,
            seed=1,
            jobs=1,
        )
        for side in (6, 10, 16)
    ]


def assert_ising_exponents(fit):
    for name, exact in ISING.items():
        assert abs(fit[name] - exact) < 3 * fit[f"{name}_err"], name
        assert abs(fit[name] - MEAN_FIELD[name]) > 3 * fit[f"{name}_err"], name


@pytest.mark.long
def test_the_square_lattice_has_onsagers_temperature_and_exponents():
    analysis = analyze(*runs(Glauber(), lambda side: SquareLattice(side**2), 2.25, 1))
    (found,) = analysis.crossings
    assert abs(found["p"] - ONSAGER) < 3 * found["p_err"] < 0.015 * ONSAGER
    assert_ising_exponents(found["exponents"])
    assert found["scaling"]["moment_exponent"] == pytest.approx(found["exponents"]["beta_over_nu"])
    assert (found["equilibrated"], analysis.order[0]["verdict"]) == (True, "continuous")
    assert "nu refers to" in repr(analysis)
    with pytest.raises(InputError, match="has dimension 2"):
        analyze(*analysis.datasets, dimension=3)


@pytest.mark.long
def test_majority_vote_on_grids_of_ones_own_is_in_the_same_class():
    data = runs(MajorityVote(), lambda side: nx.grid_2d_graph(side, side, periodic=True), 0.074, 2.5)
    (found,), (by_nodes,) = analyze(*data, dimension=2).crossings, analyze(*data).crossings
    assert abs(found["p"] - 0.075) < 3 * found["p_err"] < 0.003
    assert_ising_exponents(found["exponents"])
    fit = by_nodes["exponents"]
    assert (found["exponents"]["nu_refers_to"], fit["nu_refers_to"]) == ("L", "N")
    assert abs(fit["nu"] - 2) < 3 * fit["nu_err"] < 1


@pytest.mark.long
def test_the_search_finds_onsagers_temperature_from_a_rough_guess():
    found = locate_transition(Glauber(), SquareLattice, 1.2, sizes=[36, 144], samples=64, seed=1, jobs=1)
    assert (found.kind, found.equilibrated) == ("continuous", True)
    assert abs(found.p - ONSAGER) < 3 * found.p_err < 0.05 * ONSAGER


@pytest.mark.long
def test_the_search_finds_no_order_on_a_frustrated_lattice():
    found = locate_transition(Glauber(), lambda n: SquareLattice(n, r=0.5), 3, seed=1, jobs=1, effort=0.05)
    assert found.kind == "none"


@pytest.mark.long
@pytest.mark.parametrize(
    ("graphs", "fitted"),
    [(PowerLaw(99, 4, gamma=6), False), (PowerLaw(99, 4, gamma=4), True), (BarabasiAlbert(99, 4), True)],
)
def test_hubs_have_their_exponents_fitted_and_keep_their_critical_point(graphs, fitted):
    data = synthetic.dataset(synthetic.continuous, (256, 1024, 4096), np.linspace(0.19, 0.21, 9))
    own = list(curves(data.assign_attrs(graphs.identity)))
    point = scaling.critical_points(own)["m"]
    assert point.p == scaling.extrapolate(point.pairs, scaling.FERROMAGNET).p
    assert (point.fit is not None) == fitted
    if fitted:  # these data are of the mean field, where nu is 2 in N
        for name, exact in {"nu": 2, "beta": 1 / 2, "gamma": 1}.items():
            value, error, _ = getattr(point.fit, name)
            assert abs(value - exact) < 3 * error < exact / 2
    with pytest.raises(InputError, match="no dimension"):
        analyze(data, dimension=2)
