"""Every kind of run is stored, resumes with the same bits, and goes to a cluster."""

from functools import partial

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import montecarlo
from montecarlo import InputError, RandomRegular, load
from montecarlo.runs import running
from montecarlo.search import trace_branch
from pairapprox import QVoter
from tests.montecarlo.runs.support import assert_same_bits, count_sweeps, short_runs, tiny_slices

pytestmark = short_runs
CLUB = nx.karate_club_graph()
nodes = partial(montecarlo.simulate_nodes, QVoter(2), CLUB, p=0.2, seed=1, jobs=2)
course = partial(montecarlo.trajectory, QVoter(2), CLUB, 0.2, 5000, interval=70, replicas=2, seed=1)
# With so large a panel the flips are rare, and the walks are rejection-free.
walks = partial(trace_branch, QVoter(8), RandomRegular(200, 30), [0.3, 0.5, 0.7], 0.03, seed=1, jobs=2)
search = partial(
    montecarlo.locate_transition, QVoter(3), montecarlo.Complete, 0.3, sizes=[32, 128], effort=0.05, seed=1
)


def assert_same(one, other):
    if isinstance(one, xr.Dataset):
        assert_same_bits(one, other)
    else:
        np.testing.assert_equal(
            *(found if isinstance(found, dict) else vars(found) for found in (one, other))
        )


@pytest.mark.long
@pytest.mark.parametrize(
    ("call", "stage"),
    [
        (nodes, "choosing run lengths"),
        (nodes, "simulating"),
        (partial(nodes, transient=20, sweeps=100), "choosing run lengths"),
        (partial(nodes, transient=20, sweeps=100, mode=np.arange(34)), "simulating"),
        (course, "simulating"),
        (walks, "tracing the branch"),
        (search, "surveying"),
        (search, "simulating n = 128"),
    ],
)
def test_an_interrupted_run_resumes_with_the_same_bits_and_repeats_nothing(
    call, stage, tmp_path, monkeypatch
):
    done, output = count_sweeps(monkeypatch), tmp_path / "output"
    unbroken = call()
    needed = sum(sweeps for *_, sweeps in done)
    done.clear()

    def interrupt(name, reached, total):
        if name == stage and 0.55 * total <= reached:
            raise KeyboardInterrupt

    with monkeypatch.context() as slow, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        tiny_slices(slow)
        if call is course or stage == "choosing run lengths":  # a single short task
            slow.setattr(running, "CHUNK_SWEEPS", 1)
        call(output=output, progress=interrupt)
    assert 0 < sum(sweeps for *_, sweeps in done) < needed
    assert_same(call(output=output, seed=None), unbroken)
    assert sum(sweeps for *_, sweeps in done) == needed
    assert not list(tmp_path.rglob("*.partial"))

    done.clear()
    assert_same(call(output=output), unbroken)
    assert not done


def test_the_nodes_file_is_extended_and_opened_but_keeps_its_mode(tmp_path):
    path = tmp_path / "nodes.nc"
    first = nodes(output=path)
    more = nodes(output=path, samples=2 * first.samples.item())
    assert_same_bits(more, nodes(samples=2 * first.samples.item()))
    np.testing.assert_array_equal(load(path).m_node.squeeze(), more.m_node)
    with pytest.raises(InputError, match="mode_hash = auto"):
        nodes(output=path, mode=np.arange(34))
    with pytest.raises(InputError, match="one at a time"):
        load(path, path)
    with pytest.raises(InputError, match="a run of simulate_nodes"):
        montecarlo.analyze(path)


def test_a_search_leaves_alone_what_is_not_its_own(tmp_path):
    def stop(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(output=tmp_path / "search", progress=stop)
    (tmp_path / "notes.txt").write_text("mine")
    for options, cause in [
        ({"output": tmp_path / "search", "seed": 2}, '"seed": 1.*"seed": 2'),
        ({"output": tmp_path}, "other files"),
        ({"output": tmp_path / "notes.txt"}, "cannot write"),
        ({"output": 3}, "must be the name"),
    ]:
        with pytest.raises(InputError, match=cause):
            search(**options)
    assert (tmp_path / "notes.txt").read_text() == "mine"
