"""The parameter along which a study goes, its values, and the values of the others."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import montecarlo
from montecarlo.errors import InputError, check_number
from pairapprox.rules.model import Model

FRACTIONS = ("r", "mixing", "r_between")
GRAPH_PARAMETERS = (*FRACTIONS, "k")
POINTS = 12  # about this many values of the noise by default
STEPS = 10  # across a given range
FURTHER_POINTS = 2  # added at a time while order remains
Limits = tuple[float, float]
Vary = str | Mapping[str, Limits | None] | None


@dataclass(frozen=True)
class Scan:
    """`values` is empty while the default range of the noise is still to be chosen. The noise is called p."""

    parameter: str
    values: tuple[float, ...]
    limits: Limits | None
    fixed: dict[str, float]  # the model's other parameters, and r

    @property
    def of_graph(self) -> bool:
        return self.parameter in GRAPH_PARAMETERS

    @property
    def has_range(self) -> bool:
        """Whether the theories have a range along which to follow their branches."""
        return self.parameter == "p" or self.limits is not None

    @property
    def for_theories(self) -> dict[str, Any]:
        """The arguments of a theory's `transitions` and `bifurcation_diagram`."""
        return self.fixed | ({"vary": {self.parameter: self.limits}} if self.limits else {})


def check_rule(rule: object) -> None:
    """Refuse anything that is not a model of this package."""
    if not isinstance(rule, Model):
        raise InputError(f"rule must be a flip rule such as QVoter(q=4), not {rule!r}", "rule")


def as_lists(rule: Model, given: Mapping[str, Any]) -> dict[str, list[float]]:
    """Return each given parameter's checked values as a list, with the noise under p."""
    lists: dict[str, list[float]] = {}
    for written, value in given.items():
        if value is None:
            continue
        name = dimension(rule, written)
        listed = np.ravel(value).tolist()
        if name in lists or not listed:
            raise InputError(f"give {written} once, with at least one value", written)
        lists[name] = [number for one in listed for number in rule.check_values({written: one}).values()]
    return lists


def dimension(rule: Model, name: str) -> str:
    """Return the name under which results hold a parameter: p for the noise, a temperature too."""
    return "p" if name == str(rule.noise) else name


def label(rule: Model, name: str) -> str:
    """Return the name by which the user knows one of the results' dimensions."""
    return str(rule.noise) if name == "p" else name


def plan_scan(rule: Model, fractions: Sequence[float], given: Mapping[str, Any], vary: Vary) -> Scan:
    """Return the scan along `vary`; by default along whatever has several values, or else the noise."""
    names = [dimension(rule, name) for name in rule.parameter_names]
    of_graph = {name: own for name, own in given.items() if name in GRAPH_PARAMETERS and own is not None}
    lists = as_lists(rule, {name: own for name, own in given.items() if name not in of_graph})
    lists |= {"r": list(fractions)} | {name: _graph_values(name, own) for name, own in of_graph.items()}
    if "r" in of_graph and len(fractions) > 1:
        raise InputError("the graphs differ in r already; give its values once", "r")
    several = [name for name, values in lists.items() if len(values) > 1]
    parameter, limits = _varied(rule, vary) if vary is not None else ([*several, *names, "r"][0], None)
    if extra := [name for name in several if name != parameter]:
        message = f"only {label(rule, parameter)} is varied; give {label(rule, extra[0])} one value"
        raise InputError(message, extra[0])
    values = lists.pop(parameter, [])
    if vary is not None and limits is None and len(values) < 2 and parameter in FRACTIONS:
        limits = 0.0, 1.0
    if limits is not None and len(values) < 2:
        values = [float(f"{value:.12g}") for value in np.linspace(*limits, STEPS + 1).round(12) + 0.0]
        values = [value for value in values if value > 0 or (parameter, str(rule.noise)) != ("p", "T")]
    if not values and parameter != "p":
        raise InputError(f"say which parameter to vary and over what range, such as {parameter}=0:1", "vary")
    if limits is None and parameter != "p" and min(values) < max(values):
        limits = min(values), max(values)
    others = {name: values[0] for name, values in lists.items()}
    own = {name: value for name, value in others.items() if name in names}
    known = rule.values(**own | ({parameter: (values or [0.5])[0]} if parameter in names else {}))
    fixed = others | {dimension(rule, name): value for name, value in known.items()}
    fixed.pop(parameter, None)
    return Scan(parameter, tuple(values), limits, fixed)


def _graph_values(name: str, given: Any) -> list[float]:
    values = [check_number(name, one) for one in np.ravel(given).tolist()]
    if len(set(values)) < 2:
        raise InputError(f"a single value of {name} belongs to the graphs; give several to vary it", name)
    return values


def varied_names(rule: Model, ranges: Mapping[str, Any], argument: str) -> tuple[str, ...]:
    """Return the dimensions that a `vary` or a `plane` names; by default the noise, or r and the noise."""
    known = (*rule.parameter_names, *GRAPH_PARAMETERS)
    for name in ranges:
        if name not in known and not (name == "p" and rule.noise is not None):
            raise InputError(f"there is no parameter {name}; choose from {', '.join(known)}", argument)
    if not ranges and rule.noise is None:
        first, second = known[:2]
        example = f"{first}=0:1" if argument == "vary" else f"{first}=0:1,{second}=0:1"
        raise InputError(f"the rule {rule.name} has no noise; say what to vary, as in {example}", argument)
    return tuple(dimension(rule, name) for name in ranges) or (("p",) if argument == "vary" else ("r", "p"))


def _varied(rule: Model, vary: Vary) -> tuple[str, Limits | None]:
    ranges = {vary: None} if isinstance(vary, str) else vary
    if not isinstance(ranges, Mapping) or len(ranges) != 1:
        raise InputError(f'vary must name one parameter, as in {{"h": (-1, 1)}}; not {vary!r}', "vary")
    ((name, limits),) = ranges.items()
    varied_names(rule, ranges, "vary")
    if limits is None:
        return dimension(rule, name), None
    if np.shape(limits) != (2,) or check_number("vary", limits[0]) >= check_number("vary", limits[1]):
        raise InputError(f"the range of {name} must go from a lower to a higher number", "vary")
    return dimension(rule, name), (float(limits[0]), float(limits[1]))


def with_value(ensemble: Any, name: str, value: float) -> Any:
    """Return the ensemble with one of its parameters changed. A network draws new signs for a given r."""
    if isinstance(ensemble, montecarlo.GivenNetwork) and name == "r":
        return type(ensemble)(ensemble, value)
    if name not in getattr(ensemble, "__dataclass_fields__", ()):
        raise InputError(f"{name} is no parameter of {ensemble!r}", "vary")
    whole = name == "k" and isinstance(ensemble.k, int)
    return dataclasses.replace(ensemble, **{name: round(value) if whole else value})


def spanning(critical: Sequence[float], rule: Model, k: float) -> list[float]:
    """Return round values of the noise, from well below the `critical` ones to beyond the highest."""
    top = 1.15 * max(critical) if critical else 0.6 if str(rule.noise) == "p" else k
    unit = 10 ** math.floor(math.log10(top / POINTS))
    step = next(
        unit * size for size in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if unit * size * (POINTS + 2) >= top
    )
    return _possible(rule, [step * count for count in range(2, math.ceil(top / step) + 1)])


def further(values: Sequence[float], rule: Model) -> list[float]:
    """Return the next values of the noise beyond these, in steps that double as the range grows."""
    step = values[-1] - values[-2]
    step *= 2 if values[-1] > 0.99 * POINTS * step else 1
    return _possible(rule, [values[-1] + step * count for count in range(1, FURTHER_POINTS + 1)])


def _possible(rule: Model, noises: list[float]) -> list[float]:
    rounded = [float(f"{value:.10g}") for value in noises]
    return [value for value in rounded if value <= 1 or str(rule.noise) != "p"]
