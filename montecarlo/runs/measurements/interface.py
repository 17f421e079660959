"""What the plan and the running tasks need of a kind of measurement."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from montecarlo.engines import Bundle
from montecarlo.runs.task import SpinSystem, Stage
from montecarlo.storage.results import Results

Arrays = dict[str, np.ndarray]


class StageRecorder(ABC):
    """The measuring of one bundle at one point, over `sweeps` sweeps that follow the transient."""

    def __init__(self, system: SpinSystem, bundle: Bundle, stage: Stage, sweeps: int) -> None:
        self.system, self.bundle, self.stage, self.sweeps = system, bundle, stage, sweeps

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

    def chosen_lengths(self) -> dict[str, int] | None:
        """Return a pilot's `transient`, `sweeps` and `capped`, or None if it must go on for twice as long."""
        raise NotImplementedError


class Measurement(ABC):
    """A kind of run. The defaults are those of one with no attributes or checks of its own."""

    def attributes(self) -> dict[str, Any]:
        """Return what tells this kind of run from the others in a file."""
        return {}

    @abstractmethod
    def recorder(self, system: SpinSystem, bundle: Bundle, stage: Stage, sweeps: int) -> StageRecorder: ...

    def pilot_lengths(self, sweep_seconds: float) -> tuple[int, int]:
        """Return the transient and the sweeps with which a pilot begins."""
        raise NotImplementedError

    def exact(self, system: SpinSystem, values: dict[str, float], start: float | None) -> dict[str, float]:
        """Return the exact results that are known at a point."""
        return {}

    def review(self, results: Results, asked: list[tuple[int, ...]]) -> None:  # noqa: B027
        """Refuse or warn, once the pilots have chosen the lengths at the indices `asked`."""
