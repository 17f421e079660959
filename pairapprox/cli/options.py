"""The options that choose a model, shared by the commands."""

from typing import TYPE_CHECKING, Annotated

import typer

from montecarlo.errors import InputError, check_choice

if TYPE_CHECKING:
    from pairapprox.degrees import Degrees
    from pairapprox.rules.rule import Rule

# Class names, so that --help can list the rules without loading SymPy.
RULES = {
    "qvoter": ("QVoter", ("q",)),
    "anticonformity": ("AnticonformistQVoter", ("q",)),
    "repetition": ("RepetitionQVoter", ("q",)),
    "threshold": ("ThresholdQVoter", ("q", "threshold")),
    "noisy-voter": ("NoisyVoter", ()),
    "majority": ("MajorityVote", ()),
    "qising": ("QNeighborIsing", ("q",)),
    "glauber": ("Glauber", ()),
    "metropolis": ("Metropolis", ()),
}

RuleName = Annotated[str, typer.Option("--rule", metavar="NAME", help=f"Flip rule: {', '.join(RULES)}.")]
PanelSize = Annotated[int | None, typer.Option("--q", help="Neighbours in the panel.")]
Threshold = Annotated[
    int | None, typer.Option("--threshold", help="For --rule threshold: panel members who must disagree.")
]
MeanDegree = Annotated[float | None, typer.Option("--k", help="Mean degree.")]
NoiseList = Annotated[
    str | None, typer.Option("--p", metavar="LIST", help="Noise: a value, a,b,c or start:stop:count.")
]
TemperatureList = Annotated[
    str | None,
    typer.Option("--temperature", metavar="LIST", help="Another name for --p, for the Ising rules."),
]
Noise = Annotated[str | None, typer.Option("--p", metavar="NUMBER", help="Noise.")]
Temperature = Annotated[
    str | None,
    typer.Option("--temperature", metavar="NUMBER", help="Another name for --p, for the Ising rules."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]


def make_rule(name: str, q: int | None, threshold: int | None = None) -> "Rule":
    class_name, needed = RULES[check_choice("rule", name, RULES)]
    given = {"q": q, "threshold": threshold}
    for option, value in given.items():
        if value is None and option in needed:
            raise InputError(f"the rule {name} needs --{option}", option)
        if value is not None and option not in needed:
            raise InputError(f"it does not apply to the rule {name}; leave it out", option)
    from pairapprox.rules import builtin

    return getattr(builtin, class_name)(*(given[option] for option in needed))


def model_title(rule: "Rule", degrees: "Degrees | None") -> str:
    parts = [rule.name, *(f"{name} = {value}" for name, value in rule.parameters.items())]
    if degrees is not None:
        parts.append(f"{'k' if degrees.is_regular else '⟨k⟩'} = {degrees.mean:.4g}")
    return ", ".join(parts)


def noise_values(rule: "Rule", p: str | None, temperature: str | None) -> list[float] | None:
    """The checked values of --p or --temperature, or None if neither was given."""
    from pairapprox.cli.lists import parse_list

    if temperature is not None and p is not None:
        raise InputError("it is another name for --p; give only one of them", "temperature")
    if temperature is not None and rule.noise.name != "T":
        raise InputError(f"it does not apply to the rule {rule.name}, whose noise is --p", "temperature")
    name, text = ("p", p) if temperature is None else ("temperature", temperature)
    try:
        return None if text is None else [rule.check_noise(value) for value in parse_list(name, text)]
    except InputError as error:
        raise InputError(str(error), name) from None
