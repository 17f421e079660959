"""Where the slices of tasks run: what the coordinator needs of that place, and threads of this process."""

import queue
import threading
from typing import Protocol

from montecarlo.runs.running import RunningTask
from montecarlo.runs.task import SpinSystem

THREAD_SLICE_SECONDS = 5.0


class Workers(Protocol):
    def capacity(self) -> int:
        """Return how many tasks to keep in flight."""

    def submit(self, running: RunningTask, system: SpinSystem, seconds: float = 0.0) -> None:
        """Start a slice of the usual length, or of `seconds` if that is longer."""

    def collect(self, timeout: float) -> RunningTask | None:
        """Return a task whose slice has ended, if one does in time. Raises what the slice raised."""

    def stop(self) -> None:
        """Ask the slices to end early."""


class Threads:
    """The kernels release the GIL. The threads are daemons, so one that is compiling never delays an exit."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._ended: queue.SimpleQueue[RunningTask | BaseException] = queue.SimpleQueue()
        self._stop = threading.Event()

    def capacity(self) -> int:
        return self._count

    def submit(self, running: RunningTask, system: SpinSystem, seconds: float = 0.0) -> None:
        arguments = running, system, max(seconds, THREAD_SLICE_SECONDS)
        threading.Thread(target=self._run, args=arguments, daemon=True).start()

    def _run(self, running: RunningTask, system: SpinSystem, seconds: float) -> None:
        try:
            self._ended.put(running.run(system, seconds, self._stop))
        except BaseException as error:
            self._ended.put(error)

    def collect(self, timeout: float) -> RunningTask | None:
        try:
            ended = self._ended.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(ended, BaseException):
            raise ended
        return ended

    def stop(self) -> None:
        self._stop.set()
