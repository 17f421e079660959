"""Is the transition at k = 50, q = 8, r = 0.25 of first order, as the paper's negative cumulants suggest?"""

import math

import numpy as np
import xarray as xr

from montecarlo.graphs import RandomRegular
from montecarlo.search import trace_branch
from montecarlo.statistics import shows_coexistence
from pairapprox.rules.builtin import QVoter
from pairapprox.studies.paper import tables
from pairapprox.studies.paper.order_figure import order_figure
from pairapprox.studies.paper.workspace import PaperModel, Row, Workspace
from pairapprox.studies.validate.overlap import joined

MODEL = PaperModel(50, 8, 0.25)
TRIAL_CROSSING = 0.0166  # of the cumulants in a trial run; it only places the points
# Values of p are placed at these multiples of 1/√N from the transition, in ln p.
SMALL_SIZES, SMALL_PLACES = (1000, 4000), (-5, -2.5, -1.2, 0, 1.2, 2.5, 5, 8, 12, 17)
LARGE_SIZE, LARGE_PLACES = 100_000, {-8: "ordered", 0: "random", 8: "ordered"}
TRACED_M, TRACING_STRETCH = np.linspace(0.15, 0.5, 6), 4
ANNEALED_SIZE, ANNEALED_SWEEPS = 2000, (100, 500, 2500)


def order_study(work: Workspace, name: str) -> None:
    """Simulate the cumulants, histograms and ordered branch near the transition, and write them."""
    small = [
        joined([_equilibrium(work, n, TRIAL_CROSSING, x, "ordered", "bitparallel") for x in SMALL_PLACES])
        for n in SMALL_SIZES
    ]
    point = tables.crossing(small)
    centre = point.p if point else TRIAL_CROSSING
    grid = (TRIAL_CROSSING * np.geomspace(1.35, 0.8, 13)).tolist()
    annealed = tables.estimates(
        work.anneal(MODEL, work.size(ANNEALED_SIZE), grid, sweeps, sweeps) for sweeps in ANNEALED_SWEEPS
    )
    branch = _traced_branch(work, name, centre)
    large = [
        _equilibrium(work, LARGE_SIZE, centre, x, start, "rejectionfree") for x, start in LARGE_PLACES.items()
    ]

    runs = small + large
    peaks = [shows_coexistence(tables.curve(run), i) for run in runs for i in range(run.sizes["p"])]
    rows = [row | {"two_peaks": found} for row, found in zip(tables.estimates(runs), peaks, strict=True)]
    work.write_table(name, rows)
    work.write_table(f"{name}-annealed", annealed)
    work.write_table(f"{name}-branch", branch)
    work.write_table(f"{name}-crossings", tables.crossing_rows(point))
    theories = work.theories(MODEL, ("shpa", "ame"))
    work.write_figure(name, order_figure(MODEL, centre, rows, annealed, branch, runs, theories))


def _equilibrium(work: Workspace, size: int, centre: float, x: float, start: str, engine: str) -> xr.Dataset:
    """Simulate one point for about √N flip times at the transition, and less beside it."""
    n = work.size(size)
    p = centre * math.exp(x / math.sqrt(n))
    time = math.sqrt(n) * MODEL.flip_time(p) / math.hypot(1, x / 2.7)
    transient = (2.2 if start == "ordered" else 1.5) * time
    return work.simulate(MODEL, n, [p], transient, 3.2 * time, start=start, engine=engine)


def _traced_branch(work: Workspace, name: str, centre: float) -> list[Row]:
    """Return p(m) on the ordered branch. It rises with m at first if the transition is of first order.

    `fall` is ln p at the smallest m less ln p here, which cancels the scatter between the graphs.
    """
    graphs = RandomRegular(work.size(LARGE_SIZE), MODEL.k, MODEL.r)
    columns = trace_branch(
        QVoter(MODEL.q),
        graphs,
        TRACED_M,
        float(f"{centre:.4g}"),
        stretch=TRACING_STRETCH / work.setting.length_divisor,
        seed=work.seed,
        jobs=work.jobs,
        scheduler=work.scheduler,
        output=work.folder / "runs" / f"{name}-branch",
        progress=work.progress,
    )
    shared = {"n": graphs.n, "equilibrated": columns.pop("equilibrated")}
    return [shared | {key: float(values[i]) for key, values in columns.items()} for i in range(len(TRACED_M))]
