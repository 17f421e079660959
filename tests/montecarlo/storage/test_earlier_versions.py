"""Runs that were begun with other kernels, and with bundles of other widths."""

import shutil

import numpy as np
import pytest

from montecarlo import load
from montecarlo.engines import Bundle, EngineChoice
from montecarlo.runs import plan, running
from tests.montecarlo.runs.support import (
    ROOT,
    SMALL,
    assert_same_bits,
    count_sweeps,
    run,
    short_runs,
    tiny_slices,
)

pytestmark = short_runs
ANNEAL = {"protocol": "anneal", "sweeps": 200, "jobs": 1}


def use_widths(monkeypatch, *widths):
    engines = tuple(EngineChoice("bitparallel" if lanes > 1 else "rejectionfree", lanes) for lanes in widths)
    for name in ("engines_by_width", "format_1_engines"):
        monkeypatch.setattr(plan, name, lambda *request: engines)


def assert_whole(data):
    assert data.attrs["complete"]
    assert (data.sample_m2.count("lane") == data.bundle_lanes).all()
    np.testing.assert_allclose(data.sample_m2.mean(["bundle", "lane"]), data.m2)
    assert (12 * data.bundle_lanes.max("bundle") <= data.samples).all()


@pytest.mark.parametrize("widths", [(), (1, 1, 1), (512, 512, 512)])
def test_an_interrupted_run_of_the_first_release_keeps_its_finished_bundles(widths, tmp_path, monkeypatch):
    # Five bundles are done, and the sixth has a checkpoint in its second stage.
    shutil.unpack_archive(ROOT / "tests" / "data" / "interrupted-1.zip", tmp_path)
    path, done = tmp_path / "interrupted-1.nc", count_sweeps(monkeypatch)
    before = load(path)
    assert before.samples.values.ravel().tolist() == [6 * 64, 5 * 64]
    if widths:
        use_widths(monkeypatch, *widths)
    data = run(**ANNEAL, seed=None, output=path)
    assert min(bundle for _, _, bundle, _ in done) == 5
    np.testing.assert_array_equal(data.sample_m2[..., :5, :64], before.sample_m2[..., :5, :])
    assert_whole(data)
    assert (abs(data.m2 - before.m2) < 5 * before.m2_err).all()
    assert_same_bits(load(path), data)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("then", "now"), [((64, 256, 512), (512, 512, 512)), ((256, 256, 256), (64, 64, 64))]
)
def test_stored_bundles_count_with_their_own_widths(then, now, tmp_path, monkeypatch):
    options = {"output": tmp_path / "run.nc", "p": 0.3, "jobs": 1}
    with monkeypatch.context() as earlier:
        use_widths(earlier, *then)
        first = run(**options, samples=2000)
    use_widths(monkeypatch, *now)
    done = count_sweeps(monkeypatch)
    assert_same_bits(run(**options, samples=2000), first)
    assert not done

    more = run(**options, samples=8000)
    assert 8000 <= more.samples.item() < 8512
    assert_whole(more)
    precise = run(**options, error=more.m_abs_err.item() / 1.2)
    assert precise.m_abs_err <= more.m_abs_err / 1.2
    assert_whole(precise)


def refuse(bundle, snapshot):
    raise ValueError("another kernel")


def test_a_checkpoint_that_the_engine_refuses_is_computed_again(tmp_path, monkeypatch):
    unbroken, path = run(**ANNEAL), tmp_path / "run.nc"

    def interrupt(stage, done, total):
        if done > 2.6 / 16 * total:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        tiny_slices(patch)
        with pytest.raises(KeyboardInterrupt):
            run(**ANNEAL, output=path, progress=interrupt)
    assert list(tmp_path.glob("*.partial/*-task-*"))
    monkeypatch.setattr(Bundle, "restore", refuse)
    assert_same_bits(run(**ANNEAL, output=path), unbroken)


def test_an_engine_that_refuses_its_own_state_is_not_started_again_for_ever(monkeypatch):
    request = plan.Plan(**SMALL)
    task, system = next(request.tasks(request.results())), request.schedules[0].system
    state = running.RunningTask(task, request.measurement).run(system, 0).state
    monkeypatch.setattr(Bundle, "restore", refuse)
    with pytest.raises(ValueError, match="another kernel"):
        running.RunningTask(task, request.measurement, state).run(system, 0)
