"""What the tests of runs share."""

import os
from pathlib import Path

import pytest
import xarray as xr

from montecarlo import RandomRegular, simulate
from montecarlo.runs import cluster, coordinator, running, workers
from montecarlo.runs.execution import execute
from montecarlo.runs.plan import Plan
from tests.montecarlo.rules import QVoter

ROOT = Path(__file__).parents[3]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}
SMALL = {
    "rule": QVoter(2),
    "graphs": RandomRegular(32, 4, 0.1),
    "p": [0.2, 0.4],
    "transient": 20,
    "sweeps": 40,
    "seed": 1,
}
short_runs = pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")


def run(**changes):
    return simulate(**(SMALL | changes))


def quiet_run(rule, graphs, p, **options):
    """On one thread and without warnings, for tests that make many runs."""
    return execute(Plan(rule, graphs, p, **options), 1, None)


def assert_same_bits(one, other):
    xr.testing.assert_identical(one, other)


def report_every_slice(monkeypatch):
    """Let the work, and not the clock, decide when progress is reported and what an interrupted run keeps."""
    monkeypatch.setattr(coordinator, "TICK_SECONDS", 0)
    monkeypatch.setattr(coordinator, "GRACE_SECONDS", 1e6)
    # The tick is also the wait for a slice, which at 0 would spin.
    for kind in (workers.Threads, cluster.Cluster):
        monkeypatch.setattr(kind, "collect", lambda self, _, collect=kind.collect: collect(self, 0.1))


def tiny_slices(monkeypatch):
    """End every slice after one chunk of sweeps, and report it."""
    monkeypatch.setattr(workers, "THREAD_SLICE_SECONDS", 0)
    monkeypatch.setattr(cluster, "SLICE_SECONDS", 0)
    monkeypatch.setattr(coordinator, "LONGEST_SLICE_SECONDS", 0)
    report_every_slice(monkeypatch)


def count_sweeps(monkeypatch):
    """A list that gets (n, p, bundle, sweeps) for every stretch of work that is really done."""
    done, step = [], running.RunningTask._step

    def counted(self, *arguments):
        before = self.elapsed
        step(self, *arguments)
        done.append((*self.task.stages[self.stage].point[::2], self.task.bundle, self.elapsed - before))

    monkeypatch.setattr(running.RunningTask, "_step", counted)
    return done
