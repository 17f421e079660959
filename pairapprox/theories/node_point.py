"""The theory of a given network at one value of each parameter: its states, and its course in time."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from montecarlo.errors import InputError
from montecarlo.readers import labels_of
from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.node.motion import Motion
from pairapprox.numerics.node.network import Equations, Network
from pairapprox.numerics.node.reached import DISTINCT, Reached, reach
from pairapprox.numerics.node.steady import MARGINAL, ZERO, Steady
from pairapprox.theories.node_results import NodeState, NodeTable
from pairapprox.theories.trajectories import MOST_VALUES, checked_times

if TYPE_CHECKING:
    import xarray as xr

LONGEST_TIME = 10_000  # sweeps; the steps of the integration cannot be much longer than one


def default_starts(network: Network) -> dict[str, float]:
    """Return the mean spins from which states are sought, by name."""
    return {"order": 1.0, "disorder": 0.0} | ({"all down": -1.0} if network.mirror is None else {})


def variables(network: Network, slots: Array, shares: Array) -> dict[str, float]:
    """Return the order and, for a mixture, each kind's m, from the mean spins by (node, slot)."""
    found = {"order": float(abs(slots @ shares).mean())}
    for index, name in enumerate(network.model.kinds if len(network.rules) > 1 else ()):
        own = slots[network.kinds == index]
        found[f"m_{name}"] = float(own.mean()) if len(own) else math.nan
    return found


def mean_spin(state: Steady) -> float:
    """Return m, without the rounding error that two equal camps leave."""
    mean = float(state.spins.mean())
    return mean if abs(mean) > 1e-7 * state.order else 0.0


def reached_states(
    network: Network, values: Mapping[str, float], given: Array | float | None = None
) -> tuple[list[NodeState], list[str]]:
    """Return the distinct states that a start or the default ones lead to, by rising m, and the doubts."""
    equations, doubts = Equations(network, values), []
    starts: Mapping[str, Any] = default_starts(network) if given is None else {"the given start": given}
    found: list[Reached] = []
    for name, spins in starts.items():
        try:
            new = reach(equations, spins, given is not None, found)
        except ConvergenceError as error:
            doubts.append(f"from {name}, {error}")
            continue
        if all(new.state.distance(old.state, equations.symmetric) > DISTINCT for old in found):
            found.append(new)
    if not found:
        raise ConvergenceError(doubts[0])
    found.sort(key=lambda one: (mean_spin(one.state), one.state.order))
    doubts += filter(None, (_doubt_of(one) for one in found))
    if given is None:
        doubts += _doubts_of_search(equations, [one.state for one in found])
    return [_described(equations, one.state, one.verdict.stable) for one in found], doubts


def _doubt_of(reached: Reached) -> str | None:
    state, (stable, reason) = reached
    name = f"the state with m = {mean_spin(state):.4g}"
    if stable is None:
        return f"the stability of {name} is undecided: {reason}"
    if reason:
        return f"{name} is {'stable' if stable else 'unstable'}; {reason}"
    if not stable:
        return None  # it lies on a face, where the start was put
    if state.eigenvalue > 1 + MARGINAL:
        return f"{name} is stable in time but repels the iteration, as in a glass; rely on the simulation"
    if state.eigenvalue > 1 - 10 * MARGINAL:
        return f"{name} is only marginally stable, so it is imprecise or one of many"
    return None


def _doubts_of_search(equations: Equations, states: list[Steady]) -> list[str]:
    """Return the reasons why the default starts are known to leave out states."""
    network, doubts = equations.network, []
    spins = np.array([state.spins for state in states])
    ambivalent = np.ptp(spins, axis=0) > DISTINCT
    if equations.symmetric:
        ambivalent |= abs(spins).max(axis=0) > ZERO
    if (count := network.in_parts(ambivalent).sum()) > 1:
        doubts.append(
            f"{count} parts of the network that no link joins have several states each, mirror images "
            "included; every combination is a state too, and a given start finds it"
        )
    if equations.never_flip.any():
        doubts.append("the nodes that never flip are taken to be up or down alike, unless a start is given")
    return doubts


def _described(equations: Equations, state: Steady, stable: bool | None) -> NodeState:
    network, names = equations.network, np.array(list(equations.network.model.kinds))
    columns = {"m": state.spins}
    if network.placed is not None:
        columns["kind"] = names[network.placed]
    elif len(names) > 1:
        columns |= {f"m_{name}": own for name, own in zip(names, state.slots.T, strict=True)}
    extra, nodes = variables(network, state.slots, equations.shares), NodeTable(network.graph, **columns)
    return NodeState(mean_spin(state), state.active, stable, extra, nodes=nodes)


def course_of_nodes(
    network: Network, values: Mapping[str, float], times: ArrayLike, spins: Array | float
) -> "xr.Dataset":
    """Return the observables at the times, from independent spins with these means."""
    import pandas as pd
    import xarray as xr

    times, shares = checked_times(times), network.shares(values)
    if times[-1] > LONGEST_TIME or len(times) * network.graph.n > MOST_VALUES:
        most = f"{MOST_VALUES // network.graph.n} times, of up to {LONGEST_TIME} sweeps"
        raise InputError(f"ask the node theory for at most {most}; states gives the end", "times")
    motion, rows, of_nodes = Motion(network, values), [], np.empty((len(times), network.graph.n))
    for row, (slots, active) in zip(of_nodes, motion.course(motion.uncorrelated(spins), times), strict=True):
        row[:] = slots @ shares
        rows.append({"m": row.mean(), "active": active, **variables(network, slots, shares)})
    columns: dict[str, Any] = {name: ("time", [row[name] for row in rows]) for name in rows[0]}
    labels = pd.Index(labels_of(network.graph), dtype=object, tupleize_cols=False)
    return xr.Dataset(columns | {"m_node": (("time", "node"), of_nodes)}, {"time": times, "node": labels})
