"""Running steered walks, and tracing the ordered branch at chosen values of m."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from montecarlo.graphs import Ensemble
from montecarlo.rule import AgentModel, FlipRule
from montecarlo.runs import Progress, arguments, checked_jobs, connected, show_progress
from montecarlo.runs.cluster import run_on_cluster
from montecarlo.runs.machine import allowed_cores
from montecarlo.runs.options import OF_CHAIN, Options, takes_options
from montecarlo.search.control import control_of
from montecarlo.search.feedback import Walk
from montecarlo.search.loop import TracedBranch, Tracer, sample_errors
from montecarlo.statistics.jackknife import Array


@takes_options(*OF_CHAIN, "jobs", "scheduler", "progress")
def trace_branch(
    rule: FlipRule | AgentModel,
    ensemble: Ensemble,
    m: Any,
    guess: float,
    *,
    stretch: float = 1.0,
    **options: Any,
) -> dict[str, Any]:
    """Return the noise on the ordered branch, stable or not, near each of several values of m.

    Parameters
    ----------
    rule, ensemble
        A symmetric model, and large graphs.
    m : list of float
        Ascending, between about 0.15 and 0.98.
    guess : float
        Roughly the noise there.
    stretch : float, default 1.0
        A factor on the times for which each value is held.
    **options

    Returns
    -------
    dict
        The arrays `m`, `p` and `p_err`; `fall` and `fall_err`, which is ln p at the first m less ln p, and
        free of the scatter between graphs; and whether the walks were `equilibrated`.
    """
    given, wanted = Options(**options), np.asarray(m, float)[None, :, None]
    dynamics = arguments.as_dynamics(rule, given.update, 1, given.low_degree)
    control = control_of(dynamics, ensemble, None, given.parameters, guess)
    flat = TracedBranch(wanted, np.full_like(wanted, guess), np.zeros_like(wanted))
    with show_progress(given.progress) as progress, connected(given.scheduler) as client:
        run = partial(run_walks, checked_jobs(given.jobs), client, progress)
        tracer = Tracer(dynamics, arguments.as_seed(given.seed), control, run)
        branch = tracer.trace("tracing the branch", 0, ensemble, flat, np.arctanh(wanted.ravel()), stretch)

    def fall(one: TracedBranch) -> Array:
        return np.log(one.noise[0] / one.noise)

    return {
        "m": np.tanh(branch.x),
        "p": branch.noise,
        "p_err": sample_errors(branch, lambda one: one.noise),
        "fall": fall(branch),
        "fall_err": sample_errors(branch, fall),
        "equilibrated": branch.settled,
    }


def run_walks(
    jobs: int | None, client: Any, progress: Progress | None, stage: str, walks: Sequence[Walk]
) -> list[Array]:
    """Return the results of walks, run on threads or on the cluster of a Dask `client`."""
    pool = ThreadPoolExecutor(jobs or allowed_cores())
    results = pool.map(Walk.__call__, walks) if client is None else run_on_cluster(client, walks)
    found: list[Array] = []
    try:
        for result in results:
            found.append(result)
            if progress:
                progress(stage, len(found), len(walks))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return found
