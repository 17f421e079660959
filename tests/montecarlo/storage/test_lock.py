"""The lock on a file system with `flock`, without it, and with one that holds only within a machine."""

import errno
import os
import signal
from types import SimpleNamespace

import pytest

from montecarlo import InputError
from montecarlo.storage import lock
from montecarlo.storage.files import StorageError
from tests.montecarlo.runs.support import assert_same_bits, run, short_runs

fcntl = pytest.importorskip("fcntl")
pytestmark = [short_runs, pytest.mark.filterwarnings("ignore:.*was locked on")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.nc"


@pytest.fixture
def pauses(monkeypatch):
    """A watcher's pauses take no time. They are counted, and `meanwhile` happens in each."""
    pauses = SimpleNamespace(seconds=0.0, meanwhile=lambda: None)

    def sleep(seconds):
        pauses.seconds += seconds
        pauses.meanwhile()

    monkeypatch.setattr(lock, "time", SimpleNamespace(sleep=sleep))
    return pauses


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP", "within a machine"])
def poor_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(getattr(errno, request.param), "no flock here")

    if request.param != "within a machine":
        monkeypatch.setattr(fcntl, "flock", refuse)


def claim_on(host, path):
    """What a writer on that machine has on the disk, alive or killed."""
    claim = lock.partial_folder(path) / f"writer-0123@{host}"
    claim.mkdir(parents=True)
    (claim / "scratch").write_text("half a file")
    (claim.parent / "lock").write_text(f"4711\n{host}\n")  # as filelock leaves it without flock
    os.utime(claim, (0, 0))  # that machine's clock is far off
    return claim


@pytest.mark.usefixtures("poor_flock")
def test_a_killed_job_on_another_machine_is_taken_over(path, pauses):
    claim_on("node7", path)
    with pytest.warns(UserWarning, match="was locked on node7"):
        assert_same_bits(run(output=path), run())
    assert pauses.seconds == pytest.approx(lock.SILENCE_SECONDS)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.usefixtures("poor_flock")
def test_a_live_job_on_another_machine_is_left_alone(path, pauses):
    claim = claim_on("node7", path)
    pauses.meanwhile = lambda: os.utime(claim, (1, 1)) if pauses.seconds > lock.SILENCE_SECONDS / 2 else None
    with pytest.raises(InputError, match="another process, on node7, is writing"):
        run(output=path)
    assert list(claim.parent.glob("writer-*/*")) == [claim / "scratch"]
    assert not path.exists()


@pytest.mark.usefixtures("poor_flock")
def test_a_writer_shows_that_it_is_alive(path, pauses, monkeypatch):
    monkeypatch.setattr(lock, "TOUCH_SECONDS", 0.001)
    with lock.locked(path) as claim:

        def until_touched():
            os.utime(claim.folder, (0, 0))
            while not claim.folder.stat().st_mtime:
                pass

        pauses.meanwhile = until_touched
        with pytest.raises(InputError, match="another process"):
            run(output=path)
    assert not list(path.parent.iterdir())


def test_with_flock_nobody_waits_for_a_dead_writer_on_this_machine(path, pauses):
    claim_on(lock._host(), path)
    run(output=path)
    assert not pauses.seconds
    assert list(path.parent.iterdir()) == [path]


def test_a_suspended_writer_that_lost_its_claim_replaces_nothing(path, pauses, monkeypatch):
    monkeypatch.setattr(lock, "_has_flock", lambda path: False)
    monkeypatch.setattr(lock, "TOUCH_SECONDS", 1e6)

    def suspended_in_a_write(file):
        file.write(b"old")
        with lock.locked(path) as successor:
            successor.write(path, lambda file: file.write(b"new"))
        file.write(b"er")

    with lock.locked(path) as claim:
        for write in (suspended_in_a_write, lambda file: file.write(b"later")):
            with pytest.raises(StorageError, match="lost its lock"):
                claim.write(path, write)
    assert path.read_bytes() == b"new"


def test_ctrl_c_ends_the_wait(path, pauses):
    claim = claim_on("node7", path)
    pauses.meanwhile = lambda: signal.raise_signal(signal.SIGINT)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            run(output=path)
    finally:
        signal.signal(signal.SIGINT, before)
    assert pauses.seconds == lock.LOOK_SECONDS
    assert list(claim.parent.glob("writer-*")) == [claim]
