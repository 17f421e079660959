"""`pairapprox.validate`: its result, its default range, samples on two branches, and theories that fail."""

import math
import warnings

import networkx as nx
import numpy as np
import pytest

import montecarlo
import pairapprox
from pairapprox import HPA, MFA, SHPA, ConvergenceError, QVoter, TheoryWarning

SHORT = {"transient": 100, "sweeps": 200, "engine": "literal", "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore::montecarlo.EquilibrationWarning")


def small(**options):
    return pairapprox.validate(
        QVoter(2), montecarlo.RandomRegular(100, 6, 0.1), [0.1, 0.5], **SHORT, **options
    )


def fail(*_, **__):
    raise ConvergenceError("out of luck")


def texts(figure):
    return [text.get_text() for ax in figure.axes for text in (*ax.texts, *ax.get_legend().get_texts())]


def test_the_command_prints_what_the_library_returns(cli):
    result = small(theories=["shpa", "mfa"])
    line = "validate --k 6 --q 2 --r 0.1 --n 100 --p 0.1,0.5 --theory mfa,shpa --json"
    printed = cli(line, *(part for name, value in SHORT.items() for part in (f"--{name}", value))).json
    for name in ("start", "p", "m_abs", "shpa", "mfa_active"):
        assert [row[name] for row in printed["rows"]] == [row[name] for row in result.rows]
    assert result.data.m_abs.sel(start="random", p=0.5).item() == result.rows[-1]["m_abs"]
    assert result.data.m_abs.dims == ("start", "n", "r", "p")
    assert f"{result.rows[0]['shpa']:.4f}" in str(result).splitlines()[2]
    assert result._repr_html_().count("<tr>") == 1 + len(result.rows)


@pytest.mark.long
@pytest.mark.parametrize(
    "methods", [["states"], ["phase_diagram"], ["states", "transitions", "phase_diagram"]]
)
def test_a_failing_theory_costs_only_its_own_column(methods, monkeypatch, tmp_path):
    whole = small(theories=["hpa", "shpa"])
    for method in methods:
        monkeypatch.setattr(SHPA, method, fail)

    def run():
        result = small(theories=["hpa", "shpa"])
        return result, result.plot(tmp_path / "figure.png")

    with pytest.warns(TheoryWarning, match="SHPA gives no .*out of luck"):
        result, figure = run()
    assert result.data[["m_abs", "hpa"]].equals(whole.data[["m_abs", "hpa"]])
    assert np.isnan(result.data.shpa).all() == ("states" in methods)
    assert ("SHPA: failed" in str(result)) == ("transitions" in methods)
    assert {"HPA", "simulation, random start"} <= set(texts(figure))


@pytest.mark.long
def test_the_simulation_is_drawn_when_every_theory_fails(monkeypatch, cli, tmp_path):
    for method in ("states", "transitions", "phase_diagram"):
        monkeypatch.setattr(MFA, method, fail)
    line = "validate --k 6 --q 2 --n 50 --theory mfa --transient 20 --sweeps 20 --engine literal -o"
    outcome = cli(line, tmp_path / "figure.png")
    assert (outcome.status, (tmp_path / "figure.png").exists()) == (0, True)
    assert "±" in outcome.out
    assert cli("diagram --q 2 --theory mfa").status == 1
    others = cli("diagram --q 2 --k 6 --theory mfa,hpa --json -o", tmp_path / "diagram.png")
    assert list(others.json["theories"]) == ["hpa"]
    assert "MFA gives no phase diagram: out of luck" in others.err


def test_an_interrupt_inside_compiled_code_is_no_failure_of_the_theory(monkeypatch):
    def interrupted(*_, **__):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(HPA, "transitions", interrupted)
    with pytest.raises(KeyboardInterrupt):
        small(theories="hpa")


@pytest.mark.long
def test_the_default_range_goes_on_until_the_order_has_gone():
    """All antagonistic links lie in a fringe, so the core orders far beyond what the theory expects."""
    graph = nx.random_regular_graph(10, 200, seed=1)
    nx.set_edge_attributes(graph, 1, "sign")
    graph.add_edges_from(
        (200 + a, 200 + b, {"sign": -1}) for a, b in nx.random_regular_graph(10, 40, seed=1).edges
    )
    result = pairapprox.validate(QVoter(2), graph, theories="shpa", start="ordered", **SHORT)
    network = result.data.sel(graph="network").squeeze()
    predicted = result.transitions["shpa"][0].p
    assert network.m_abs.sel(p=1.15 * predicted, method="bfill") > 0.4
    assert network.m_abs[-1] < 3 / math.sqrt(240)
    assert network.p[-1] < 0.6


@pytest.mark.long
def test_samples_on_two_branches_are_each_compared_with_their_own(tmp_path):
    """Near the lower end of the loop, only some samples leave disorder within the run."""
    graphs = montecarlo.RandomRegular(1500, 50, 0.1)
    lengths = {"transient": 3000, "sweeps": 300, "samples": 48, "engine": "rejectionfree", "seed": 1}
    result = pairapprox.validate(QVoter(8), graphs, 0.035, theories="shpa", start="random", **lengths)
    (row,) = result.rows
    assert (row["mixed"], row["equilibrated"], row["shpa"]) == (True, False, 0)
    assert (
        abs(row["escaped_m"] - row["shpa_escaped"])
        < 4 * row["escaped_m_err"]
        < row["shpa_escaped"] - row["m_abs"]
    )
    share = f"{100 * row['escaped']:.3g}%"
    _, _, whole, stayed, escaped, *_ = map(str.split, str(result).splitlines())
    assert whole[-2:] == ["mixed", share]
    assert (stayed[-1], escaped[-1]) == ("0.0000", f"{row['shpa_escaped']:.4f}")
    assert f"{share} left" in texts(result.plot(tmp_path / "figure.png"))


@pytest.mark.long
def test_samples_that_have_all_escaped_are_compared_with_the_branch_that_they_reached():
    theory = SHPA(QVoter(8), 50)
    lengths = {"transient": 30_000, "sweeps": 500, "engine": "rejectionfree", "seed": 1}
    table = pairapprox.compare(
        theory, pairapprox.simulate(theory.rule, montecarlo.RandomRegular(300, 50), 0.046, **lengths)
    )
    disordered, _, ordered = theory.states(0, 0.046)
    assert disordered.stable
    assert (table.escaped.item(), table.shpa.item()) == (1, ordered.m)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"theories": "exact"}, "theory must be one of"),
        ({"theories": [MFA(QVoter(3))]}, "q = 3"),
        ({"theories": ["mfa", MFA(QVoter(2))]}, "only once"),
        ({"vary": {"h": (0, 1)}}, "no parameter h"),
        ({"vary": {"r": (0, 0.5)}}, "give p one value"),
        ({"parameters": {"h": 0.1}}, "no parameter h"),
        ({"start": "polarized"}, "groups"),
    ],
)
def test_bad_input_is_refused_before_any_simulation(options, message, monkeypatch):
    monkeypatch.setattr("pairapprox.studies.validate.runs.execute", fail)
    with pytest.raises(montecarlo.InputError, match=message):
        small(**options)


@pytest.mark.long
def test_where_all_theories_are_doubted_the_simulation_says_which_names_the_phases(monkeypatch, tmp_path):
    monkeypatch.setattr("pairapprox.theories.theory.failures_of_any_theory", lambda *_: ["doubted"])
    graphs = montecarlo.RandomRegular(500, 6, 0.1)
    with pytest.warns(TheoryWarning, match="doubted"):
        result = pairapprox.validate(QVoter(2), graphs, [0.05, 0.1], theories=["mfa", "shpa"], **SHORT)
    assert "phases after the SHPA" in texts(result.plot(tmp_path / "figure.png"))
    result.theories.pop()
    assert result._unreliable() == ["mfa"]


def test_a_doubt_at_many_points_is_one_warning(monkeypatch):
    def doubting(self, r, p):
        warnings.warn(f"MFA at p = {p}: a state may be missing", TheoryWarning, stacklevel=2)

    monkeypatch.setattr(MFA, "states", doubting)
    with pytest.warns(TheoryWarning) as caught:
        small(theories="mfa")
    (doubt,) = (str(one.message) for one in caught if one.category is TheoryWarning)
    assert doubt == "MFA at p = 0.1: a state may be missing (at 2 points in all)"
