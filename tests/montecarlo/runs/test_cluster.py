"""A real scheduler and worker processes on the loopback interface, each in a folder of its own."""

import contextlib
import json
import subprocess
import sys
import time

import networkx as nx
import pytest

from montecarlo import InputError, load
from montecarlo.runs import coordinator, workers
from pairapprox import QVoter
from tests.montecarlo.runs.support import ENVIRONMENT, assert_same_bits, run, short_runs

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
        deadline = time.monotonic() + 120
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        processes += [start("dask_worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, client, processes


def test_a_cluster_gives_the_same_bits_though_a_worker_and_then_the_scheduler_die(
    cluster, cli, tmp_path, monkeypatch
):
    address, client, (scheduler, doomed, _) = cluster
    line = "simulate --q 2 --k 4 --r 0.1 --n 32 --p 0.2,0.4 --seed 1 --json"
    assert cli(line, "--scheduler", address).json == cli(line).json

    # Every slice ends after one chunk, so that checkpoints travel back and forth all the time.
    monkeypatch.setattr(workers, "CLUSTER_SLICE_SECONDS", 0)
    monkeypatch.setattr(coordinator, "LONGEST_SLICE_SECONDS", 0)
    monkeypatch.setattr(coordinator, "TICK_SECONDS", 0.005)
    options = {"rule": QVoter(2), "graphs": nx.karate_club_graph(), "protocol": "anneal", "replicas": 2}
    options |= {"sweeps": 100}
    local = run(**options)

    def kill(process):
        return lambda stage, done, total: process.kill() if 0.3 * total < done < total else None

    assert_same_bits(run(**options, scheduler=client, progress=kill(doomed)), local)
    assert doomed.poll() is not None
    assert client.status == "running"

    monkeypatch.setattr(workers, "CONNECT_SECONDS", 3)
    with pytest.raises(workers.ClusterError, match="same command"):
        run(**options, scheduler=address, progress=kill(scheduler), output=tmp_path / "run.nc")
    assert 0 < load(tmp_path / "run.nc").bundles.sum() < local.bundles.sum()
    assert_same_bits(run(**options, output=tmp_path / "run.nc"), local)

    with pytest.raises(InputError, match="no Dask scheduler answers"):
        run(scheduler=address, output=tmp_path / "other.nc")
    assert not (tmp_path / "other.nc").exists()
