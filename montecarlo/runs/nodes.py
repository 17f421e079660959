"""Stationary averages of single nodes: `simulate_nodes`."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from montecarlo.errors import InputError, check_number
from montecarlo.readers import GivenNetwork, as_ensemble, by_node, labels_of
from montecarlo.rule import AgentModel, FlipRule, as_model
from montecarlo.runs.execution import carry_out
from montecarlo.runs.measurements.nodes import NodeMeans, Pattern, as_pattern
from montecarlo.runs.options import OF_CHAIN, OF_EXECUTION, takes_options
from montecarlo.runs.plan import Plan
from montecarlo.statistics.equilibration import EquilibrationWarning

ESTIMATES = ("m_node", "m_node_err", "m", "m_err", "order", "order_err")


@takes_options(*OF_CHAIN, *OF_EXECUTION, "samples", "transient", "sweeps", "start", "engine")
def simulate_nodes(
    rule: FlipRule | AgentModel, network: object, p: float | None = None, *, mode: Any = None, **options: Any
) -> xr.Dataset:
    """Return each node's stationary mean spin on one network, and the order along a mode, with their errors.

    If the model treats both opinions alike, a snapshot whose overlap with the mode is negative is reversed
    first, so that a flip of the whole network does not erase the means. Like ⟨|m|⟩, they then do not vanish
    in disorder, but fall as the network grows.

    Parameters
    ----------
    rule : Rule or Mixture
        The model. A mixture's kinds are placed anew in each bundle of samples.
    network : network
        Anything that `signed_graph` takes.
    p : float, optional
        The noise, or the temperature of a rule that has one.
    mode : dict or array, optional
        A weight v for each node, by its label or in the order of the nodes, such as ±1 for two factions. By
        default the mean spins that a pilot run finds.
    **options

    Returns
    -------
    xarray.Dataset
        `m_node` and `mode` along `node`, which holds the labels; `m`, the mean of `m_node`; and `order`,
        that of Σvσ/Σ|v|. The one-sigma errors are in `m_node_err` and so on. A pruned node has NaN.

    Warns
    -----
    EquilibrationWarning
        If `equilibrated` is false.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> camps = [(i, j, 1 if i % 2 == j % 2 else -1) for i in range(30) for j in range(i)]
    >>> data = montecarlo.simulate_nodes(pairapprox.QVoter(q=2), camps, 0.1, seed=1)
    >>> round(data.order.item(), 1), round(data.m_node.sel(node=0).item() * data.m_node.sel(node=1).item(), 1)
    (0.9, -0.8)
    """
    ensemble = as_ensemble(network)
    if not isinstance(ensemble, GivenNetwork):
        raise InputError(
            "the nodes of random graphs are all alike; give one network, or use simulate", "network"
        )
    pattern = _given_pattern(ensemble, mode)
    if pattern is None and not as_model(rule).symmetric:
        pattern = np.ones(ensemble.n, np.int64)
    plan = Plan(rule, ensemble, p, NodeMeans(ensemble.n, pattern), **options)
    point = plan.only_point()
    run = carry_out(plan).squeeze(list(point), drop=True)
    if not run.equilibrated:
        warnings.warn(
            f"the nodes' means have not equilibrated in {run.transient.item()} + {run.sweeps.item()} sweeps "
            f"(τ ≈ {run.tau.item():.3g}); raise transient and sweeps",
            EquilibrationWarning,
            stacklevel=3,
        )
    data = run[[*ESTIMATES, "samples", "transient", "sweeps", "equilibrated"]]
    data["mode"] = run["mode"] / abs(run["mode"]).max()
    data["node"] = pd.Index(labels_of(ensemble.graph), dtype=object, tupleize_cols=False)
    del data.attrs["dimensions"]
    return data.assign_attrs(point)


def _given_pattern(network: GivenNetwork, mode: Any) -> Pattern | None:
    if mode is None:
        return None
    weights = np.array([check_number("mode", one) for one in by_node(mode, network.graph, "mode")])
    if not weights.any():
        raise InputError("the mode is 0 at every node; leave it out, and a pilot run finds one", "mode")
    return as_pattern(weights)
