"""The commands states, critical and diagram, as a user runs them."""

import csv

import pytest

import pairapprox


def test_critical_lists_the_loop(cli):
    fold, pitchfork = cli("critical --k 50 --q 8 --r 0.1 --json").json["transitions"]
    expected = pairapprox.SHPA(pairapprox.QVoter(8), 50).transitions(0.1)
    assert fold == {"kind": "fold", "p": expected[0].p, "m": expected[0].m}
    assert pitchfork == {"kind": "pitchfork", "p": expected[1].p, "m": 0, "criticality": "subcritical"}


def test_mean_field_needs_no_degree(cli):
    (found,) = cli("critical --theory mfa --q 2 --json").json["transitions"]
    assert found["p"] == pytest.approx(1 / 3, rel=1e-12)


@pytest.mark.parametrize("line", ["--k 10 --q 1", "--k 10 --q 4 --r 0.5", "--k 10 --q 4 --r 1"])
def test_no_transition_is_an_answer(cli, line):
    assert cli(f"critical {line} --json").json == {"transitions": []}
    assert "no transition" in cli(f"critical {line}").out


def test_states_inside_the_loop(cli):
    states = cli("states --k 50 --q 8 --r 0.1 --p 0.04 --json").json["states"]
    assert [state["stable"] for state in states] == [True, False, True]
    assert 0 == states[0]["m"] < states[1]["m"] < states[2]["m"]
    assert "delta_prime" in cli("states --k 50 --q 8 --r 0.1 --p 0.04").out


def test_temperature_is_another_name_for_p(cli):
    line = "states --rule glauber --k 6 --r 0.1 --json"
    assert cli(line, "--temperature", 3).json == cli(line, "--p", 3).json


def test_diagram_as_json_table_and_figures(cli, tmp_path):
    paths = [tmp_path / f"diagram.{suffix}" for suffix in ("csv", "png", "pdf", "svg")]
    outcome = cli("diagram --k 50 --q 8 --json", *(part for path in paths for part in ("-o", path)))
    theories = outcome.json["theories"]
    assert list(theories) == ["mfa", "hpa", "shpa"]
    assert "AME is left out" in outcome.err
    assert {line["kind"] for line in theories["shpa"]["lines"]} == {"pitchfork", "fold", "glass"}
    (tricritical,) = (point for point in theories["mfa"]["points"] if point["kind"] == "tricritical")
    assert tricritical["r"] == pytest.approx(0.25, abs=1e-10)
    with paths[0].open() as file:
        written = [
            float(row["p"])
            for row in csv.DictReader(file)
            if (row["theory"], row["element"]) == ("hpa", "line")
        ]
    assert written == [p for line in theories["hpa"]["lines"] for p in line["p"]]
    assert [path.read_bytes()[:4] for path in paths[1:]] == [b"\x89PNG", b"%PDF", b"<?xm"]


@pytest.mark.long
def test_a_crowded_panel_brings_the_ame_and_a_warning(cli):
    outcome = cli("diagram --k 10 --q 6 --json")
    assert "ame" in outcome.json["theories"]
    assert "--theory ame" in outcome.err
    assert "warning" not in cli("diagram --k 20 --q 4 --theory shpa").err


def test_majority_vote_on_broad_degrees_brings_a_warning(cli):
    broad = "critical --rule majority --graph powerlaw --gamma 2.5 --k 6 --n 400 --r 0.1"
    assert "widely differing degrees" in cli(broad).err
    (only,) = cli("critical --rule majority --graph er --k 6 --r 0.1").err.splitlines()
    assert "up to p = 0.000203 and the disorder below them are artefacts" in only


@pytest.mark.long
def test_diagram_adds_simulated_points(cli):
    found = cli("diagram --k 20 --q 4 --theory shpa --simulate --r 0.2 --effort 0.3 --seed 1 --json").json
    (point,) = found["simulated"]
    (exact,) = pairapprox.AME(pairapprox.QVoter(4), 20).transitions(0.2)
    (wrong,) = pairapprox.MFA(pairapprox.QVoter(4)).transitions(0.2)
    assert point["kind"] == "continuous"
    assert abs(point["p"] - exact.p) < 4 * point["p_err"] < abs(point["p"] - wrong.p)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("critical --k 10 --q 4 --r 1.5", "--r"),
        ("critical --k 10 --q 4 --r nan", "--r"),
        ("critical --k 10 --q 11", "--q"),
        ("critical --k 10 --q 2.5", "--q"),
        ("critical --k 10", "--q"),
        ("critical --q 4", "--k"),
        ("critical --k inf --q 4", "--k"),
        ("critical --k 10 --q 4 --theory exact", "--theory"),
        ("critical --k 10 --rule majority --q 4", "--q"),
        ("critical --k 10 --q 4 --tail 0.01", "--tail"),
        ("critical --k 10 --q 4 --n 100", "--n"),
        ("critical --k 1000 --q 4 --theory ame", "shpa"),
        ("states --k 10 --q 4", "--p"),
        ("states --k 10 --q 4 --p -0.1", "--p"),
        ("states --k 10 --q 4 --p nan", "--p"),
        ("states --k 10 --q 4 --temperature 2", "--temperature"),
        ("diagram --k 10 --q 4 --r 0.1", "--r"),
        ("diagram --k 10 --q 4 -o figure.doc", "-o"),
        ("diagram --k 10 --q 4 -o no/such/folder/figure.png", "-o"),
        ("diagram --k 10 --q 4 --simulate --r 0.1,2", "--r"),
        ("validate --k 5 --q 4 --n 101 --json", "even"),
        ("validate --k 100 --q 4 --n 100 --json", "--k"),
        ("validate --k 20 --q 4 --n 1e12 --json", "--n"),
        ("validate --k 20 --q 4 --p 2 --json", "--p"),
        ("validate --k 20 --q 4 --start up --json", "--start"),
        ("validate --k 20 --q 4 --jobs 0 --json", "--jobs"),
        ("reproduce fig2", "no figure"),
    ],
)
def test_bad_input_is_refused_by_name(cli, line, named):
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert named in outcome.err.lower()


@pytest.mark.long
def test_analyze_finds_a_tricritical_point_and_prints_the_misfit(cli, tmp_path):
    line = "simulate --q 5 --graph complete --n 128,512 --p 0.185:0.215:7 --transient 1000 --sweeps 2000"
    cli(f"{line} --start ordered --samples 1024 --seed 1 -o", tmp_path / "run.nc")
    (found,) = cli("analyze --json", tmp_path / "run.nc").json["crossings"]
    misfit = found["scaling"]["misfits"]["mean field"]
    assert abs(found["p"] - 1 / 5) < found["p_err"] < 0.002
    assert misfit > 4.6
    printed = cli("analyze", tmp_path / "run.nc").out
    assert "tricritical  N^(-2/3)" in printed
    assert "N^(-1/3)" in printed
    assert f"mean field {misfit:.1f}" in printed
