"""Errors where a run has seen few events, or none.

The jackknife knows only the scatter that has happened: if no spin ever flipped, or every sample left on one
side, it gives 0. So where most bundles agree exactly, each of the others counts as an event, and the error
also allows for the events that the run may have missed.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtr

from montecarlo.statistics.jackknife import Array, jackknife

BEYOND_ONE_SIGMA = float(ndtr(-1))
# A Poisson count with this mean, 1.84, is 0 as often as a normal variable falls one sigma short.
MISSED_EVENTS = -math.log(BEYOND_ONE_SIGMA)
ROUNDING = 1e-13  # bundles whose means are closer than this agree
FEW_ARRIVALS = 8  # the scatter of fewer bundles says too little about that of waiting times


def count_events(by_bundle: Array, present: NDArray[np.bool_]) -> Array:
    """Return how many bundles differ from a value that most of them share; infinity if there is none."""
    present = present & np.isfinite(by_bundle)
    count = present.sum(axis=-1)
    ascending = np.sort(np.where(present, by_bundle, np.nan), axis=-1)
    median = np.take_along_axis(ascending, count[..., None] // 2, axis=-1)
    differing = np.sum(present & (np.abs(by_bundle - median) > ROUNDING), axis=-1)
    return np.where(2 * differing < count, differing, np.inf)


def with_missed_events(error: Array, events: Array, one_event: Array | float) -> Array:
    """Return a jackknife `error` with `MISSED_EVENTS` more events added in quadrature.

    They are as large as those seen. If none was seen, each moves the estimate by `one_event`.
    """
    size = np.where(events > 0, error / np.sqrt(np.maximum(events, 1)), one_event)
    return np.hypot(error, MISSED_EVENTS * size)


def sample_mean(sums: Array, samples: Array, step: Array | float) -> tuple[Array, Array]:
    """Return the mean over samples and its error, from the `sums` of bundles with so many `samples`.

    `step` is by how much an event that was never seen would change one sample; 0 if there can be none.
    A sum of NaN marks a bundle without a value.
    """
    present = (samples > 0) & np.isfinite(sums)
    mean, error = jackknife(np.divide, present, sums, samples)
    with np.errstate(all="ignore"):
        events = count_events(sums / samples, present)
        one_event = step / np.sum(samples, axis=-1, where=present)
    return mean, with_missed_events(error, events, one_event)


def mean_wait(waited: Array, arrivals: Array, present: NDArray[np.bool_]) -> tuple[Array, Array]:
    """Return the time `waited` for each of the `arrivals`, and its error.

    If few bundles have an arrival, the error reaches at least the upper limit for exponential waits.
    """
    time, error = jackknife(np.divide, present, waited, arrivals)
    time = np.where(np.isfinite(time), time, np.nan)
    total = np.maximum(arrivals.sum(axis=-1), 1)
    of_exponential = time * (total / gammaincinv(total, BEYOND_ONE_SIGMA) - 1)
    few = np.count_nonzero(arrivals, axis=-1) < FEW_ARRIVALS
    error = np.where(np.isfinite(error), error, np.nan)
    return time, np.where(few, np.fmax(error, of_exponential), error)
