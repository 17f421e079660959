"""What the simulation needs to know of a model.

A *model* has *states*, and gives each node one of its *kinds* for good. Each kind has moves between the
states, and tables of their probabilities. Both the tables and the kinds' shares of the nodes depend on the
*values* of the model's named parameters.

A two-state model may be written more briefly, with a `SpinKind` for each kind or as a single `FlipRule`.
`as_model`, `states_of` and `general_kinds` put those into the general form, which is all that engines read.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.moves import FLIPS, SPINS, Move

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

    min_degree: int  # nodes with fewer links than this cannot follow the rule
    fixed_state: int | None  # of a zealot, which starts in that state and never moves
    moves: Sequence[Move]

    def move_rates(self, degree: int, values: Mapping[str, float]) -> list[NDArray[np.float64]]:
        """Return each move's probability in one update, with an axis 0…degree for each of its counts.

        Every entry lies in [0, 1]. The kind itself must see to it that the moves from one state add up to at
        most 1, in every neighbourhood that can occur.
        """


class SpinKind(Protocol):
    """A kind with two states, whose rates depend only on its active links."""

    min_degree: int
    fixed_spin: int | None  # +1 or −1 for a zealot
    # q if the rate is conform × P(q links drawn without repetition are all active) + independent.
    panel_size: int | None
    unanimous_panel: int | None  # q for the q-voter rule with independence

    def spin_rates(self, degree: int, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return the flip probabilities at x = 0…degree: a row for an up spin, then one for a down spin."""

    def panel_rates(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return (conform, independent) for an up spin, then for a down spin. Needs a `panel_size`."""


class AgentModel(Protocol):
    """A picklable model: kinds of agents, their shares, and named parameters.

    Unless its kinds are `SpinKind`s it also has `states`, a sequence of their names.
    """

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
    def kinds(self) -> Mapping[str, Any]:
        """Each `Kind` or `SpinKind` by name. A plain rule has the one kind "all"."""

    @property
    def min_degree(self) -> int:
        """The largest of the kinds'."""

    def values(self, **given: float) -> dict[str, float]:
        """Return every parameter's value, defaults filled in, or raise InputError. `p` may stand for T."""

    def shares(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return each kind's share of the nodes."""


class _FlipRuleModel:
    """A `FlipRule` as an `AgentModel`, and as that model's only `SpinKind`."""

    symmetric = True
    fixed_spin: int | None = None

    def __init__(self, rule: FlipRule) -> None:
        self.rule, self.min_degree = rule, rule.min_degree
        self.panel_size = self.unanimous_panel = rule.unanimous_panel
        self.noise = str(getattr(rule, "noise", "p"))
        self.parameter_names = (self.noise,)

    @property
    def identity(self) -> dict[str, str | int | float]:
        return self.rule.identity

    @property
    def kinds(self) -> dict[str, SpinKind]:
        return {"all": self}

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


class _FlippingKind(Kind):
    """A `SpinKind` in the general form."""

    moves = FLIPS

    def __init__(self, kind: SpinKind) -> None:
        self._kind, self.min_degree = kind, kind.min_degree
        self.fixed_state = SPINS.index(kind.fixed_spin) if kind.fixed_spin else None

    def move_rates(self, degree: int, values: Mapping[str, float]) -> list[NDArray[np.float64]]:
        return list(self._kind.spin_rates(degree, values))


def general_kinds(model: AgentModel) -> list[Kind]:
    """Return the model's kinds, each with its moves."""
    return [_FlippingKind(kind) if hasattr(kind, "spin_rates") else kind for kind in model.kinds.values()]


def states_of(model: AgentModel) -> Sequence[Hashable]:
    """Return the names of the model's states. Those of a `SpinKind` are its spins."""
    has_spins = any(hasattr(kind, "spin_rates") for kind in model.kinds.values())
    return SPINS if has_spins else cast(Any, model).states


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
