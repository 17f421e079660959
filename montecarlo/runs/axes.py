"""The values of a model's parameters that a run asks for, as the axes of its results."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from montecarlo.errors import InputError
from montecarlo.parameters import dimension, value_lists, varied_parameter
from montecarlo.rule import AgentModel, parameter_values
from montecarlo.storage.results import Results

OWN_DIMENSIONS = (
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
    "node",
    "replica",
)
# With those of a trajectory, and of the entries of an analysis.
OWN_NAMES = (
    *OWN_DIMENSIONS,
    "spins",
    "overlap",
    "branch",
    "parameter",
    "observable",
    "gap",
    "verdict",
    "pairs",
)


def parameter_axes(model: AgentModel, p: Any, parameters: Mapping[str, Any] | None) -> dict[str, list[float]]:
    """Return the checked values of every parameter of the model, under the name of its dimension."""
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(
            f'parameters must be a dict such as {{"h": [0, 0.1]}}, not {parameters!r}', "parameters"
        )
    for name in model.parameter_names:
        if name in OWN_NAMES and name != str(model.noise):
            raise InputError(f"a run uses the name {name} itself; rename that parameter of the model", "rule")
    if p is not None and model.noise is None:
        parameter_values(model, 0.0)  # refuses, and names the parameters that there are
    given = value_lists(model, [("p", p), *(parameters or {}).items()])
    first = {axis: values[0] for axis, values in given.items()}
    defaults, found = model.values(**first), {}
    for name in model.parameter_names:
        axis = dimension(model, name)
        checked = [model.values(**first | {axis: value})[name] for value in given.get(axis, ())]
        found[axis] = [
            float(value) + 0.0 for value in checked or [defaults[name]]
        ]  # adding 0 turns −0 into 0
    return found


def annealed_axis(model: AgentModel, axes: dict[str, list[float]], vary: str | None) -> str:
    if vary is not None:
        return dimension(model, varied_parameter(model, vary, "vary").name)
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
