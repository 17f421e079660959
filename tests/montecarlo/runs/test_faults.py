"""Real processes, signals, disks and permissions."""

import contextlib
import ctypes
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest

from montecarlo import InputError, RandomRegular, analyze, load
from montecarlo.runs import coordinator
from montecarlo.storage import store
from montecarlo.storage.files import StorageError
from tests.montecarlo.runs.support import ENVIRONMENT, ROOT, assert_same_bits, run, short_runs

pytestmark = [
    short_runs,
    pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits"),
]

OPTIONS = {"p": [0.4, 0.3, 0.2], "protocol": "anneal", "replicas": 2, "transient": None, "sweeps": 600}
# Stores all the time, so that a kill is likely to land inside a write. It cannot end before its stdin does.
BUSY_WRITER = f"""
import sys, pytest
from montecarlo.storage import store
from tests.montecarlo.runs.support import run, tiny_slices
tiny_slices(pytest.MonkeyPatch())
store.BATCH_SECONDS, store.REWRITE_SECONDS, store.TIME_SHARE = 0, 0.1, 1

def report(stage, done, total):
    print(stage, done, total, flush=True)
    if stage == "simulating" and done > total / 2:
        sys.stdin.read()

run(**{OPTIONS}, jobs=2, output=sys.argv[1], progress=report)
"""
ENDLESS_BUILDING = """
import sys
from montecarlo.runs.task import SpinSystem

def build_for_ever(*arguments, build=SpinSystem.bundle):
    print("building", file=sys.stderr, flush=True)
    while True:
        build(*arguments)

SpinSystem.bundle = build_for_ever
"""
COMMAND = [sys.executable, "-c", "from pairapprox.cli.app import main; main()"]
MODEL = ["simulate", "--q", "2", "--k", "4", "--p", "0.3", "--seed", "1"]


@contextlib.contextmanager
def started(command, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | {"text": True, "env": ENVIRONMENT}
    with subprocess.Popen(command, **(pipes | options)) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)


@pytest.fixture(scope="module")
def unbroken():
    return run(**OPTIONS)


@pytest.mark.long
def test_kills_at_random_moments_change_nothing(unbroken, tmp_path):
    path, rng, bundles = tmp_path / "run.nc", random.Random(0), []
    for share in (0, 0.2, 0.2, 0.3, 0.3):
        with started([sys.executable, "-c", BUSY_WRITER, path]) as process:
            for line in process.stdout:
                stage, done, total = line.rsplit(maxsplit=2)
                if not share or (stage == "simulating" and float(done) > share * float(total)):
                    break
            time.sleep(rng.uniform(0, 0.03))
        assert process.returncode == -signal.SIGKILL
        bundles.append(int(load(path).bundles.sum()))
    assert bundles == sorted(bundles)
    assert 0 < bundles[-1] < unbroken.bundles.sum()
    with pytest.warns(UserWarning, match="unfinished"):
        assert analyze(path).rows
    assert_same_bits(run(**OPTIONS, output=path), unbroken)
    assert list(tmp_path.iterdir()) == [path]


def test_a_second_process_is_refused_until_the_first_dies(unbroken, tmp_path):
    with started([sys.executable, "-c", BUSY_WRITER, tmp_path / "run.nc"]) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(InputError, match="another process"):
            run(**OPTIONS, output=tmp_path / "run.nc")
    assert_same_bits(run(**OPTIONS, output=tmp_path / "run.nc"), unbroken)


@pytest.mark.long
@pytest.mark.parametrize(
    ("number", "phase"),
    [(signal.SIGINT, "compiling"), (signal.SIGINT, "drawing"), (signal.SIGTERM, "sweeping")],
)
def test_a_signal_is_answered_though_the_work_never_ends(number, phase, unbroken, tmp_path):
    size = "2000000" if phase == "drawing" else "1000"
    environment = ENVIRONMENT | ({"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if phase == "compiling" else {})
    script = "" if phase == "sweeping" else ENDLESS_BUILDING
    command = [sys.executable, "-c", script + COMMAND[2], *MODEL, "--n", size, "--jobs", "1"]
    command += ["--transient", "0", "--sweeps", "100000000", "-o", tmp_path / "run.nc"]

    def heed_ctrl_c():  # a shell ignores it for background jobs, and their children inherit that
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with started(command, env=environment, preexec_fn=heed_ctrl_c) as process:
        if phase == "sweeping":
            wait_for(lambda: any(tmp_path.glob("*.partial/*-task-*")), process)
        else:
            next(line for line in process.stderr if line == "building\n")
        process.send_signal(number)
        out, err = process.communicate()
    assert (process.returncode, out) == (128 + number, "")
    assert "run the same command" in err
    assert "Traceback" not in err
    assert not load(tmp_path / "run.nc").attrs["complete"]


def test_all_that_is_waited_for_after_a_signal_is_within_two_seconds():
    """benchmarks/signals.py holds a stopwatch to it."""
    assert coordinator.TICK_SECONDS + coordinator.GRACE_SECONDS + store.HURRY_SECONDS < 2


@pytest.mark.long
def test_sigterm_ends_a_script_after_saving(unbroken, tmp_path):
    with started([sys.executable, "-c", BUSY_WRITER, tmp_path / "run.nc"]) as process:
        next(line for line in process.stdout if line.startswith("simulating"))
        process.terminate()
        process.communicate()
    assert process.returncode == -signal.SIGTERM
    assert (load(tmp_path / "run.nc").sweeps == 600).all()
    assert_same_bits(run(**OPTIONS, output=tmp_path / "run.nc"), unbroken)


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk is not allowed here")
    yield tmp_path
    subprocess.run(["umount", "-l", tmp_path], check=True)


def test_a_disk_that_fills_up_loses_nothing(small_disk):
    path, filler = small_disk / "run.nc", small_disk / "filler"
    first = run(output=path)

    def fill(*_):
        with contextlib.suppress(OSError), filler.open("ab", buffering=0) as file:
            while file.write(bytes(4096)):
                pass

    more = {"graphs": [RandomRegular(n, 4, 0.1) for n in (32, 64)]}
    with pytest.raises(StorageError, match="No space left"):
        run(**more, output=path, progress=fill)
    assert (load(path).m2.sel(n=32) == first.m2.sel(n=32)).all()
    filler.unlink()
    assert_same_bits(run(**more, output=path), run(**more))


@pytest.mark.long
def test_writes_that_fail_midway_give_a_message_and_lose_nothing(cli, tmp_path):
    import resource

    path = tmp_path / "run.nc"
    line = " ".join([*MODEL, "--transient", "20", "--sweeps", "40", "--json", "--n"])
    first = cli(line, "32", "-o", path).json
    # Only once the file has been read and extended does the limit strike, as a disk would that fills up.
    script = (
        "import resource; from montecarlo.runs.coordinator import Coordinator as C; run = C.run; "
        f"C.run = lambda self: (resource.setrlimit({resource.RLIMIT_FSIZE}, (4000, 4000)), run(self)); "
        + COMMAND[2]
    )
    with started([sys.executable, "-c", script, *line.split(), "32,64", "-o", path]) as process:
        out, err = process.communicate()
    assert (process.returncode, out) == (1, "")
    assert "cannot write" in err
    assert "Traceback" not in err
    assert load(path).m2.sel(n=32).item() == first["rows"][0]["m2"]
    assert cli(line, "32,64", "-o", path).json == cli(line, "32,64").json


def obey_permissions():
    """Root gives up the capability to write anywhere, for the program that this child is about to become."""
    drop_from_bounding_set, override_permissions = 24, 1
    ctypes.CDLL(None).prctl(drop_from_bounding_set, override_permissions, 0, 0, 0)


@pytest.mark.long
def test_a_read_only_install_without_a_cache_folder_runs(cli, tmp_path):
    install = tmp_path / "install"
    for package in ("montecarlo", "pairapprox"):
        shutil.copytree(ROOT / package, install / package, ignore=shutil.ignore_patterns("__pycache__"))
    folders = [install, *(path for path in install.rglob("*") if path.is_dir())]
    environment = {"HOME": str(install / "home"), "PYTHONPATH": str(install), "PATH": os.defpath}
    confined = {"env": environment, "cwd": install, "preexec_fn": obey_permissions}
    line = [*MODEL, "--n", "32", "--transient", "20", "--sweeps", "40", "--json"]
    script = f"import montecarlo; assert montecarlo.__file__.startswith({str(install)!r}); {COMMAND[2]}"
    try:
        for folder in folders:
            folder.chmod(0o555)
        if not subprocess.run(["mkdir", "home"], capture_output=True, **confined).returncode:
            pytest.skip("this user can write to read-only folders")
        with started([sys.executable, "-c", script, *line, "-o", tmp_path / "run.nc"], **confined) as process:
            out, err = process.communicate()
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert process.returncode == 0, err
    assert out == cli(" ".join(line)).out
    assert not list(install.rglob("__pycache__"))
