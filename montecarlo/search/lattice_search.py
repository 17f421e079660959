"""Closing in on a transition on a lattice, whose critical region narrows with an exponent not yet known.

Each size in turn is scanned with few samples, from the grid of the size before, until the fall of its
cumulant spans several points. It is then run across that fall. The critical point comes from a fit to all.
"""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from montecarlo.search.crossing_search import (
    BRACKET_FACTOR,
    FEWEST_SAMPLES,
    SCAN_POINTS,
    SIZE_SHARE,
    CrossingSearch,
    Outcome,
)
from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.stationary import named

# By dimension: the cumulants at the ends of a grid, well around the Ising model's critical one; the least L.
CUMULANTS = {2: (0.97, 0.72), 3: (0.88, 0.42)}
SHORTEST_SIDES = {2: 8, 3: 4}
TIME_EXPONENT = 2.1  # of L, near that of the Ising model in both dimensions
POINTS = 7
MOST_ZOOMS = 4  # each narrows the grid at least threefold
STEEPEST_WINDOW = 0.9  # a jump's width is ∝ 1/N


@dataclass(frozen=True)
class LatticeSearch(CrossingSearch):
    dimension: int = 2

    has_branch = (
        False  # at a fixed m a lattice separates into domains, whose branch bends back at any transition
    )
    retries = 3  # τ depends more on the rule here than on random graphs

    def find(self, centre: float, bend: float | None, sizes: tuple[int, ...], samples: int) -> Outcome:
        grid = self._grid(centre, math.log(BRACKET_FACTOR), SCAN_POINTS)
        runs: list[xr.Dataset] = []
        for n in sizes:
            for _ in range(MOST_ZOOMS):
                centre = float(np.median(grid))
                scan = self._run(n, grid, centre, FEWEST_SAMPLES)
                if (region := self._critical_region(scan)) is None:
                    return Outcome(None, sizes[: len(runs) + 1], not runs and self._is_disordered(scan))
                grid, resolved = region
                if resolved:
                    break
            runs.append(self._lengthened(self._run(n, grid, centre, samples), samples))
        point = self._crossing(runs, self.dimension)
        fit = point.fit if point else None
        return Outcome(
            point, sizes, fit is not None and fit.equilibrated and fit.window.value < STEEPEST_WINDOW
        )

    def _critical_region(self, scan: xr.Dataset) -> tuple[Array, bool] | None:
        """A grid over the fall of the cumulant, and whether the scan was fine enough to place its ends."""
        curve, (top, bottom) = self._curve(scan), CUMULANTS[self.dimension]
        p, cumulants = curve.p, curve.data[named("binder", self.observable)].values
        ordered = np.flatnonzero(cumulants > top)
        if not len(ordered) or not (cumulants[ordered[-1] :] < bottom).any():
            return None
        first = ordered[-1]
        last = first + np.argmax(cumulants[first:] < bottom)
        if last - first < 3:
            return np.linspace(p[first], p[last], POINTS), False
        low = np.interp(top, cumulants[[first + 1, first]], p[[first + 1, first]])
        high = np.interp(bottom, cumulants[[last, last - 1]], p[[last, last - 1]])
        return np.linspace(low, high, POINTS), True

    def _start(self) -> str:
        return "ordered" if self.observable == "m" else "random"  # a quench may freeze into stripes

    def _time(self, n: int, p: float) -> float:
        # The factor is a guess on the low side, since points that prove too short are run again.
        return 0.05 * self.dimension * n ** (TIME_EXPONENT / self.dimension) * self._flip_time(n, p)

    def sizes(self, p: float, effort: float) -> tuple[int, ...]:
        def three_sizes(side: int) -> tuple[int, ...]:
            return tuple(
                self.ensemble_of_size(one**self.dimension).n for one in (side, 3 * side // 2, 2 * side)
            )

        side = SHORTEST_SIDES[self.dimension]
        while self.effort_of(three_sizes(side + 2), p) <= effort**SIZE_SHARE:
            side += 2
        return three_sizes(side)
