"""The general model: states, the moves between them, kinds of agents, and named parameters."""

import keyword
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any, Generic, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_number
from montecarlo.moves import FLIPS, SPINS, Move
from pairapprox.rules.fingerprint import DEGREES, trial_values
from pairapprox.symbols import T, p, q, s

SHARE_ROUNDING = 1e-9
# The graph's parameters, and the arguments and keys beside which a parameter's name stands.
RESERVED = {
    "r", "n", "k", "x", "s", "q", "m", "theta", "mixing", "r_between", "active", "stable", "kind",
    "criticality", "continuous", "polarization", "variance", "vary", "plane", "start", "time", "times",
    "degree", "spin", "parameters", "self", "values", "variables", "as_dict", "nodes", "axes", "theory",
    "rule", "digits", "element", "line", "graph", "miss", "shown",
}  # fmt: skip
SYMBOLIC_Q = (
    "the symbol q is the size of a panel, which serves equations and closed forms only; numbers need a "
    "value for q in the rate itself, or a parameter of another name"
)

Kind = TypeVar("Kind", bound="Model")


def plain_symbols(expression: sympy.Expr) -> sympy.Expr:
    """Return the expression with symbols that are told apart by name alone, whatever their assumptions."""
    return expression.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in expression.free_symbols})


def _why_not(name: str) -> str:
    return "which results or arguments use" if name in RESERVED else "which cannot be given as a keyword"


class Model(ABC, Generic[Kind]):
    """A model, such as one `Rule` for all nodes or a `Mixture` of rules.

    Attributes
    ----------
    name : str
        The name under which results are stored.
    parameter_names : tuple of str
        The model's parameters, with the noise first.
    defaults : dict
        The values of the parameters that need not be given.
    noise : sympy.Symbol or None
        p if the model holds it, else T if it holds that.
    states, state_values, moves : tuple
        The states' names; the number that each adds to m; and the changes between them, each with the counts
        of links that it depends on.
    """

    name: str
    states: tuple[str, ...] = ("up", "down")
    state_values: tuple[float, ...] = SPINS
    moves: tuple[Move, ...] = FLIPS

    def _declare(self, names: Iterable[str], defaults: Mapping[Any, float] | None, argument: str) -> None:
        ordered = sorted(set(names), key=lambda name: (name != "p", name != "T", name))
        for name in ordered:
            if name in RESERVED or not name.isidentifier() or keyword.iskeyword(name) or name[0] == "_":
                raise InputError(
                    f"a parameter cannot be called {name}, {_why_not(name)}; rename it", argument
                )
        self.parameter_names = tuple(ordered)
        self.noise: Any = p if "p" in ordered else T if "T" in ordered else None
        if not isinstance(defaults, Mapping | None):
            raise InputError(f'defaults must be a dict such as {{"h": 0.0}}, not {defaults!r}', "defaults")
        self.defaults = self.check_values({str(name): value for name, value in (defaults or {}).items()})

    @property
    @abstractmethod
    def kinds(self) -> dict[str, Kind]:
        """The rule of each kind of agent, by its name. A single rule has the one kind "all"."""

    @property
    @abstractmethod
    def share_expressions(self) -> list[sympy.Expr]:
        """Each kind's share of the nodes, as a SymPy expression in the parameters."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, str | int]:
        """The settings that tell this model from others of its name, such as q."""

    @property
    @abstractmethod
    def min_degree(self) -> int:
        """The fewest links with which every node follows its rule."""

    @property
    def identity(self) -> dict[str, str | int | float]:
        """The name and the settings, which are stored with results."""
        return {"name": self.name, **self.parameters}

    @property
    def _earlier_identity(self) -> dict[str, str | int | float]:
        """The identity that earlier releases stored under this version of Python."""
        return self.identity

    @property
    def unanimous_panel(self) -> int | None:
        """The size of the panel if this is the q-voter with independence, and otherwise None."""
        return None

    def check_noise(self, p: float) -> float:
        """Return the noise as a float, or refuse it.

        Parameters
        ----------
        p : float
            A probability from 0 to 1, or a temperature above 0 in units of the coupling.

        Returns
        -------
        float

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> QVoter(4).check_noise(1)
        1.0
        """
        if self.noise is None:
            raise InputError(self._unknown("p"), "p")
        if self.noise != T:
            return check_number("p", p, 0, 1)
        if check_number("p", p) <= 0:
            raise InputError(f"the temperature must be above 0, not {p}", "p")
        return float(p)

    def _unknown(self, name: str) -> str:
        if name == "q" and any(rule.rate.has(q) for rule in self.kinds.values()):  # type: ignore[attr-defined]
            return SYMBOLIC_Q
        known = ", ".join(self.parameter_names)
        return f"the rule {self.name} has no parameter {name}; " + (
            f"it has {known}" if known else "it has none"
        )

    def check_values(self, given: Mapping[str, Any]) -> dict[str, float]:
        """Return some parameters' values as floats, under their own names, or refuse them.

        Parameters
        ----------
        given : dict
            Values by name. None counts as not given, and `p` stands for T in a model without p.

        Returns
        -------
        dict

        Examples
        --------
        >>> from pairapprox import Glauber
        >>> Glauber().check_values({"p": 2})
        {'T': 2.0}
        """
        checked: dict[str, float] = {}
        for written, value in given.items():
            if value is None:
                continue
            name = "T" if written == "p" and self.noise == T else written
            if name not in self.parameter_names:
                raise InputError(self._unknown(name), written)
            if name in checked:
                raise InputError("p is another name for T here; give only one of them", "p")
            checked[name] = self.check_noise(value) if name == str(self.noise) else check_number(name, value)
            if name == "T" and checked[name] <= 0:
                raise InputError(f"the temperature must be above 0, not {value}", written)
        return checked

    def values(self, **given: float | None) -> dict[str, float]:
        """Return the value of every parameter.

        Parameters
        ----------
        **given : float
            Values by name. The others take their defaults.

        Returns
        -------
        dict
            In the order of `parameter_names`.

        Raises
        ------
        InputError
            If a parameter is unknown, unset or out of range, or if the kinds' shares do not sum to 1.

        Examples
        --------
        >>> from pairapprox import MassMediaQVoter
        >>> MassMediaQVoter(4).values(p=0.1)
        {'p': 0.1, 'h': 0.0}
        """
        known = self.defaults | self.check_values(given)
        if unset := [name for name in self.parameter_names if name not in known]:
            culprit = "p" if unset[0] == str(self.noise) else unset[0]
            raise InputError(f"the rule {self.name} needs a value for {' and '.join(unset)}", culprit)
        values = {name: known[name] for name in self.parameter_names}
        self.shares(values)
        return values

    def shares(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return each kind's share of the nodes.

        Parameters
        ----------
        values : dict
            The parameters' values, by name.

        Returns
        -------
        numpy.ndarray
            In the order of `kinds`.

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> QVoter(4).shares({"p": 0.1})
        array([1.])
        """
        if self.share_expressions == [1]:
            return np.ones(1)
        held = sorted({symbol.name for share in self.share_expressions for symbol in share.free_symbols})
        numbers = {sympy.Symbol(name): sympy.Float(values[name]) for name in held}
        shares = np.array([complex(share.xreplace(numbers)) for share in self.share_expressions])
        if (
            not (abs(shares - 0.5) <= 0.5 + SHARE_ROUNDING).all()
            or not abs(shares.sum() - 1) < SHARE_ROUNDING
        ):
            listed = ", ".join(f"{name} {one.real:g}" for name, one in zip(self.kinds, shares, strict=True))
            where = "".join(f" at {name} = {values[name]:g}" for name in held)
            raise InputError(
                f"the kinds' shares must lie between 0 and 1 and sum to 1, but{where} they are: {listed}",
                held[0] if held else "kinds",
            )
        return shares.real.clip(0, 1)

    @cached_property
    def symmetric(self) -> bool:
        """Whether reversing all spins leaves the model as it is, whatever its parameters' values."""
        return mirror_kinds(self, {}) is not None

    def __getstate__(self) -> dict[str, Any]:
        # Workers on a cluster rebuild the generated functions, which cannot be pickled.
        return {name: value for name, value in vars(self).items() if not name.endswith("_function")}


def mirror_kinds(model: Model, values: Mapping[str, float]) -> list[int] | None:
    """Return, for each kind, the one that it becomes when all spins are reversed; None without that symmetry.

    Parameters that `values` leaves out may have any value.
    """
    numbers = {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}

    def equal(first: sympy.Expr, second: sympy.Expr) -> bool:
        return first == second or sympy.expand((first - second).xreplace(numbers)) == 0

    def mirrored(first: Any, second: Any) -> bool:
        pairs = (first.rate, second.rate), (first.noise_rate, second.noise_rate)
        return first.min_degree == second.min_degree and (
            all(
                equal(one.xreplace({s: spin}), other.xreplace({s: -spin}))
                for one, other in pairs
                for spin in (sympy.S.One, sympy.S.NegativeOne)
            )
            or (not first.rate.has(q) and all(_mirrored_tables(first, second, model.parameter_names, values)))
        )

    rules, shares = list(model.kinds.values()), model.share_expressions
    if not any(rule.rate.has(s) for rule in rules):
        return list(range(len(rules)))
    mirror: dict[int, int] = {}
    for one in range(len(rules)):
        for other in range(one, len(rules)):
            free = one not in mirror and other not in mirror
            if free and equal(shares[one], shares[other]) and mirrored(rules[one], rules[other]):
                mirror[one], mirror[other] = other, one
        if one not in mirror:
            if not equal(shares[one], sympy.S.Zero):
                return None
            mirror[one] = one
    return [mirror[one] for one in range(len(rules))]


def _mirrored_tables(
    first: Any, second: Any, names: Sequence[str], values: Mapping[str, float]
) -> Iterator[bool]:
    """Whether the rates agree at each of many points. SymPy cannot prove every symmetry that a rule has."""
    for trial, degree in product(trial_values(len(names)), DEGREES):
        known = dict(zip(names, trial, strict=True)) | dict(values)
        one, other = (
            rule._table(degree, [known[name] for name in rule.parameter_names], degree < rule.min_degree)
            for rule in (first, second)
        )
        yield np.allclose(one, other[::-1], rtol=1e-14, atol=1e-15, equal_nan=True)
