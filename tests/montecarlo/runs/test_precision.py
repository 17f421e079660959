"""`error=`: bundles are added until each point has it."""

import logging

import numpy as np
import pytest

import pairapprox
from montecarlo import Complete, InputError, PrecisionWarning, RandomRegular, evolve, load
from montecarlo.engines import Dynamics
from montecarlo.exact import stationary_averages
from pairapprox.symbols import p, s
from tests.montecarlo.rules import QVoter
from tests.montecarlo.runs.support import (
    SMALL,
    assert_same_bits,
    count_sweeps,
    quiet_run,
    report_every_slice,
    run,
    short_runs,
)
from tests.montecarlo.statistics.synthetic import covers_as_it_should

pytestmark = short_runs
SINGLE = {"engine": "literal", "p": [0.02, 0.25], "start": "ordered", "jobs": 1}
ERROR = 0.015
LINE = "simulate --q 2 --k 4 --r 0.1 --n 32 --p 0.3 --transient 60 --sweeps 100 --jobs 1 --seed 1"


def test_each_point_gets_the_error_and_only_what_that_takes():
    graphs = [RandomRegular(n, 6) for n in (16, 32)]
    data = run(**SINGLE, graphs=graphs, error=0.012)
    assert (data.m_abs_err <= 0.012).all()
    assert data.attrs["complete"]
    assert (data.bundles.sel(p=0.02) < data.bundles.sel(p=0.25)).all()
    assert (data.m_abs_err.sel(p=0.25) > 0.006).all()
    # The bundles are those of a run that asks for as many, and the other points have no say.
    point = data.sel(n=[32], p=[0.25])
    alone = run(**SINGLE | {"p": 0.25}, graphs=graphs[1], samples=point.bundles.item())
    assert_same_bits(point.isel(bundle=slice(alone.sizes["bundle"])), alone)


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "bitparallel", "error": 0.003, "replicas": 2},
        {"engine": "rejectionfree", "error": 0.02, "protocol": "anneal", "p": [0.4, 0.2, 0.4]},
        {"engine": "counts", "error": 0.001, "graphs": Complete(20), "transient": None, "sweeps": None},
    ],
)
def test_any_engine_reaches_it_with_the_same_bits_on_any_number_of_jobs(options):
    data = run(**options, jobs=1)
    assert (data.m_abs_err <= options["error"]).all()
    assert data.bundles.max() > 32
    assert_same_bits(run(**options, jobs=3), data)


def test_samples_are_a_lower_limit():
    assert run(**SINGLE, error=0.5, samples=50).samples.values.ravel().tolist() == [50, 50]


def test_a_run_is_resumed_tightened_and_loosened_as_if_it_were_new(tmp_path, monkeypatch):
    path, done = tmp_path / "run.nc", count_sweeps(monkeypatch)
    loose = run(**SINGLE, error=2 * ERROR)
    done.clear()
    tight = run(**SINGLE, error=ERROR)
    needed = sum(sweeps for *_, sweeps in done)
    done.clear()

    def interrupt(stage, done, total):
        if stage == "adding bundles" and done > 0:
            raise KeyboardInterrupt

    report_every_slice(monkeypatch)
    run(**SINGLE, output=path)
    with pytest.raises(KeyboardInterrupt):
        run(**SINGLE, error=ERROR, output=path, progress=interrupt)
    stopped = load(path)
    assert not stopped.attrs["complete"]
    assert stopped.planned_bundles.max() > stopped.bundles.max() >= 32
    assert_same_bits(run(**SINGLE, error=ERROR, output=path), tight)
    assert_same_bits(load(path), tight)
    assert_same_bits(run(**SINGLE, error=2 * ERROR, output=path), loose)
    assert sum(sweeps for *_, sweeps in done) == needed
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.long
def test_the_bars_cover_the_exact_value():
    rule, graph = QVoter(2), RandomRegular(10, 4, 0.3).draw(np.random.default_rng(0))
    options = {"engine": "literal", "transient": 60, "sweeps": 20, "error": 0.012}
    runs = [quiet_run(rule, graph, 0.3, seed=seed, **options) for seed in range(60)]
    values, errors = (np.array([one[name].item() for one in runs]) for name in ("m_abs", "m_abs_err"))
    assert len({one.bundles.item() for one in runs}) > 5
    exact = stationary_averages(Dynamics(rule), graph, 0.3)["m_abs"]
    assert covers_as_it_should(abs(values - exact) < errors)
    assert not covers_as_it_should(abs(values - exact) < errors / 2)


def test_an_error_out_of_reach_is_told_with_its_cost_and_a_point_without_scatter_has_any():
    with pytest.warns(
        PrecisionWarning, match=r"not 1e-09, at n=32, r=0, p=0.3: .*e\+1\d samples, about .* years"
    ):
        data = run(**SINGLE | {"p": [0, 0.3]}, graphs=RandomRegular(32, 4), error=1e-9)
    assert data.bundles.values.ravel().tolist() == [32, 32]
    assert data.m_abs_err.sel(p=0) == 0


def test_a_mixture_of_two_branches_is_left_and_the_other_points_go_on():
    # At low noise each sample settles on one side or the other, and no symmetry makes those the same.
    biased = pairapprox.Rule(pairapprox.panel(2, 2) * (1 - p) * (1 + s / 100) / 2 + p / 2)
    options = {"rule": biased, "graphs": RandomRegular(64, 20), "engine": "literal", "start": 0, "jobs": 1}
    with pytest.warns(PrecisionWarning, match="p=0.06: samples are on different branches"):
        data = run(**options, p=[0.06, 0.9], transient=60, sweeps=20, error=0.002)
    assert data.mixed.values.ravel().tolist() == [True, False]
    assert data.bundles.sel(p=0.06) == 32
    assert data.m_abs_err.sel(p=0.9) <= 0.002


def test_a_long_wait_is_announced(monkeypatch, caplog):
    monkeypatch.setattr("montecarlo.runs.longer.NOTE_SECONDS", 0)
    with caplog.at_level(logging.INFO, "montecarlo"):
        run(**SINGLE, error=ERROR)
    assert "an error of 0.015 will take about" in caplog.text


@pytest.mark.parametrize("error", [0, -0.1, 1, 5, np.nan, np.inf, "small", True, [0.1]])
def test_a_bad_error_is_refused(error):
    with pytest.raises(InputError, match="error") as refusal:
        run(error=error)
    assert refusal.value.parameter == "error"


def test_runs_in_time_do_not_take_it():
    with pytest.raises(TypeError, match="error"):
        evolve(SMALL["rule"], SMALL["graphs"], 0.2, time=[1], error=0.01)


@pytest.mark.long
def test_the_commands_take_it(cli):
    (row,) = cli(f"{LINE} --error 0.002 --json").json["rows"]
    assert row["m_abs_err"] <= 0.002
    refused, far = cli(f"{LINE} --error 0"), cli(f"{LINE} --error 1e-9")
    assert (refused.status, far.status) == (2, 0)
    assert "--error" in refused.err
    assert "warning: the error stays at" in far.err
    rows = cli("validate --q 2 --k 6 --n 64 --p 0.1,0.3 --theory mfa --error 0.001 --jobs 1 --json").json[
        "rows"
    ]
    assert len(rows) == 4
    assert max(row["m_abs_err"] for row in rows) <= 0.001


@pytest.mark.long
def test_a_dry_run_projects_the_samples_from_a_trial_or_from_the_file(cli, tmp_path, monkeypatch):
    line = f"{LINE} --engine literal --error 0.005 --json"
    (row,) = cli(line).json["rows"]
    monkeypatch.setattr("montecarlo.runs.cost.TRIAL_SECONDS", np.inf)
    tried = cli(f"{line} --dry-run").json
    assert 0.4 < tried["samples"] / row["samples"] < 2.5
    assert tried["tasks_left"] == tried["tasks"]

    monkeypatch.setattr("montecarlo.runs.cost._try_out", lambda *_: None)
    blind = cli(f"{line} --dry-run").json
    assert (blind["points_of_unknown_error"], blind["seconds_at_most"]) == (1, None)
    assert "at least" in cli(f"{LINE} --error 0.005 --dry-run").out
    path = tmp_path / "run.nc"
    cli(f"{LINE} --engine literal --samples 32 -o", path)
    stored = cli(f"{line} --dry-run -o", path).json
    assert (stored["samples"], stored["tasks_left"]) == (tried["samples"], tried["tasks"] - 32)
    assert "years" in cli(f"{line} --error 1e-9 --dry-run -o", path).err
