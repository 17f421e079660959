"""The points that a bundle goes through, and the engines of the bundles that go through them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from montecarlo.engines import EngineChoice, seconds_per_sweep
from montecarlo.runs.task import SpinSystem, Stage
from montecarlo.storage.results import Index, Point, Results

FEWEST_BUNDLES = 16
LARGEST_SHARE = 12  # no bundle holds more than one in so many of a point's samples


@dataclass(frozen=True)
class Schedule:
    """The bundles of one system at one point, or through an anneal or a series of times.

    A bundle's width follows from its number alone, so asking for more samples only adds bundles: 16 of the
    first engine, 16 of the second, then the third. A stored bundle counts with the width that it has.
    """

    system: SpinSystem
    points: Sequence[Point]
    values: Sequence[dict[str, float]]  # of the model's parameters at each point
    engines: tuple[EngineChoice, ...]
    stored_lanes: tuple[int, ...] = ()  # 0 for a bundle that is not done

    def engine(self, bundle: int) -> EngineChoice:
        return self.engines[min(max(bundle, 0) // FEWEST_BUNDLES, len(self.engines) - 1)]

    def continuing(self, stored: Results) -> "Schedule":
        """Return the schedule that knows the finished bundles of a stored run."""
        if not (indices := self.indices(stored)):
            return self
        lanes = np.min([stored.arrays["bundle_lanes"][index] for index in indices], axis=0)
        return replace(self, stored_lanes=tuple(lanes.tolist()))

    @cached_property
    def _first_lanes(self) -> np.ndarray:
        """The widths up to where all are the last engine's."""
        stored = self.stored_lanes + (0,) * (2 * FEWEST_BUNDLES + 1 - len(self.stored_lanes))
        return np.array([lanes or self.engine(bundle).lanes for bundle, lanes in enumerate(stored)])

    def samples(self, bundles: int) -> int:
        """Return the samples in so many bundles."""
        first = self._first_lanes
        return int(first[:bundles].sum()) + max(bundles - len(first), 0) * self.engines[-1].lanes

    def widest(self, bundles: int) -> int:
        later = self.engines[-1].lanes if bundles > len(self._first_lanes) else 0
        return max(int(self._first_lanes[:bundles].max()), later)

    def bundles(self, samples: int, fewest: int = FEWEST_BUNDLES) -> int:
        """Return how many bundles hold these samples, with none of them holding much of the weight."""
        first, wide = self._first_lanes, self.engines[-1].lanes
        totals = np.cumsum(first)
        enough = totals >= np.maximum(samples, LARGEST_SHARE * np.maximum.accumulate(first))
        if enough[fewest - 1 :].any():
            return fewest + int(enough[fewest - 1 :].argmax())
        lacking = max(samples, LARGEST_SHARE * max(int(first.max()), wide)) - int(totals[-1])
        return max(len(first) + math.ceil(lacking / wide), fewest)

    def sweep_seconds(self, engine: EngineChoice) -> list[float]:
        """Return the estimated time of a sweep at each point."""
        dynamics, ensemble = self.system.dynamics, self.system.ensemble
        distinct = {tuple(values.values()): values for values in self.values}
        seconds = {key: seconds_per_sweep(engine, dynamics, ensemble, one) for key, one in distinct.items()}
        return [seconds[tuple(values.values())] for values in self.values]

    def stages(self, engine: EngineChoice, lengths: Sequence[tuple[int, int]]) -> tuple[Stage, ...]:
        parts = zip(self.points, self.values, lengths, self.sweep_seconds(engine), strict=True)
        return tuple(Stage(point, values, *length, seconds) for point, values, length, seconds in parts)

    def indices(self, results: Results) -> list[Index]:
        return [index for stage, point in enumerate(self.points) if (index := results.index(point, stage))]

    def has(self, results: Results, bundle: int) -> bool:
        return all(results.has(index, bundle) for index in self.indices(results))

    def lengths(self, results: Results) -> list[tuple[int, int]]:
        """Return the transient and the sweeps at each point, which are 0 until a pilot has chosen them."""
        return [
            (int(results.arrays["transient"][i]), int(results.arrays["sweeps"][i]))
            for i in self.indices(results)
        ]
