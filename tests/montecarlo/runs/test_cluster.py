"""A real scheduler and worker processes on the loopback interface, each in a folder of its own."""

import concurrent.futures
import contextlib
import importlib
import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from montecarlo import InputError, RandomRegular, evolve, load, passage
from montecarlo.runs import cluster as runs_cluster
from montecarlo.runs import coordinator, shipping
from montecarlo.search import trace_branch
from pairapprox import QVoter
from tests.montecarlo.runs.support import (
    ENVIRONMENT,
    ROOT,
    assert_same_bits,
    report_every_slice,
    run,
    short_runs,
    tiny_slices,
)
from tests.montecarlo.runs.test_every_run import assert_same, course, nodes, search, walks

distributed = pytest.importorskip("distributed")
pytestmark = short_runs
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path_factory):
    """The scheduler's address, a client, and the processes of the scheduler and two workers."""
    with contextlib.ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *LOOPBACK]
            folder = tmp_path_factory.mktemp(program)
            environment = ENVIRONMENT | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
            process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        contact = tmp_path_factory.mktemp("contact") / "scheduler.json"
        processes = [start("dask_scheduler", "--port", "0", "--scheduler-file", contact)]
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        processes += [start("dask_worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, timeout=3600, set_as_default=False))
        client.wait_for_workers(2)
        yield address, client, processes


@pytest.mark.long
def test_a_cluster_gives_the_same_bits_though_a_worker_and_then_the_scheduler_die(
    cluster, cli, tmp_path, monkeypatch
):
    address, client, (scheduler, doomed, _) = cluster
    monkeypatch.setattr(runs_cluster, "CONNECT_SECONDS", 3600)
    line = "simulate --q 2 --k 4 --r 0.1 --n 32 --p 0.2,0.4 --seed 1 --error 0.002 --json"
    assert cli(line, "--scheduler", address).json == cli(line).json

    tiny_slices(monkeypatch)  # so that checkpoints travel back and forth all the time
    monkeypatch.setattr(coordinator, "GRACE_SECONDS", 0)  # a dead scheduler returns nothing
    options = {"rule": QVoter(2), "graphs": nx.karate_club_graph(), "protocol": "anneal", "replicas": 2}
    options |= {"sweeps": 100}
    local = run(**options)

    def kill(process):
        return lambda stage, done, total: process.kill() if 0.3 * total < done < total else None

    assert_same_bits(run(**options, scheduler=client, progress=kill(doomed)), local)
    assert doomed.poll() is not None
    assert client.status == "running"

    def kill_scheduler(stage, done, total):
        if 0.3 * total < done < total:
            for connected in distributed.Client._instances:
                connected._timeout = 1  # connecting may take any time, but giving up need not
            scheduler.kill()

    with pytest.raises(runs_cluster.ClusterError, match="same command"):
        run(**options, scheduler=address, progress=kill_scheduler, output=tmp_path / "run.nc")
    assert 0 < load(tmp_path / "run.nc").bundles.sum() < local.bundles.sum()
    assert_same_bits(run(**options, output=tmp_path / "run.nc"), local)

    monkeypatch.setattr(runs_cluster, "CONNECT_SECONDS", 1)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        run(scheduler=address, output=tmp_path / "other.nc")
    assert not (tmp_path / "other.nc").exists()


@pytest.mark.long
def test_every_kind_of_run_gives_the_same_bits_on_a_cluster(cluster, tmp_path):
    address, client, _ = cluster
    for call in (nodes, course, search):
        with distributed.get_task_stream(client) as stream:
            assert_same(call(scheduler=address), call())
        assert stream.data
    assert_same(nodes(scheduler=client, output=tmp_path / "nodes.nc"), nodes())


OWN_MODEL = """
import numpy as np

def noise_part(p):
    return p / 2

class Contrary:
    identity, min_degree, unanimous_panel = {"name": "contrary"}, 0, None

    def check_noise(self, p):
        return p

    def rates(self, degree, p):
        return noise_part(p) + (1 - p) * np.linspace(0, 1, degree + 1) ** 2
"""


@pytest.mark.long
def test_a_rule_that_only_this_process_can_import_reaches_the_workers(cluster, tmp_path, monkeypatch):
    _, client, _ = cluster
    (tmp_path / "own_model.py").write_text(OWN_MODEL)
    monkeypatch.syspath_prepend(tmp_path)
    rule = importlib.import_module("own_model").Contrary()
    assert_same_bits(run(rule=rule, scheduler=client), run(rule=rule))
    trace = partial(trace_branch, rule, RandomRegular(200, 6), [0.3, 0.5], 0.2, seed=1)
    np.testing.assert_equal(trace(scheduler=client), trace())
    for call, options in [(evolve, {"time": [0, 3]}), (passage, {"until": 0.5})]:
        here = partial(call, rule, RandomRegular(32, 4), 0.2, seed=1, **options)
        assert_same_bits(here(scheduler=client), here())

    monkeypatch.setattr(shipping, "version", lambda: "an older one")
    with pytest.raises(runs_cluster.ClusterError, match=r"a worker has .* but this process has an older one"):
        run(scheduler=client)


class DeadlyClient:
    """Runs what it is given at once, but loses the workers of the first few slices."""

    status = "running"

    def __init__(self, deaths, workers=1):
        self.deaths, self.workers = deaths, workers

    def nthreads(self):
        return dict.fromkeys(range(self.workers), 1)

    def submit(self, function, *arguments, key=None, pure=None):
        future = concurrent.futures.Future()
        future.status, future.release = "finished", lambda: None
        if key and self.deaths:
            self.deaths -= 1
            future.set_exception(distributed.KilledWorker(key, SimpleNamespace(address="nowhere"), 3))
        else:
            future.set_result(
                function(*(one.result() if hasattr(one, "release") else one for one in arguments))
            )
        return future


def test_a_killed_task_is_submitted_again_but_not_for_ever():
    bound = runs_cluster.RESUBMISSIONS
    assert_same_bits(run(scheduler=DeadlyClient(bound), jobs=1), run())
    trace = partial(trace_branch, QVoter(2), RandomRegular(200, 6), [0.3, 0.5], 0.2, seed=1, jobs=1)
    np.testing.assert_equal(trace(scheduler=DeadlyClient(bound)), trace())
    with pytest.raises(runs_cluster.ClusterError, match="kept dying"):
        run(scheduler=DeadlyClient(bound + 1), jobs=1)
    with pytest.raises(runs_cluster.ClusterError, match="kept dying"):
        trace(scheduler=DeadlyClient(bound + 1))


@pytest.mark.mostly_long
@pytest.mark.parametrize("call", [course, nodes, walks])
def test_a_task_is_rebuilt_from_its_state_after_every_slice(call, monkeypatch):
    unbroken = call()
    tiny_slices(monkeypatch)
    monkeypatch.setattr("montecarlo.runs.running.CHUNK_SWEEPS", 3)
    assert_same(call(scheduler=DeadlyClient(0)), unbroken)


def test_a_cluster_without_workers_is_reported(monkeypatch):
    monkeypatch.setattr(runs_cluster, "PATIENCE_SECONDS", 0)
    with pytest.warns(UserWarning, match="has no worker"):
        run(scheduler=DeadlyClient(0, workers=0))


@pytest.mark.long
def test_the_batch_recipe_outlives_its_workers(tmp_path, monkeypatch):
    jobqueue = pytest.importorskip("dask_jobqueue.local")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.chdir(tmp_path)
    settings = {
        "cores": 1,
        "processes": 1,
        "memory": "2GB",
        "death_timeout": 3600,
        "local_directory": str(tmp_path),
        "worker_extra_args": ["--lifetime", "10h", "--lifetime-stagger", "0s", *LOOPBACK],
        "scheduler_options": {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        jobqueue.LocalCluster(**settings) as batch,
        distributed.Client(batch, set_as_default=False) as client,
    ):
        batch.adapt(minimum_jobs=1, maximum_jobs=1)
        report_every_slice(monkeypatch)
        seen = set()

        def end_lifetime(dask_worker):  # as Dask's own timer does
            assert dask_worker.lifetime
            dask_worker.loop.add_callback(dask_worker.close_gracefully, reason="worker-lifetime-reached")

        def replace_worker(stage, done, total):
            if 0.3 * total < done < total and not seen:
                seen.update(client.run(end_lifetime))
                while len(seen) < 2:
                    seen.update(client.nthreads())
                    time.sleep(0.1)

        assert_same_bits(run(scheduler=client, progress=replace_worker), run())
    assert len(seen) == 2


@pytest.mark.parametrize("changed", ["pairapprox/rules/rule.py", "montecarlo/rule.py", "python", "sympy"])
def test_a_worker_of_another_version_refuses_before_it_unpacks(changed, monkeypatch):
    senders_version, read, installed = shipping.version(), Path.read_text, shipping.metadata.version
    with monkeypatch.context() as worker:
        worker.setattr(shipping, "version", shipping.version.__wrapped__)  # without its cache
        shipping.check_version(senders_version)
        if changed == "python":
            worker.setattr(sys, "version_info", (3, sys.version_info.minor + 1, 0))
        elif changed == "sympy":
            worker.setattr(
                shipping.metadata, "version", lambda name: "0" if name == changed else installed(name)
            )
        else:
            worker.setattr(
                Path,
                "read_text",
                lambda path, encoding: "" if path == ROOT / changed else read(path, encoding),
            )
        with pytest.raises(shipping.VersionMismatch):
            shipping.unpack(senders_version, b"not even a pickle")
