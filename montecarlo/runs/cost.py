"""What a run would cost on this machine, without touching its file."""

import contextlib
import math
import signal
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from montecarlo.engines import EngineChoice
from montecarlo.runs import probe
from montecarlo.runs.coordinator import Coordinator, Interrupted
from montecarlo.runs.execution import checked_jobs, stored_results, thread_count
from montecarlo.runs.machine import allowed_cores
from montecarlo.runs.measurements import pilot
from montecarlo.runs.plan import COPIES_OF_RESULTS, Plan
from montecarlo.runs.precision import Need, need_at, warn_of_given_up
from montecarlo.runs.schedule import FEWEST_BUNDLES, Schedule
from montecarlo.runs.task import SpinSystem, Stage
from montecarlo.runs.workers import Threads
from montecarlo.statistics.stopping import bundles_needed
from montecarlo.storage.results import PILOT, Results
from montecarlo.storage.store import Store

TRIAL_SECONDS = 3.0  # for pilots, and for first bundles that show the scatter
FEWEST_TRIED = 4  # bundles from which an error is projected
MOST_PROBES, MOST_THREADS = 8, 8
LOADING_SECONDS = 1.0  # a longer warm-up was compiling, which the run itself will not repeat
# What is not timed: the coordinator's share of a task, the estimates, and writing the file twice.
SECONDS_PER_TASK, SECONDS_PER_RUN, SECONDS_PER_BYTE, SECONDS_PER_FILE = 2e-4, 0.02, 2e-8, 0.4


class Group(NamedTuple):
    """Tasks that take equally long."""

    system: SpinSystem
    engine: EngineChoice
    stages: tuple[Stage, ...]
    tasks: int


class Probe(NamedTuple):
    group: Group
    stage: Stage
    speed: probe.Speed


def forecast(
    plan: Plan, jobs: int | None, cluster: bool, output: Path | None, start_up: float = 0.0
) -> dict[str, Any]:
    """Return the tasks, memory and time of a plan of `simulate`, from a few seconds of timing its engines.

    Automatic lengths and an `error` are tried out briefly. What stays unknown makes the time a range, whose
    upper end is infinite if the scatter at some point is unknown. `start_up` is added to it.
    """
    jobs = checked_jobs(jobs)
    workers = (jobs or 1) if cluster else thread_count(plan, jobs)
    at_once = workers if cluster else min(workers, allowed_cores())
    results = plan.results(stored_results(plan, output) if output else None)
    without_lengths = [one for one in plan.schedules if not one.has(results, PILOT)]

    began, warm = time.perf_counter(), set[EngineChoice]()
    _warm_up(_tasks(plan, results, plan.counts, False), warm)
    loading = min(time.perf_counter() - began, LOADING_SECONDS)
    if without_lengths or plan.error is not None:
        _try_out(plan, results, 1 if cluster else at_once)
    counts, most, unknown, given_up = _projected_counts(plan, results)
    cases = [
        (_pilots(without_lengths, results, longest), _tasks(plan, results, own, longest))
        for own, longest in ((counts, False), (most, True))
    ]
    left = sum(group.tasks for group in cases[0][1])
    workers, at_once = (max(min(one, left), 1) for one in (workers, at_once))
    probes = _probes([*cases[1][0], *cases[1][1]], warm, 1 if cluster else min(at_once, MOST_THREADS))

    size = results.bytes_with_room(max(counts), max(map(Schedule.widest, plan.schedules, counts)))
    around = start_up + loading + SECONDS_PER_RUN + SECONDS_PER_BYTE * size
    around += SECONDS_PER_FILE if output else 0
    times = [around + sum(_seconds(groups, probes, at_once) for groups in case) for case in cases]
    if given_up and plan.error is not None:
        modelled = sum(one.stage.sweep_seconds for one in probes)
        pace = sum(one.speed.sweep for one in probes) / modelled if probes else 1.0
        warn_of_given_up(given_up, results, plan.error, pace / at_once)
    samples = list(map(Schedule.samples, plan.schedules, counts))
    return {
        "points": sum(len(schedule.points) for schedule in plan.schedules),
        "engines": sorted({schedule.engine(0).name for schedule in plan.schedules}),
        "samples": min(samples),
        "most_samples": max(samples),
        "points_of_unknown_error": unknown,
        "tasks": sum(counts),
        "tasks_left": left,
        "pilots": len(without_lengths),
        "jobs": workers,
        "memory_per_task_bytes": plan.memory_per_task(),
        "memory_bytes": workers * plan.memory_per_task() + COPIES_OF_RESULTS * size,
        "file_bytes": size,
        "seconds": times[0],
        "seconds_at_most": math.inf if unknown else max(times),
    }


def _try_out(plan: Plan, results: Results, threads: int) -> None:
    """Begin the run in memory, for as long as a forecast may take."""
    if any(2 * probe.size(one.system.ensemble, one.engine(0)) > probe.LARGEST for one in plan.schedules):
        return
    signals: list[int] = []
    deadline = time.monotonic() + TRIAL_SECONDS

    def watch(*_: object) -> None:
        if time.monotonic() > deadline:
            signals.append(signal.SIGINT)

    coordinator = Coordinator(plan, Store(results), Threads(threads), watch, signals)
    with contextlib.suppress(Interrupted), coordinator.stopping_in_order():
        coordinator.run_stage("", plan.pilots)
        if plan.error is not None:
            coordinator.run_stage("", plan.tasks)


def _projected_counts(plan: Plan, results: Results) -> tuple[list[int], list[int], int, list[Need]]:
    """Each schedule's bundles with independent lanes, and without; the points unknown, and given up."""
    counts, most, unknown, given_up = list(plan.counts), list(plan.counts), 0, []
    if plan.error is None:
        return counts, most, 0, []
    for number, schedule in enumerate(plan.schedules):
        for index in schedule.indices(results):
            done = int(np.cumprod(results.arrays["bundle_lanes"][index] > 0).sum())
            if done < FEWEST_TRIED:
                unknown += 1
            elif (need := need_at(schedule, results, index, done, plan.error)).obstacle:
                given_up.append(need)
            else:
                counts[number] = max(counts[number], schedule.bundles(1, max(need.bundles, FEWEST_BUNDLES)))
                most[number] = max(
                    most[number], counts[number], bundles_needed(done, need.error, plan.error, int)
                )
    return counts, most, unknown, given_up


def _lengths(schedule: Schedule, results: Results, longest: bool) -> list[tuple[int, int]]:
    """The transient and the sweeps at each point; where they are not known, the shortest or the cap."""
    caps = map(pilot.cap, schedule.sweep_seconds(schedule.engine(PILOT)))
    given = [results.attrs["transient"], results.attrs["sweeps"]]
    found = []
    for stored, cap in zip(schedule.lengths(results), caps, strict=True):
        guess = cap if longest else pilot.SHORTEST
        transient, sweeps = (guess if length == "auto" else length for length in given)
        found.append(stored if any(stored) else (transient, sweeps))
    return found


def _pilots(schedules: Sequence[Schedule], results: Results, longest: bool) -> list[Group]:
    chosen = 1 if results.attrs["sweeps"] == "auto" else 0
    groups = []
    for schedule in schedules:
        lengths = [
            (pilot.SHORTEST, 2 * both[chosen] - pilot.SHORTEST)
            for both in _lengths(schedule, results, longest)
        ]
        engine = schedule.engine(PILOT)
        groups.append(Group(schedule.system, engine, schedule.stages(engine, lengths), 1))
    return groups


def _tasks(plan: Plan, results: Results, counts: Sequence[int], longest: bool) -> list[Group]:
    """The tasks that are not stored."""
    groups = []
    for schedule, count in zip(plan.schedules, counts, strict=True):
        listed = min(count, max(len(schedule.stored_lanes), 2 * FEWEST_BUNDLES))
        stored = set(np.flatnonzero(schedule.stored_lanes).tolist())
        left = Counter(schedule.engine(bundle) for bundle in range(listed) if bundle not in stored)
        left[schedule.engines[-1]] += count - listed
        lengths = _lengths(schedule, results, longest)
        groups += [
            Group(schedule.system, engine, schedule.stages(engine, lengths), tasks)
            for engine, tasks in left.items()
            if tasks
        ]
    return groups


def _warm_up(groups: Sequence[Group], warm: set[EngineChoice]) -> None:
    for group in sorted(groups, key=lambda group: group.system.ensemble.n):
        if group.engine not in warm:
            warm.add(group.engine)
            probe.warm_up(group.system, group.engine, group.stages[0])


def _probes(groups: Sequence[Group], warm: set[EngineChoice], threads: int) -> list[Probe]:
    """Time the stages that lie at even steps through the modelled work."""
    ordered = sorted(groups, key=lambda one: (one.engine.name, one.engine.lanes, one.system.ensemble.n))
    if not (cells := [(group, stage) for group in ordered for stage in group.stages]):
        return []
    builds = [probe.modelled(one.system, one.engine, stage).build / len(one.stages) for one, stage in cells]
    work = np.cumsum(
        [one.tasks * (stage.work + build) for (one, stage), build in zip(cells, builds, strict=True)]
    )
    largest = max(probe.size(one.system.ensemble, one.engine) for one in groups)
    count = int(np.clip(probe.LARGEST / largest, 2, MOST_PROBES))
    chosen = [cells[i] for i in np.unique(np.searchsorted(work, work[-1] * (np.arange(count) + 0.5) / count))]
    _warm_up([group for group, _ in chosen], warm)
    return [Probe(one, stage, probe.timed(one.system, one.engine, stage, threads)) for one, stage in chosen]


def _speed(group: Group, stage: Stage, probes: Sequence[Probe]) -> probe.Speed:
    """That of the most similar probe, scaled by the cost model."""

    def sizes(other: Probe) -> float:
        return probe.size(group.system.ensemble, group.engine) / probe.size(
            other.group.system.ensemble, other.group.engine
        )

    def distance(other: Probe) -> tuple[float, ...]:
        engine, apart = other.group.engine, math.dist(stage.point[1:], other.stage.point[1:])
        return engine.name != group.engine.name, abs(math.log(sizes(other))), engine != group.engine, apart

    nearest = min(probes, key=distance)
    return nearest.speed.scaled(sizes(nearest), stage.sweep_seconds / nearest.stage.sweep_seconds)


def _seconds(groups: Sequence[Group], probes: Sequence[Probe], at_once: int) -> float:
    """The time on the clock. A task is not shared between workers, so the last ones leave some idle."""
    total, slowest = 0.0, 0.0
    for group in groups:
        speeds = [_speed(group, stage, probes) for stage in group.stages]
        each = speeds[0].build + sum(
            speed.of_stage(stage.transient, stage.sweeps)
            for speed, stage in zip(speeds, group.stages, strict=True)
        )
        total += group.tasks * (each / at_once + SECONDS_PER_TASK)
        slowest = max(slowest, each * math.ceil(group.tasks / at_once))
    return max(total, slowest)
