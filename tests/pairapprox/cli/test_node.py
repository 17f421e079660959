"""The node theory in the commands and the studies."""

import csv

import numpy as np
import pytest

import montecarlo
import pairapprox as pa
from pairapprox.studies.validate import nodes

pytestmark = pytest.mark.filterwarnings("ignore:.*close a loop")

NAMES = ["=cmd", "007", *(f"n{i}" for i in range(2, 24))]
CAMPS = [(NAMES[i], NAMES[j], 1 if i % 2 == j % 2 else -1) for i in range(24) for j in range(i)]
ORDER = pa.SHPA(pa.QVoter(2), k=23).states(0, 0.1)[-1].m  # reversing one camp leaves a complete graph


@pytest.fixture
def camps(tmp_path):
    path = tmp_path / "camps.csv"
    path.write_text("source,target,sign\n" + "".join(f"{a},{b},{sign}\n" for a, b, sign in CAMPS))
    return path


def read(path):
    return {row["node"]: row for row in csv.DictReader(path.read_text("utf-8").splitlines())}


def test_states(cli, camps, tmp_path):
    done = cli("states --theory node --q 2 --p 0.1 --json --network", camps, "--per-node", tmp_path / "m.csv")
    (state,) = done.json["states"]
    assert (state["m"], state["order"]) == (0, pytest.approx(ORDER))
    assert "only the stable states" in done.err
    rows = read(tmp_path / "m.csv")
    assert float(rows["'=cmd"]["m"]) * float(rows["007"]["m"]) == pytest.approx(-(ORDER**2))


def test_several_states_get_a_column_each(cli, camps, tmp_path):
    line = "states --theory node --rule ising-field --p 5 --set h=0.1 --json --network"
    path = tmp_path / "friends.txt"
    path.write_text("".join(f"{i} {j} 1\n" for i in range(10) for j in range(i)))
    low, high = cli(line, path, "--per-node", tmp_path / "m.csv").json["states"]
    row = read(tmp_path / "m.csv")["3"]
    assert [float(row["m_1"]), float(row["m_2"])] == pytest.approx([low["m"], high["m"]])
    assert [one["m"] for one in cli(line, path, "--start", "down").json["states"]] == [low["m"]]


def test_critical(cli, camps, tmp_path):
    done = cli("critical --theory node --q 2 --json --network", camps, "--per-node", tmp_path / "mode.csv")
    (onset,) = done.json["transitions"]
    assert onset["p"] == pytest.approx(pa.SHPA(pa.QVoter(2), k=23).transitions(0)[0].p, rel=1e-6)
    factions = {name: row["faction"] for name, row in read(tmp_path / "mode.csv").items()}
    assert factions["007"] == factions["n3"] != factions["n2"]


def test_evolve_starts_from_the_spins_themselves():
    start = {name: 1 - 2 * (i % 2) * (i > 6) for i, name in enumerate(NAMES)}
    theory = pa.NodePA(pa.NoisyVoter(), CAMPS)
    result = pa.evolve(theory.rule, CAMPS, 0.2, time=[1], start=start, theories="node", seed=1)
    assert result.rows[0]["node"] == pytest.approx(theory.trajectory(p=0.2, times=[1], start=start).m.item())
    assert abs(result.rows[0]["node"] - result.rows[0]["m"]) < 4 * result.rows[0]["m_err"] + 0.01  # O(1/N)


def test_validate_includes_it_on_the_network_alone(tmp_path):
    result = pa.validate(pa.QVoter(2), CAMPS, [0.05, 0.1], start="random", samples=16, seed=1)
    assert [np.isnan(row["node"]) for row in result.rows] == [
        row["graph"] == "rewired" for row in result.rows
    ]
    assert [row["p"] for row in result.along_mode] == [0.05, 0.1]
    assert result.along_mode[1]["node"] == pytest.approx(ORDER)
    assert result.along_mode[1]["order"] == pytest.approx(ORDER, abs=1 / 24)  # the theory holds to O(1/N)
    columns = result.nodes.columns
    assert (np.sign(columns["m_simulated"]) == columns["faction"]).all()
    assert "factions have 12 and 12 nodes" in repr(result)
    titles = [ax.get_title() for ax in result.plot(tmp_path / "figure.png").axes]
    assert {"Each node at $p$ = 0.1", "The factions, by the mode"} <= set(titles)


def test_a_large_network_gets_its_instability_but_no_branches(monkeypatch, tmp_path):
    monkeypatch.setattr(nodes, "QUICK_BRANCH_LINKS", 10)
    monkeypatch.setattr(pa.NodePA, "transitions", None)
    result = pa.validate(pa.QVoter(2), CAMPS, 0.1, theories="node", start="random", samples=16, seed=1)
    assert [one.kind for one in result.transitions["node"]] == ["pitchfork"]
    assert result.plot(tmp_path / "figure.png").axes


def test_it_is_compared_only_with_its_own_network():
    theory = pa.NodePA(pa.QVoter(2), CAMPS)
    other = montecarlo.simulate(theory.rule, montecarlo.Rewired(CAMPS), 0.5, seed=1)
    with pytest.raises(montecarlo.InputError, match="another network"):
        pa.compare(theory, other)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("states --theory node --q 2 --p 0.1 --k 10", "needs one network"),
        ("validate --theory node --q 2 --r 0.2 --network {camps}", "needs one network"),
        ("states --q 2 --p 0.1 --network {camps} --per-node {folder}/m.csv", "--per-node"),
        ("states --q 2 --p 0.1 --k 10 --start down", "--start"),
        ("states --theory node --q 2 --p 0.1 --network {camps} --per-node {camps}", "also the input"),
        ("diagram --theory node --q 2 --network {camps}", "no phase diagram"),
    ],
)
def test_refusals(cli, camps, tmp_path, line, message):
    done = cli(line.format(camps=camps, folder=tmp_path))
    assert done.status == 2
    assert message in " ".join(done.err.split())
