"""What storing and checkpointing cost, and how the coordinator scales with the number of tasks.

    python benchmarks/storage.py [--only PART] [--folder PATH] [--smoke]

The cost of storing is the time spent inside the store, as a share of the run; the difference between two runs
would be mostly the machine's noise. It includes writing the main file at the start and the end, which weighs
more in a run of a few seconds. The peak of memory is that of Python's and NumPy's allocations in a whole
stored run, results included, less that of a run with next to no results.
"""

import argparse
import contextlib
import signal
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np

import pairapprox
from montecarlo import RandomRegular
from montecarlo.runs.coordinator import Coordinator, Interrupted
from montecarlo.runs.execution import execute
from montecarlo.runs.plan import Plan
from montecarlo.runs.workers import Threads
from montecarlo.storage.lock import locked
from montecarlo.storage.store import FileStore

MOST_PERCENT = 3
FLAT_TIME, MOST_COPIES = 1.5, 2


class TimedStore:
    """A store that adds up the time spent in its methods."""

    def __init__(self, store: FileStore) -> None:
        self.store, self.results, self.seconds, self.checkpoints = store, store.results, 0.0, 0

    def __getattr__(self, name: str) -> Any:
        def timed(*arguments: Any, **options: Any) -> Any:
            began = time.perf_counter()
            result = getattr(self.store, name)(*arguments, **options)
            self.seconds += time.perf_counter() - began
            self.checkpoints += name == "save_checkpoint" and arguments[1] is not None
            return result

        return timed


def tiny_plan(tasks: int) -> Plan:
    """Bundles of one sample, so that each sample is a task."""
    lengths: dict[str, Any] = {"transient": 1, "sweeps": 4, "engine": "literal", "seed": 1}
    return Plan(pairapprox.QVoter(2), RandomRegular(16, 4), [0.2, 0.4], samples=tasks // 2, **lengths)


def storing(name: str, plan: Plan, folder: Path, duration: float) -> None:
    """Stops as if interrupted after `duration` seconds, however fast the machine is."""
    path, began, signals = folder / f"{name.replace(' ', '-')}.nc", time.perf_counter(), []

    def watch(*_: object) -> None:
        if time.perf_counter() - began > duration:
            signals.append(signal.SIGINT)

    with locked(path) as claim:
        store: Any = TimedStore(FileStore(plan.results(), path, claim))
        store.save_plan()
        with contextlib.suppress(Interrupted):
            Coordinator(plan, store, Threads(1), watch, signals).run()
        store.save()
    seconds = time.perf_counter() - began
    percent = 100 * store.seconds / seconds
    print(
        f"{name}: {seconds:.1f} s, {np.count_nonzero(store.results.arrays['bundle_lanes'])} tasks finished, "
        f"{store.checkpoints} checkpoints, a file of {path.stat().st_size / 1e6:.1f} MB; "
        f"storing took {store.seconds:.2f} s, {percent:.2f}%  "
        f"limit {MOST_PERCENT}%: {'met' if percent < MOST_PERCENT else 'MISSED'}",
        flush=True,
    )


def peak_bytes(plan: Plan, path: Path) -> int:
    tracemalloc.start()
    try:
        execute(plan, 1, None, path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def coordinating(tasks: int, folder: Path) -> tuple[float, float]:
    """The coordinator's processor seconds for each task, and the peak of memory in units of the results."""
    execute(tiny_plan(32), 1, None, folder / f"warm-{tasks}.nc")
    plan, path = tiny_plan(tasks), folder / f"{tasks}.nc"
    with locked(path) as claim:
        store = FileStore(plan.results(), path, claim)
        store.save_plan()
        began = time.thread_time()  # the tasks run in another thread
        Coordinator(plan, store, Threads(1), None, []).run()
        each = (time.thread_time() - began) / tasks
    fixed = peak_bytes(tiny_plan(32), folder / f"fixed-{tasks}.nc")
    peak, results = peak_bytes(plan, folder / f"traced-{tasks}.nc") - fixed, store.results.nbytes
    print(
        f"{tasks} tasks: {1e6 * each:.0f} µs each, a peak of {peak / 1e6:.1f} MB "
        f"with {results / 1e6:.1f} MB of results",
        flush=True,
    )
    return each, peak / results


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", choices=["storing", "tasks"], help="run one part")
    parser.add_argument("--folder", type=Path, help="write on this disk, not that of the temporary folder")
    parser.add_argument("--smoke", action="store_true", help="toy sizes, to check that the script runs")
    options = parser.parse_args()
    if options.folder and not options.folder.is_dir():
        parser.error(f"--folder: there is no folder {options.folder}")
    n, duration, counts = (100, 1, [32, 64]) if options.smoke else (10**4, 50, [10**3, 10**4])

    def plan(size: int, p: list[float], sweeps: int) -> Plan:
        lengths: dict[str, Any] = {"transient": sweeps // 2, "sweeps": sweeps // 2}
        return Plan(pairapprox.QVoter(4), RandomRegular(size, 20, 0.2), p, seed=1, **lengths)

    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name)
        if options.only in (None, "storing"):
            execute(plan(100, [0.1], 2), 1, None, folder / "warm.nc")
            storing("many short tasks", plan(n, [0.005 * i for i in range(1, 41)], 2000), folder, duration)
            storing("long tasks", plan(n, [0.1], 10**8), folder, duration)
        if options.only in (None, "tasks"):
            found = [coordinating(tasks, folder) for tasks in counts]
            ratio, copies = found[1][0] / found[0][0], found[1][1]
            print(
                f"time per task {ratio:.2f}×  under {FLAT_TIME}×: {'met' if ratio < FLAT_TIME else 'MISSED'}"
            )
            verdict = "met" if copies < MOST_COPIES else "MISSED"
            print(f"peak {copies:.2f}× the results  under {MOST_COPIES}×: {verdict}")


if __name__ == "__main__":
    main()
