"""The commands simulate and analyze, as a user meets them."""

import csv

import pytest
from matplotlib.image import imread

from montecarlo import RandomRegular, analyze, load, simulate
from montecarlo.runs import progress
from pairapprox import QVoter
from pairapprox.plots.simulation import analysis_figure
from tests.montecarlo.runs.support import count_sweeps, run, short_runs
from tests.montecarlo.statistics.synthetic import continuous, dataset

SMALL = "simulate --q 2 --k 4 --r 0.1 --n 32 --p 0.3,0.5 --transient 60 --sweeps 100 --jobs 1"


def test_the_json_holds_what_the_library_returns(cli):
    result = cli(f"{SMALL} --replicas 2 --seed 3 --samples 2000 --json").json
    lengths = {"transient": 60, "sweeps": 100}
    data = simulate(
        QVoter(2), RandomRegular(32, 4, 0.1), [0.3, 0.5], replicas=2, samples=2000, seed=3, **lengths
    )
    assert [(row["n"], row["r"], row["p"]) for row in result["rows"]] == [(32, 0.1, 0.3), (32, 0.1, 0.5)]
    for name in ("m_abs", "m2", "binder", "active", "overlap_abs", "overlap2", "binder_overlap"):
        for key in (name, f"{name}_err"):
            assert [row[key] for row in result["rows"]] == data[key].values.ravel().tolist()
    assert all(row["samples"] >= 2000 for row in result["rows"])
    assert result["updates"] == 2 * 32 * 160 * sum(row["samples"] for row in result["rows"])


def test_the_table_reports_a_drawn_seed_that_repeats_the_run(cli):
    first = cli(SMALL)
    assert "±" in first.out
    assert cli(f"{SMALL} --seed", first.out.split()[-1]).out == first.out


@pytest.mark.filterwarnings("default::montecarlo.EquilibrationWarning")
def test_a_short_run_is_flagged_by_both_commands(cli, tmp_path):
    path = tmp_path / "run.nc"
    short = cli("simulate --q 2 --k 6 --n 256 --p 0.2 --transient 2 --sweeps 16 --seed 1 --json -o", path)
    for outcome in (short, cli("analyze --json", path)):
        assert "warning: not equilibrated at n=256" in outcome.err
        assert outcome.json["rows"][0]["equilibrated"] is False


@pytest.mark.parametrize(("r", "p", "m"), [(0, 0, 1), (0, 1, 0), (0.5, 1, 0), (1, 1, 0)])
def test_the_edges_give_their_exact_values(cli, r, p, m):
    line = f"simulate --q 4 --k 4 --n 50 --r {r} --p {p} --start ordered --seed 1 --json"
    (row,) = cli(line).json["rows"]
    assert abs(row["m2"] - (m or 1 / 50)) <= 4 * row["m2_err"] < 0.002
    assert row["equilibrated"]


def test_nodes_with_too_few_links_are_reported(cli):
    outcome = cli("simulate --graph er --q 4 --k 5 --n 64 --p 0.5 --seed 1 --json")
    assert outcome.json["rows"][0]["low_degree_nodes"] > 10
    assert "nodes have fewer than 4 links" in outcome.err


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("--p 1.5", "--p"),
        ("--p nan", "--p"),
        ("--p 0.1,0.1", "--p"),
        ("--p 0.1:0.2", "--p"),
        ("--r -0.1", "--r"),
        ("--q 5", "--q"),
        ("--q 2.5", "--q"),
        ("--k 3 --n 33", "--n"),
        ("--k 32", "--k"),
        ("--n 32,32", "--n"),
        ("--k 100 --n 2000000000", "--n"),
        ("--samples 0", "--samples"),
        ("--sweeps 0", "--sweeps"),
        ("--transient -1", "--transient"),
        ("--replicas 3", "--replicas"),
        ("--seed -1", "--seed"),
        ("--jobs 0", "--jobs"),
        ("--start up", "--start"),
        ("--protocol quench", "--protocol"),
        ("--update parallel", "--update"),
        ("--low-degree drop", "--low-degree"),
        ("--graph lattice", "--graph"),
        ("--graph complete", "--k"),
        ("--gamma 3", "--gamma"),
        ("--temperature 2", "--temperature"),
        ("--engine rejectionfree --update shuffled", "--engine"),
        ("-o run.csv", "-o"),
        ("-o absent/run.nc", "-o"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, change, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = count_sweeps(monkeypatch)
    outcome = cli(f"{SMALL} -o run.nc {change}")
    assert outcome.status == 2
    assert named in outcome.err
    assert (outcome.out, done, list(tmp_path.iterdir())) == ("", [], [])


def test_a_dry_run_counts_what_is_left_and_touches_nothing(cli, tmp_path, monkeypatch):
    path, done = tmp_path / "run.nc", count_sweeps(monkeypatch)
    cost = cli(f"{SMALL} --dry-run --json -o", path).json
    assert (done, list(tmp_path.iterdir())) == ([], [])
    assert cost["seconds"] == cost["seconds_at_most"] > 0

    cli(f"{SMALL} -o", path)
    assert cost["tasks"] == cost["tasks_left"] == len({task[:3] for task in done}) == load(path).bundles.sum()
    content = path.read_bytes()
    assert "32 to run of 64" in cli(f"{SMALL} --n 32,64 --dry-run -o", path).out
    assert path.read_bytes() == content

    line = "simulate --q 2 --k 4 --n 100 --p 0.3 --dry-run --json"
    monkeypatch.setattr("montecarlo.runs.cost.TRIAL_SECONDS", float("inf"))
    tried = cli(line).json
    assert (tried["pilots"], tried["seconds"]) == (1, tried["seconds_at_most"])
    monkeypatch.setattr("montecarlo.runs.cost._try_out", lambda *_: None)
    automatic = cli(line).json
    assert automatic["pilots"] == 1
    assert automatic["seconds"] < automatic["seconds_at_most"]


def test_files_are_merged_and_exported(cli, tmp_path):
    paths, table = [tmp_path / f"{seed}.nc" for seed in (1, 2)], tmp_path / "rows.csv"
    parts = [cli(f"{SMALL} --json --seed {seed} -o", path).json["rows"] for seed, path in enumerate(paths)]
    merged = cli("analyze --json", *paths, "-o", table).json["rows"]
    with table.open(newline="") as file:
        exported = list(csv.DictReader(file))
    for one, other, both, line in zip(*parts, merged, exported, strict=True):
        assert both["m2"] == pytest.approx((one["m2"] + other["m2"]) / 2)
        assert both["samples"] == one["samples"] + other["samples"]
        assert [float(line[key]) for key in ("p", "m2", "m2_err")] == [both["p"], both["m2"], both["m2_err"]]
    assert "needs at least two sizes" in cli("analyze", *paths).out


@pytest.mark.long
def test_analyze_names_what_it_refuses(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli(f"{SMALL} --seed 1 -o a.nc")
    cli(f"{SMALL} --seed 2 --q 3 -o b.nc")
    (tmp_path / "notes.nc").write_text("n,p\n1,2\n")
    for arguments, cause in [
        ("a.nc a.nc", "repeats seed 1"),
        ("a.nc b.nc", "q = 3, not 2"),
        ("absent.nc", "cannot read absent.nc"),
        ("notes.nc", "not a file written by simulate"),
        ("a.nc -o rows.xlsx", "must end in"),
    ]:
        outcome = cli(f"analyze {arguments}")
        assert (outcome.status, outcome.out) == (2, "")
        assert cause in outcome.err


@short_runs
@pytest.mark.filterwarnings("default:the run is unfinished")
def test_a_partial_run_is_analysed_and_said_to_be_partial(cli, tmp_path):
    path, whole = tmp_path / "run.nc", run()
    partial = whole.copy(deep=True)
    partial.bundle_lanes[..., 5:] = 0
    partial.to_netcdf(path, engine="h5netcdf")
    outcome = cli("analyze --json", path)
    assert "unfinished" in outcome.err
    assert outcome.json["complete"] is False
    expected = whole.sample_m2.isel(bundle=slice(5)).mean(["bundle", "lane"]).values.ravel()
    assert [row["m2"] for row in outcome.json["rows"]] == pytest.approx(expected)


@pytest.mark.long
def test_the_figure_shows_the_data_and_the_critical_point(cli, tmp_path):
    data = dataset(continuous, [256, 1024], [0.17, 0.18, 0.19, 0.2, 0.21, 0.22])
    data.to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    outcome = cli("analyze", tmp_path / "run.nc", "-o", tmp_path / "run.png")
    assert "Critical points, extrapolated in size" in outcome.out
    assert imread(tmp_path / "run.png").std() > 0

    analysis = analyze(data)
    cumulants = analysis_figure(analysis).axes[1]
    assert cumulants.containers[1][0].get_ydata().tolist() == data.binder.sel(n=1024).values.ravel().tolist()
    assert cumulants.lines[-1].get_xdata()[0] == analysis.crossings[0]["p"]


def test_progress_off_a_terminal_is_a_few_plain_lines_with_the_time_left(capsys, monkeypatch):
    now = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    with progress.show_progress(True) as report:
        for done in range(1, 101):
            now[0] = done
            report("simulating", done, 100)
    out, err = capsys.readouterr()
    assert out == ""
    assert "simulating: 6%, 0:01:34 left" in err
    assert err.endswith("simulating: 100%, done\n")
    assert len(err.splitlines()) < 15
