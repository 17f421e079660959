"""The results of a run as arrays over (point, bundle, …), which records fill in any order."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.statistics.in_time import with_evolution, with_passage
from montecarlo.statistics.layout import BIN_CENTRES
from montecarlo.statistics.nodes import with_node_means
from montecarlo.statistics.points import measurement, point_dims
from montecarlo.statistics.stationary import with_estimates
from montecarlo.storage.variables import Variable, bytes_per_point, shape, variables

PILOT = -1  # in place of a bundle's number: the run that chooses the lengths
# A trajectory and a walk are single samples, and have no estimates.
ESTIMATORS = {
    "stationary": with_estimates,
    "evolution": with_evolution,
    "passage": with_passage,
    "nodes": with_node_means,
}
# What format 1 took for granted, and the variables that it lacks.
FORMAT_1_ATTRIBUTES = {"dimensions": "n r p", "symmetric": 1, "engine_choice": 1}
SINCE_FORMAT_2 = ("sample_m", "bundle_variance_m", "bundle_variance_m_abs", "bundle_absorbed")

Point = tuple[float, ...]  # a value on each axis: n, r, …
Index = tuple[int, ...]


@dataclass(frozen=True)
class BundleRecord:
    """What one bundle found at one point. `stage` is the point's place in an anneal, where it may recur."""

    point: Point
    stage: int
    bundle: int
    values: dict[str, np.ndarray]

    @property
    def lanes(self) -> int:
        return max((value.size for name, value in self.values.items() if "sample_" in name), default=0)


class Results:
    """All that a run has measured, with room for so many `bundles` of so many `lanes` at each point."""

    def __init__(self, attrs: dict[str, Any], axes: dict[str, list[Any]], bundles: int, lanes: int) -> None:
        self.attrs, self.axes, self.bundles, self.lanes = attrs, axes, bundles, lanes
        # The axis along which the samples carry their state from one point to the next, if there is one.
        self.carried_along = attrs.get("carried_along", "p" if attrs["protocol"] == "anneal" else None)
        self._positions = {name: {value: i for i, value in enumerate(axis)} for name, axis in axes.items()}
        self.arrays = {name: self._empty(variable) for name, variable in variables(attrs).items()}

    def _empty(self, variable: Variable) -> np.ndarray:
        sizes = (*map(len, self.axes.values()), *shape(variable, self.attrs, self.bundles, self.lanes))
        return np.full(sizes, variable.empty, np.int64 if variable.empty == 0 else float)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())

    def bytes_with_room(self, bundles: int, lanes: int) -> int:
        """Return the size after `make_room`. All points get that room."""
        each = bytes_per_point(self.attrs, max(bundles, self.bundles), max(lanes, self.lanes))
        return self.arrays["sweeps"].size * each

    @classmethod
    def from_dataset(cls, data: xr.Dataset) -> "Results":
        """Return a view of the dataset's own arrays, also if a single n, r or p was selected from it."""
        dims = point_dims(data)
        data = data.expand_dims([name for name in dims if name not in data.dims])
        attrs = {name: one.item() if isinstance(one, np.generic) else one for name, one in data.attrs.items()}
        first_format = attrs["format_version"] == 1
        attrs |= FORMAT_1_ATTRIBUTES if first_format else {}
        results = cls(attrs, {name: data[name].values.tolist() for name in dims}, 0, 0)
        results.bundles, results.lanes = data.sizes["bundle"], data.sizes.get("lane", 0)
        for name, variable in variables(attrs).items():
            if first_format and name in SINCE_FORMAT_2:
                results.arrays[name] = results._empty(variable)
            else:
                results.arrays[name] = data[name].transpose(*dims, *variable.dims).values
        return results

    def index(self, point: Point, stage: int) -> Index | None:
        """Return the place of a point in the arrays, or None if it lies outside them."""
        found = []
        for (name, positions), value in zip(self._positions.items(), point, strict=True):
            if value not in positions:
                return None
            found.append(stage if name == self.carried_along else positions[value])
        return tuple(found)

    def point(self, index: Index) -> dict[str, Any]:
        return {name: axis[i] for (name, axis), i in zip(self.axes.items(), index, strict=True)}

    def shared_points(self, other: "Results") -> Iterator[tuple[Index, Index]]:
        """Yield the index here and there of each point that both have."""
        for there in np.ndindex(other.arrays["sweeps"].shape):
            places = dict(zip(other.axes, there, strict=True))
            point = tuple(other.axes[name][places[name]] for name in self.axes)
            if (here := self.index(point, places.get(self.carried_along or "", 0))) is not None:
                yield here, there

    def has(self, index: Index, bundle: int) -> bool:
        """Return whether this bundle is done; for `PILOT`, whether the lengths are known."""
        if bundle == PILOT:
            return bool(self.arrays["sweeps"][index]) or measurement(self.attrs) == "evolution"
        return bool(self.arrays["bundle_lanes"][index][bundle])

    def put(self, record: BundleRecord) -> None:
        """Enter a record, unless there is no room for it."""
        index = self.index(record.point, record.stage)
        if index is None or record.bundle >= self.bundles or record.lanes > self.lanes:
            return
        if record.bundle != PILOT:
            index = (*index, record.bundle)
            self.arrays["bundle_seed"][index] = self.attrs["seed"]
        for name, value in record.values.items():
            array = self.arrays[name]
            if not name.startswith("sample_"):
                array[index] = np.reshape(value, array.shape[len(index) :])
            else:
                array[index][: value.size] = value
                # An unfinished anneal may be run again with fewer lanes.
                array[index][value.size :] = np.nan if array.dtype == float else 0

    def copy_bundles(
        self, here: Index, other: "Results", there: Index, bundles: np.ndarray, to: np.ndarray
    ) -> None:
        for name, array in self.arrays.items():
            if name.startswith("sample_"):
                lanes = min(self.lanes, other.lanes)
                array[here][to, :lanes] = other.arrays[name][there][bundles, :lanes]
            elif name.startswith("bundle_"):
                array[here][to] = other.arrays[name][there][bundles]
            elif name.startswith("exact_") and np.isnan(array[here]):
                array[here] = other.arrays[name][there]

    def replace_points(self, other: "Results") -> None:
        """Take another run's results, in place of these, at the points that both have."""
        self.make_room(other.bundles, other.lanes)
        other.make_room(self.bundles, self.lanes)
        for here, there in self.shared_points(other):
            for name, array in self.arrays.items():
                array[here] = other.arrays[name][there]

    def make_room(self, bundles: int, lanes: int) -> None:
        """Grow, if need be, to so many bundles of so many lanes."""
        self.reshape(self.attrs, self.axes, max(bundles, self.bundles), max(lanes, self.lanes))

    def reshape(self, attrs: dict[str, Any], axes: dict[str, list[Any]], bundles: int, lanes: int) -> None:
        """Move to other points and sizes, keeping what fits. No second copy of the results is ever made."""
        new = Results(attrs, axes, 0, 0)
        new.bundles, new.lanes = bundles, lanes
        same_points = list(axes.items()) == list(self.axes.items())
        whole = (slice(None),) * len(axes)
        places: list[Any] = [(whole, whole)] if same_points else list(new.shared_points(self))
        for name, variable in variables(attrs).items():
            before = shape(variable, attrs, self.bundles, self.lanes)
            after = shape(variable, attrs, bundles, lanes)
            old = self.arrays.pop(name)
            if same_points and before == after:
                new.arrays[name] = np.require(old, requirements="W")
                continue
            new.arrays[name] = array = new._empty(variable)
            common = tuple(map(slice, map(min, before, after)))
            for here, there in places:
                array[here + common] = old[there + common]
        vars(self).update(vars(new))

    def keep(self, planned: np.ndarray) -> None:
        """Forget all but so many bundles at each point."""
        beyond = np.arange(self.bundles) >= planned[..., None]
        for name, variable in variables(self.attrs).items():
            self.arrays[name][beyond if "bundle" in variable.dims else planned == 0] = variable.empty
        self.arrays["planned_bundles"] = planned

    def dataset(self) -> xr.Dataset:
        """Return the stored variables, with the estimates that follow from them."""
        layout = variables(self.attrs)
        arrays = {name: ((*self.axes, *layout[name].dims), array) for name, array in self.arrays.items()}
        done = (self.arrays["bundle_lanes"] > 0).sum(axis=-1)
        attrs = self.attrs | {"complete": int((done >= self.arrays["planned_bundles"]).all())}
        coords = {**self.axes, **({"m_bin": BIN_CENTRES} if "bundle_histogram" in arrays else {})}
        data, estimator = xr.Dataset(arrays, coords, attrs), ESTIMATORS.get(measurement(attrs))
        return estimator(data) if estimator else data
