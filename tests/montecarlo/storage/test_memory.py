import tracemalloc

import pytest

from montecarlo import RandomRegular, load
from montecarlo.storage.results import Results
from tests.montecarlo.runs.support import run, short_runs

pytestmark = short_runs
FIXED_BYTES = 1e6  # xarray's and HDF5's objects, and one small task


@pytest.mark.long
def test_storing_extending_and_narrowing_a_run_take_at_most_twice_its_results(tmp_path):
    engine, samples = "bitparallel", 40_000  # benchmarks/storage.py has many tasks of one sample
    options = {"graphs": RandomRegular(16, 4), "transient": 1, "sweeps": 4, "engine": engine, "jobs": 1}
    run(**options, samples=samples // 4, output=tmp_path / "warm.nc")
    load(tmp_path / "warm.nc")
    tracemalloc.start()
    try:
        for p in (0.3, [0.2, 0.3], 0.2):
            run(**options, p=p, samples=samples, output=tmp_path / "run.nc")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    size = Results.from_dataset(load(tmp_path / "run.nc")).nbytes
    assert size > 2.5 * FIXED_BYTES
    assert size < peak < 2 * size + FIXED_BYTES, peak / size
