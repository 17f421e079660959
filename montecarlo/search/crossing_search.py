"""Finding where the cumulants of a small and a large graph cross, within a budget.

The search starts from a centre: the onset of the traced branch or, without one, the noise at which a quick
scan of the small graph loses its order. Both sizes are run on a grid around the centre. While no crossing
stands out, a wider grid is added around the noise at which the large graph loses its order, or a new scan if
it shows none, and all grids are pooled, since each brings new graphs. If the points at the crossing have not
equilibrated, those that failed are run for longer. The crossing is then extrapolated as in `analyze`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from montecarlo.graphs import Ensemble
from montecarlo.runs import Plan, lengthened
from montecarlo.runs.schedule import FEWEST_BUNDLES
from montecarlo.search.simulator import Simulator, flip_time
from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.layout import LONGEST_RUN
from montecarlo.statistics.scaling import CriticalPoint, critical_points
from montecarlo.statistics.stationary import named
from montecarlo.statistics.sweeps import SizeCurve, curves
from montecarlo.storage.loading import load

BUDGET_SECONDS = 3.0  # for one grid at effort 1, by the engines' cost model
SIZE_SHARE = 2 / 3  # the power of the effort that goes into larger graphs; the rest goes into samples
FEWEST_SAMPLES, MOST_GRID_SAMPLES = 64, 2**15  # beyond the most, the drift with size is all the error
POINTS, SCAN_POINTS = 6, 9  # three on each side of a crossing; and steps of a third
BRACKET_FACTOR = 3.0  # by which a guess may be off
MOST_GRIDS = 6
# Half the widths of grids, in ln p. Around a fall of the cumulant: from half a step of a scan to a whole one.
NARROWEST, AROUND_A_FALL, WIDEST = 0.02, (0.15, 0.3), 0.6
CUMULANT_SPAN = 0.3  # by which the cumulant should fall over such a half
WIDENING = 1.5
CRITICAL_WIDTHS = 2.5  # of the large graph, to each side of a traced onset
TRANSIENT_TIMES, WINDOW_TIMES = 5, 10  # a quarter more than the check of equilibration demands
# A small graph passes this cumulant near its transition, where τ grows as this power of N.
ORDERED_CUMULANT = {"m": 0.42, "polarization": 0.42, "overlap": 0.2}
TIME_EXPONENT = {"m": 1 / 2, "polarization": 1 / 2, "overlap": 2 / 3}


class Outcome(NamedTuple):
    point: CriticalPoint | None
    sizes: tuple[int, ...]
    sound: bool  # whether the point, or the lack of any, can be relied on


@dataclass(frozen=True)
class CrossingSearch:
    """All its values of p are those of the control's noise."""

    simulator: Simulator
    observable: str
    ensemble_of_size: Callable[[int], Ensemble]
    engine: str = "bitparallel"

    has_branch = True  # whether a steered sample follows the ordered branch on these graphs
    retries = 2  # of a point that has not equilibrated

    def find(self, centre: float, bend: float | None, sizes: tuple[int, ...], samples: int) -> Outcome:
        """Return the crossing. With `bend`, the traced branch is p ≈ centre·exp(−bend·m²)."""
        if bend is not None:
            # The critical m² is about 1/√(bend·N), so the critical region in ln p is √(bend/N) wide.
            width = max(CRITICAL_WIDTHS * math.sqrt(bend / sizes[-1]), NARROWEST)
            return self._close_in(centre, width, sizes, samples)
        scan = self._scan(sizes[0], centre)
        if (fall := self._fall(scan)) is None:
            return Outcome(None, sizes[:1], self._is_disordered(scan))
        return self._close_in(*fall, sizes, samples)

    def _close_in(self, centre: float, width: float, sizes: tuple[int, ...], samples: int) -> Outcome:
        grids = []
        for number in range(MOST_GRIDS):
            # A seed of its own, since grids may share a point, as at the limit of the parameter.
            own = replace(self, simulator=self.simulator.reseeded(number))
            grids.append([own._run(n, self._grid(centre, width), centre, samples) for n in sizes])
            runs = [load(*of_size) for of_size in zip(*grids, strict=True)]
            point = self._crossing(runs)
            if point and not _is_equilibrated(point):
                point = self._crossing([self._lengthened(run, samples) for run in runs])
            if point:
                return Outcome(point, sizes, _is_equilibrated(point))
            fall = self._fall(runs[-1]) or self._fall(self._scan(sizes[0], centre))
            if fall is None:
                break
            centre, needed = fall
            width = min(max(WIDENING * width, needed), WIDEST)
        return Outcome(None, sizes, False)  # order was seen, so there may well be a transition

    def affordable(self, p: float, effort: float) -> "CrossingSearch":
        """Return the search with single samples, if flips are so rare that those cost less than bundles."""
        sizes = self.sizes(p, 0)
        cost = self.effort_of(sizes, p)
        if cost <= effort or self.simulator.dynamics.update != "random":
            return self
        single = replace(self, engine="rejectionfree")
        # The fewest bundles hold far more samples than were asked for, which a few hundred must make up for.
        return single if single.effort_of(sizes, p, 4 * FEWEST_SAMPLES) < cost else self

    def effort_of(self, sizes: Sequence[int], p: float, samples: int = FEWEST_SAMPLES) -> float:
        """Return the effort that one grid takes."""
        plans = [self._plan(n, self.simulator.control.value(p), *self._lengths(n, p), samples) for n in sizes]
        return (
            POINTS * sum(task.work for plan in plans for task in plan.tasks(plan.results())) / BUDGET_SECONDS
        )

    def sizes(self, p: float, effort: float) -> tuple[int, ...]:
        """Return the largest sizes that the effort affords."""
        n = 256
        while n <= 2 * self.ensemble_of_size(1024).k < 1023:  # room for the degree, unless it grows with n
            n *= 2
        while self.effort_of((2 * n, 8 * n), p) <= effort**SIZE_SHARE:
            n *= 2
        return n, 4 * n

    def samples(self, sizes: Sequence[int], p: float, effort: float) -> int:
        """Return the most samples that the effort affords."""
        samples = FEWEST_SAMPLES if effort >= 1 else FEWEST_BUNDLES
        while samples < MOST_GRID_SAMPLES and self.effort_of(sizes, p, 2 * samples) <= effort:
            samples *= 2
        return samples

    def order_grows(self, p: float) -> bool:
        """Return whether a small graph is clearly more ordered well above p than well below."""
        data = self._curve(self._scan(self.sizes(p, 0)[0], p, points=2)).data
        low, high = data[f"{self.observable}2"].values
        return bool(high - low > 3 * np.hypot(*data[f"{self.observable}2_err"].values))

    def _grid(self, centre: float, width: float, points: int = POINTS) -> Array:
        """Even steps in ln p, to `width` on each side of the centre; moved, or cut, to fit the domain."""
        control = self.simulator.control
        top = min(centre * math.exp(width), control.highest)
        if top * math.exp(-2 * width) >= control.lowest:
            return top * np.exp(np.linspace(-2 * width, 0, points))
        top = max(top, control.clipped(1.2 * control.lowest))  # the points must differ
        return np.geomspace(control.lowest, top, points)

    def _time(self, n: int, p: float) -> float:
        """A guess at the autocorrelation time near the transition."""
        return 0.5 * n ** TIME_EXPONENT[self.observable] * self._flip_time(n, p)

    def _flip_time(self, n: int, p: float) -> float:
        return flip_time(self.simulator.dynamics, self.ensemble_of_size(n), self.simulator.control.values(p))

    def _lengths(self, n: int, p: float) -> tuple[int, int]:
        time = min(self._time(n, p), LONGEST_RUN / WINDOW_TIMES)
        return math.ceil(TRANSIENT_TIMES * time), math.ceil(WINDOW_TIMES * time)

    def _start(self) -> str:
        return "random"

    def _plan(self, n: int, values: Any, transient: int, sweeps: int, samples: int) -> Plan:
        options = {"samples": samples, "start": self._start(), "engine": self.engine}
        return self.simulator.plan(
            self.ensemble_of_size(n), values, transient=transient, sweeps=sweeps, **options
        )

    def _run(self, n: int, grid: Array, centre: float, samples: int) -> xr.Dataset:
        """A grid, for as long as a transition at its `centre` would need."""
        plan = self._plan(n, self.simulator.control.value(grid), *self._lengths(n, centre), samples)
        return self.simulator.run(f"simulating n = {n}", plan)

    def _scan(self, n: int, centre: float, points: int = SCAN_POINTS) -> xr.Dataset:
        return self._run(n, self._grid(centre, math.log(BRACKET_FACTOR), points), centre, FEWEST_SAMPLES)

    def _lengthened(self, run: xr.Dataset, samples: int) -> xr.Dataset:
        def rerun(point: dict[str, Any], transient: int, sweeps: int) -> xr.Dataset:
            plan = self._plan(point["n"], point[self.simulator.control.name], transient, sweeps, samples)
            return self.simulator.run(f"simulating n = {point['n']} for longer", plan)

        return lengthened(run, rerun, self.retries)

    def _curve(self, run: xr.Dataset) -> SizeCurve:
        """The run along the control's noise."""
        control = self.simulator.control
        curve = next(curves(run, control.name))
        return replace(curve, data=curve.data.assign_coords(p=control.value(curve.p)).sortby("p"))

    def _crossing(self, runs: list[xr.Dataset], dimension: int | None = None) -> CriticalPoint | None:
        return critical_points([self._curve(run) for run in runs], dimension).get(self.observable)

    def _ordered(self, curve: SizeCurve) -> np.ndarray:
        """Where the cumulant is clearly that of an ordered graph."""
        name = named("binder", self.observable)
        return (curve.data[name] - 2 * curve.data[f"{name}_err"]).values > ORDERED_CUMULANT[self.observable]

    def _is_disordered(self, scan: xr.Dataset) -> bool:
        return bool(scan.equilibrated.all() and not self._ordered(self._curve(scan)).any())

    def _fall(self, run: xr.Dataset) -> tuple[float, float] | None:
        """The centre and width of a grid over the cumulant's last fall from order, if the run shows one."""
        curve = self._curve(run)
        ordered = self._ordered(curve)
        # The cumulant may rise again at the end of the domain, as where nearly all nodes are zealots.
        falls = np.flatnonzero(ordered[:-1] & ~ordered[1:])
        if not len(falls):
            return None
        last = falls[-1]
        above, below = curve.data[named("binder", self.observable)].values[last : last + 2]
        drop, step = np.fmax(above - below, 1e-9), math.log(curve.p[last + 1] / curve.p[last])
        share = min((above - ORDERED_CUMULANT[self.observable]) / drop, 1)
        width = np.clip(step * CUMULANT_SPAN / drop, *AROUND_A_FALL)
        return float(curve.p[last] * math.exp(share * step)), float(width)


def _is_equilibrated(point: CriticalPoint) -> bool:
    return all(pair.equilibrated for pair in point.pairs)
