"""Choosing the sizes, noises and lengths that put a crossing of cumulants within a budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.engines import Dynamics
from montecarlo.graphs import Ensemble
from montecarlo.runs import Plan, Progress, execute
from montecarlo.runs.schedule import FEWEST_BUNDLES
from montecarlo.search.control import Control
from montecarlo.search.feedback import flip_time
from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.layout import LONGEST_RUN
from montecarlo.statistics.scaling import CriticalPoint, critical_points
from montecarlo.statistics.stationary import named
from montecarlo.statistics.sweeps import SizeCurve, curves
from montecarlo.storage.loading import load

BUDGET_SECONDS = 3.0  # for the crossing at effort 1, by the engines' cost model
POINTS = 6
TRANSIENT_TIMES, WINDOW_TIMES = 5, 10
ORDERED_CUMULANT = {
    "m": 0.42,
    "polarization": 0.42,
    "overlap": 0.2,
}  # which a small graph passes near its transition
TIME_EXPONENT = {"m": 1 / 2, "polarization": 1 / 2, "overlap": 2 / 3}
BRACKET_FACTOR = 3.0
FEWEST_SAMPLES = 64
MORE_GRIDS = 4  # that are pooled with a grid on which order is seen but no crossing stands out


@dataclass(frozen=True)
class CrossingSearch:
    """All its values of p are those of the control's noise."""

    dynamics: Dynamics
    observable: str
    ensemble_of_size: Callable[[int], Ensemble]
    seed: int
    control: Control
    jobs: int | None
    client: Any
    progress: Progress
    engine: str = "bitparallel"

    def affordable(self, p: float, effort: float) -> "CrossingSearch":
        """Return the search with single samples, if flips are so rare that those cost less than bundles."""
        sizes = self._sizes(p, 0)
        cost = self._seconds(sizes, p, FEWEST_SAMPLES)
        if cost <= BUDGET_SECONDS * effort or self.dynamics.update != "random":
            return self
        single = replace(self, engine="rejectionfree")
        return single if single._seconds(sizes, p, 4 * FEWEST_SAMPLES) < cost else self

    def least_effort(self, sizes: Sequence[int], p: float) -> float:
        """Return the effort that a crossing of these sizes takes with the fewest samples."""
        return self._seconds(sizes, p, FEWEST_SAMPLES) / BUDGET_SECONDS

    def order_grows(self, p: float) -> bool:
        """Return whether a small graph is clearly more ordered well above p than well below."""
        n = self._sizes(p, 0)[0]
        ends = self._grid(p, math.log(BRACKET_FACTOR), 2)
        data = self._curve(self._run(n, ends, self._time(n, p), FEWEST_SAMPLES)).data
        (low, high), errors = (data[f"{self.observable}2{suffix}"].values for suffix in ("", "_err"))
        return bool(high - low > 3 * np.hypot(*errors))

    def find(
        self,
        centre: float,
        bend: float | None,
        sizes: Sequence[int] | None,
        samples: int | None,
        effort: float,
    ) -> tuple[CriticalPoint | None, tuple[int, ...], bool]:
        """Return the crossing, the sizes, and whether the answer, also a lack of any crossing, is sound.

        With `bend`, the a in p ≈ centre·exp(−a m²) on the ordered branch, the centre is close already.
        """
        sizes = tuple(sizes or self._sizes(centre, effort))
        width = 0.3 if bend is None else max(2.5 * math.sqrt(bend / sizes[-1]), 0.02)
        samples = samples or self._samples(sizes, centre, effort)
        times = [self._time(n, centre) for n in sizes]
        small = None if bend is None else self._run(sizes[0], self._grid(centre, width), times[0], samples)
        if small is None or self._onset(small) is None:
            wide = self._run(
                sizes[0], self._grid(centre, math.log(BRACKET_FACTOR), 9), times[0], FEWEST_SAMPLES
            )
            if (onset := self._onset(wide)) is None:
                return (
                    None,
                    sizes[:1],
                    bool(wide.equilibrated.all()) and bend is None and not self._ordered(wide).any(),
                )
            centre, width, small = onset, max(width, 0.15), None

        moved = lengthened = False
        while True:
            grid = self._grid(centre, width)
            runs = [
                small if small is not None and n == sizes[0] else self._run(n, grid, time, samples)
                for n, time in zip(sizes, times, strict=True)
            ]
            small, point = None, self._crossing(runs)
            for _ in range(MORE_GRIDS if point is None and moved else 0):
                # On sparse graphs the scatter between graphs dominates. More points bring more graphs.
                width = min(1.3 * width, 0.6)
                centre = (self._onset(runs[-1]) or centre) * 1.01
                more = [
                    self._run(n, self._grid(centre, width), time, samples)
                    for n, time in zip(sizes, times, strict=True)
                ]
                runs = [self._pooled(old, new) for old, new in zip(runs, more, strict=True)]
                if point := self._crossing(runs):
                    break
            if point is None:
                if moved:  # a small graph did pass from order to disorder, so there may well be a transition
                    return None, sizes, False
                centre, width, moved = self._onset(runs[-1]) or centre, min(2 * width, 0.5), True
                continue
            equilibrated = all(pair.equilibrated for pair in point.pairs)
            if equilibrated or lengthened:
                return point, sizes, equilibrated
            measured = [
                self._curve(run).data[named("tau", self.observable)].sel(p=point.p, method="nearest").item()
                for run in runs
            ]
            times = [
                float(np.clip(1.5 * tau, 1.5 * time, 4 * time))
                for tau, time in zip(measured, times, strict=True)
            ]
            centre, lengthened = point.p, True

    def _grid(self, centre: float, width: float, count: int = POINTS) -> Array:
        top = min(centre * math.exp(width), self.control.highest)
        if top * math.exp(-2 * width) < self.control.lowest:
            return np.geomspace(
                self.control.lowest, max(top, self.control.clipped(1.2 * self.control.lowest)), count
            )
        return top * np.exp(np.linspace(-2 * width, 0, count))

    def _curve(self, run: xr.Dataset) -> SizeCurve:
        curve = next(curves(run, self.control.name))
        return replace(curve, data=curve.data.assign_coords(p=self.control.value(curve.p)).sortby("p"))

    def _crossing(self, runs: list[xr.Dataset]) -> CriticalPoint | None:
        return critical_points([self._curve(run) for run in runs]).get(self.observable)

    def _pooled(self, old: xr.Dataset, new: xr.Dataset) -> xr.Dataset:
        """Both runs, without the points that the new one repeats at the limit of the parameter."""
        name = self.control.name
        return load(old, new.isel({name: ~np.isin(new[name], old[name])}))

    def _time(self, n: int, p: float) -> float:
        """A guess at the autocorrelation time near the transition."""
        unit = flip_time(self.dynamics, self.ensemble_of_size(n), self.control.values(p))
        return 0.5 * n ** TIME_EXPONENT[self.observable] * unit

    def _start(self) -> str:
        return "random"

    def _plan(self, n: int, p: Array | float, time: float, samples: int) -> Plan:
        dynamics = self.dynamics
        return Plan(
            dynamics.rule,
            self.ensemble_of_size(n),
            parameters={**self.control.fixed, self.control.name: self.control.value(p)},
            samples=samples,
            start=self._start(),
            transient=min(math.ceil(TRANSIENT_TIMES * time), LONGEST_RUN),
            sweeps=min(math.ceil(WINDOW_TIMES * time), LONGEST_RUN),
            update=dynamics.update,
            replicas=dynamics.replicas,
            low_degree=dynamics.low_degree,
            engine=self.engine,
            seed=self.seed,
        )

    def _run(self, n: int, p: Array, time: float, samples: int) -> xr.Dataset:
        def report(stage: str, done: float, total: float) -> None:
            self.progress(f"{stage} n = {n}", done, total)

        return execute(self._plan(n, p, time, samples), self.jobs, self.client, None, report)

    def _seconds(self, sizes: Sequence[int], p: float, samples: int) -> float:
        plans = [self._plan(n, p, self._time(n, p), samples) for n in sizes]
        return POINTS * sum(task.work for plan in plans for task in plan.tasks(plan.results()))

    def _sizes(self, p: float, effort: float) -> tuple[int, ...]:
        n = 256
        while n <= 2 * self.ensemble_of_size(1024).k < 1023:  # room for the degree, unless it grows with n
            n *= 2
        while self._seconds((2 * n, 8 * n), p, FEWEST_SAMPLES) <= BUDGET_SECONDS * effort ** (2 / 3):
            n *= 2
        return n, 4 * n

    def _samples(self, sizes: Sequence[int], p: float, effort: float) -> int:
        samples = FEWEST_SAMPLES if effort >= 1 else FEWEST_BUNDLES
        while samples < 2**15 and self._seconds(sizes, p, 2 * samples) <= BUDGET_SECONDS * effort:
            samples *= 2
        return samples

    def _ordered(self, run: xr.Dataset) -> np.ndarray:
        """Where the cumulant is clearly that of an ordered graph."""
        data, name = self._curve(run).data, named("binder", self.observable)
        return (data[name] - 2 * data[f"{name}_err"]).values > ORDERED_CUMULANT[self.observable]

    def _onset(self, run: xr.Dataset) -> float | None:
        """The p above which the cumulant stays below that of an ordered graph, if ever clearly above."""
        curve, level = self._curve(run), ORDERED_CUMULANT[self.observable]
        p, values = curve.p, curve.data[named("binder", self.observable)].values
        ordered = np.flatnonzero(self._ordered(run))
        if not len(ordered) or (i := ordered[-1]) == len(p) - 1:
            return None
        share = np.clip((values[i] - level) / max(values[i] - values[i + 1], 1e-9), 0, 1)
        return float(p[i] * (p[i + 1] / p[i]) ** np.nan_to_num(share))
