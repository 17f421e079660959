"""A rough model of time and memory. It knows nothing of the machine, so that no result depends on it."""

import numpy as np

from montecarlo.engines import tuning
from montecarlo.engines.interface import Dynamics, EngineChoice
from montecarlo.engines.rates import node_rates
from montecarlo.graphs import degrees
from montecarlo.graphs.ensembles import BYTES_PER_LINK, BYTES_PER_NODE
from montecarlo.graphs.signed import Ensemble

BUFFER_BYTES = 2**20


def row_bytes(lanes: int, dynamics: Dynamics, ensemble: Ensemble) -> float:
    """The words of spins and signs of a bit-parallel bundle."""
    own_signs = ensemble.random_signs and 0 < ensemble.r < 1
    return lanes / 8 * ensemble.n * (dynamics.replicas + own_signs * ensemble.k / 2)


def bundle_memory(choice: EngineChoice, dynamics: Dynamics, ensemble: Ensemble) -> int:
    """Bytes at the peak, with the drawing of the graph and one snapshot, but without what calls return."""
    nodes, links = ensemble.n, ensemble.n * ensemble.k / 2
    total = BUFFER_BYTES + BYTES_PER_LINK * links + 2 * BYTES_PER_NODE * nodes
    if dynamics.low_degree == "prune":
        total += 16 * links
    if choice.name == "bitparallel":
        total += row_bytes(choice.lanes, dynamics, ensemble) + choice.lanes / 8 * nodes * dynamics.replicas
    elif choice.name == "rejectionfree":
        total += (8 * tuning.RATE_GROUPS + 48) * nodes * dynamics.replicas
    return int(total)


def flip_fraction(dynamics: Dynamics, ensemble: Ensemble, p: float) -> float:
    """The share of attempts that succeed once the active links of a disordered start have stopped falling."""
    degree = max(round(ensemble.k), dynamics.rule.min_degree, 1)
    rates = node_rates(dynamics, degree, p)
    for active in np.linspace(0.5, 0, 51):
        x, weights = degrees.binomial(degree, active)
        if weights @ (rates[x] * (degree - 2 * x)) >= 0:
            break
    return float(weights @ rates[x])


def seconds_per_sweep(choice: EngineChoice, dynamics: Dynamics, ensemble: Ensemble, p: float) -> float:
    """For the whole bundle, to within a factor of about three."""
    q, footprint = dynamics.rule.unanimous_panel, 4.0 * ensemble.n * ensemble.k
    if choice.name == "bitparallel":
        fixed, per_link = tuning.PANEL_NS if q else tuning.TABLE_NS
        share = float(np.interp(choice.lanes, (64, 512), (tuning.NARROW_SHARE, 1)))
        nanoseconds = share * (fixed + per_link * (q or ensemble.k))
        footprint = 2 * footprint + row_bytes(choice.lanes, dynamics, ensemble)
    elif choice.name == "rejectionfree":
        fixed, per_link = tuning.FLIP_NS
        flips = flip_fraction(dynamics, ensemble, p) + 1 / ensemble.n  # a measurement costs about one flip
        nanoseconds = flips * (fixed + per_link * ensemble.k)
    else:
        fixed, per_link = tuning.LITERAL_NS
        nanoseconds = fixed + per_link * (min(q, 4) if q else ensemble.k / 2)
    missed = max(0.0, 1 - tuning.CACHE_BYTES / max(footprint, 1))
    slowdown = 1 + missed * (tuning.UNCACHED_FACTOR - 1)
    return float(1e-9 * nanoseconds * slowdown * ensemble.n * dynamics.replicas)
