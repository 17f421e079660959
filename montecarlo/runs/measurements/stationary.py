"""The time averages of `simulate`."""

import numpy as np

from montecarlo.runs.measurements import pilot
from montecarlo.runs.measurements.interface import Arrays, Measurement, StageRecorder, next_due
from montecarlo.runs.measurements.parts import PartSums, group_count, polarization
from montecarlo.runs.task import SpinSystem
from montecarlo.statistics.window import Window

# Counting links costs several sweeps, and the count hardly fluctuates, so it is done at a few even intervals.
SWEEPS_PER_LINK_COUNT = 32
MOST_LINK_COUNTS = 64
POLARIZATION_SCALE = 2**30  # a window takes whole numbers


def resting_spins(system: SpinSystem, values: dict[str, float]) -> tuple[bool, bool]:
    """Return whether an up spin, and whether a down spin, never flips while none of its links is active."""
    model = system.dynamics.model
    degree = max(round(system.ensemble.k), model.min_degree, 1)
    kinds = [kind for kind, share in zip(model.kinds.values(), model.shares(values), strict=True) if share]
    up, down = sum(kind.spin_rates(degree, values)[:, 0] for kind in kinds) + np.zeros(2)
    return bool(up == 0), bool(down == 0)


class TimeAverages(StageRecorder):
    def __post_init__(self) -> None:
        system, bundle, sweeps = self.system, self.bundle, self.sweeps
        replicas, symmetric = system.dynamics.replicas, system.dynamics.model.symmetric
        self.windows = {"m": Window(replicas * bundle.lanes, sweeps, signed=not symmetric)}
        if replicas == 2:
            self.windows["overlap"] = Window(bundle.lanes, sweeps)
        if group_count(system.ensemble) > 1:
            self.windows["polarization"] = Window(replicas * bundle.lanes, sweeps)
        self.parts = PartSums(system, bundle, self.stage.values, aligned=symmetric)
        self.links = np.zeros((bundle.lanes, 2, 2), np.int64)
        self.without_active_links = np.zeros((replicas, bundle.lanes), bool)  # at the latest count
        self._link_counts = link_counts(sweeps)

    def state(self) -> Arrays:
        owners = {name: window.sums for name, window in self.windows.items()} | {"parts": self.parts.sums}
        sums = {f"{name}.{key}": array for name, one in owners.items() for key, array in one.items()}
        return sums | {"links": self.links}

    def extend(self, done: int, most: int) -> int:
        bundle = self.bundle
        next_count = next_due(done, self.sweeps, self._link_counts)
        count = min(most, next_count - done)
        series = bundle.measure(self.stage.values, count)
        self.windows["m"].add(series.magnetization, bundle.nodes)
        if series.overlap is not None:
            self.windows["overlap"].add(series.overlap, bundle.nodes)
        if series.by_group is not None:
            scaled = np.rint(POLARIZATION_SCALE * polarization(series, bundle)).astype(np.int32)
            self.windows["polarization"].add(scaled, POLARIZATION_SCALE)
        self.parts.add(series)
        if done + count == next_count:
            links = bundle.link_counts()
            self.links += links.sum(axis=0)
            self.without_active_links = links[..., 1].sum(axis=-1) == 0
        return count

    def results(self) -> Arrays:
        with np.errstate(invalid="ignore"):
            links = self.links / self.links.sum(axis=(1, 2), keepdims=True)
        lanes, m = self.bundle.lanes, self.windows["m"]
        variance, variance_of_abs = m.variances
        found = {
            "sample_active_reinforcing": links[:, 0, 1],
            "sample_active_antagonistic": links[:, 1, 1],
            "sample_antagonistic": self.links[:, 1].sum(axis=-1) / np.maximum(self.links.sum(axis=(1, 2)), 1),
            "sample_m": m.means.reshape(-1, lanes).mean(axis=0),
            "bundle_histogram": m.histogram,
            "bundle_variance_m": variance,
            "bundle_variance_m_abs": variance_of_abs,
            "bundle_absorbed": np.array(self._absorbed()),
        }
        for name, window in self.windows.items():
            moments = window.moments.reshape(3, -1, lanes).mean(axis=1)
            found |= {f"sample_{name}{power}": moments[i] for i, power in enumerate(("_abs", "2", "4"))}
            found |= {f"bundle_blocks_{name}": window.blocks, f"bundle_allan_{name}": window.allan}
        if "polarization" in self.windows:
            found["bundle_histogram_polarization"] = self.windows["polarization"].histogram
        return found | self.parts.results()

    def _absorbed(self) -> float:
        """The share of samples that end with no active link, and only spins that then never flip."""
        if not self.without_active_links.any():
            return 0.0
        up_rests, down_rests = resting_spins(self.system, self.stage.values)
        total, nodes = self.bundle.current().magnetization[0], self.bundle.nodes
        resting = (up_rests | (total == -nodes)) & (down_rests | (total == nodes))
        return float(np.mean(self.without_active_links & resting))

    def chosen_lengths(self) -> dict[str, int] | None:
        return pilot.lengths(self.windows.values(), self.sweeps, self.stage.sweep_seconds)


class Stationary(Measurement):
    recorder = TimeAverages


def link_counts(sweeps: int) -> int:
    return min(-(-sweeps // SWEEPS_PER_LINK_COUNT), MOST_LINK_COUNTS)
