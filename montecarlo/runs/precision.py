"""Adding bundles, round by round, until ⟨|m|⟩ has the error asked for at each point.

A round looks only at the first so many bundles of a point, and only when all of them are done. So the rounds
are the same whatever else is stored, and in whatever order the tasks end.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np

from montecarlo.runs.longer import announce
from montecarlo.runs.machine import available_memory
from montecarlo.runs.plan import COPIES_OF_RESULTS, MOST_SAMPLES, Plan
from montecarlo.runs.progress import duration
from montecarlo.runs.schedule import Schedule
from montecarlo.statistics.branches import mixture
from montecarlo.statistics.jackknife import ordered_sum
from montecarlo.statistics.points import listed
from montecarlo.statistics.rare_events import count_events, sample_mean
from montecarlo.statistics.stationary import unseen_step
from montecarlo.statistics.stopping import MOST_BUNDLES, bundles_needed, next_look
from montecarlo.storage.results import Index, Results

MOST_IF_MIXED = 128  # bundles; the mean of two branches scatters most, and means least


class PrecisionWarning(UserWarning):
    """A result was left with a larger error than was asked for. Its own error bar holds.

    Examples
    --------
    >>> import warnings, montecarlo
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", montecarlo.PrecisionWarning)  # raise it instead
    """


class Need(NamedTuple):
    """What one point has, and what the error would take there."""

    schedule: Schedule
    point: Index
    error: float
    bundles: int
    obstacle: str | None  # "mixed" or "far", if it is given up


def need_at(schedule: Schedule, results: Results, index: Index, count: int, wanted: float) -> Need:
    """Return what the first `count` bundles of a point say."""
    at = {name: array[index][:count] for name, array in results.arrays.items() if array.ndim > len(index)}
    lanes = at["bundle_lanes"].astype(float)
    sums = ordered_sum(at["sample_m_abs"])
    signed_m = ordered_sum(at["sample_m"]) / np.maximum(lanes, 1)
    step = unseen_step(at["bundle_absorbed"], signed_m, lanes, at["bundle_nodes"], results.attrs["start"])
    error = float(sample_mean(sums, lanes, np.minimum(step, 1))[1])
    uneventful = count_events(sums / np.maximum(lanes, 1), lanes > 0) == 0
    if uneventful:  # the error is a bound, which falls as 1/samples and has no scatter to be misled by
        bundles = schedule.bundles(math.ceil(lanes.sum() * min(error / wanted, MOST_BUNDLES)), count)
    else:
        bundles = bundles_needed(count, error, wanted, schedule.samples)
    obstacle, size = None, results.bytes_with_room(bundles, schedule.widest(bundles))
    if bundles > max(count, MOST_IF_MIXED) and _is_mixed(at, not results.attrs["symmetric"]):
        obstacle = "mixed"
    elif bundles > count and (
        schedule.samples(bundles) > MOST_SAMPLES
        or COPIES_OF_RESULTS * size > available_memory() + results.nbytes
    ):
        obstacle = "far"
    elif uneventful:  # the first events may well show that far fewer are needed
        bundles = min(bundles, 2 * count)
    return Need(schedule, index, error, bundles, obstacle)


def _is_mixed(at: dict[str, np.ndarray], signed: bool) -> bool:
    means = at["sample_m" if signed else "sample_m_abs"]
    there, histogram = np.isfinite(means), ordered_sum(at["bundle_lanes"] * at["bundle_histogram"].T)
    return bool(mixture(histogram, means[there], at["sample_m2"][there], at["bundle_nodes"].max(), signed))


def _bundle_work(schedule: Schedule, results: Results) -> float:
    return sum(stage.work for stage in schedule.stages(schedule.engines[-1], schedule.lengths(results)))


def warn_of_given_up(given_up: list[Need], results: Results, wanted: float, pace: float) -> None:
    """Name the points, and what the worst would take. `pace` turns work into seconds."""
    for obstacle in ("mixed", "far"):
        if not (needs := [need for need in given_up if need.obstacle == obstacle]):
            continue
        worst = max(needs, key=lambda need: need.bundles)
        where = listed(results.axes, [results.point(need.point) for need in needs])
        seconds = pace * worst.bundles * _bundle_work(worst.schedule, results)
        cost = f"it would take {worst.schedule.samples(worst.bundles):.2g} samples, about {duration(seconds)}"
        if obstacle == "mixed":
            cause = f"samples are on different branches, and {cost}. Raise samples to get more all the same"
        else:
            size = results.bytes_with_room(worst.bundles, worst.schedule.widest(worst.bundles))
            cause = f"{cost} and {size / 1e9:.3g} GB. Ask for a larger error, or for more sweeps"
        largest = max(need.error for need in needs)
        message = f"the error stays at up to {largest:.2g}, not {wanted:g}, at {where}: {cause}"
        warnings.warn(message, PrecisionWarning, stacklevel=2)


class Refinement:
    """Raises the `counts` of a plan that has an `error`."""

    def __init__(self, plan: Plan, results: Results) -> None:
        assert plan.error is not None
        self._plan, self._results, self._wanted = plan, results, plan.error
        self._open = list(range(len(plan.schedules)))
        self._given_up: set[Index] = set()
        self._announced = 0.0
        self.later_work = 0.0  # expected after the round that was planned last

    def plan_round(self, pace: float) -> bool:
        """Plan more bundles where they are needed, and return whether there are any.

        `pace` turns work into seconds, for the messages alone.
        """
        plan, results, work, self.later_work = self._plan, self._results, 0.0, 0.0
        looked_at, self._open, given_up = self._open, [], []
        for number in looked_at:
            schedule, count = plan.schedules[number], plan.counts[number]
            indices = [index for index in schedule.indices(results) if index not in self._given_up]
            needs = [need_at(schedule, results, index, count, self._wanted) for index in indices]
            given_up += [need for need in needs if need.obstacle]
            if (needed := max((one.bundles for one in needs if not one.obstacle), default=0)) > count:
                plan.counts[number] = following = schedule.bundles(1, next_look(count, needed))
                self._open.append(number)
                each = _bundle_work(schedule, results)
                work += each * max(needed - max(count, int(np.count_nonzero(schedule.stored_lanes))), 0)
                self.later_work += each * max(needed - following, 0)
        self._given_up |= {need.point for need in given_up}
        plan.make_room(results)
        warn_of_given_up(given_up, results, self._wanted, pace)
        if (seconds := pace * work) > 2 * self._announced:
            self._announced = seconds
            message = f"an error of {self._wanted:g} will take about {duration(seconds)} more"
            announce(seconds, f"{message}; twice the error would take a quarter of that")
        return bool(self._open)
