"""Running slices of tasks on a Dask cluster."""

import contextlib
import math
import queue
import time
import uuid
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from montecarlo.errors import InputError
from montecarlo.runs import shipping
from montecarlo.runs.running import RunningTask
from montecarlo.runs.task import SpinSystem

SLICE_SECONDS = 15.0
CONNECT_SECONDS = 10
PATIENCE_SECONDS = 10.0  # without any worker, before that is said
RESUBMISSIONS = 3  # of a slice that Dask gave up because the workers that had it died


class ClusterError(OSError):
    """The cluster failed. What came back before is stored."""


@dataclass(eq=False, repr=False)
class _Slice:
    """Opaque to Dask, which would otherwise search the task's containers for futures."""

    running: RunningTask
    seconds: float


class _Parcel:
    """A system that is unpacked where it is first used, so that Dask only ever moves its bytes."""

    def __init__(self, packed: tuple[str, bytes]) -> None:
        self.packed, self._content = packed, None

    def __reduce__(self) -> tuple[type, tuple[tuple[str, bytes]]]:
        return _Parcel, (self.packed,)

    def __sizeof__(self) -> int:
        return len(self.packed[1])

    def opened(self) -> Any:
        self._content = self._content or shipping.unpack(*self.packed)
        return self._content


def _keep(parcel: _Parcel) -> _Parcel:
    return parcel


def _work(piece: _Slice, parcel: _Parcel) -> RunningTask:
    # A copy, because Dask may run this again after losing a worker.
    copy = RunningTask(piece.running.task, piece.running.measurement, piece.running.state)
    return copy.run(parcel.opened(), piece.seconds)


class Cluster:
    """Every slice returns its state to the coordinator, so workers need no files and may die at any time."""

    def __init__(self, client: Any, jobs: int | None) -> None:
        self._client, self._jobs = client, jobs
        self._last_worker = (
            time.monotonic()
        )  # when one was last seen; infinite once their absence was reported
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sent: dict[Any, tuple[_Slice, SpinSystem, int]] = {}  # by future, with its earlier tries
        self._systems: dict[SpinSystem, Any] = {}

    def capacity(self) -> int:
        with _failures():
            threads = sum(self._client.nthreads().values())
        if threads:
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker >= PATIENCE_SECONDS:
            self._last_worker = math.inf
            message = (
                "the scheduler has no worker, so the run is waiting; start one, or look at the batch queue"
            )
            warnings.warn(message, stacklevel=2)
        # Twice the threads hides the round trip, and lets an adaptive cluster see that it should grow.
        return self._jobs or max(2 * threads, 2)

    def submit(self, running: RunningTask, system: SpinSystem, seconds: float = 0.0) -> None:
        self._send(_Slice(running, max(seconds, SLICE_SECONDS)), system, 0)

    def _send(self, piece: _Slice, system: SpinSystem, tries: int) -> None:
        with _failures():
            # A network travels once; unlike scattered data, a task can be redone.
            if system not in self._systems or self._systems[system].status == "error":
                self._systems[system] = self._client.submit(_keep, _Parcel(shipping.pack(system)), pure=False)
            key = f"pairapprox-{uuid.uuid4().hex}"
            future = self._client.submit(_work, piece, self._systems[system], key=key)
        self._sent[future] = piece, system, tries
        future.add_done_callback(self._ended.put)

    def collect(self, timeout: float) -> RunningTask | None:
        from distributed import KilledWorker
        from distributed import TimeoutError as StillWaiting

        try:
            future = self._ended.get(timeout=timeout)
        except queue.Empty:
            if self._client.status == "closed":
                raise ClusterError("lost the scheduler; run the same command to continue") from None
            return None
        piece, system, tries = self._sent[future]
        running = None
        with _failures():
            if not future.done():  # its worker died with the result, and Dask is computing it again
                future.add_done_callback(self._ended.put)
                return None
            try:
                running = future.result(timeout=1)
            except StillWaiting:
                if future.status == "error":
                    raise
                future.add_done_callback(self._ended.put)
                return None
            except KilledWorker:
                if tries == RESUBMISSIONS:
                    raise
                self._send(piece, system, tries + 1)
        del self._sent[future]
        future.release()
        return running

    def stop(self) -> None:
        for future in [*self._sent, *self._systems.values()]:
            future.release()
        self._sent, self._systems, self._ended = {}, {}, queue.SimpleQueue()


@contextlib.contextmanager
def _failures() -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except (InputError, ClusterError):
        raise
    except shipping.VersionMismatch as error:
        raise ClusterError(
            f"{error}. Install the same versions everywhere, and run the same command"
        ) from None
    except KilledWorker as error:
        raise ClusterError(
            f"the workers that ran one task kept dying, though it was submitted {RESUBMISSIONS + 1} times. "
            "Give them more memory or a longer lifetime, then run the same command to continue"
        ) from error
    except Exception as error:
        raise ClusterError(
            f"the cluster failed ({type(error).__name__}: {error}). Check that the scheduler is up "
            "and that the workers have this version of pairapprox, then run the same command to continue"
        ) from error


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """Yield a Dask client for an address, closed afterwards. A client, or None, is passed through."""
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
