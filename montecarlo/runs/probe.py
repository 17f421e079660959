"""Timing an engine on this machine, for a forecast. No result ever depends on it."""

import dataclasses
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from montecarlo.engines import EngineChoice, bundle_memory, engine_named
from montecarlo.errors import InputError
from montecarlo.graphs import Ensemble
from montecarlo.runs.arguments import of_nearest_size
from montecarlo.runs.machine import fitting_threads
from montecarlo.runs.measurements.stationary import TimeAverages, link_counts
from montecarlo.runs.running import CHUNK_SWEEPS
from montecarlo.runs.task import SpinSystem, Stage, Task
from montecarlo.statistics.layout import LONGEST_RUN

PHASE_SECONDS = 0.08  # of sweeps without measuring, and again with
LARGEST, SMALLEST = 2**22, 2**14  # in `size`: a graph that is beyond the caches, and one to compile with
SECONDS_PER_LINK = 3e-7  # to draw a graph and lay it out, where that cannot be timed


class Speed(NamedTuple):
    """The seconds that the parts of a task take."""

    build: float
    sweep: float
    measured_sweep: float
    link_count: float
    closing: float

    def of_stage(self, transient: int, sweeps: int) -> float:
        sweeping = transient * self.sweep + sweeps * self.measured_sweep
        return sweeping + link_counts(sweeps) * self.link_count + self.closing

    def scaled(self, sizes: float, sweeps: float) -> "Speed":
        """Return the speed for a graph so many times as large, whose sweeps take so many times as long."""
        return Speed(*np.multiply(self, [sizes, sweeps, sweeps, sizes, 1]).tolist())


def size(ensemble: Ensemble, engine: EngineChoice) -> float:
    """Return the links, or the nodes where no links are stored."""
    return ensemble.n * (max(ensemble.k / 2, 1) if engine_named(engine.name).stores_links else 1)


def modelled(system: SpinSystem, engine: EngineChoice, stage: Stage) -> Speed:
    """Return the speed by the engines' cost model."""
    sweep = stage.sweep_seconds
    return Speed(SECONDS_PER_LINK * size(system.ensemble, engine), sweep, sweep, 0.0, 0.0)


def warm_up(system: SpinSystem, engine: EngineChoice, stage: Stage) -> None:
    """Compile or load the kernels."""
    if _fit(small := _at_most(system, engine, SMALLEST), engine):
        _time(small, engine, stage, 0, 0.0)


def timed(system: SpinSystem, engine: EngineChoice, stage: Stage, threads: int) -> Speed:
    """Return the speed of a task while so many run at once. A very large graph is scaled from a smaller."""
    probed = _at_most(system, engine, LARGEST)
    if not (threads := min(threads, _fit(probed, engine))):
        return modelled(system, engine, stage)

    def repeated(number: int) -> np.ndarray:
        found, deadline = list[Speed](), time.perf_counter() + PHASE_SECONDS
        while not found or time.perf_counter() < deadline:
            found.append(_time(probed, engine, stage, number + threads * len(found), PHASE_SECONDS))
        return np.mean(found, axis=0)

    with ThreadPoolExecutor(threads) as pool:
        speed = Speed(*np.mean(list(pool.map(repeated, range(threads))), axis=0).tolist())
    factor = size(system.ensemble, engine) / size(probed.ensemble, engine)
    return speed.scaled(factor, factor)


def _fit(system: SpinSystem, engine: EngineChoice) -> int:
    """How many such bundles fit in memory."""
    return fitting_threads(bundle_memory(engine, system.dynamics, system.ensemble))


def _at_most(system: SpinSystem, engine: EngineChoice, most: float) -> SpinSystem:
    """The system on a smaller graph of the same degree, if it is above that size and there is one."""
    ensemble = system.ensemble
    room = 4 * ensemble.k if engine_named(engine.name).stores_links else 0  # for the degree
    n = 2 * round(max(ensemble.n * most / size(ensemble, engine), room) / 2)
    if n >= ensemble.n or "n" not in getattr(ensemble, "__dataclass_fields__", ()):
        return system
    try:
        smaller = of_nearest_size(lambda n: dataclasses.replace(ensemble, n=n), n)  # type: ignore[type-var]
    except InputError:
        return system
    start = float(system.start.mean()) if isinstance(system.start, np.ndarray) else system.start
    return SpinSystem(system.dynamics, smaller, start)


def _time(system: SpinSystem, engine: EngineChoice, stage: Stage, number: int, seconds: float) -> Speed:
    began = time.perf_counter()
    bundle = system.bundle(Task(0, stage.point, number, engine, (stage,)))
    build = time.perf_counter() - began
    # Untimed, since a kernel may depend on the graph and so be compiled here.
    TimeAverages(system, bundle, stage, 1).extend(0, 1)
    bundle.advance(stage.values, 1)

    # From a random start at low noise, the first rejection-free sweeps take far longer than the later ones.
    sweep, extra = _pace(lambda count: bundle.advance(stage.values, count), stage.transient, seconds)
    endless = TimeAverages(system, bundle, stage, LONGEST_RUN)
    measured, more = _pace(lambda count: endless.extend(0, count), stage.sweeps, seconds)

    began = time.perf_counter()
    bundle.link_counts()
    counted = time.perf_counter()
    TimeAverages(system, bundle, stage, 1)
    endless.results()
    closing = time.perf_counter() - counted
    return Speed(build + extra + more, sweep, measured, counted - began, closing)


def _pace(make: Callable[[int], object], sweeps: int, seconds: float) -> tuple[float, float]:
    """The seconds for a sweep in the later half of a trial, and what the earlier half took beyond that."""
    began, done = time.perf_counter(), 0
    marks = [(0, 0.0)]
    while not done or (done < sweeps and marks[-1][1] < seconds):
        make(count := max(min(done, sweeps - done, CHUNK_SWEEPS), 1))
        done += count
        marks.append((done, time.perf_counter() - began))
    first, then = max(mark for mark in marks if mark[0] <= done / 2)
    pace = (marks[-1][1] - then) / (done - first)
    return pace, max(then - pace * first, 0.0)
