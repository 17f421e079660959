"""The estimates of `evolve` and `passage`."""

import warnings

import numpy as np
import xarray as xr

from montecarlo.statistics.columns import bundle_mean, parts, with_columns
from montecarlo.statistics.jackknife import Array, ordered_sum
from montecarlo.statistics.points import listed, point_dims, rows
from montecarlo.statistics.rare_events import mean_wait, sample_mean

RANGES = {"m": 2.0, "m_abs": 1.0, "m2": 1.0, "active": 1.0, "polarization": 1.0}


class UnfinishedWarning(UserWarning):
    """Some samples of `passage` had not arrived when their time ran out, so their mean time is unknown.

    Examples
    --------
    >>> import warnings, montecarlo
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", montecarlo.UnfinishedWarning)  # raise it instead
    """


def with_evolution(data: xr.Dataset) -> xr.Dataset:
    """Return the dataset with the means over samples at each time in front."""
    # One flip that no sample made might have set off a cascade, and taken that sample anywhere.
    under_way = np.asarray(data.get("time", 0)) > 0  # the empty run that lists the names has no time
    means = [
        (name, bundle_mean(data, data[f"bundle_{name}"].values, np.where(under_way, step, 0.0)))
        for name, step in RANGES.items()
        if f"bundle_{name}" in data
    ]
    return with_columns(data, [*means, *parts(data, under_way)])


def with_passage(data: xr.Dataset) -> xr.Dataset:
    """Return the dataset with the exit probability and the passage times in front."""
    lanes, time, side = data.bundle_lanes.values, data.sample_time.values, data.sample_side.values
    present, count = lanes > 0, lanes.astype(float)
    up, down = ((side == sign).sum(axis=-1).astype(float) for sign in (1, -1))
    waiting = count - up - down
    unfinished = waiting.sum(axis=-1)
    elapsed = ordered_sum(time) + waiting * data.bundle_sweeps.values

    def if_all_arrived(estimate: tuple[Array, Array]) -> tuple[Array, Array]:
        return np.where(unfinished > 0, np.nan, estimate[0]), np.where(unfinished > 0, np.nan, estimate[1])

    def mean_time(sign: int, arrivals: Array) -> tuple[Array, Array]:
        sums = ordered_sum(np.where(side == sign, time, 0))
        return if_all_arrived(mean_wait(sums, arrivals, present))

    one_goal = isinstance(data.attrs["until"], str)
    began_at_goal = elapsed.sum(axis=-1) == 0
    certain = one_goal | began_at_goal | np.isin(data.exact_exit_probability.values, (0, 1))
    probability, error = sample_mean(up, up + down, np.where(certain, 0.0, 1.0))
    # Were all the waiting samples to leave on one side, they would move the probability by up to this much.
    doubt = unfinished / np.maximum(count.sum(axis=-1), 1) * np.maximum(probability, 1 - probability)
    at_least = sample_mean(elapsed, count, np.where(began_at_goal, 0.0, data.sweeps.values))
    found = {
        "exit_probability": (probability, np.hypot(error, doubt)),
        "time": if_all_arrived(at_least),
        "time_up": mean_time(1, up),
        "time_down": mean_time(-1, down),
        "time_at_least": at_least,
        "time_if_exponential": mean_wait(elapsed, up + down, present),
    }
    plain = {"unfinished": unfinished.astype(np.int64), "max_sweeps": data.sweeps.values}
    return with_columns(data, found.items(), **plain)


def warn_of_unfinished(data: xr.Dataset, stacklevel: int = 3) -> None:
    """Issue an `UnfinishedWarning` with the points at which some samples did not arrive."""
    if late := [row for row in rows(data) if row["unfinished"]]:
        counts = ", ".join(f"{row['unfinished']} of {row['samples']}" for row in late[:4])
        message = (
            f"{counts} samples had not arrived at {listed(point_dims(data), late)}, "
            "so the mean time is unknown there: "
            "time_at_least is a lower bound, and exit_probability counts only those that arrived. "
            f"Raise max_sweeps, to {10 * max(row['max_sweeps'] for row in late)} say, unless they are trapped"
        )
        warnings.warn(message, UnfinishedWarning, stacklevel=stacklevel)
