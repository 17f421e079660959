"""A task in progress: it works in slices of bounded time, between which its state is plain arrays."""

import threading
import time

import numpy as np

from montecarlo.engines import Bundle
from montecarlo.runs.measurements.interface import Arrays, Measurement, StageRecorder
from montecarlo.runs.task import SpinSystem, Task
from montecarlo.storage.results import PILOT, BundleRecord

CHUNK_SECONDS = 0.05
CHUNK_SWEEPS = 2048
FROM_DISK = "from disk"  # marks a state that an earlier version may have written


class RunningTask:
    """Pickling one leaves its bundle behind, to be rebuilt from the seed and `state` where it next runs."""

    def __init__(self, task: Task, measurement: Measurement, state: Arrays | None = None) -> None:
        self.task, self.measurement = task, measurement
        self.records: list[BundleRecord] = []  # found in the last slice
        self._recorder: StageRecorder | None = None
        self._go_to(state)

    def _go_to(self, state: Arrays | None) -> None:
        # The index of the stage, the sweeps done there, and the lengths there, which a pilot keeps doubling.
        first = self.task.stages[0]
        position = np.array([0, 0, first.transient, first.sweeps]) if state is None else state["position"]
        self.state = state
        self.stage, self.elapsed, self.transient, self.sweeps = map(int, position)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_recorder": None}

    @property
    def finished(self) -> bool:
        return self.stage == len(self.task.stages)

    @property
    def work_done(self) -> float:
        """In the units of the task's `work`."""
        stages, stage = self.task.stages, self.stage
        if stage == len(stages):
            return self.task.work
        return sum(one.work for one in stages[:stage]) + self.elapsed * stages[stage].sweep_seconds

    def run(self, system: SpinSystem, seconds: float, stop: threading.Event | None = None) -> "RunningTask":
        """Work for about `seconds` once the graph is built, or until `stop` is set."""
        began = time.monotonic()
        recorder = self._recorder or self._build(system)
        # Where the graph is built for every slice, slices grow to keep that cost small.
        building = time.monotonic() - began
        deadline = time.monotonic() + max(seconds, min(20 * building, 50.0 if seconds else 0))
        self.records = []
        while True:
            self._step(recorder)
            if self.elapsed == self.transient + self.sweeps:
                self._close_stage(recorder)
                if self.finished:
                    self.state = self._recorder = None
                    return self
                recorder = self._new_recorder(system, recorder.bundle)
            if time.monotonic() >= deadline or (stop is not None and stop.is_set()):
                break
        self._recorder = recorder
        self.state = {"position": np.array([self.stage, self.elapsed, self.transient, self.sweeps])}
        self.state |= {f"sums.{name}": array.copy() for name, array in recorder.state().items()}
        self.state |= {
            f"engine.{name}": np.array(array) for name, array in recorder.bundle.snapshot().items()
        }
        return self

    def _build(self, system: SpinSystem) -> StageRecorder:
        recorder = self._new_recorder(system, self.measurement.bundle(system, self.task))
        if self.state is None:
            return recorder
        try:
            _restore(recorder, self.state)
        except (KeyError, ValueError):
            if FROM_DISK not in self.state:  # starting again would never end
                raise
        else:
            return recorder
        del recorder  # before the next is built, since memory is planned for one
        self._go_to(None)
        return self._build(system)

    def _new_recorder(self, system: SpinSystem, bundle: Bundle) -> StageRecorder:
        return self.measurement.recorder(
            system, bundle, self.task.stages[self.stage], self.sweeps, self.measurement
        )

    def _step(self, recorder: StageRecorder) -> None:
        # Short calls, since a task can be stopped only between them, and their series take memory.
        chunk = int(
            min(max(CHUNK_SECONDS / recorder.stage.sweep_seconds, 1), CHUNK_SWEEPS * recorder.interval)
        )
        if self.elapsed < self.transient:
            count = min(chunk, self.transient - self.elapsed)
            recorder.bundle.advance(recorder.stage.values, count)
            self.elapsed += count
        elif (done := self.elapsed - self.transient) < self.sweeps:
            self.elapsed += recorder.extend(done, min(chunk, self.sweeps - done))

    def _close_stage(self, recorder: StageRecorder) -> None:
        if self.task.bundle != PILOT:
            bundle = recorder.bundle
            sizes = {
                "lanes": bundle.lanes,
                "nodes": bundle.nodes,
                "low_degree_nodes": bundle.low_degree_nodes,
            }
            sizes |= {"transient": self.transient, "sweeps": self.sweeps}
            values = {f"bundle_{name}": np.array(size) for name, size in sizes.items()} | recorder.results()
        elif lengths := recorder.chosen_lengths():
            values = {name: np.array(length) for name, length in lengths.items()}
        else:
            self.transient = self.sweeps = self.elapsed
            return
        self.records.append(BundleRecord(recorder.stage.point, self.stage, self.task.bundle, values))
        self.elapsed = 0
        self.stage += 1
        if not self.finished:
            following = self.task.stages[self.stage]
            self.transient, self.sweeps = following.transient, following.sweeps


def _restore(recorder: StageRecorder, state: Arrays) -> None:
    saved = {name: array for name, array in state.items() if name.startswith("engine.")}
    recorder.bundle.restore({name.removeprefix("engine."): np.array(one) for name, one in saved.items()})
    for name, array in recorder.state().items():
        array[...] = state[f"sums.{name}"].reshape(array.shape)
