"""`evolve` and `passage` beside their predictions."""

import csv
import math

import pytest

import montecarlo
import pairapprox
from pairapprox import QVoter


def score(data, simulated, predicted):
    return abs((data[simulated] - data[predicted]) / data[f"{simulated}_err"])


@pytest.mark.parametrize(
    ("k", "q", "p", "times", "right", "wrong"),
    [(40, 2, 0.1, [1, 3, 6, 12], "shpa", "mfa"), (10, 6, 0.03, [5, 20, 60, 150], "ame", "shpa")],
)
def test_m_follows_the_trajectory(k, q, p, times, right, wrong, recwarn):
    graphs, run = montecarlo.RandomRegular(8000, k, 0.1), {"engine": "rejectionfree", "seed": 1}
    data = pairapprox.evolve(QVoter(q), graphs, p, time=times, start=0.4, theories=[right, wrong], **run).data
    assert score(data, "m", right).max() < 4 < score(data, "m", wrong).max()
    assert score(data, "active", f"{right}_active").max() < 4 < score(data, "active", f"{wrong}_active").max()


def test_evolve_as_a_command(cli, tmp_path):
    paths = [tmp_path / name for name in ("run.nc", "run.png", "run.csv")]
    line = (
        "evolve --rule media --q 2 --k 6 --n 200 --p 1 --set h=-0.5 --start 0.3 --time 0,1,2 --engine literal"
    )
    outputs = [part for path in paths for part in ("-o", path)]
    rows = cli(f"{line} --theory mfa,shpa --seed 1 --json", *outputs).json["rows"]
    for row in rows:
        free = -0.5 + 0.8 * math.exp(-row["time"])
        assert row["mfa"] == pytest.approx(free) == row["shpa"]
        assert abs(row["m"] - free) <= 4 * row["m_err"] + 1e-12
    with paths[2].open() as file:
        assert [float(row["active"]) for row in csv.DictReader(file)] == [row["active"] for row in rows]
    assert paths[1].read_bytes().startswith(b"\x89PNG")
    resumed = cli(f"{line} --theory mfa -o", paths[0]).out
    assert "seed 1." in resumed
    assert f"{rows[1]['m']:.3f}" in resumed


def test_passage_as_a_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = "passage --q 1 --p 0 --graph complete --n 20 --start -0.5,0.2 --engine counts --seed 1"
    for row in cli(f"{line} --json").json["rows"]:
        assert row["exact_exit_probability"] == pytest.approx((1 + row["start"]) / 2)
        assert abs(row["exit_probability"] - row["exact_exit_probability"]) < 4 * row["exit_probability_err"]
        assert abs(row["time"] - row["exact_time"]) < 4 * row["time_err"] < row["exact_time"] / 2
        assert row["unfinished"] == 0
    assert not list(tmp_path.iterdir())
    hurried = cli(f"{line} --max-sweeps 5")
    assert "had not arrived" in hurried.err
    assert hurried.out.count("> ") == 2
    assert (tmp_path / "passage.png").exists()


def test_from_order_the_passage_is_a_change_of_sign():
    (row,) = pairapprox.passage(
        QVoter(2), montecarlo.Complete(20), 0.3, start="ordered", engine="counts", seed=1
    ).rows
    assert row["exit_probability"] == 0
    assert abs(row["time"] - row["exact_time"]) < 4 * row["time_err"] < row["exact_time"] / 2
