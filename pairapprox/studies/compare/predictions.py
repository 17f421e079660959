"""A theory's predictions beside the estimates of a simulation."""

import json
import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import permutations
from typing import Any

import numpy as np
import xarray as xr

from montecarlo.errors import InputError
from montecarlo.rule import stored_identity
from montecarlo.statistics import estimates, measurement, part_names, point_dims
from pairapprox.results import State
from pairapprox.rules.model import Model
from pairapprox.studies.compare.finite_size import at_finite_size, distance, is_ordered, on_complete_graph
from pairapprox.studies.shared.failures import Failures
from pairapprox.theories.protocols import HasNodes
from pairapprox.theories.theory import Theory

DEGREE_TOLERANCE = 0.02  # a finite graph's mean degree differs a little from its ensemble's
ROUNDING = 1e-9  # in a state's m
EXACT = ("m", "m_abs", "m2", "binder", "active", "variance")
# What may follow a theory's name in that of a column.
QUANTITIES = (*EXACT, "escaped", "near_transition", "unreliable", "undecided", "polarization")
Point = Mapping[str, Any]  # the coordinates and the estimates of one simulated point


def compare(theory: Theory | Iterable[Theory], data: xr.Dataset) -> xr.Dataset:
    """Return the estimates of a simulation, with the predictions of one theory or several beside them.

    Where several states are stable, the samples are compared with the one whose branch they are on. A theory
    that fails at a point leaves NaN there, with a `TheoryWarning`.

    Parameters
    ----------
    theory : theory, or list of them
        Of the model and the degrees that were simulated.
    data : xarray.Dataset
        A result of `simulate` or `load`.

    Returns
    -------
    xarray.Dataset
        The estimates at each point, and for a theory such as the SHPA:

        - `shpa`, `shpa_active`: m and the fraction of active links of the infinite system; likewise
          `shpa_polarization`, and `shpa_m_<name>` for each kind or group.
        - `shpa_escaped`: where the samples are `mixed`, the m to compare with `escaped_m`. There `shpa`
          goes with `stayed_m`.
        - `shpa_m_abs`, `shpa_variance`: ⟨|m|⟩ and `variance` at the simulated n, in the linear-noise
          approximation. They are `shpa_unreliable` where `shpa_near_transition` is set, on graphs that are
          not random, and where the simulation contradicts them.
        - `shpa_undecided`: whether the theory could not decide if a state that it gives is stable.

        On a complete graph without antagonistic links, also `exact_m_abs` and other averages of the exact
        stationary distribution.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> theory = pairapprox.SHPA(pairapprox.QVoter(q=2), k=20)
    >>> graphs = montecarlo.RandomRegular(500, k=20)
    >>> data = pairapprox.simulate(theory.rule, graphs, 0.1, start="ordered", engine="literal", seed=1)
    >>> table = compare(theory, data)
    >>> round(table.shpa.item(), 2), round(table.m_abs.item(), 2)
    (0.88, 0.88)
    """
    theories = list(theory) if isinstance(theory, Iterable) else [theory]
    if not theories or not all(isinstance(one, Theory) for one in theories):
        raise InputError(
            "theory must be a theory such as SHPA(QVoter(q=4), k=20), or a list of them", "theory"
        )
    if len({one.name for one in theories}) < len(theories):
        raise InputError("each theory may be given only once", "theory")
    if not _is_stationary_run(data):
        raise InputError("data must be a result of simulate or load, with all its dimensions", "data")
    stored = {
        name.removeprefix("rule_"): value for name, value in data.attrs.items() if name.startswith("rule_")
    }
    check_same_model(theories, data.attrs | stored | {"name": data.attrs["rule"]}, data.attrs)
    warn_of_low_degrees(data)
    return with_predictions(theories, theories[0].rule, [data])[0]


def _is_stationary_run(data: Any) -> bool:
    return (
        hasattr(data, "data_vars")
        and "m_abs" in data
        and measurement(data.attrs) == "stationary"
        and data.m_abs.dims == point_dims(data)
    )


def check_same_model(theories: Sequence[Theory], rule: Mapping[Any, Any], graphs: Mapping[Any, Any]) -> None:
    """Refuse a theory of another rule, mean degree or groups than those with these identities."""
    for theory in theories:
        _check_free_columns(theory)
        for name, value in stored_identity(theory.rule, rule).items():
            if rule.get(name) != value:
                key = "rule" if name == "name" else name
                raise InputError(
                    f"the theory has {key} = {value}, but the simulation has {rule.get(name)}", "theory"
                )
        if not _describes(theory, graphs):
            raise InputError(
                "the node theory has another network than the simulation, or given kinds", "theory"
            )
        simulated = graphs.get("k")
        if theory.degrees and simulated and abs(theory.degrees.mean / simulated - 1) > DEGREE_TOLERANCE:
            message = f"the theory has k = {theory.degrees.mean:g}, but the simulation has {simulated:g}"
            raise InputError(message, "theory")
        own = theory.groups.defaults
        other_links = any(own[name] != graphs.get(name) for name in own.keys() - {"r"})
        groups = graphs.get("groups", 1)  # their number, or their shares in JSON
        shares = json.loads(groups) if isinstance(groups, str) else [1 / groups] * groups
        same_shares = len(shares) == len(theory.groups.shares) and np.allclose(shares, theory.groups.shares)
        if other_links or not same_shares:
            raise InputError(
                "the theory has other groups than the simulation; give it those graphs as degrees", "theory"
            )


def _check_free_columns(theory: Theory) -> None:
    """Refuse a parameter with the name of a column that a comparison adds beside it."""
    stems = f"{re.escape(theory.name)}|exact"
    columns = rf"{re.escape(theory.name)}|({stems})_({'|'.join(QUANTITIES)})(_.*)?"
    for name in (one for one in theory.rule.parameter_names if re.fullmatch(columns, one)):
        raise InputError(f"a comparison has its own column {name}; rename that parameter", "rule")


def _describes(theory: Theory, graphs: Mapping[Any, Any]) -> bool:
    """The node theory holds only on its own network, with the kinds placed as a simulation places them."""
    if not isinstance(theory, HasNodes):
        return True
    same = all(graphs.get(name) == value for name, value in theory.network.identity.items())
    return same and theory.kinds is None


def warn_of_low_degrees(data: xr.Dataset) -> None:
    """Warn if the simulation treats nodes with too few links otherwise than the theories do."""
    if data.attrs["low_degree"] != "noise" and (data.low_degree_nodes > 0).any():
        warnings.warn(
            "the theories let nodes with too few links flip by noise, but this simulation has "
            f"low_degree {data.attrs['low_degree']}",
            stacklevel=3,
        )


def with_predictions(
    theories: Sequence[Theory], rule: Model, runs: Sequence[xr.Dataset], vary: Any = None
) -> list[xr.Dataset]:
    """Return what `compare` does for each run, unchecked. Theories reuse their branches along `vary`."""
    results, dims = [estimates(run) for run in runs], point_dims(runs[0])
    for theory in theories:
        with Failures(theory, "state") as failures:
            states = cache(partial(failures.attempt, "states", **({"vary": vary} if vary else {})))
            for result in results:
                predicted = []
                for point in _points(result):
                    values = {name: point[name] for name in dims[1:]}
                    found = _describes(theory, result.attrs) and states(**values)
                    predicted.append(_prediction(found or [], point, result.attrs))
                _add_columns(result, theory.name, predicted)
    for result in (one for one in results if one.attrs["graph"] == "complete"):
        _add_columns(result, "exact", [_exact(rule, point, dims[2:]) for point in _points(result)])
    return results


def _exact(rule: Model, point: Point, parameters: Sequence[str]) -> dict[str, float]:
    """The columns of the complete graph's chain, which can be solved only without antagonistic links."""
    averages = {}
    if point["r"] == 0:
        values = {name: point[name] for name in parameters}
        averages = on_complete_graph(rule, point["n"], values, point["variance_of_abs"])
    return {f"_{name}": averages.get(name, math.nan) for name in EXACT}


def _points(data: xr.Dataset) -> list[Point]:
    """Every point, with or without results, in the order of the arrays."""
    dims, columns = point_dims(data), {str(name): column.values for name, column in data.data_vars.items()}
    axes = [data[name].values.tolist() for name in dims]
    return [
        {name: axis[i] for name, axis, i in zip(dims, axes, index, strict=True)}
        | {name: column[index] for name, column in columns.items()}
        for index in np.ndindex(data.m_abs.shape)
    ]


def _add_columns(data: xr.Dataset, stem: str, values: Sequence[Mapping[str, Any]]) -> None:
    for suffix in values[0]:
        data[stem + suffix] = data.m_abs.dims, np.reshape([one[suffix] for one in values], data.m_abs.shape)


def _prediction(states: list[State], point: Point, attrs: Mapping[Any, Any]) -> dict[str, float | bool]:
    """The columns of one theory at one point, by the suffix that they add to its name."""
    state, other = _occupied_states(states, point, attrs)
    parts = [f"m_{name}" for name in part_names(attrs)]
    if "polarization" in point:
        parts.append("polarization")
    return {
        "": state.m if state else math.nan,
        "_active": state.active if state else math.nan,
        **{f"_{name}": state.variables.get(name, math.nan) if state else math.nan for name in parts},
        "_escaped": other.m if other else math.nan,
        "_undecided": any(one is not None and one.stable is None for one in (state, other)),
        **{f"_{name}": value for name, value in at_finite_size(state, states, point, attrs).items()},
    }


def _occupied_states(
    states: list[State], point: Point, attrs: Mapping[Any, Any]
) -> tuple[State | None, State | None]:
    """The state that the samples are in; for a mixture, those of the samples that stayed and that escaped."""
    # An undecided state may be stable. Samples absorbed in a consensus stay there even if it is unstable.
    candidates = [
        state
        for state in states
        if state.stable is not False or (point["absorbed"] > 0 and abs(state.m) > 1 - ROUNDING)
    ]

    def nearest(m: float, among: list[State]) -> State | None:
        if math.isnan(m):  # of a group without samples
            return None
        return min(among, key=lambda state: distance(state, m, point), default=None)

    if point["mixed"]:
        means = point["stayed_m"], point["escaped_m"]
        if len(candidates) < 2 or math.isnan(sum(means)):
            return nearest(means[0], candidates), nearest(means[1], candidates)
        # The best pair, since the state that is nearest to one group may be the very state of the other.
        return min(
            permutations(candidates, 2),
            key=lambda pair: distance(pair[0], means[0], point) + distance(pair[1], means[1], point),
        )
    if not attrs.get("symmetric", 1):
        return nearest(point["m"], candidates), None
    alike = [state for state in candidates if (abs(state.m) > ROUNDING) == is_ordered(point)]
    return nearest(point["m_abs"], alike or candidates), None
