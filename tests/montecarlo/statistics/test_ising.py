"""The exact transitions of the Ising model on a random regular graph, through the commands alone."""

import math

import pytest

SHARED = "simulate --rule glauber --k 6 --seed 1 --jobs 1"


@pytest.mark.long
def test_the_ferromagnetic_temperature(cli, tmp_path):
    path, exact = tmp_path / "run.nc", 1 / math.atanh(1 / (5 * 0.8))
    options = "--r 0.1 --n 128,512 --temperature 3.5:4.3:5 --transient 150 --sweeps 300"
    assert cli(f"{SHARED} {options} -o", path).status == 0
    result = cli("analyze --json", path).json
    (found,) = result["crossings"]
    assert (found["observable"], found["equilibrated"]) == ("m", True)
    assert abs(found["p"] - exact) < 3 * found["p_err"] < 0.04 * exact
    assert abs(found["p"] - 1 / math.atanh(1 / (6 * 0.8))) > 10 * found["p_err"]  # k in place of k − 1
    assert result["order"][0]["verdict"] == "continuous"


@pytest.mark.long
def test_the_spin_glass_temperature(cli, tmp_path):
    path, exact = tmp_path / "run.nc", 1 / math.atanh(5**-0.5)
    options = "--r 0.5 --replicas 2 --n 64,256 --temperature 1.8:2.5:5 --transient 400 --sweeps 600"
    assert cli(f"{SHARED} {options} -o", path).status == 0
    (found,) = cli("analyze --json", path).json["crossings"]
    assert (found["observable"], found["equilibrated"]) == ("overlap", True)
    assert abs(found["p"] - exact) < 3 * found["p_err"] < 0.1 * exact
    assert abs(found["p"] - 1 / math.atanh(6**-0.5)) > 3 * found["p_err"]  # k in place of k − 1
