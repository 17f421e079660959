"""What the engines' estimates of time share. They know nothing of the machine, so no result depends on it."""

import numpy as np

from montecarlo.engines import tuning
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.rates import RateTable, only_flips
from montecarlo.graphs import degrees
from montecarlo.graphs.signed import Ensemble, SignedGraph
from montecarlo.rule import Values, parameter_values


def cache_slowdown(footprint: float) -> float:
    """Return the factor by which scattered reads from so many bytes slow a kernel down."""
    missed = max(0.0, 1 - tuning.CACHE_BYTES / max(footprint, 1))
    return 1 + missed * (tuning.UNCACHED_FACTOR - 1)


def flip_fraction(dynamics: Dynamics, ensemble: Ensemble | SignedGraph, values: Values) -> float:
    """Return the share of attempts that succeed in disorder, once the active links have stopped falling.

    For other moves than flips it is cruder: the share among neighbours that are in all states equally often.
    """
    model = dynamics.model
    values, degree = parameter_values(model, values), max(round(ensemble.k), model.min_degree, 1)
    table = RateTable(dynamics, [degree])
    rows = np.array([table.row(kind, degree, values) for kind in table.kinds])
    if not only_flips(model):
        entries = table.steps[None, :, :, np.arange(degree) % table.states, 0].sum(axis=3, keepdims=True)
        by_kind = np.take_along_axis(rows, entries, 3).sum(axis=2).mean(axis=(1, 2))
        return float(model.shares(values) @ by_kind)
    rates = np.average(rows[:, :, 0].mean(axis=1), axis=0, weights=model.shares(values))
    for active in np.linspace(0.5, 0, 51):
        x, weights = degrees.binomial(degree, active)
        if weights @ (rates[x] * (degree - 2 * x)) >= 0:
            break
    return float(weights @ rates[x])
