"""The loop that keeps workers busy, stores what comes back, and stops in good order when told to."""

import contextlib
import gc
import signal
import threading
import time
from collections.abc import Callable, Iterator

import numpy as np

from montecarlo.runs.plan import Plan
from montecarlo.runs.precision import Refinement
from montecarlo.runs.progress import Progress
from montecarlo.runs.running import FROM_DISK, RunningTask
from montecarlo.runs.task import Task
from montecarlo.runs.workers import Workers
from montecarlo.storage.store import TIME_SHARE, Store

TICK_SECONDS = 0.1
GRACE_SECONDS = 0.5
LONGEST_SLICE_SECONDS = 50.0


class Interrupted(BaseException):
    """Unwinds a run after a signal."""


@contextlib.contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Note Ctrl-C and SIGTERM in a list, and deliver them on leaving, so neither lands inside a write."""
    received: list[int] = []
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                previous[number] = signal.signal(number, lambda number, frame: received.append(number))
    try:
        with contextlib.suppress(Interrupted):
            yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])
        raise KeyboardInterrupt  # the caller's own handler returned, but there is no result to go on with


def check_signals(received: list[int]) -> None:
    if received:
        raise Interrupted


class Coordinator:
    def __init__(
        self, plan: Plan, store: Store, workers: Workers, progress: Progress | None, signals: list[int]
    ):
        self.plan, self.store, self.workers, self.signals = plan, store, workers, signals
        self.progress = progress or (lambda stage, done, total: None)
        self._running: dict[str, RunningTask] = {}
        self._slice_seconds = 0.0
        self._pace: float | None = None  # seconds on the clock for each one of the tasks' `work`

    def run(self) -> None:
        with self.stopping_in_order():
            self.run_stage("choosing run lengths", self.plan.pilots)
            results = self.store.results
            asked = [index for schedule in self.plan.schedules for index in schedule.indices(results)]
            self.plan.measurement.after_pilots(results, asked)
            self.run_stage("simulating", self.plan.tasks)
            if self.plan.error is not None:
                self._refine(Refinement(self.plan, results))

    @contextlib.contextmanager
    def stopping_in_order(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._rescue()
            raise
        finally:
            self.workers.stop()

    def _refine(self, refinement: Refinement) -> None:
        done = 0.0
        while refinement.plan_round(self._pace or 1 / self.workers.capacity()):
            self.store.save_plan()
            done += self.run_stage("adding bundles", self.plan.tasks, done, refinement.later_work)

    def run_stage(
        self, name: str, tasks: Callable[..., Iterator[Task]], before: float = 0.0, after: float = 0.0
    ) -> float:
        """Run the tasks, and return their work. Progress also counts the work `before` and `after` them."""
        # Tasks are made one at a time and few are in flight, so each costs the same in any run.
        results = self.store.results
        total = sum(task.work for task in tasks(results))
        waiting, done, capacity, next_tick, next_census = tasks(results), 0.0, 0, 0.0, 0.0
        began = None
        while total:
            check_signals(self.signals)
            if time.monotonic() >= next_census:
                capacity, next_census = self.workers.capacity(), time.monotonic() + 2
            while len(self._running) < capacity and (task := next(waiting, None)):
                self._submit(self._resumed(task))
            if not self._running:
                self.progress(name, before + total, before + total + after)
                break
            if time.monotonic() >= next_tick:
                next_tick = time.monotonic() + TICK_SECONDS
                reached = min(done + sum(running.work_done for running in self._running.values()), total)
                self.progress(name, before + reached, before + total + after)
                self.store.save_if_due()
                gc.collect(0)  # each task leaves a few cycles, and the command otherwise collects rarely
            if running := self.workers.collect(TICK_SECONDS):
                done += running.task.work if running.finished else 0
                self._receive(running, go_on=True)
                began = began or (time.monotonic(), done)  # the first task also compiles
                if done - began[1] > total / 2:
                    self._pace = (time.monotonic() - began[0]) / (done - began[1])
        return total

    def _resumed(self, task: Task) -> RunningTask:
        """The task at its checkpoint, if the stages before that have their results."""
        results, measurement = self.store.results, self.plan.measurement
        state = self.store.checkpoint(task.name)
        running = RunningTask(task, measurement, state | {FROM_DISK: np.array(True)} if state else None)
        before = (results.index(stage.point, i) for i, stage in enumerate(task.stages[: running.stage]))
        whole = all(index is not None and results.has(index, task.bundle) for index in before)
        return running if whole else RunningTask(task, measurement)

    def _submit(self, running: RunningTask) -> None:
        self._running[running.task.name] = running
        self.workers.submit(running, self.plan.systems[running.task.key[:2]], self._slice_seconds)

    def _receive(self, running: RunningTask, go_on: bool) -> None:
        name, state = running.task.name, running.state
        del self._running[name]
        self.store.add([self.plan.with_given_lengths(record) for record in running.records])
        if state is None:
            self.store.save_checkpoint(name, None)
            return
        if go_on:
            self._submit(running)  # first, so that it works while its state is written
        began = time.monotonic()
        self.store.save_checkpoint(name, state)
        self._slice_seconds = min(
            (time.monotonic() - began) * len(self._running) / TIME_SHARE, LONGEST_SLICE_SECONDS
        )

    def _rescue(self) -> None:
        """Store what can be had at once. A failure here must not hide the one that led here."""
        self.workers.stop()
        deadline = time.monotonic() + GRACE_SECONDS
        with contextlib.suppress(Exception):
            while self._running and (left := deadline - time.monotonic()) > 0:
                if running := self.workers.collect(left):
                    self._receive(running, go_on=False)
        with contextlib.suppress(OSError):
            self.store.save(hurry=True)
