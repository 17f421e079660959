"""Finished records as a few flat arrays, in which they wait for the next rewrite of the main file."""

from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from montecarlo.storage.results import BundleRecord, Results


class Batch:
    """Packs records as they come, since a record's many small arrays weigh far more than their numbers."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names, self._count = sorted(names), 0
        self._keys, self._sizes, self._values = array("d"), array("i"), array("d")

    def __len__(self) -> int:
        return self._count

    @property
    def nbytes(self) -> int:
        return sum(len(part) * part.itemsize for part in (self._keys, self._sizes, self._values))

    def add(self, record: BundleRecord) -> None:
        self._count += 1
        self._keys.extend((*record.point, record.stage, record.bundle))
        for name in self._names:
            values = record.values.get(name)
            self._sizes.append(0 if values is None else values.size)
            if values is not None:
                self._values.frombytes(np.asarray(values, float).tobytes())

    def arrays(self) -> dict[str, np.ndarray]:
        return {
            "keys": np.array(self._keys).reshape(self._count, -1),
            "names": np.array(self._names),
            "sizes": np.array(self._sizes).reshape(self._count, -1),
            "values": np.array(self._values),
        }


def add_batch(results: Results, batch: dict[str, np.ndarray]) -> None:
    """Enter the records of the points that the results have."""
    # There is no room for them if the run grew while its main file could not be replaced.
    bundles, lanes, planned = 0, 0, results.arrays["planned_bundles"]
    for record in _records(batch):
        if (index := results.index(record.point, record.stage)) is not None:
            bundles, lanes = max(bundles, record.bundle + 1), max(lanes, record.lanes)
            planned[index] = max(planned[index], record.bundle + 1)
    results.make_room(bundles, lanes)
    for record in _records(batch):
        results.put(record)


def _records(batch: dict[str, np.ndarray]) -> Iterator[BundleRecord]:
    if set(batch) != {"keys", "names", "sizes", "values"}:
        return
    names, end = batch["names"].tolist(), 0
    for key, sizes in zip(batch["keys"], batch["sizes"], strict=True):
        (*point, stage, bundle), values = key.tolist(), {}
        for name, size in zip(names, sizes.tolist(), strict=True):
            if size:
                values[name], end = batch["values"][end : end + size], end + size
        yield BundleRecord(tuple(point), int(stage), int(bundle), values)
