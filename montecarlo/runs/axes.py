"""The values of a model's parameters that a run asks for, as the axes of its results."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from montecarlo.errors import InputError
from montecarlo.rule import AgentModel, parameter_values
from montecarlo.storage.results import Results

OWN_NAMES: tuple[str, ...] = (
    "n",
    "r",
    "p",
    "start",
    "time",
    "bundle",
    "lane",
    "m_bin",
    "block",
    "level",
    "branch",
)
# Those of a trajectory, and of the entries of an analysis.
OWN_NAMES += ("node", "replica", "spins", "overlap", "parameter", "observable", "gap", "verdict", "pairs")


def as_list(given: Any) -> list[Any]:
    """Return one value, or any sequence or array of them, as a list."""
    given = given.values if hasattr(given, "dims") else given
    given = given.tolist() if hasattr(given, "tolist") else given
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def axis_name(model: AgentModel, parameter: str) -> str:
    """Return the dimension under which a parameter is stored: p for the noise, else its own name."""
    return "p" if model.noise is not None and parameter == str(model.noise) else parameter


def parameter_axes(model: AgentModel, p: Any, parameters: Mapping[str, Any] | None) -> dict[str, list[float]]:
    """Return the checked values of every parameter of the model, under the name of its dimension."""
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(
            f'parameters must be a dict such as {{"h": [0, 0.1]}}, not {parameters!r}', "parameters"
        )
    for name in model.parameter_names:
        if name in OWN_NAMES and name != str(model.noise):
            raise InputError(f"a run uses the name {name} itself; rename that parameter of the model", "rule")
    given: dict[str, list[Any]] = {}
    if p is not None:
        given["p"] = as_list(p)
        if model.noise is None:
            parameter_values(model, 0.0)  # refuses, and names the parameters that there are
    for name, values in (parameters or {}).items():
        if (axis := axis_name(model, str(name))) in given:
            raise InputError(f"{name} is given twice; give it either as p or in parameters", "parameters")
        given[axis] = as_list(values)
    for name, values in given.items():
        if not values:
            raise InputError(f"give at least one value of {name}", name)
    first = {name: values[0] for name, values in given.items()}
    found = {}
    for name, default in model.values(**first).items():
        axis = axis_name(model, name)
        checked = [model.values(**first | {axis: value})[name] for value in given.get(axis, ())]
        found[name] = [float(value) + 0.0 for value in checked or [default]]  # adding 0 turns −0 into 0
    return {axis_name(model, name): found[name] for name in model.parameter_names}


def annealed_axis(model: AgentModel, axes: dict[str, list[float]], vary: str | None) -> str:
    if vary is not None:
        if (name := axis_name(model, vary)) not in axes:
            raise InputError(f"the model has no parameter {vary} to anneal", "vary")
        return name
    if not axes:
        raise InputError("the model has no parameter to anneal", "protocol")
    several = [name for name, values in axes.items() if len(values) > 1]
    if len(several) > 1:
        raise InputError(
            f"{' and '.join(several)} have several values; name the one to anneal in vary", "vary"
        )
    return next(iter(several or axes))


def check_no_repeats(axes: Mapping[str, list[float]], annealed: str | None) -> None:
    for name, values in axes.items():
        value, count = Counter(values).most_common(1)[0]
        if count > 1 and name != annealed:
            advice = "" if name in ("start", "time") else ", or anneal"
            raise InputError(f"{name} = {value:g} is listed twice; list it once{advice}", name)


def check_own_names(attrs: dict[str, Any], axes: dict[str, list[Any]], kinds: list[str]) -> None:
    """Refuse parameters and kinds of agents whose names are those of results, or cannot be stored."""
    parameters = [name for name in axes if name not in OWN_NAMES]
    if not parameters and not kinds:
        return
    plain = attrs | {"kind_names": "[]", "dimensions": "n", "protocol": "independent"}
    plain |= {"node_count": 1, "time_count": 1}
    plain.pop("carried_along", None)
    taken = {*OWN_NAMES, *map(str, Results(plain, {"n": [1]}, 1, 1).dataset().variables)}
    needed = [(name, [name]) for name in parameters]
    needed += [(name, [f"m_{name}", f"m_{name}_err", f"bundle_m_{name}"]) for name in kinds]
    for name, stored_as in needed:
        if not stored_as[0].replace("-", "_").isidentifier():
            raise InputError(f"the name {name!r} cannot be stored; use letters, digits and _ in it", "rule")
        if clash := taken.intersection(stored_as):
            raise InputError(f"a run has its own {min(clash)}; rename {name} in the model", "rule")
        taken.update(stored_as)
