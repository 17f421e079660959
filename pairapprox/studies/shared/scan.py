"""The parameter along which a study goes, its values, and the values of the others."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import montecarlo
from montecarlo.errors import InputError, check_number
from montecarlo.parameters import (
    GRAPH_PARAMETERS,
    Limits,
    dimension,
    label,
    value_lists,
    varied_parameter,
)
from pairapprox.rules.model import Model

POINTS = 12  # about this many values of the noise by default
STEPS = 10  # across a given range
FURTHER_POINTS = 2  # added at a time while order remains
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


def plan_scan(rule: Model, fractions: Sequence[float], given: Mapping[str, Any], vary: Vary) -> Scan:
    """Return the scan along `vary`; by default along whatever has several values, or else the noise."""
    names = [dimension(rule, name) for name in rule.parameter_names]
    lists = {"r": list(fractions)}
    for name, values in value_lists(rule, given.items()).items():
        lists[name] = _checked_values(rule, name, values)
    if given.get("r") is not None and len(fractions) > 1:
        raise InputError("the graphs differ in r already; give its values once", "r")
    several = [name for name, values in lists.items() if len(values) > 1]
    written, limits = _varied(vary) if vary is not None else ([*several, *names, "r"][0], None)
    entry, parameter = varied_parameter(rule, written, "vary", GRAPH_PARAMETERS), dimension(rule, written)
    if limits is not None:
        limits = entry.checked_range(limits, "vary")
    if extra := [name for name in several if name != parameter]:
        raise InputError(f"only {entry.name} is varied; give {label(rule, extra[0])} one value", extra[0])
    values = lists.pop(parameter, [])
    if len(values) < 2 and vary is not None and parameter in GRAPH_PARAMETERS:
        limits = limits or entry.whole_range
    if len(values) < 2 and limits is not None:
        values = [float(f"{value:.12g}") for value in np.linspace(*limits, STEPS + 1).round(12) + 0.0]
        values = [value for value in values if value > 0 or not entry.positive]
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


def _checked_values(rule: Model, name: str, given: list[Any]) -> list[float]:
    if name not in GRAPH_PARAMETERS:
        return [number for one in given for number in rule.check_values({name: one}).values()]
    values = [check_number(name, one) for one in given]  # the graphs check the rest
    if len(set(values)) < 2:
        raise InputError(f"a single value of {name} belongs to the graphs; give several to vary it", name)
    return values


def varied_names(rule: Model, ranges: Mapping[str, Any], argument: str) -> tuple[str, ...]:
    """Return the dimensions that a `vary` or a `plane` names; by default the noise, or r and the noise."""
    for name in ranges:
        varied_parameter(rule, name, argument, GRAPH_PARAMETERS)
    if not ranges and rule.noise is None:
        first, second, *_ = *rule.parameter_names, *GRAPH_PARAMETERS
        example = f"{first}=0:1" if argument == "vary" else f"{first}=0:1,{second}=0:1"
        raise InputError(f"the rule {rule.name} has no noise; say what to vary, as in {example}", argument)
    return tuple(dimension(rule, name) for name in ranges) or (("p",) if argument == "vary" else ("r", "p"))


def _varied(vary: Vary) -> tuple[str, Limits | None]:
    ranges = {vary: None} if isinstance(vary, str) else vary
    if not isinstance(ranges, Mapping) or len(ranges) != 1:
        raise InputError(f'vary must name one parameter, as in {{"h": (-1, 1)}}; not {vary!r}', "vary")
    return next(iter(ranges.items()))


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
