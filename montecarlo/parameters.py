"""The table of parameters: the name, domain and scale of each, of a model and of the graphs."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from montecarlo.errors import InputError, check_number
from montecarlo.rule import AgentModel

LARGEST_MEAN = 1e9  # of the degree
Limits = tuple[float, float]


@dataclass(frozen=True)
class ParameterInfo:
    """A parameter that lies between `low` and `high`. Its rule, or its graphs, may allow less than that."""

    name: str
    low: float = -math.inf
    high: float = math.inf
    scale: Literal["noise", "linear", "logarithmic"] = "linear"
    positive: bool = False  # whether 0 is only a limit, as for a temperature

    @property
    def whole_range(self) -> Limits | None:
        """The range that is meant where none is given. Only the noise and fractions have one."""
        return (self.low, self.high) if self.scale == "noise" or self.high == 1 else None

    def checked(self, value: object) -> float:
        return check_number(self.name, value, self.low, self.high) + 0.0  # adding 0 turns −0 into 0

    def checked_range(self, limits: Any, argument: str) -> Limits:
        """Return a rising range within the domain; for None, the whole range."""
        if limits is None and self.whole_range:
            return self.whole_range
        ends = as_list(limits)
        if len(ends) != 2 or not all(isinstance(end, numbers.Real) and math.isfinite(end) for end in ends):
            message = f"give the range of {self.name} as two numbers, such as (0, 1); not {limits!r}"
            raise InputError(message, argument)
        low, high = map(float, ends)
        # The scale of the noise puts 0 infinitely far away, so there it may be an end.
        reaches_zero = self.positive and self.scale != "noise" and low == 0
        if not self.low <= low < high <= self.high or reaches_zero:
            within = f", between {self.low:g} and {self.high:g}" if math.isfinite(self.low) else ""
            raise InputError(f"the range of {self.name} must rise{within}; not ({low:g}, {high:g})", argument)
        return low, high


# A model's other parameters may be any real number.
OF_MODELS = {"p": ParameterInfo("p", 0.0, 1.0), "T": ParameterInfo("T", 0.0, positive=True)}
OF_GRAPHS = {
    "r": ParameterInfo("r", 0.0, 1.0),
    "mixing": ParameterInfo("mixing", 0.0, 1.0),
    "r_between": ParameterInfo("r_between", 0.0, 1.0),
    "k": ParameterInfo("k", 1.0, LARGEST_MEAN, "logarithmic"),
    "n": ParameterInfo("n", 2.0, scale="logarithmic"),
}
GRAPH_PARAMETERS = tuple(name for name in OF_GRAPHS if name != "n")  # those that an infinite graph has too


def parameter_table(model: AgentModel, of_graph: Iterable[str] = ()) -> dict[str, ParameterInfo]:
    """Return the model's parameters, and then these of the graph, by name."""
    table = {name: OF_MODELS.get(name, ParameterInfo(name)) for name in model.parameter_names}
    if model.noise is not None:
        table[str(model.noise)] = replace(table[str(model.noise)], scale="noise")
    return table | {name: OF_GRAPHS[name] for name in of_graph}


def varied_parameter(
    model: AgentModel, name: str, argument: str, of_graph: Iterable[str] = ()
) -> ParameterInfo:
    """Return the entry of the parameter that an `argument` names. p may stand for the temperature."""
    table = parameter_table(model, of_graph)
    if label(model, name) not in table:
        raise InputError(
            f"there is no parameter {name} to vary; there are {', '.join(table) or 'none'}", argument
        )
    return table[label(model, name)]


def dimension(model: AgentModel, name: str) -> str:
    """Return the name under which results hold a parameter: p for the noise, a temperature too."""
    return "p" if model.noise is not None and name == str(model.noise) else name


def label(model: AgentModel, name: str) -> str:
    """Return the name by which the user knows one of the results' dimensions."""
    return str(model.noise) if model.noise is not None and name == "p" else name


def as_list(given: Any) -> list[Any]:
    """Return one value, or any sequence or array of them, as a list."""
    given = given.values if hasattr(given, "dims") else given
    given = given.tolist() if hasattr(given, "tolist") else given
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def value_lists(model: AgentModel, given: Iterable[tuple[str, Any]]) -> dict[str, list[Any]]:
    """Return a list for each name that has values, under its dimension. The model checks the values."""
    lists: dict[str, list[Any]] = {}
    for name, values in given:
        if values is None:
            continue
        if (axis := dimension(model, str(name))) in lists:
            raise InputError(f"{name} is given twice; give it either as p or in parameters", "parameters")
        lists[axis] = as_list(values)
        if not lists[axis]:
            raise InputError(f"give at least one value of {name}", axis)
    return lists
