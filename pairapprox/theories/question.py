"""From the arguments of a theory's methods to a checked setting."""

from collections.abc import Mapping
from typing import Any

import sympy

from montecarlo.errors import InputError
from montecarlo.parameters import GRAPH_PARAMETERS, OF_GRAPHS, varied_parameter
from pairapprox.groups import Groups
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Axis, Setting
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule

Ranges = Mapping[Any, tuple[float, float] | None]


def axes_of(
    model: Model[Rule], groups: Groups, ranges: object, count: int, argument: str
) -> tuple[Axis, ...]:
    """Return the axes that `vary` or `plane` names; by default the noise, after r if there are two."""
    example = '{"h": (-1, 1)}' if count == 1 else '{"h": (-1, 1), "p": (0, 0.3)}'
    if ranges is None:
        if model.noise is None:
            raise InputError(
                f"the rule {model.name} has no noise p or T, so give {argument}, such as {example}, of its "
                f"parameters: {', '.join([*model.parameter_names, *groups.defaults, 'k'])}",
                argument,
            )
        ranges = {"p": None} if count == 1 else {"r": None, "p": None}
    if not isinstance(ranges, Mapping) or len(ranges) != count:
        raise InputError(
            f"{argument} must name {'one' if count == 1 else 'two'}, such as {example}", argument
        )
    axes = tuple(_axis(model, groups, str(name), limits, argument) for name, limits in ranges.items())
    # Regions have a phase, and the pitchforks of several groups have a mode.
    taken = {"phase": count == 2, "mode": len(groups.shares) > 1}
    for name in (axis.name for axis in axes if taken.get(axis.name)):
        raise InputError(f"these results have their own {name}; rename that parameter to vary it", argument)
    if len({axis.name for axis in axes}) < count:
        raise InputError("p is another name for T here; give only one of them", argument)
    return axes


def _axis(model: Model[Rule], groups: Groups, name: str, limits: Any, argument: str) -> Axis:
    for rule in model.kinds.values():
        rule.check_numeric()  # the symbol q is no parameter
    parameter = varied_parameter(model, name, argument, [*groups.defaults, "k"])
    low, high = parameter.checked_range(limits, argument)
    for rule in model.kinds.values():
        if parameter.name != "k" and any(step.has(sympy.Symbol(parameter.name)) for step in rule.steps):
            raise InputError(
                f"the rates of the rule {rule.name} jump as {parameter.name} changes, so no branch can be "
                "followed along it; give it one value at a time",
                argument,
            )
    return Axis(parameter.name, low, high, parameter.scale)


def checked_values(model: Model[Rule], groups: Groups, given: Mapping[str, Any]) -> dict[str, float]:
    """Return the values that were given, of the model and of the graph, under their own names."""
    of_graph = {}
    for name, value in given.items():
        if value is None or name not in GRAPH_PARAMETERS:
            continue
        if name not in (*groups.defaults, "k"):
            reason = "was given as a matrix" if len(groups.shares) > 1 else "needs communities as the degrees"
            raise InputError(f"{name} cannot be set here, as it {reason}", name)
        of_graph[name] = OF_GRAPHS[name].checked(value)
    return of_graph | model.check_values({name: one for name, one in given.items() if name not in of_graph})


def setting_of(
    model: Model[Rule], groups: Groups, values: Mapping[str, float], axes: tuple[Axis, ...]
) -> Setting:
    """Return the setting in which the parameters that are on no axis have these values, or their defaults."""
    varied = [axis.name for axis in axes]
    if both := [name for name in varied if name in values]:
        raise InputError(f"{both[0]} varies here, so it cannot be given a value too; leave that out", both[0])
    known = groups.defaults | model.defaults | dict(values)
    if unset := [name for name in model.parameter_names if name not in known and name not in varied]:
        culprit = "p" if unset[0] == str(model.noise) else unset[0]
        raise InputError(f"the rule {model.name} needs a value for {' and '.join(unset)}", culprit)
    fixed = tuple((name, value) for name, value in known.items() if name not in varied)
    return Setting(fixed, axes, None if model.noise is None else str(model.noise))


def check_setting(population: Population, setting: Setting) -> None:
    """Refuse a setting in which a share or a rate leaves [0, 1], or a rule that no node can follow."""
    model, degrees = population.model, population.degrees
    if not population.flipping:
        raise InputError("all kinds are zealots, so nothing ever changes; add a kind that flips", "rule")
    if degrees is not None and degrees.values[-1] < model.min_degree:
        raise InputError(
            f"the rule {model.name} needs at least {model.min_degree} neighbours, but k is "
            f"{'as low as' if setting.varies('k') else 'at most'} {degrees.values[-1]:g}; raise k or lower q",
            "q" if "q" in model.parameters else "k",
        )
    for values in setting.probes(
        [one.name for share in model.share_expressions for one in share.free_symbols]
    ):
        model.shares(values)
    for values in setting.probes(["mixing"]) if "mixing" in population.groups.defaults else ():
        if min(row[group].subs(values) for group, row in enumerate(population.groups.links)) < -1e-12:
            raise InputError(
                f"at mixing = {values['mixing']:g} the smallest group would need more links than it has",
                "mixing",
            )
    for rule in model.kinds.values():
        # A built-in rule whose only parameter is the noise is known to be right.
        if "rate" in rule.parameters or rule.parameter_names != (str(rule.noise),):
            for degree in population.probed_degrees(setting, every=True):
                for values in setting.probes(rule.parameter_names):
                    rule.spin_rates(degree, values)
