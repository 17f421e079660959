"""Tracing the ordered branch at chosen values of m."""

from typing import Any

import numpy as np

from montecarlo.graphs import Ensemble
from montecarlo.rule import AgentModel, FlipRule
from montecarlo.runs import arguments
from montecarlo.runs.options import OF_CHAIN, OF_EXECUTION, Options, takes_options
from montecarlo.search.control import control_of
from montecarlo.search.loop import TracedBranch, Tracer, sample_errors
from montecarlo.search.simulator import open_simulator
from montecarlo.statistics.jackknife import Array


@takes_options(*OF_CHAIN, *OF_EXECUTION)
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
    with open_simulator(dynamics, control, given) as simulator:
        x = np.arctanh(wanted.ravel())
        branch = Tracer(simulator).trace("tracing the branch", 0, ensemble, flat, x, stretch)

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
