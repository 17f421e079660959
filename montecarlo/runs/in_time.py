"""Many samples in time: `evolve` and `passage`."""

import numbers
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.errors import InputError, check_number
from montecarlo.parameters import as_list
from montecarlo.rule import AgentModel, FlipRule
from montecarlo.runs import arguments
from montecarlo.runs.execution import carry_out
from montecarlo.runs.measurements.evolution import MeansInTime
from montecarlo.runs.measurements.first_passage import GOALS, FirstPassage
from montecarlo.runs.options import OF_CHAIN, OF_EXECUTION, takes_options
from montecarlo.runs.plan import Plan
from montecarlo.runs.schedule import Schedule
from montecarlo.statistics.history import AT_START
from montecarlo.statistics.in_time import warn_of_unfinished
from montecarlo.statistics.layout import LONGEST_RUN

MOST_TIMES = 10**5


@takes_options(*OF_CHAIN, *OF_EXECUTION, "samples", "start", "engine")
def evolve(
    rule: FlipRule | AgentModel, graphs: object, p: Any = None, *, time: Any, **options: Any
) -> xr.Dataset:
    """Return the means over samples of m and of the active links at given times, with their errors.

    Parameters
    ----------
    rule, graphs, p
        As in `simulate`.
    time : list of float
        In sweeps since the start; 0 is the start itself. They are rounded to whole sweeps and sorted, and
        those that then coincide count once.
    **options

    Returns
    -------
    xarray.Dataset
        `m`, `m_abs`, `m2` and `active`, and the m of each kind and group, each with its `…_err`, over the
        dimensions of `simulate` and `time`. All times see the same samples, so their errors are correlated.

    Examples
    --------
    Free spins forget their start as exp(−t):

    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(1000, k=6)
    >>> data = montecarlo.evolve(pairapprox.QVoter(q=2), graphs, 1.0, time=[0, 1, 2], start=0.8, seed=1)
    >>> data.m.round(1).values.ravel().tolist()
    [0.8, 0.3, 0.1]
    """
    times = as_list(time)
    if not 0 < len(times) <= MOST_TIMES:
        raise InputError(f"give between 1 and {MOST_TIMES} times, not {len(times)}", "time")
    whole = sorted({int(check_number("time", one, 0, LONGEST_RUN) + 0.5) for one in times})
    return carry_out(Plan(rule, graphs, p, MeansInTime(), {"time": whole}, **options))


@takes_options(*OF_CHAIN, *OF_EXECUTION, "samples", "engine")
def passage(
    rule: FlipRule | AgentModel,
    graphs: object,
    p: Any = None,
    *,
    start: Any = None,
    until: float | str = 1.0,
    max_sweeps: int | None = None,
    **options: Any,
) -> xr.Dataset:
    """Return the exit probability and the time until |m| first reaches a value, or m changes sign.

    Parameters
    ----------
    rule, graphs, p
        As in `simulate`.
    start : float, list of float, str or mapping, optional
        Mean spins, each met exactly, to rounding, at random places; a name, as in `simulate`; or the spins
        under the labels of the nodes. By default 0, or "ordered" if `until` is "sign".
    until : float, "sign", "up" or "down", default 1.0
        The value of |m| at which a sample has arrived; 1 is consensus. With "sign" it arrives when m first
        has the opposite sign to the start, which gives the lifetime of an ordered state. With "up" or
        "down" only that consensus counts, as for the extinction of an epidemic.
    max_sweeps : int, optional
        How long a sample is waited for. By default a pilot run chooses that, and refuses a request whose
        samples would take for ever.
    **options

    Returns
    -------
    xarray.Dataset
        Over the dimensions of `simulate` and `start`: `exit_probability`, the share that arrives at positive
        m, and the mean `time` in sweeps, each with its `…_err`. `unfinished` counts the samples that did not
        arrive; if there are any, `time` is NaN and `time_at_least` bounds it. `sample_time` and `sample_side`
        hold the distribution. `exact_exit_probability` and `exact_time` are NaN where they are not known.

    Warns
    -----
    UnfinishedWarning
        For points with unfinished samples.

    Examples
    --------
    In the voter model the exit probability is the share of up spins at the start:

    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(100, k=6)
    >>> data = montecarlo.passage(pairapprox.QVoter(q=1), graphs, 0.0, start=[-0.6, 0.6], seed=1)
    >>> data.exit_probability.round(1).values.ravel().tolist()
    [0.2, 0.8]
    """
    if not isinstance(until, str):
        until = check_number("until", until)
    if not (until in GOALS if isinstance(until, str) else 0 < until <= 1):
        message = f"until must be a value of |m| above 0 and up to 1, or {', '.join(GOALS)}; not {until!r}"
        raise InputError(message, "until")
    first, starts = _starts(("ordered" if until == "sign" else 0.0) if start is None else start, graphs)
    if until == "sign" and 0 in starts:
        raise InputError("m can change sign only from a start that has one, such as ordered", "start")
    lengths = {"transient": 0, "sweeps": arguments.as_length("max_sweeps", max_sweeps, 1)}
    measurement = FirstPassage(until)
    plan = Plan(rule, graphs, p, measurement, {"start": starts}, start=first, **lengths, **options)
    if reasons := [why for one in plan.schedules if (why := _out_of_reach(measurement, one))]:
        raise InputError(reasons[0], "until")
    data = carry_out(plan)
    warn_of_unfinished(data, stacklevel=4)
    return data


def _starts(start: Any, graphs: object) -> tuple[Any, list[float]]:
    """A start for the plan, and the mean spins on the axis `start`."""
    labelled = hasattr(start, "items") or "node" in getattr(start, "dims", ())
    if isinstance(start, str) or labelled:
        spins = arguments.as_start(start, arguments.as_ensembles(graphs))
        if isinstance(spins, np.ndarray):
            return spins, [float(spins.mean())]
        return spins, [AT_START["m"][str(spins)]]
    listed = as_list(start)
    if not listed or not all(isinstance(one, numbers.Real) for one in listed):
        raise InputError("start must be a mean spin between −1 and 1, a list of them, or a name", "start")
    values = [check_number("start", one, -1, 1) + 0.0 for one in listed]
    return values[0], values


def _out_of_reach(measurement: FirstPassage, schedule: Schedule) -> str | None:
    """Why no sample of this point can ever arrive, if zealots prevent it."""
    model, n = schedule.system.dynamics.model, schedule.system.ensemble.n
    shares = list(zip(model.kinds.values(), model.shares(schedule.values[0]), strict=True))
    up, down = (int(n * sum(share for kind, share in shares if kind.fixed_spin == spin)) for spin in (1, -1))
    lowest, highest = (2 * up - n) / n, (n - 2 * down) / n
    lower, upper = measurement.bounds(schedule.points[0][-1], n)
    if lowest <= lower + 1e-12 or highest >= upper - 1e-12:
        return None
    return (
        f"the zealots keep m between {lowest:g} and {highest:g}, so no sample would ever arrive; lower until"
    )
