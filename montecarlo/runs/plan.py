"""A checked request, and the tasks that it still needs."""

import dataclasses
import hashlib
import itertools
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from montecarlo.engines import (
    EngineChoice,
    bundle_memory,
    check_start,
    choose_engine,
    engines_by_width,
    format_1_engines,
)
from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.graphs import Ensemble
from montecarlo.rule import AgentModel, FlipRule, stored_identity
from montecarlo.runs import arguments, axes
from montecarlo.runs.machine import available_memory
from montecarlo.runs.measurements.interface import Measurement
from montecarlo.runs.measurements.parts import group_count, kind_names
from montecarlo.runs.measurements.stationary import Stationary
from montecarlo.runs.options import Options
from montecarlo.runs.schedule import FEWEST_BUNDLES, Schedule
from montecarlo.runs.task import SpinSystem, Stage, Task
from montecarlo.statistics.stopping import FIRST_BUNDLES
from montecarlo.storage.families import NETWORK_HASH, hash_attribute, network_hashes
from montecarlo.storage.identity import bookkeeping
from montecarlo.storage.results import PILOT, BundleRecord, Point, Results
from montecarlo.storage.variables import bytes_per_point

MOST_SAMPLES = 10**9
COPIES_OF_RESULTS = 2  # at the peak: the arrays, and the estimates' workspace
# The version of the automatic choice of engines. A stored run keeps its own.
ENGINE_CHOICE = 2


class Plan:
    """Takes the arguments of `simulate`; or, with a `measurement` and its own axis, those of another run.

    That axis is `time`, along which the samples are carried, or `start`.
    """

    def __init__(
        self,
        rule: FlipRule | AgentModel,
        graphs: object,
        p: Any = None,
        measurement: Measurement | None = None,
        own_axis: dict[str, list[Any]] | None = None,
        **keywords: Any,
    ) -> None:
        self.options = options = Options(**keywords)
        self.measurement = measurement or Stationary()
        self.dynamics = arguments.as_dynamics(rule, options.update, options.replicas, options.low_degree)
        self.protocol = check_choice("protocol", options.protocol, ("independent", "anneal"))
        model = self.dynamics.model
        self.identity = model.identity
        swept = axes.parameter_axes(model, p, options.parameters) | (own_axis or {})
        self.carried_along = "time" if "time" in swept else None
        if self.protocol == "anneal":
            self.carried_along = axes.annealed_axis(model, swept, options.vary)
        axes.check_no_repeats(swept, self.carried_along)
        self.samples = check_integer(
            "samples", 1 if options.samples is None else options.samples, 1, MOST_SAMPLES
        )
        self.error = arguments.as_error(options.error)
        self.transient = arguments.as_length("transient", options.transient, 0)
        self.sweeps = arguments.as_length("sweeps", options.sweeps, 1, self.measurement.longest)
        self.seed, self.engine_choice = arguments.as_seed(options.seed), ENGINE_CHOICE
        ensembles = arguments.as_ensembles(graphs, family=True)
        self.start = arguments.as_start(options.start, ensembles)
        self.systems: dict[Point, SpinSystem] = {
            (one.n, one.r + 0.0): SpinSystem(self.dynamics, one, self.start) for one in ensembles
        }
        sizes, fractions = (list(dict.fromkeys(values)) for values in zip(*self.systems, strict=True))
        self.axes: dict[str, list[Any]] = {"n": sizes, "r": fractions, **swept}
        axes.check_own_names(self.attributes(), self.axes, kind_names(model))
        self._check_size(self.axes, self.measurement.fixed_bundles or FEWEST_BUNDLES, 1)
        self.schedules = list(self._schedules())
        self.counts = self._first_counts()  # of each schedule's bundles; an `error` raises them

    @property
    def starts_vary(self) -> bool:
        """Whether each point starts from the mean spin on its axis `start`."""
        return "start" in self.axes and isinstance(self.start, float)

    def only_point(self, advice: str = "") -> dict[str, Any]:
        """Return the value on each axis, for a run that takes no lists."""
        for name, values in self.axes.items():
            if len(values) > 1:
                raise InputError(f"give one value of {name} at a time{advice}", name)
        return {name: values[0] for name, values in self.axes.items()}

    def continue_from(self, stored: Results) -> None:
        """Adopt a stored run's choice of engines, its name for the model, and its seed if none was given."""
        self.identity = stored_identity(self.dynamics.model, stored.attrs)
        if self.options.seed is None and isinstance(stored.attrs["seed"], int):
            self.seed = stored.attrs["seed"]
        if stored.attrs["engine_choice"] != self.engine_choice:
            self.engine_choice = stored.attrs["engine_choice"]
            self.schedules = list(self._schedules())

    def _first_counts(self) -> list[int]:
        fewest = FEWEST_BUNDLES if self.error is None else FIRST_BUNDLES
        return [self.measurement.fixed_bundles or one.bundles(self.samples, fewest) for one in self.schedules]

    def _schedules(self) -> Iterator[Schedule]:
        model, swept = self.dynamics.model, list(self.axes.items())[2:]
        # For each axis, the stretches that one bundle covers: the whole axis, or each value by itself.
        stretches = [
            [axis] if name == self.carried_along else [[one] for one in axis] for name, axis in swept
        ]
        for stretch in itertools.product(*stretches):
            places = list(itertools.product(*stretch))
            settings = [place[: len(model.parameter_names)] for place in places]
            checked = {
                one: model.values(**dict(zip(model.parameter_names, one, strict=True))) for one in settings
            }
            values = [checked[one] for one in settings]
            for key, system in self.systems.items():
                start = places[0][-1] if self.starts_vary else self.start
                check_start(start, self.dynamics, system.ensemble, values[0])
                costed = values if self.protocol == "anneal" else values[:1]
                engines = self._engines(system.ensemble, costed)
                yield Schedule(system, [(*key, *place) for place in places], values, engines)

    def _engines(self, ensemble: Ensemble, points: list[dict[str, float]]) -> tuple[EngineChoice, ...]:
        request = self.options.engine, self.dynamics, ensemble, points
        if self.measurement.fixed_bundles:
            return (choose_engine(*request, 1),)
        return engines_by_width(*request) if self.engine_choice > 1 else format_1_engines(*request)

    def attributes(self, stored: Results | None = None) -> dict[str, Any]:
        """Return the attributes of the results; with what is stored, they name its networks too."""
        identities = {one.ensemble.n: one.ensemble.identity for one in self.systems.values()}
        hashes = {n: str(one[NETWORK_HASH]) for n, one in identities.items() if NETWORK_HASH in one}
        model, ensemble = self.dynamics.model, next(iter(self.systems.values())).ensemble
        start = "given" if isinstance(self.start, np.ndarray) else "exact" if self.starts_vary else self.start
        own = bookkeeping() | ensemble.identity | self.measurement.attributes()
        own |= hash_attribute([hashes, network_hashes(stored) if stored else {}])
        own |= {
            "signs": "random" if ensemble.random_signs else "given",
            "noise": "none" if model.noise is None else str(model.noise),
            "update": self.dynamics.update,
            "replicas": self.dynamics.replicas,
            "low_degree": self.dynamics.low_degree,
            "start": start,
            "protocol": self.protocol,
            "transient": "auto" if self.transient is None else self.transient,
            "sweeps": "auto" if self.sweeps is None else self.sweeps,
            "engine": self.options.engine,
            "seed": self.seed,
            "engine_choice": self.engine_choice,
            "dimensions": " ".join(self.axes),
            "symmetric": int(model.symmetric),
        }
        if isinstance(self.start, np.ndarray):
            own["start_hash"] = hashlib.sha256(self.start.tobytes()).hexdigest()
        if self.carried_along:
            own["carried_along"] = self.carried_along
        if kinds := kind_names(model):
            own["kind_names"] = json.dumps(kinds)
        if (groups := group_count(ensemble)) > 1:
            own["group_count"] = groups
        rule, taken = self.identity, {*own, *self.axes, "rule", "complete"}
        named = {
            f"rule_{name}" if name in taken else name: value for name, value in rule.items() if name != "name"
        }
        return {"rule": rule["name"], **named, **own}

    def results(self, stored: Results | None = None) -> Results:
        """Return empty results for this request; or the `stored` ones, enlarged to hold it too."""
        if stored is not None:
            self.schedules = [schedule.continuing(stored) for schedule in self.schedules]
            self.counts = self._first_counts()
        grid, (bundles, lanes) = dict(self.axes), self._room()
        if stored is not None:
            for name, values in self.axes.items():
                known = set(values)
                grid[name] = values + [value for value in stored.axes[name] if value not in known]
            bundles, lanes = max(bundles, stored.bundles), max(lanes, stored.lanes)
        self._check_size(grid, bundles, lanes, stored)
        results = stored or Results(self.attributes(), grid, bundles, lanes)
        results.reshape(self.attributes(stored), grid, bundles, lanes)
        self.make_room(results)
        arrays, planned = results.arrays, results.arrays["planned_bundles"]
        for schedule in self.schedules:
            for index in schedule.indices(results):
                start = self._start_of(schedule)
                for name, value in self.measurement.exact(schedule.system, schedule.values[0], start).items():
                    arrays[f"exact_{name}"][index] = value
        if self.carried_along == "time":
            arrays["transient"][...] = np.diff(grid["time"], prepend=0) * (planned > 0)
        elif None not in (self.transient, self.sweeps) and not self.measurement.needs_pilot:
            arrays["transient"][planned > 0], arrays["sweeps"][planned > 0] = self.transient, self.sweeps
        return results

    def make_room(self, results: Results) -> None:
        """Enter the `counts` in the results, as bundles that are planned."""
        results.make_room(*self._room())
        planned = results.arrays["planned_bundles"]
        np.maximum(planned, self._planned(results), out=planned)

    def narrow(self, results: Results) -> None:
        """Cut results down to what this request asks for."""
        results.reshape(self.attributes(), self.axes, *self._room())
        results.keep(self._planned(results))

    def _room(self) -> tuple[int, int]:
        return max(self.counts), max(map(Schedule.widest, self.schedules, self.counts))

    def _planned(self, results: Results) -> np.ndarray:
        planned = np.zeros_like(results.arrays["planned_bundles"])
        for schedule, count in zip(self.schedules, self.counts, strict=True):
            for index in schedule.indices(results):
                planned[index] = count
        return planned

    def _check_size(
        self, grid: dict[str, list[Any]], bundles: int, lanes: int, stored: Results | None = None
    ) -> None:
        points = math.prod(map(len, grid.values()))
        needed = COPIES_OF_RESULTS * points * bytes_per_point(self.attributes(), bundles, lanes)
        if needed > (available := available_memory() + (stored.nbytes if stored else 0)):
            raise InputError(
                f"the results of {points} points need {needed / 1e9:.1f} GB of memory, "
                f"of {available / 1e9:.1f} GB available; ask for fewer samples or points",
                "samples" if bundles > FIRST_BUNDLES else max(grid, key=lambda name: len(grid[name])),
            )

    def memory_per_task(self) -> int:
        return max(
            bundle_memory(
                one.engine(count - 1) if self.error is None else one.engines[-1],
                self.dynamics,
                one.system.ensemble,
            )
            for one, count in zip(self.schedules, self.counts, strict=True)
        )

    def pilots(self, results: Results) -> Iterator[Task]:
        for schedule in self.schedules:
            if not schedule.has(results, PILOT):
                engine = schedule.engine(PILOT)
                lengths = [self.measurement.pilot_lengths(one) for one in schedule.sweep_seconds(engine)]
                yield self.task(schedule, PILOT, schedule.stages(engine, lengths))

    def with_given_lengths(self, record: BundleRecord) -> BundleRecord:
        """Return a pilot's record with the one length that the user gave in place of its own."""
        given = {"transient": self.transient, "sweeps": self.sweeps} if record.bundle == PILOT else {}
        lengths = {name: np.array(length) for name, length in given.items() if length is not None}
        return dataclasses.replace(record, values=record.values | lengths) if lengths else record

    def tasks(self, results: Results) -> Iterator[Task]:
        """Yield the first bundle of every point, then the second and so on: a partial run covers them all."""
        prepared = []
        for schedule, count in zip(self.schedules, self.counts, strict=True):
            indices, lengths = schedule.indices(results), schedule.lengths(results)
            stages = {engine: schedule.stages(engine, lengths) for engine in set(schedule.engines)}
            prepared.append((schedule, count, indices, stages))
        for bundle in range(max(self.counts)):
            for schedule, count, indices, stages in prepared:
                if bundle < count and not all(results.has(index, bundle) for index in indices):
                    yield self.task(schedule, bundle, stages[schedule.engine(bundle)])

    def _start_of(self, schedule: Schedule) -> float | None:
        return schedule.points[0][-1] if self.starts_vary else None

    def task(self, schedule: Schedule, bundle: int, stages: tuple[Stage, ...]) -> Task:
        first = schedule.points[0]
        key = first[:-1] if self.carried_along == "time" else first  # a sample is the same on any grid
        return Task(self.seed, key, bundle, schedule.engine(bundle), stages, self._start_of(schedule))
