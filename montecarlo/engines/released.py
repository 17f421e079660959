"""The engines that stored runs of format 1 chose. A run that extends one must count its samples alike."""

from collections.abc import Sequence

import numpy as np

from montecarlo.engines.choice import choose_engine
from montecarlo.engines.costs import flip_fraction
from montecarlo.engines.interface import Dynamics, EngineChoice
from montecarlo.engines.tuning import LANES
from montecarlo.graphs.signed import Ensemble
from montecarlo.rule import Values

WORD_BYTES, CACHE_BYTES = 256 * 2**20, 24 * 2**20


def _slowdown(footprint: float) -> float:
    return 1 + 3 * max(0.0, 1 - CACHE_BYTES / max(footprint, 1))


def format_1_engines(
    name: str, dynamics: Dynamics, ensemble: Ensemble, points: Sequence[Values]
) -> tuple[EngineChoice, ...]:
    """Return what `engines_by_width` does, by the rule and the cost model of those runs."""
    n, k = ensemble.n, ensemble.k
    signs_per_node = k / 2 if ensemble.random_signs and 0 < ensemble.r < 1 else 0
    lane_bytes = n * (dynamics.replicas + signs_per_node) / 8
    if name == "auto":  # it knew these two
        q = next(iter(dynamics.model.kinds.values())).unanimous_panel
        parallel = 0.6 * (5 + 2.5 * q if q else 15 + 3 * k) * _slowdown(8 * n * k + 64 * lane_bytes)
        flips = np.mean([flip_fraction(dynamics, ensemble, values) for values in points]) + 1 / n
        single = flips * (35 + 2 * k) * _slowdown(4 * n * k)
        name = "rejectionfree" if dynamics.update == "random" and 64 * single < parallel else "bitparallel"
    choice = choose_engine(name, dynamics, ensemble, points)
    if choice.lanes == 1:
        return (choice,) * 3
    widest = max((lanes for lanes in LANES if lanes * lane_bytes <= WORD_BYTES), default=LANES[0])
    return tuple(EngineChoice(name, min(lanes, widest)) for lanes in (64, 256, 512))
