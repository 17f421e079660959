"""Means in time and first passages, against exact results."""

from functools import partial

import numpy as np
import pytest

from montecarlo import Complete, InputError, RandomRegular, UnfinishedWarning, analyze, evolve, load, passage
from montecarlo.runs import running
from montecarlo.runs.measurements import first_passage
from montecarlo.statistics import rows
from pairapprox import SIS, Mixture, Zealot
from pairapprox import QVoter as SymbolicQVoter
from tests.montecarlo.rules import QVoter
from tests.montecarlo.runs.support import assert_same_bits, run, tiny_slices
from tests.montecarlo.statistics.synthetic import covers_as_it_should

GRAPHS = RandomRegular(60, 6)


def chain(n, q, p, inside):
    """By the up spins of a complete graph: the chance to leave `inside` upwards, and the time."""
    rates, up = QVoter(q).rates(n - 1, p), np.arange(n + 1)
    rise, fall = (n - up) / n * np.append(rates, 0), up / n * np.append(rates, 0)[::-1]
    generator = np.diag(rise + fall) - np.diag(rise[:-1], 1) - np.diag(fall[1:], -1)
    found = np.zeros((2, n + 1))
    sources = np.transpose([rise[inside] * (inside == inside[-1]), np.full(len(inside), 1 / n)])
    found[:, inside] = np.linalg.solve(generator[np.ix_(inside, inside)], sources).T
    return found


@pytest.mark.parametrize("engine", ["bitparallel", "rejectionfree"])
def test_free_spins_forget_their_start_as_they_must(engine):
    data = evolve(
        QVoter(2), GRAPHS, 1.0, time=[0, 1, 2, 4], start=0.8, samples=400, engine=engine, seed=1
    ).squeeze()
    kept = (1 - 1 / 60) ** (60 * data.time)
    assert (abs(data.m - 0.8 * kept) <= 4 * data.m_err + 1e-12).all()
    assert (abs(data.m - 0.8 * kept**2) > 4 * data.m_err)[1:3].all()
    pair = (48**2 - 60) / (60 * 59) * (1 - 2 / 60) ** (60 * data.time)
    assert (abs(data.active - (1 - pair) / 2) <= 4 * data.active_err).all()


def test_a_sample_is_the_same_on_any_grid_of_times():
    fine = evolve(QVoter(2), GRAPHS, [0.1, 0.3], time=[20, 0, 0.2, 1.6, 5], seed=1)
    assert fine.time.values.tolist() == [0, 2, 5, 20]
    assert (fine.m.sel(time=[5]) == evolve(QVoter(2), GRAPHS, [0.1, 0.3], time=5, seed=1).m).all()
    assert {"time", "m", "m_err", "active", "active_err"} < rows(fine)[0].keys()


@pytest.mark.long
@pytest.mark.parametrize("engine", ["bitparallel", "counts"])
def test_the_voter_follows_the_exact_chain_and_the_error_bars_cover_it(engine):
    n, ups, scores = 20, np.array([4, 7, 10, 13, 16]), {"exit_probability": [], "time": []}
    exact = dict(zip(scores, chain(n, 1, 0, np.arange(1, n))[:, ups], strict=True))
    for seed in range(30):
        data = passage(
            QVoter(1),
            Complete(n),
            0,
            start=2 * ups / n - 1,
            samples=1000,
            engine=engine,
            max_sweeps=2000,
            seed=seed,
            jobs=1,
        ).squeeze()
        for name, found in scores.items():
            found.append((data[name].values - exact[name]) / data[f"{name}_err"].values)
    for name, found in scores.items():
        np.testing.assert_allclose(data[f"exact_{name}"], exact[name], rtol=1e-9)
        assert covers_as_it_should(np.abs(found) < 1)
        assert abs(np.mean(found)) < 4 * 1.1 / np.sqrt(np.size(found)) + 0.1  # a skewed time biases a score
    other = chain(n, 1, 0, np.arange(2, n - 1))[1, ups]  # one spin short of consensus
    assert (abs(data.time - other) > 2 * data.time_err).any()


@pytest.mark.long
def test_the_lifetime_of_order_is_that_of_the_exact_chain():
    data = passage(QVoter(2), Complete(20), 0.25, until="sign", samples=4000, seed=1).squeeze()
    exact, to_zero = (chain(20, 2, 0.25, np.arange(lowest, 21))[1, 20] for lowest in (10, 11))
    assert abs(data.time - exact) < 4 * data.time_err < exact - to_zero
    assert data.exact_time == pytest.approx(exact)
    assert (data.exit_probability, data.unfinished) == (0, 0)
    assert np.nanmean(data.sample_time) == pytest.approx(data.time)


def test_a_small_complete_graph_gains_by_lanes_what_counts_cannot():
    auto, counted = (passage(QVoter(1), Complete(400), 0, engine=name, seed=1) for name in ("auto", "counts"))
    assert 2 * auto.time_err < counted.time_err
    assert abs(auto.time - counted.time) < 4 * np.hypot(auto.time_err, counted.time_err)


def test_an_epidemic_ends_only_when_all_have_recovered():
    options = {"start": "ordered", "until": "down", "seed": 1}
    data = passage(SIS(), Complete(20), parameters={"beta": 0, "mu": 0.5}, **options).squeeze()
    exact = np.sum(1 / np.arange(1, 21)) / 0.5
    assert abs(data.time - exact) < 4 * data.time_err < 0.2 * exact
    assert data.exact_time == pytest.approx(exact)


def test_unfinished_samples_are_counted_and_leave_no_mean():
    call = partial(passage, QVoter(1), GRAPHS, 0, engine="bitparallel", seed=1)
    with pytest.warns(UnfinishedWarning, match="of 1024 samples had not arrived at n=60"):
        (short,) = rows(call(max_sweeps=40))
    whole = call()
    assert short["unfinished"] == (whole.sample_time > 40).sum() > 0
    assert np.isnan(short["time"])
    assert short["time_at_least"] == pytest.approx(np.minimum(whole.sample_time, 40).mean())
    assert short["exit_probability_err"] > short["unfinished"] / 2048
    assert "exact_time" not in short


def test_a_request_that_would_take_for_ever_is_told_so(tmp_path, monkeypatch):
    monkeypatch.setattr(first_passage, "PILOT_SECONDS", 1e-3)
    call = partial(passage, QVoter(2), RandomRegular(200, 6), until="sign", seed=1)
    with pytest.raises(InputError, match="for ever"):
        call(0.05, output=tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())
    with (
        pytest.warns(UnfinishedWarning, match="had not arrived"),
        pytest.warns(UnfinishedWarning, match="for ever"),
    ):
        data = call([0.05, 0.5]).squeeze()
    assert (data.unfinished == data.samples * [1, 0]).all()
    crowd = Mixture({"voter": (0.8, SymbolicQVoter(1)), "up": (0.1, Zealot(1)), "down": (0.1, Zealot(-1))})
    with pytest.raises(InputError, match=r"between -0.8 and 0.8"):
        passage(crowd, GRAPHS, 0)


@pytest.mark.parametrize(
    "call",
    [
        partial(evolve, QVoter(2), GRAPHS, [0.1, 0.2], time=[0, 3, 30, 60], start=0.2),
        partial(passage, QVoter(1), GRAPHS, 0, start=[0, 0.5], until=0.8),
    ],
)
def test_they_resume_load_and_pool_with_the_same_bits_for_any_jobs(call, tmp_path, monkeypatch):
    whole, path = call(seed=1, jobs=1), tmp_path / "run.nc"
    assert load(whole, call(seed=2)).bundles.min() == 32
    tiny_slices(monkeypatch)
    monkeypatch.setattr(running, "CHUNK_SWEEPS", 25)

    def interrupt(stage, done, total):
        if stage == "simulating" and done > 0.4 * total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        call(seed=1, jobs=3, output=path, progress=interrupt)
    assert 0 < load(path).bundles.sum() < whole.bundles.sum()
    assert_same_bits(call(jobs=3, output=path), whole)
    assert_same_bits(load(path), whole)
    with pytest.raises(InputError, match="not of simulate"):
        analyze(path)
    with pytest.raises(InputError, match="not stationary"):
        run(output=path)


@pytest.mark.parametrize(
    ("function", "options", "parameter"),
    [
        (evolve, {"time": []}, "time"),
        (evolve, {"time": [-1, 2]}, "time"),
        (evolve, {"time": [np.nan]}, "time"),
        (passage, {"until": 0}, "until"),
        (passage, {"until": "consensus"}, "until"),
        (passage, {"until": "sign", "start": 0}, "start"),
        (passage, {"start": [0, 2]}, "start"),
        (passage, {"start": [0.5, 0.5]}, "start"),
        (passage, {"max_sweeps": 0}, "max_sweeps"),
    ],
)
def test_bad_input_is_named(function, options, parameter):
    with pytest.raises(InputError) as refusal:
        function(QVoter(1), GRAPHS, 0, **options)
    assert refusal.value.parameter == parameter
