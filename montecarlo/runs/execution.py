"""Carrying out a plan: on threads or a cluster, in memory or into a file that may hold part of it already."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from montecarlo.errors import InputError, check_integer
from montecarlo.runs.arguments import as_path
from montecarlo.runs.cluster import Cluster, connected
from montecarlo.runs.coordinator import Coordinator, check_signals, deferred_signals
from montecarlo.runs.machine import allowed_cores, available_memory, fitting_threads
from montecarlo.runs.plan import Plan
from montecarlo.runs.progress import Progress, show_progress
from montecarlo.runs.workers import Threads, Workers
from montecarlo.storage.families import NETWORK_HASH, network_hashes
from montecarlo.storage.identity import differences, shown
from montecarlo.storage.lock import locked, partial_folder
from montecarlo.storage.results import Results
from montecarlo.storage.store import FileStore, Store, add_batches, read_run

MOST_JOBS = 100_000


def carry_out(plan: Plan) -> xr.Dataset:
    """Execute a plan where and how its own options say."""
    options = plan.options
    return execute(plan, options.jobs, options.scheduler, options.output, options.progress)


def execute(
    plan: Plan,
    jobs: int | None,
    scheduler: Any,
    output: str | os.PathLike[str] | None = None,
    progress: Progress | bool | None = None,
) -> xr.Dataset:
    """Return the plan's results, with no warning about them. The other arguments are those of `simulate`."""
    jobs, output = checked_jobs(jobs), as_path(output)
    threads = thread_count(plan, jobs) if scheduler is None else 0
    with connected(scheduler) as client, deferred_signals() as signals, contextlib.ExitStack() as stack:
        progress = stack.enter_context(show_progress(progress))
        workers: Workers = Threads(threads) if client is None else Cluster(client, jobs)
        if output is None:
            storing: Any = contextlib.nullcontext(Store(plan.results()))
        else:
            storing = _stored_in(output, plan, signals)
        with storing as store:
            Coordinator(plan, store, workers, progress, signals).run()
    return store.results.dataset()


def checked_jobs(jobs: int | None) -> int | None:
    return None if jobs is None else check_integer("jobs", jobs, 1, MOST_JOBS)


def thread_count(plan: Plan, jobs: int | None) -> int:
    """Return as many threads as asked for, or as there are cores, but no more than fit in memory."""
    needed, available = plan.memory_per_task(), available_memory()
    if needed > available:
        message = (
            f"one task needs {needed / 1e9:.1f} GB of memory, of {available / 1e9:.1f} GB available; lower n"
        )
        raise InputError(message, "n")
    return max(min(jobs or allowed_cores(), fitting_threads(needed)), 1)


def stored_results(plan: Plan, output: Path) -> Results | None:
    """Return what the output already holds, and let the plan continue from it. Another run is refused."""
    if not output.exists():
        return None
    stored = read_run(output, "output")
    plan.continue_from(stored)
    asked = Results(plan.attributes(), plan.axes, 0, 0)
    found, sizes = differences(stored, asked), network_hashes(stored).keys()
    # A network that was edited may have another size too, so a family grows only from one that it has.
    if sizes and network_hashes(asked) and sizes.isdisjoint(plan.axes["n"]):
        found[NETWORK_HASH] = (
            f"other networks, of {shown(list(sizes))} nodes (list one of them to add a size)"
        )
    free = ("n", "r") if stored.attrs["signs"] == "given" else ("n",)  # each network brings its own r
    # A list may grow or shrink, but other values altogether are another run.
    for name in [name for name in plan.axes if name in stored.axes and name not in free]:
        old, new = set(stored.axes[name]), set(plan.axes[name])
        if not (old <= new or new <= old):
            found[name] = f"{name} = {shown(stored.axes[name])}, not {shown(plan.axes[name])}"
    if found:
        raise InputError(
            f"{output} holds a different run, with {'; '.join(found.values())}. "
            "Use the same values to continue it, or name another file",
            "output",
        )
    return stored


@contextlib.contextmanager
def _stored_in(output: Path, plan: Plan, signals: list[int]) -> Iterator[FileStore]:
    with locked(output, lambda: check_signals(signals)) as claim:
        stored = stored_results(plan, output)
        store = FileStore(stored or plan.results(), output, claim)
        if stored is not None:
            plan.results(stored)
        # They may hold points that the file lacks, if it was removed as damaged or could not be replaced.
        add_batches(store.results, partial_folder(output))
        store.save_plan()
        try:
            yield store
        except InputError:
            # Some faults show only in a drawn graph or a pilot. An empty file would refuse the next try.
            if stored is None and not store.results.arrays["bundle_lanes"].any():
                store.discard()
            raise
        store.close()
    if stored is not None:
        plan.narrow(store.results)  # the file may hold more
