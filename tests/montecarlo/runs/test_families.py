"""Runs on given networks of several sizes."""

import networkx as nx
import numpy as np
import pytest
import xarray as xr

from montecarlo import GivenNetwork, InputError, Rewired, SquareLattice, analyze, load, simulate
from montecarlo.runs import as_ensembles
from montecarlo.statistics import curves, rows
from tests.montecarlo.rules import QVoter

pytestmark = pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")


def network(n, seed=0, antagonistic=0):
    graph = nx.random_regular_graph(4, n, seed=seed)
    return GivenNetwork([(*link, -1 if i < antagonistic else 1) for i, link in enumerate(graph.edges)])


def run(graphs, seed=1, **options):
    return simulate(QVoter(2), graphs, [0.1, 0.2], transient=8, sweeps=16, seed=seed, jobs=1, **options)


def test_each_network_of_a_family_gives_what_it_gives_alone():
    family = [network(20, antagonistic=3), network(30, antagonistic=1)]
    np.testing.assert_equal(rows(run(family)), rows(run(family[0])) + rows(run(family[1])))


@pytest.mark.long
def test_a_stored_family_grows_and_shrinks_without_loss(tmp_path):
    path, (small, medium, large) = tmp_path / "run.nc", (network(n, antagonistic=2) for n in (20, 30, 40))
    assert run(small, output=path).attrs["network_hash"] == small.identity["network_hash"]
    run([small, medium], output=path)
    xr.testing.assert_identical(run([large, medium], output=path), run([large, medium]))
    xr.testing.assert_equal(load(path).sortby(["n", "r"]), run([small, medium, large]).sortby(["n", "r"]))
    assert load(path).attrs["network_hash"] == run([small, medium, large]).attrs["network_hash"]
    assert [one.name for one in tmp_path.iterdir()] == ["run.nc"]


@pytest.mark.long
def test_an_interrupted_run_keeps_its_results_when_a_network_is_added(tmp_path, monkeypatch):
    from montecarlo.storage import lock, store

    path, family = tmp_path / "run.nc", [network(20), network(30)]
    with monkeypatch.context() as killed:  # before the last rewrite, with all results in batches
        killed.setattr(store.FileStore, "save_if_due", lambda self: None)
        killed.setattr(store.FileStore, "close", lambda self: self._save_batch())
        run(family[0], output=path)
    assert list(lock.partial_folder(path).glob("*-records-*"))
    xr.testing.assert_identical(run(family, output=path), run(family))
    assert not lock.partial_folder(path).exists()


@pytest.mark.parametrize(
    ("graphs", "cause"),
    [
        ([network(20), network(30, seed=1)], "another network of 30 nodes"),
        ([network(30, antagonistic=1), network(40)], "another network of 30 nodes"),
        ([network(32)], "other networks, of 20,30 nodes"),
        ([GivenNetwork(network(20), r=0)], "signs = given"),
        ([Rewired(network(20))], "graph = network"),
    ],
)
def test_a_changed_network_is_refused_and_the_file_stays(tmp_path, graphs, cause):
    path = tmp_path / "run.nc"
    run([network(20), network(30)], output=path)
    run(network(20), output=path)  # which must not forget the other size
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        run(graphs, output=path)
    assert path.read_bytes() == before


def test_separate_runs_pool_unless_two_differ_at_one_size():
    small, large = run(network(20)), run(network(30))
    xr.testing.assert_identical(load(small, large), run([network(20), network(30)]))
    for pool in (load, analyze):
        with pytest.raises(InputError, match="another network of 30 nodes"):
            pool(small, large, run(network(30, seed=1), seed=2))


def test_networks_with_their_own_shares_of_antagonistic_links_are_compared_with_each_other():
    data = run([network(30, antagonistic=6), network(20, antagonistic=3)])
    found = list(curves(data))
    assert [(curve.n, curve.r) for curve in found] == [(20, 0.1), (30, 0.1)]
    np.testing.assert_array_equal(found[0].data.m2, data.m2.sel(n=20, r=0.075))
    assert {(row["n"], row["r"]) for row in analyze(data).rows} == {(20, 0.075), (30, 0.1)}


def test_what_is_no_family_is_refused():
    with pytest.raises(InputError, match="two different networks have 20 nodes"):
        run([network(20), network(20, seed=1)])
    with pytest.raises(InputError, match="may differ only in n and r"):
        run([network(20), SquareLattice(25)])
    with pytest.raises(InputError, match="takes one network"):
        as_ensembles([network(20), network(30)])
