"""Each node's mean spin, and the order along a pattern of the nodes.

A model that treats both opinions alike spends equal times in a state and in its mirror image. So each
snapshot is *aligned*: reversed if its overlap with the pattern is negative. Patterns are whole numbers, which
keeps every sum exact, whatever the order in which it is taken.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.runs.measurements import pilot
from montecarlo.runs.measurements.interface import Arrays, Measurement, StageRecorder, next_due
from montecarlo.statistics.layout import SNAPSHOTS
from montecarlo.statistics.window import Window
from montecarlo.storage.results import Results

LARGEST_WEIGHT = 2**12
SCALE = 2**30  # a window takes whole numbers
REFINEMENTS = 8  # rounds of aligning the samples with their own mean

Pattern = NDArray[np.int64]


def as_pattern(weights: np.ndarray) -> Pattern:
    """Return whole numbers in the proportions of the weights; for weights that all vanish, equal ones."""
    largest = abs(weights).max()
    return np.rint(weights / largest * LARGEST_WEIGHT if largest else np.ones(len(weights))).astype(np.int64)


def _aligned_sum(spins: NDArray[np.int8], signs: np.ndarray) -> Pattern:
    return np.einsum("l,ln->n", signs.astype(np.int32), spins).astype(np.int64)


def _overlaps(spins: NDArray[np.int8], pattern: Pattern) -> Pattern:
    return np.einsum("ln,n->l", spins, pattern)


class NodeSums(StageRecorder):
    def __post_init__(self) -> None:
        self.symmetric = self.system.dynamics.model.symmetric
        self.window = Window(self.bundle.lanes, min(SNAPSHOTS, self.sweeps), signed=not self.symmetric)
        self.sums = np.zeros(self.system.ensemble.n, np.int64)
        self.pattern = (
            np.zeros_like(self.sums) if self.measurement.pattern is None else self.measurement.pattern.copy()
        )

    def state(self) -> Arrays:
        return self.window.sums | {"nodes": self.sums, "pattern": self.pattern}

    def extend(self, done: int, most: int) -> int:
        due = next_due(done, self.sweeps, self.window.length)
        count = min(most, due - done)
        self.bundle.advance(self.stage.values, count)
        if done + count == due:
            self._add(self.bundle.spins()[0])
        return count

    def _add(self, spins: NDArray[np.int8]) -> None:
        if not self.pattern.any():
            self.pattern = spins[0].astype(np.int64)
            for _ in range(REFINEMENTS):
                self.pattern = as_pattern(_aligned_sum(spins, np.sign(_overlaps(spins, self.pattern))))
        overlaps = _overlaps(spins, self.pattern)
        # A pruned node has the spin 0, and no weight.
        largest = max(abs(self.pattern[spins[0] != 0]).sum(), 1)
        self.window.add(np.rint(SCALE * (overlaps / largest)).astype(np.int32)[None], SCALE)
        self.sums += _aligned_sum(spins, np.sign(overlaps) if self.symmetric else np.ones(len(spins)))

    def results(self) -> Arrays:
        window, bundle = self.window, self.bundle
        return {
            "bundle_m": np.array(self.sums.sum() / bundle.nodes / window.length / bundle.lanes),
            "bundle_m_node": np.where(bundle.kinds() < 0, np.nan, self.sums / window.length / bundle.lanes),
            "bundle_order": (window.moments[0] if self.symmetric else window.means).mean(),
            "bundle_blocks_order": window.blocks,
            "bundle_allan_order": window.allan,
        }

    def chosen_lengths(self) -> dict[str, Any] | None:
        chosen = pilot.lengths([self.window], self.sweeps, self.stage.sweep_seconds)
        mode = as_pattern(self.sums)
        return chosen and chosen | {"mode": -mode if mode.sum() < 0 else mode}


class NodeMeans(Measurement):
    """Without a `pattern`, a pilot finds the one that its samples share."""

    recorder = NodeSums

    def __init__(self, nodes: int, pattern: Pattern | None) -> None:
        self.nodes, self.pattern, self.needs_pilot = nodes, pattern, pattern is None
        self._mode = "auto" if pattern is None else hashlib.sha256(pattern.tobytes()).hexdigest()

    def attributes(self) -> dict[str, Any]:
        return {"measurement": "nodes", "node_count": self.nodes, "mode_hash": self._mode}

    def after_pilots(self, results: Results, asked: list[tuple[int, ...]]) -> None:
        stored = results.arrays["mode"][asked[0]]
        if self.pattern is None:
            self.pattern = stored.copy()
        stored[...] = self.pattern
