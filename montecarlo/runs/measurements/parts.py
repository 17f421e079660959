"""The m of each kind of agent and of each group, and the polarization.

A symmetric model may flip as a whole, which would average every m to zero. So each measurement is first
turned the right way up: for kinds such that m ≥ 0, which also swaps mirror kinds; for groups likewise, but if
the polarization exceeds |m| such that the first group lies above m.
"""

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import Bundle, Series
from montecarlo.rule import AgentModel
from montecarlo.runs.measurements.interface import Arrays
from montecarlo.runs.task import SpinSystem
from montecarlo.statistics.jackknife import Array


def kind_names(model: AgentModel) -> list[str]:
    return list(model.kinds) if len(model.kinds) > 1 else []


def group_count(ensemble: object) -> int:
    return len(getattr(ensemble, "group_shares", [1]))


def polarization(series: Series, bundle: Bundle) -> Array:
    """Return the root of Σ share × (m of the group − m)², as (measurement, replica, lane)."""
    assert series.by_group is not None
    m, total = series.magnetization / bundle.nodes, np.zeros(series.magnetization.shape)
    for group, size in enumerate(bundle.group_sizes):
        total += size / bundle.nodes * (series.by_group[:, :, group] / max(size, 1) - m) ** 2
    return np.sqrt(total)


def mirror_kinds(system: SpinSystem, values: dict[str, float]) -> list[int]:
    """Return, for each kind, the one that it becomes when all spins are reversed."""
    model = system.dynamics.model
    degree, shares = max(round(system.ensemble.k), model.min_degree, 1), model.shares(values)
    kinds = list(model.kinds.values())
    rates = [kind.spin_rates(degree, values) for kind in kinds]

    def mirrors(i: int, j: int) -> bool:
        opposite = (kinds[i].fixed_spin or 0) == -(kinds[j].fixed_spin or 0)
        return bool(opposite and np.isclose(shares[i], shares[j]) and np.allclose(rates[i], rates[j][::-1]))

    return [next((j for j in (i, *range(len(kinds))) if mirrors(i, j)), i) for i in range(len(kinds))]


class PartSums:
    """Sums of the spins of each part: over the upright measurements, and over those to be reversed."""

    def __init__(self, system: SpinSystem, bundle: Bundle, values: dict[str, float], aligned: bool) -> None:
        self._system, self._bundle, self._values, self._aligned = system, bundle, values, aligned
        self._kinds, groups = kind_names(system.dynamics.model), group_count(system.ensemble)
        self.sums = {
            "kinds": np.zeros((2, len(self._kinds)), np.int64),
            "groups": np.zeros((2, groups if groups > 1 else 0), np.int64),
            "count": np.zeros(1, np.int64),
        }

    def add(self, series: Series) -> None:
        total = series.magnetization
        self.sums["count"] += total.size
        if series.by_kind is not None:
            self._add("kinds", series.by_kind, total < 0)
        if series.by_group is not None:
            m, first = (
                total / self._bundle.nodes,
                series.by_group[:, :, 0] / max(self._bundle.group_sizes[0], 1),
            )
            in_camps = polarization(series, self._bundle) > np.abs(m)
            self._add("groups", series.by_group, np.where(in_camps, first < m, m < 0))

    def _add(self, name: str, sums: NDArray[np.int32], upside_down: NDArray[np.bool_]) -> None:
        turned = (sums * (upside_down & self._aligned)[:, :, None]).sum(axis=(0, 1, 3), dtype=np.int64)
        self.sums[name] += [sums.sum(axis=(0, 1, 3), dtype=np.int64) - turned, turned]

    def results(self) -> Arrays:
        """Return `bundle_m_<name>` for each part, NaN for one without nodes."""
        found: dict[str, float] = {}
        with np.errstate(invalid="ignore"):
            if self._kinds:
                upright, turned = self.sums["kinds"] / self._bundle.kind_sizes / self.sums["count"]
                mirror = mirror_kinds(self._system, self._values) if self._aligned else slice(None)
                found |= dict(zip(self._kinds, upright - turned[mirror], strict=True))
            if self.sums["groups"].size:
                upright, turned = self.sums["groups"] / self._bundle.group_sizes / self.sums["count"]
                found |= {f"group{i + 1}": m for i, m in enumerate(upright - turned)}
        return {f"bundle_m_{name}": np.array(m) for name, m in found.items()}
