"""The options that choose a model and the values of its parameters."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from montecarlo.errors import InputError
from pairapprox.cli.groups import option
from pairapprox.cli.lists import parse_assignments, parse_list
from pairapprox.cli.options import refuse_given
from pairapprox.cli.rule_file import load_rule

if TYPE_CHECKING:
    from pairapprox.rules.model import Model

# Class names and their arguments, so that --help can list the rules without loading SymPy.
RULES = {
    "qvoter": ("QVoter", ("q",)),
    "anticonformity": ("AnticonformistQVoter", ("q",)),
    "generalized-anticonformity": ("GeneralizedAnticonformistQVoter", ("q", "q_anti")),
    "repetition": ("RepetitionQVoter", ("q",)),
    "threshold": ("ThresholdQVoter", ("q", "threshold")),
    "original-qvoter": ("OriginalQVoter", ("q",)),
    "biased": ("BiasedQVoter", ("q",)),
    "media": ("MassMediaQVoter", ("q",)),
    "noisy-voter": ("NoisyVoter", ()),
    "nonlinear-voter": ("NonlinearNoisyVoter", ()),
    "majority": ("MajorityVote", ()),
    "inertia": ("InertialMajorityVote", ()),
    "qising": ("QNeighborIsing", ("q",)),
    "glauber": ("Glauber", ()),
    "metropolis": ("Metropolis", ()),
    "ising-field": ("IsingInField", ()),
    "sis": ("SIS", ()),
}
_RULE_HELP = f"Flip rule: {', '.join(RULES)}; or a Python file FILE.py, which is run and must define `rule`."


@dataclass(frozen=True)
class RuleOptions:
    rule: Annotated[str, option("--rule", "NAME", _RULE_HELP)] = "qvoter"
    q: Annotated[int | None, option("--q", None, "Neighbours in the panel.")] = None
    threshold: Annotated[
        int | None, option("--threshold", None, "For --rule threshold: panel members who must disagree.")
    ] = None
    q_anti: Annotated[
        int | None, option("--q-anti", None, "For --rule generalized-anticonformity: the opposed panel.")
    ] = None

    def make(self, **instead: Any) -> "Model":
        """Return the model; `instead` overrides options, such as q by a symbol."""
        given = {"q": self.q, "threshold": self.threshold, "q_anti": self.q_anti} | instead
        if self.rule.lower().endswith(".py"):
            refuse_given("to a rule in a file", **given)
            return load_rule(Path(self.rule))
        if self.rule not in RULES:
            raise InputError(
                f"rule must be a file FILE.py or one of {', '.join(RULES)}; not {self.rule!r}", "rule"
            )
        class_name, needed = RULES[self.rule]
        for name in needed:
            if given[name] is None:
                raise InputError(f"the rule {self.rule} needs --{name.replace('_', '-')}", name)
        refuse_given(
            f"to the rule {self.rule}", **{name: given[name] for name in given if name not in needed}
        )
        import pairapprox

        return getattr(pairapprox, class_name)(*(given[name] for name in needed))


Assignments = Annotated[
    list[str] | None,
    option("--set", "NAME=VALUE", "Another parameter of the rule, like --p. May be repeated."),
]


@dataclass(frozen=True)
class ValueOptions:
    p: Annotated[
        str | None, option("--p", "VALUE", "Noise. In a simulation also a list: a,b,c or start:stop:count.")
    ] = None
    temperature: Annotated[
        str | None, option("--temperature", "VALUE", "Another name for --p, for the Ising rules.")
    ] = None
    set: Assignments = None

    def lists(self, rule: "Model", free: Collection[str] = ()) -> dict[str, list[float]]:
        """Return the checked values by name, the noise as p. Only the `free` parameters may lack one."""
        from montecarlo.parameters import dimension

        if self.temperature is not None and self.p is not None:
            raise InputError("it is another name for --p; give only one of them", "temperature")
        if self.temperature is not None and "T" not in rule.parameter_names:
            raise InputError(
                f"it does not apply to the rule {rule.name}, which has no temperature", "temperature"
            )
        texts = [("p", "p", self.p), ("temperature", "T", self.temperature)]
        texts += [("set", *item) for item in parse_assignments("set", self.set or [], "h=0.1").items()]
        lists: dict[str, list[float]] = {}
        for flag, name, text in (one for one in texts if one[2] is not None):
            try:
                if dimension(rule, name) in lists:
                    raise InputError(f"{name} is given twice; give it once")
                numbers = parse_list(name, text or "")
                lists[dimension(rule, name)] = [
                    one for number in numbers for one in rule.check_values({name: number}).values()
                ]
            except InputError as error:
                raise InputError(str(error), flag) from None
        known = {dimension(rule, name) for name in (*lists, *free, *rule.defaults)}
        for name in (dimension(rule, name) for name in rule.parameter_names):
            if name not in known and name == "p":
                raise InputError("give the noise, such as --p 0.1", "p")
            if name not in known:
                raise InputError(
                    f"the rule {rule.name} needs a value for {name}, such as --set {name}=0.1", "set"
                )
        return lists

    def single(self, rule: "Model", free: Collection[str] = ()) -> dict[str, float]:
        """Return one value for each parameter that was given, none of which may be `free`."""
        from montecarlo.parameters import dimension

        return single_values(self.lists(rule, free), [dimension(rule, name) for name in free])


def single_values(lists: dict[str, list[float]], varied: Collection[str] = ()) -> dict[str, float]:
    for name, values in lists.items():
        flag = name if name in ("p", "r") else "set"
        if name in varied:
            raise InputError(f"{name} is varied here, so it takes no value; leave it out", flag)
        if len(values) > 1:
            raise InputError(f"give one value of {name}, not {len(values)}", flag)
    return {name: values[0] for name, values in lists.items()}
