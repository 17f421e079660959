"""One-sigma bars against exact values, over many seeds."""

import networkx as nx
import numpy as np
import pytest

from montecarlo import GivenNetwork, RandomRegular, SignedGraph, signed_graph
from montecarlo.engines.interface import Dynamics
from montecarlo.exact import stationary_averages
from montecarlo.statistics.jackknife import jackknife
from tests.montecarlo.rules import QVoter
from tests.montecarlo.runs.support import quiet_run
from tests.montecarlo.statistics.synthetic import covers_as_it_should

SEEDS = 120
RULE = QVoter(2)
FRUSTRATED = RandomRegular(10, 4, 0.3).draw(np.random.default_rng(0))
FERROMAGNET = signed_graph(nx.complete_graph(12))


def exact_values(graph, p):
    exact = stationary_averages(Dynamics(RULE), graph, p)
    return exact | {
        "binder": (3 - exact["m4"] / exact["m2"] ** 2) / 2,
        "binder_overlap": (3 - exact["overlap4"] / exact["overlap2"] ** 2) / 2,
        "susceptibility": graph.n * (exact["m2"] - exact["m_abs"] ** 2),
    }


def many_runs(graph, p, **options):
    options |= {"transient": 60, "sweeps": 60, "engine": "bitparallel"}
    return [quiet_run(RULE, graph, p, seed=seed, **options).squeeze() for seed in range(SEEDS)]


def hits(runs, name, exact):
    return [abs(run[name].item() - exact) < run[f"{name}_err"].item() for run in runs]


@pytest.fixture(scope="module")
def frustrated():
    return many_runs(FRUSTRATED, 0.3, replicas=2)


@pytest.fixture(scope="module")
def ordered():
    return many_runs(FERROMAGNET, 0.03, start="ordered")


@pytest.mark.long
def test_bars_cover_the_exact_values_on_a_frustrated_graph(frustrated):
    exact = exact_values(FRUSTRATED, 0.3)
    for name in ("m_abs", "m2", "binder", "susceptibility", "active", "overlap2", "binder_overlap"):
        assert covers_as_it_should(hits(frustrated, name, exact[name])), name
    assert not covers_as_it_should(hits(frustrated, "m2", exact_values(FRUSTRATED, 0.28)["m2"]))
    # These runs are long enough, and the check must not cry wolf.
    assert sum(not run.equilibrated for run in frustrated) <= 2


@pytest.mark.long
def test_bars_cover_the_exact_values_deep_in_the_ordered_phase(ordered):
    exact = exact_values(FERROMAGNET, 0.03)
    assert exact["m_abs"] > 0.95
    for name in ("m_abs", "m2", "binder", "susceptibility", "active"):
        assert covers_as_it_should(hits(ordered, name, exact[name])), name
    assert not covers_as_it_should(hits(ordered, "m2", exact_values(FERROMAGNET, 0.029)["m2"]))


@pytest.mark.long
def test_bars_cover_the_exact_average_over_random_signs():
    edges, r = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], np.int32), 0.25
    exact = 0.0
    for negative in np.ndindex(*[2] * len(edges)):
        graph = SignedGraph(4, edges, (1 - 2 * np.array(negative)).astype(np.int8))
        weight = r ** sum(negative) * (1 - r) ** (len(edges) - sum(negative))
        exact += weight * stationary_averages(Dynamics(RULE), graph, 0.3)["m2"]
    assert covers_as_it_should(hits(many_runs(GivenNetwork(graph, r), 0.3), "m2", exact))


def test_the_jackknife_of_a_mean_is_its_standard_error_and_ignores_absent_bundles():
    values = np.random.default_rng(0).normal(size=20)
    present = np.arange(20) % 5 > 0
    mean, error = jackknife(np.divide, present, values, np.ones(20))
    assert mean == pytest.approx(values[present].mean())
    assert error == pytest.approx(values[present].std(ddof=1) / 4)
    assert np.isnan(jackknife(np.divide, np.arange(20) == 0, values, np.ones(20))[1])


def test_the_histogram_and_the_links_by_class_agree_with_the_exact_chain():
    # With these ten nodes, every possible m is the centre of a bin.
    data, exact = (
        quiet_run(RULE, FRUSTRATED, 0.3, sweeps=2000, samples=20_000, seed=1).squeeze(),
        exact_values(FRUSTRATED, 0.3),
    )
    assert (data.histogram * data.m_bin**2).sum().item() == pytest.approx(data.m2.item())
    for name, value in [
        ("m2", exact["m2"]),
        ("active_antagonistic", exact["active_negative"] / FRUSTRATED.r),
        ("active_reinforcing", (exact["active"] - exact["active_negative"]) / (1 - FRUSTRATED.r)),
    ]:
        assert abs(data[name] - value) < 4 * data[f"{name}_err"] < 0.03 * value


@pytest.mark.long
def test_the_per_sample_cumulant_is_biased_by_short_series_and_the_pooled_one_is_not():
    exact = exact_values(FRUSTRATED, 0.3)["binder"]
    short, long = (
        quiet_run(RULE, FRUSTRATED, 0.3, transient=60, seed=1, **options).squeeze()
        for options in [{"sweeps": 10, "samples": 50_000}, {"sweeps": 10_000}]
    )
    assert abs(short.binder - exact) < 4 * short.binder_err
    assert short.binder_per_sample - exact > 10 * short.binder_per_sample_err
    assert abs(long.binder_per_sample - exact) < 4 * long.binder_per_sample_err
