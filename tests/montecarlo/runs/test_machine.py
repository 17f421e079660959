"""The limits of memory that a run keeps to."""

import contextlib
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from montecarlo import InputError, RandomRegular
from montecarlo.runs import machine
from tests.montecarlo.runs.support import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits")
ROOM = 500 * 2**20


@contextlib.contextmanager
def ulimit(kind, counted):
    import resource

    before = resource.getrlimit(getattr(resource, kind))
    used = getattr(psutil.Process().memory_info(), counted)
    resource.setrlimit(getattr(resource, kind), (used + ROOM, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(getattr(resource, kind), before)


@pytest.mark.parametrize("limit", [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_run_beyond_ulimit_is_refused_and_threads_are_few(limit, tmp_path):
    with ulimit(*limit):
        assert machine.available_memory() <= 1.2 * ROOM
        assert machine.fitting_threads(1) < ROOM / machine.THREAD_ADDRESSES
        with pytest.raises(InputError, match=r"one task needs .* GB available; lower n"):
            run(graphs=RandomRegular(2 * 10**6, 20), output=tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["memory.max", "memory.high"])
def test_the_limit_of_a_control_group_above_counts(name, tmp_path, monkeypatch):
    read = Path.read_text
    (tmp_path / "job" / "step").mkdir(parents=True)
    (tmp_path / "job" / "step" / name).write_text("max\n")
    (tmp_path / "job" / name).write_text("3000\n")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(
        Path, "read_text", lambda path: "0::/job/step" if path.name == "cgroup" else read(path)
    )
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=1000, vms=0, data=0))
    assert (machine.available_memory(), machine.fitting_threads(400)) == (2000, 4)
