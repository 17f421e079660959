"""`reproduce`, at sizes far below those of --quick."""

import csv

import numpy as np
import pytest

from montecarlo import InputError
from pairapprox import AME, QVoter
from pairapprox.cli.reproduce import FIGURES, STUDIES
from pairapprox.studies.paper import annealing, glass, order, workspace
from pairapprox.studies.paper.catalogue import MAKERS
from pairapprox.studies.paper.workspace import PaperModel, ReproductionScale, Workspace

TINY = ReproductionScale(
    "tiny", size_divisor=16, length_divisor=100, stride=10, largest_ame_degree=0, crossed_sizes=(60, 120)
)


def space(folder, setting=TINY, seed=1):
    work = Workspace(folder, setting, seed, lambda *_: None, jobs=1)
    work.claim()
    return work


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_every_name_has_a_maker():
    assert list(MAKERS) == [*FIGURES, *STUDIES]


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    "name", ["phase-k20-q4", "phase-k10-q6", "binder-k50-q8", "binder-k10-q6", "order-k50-q8", "glass-k10-q4"]
)
def test_a_hurried_run_is_drawn_and_flagged(tmp_path, monkeypatch, name):
    monkeypatch.setattr(order, "SMALL_PLACES", (-1, 1))
    monkeypatch.setattr(order, "LARGE_SIZE", 8000)
    monkeypatch.setattr(glass, "PLACES", (0.9, 1.1))
    monkeypatch.setattr(
        "montecarlo.storage.files.write_netcdf", lambda *_: None
    )  # would take most of the time
    work = space(tmp_path)
    MAKERS[name](work, name)
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert read(tmp_path / f"{name}.csv")
    assert work.unequilibrated


def test_one_figure_by_its_number_resumes(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(workspace, "QUICK", ReproductionScale("quick", 5, 20, largest_ame_degree=0))
    files = cli("reproduce 10 --quick --json -o", tmp_path).json["files"]
    assert files == {"links-k10-q6": [str(tmp_path / f"links-k10-q6.{suffix}") for suffix in ("csv", "png")]}
    rows = read(tmp_path / "links-k10-q6.csv")
    for column in ("delta", "delta_prime"):  # at p = 1 the spins are independent
        assert abs(float(rows[0][column]) - 1) < 4 * float(rows[0][f"{column}_err"])
    assert float(rows[6]["delta"]) > 1.1 > 0.9 > float(rows[6]["delta_prime"])

    monkeypatch.setattr(
        "montecarlo.runs.running.RunningTask._step", lambda *_: pytest.fail("simulated again")
    )
    assert cli("reproduce conc_rel --quick -o", tmp_path).status == 0
    assert read(tmp_path / "links-k10-q6.csv") == rows


@pytest.mark.long
def test_an_annealed_loop_lags_behind_both_ends(tmp_path):
    work = space(tmp_path, ReproductionScale("small", size_divisor=5, length_divisor=2))
    found = {row["kind"]: row for row in annealing.transition_points(work, PaperModel(10, 6))}
    fold, pitchfork = AME(QVoter(6), 10).transitions(0)
    assert 0.8 * pitchfork.p < found["lower"]["p"] < pitchfork.p < fold.p < found["upper"]["p"] < 1.1 * fold.p


def test_no_jump_is_no_end(tmp_path):
    run = space(tmp_path, ReproductionScale("full")).anneal(
        PaperModel(10, 2), 100, [0.01, 0.02, 0.03], 20, 20
    )
    assert np.isnan(annealing.halfway(run)).all()


def test_a_folder_of_something_else_is_left_alone(tmp_path):
    space(tmp_path / "first")
    with pytest.raises(InputError, match=r'"seed": 1.*"seed": 2'):
        space(tmp_path / "first", seed=2)
    with pytest.raises(InputError, match="other files"):
        space(tmp_path)
