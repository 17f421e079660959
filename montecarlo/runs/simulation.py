"""Stationary averages: `simulate`."""

from typing import Any

import xarray as xr

from montecarlo.rule import AgentModel, FlipRule
from montecarlo.runs.execution import carry_out
from montecarlo.runs.options import FIELDS, takes_options
from montecarlo.runs.plan import Plan
from montecarlo.statistics.stationary import warn_unless_equilibrated


@takes_options(*FIELDS)
def simulate(rule: FlipRule | AgentModel, graphs: object, p: Any = None, **options: Any) -> xr.Dataset:
    """Return stationary averages with their errors, at every combination of graph and parameters.

    Parameters
    ----------
    rule : Rule or Mixture
        The model, such as ``pairapprox.QVoter(q=4)``.
    graphs : ensemble, network, or list of them
        Such as ``RandomRegular(1000, k=20)`` or a NetworkX graph. Those of a list differ only in n and r,
        or are networks of your own, one of each size.
    p : float or list of float, optional
        The noise, or the temperature of a rule that has one.
    **options

    Returns
    -------
    xarray.Dataset
        Over n, r, p if the model has a noise, and its other parameters. Estimates such as `m`, `m_abs`,
        `binder` and `active` have their one-sigma errors in `m_err` and so on. Times are in sweeps.

    Warns
    -----
    EquilibrationWarning
        For points whose `equilibrated` is false.
    PrecisionWarning
        For points that are left short of `error`.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(200, k=6)
    >>> data = montecarlo.simulate(pairapprox.QVoter(q=2), graphs, [0.1, 0.6], seed=1)
    >>> data.m_abs.round(1).values.ravel().tolist()
    [0.9, 0.1]
    """
    data = carry_out(Plan(rule, graphs, p, **options))
    warn_unless_equilibrated(data, stacklevel=4)
    return data
