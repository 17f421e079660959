"""Where slices of jobs run: threads of this process, or a Dask cluster."""

import contextlib
import queue
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from montecarlo.errors import InputError
from montecarlo.runs.job import Job
from montecarlo.runs.task import System

THREAD_SLICE_SECONDS = 5.0
CLUSTER_SLICE_SECONDS = 15.0
CONNECT_SECONDS = 10


class ClusterError(OSError):
    """The cluster failed. What came back before is stored."""


class Workers(Protocol):
    def capacity(self) -> int:
        """How many jobs to keep in flight."""

    def submit(self, job: Job, system: System, seconds: float = 0.0) -> None:
        """Start a slice of the usual length, or of `seconds` if that is longer."""

    def collect(self, timeout: float) -> Job | None:
        """A job whose slice has ended, if one does in time. Raises what the slice raised."""

    def stop(self) -> None:
        """Ask the slices to end early."""


class Threads:
    """The kernels release the GIL. The threads are daemons, so one that is compiling never delays an exit."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._ended: queue.SimpleQueue[Job | BaseException] = queue.SimpleQueue()
        self._stop = threading.Event()

    def capacity(self) -> int:
        return self._count

    def submit(self, job: Job, system: System, seconds: float = 0.0) -> None:
        arguments = job, system, max(seconds, THREAD_SLICE_SECONDS)
        threading.Thread(target=self._run, args=arguments, daemon=True).start()

    def _run(self, job: Job, system: System, seconds: float) -> None:
        try:
            self._ended.put(job.run(system, seconds, self._stop))
        except BaseException as error:
            self._ended.put(error)

    def collect(self, timeout: float) -> Job | None:
        try:
            ended = self._ended.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(ended, BaseException):
            raise ended
        return ended

    def stop(self) -> None:
        self._stop.set()


class _Slice:
    """Opaque to Dask, which would otherwise search the job's containers for futures."""

    def __init__(self, job: Job, seconds: float) -> None:
        self.job, self.seconds = job, seconds

    def __call__(self, system: System) -> Job:
        # A copy, because Dask may run this again after losing a worker.
        return Job(self.job.task, self.job.state).run(system, self.seconds)


def _keep(system: System) -> System:
    return system


class Cluster:
    """Every slice returns its state to the coordinator, so workers need no files and may die at any time."""

    def __init__(self, client: Any, jobs: int | None) -> None:
        self._client, self._jobs = client, jobs
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._futures: dict[str, Any] = {}
        self._systems: dict[System, Any] = {}

    def capacity(self) -> int:
        if self._jobs is not None:
            return self._jobs
        with _failures():
            # Twice the threads hides the round trip, and lets an adaptive cluster see that it should grow.
            return max(2 * sum(self._client.nthreads().values()), 2)

    def submit(self, job: Job, system: System, seconds: float = 0.0) -> None:
        with _failures():
            # A network travels once; unlike scattered data, a task can be redone.
            if system not in self._systems:
                self._systems[system] = self._client.submit(_keep, system, pure=False)
            piece = _Slice(job, max(seconds, CLUSTER_SLICE_SECONDS))
            future = self._client.submit(piece, self._systems[system], key=f"pairapprox-{uuid.uuid4().hex}")
        self._futures[future.key] = future
        future.add_done_callback(self._ended.put)

    def collect(self, timeout: float) -> Job | None:
        from distributed import TimeoutError as StillWaiting

        try:
            future = self._ended.get(timeout=timeout)
        except queue.Empty:
            if self._client.status == "closed":
                raise ClusterError("lost the scheduler; run the same command to continue") from None
            return None
        with _failures():
            if not future.done():  # its worker died with the result, and Dask is computing it again
                future.add_done_callback(self._ended.put)
                return None
            try:
                job: Job = future.result(timeout=1)
            except StillWaiting:
                if future.status == "error":
                    raise
                future.add_done_callback(self._ended.put)
                return None
        self._futures.pop(future.key).release()
        return job

    def stop(self) -> None:
        for future in [*self._futures.values(), *self._systems.values()]:
            future.release()
        self._futures, self._systems, self._ended = {}, {}, queue.SimpleQueue()


@contextlib.contextmanager
def _failures() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise ClusterError(
            f"the cluster failed ({type(error).__name__}: {error}). Check that the scheduler is up "
            "and that the workers have this version of pairapprox, then run the same command to continue"
        ) from error


def run_on_cluster(client: Any, functions: Sequence[Callable[[], Any]]) -> Iterator[Any]:
    """The results, in order, of short functions that need no checkpoint."""
    with _failures():
        futures = [client.submit(one, key=f"pairapprox-{uuid.uuid4().hex}") for one in functions]
        for future in futures:
            yield future.result()


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client for an address, closed afterwards. A client, or None, is passed through."""
    if scheduler is None or hasattr(scheduler, "submit"):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler must be an address or a Dask Client, not {scheduler!r}", "scheduler")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'pairapprox[cluster]'", "scheduler") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"no Dask scheduler answers at {scheduler} ({error}); give an address like tcp://HOST:8786"
        raise InputError(message, "scheduler") from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=1)
