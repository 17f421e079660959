import pickle

import numpy as np
import pytest
import xarray as xr

from montecarlo import ErdosRenyi, InputError, RandomRegular, load
from montecarlo.runs import running
from montecarlo.runs.plan import Plan
from tests.montecarlo.rules import Glauber, QVoter
from tests.montecarlo.runs.support import SMALL, assert_same_bits, count_sweeps, run, short_runs, tiny_slices

pytestmark = short_runs
AUTOMATIC = {"transient": None, "sweeps": None}


def interrupt_at(share, stage="simulating"):
    def progress(name, done, total):
        if name == stage and done >= share * total:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("options", [{}, AUTOMATIC | {"protocol": "anneal", "replicas": 2}])
def test_any_number_of_jobs_gives_the_same_bits(options):
    assert_same_bits(run(jobs=1, **options), run(jobs=5, **options))


def test_seeds_differ_and_a_drawn_one_is_recorded():
    drawn = run(seed=None)
    assert (drawn.m2 != run(seed=None).m2).all()
    assert_same_bits(drawn, run(seed=drawn.attrs["seed"]))


def test_a_point_does_not_depend_on_the_others():
    many = run(
        graphs=[RandomRegular(n, 4, r) for n in (16, 32) for r in (0.3, 0.1)], p=[0.5, 0.4], **AUTOMATIC
    )
    assert_same_bits(many.sel(n=[32], r=[0.1], p=[0.4]), run(p=0.4, **AUTOMATIC))


@pytest.mark.parametrize("engine", ["literal", "bitparallel", "rejectionfree"])
def test_a_task_pickled_after_every_few_sweeps_gives_the_same_records(engine, monkeypatch):
    plan = Plan(**SMALL, protocol="anneal", replicas=2, engine=engine)
    task, system = next(plan.tasks(plan.results())), plan.schedules[0].system
    whole = running.RunningTask(task, plan.measurement).run(system, 1e9).records
    monkeypatch.setattr(running, "CHUNK_SWEEPS", 7)
    piece, records, slices = running.RunningTask(task, plan.measurement), [], 0
    while not piece.finished:
        piece = pickle.loads(pickle.dumps(piece)).run(system, 0)
        records += piece.records
        slices += 1
    assert slices > 15
    np.testing.assert_equal([record.values for record in records], [record.values for record in whole])


@pytest.mark.parametrize("stage", ["choosing run lengths", "simulating"])
@pytest.mark.parametrize("protocol", ["independent", "anneal"])
def test_an_interrupted_run_repeats_no_sweep(protocol, stage, tmp_path, monkeypatch):
    tiny_slices(monkeypatch)
    options = {"protocol": protocol, "transient": None, "jobs": 2}
    done = count_sweeps(monkeypatch)
    unbroken = run(**options)
    needed = sum(sweeps for *_, sweeps in done)
    done.clear()
    with pytest.raises(KeyboardInterrupt):
        run(**options, output=tmp_path / "run.nc", progress=interrupt_at(0.3, stage))
    assert sum(sweeps for *_, sweeps in done) < needed
    assert not load(tmp_path / "run.nc").attrs["complete"]
    assert_same_bits(run(**options, seed=None, output=tmp_path / "run.nc"), unbroken)
    assert sum(sweeps for *_, sweeps in done) == needed
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]


@pytest.mark.parametrize("damage", ["truncate", "flip"])
def test_damaged_pieces_are_computed_again(damage, tmp_path, monkeypatch):
    tiny_slices(monkeypatch)
    monkeypatch.setattr("montecarlo.storage.store.HURRY_SECONDS", 0)
    options = {"protocol": "anneal", "sweeps": 200, "jobs": 3}
    with pytest.raises(KeyboardInterrupt):
        run(**options, output=tmp_path / "run.nc", progress=interrupt_at(0.5))
    pieces = sorted((tmp_path / "run.nc.partial").glob("*.npz"))
    assert len(pieces) > 2
    for path in pieces[:-1]:
        content = bytearray(path.read_bytes())
        middle = len(content) // 2
        content[middle : middle + 64] = bytes(byte ^ 1 for byte in content[middle : middle + 64])
        path.write_bytes(content if damage == "flip" else content[:middle])
    assert_same_bits(run(**options, output=tmp_path / "run.nc"), run(**options))


def test_more_samples_sizes_and_noises_compute_only_what_is_new(tmp_path, monkeypatch):
    path = tmp_path / "run.nc"
    first = run(output=path, **AUTOMATIC)
    more = {"graphs": [RandomRegular(n, 4, 0.1) for n in (16, 32)], "p": [0.2, 0.3, 0.4], **AUTOMATIC}
    more["samples"] = 2 * int(first.samples.max())
    unbroken = run(**more)
    assert (unbroken.samples >= more["samples"]).all()

    done = count_sweeps(monkeypatch)
    assert_same_bits(run(**more, output=path), unbroken)
    assert_same_bits(load(path), unbroken)
    assert min(bundle for n, p, bundle, _ in done if n == 32 and p != 0.3) == 16

    done.clear()
    before = path.read_bytes()
    assert_same_bits(run(output=path, **AUTOMATIC), first)
    assert not done
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rule": QVoter(3)}, "q = 2, not 3"),
        ({"rule": Glauber()}, "rule = qvoter, not glauber"),
        ({"graphs": RandomRegular(32, 6, 0.1)}, "k = 4, not 6"),
        ({"graphs": ErdosRenyi(32, 4, 0.1)}, "graph = regular, not er"),
        ({"graphs": RandomRegular(32, 4, 0.2)}, "r = 0.1, not 0.2"),
        ({"p": [0.2, 0.5]}, "p = 0.2,0.4, not 0.2,0.5"),
        ({"seed": 2}, "seed = 1, not 2"),
        ({"sweeps": None}, "sweeps = 40, not auto"),
        ({"transient": 21}, "transient = 20, not 21"),
        ({"start": "ordered"}, "start = random, not ordered"),
        ({"update": "shuffled"}, "update = random, not shuffled"),
        ({"replicas": 2}, "replicas = 1, not 2"),
        ({"protocol": "anneal"}, "protocol = independent, not anneal"),
        ({"engine": "literal"}, "engine = auto, not literal"),
        ({"low_degree": "frozen"}, "low_degree = noise, not frozen"),
    ],
)
def test_a_file_of_other_parameters_is_left_alone(change, named, stored):
    before = stored.read_bytes()
    with pytest.raises(InputError, match=named):
        run(**change, output=stored)
    assert stored.read_bytes() == before
    assert list(stored.parent.iterdir()) == [stored]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "run.nc"
    run(output=path)
    return path


def test_plain_xarray_opens_the_file(stored):
    with xr.open_dataset(stored) as data:
        assert_same_bits(data, run())
        assert data.sample_m2.dims == ("n", "r", "p", "bundle", "lane")
        assert data.attrs["format_version"] == 2
        assert (data.attrs["q"], data.attrs["k"], data.attrs["seed"]) == (2, 4, 1)
        assert f"numpy {np.__version__}" in data.attrs["versions"]
        np.testing.assert_allclose(data.sample_m2.mean(["bundle", "lane"]), data.m2)


def test_a_fault_in_the_drawn_graph_leaves_no_file_to_refuse_the_next_try(tmp_path):
    with pytest.raises(InputError, match="core"):
        run(rule=QVoter(4), graphs=ErdosRenyi(64, 2), low_degree="prune", output=tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())
