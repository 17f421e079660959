"""What the plan and the running tasks need of a kind of measurement."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from montecarlo.engines import Bundle
from montecarlo.runs.measurements import pilot
from montecarlo.runs.task import SpinSystem, Stage, Task
from montecarlo.statistics.layout import LONGEST_RUN
from montecarlo.storage.results import Results

Arrays = dict[str, np.ndarray]


def next_due(done: int, sweeps: int, count: int) -> int:
    """Return the next sweep beyond `done` at which one of `count` evenly spaced measurements is due."""
    number = -(-(done + 1) * count // sweeps)  # rounded up, in whole numbers
    return number * sweeps // count


@dataclass(eq=False)
class StageRecorder(ABC):
    """The measuring of one bundle at one point, over `sweeps` sweeps that follow the transient."""

    system: SpinSystem
    bundle: Bundle
    stage: Stage
    sweeps: int
    measurement: Any = None  # the one that it records for

    interval = 1  # the sweeps between measurements

    def __post_init__(self) -> None:  # noqa: B027
        """Set up empty sums."""

    def state(self) -> Arrays:
        """Return the arrays that hold what was measured so far. A checkpoint is restored into them."""
        return {}

    def extend(self, done: int, most: int) -> int:
        """Make up to `most` more sweeps after `done` of them, and return how many count as made."""
        self.bundle.advance(self.stage.values, most)
        return most

    @abstractmethod
    def results(self) -> Arrays:
        """Return the bundle's stored variables."""

    def chosen_lengths(self) -> dict[str, Any] | None:
        """Return a pilot's `transient`, `sweeps` and `capped`, or None if it must go on for twice as long."""
        raise NotImplementedError


class Measurement:
    """A kind of run. The defaults are those of one with no attributes or checks of its own."""

    recorder: ClassVar[type[StageRecorder]]
    fixed_bundles: int | None = None  # so many of the narrowest bundles, in place of enough for an error bar
    needs_pilot = False  # even where both lengths are given
    longest = LONGEST_RUN  # sweeps

    def attributes(self) -> dict[str, Any]:
        """Return what tells this kind of run from the others in a file."""
        return {}

    def bundle(self, system: SpinSystem, task: Task) -> Bundle:
        """Return a task's samples at their start."""
        return system.bundle(task)

    def pilot_lengths(self, sweep_seconds: float) -> tuple[int, int]:
        """Return the transient and the sweeps with which a pilot begins."""
        return pilot.SHORTEST, pilot.SHORTEST

    def exact(self, system: SpinSystem, values: dict[str, float], start: float | None) -> dict[str, float]:
        """Return the exact results that are known at a point."""
        return {}

    def after_pilots(self, results: Results, asked: list[tuple[int, ...]]) -> None:
        """Take up what the pilots found at the indices `asked`, or refuse it."""
