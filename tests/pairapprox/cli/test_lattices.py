"""Lattices, small worlds and families of networks on the command line."""

import networkx as nx
import pytest

import montecarlo
from pairapprox.plots.simulation import analysis_figure

SHORT = "simulate --rule glauber --temperature 3 --transient 8 --sweeps 8 --seed 1 --jobs 1 --json"


@pytest.mark.parametrize(
    ("graph", "n"),
    [
        ("square", 1024),
        ("triangular --n 25", 25),
        ("cubic", 1000),
        ("smallworld --k 4 --rewiring 0.3 --n 30", 30),
    ],
)
def test_each_graph_is_simulated_with_its_r(cli, graph, n):
    (row,) = cli(f"{SHORT} --graph {graph} --r 0.1").json["rows"]
    assert (row["n"], row["r"]) == (n, 0.1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{SHORT} --graph square --n 1000", "961 (L = 31) or 1024 (L = 32)"),
        (f"{SHORT} --graph cubic --k 6", "k is fixed"),
        (f"{SHORT} --k 6 --rewiring 0.1", "only to smallworld"),
        (f"{SHORT} --k 6 --merge sum", "add --network"),
        ("critical --q 2 --network a.txt --network b.txt", "one network"),
        ("validate --q 2 --json --network a.txt --network b.txt", "one network"),
    ],
)
def test_what_does_not_fit_is_refused(cli, line, cause):
    outcome = cli(line)
    assert outcome.status == 2
    assert cause in " ".join(outcome.err.split())


def test_a_theory_warns_on_a_lattice(cli):
    outcome = cli("critical --rule glauber --graph square --json")
    assert outcome.json["transitions"][0]["p"] == pytest.approx(2.885390, abs=1e-5)  # Bethe's 2 / ln 2
    assert "lattice" in outcome.err


@pytest.mark.long
def test_a_family_of_files_gives_exponents_and_their_collapse(cli, tmp_path):
    files, run = [], tmp_path / "run.nc"
    for side in (6, 12):
        grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))
        nx.write_edgelist(grid, tmp_path / f"{side}.txt", data=False)
        files += ["--network", tmp_path / f"{side}.txt"]
    line = "simulate --rule glauber --temperature 2.1:2.5:5 --transient 300 --sweeps 800 --seed 1 --jobs 1"
    assert cli(line, *files, "-o", run).status == 0
    assert "nu refers to N" in cli("analyze", run).out
    assert "nu refers to L = N^(1/2)" in cli("analyze --dimension 2", run).out
    fit = cli("analyze --dimension 2 --json", run).json["crossings"][0]["exponents"]
    assert abs(fit["beta"] - 1 / 8) < 3 * fit["beta_err"] < 1 / 2 - 1 / 8
    (collapse,) = (
        ax
        for ax in analysis_figure(montecarlo.analyze(run, dimension=2)).axes
        if "collapse" in ax.get_title()
    )
    assert f"N^{{{fit['beta_over_nu']:.3g}}}" in collapse.get_ylabel()

    coarse = montecarlo.load(run).isel(p=[0, 4])
    coarse.to_netcdf(tmp_path / "coarse.nc", engine="h5netcdf")
    assert "No exponents could be fitted" in cli("analyze", tmp_path / "coarse.nc").out
    assert cli("analyze --json", tmp_path / "coarse.nc").json["crossings"][0]["exponents"] is None
    assert not [ax for ax in analysis_figure(montecarlo.analyze(coarse)).axes if "collapse" in ax.get_title()]
