"""The course in time of `trajectory`: that of a bundle's first sample."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from montecarlo.engines import Series
from montecarlo.runs.measurements.interface import Arrays, Measurement, StageRecorder
from montecarlo.runs.measurements.parts import kind_names, polarization

MOST_LINK_COUNTS = 10**4  # each costs several sweeps


class CourseRecorder(StageRecorder):
    """Each series has a row for the start, and one for each `interval`."""

    def __post_init__(self) -> None:
        self.interval = self.measurement.interval
        self._stride = math.ceil(
            self.sweeps // self.interval / MOST_LINK_COUNTS
        )  # rows between counts of the links
        self._series: Arrays = {}
        self._add(0, self.bundle.current())

    def state(self) -> Arrays:
        return self._series

    def extend(self, done: int, most: int) -> int:
        row, since = divmod(done, self.interval)
        wait = self.interval - since
        if most < wait:
            return super().extend(done, most)
        count = 1 if since else min(most // wait, self._stride - row % self._stride)
        self._add(row + 1, self.bundle.measure(self.stage.values, count, wait))
        return count * wait

    def _add(self, first_row: int, series: Series) -> None:
        bundle = self.bundle
        found = {"m": series.magnetization[..., 0] / bundle.nodes}
        end = first_row + len(found["m"])
        found["active"] = np.full(found["m"].shape, np.nan)
        if (end - 1) % self._stride == 0:
            links = bundle.link_counts()[:, 0]
            found["active"][-1] = links[..., 1].sum(axis=-1) / max(links[0].sum(), 1)
        if series.overlap is not None:
            found["overlap"] = series.overlap[:, 0] / bundle.nodes
        with np.errstate(invalid="ignore"):
            if series.by_kind is not None:
                for i, name in enumerate(kind_names(self.system.dynamics.model)):
                    found[f"m_{name}"] = series.by_kind[:, :, i, 0] / bundle.kind_sizes[i]
            if series.by_group is not None:
                for i, size in enumerate(bundle.group_sizes):
                    found[f"m_group{i + 1}"] = series.by_group[:, :, i, 0] / size
                found["polarization"] = polarization(series, bundle)[..., 0]
        for name, rows in found.items():
            if first_row == 0:
                self._series[name] = np.zeros((self.sweeps // self.interval + 1, *rows.shape[1:]))
            self._series[name][first_row:end] = rows

    def results(self) -> Arrays:
        found = self._series | {"spins": self.bundle.spins()[:, 0]}
        return {f"bundle_{name}": array for name, array in found.items()}


@dataclass(frozen=True)
class SampleCourse(Measurement):
    nodes: int
    sweeps: int
    interval: int

    fixed_bundles = 1
    longest = 10**12  # it keeps no bins for τ, which limit the other runs
    recorder = CourseRecorder

    def attributes(self) -> dict[str, Any]:
        sizes = {"node_count": self.nodes, "time_count": self.sweeps // self.interval + 1}
        return {"measurement": "trajectory", "interval": self.interval, **sizes}
