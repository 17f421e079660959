"""The time of a dry run, on a machine whose clock moves only with the work that the engine is given."""

from types import SimpleNamespace

import pytest

from montecarlo import RandomRegular
from montecarlo.runs import cost, probe
from montecarlo.runs.plan import Plan
from montecarlo.runs.task import SpinSystem
from tests.montecarlo.runs.support import SMALL, run, short_runs

pytestmark = short_runs


@pytest.fixture
def clock(monkeypatch):
    clock, build = SimpleNamespace(now=0.0), SpinSystem.bundle

    def charged(method, seconds):
        def call(*arguments):
            clock.now += seconds(*arguments)
            return method(*arguments)

        return call

    def bundle(system, task):
        made, n = build(system, task), system.ensemble.n
        clock.now += 0.5 * n
        made.advance = charged(made.advance, lambda values, sweeps: 0.01 * n * sweeps)
        made.measure = charged(made.measure, lambda values, count: 0.02 * n * count)
        made.link_counts = charged(made.link_counts, lambda: 0.2 * n)
        return made

    monkeypatch.setattr(SpinSystem, "bundle", bundle)
    monkeypatch.setattr(probe, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


@pytest.mark.parametrize("protocol", ["independent", "anneal"])
def test_drawing_sweeping_and_measuring_add_up_also_from_a_smaller_graph(protocol, clock, monkeypatch):
    monkeypatch.setattr(probe, "LARGEST", 128)
    graphs = [RandomRegular(n, 4, 0.1) for n in (32, 256)]
    options = {"graphs": graphs, "engine": "literal", "protocol": protocol, "sweeps": 100}
    estimate = cost.forecast(Plan(**SMALL | options), 1, False, None)["seconds"]
    clock.now = 0.0
    run(**options, jobs=1)
    assert estimate == pytest.approx(clock.now, rel=0.01)


def test_workers_beyond_the_tasks_or_left_idle_at_the_end_gain_nothing(clock):
    plan = Plan(**SMALL | {"p": 0.2, "engine": "literal", "transient": 2000})
    one, twelve, many = (cost.forecast(plan, jobs, True, None)["seconds"] for jobs in (1, 12, 100))
    assert (one / twelve, one / many) == pytest.approx((8, 16), rel=0.01)
