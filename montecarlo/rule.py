"""What the simulation needs to know of a model.

A *model* gives each node one of its *kinds* for good, and each kind has a table of flip probabilities. Both
the tables and the kinds' shares of the nodes depend on the *values* of the model's named parameters. A
`FlipRule` is the simplest way to write one: a single kind, no preferred spin, and the noise as its parameter.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError

Values = float | Mapping[str, float]  # the parameters by name; a plain number is the noise


class FlipRule(Protocol):
    """A picklable rule f(x|k): the probability that a node with k links, x of them active, flips."""

    @property
    def identity(self) -> dict[str, str | int | float]:
        """Plain values, `name` among them, that are equal only for equal rules. Stored with results."""

    @property
    def min_degree(self) -> int:
        """Nodes with fewer links than this cannot follow the rule."""

    @property
    def unanimous_panel(self) -> int | None:
        """q for the q-voter rule with independence, which has kernels of its own; otherwise None."""

    def check_noise(self, p: float) -> float:
        """Return p, or raise InputError if the rule is not defined there."""

    def rates(self, degree: int, p: float) -> NDArray[np.float64]:
        """Return f(x|degree) for x = 0…degree, each in [0, 1]. Below `min_degree`: the noise alone."""


class Kind(Protocol):
    """The rule that one kind of agent follows. `values` holds every parameter of the whole model."""

    @property
    def min_degree(self) -> int:
        """Nodes with fewer links than this cannot follow the rule."""

    @property
    def fixed_spin(self) -> int | None:
        """+1 or −1 for a zealot, which starts with that spin and never flips; otherwise None."""

    @property
    def panel_size(self) -> int | None:
        """q if the rate is conform × P(q links drawn without repetition are all active) + independent."""

    @property
    def unanimous_panel(self) -> int | None:
        """q for the q-voter rule with independence; otherwise None."""

    def spin_rates(self, degree: int, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return the flip probabilities at x = 0…degree: a row for an up spin, then one for a down spin."""

    def panel_rates(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return (conform, independent) for an up spin, then for a down spin. Needs a `panel_size`."""


class AgentModel(Protocol):
    """A picklable two-state model: kinds of agents, their shares, and named parameters."""

    @property
    def identity(self) -> dict[str, str | int | float]:
        """Plain values, `name` among them, equal only for equal models. It holds no parameter's value."""

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The noise first, if there is one."""

    @property
    def noise(self) -> Any:
        """Something whose `str` is the name of the noise, p or T; None for a model without one."""

    @property
    def symmetric(self) -> bool:
        """Whether reversing all spins, and swapping mirror kinds, leaves the model as it is."""

    @property
    def kinds(self) -> Mapping[str, Kind]:
        """The kinds by name. A plain rule has the one kind "all"."""

    @property
    def min_degree(self) -> int:
        """The largest of the kinds'."""

    def values(self, **given: float) -> dict[str, float]:
        """Return every parameter's value, defaults filled in, or raise InputError. `p` may stand for T."""

    def shares(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return each kind's share of the nodes."""


@dataclass(frozen=True)
class _FlipRuleModel:
    """A `FlipRule` as an `AgentModel`, and as that model's only `Kind`."""

    rule: FlipRule
    symmetric = True
    fixed_spin = None

    @property
    def identity(self) -> dict[str, str | int | float]:
        return self.rule.identity

    @property
    def noise(self) -> str:
        return str(getattr(self.rule, "noise", "p"))

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return (self.noise,)

    @property
    def kinds(self) -> dict[str, Kind]:
        return {"all": self}

    @property
    def min_degree(self) -> int:
        return self.rule.min_degree

    @property
    def unanimous_panel(self) -> int | None:
        return self.rule.unanimous_panel

    @property
    def panel_size(self) -> int | None:
        return self.rule.unanimous_panel

    def values(self, **given: float) -> dict[str, float]:
        if unknown := sorted(given.keys() - {"p", self.noise}):
            raise InputError(f"the rule has no parameter {unknown[0]}, only {self.noise}", unknown[0])
        if len(given) != 1:
            raise InputError(f"give one value for {self.noise}", "p")
        return {self.noise: float(self.rule.check_noise(*given.values()))}

    def shares(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        return np.ones(1)

    def spin_rates(self, degree: int, values: Mapping[str, float]) -> NDArray[np.float64]:
        return np.array([self.rule.rates(degree, values[self.noise])] * 2)

    def panel_rates(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        p = values[self.noise]
        return np.array([[1 - p, p / 2]] * 2)


def as_model(rule: FlipRule | AgentModel) -> AgentModel:
    """Return a model as it is, and a `FlipRule` as a model with one kind and one parameter."""
    if not isinstance(rule, type):
        if hasattr(rule, "kinds") and hasattr(rule, "parameter_names"):
            return cast(AgentModel, rule)
        if hasattr(rule, "rates"):
            return _FlipRuleModel(cast(FlipRule, rule))
    raise InputError(f"rule must be a flip rule such as QVoter(q=4), not {rule!r}", "rule")


def stored_identity(model: AgentModel, attrs: Mapping[Any, Any]) -> dict[str, str | int | float]:
    """Return the model's identity; in the form of an earlier release, if a run's attributes hold that."""
    earlier = getattr(model, "_earlier_identity", model.identity)
    changed = {name: value for name, value in earlier.items() if value != model.identity[name]}
    if all(value in (attrs.get(name), attrs.get(f"rule_{name}")) for name, value in changed.items()):
        return earlier
    return model.identity


def parameter_values(model: AgentModel, given: Values) -> dict[str, float]:
    """Return the checked value of every parameter, from some of them by name or from the noise alone."""
    if isinstance(given, Mapping):
        return model.values(**given)
    if model.noise is None:
        names = ", ".join(model.parameter_names) or "it has none"
        raise InputError(f"the model has no noise p or T; give its parameters by name ({names})", "p")
    return model.values(p=given)
