"""The theories against the simulation."""

import networkx as nx
import pytest

import montecarlo
import pairapprox
from pairapprox import AME, HPA, MFA, SHPA, QVoter


def simulated(q, k, r, p, n, sweeps, engine):
    graphs, lengths = montecarlo.RandomRegular(n, k, r), {"transient": sweeps, "sweeps": sweeps}
    return pairapprox.simulate(QVoter(q), graphs, p, **lengths, start="ordered", engine=engine, seed=1)


def scores(theories, data):
    table = pairapprox.compare(theories, data)
    return {one.name: float(abs((table[one.name] - table.m_abs) / table.m_abs_err).max()) for one in theories}


@pytest.fixture(scope="module")
def data():
    return simulated(4, 20, 0.2, [0.06, 0.08], 2000, 300, "literal")


@pytest.mark.long
def test_shpa_agrees_where_the_coarser_theories_do_not(data):
    found = scores([theory(QVoter(4), 20) for theory in (MFA, HPA, SHPA)], data)
    assert found["shpa"] < 4 < min(found["mfa"], found["hpa"])


@pytest.mark.long
def test_ame_is_far_closer_than_the_shpa_where_k_is_near_q():
    """Well below the transition. Near it the AME's own error in p_c, about 0.5%, shows in m."""
    data = simulated(6, 10, 0.1, [0.03], 10_000, 6000, "rejectionfree")
    found = scores([theory(QVoter(6), 10) for theory in (SHPA, AME)], data)
    assert data.equilibrated.all()
    assert found["ame"] < 4 < found["shpa"]
    assert found["shpa"] > 2 * found["ame"]


@pytest.mark.parametrize(
    ("theory", "named"), [(SHPA(QVoter(5), 20), "q = 5"), (SHPA(QVoter(4), 30), "k = 30")]
)
def test_another_model_is_not_compared(data, theory, named):
    with pytest.raises(montecarlo.InputError, match=named):
        pairapprox.compare(theory, data)


@pytest.mark.long
def test_validate_shows_both_branches_of_a_loop(cli, tmp_path):
    line = "validate --k 50 --q 8 --r 0 --p 0.065 --n 1000 --seed 1 --json -o"
    ordered, disordered = cli(line, tmp_path / "figure.png").json["rows"]
    assert (ordered["start"], disordered["start"]) == ("ordered", "random")
    assert (
        abs(ordered["m_abs"] - ordered["shpa"]) < 4 * ordered["m_abs_err"] < ordered["mfa"] - ordered["m_abs"]
    )
    assert disordered["shpa"] == disordered["hpa"] == disordered["mfa"] == 0
    assert disordered["m_abs"] < 3 / 1000**0.5
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_validate_spans_the_transition_and_overwrites_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "validate.png").write_text("mine")
    outcome = cli("validate --k 6 --q 2 --n 100 --theory shpa --transient 20 --sweeps 20 --seed 1")
    predicted = [float(line.split()[-1]) for line in outcome.out.splitlines() if line.startswith("ordered")]
    assert predicted[0] > 0.8
    assert predicted[-1] == 0
    assert "not equilibrated" in outcome.err
    assert (tmp_path / "validate.png").read_text() == "mine"
    assert (tmp_path / "validate-2.png").exists()


@pytest.mark.long
def test_validate_tells_structure_from_degrees(cli, tmp_path):
    """A ring orders far less than a random graph of its degrees."""
    path = tmp_path / "ring.txt"
    nx.write_edgelist(nx.circulant_graph(1000, [1, 2, 3]), path, data=False)
    line = "validate --q 2 --p 0.15 --start ordered --transient 400 --sweeps 1500 --seed 1 --json --network"
    ring, rewired = cli(line, path, "--theory=ame").json["rows"]
    assert (ring["graph"], rewired["graph"]) == ("network", "rewired")
    assert ring["ame"] == rewired["ame"]
    assert abs(rewired["m_abs"] - rewired["ame"]) < 0.02 * abs(ring["m_abs"] - ring["ame"])
