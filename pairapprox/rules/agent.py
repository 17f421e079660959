"""One kind of agent, in the general terms of `montecarlo.moves`: a probability for each of its moves."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.moves import Move
from pairapprox.rules.model import SYMBOLIC_Q, Model
from pairapprox.rules.vectorize import vectorized
from pairapprox.symbols import k, q, x

ROUNDING = 1e-12
PROBED_DEGREES = 64  # no rule is known that is undefined on more links than this, but defined beyond
PROBED_VALUE = 0.37  # of a parameter without a default; no rate is singular there by design

Self = TypeVar("Self", bound="Agent[Any]")
Rates = NDArray[np.float64]


def count_symbols(move: Move) -> tuple[sympy.Symbol, ...]:
    """Return the symbols of a move's counts: x if there is one, or else x0, x1 and so on."""
    return (x,) if len(move.counts) == 1 else sympy.symbols(f"x:{len(move.counts)}")


class Agent(Model[Self]):
    """A model in which all nodes are of one kind. A subclass gives `move_expressions` for the `moves`."""

    fixed_state: int | None = None  # of a zealot
    _min_degree: int | None = None

    @abstractmethod
    def move_expressions(self, too_few_links: bool = False) -> list[sympy.Expr]:
        """Return the probability of each of the `moves` in one update, in its counts, k and the parameters.

        Parameters
        ----------
        too_few_links : bool, default False
            Whether the node has fewer than `min_degree` links.

        Returns
        -------
        list of sympy.Expr

        Examples
        --------
        >>> from pairapprox import SIS
        >>> SIS().move_expressions()
        [mu, beta*x/k]
        """

    @property
    def kinds(self: Self) -> dict[str, Self]:
        """The one kind of agent, "all"."""
        return {"all": self}

    @property
    def share_expressions(self) -> list[sympy.Expr]:
        """The share of the one kind, 1."""
        return [sympy.S.One]

    @cached_property
    def responds(self) -> bool:
        """Whether any move depends on the neighbours."""
        moves = zip(self.moves, self.move_expressions(), strict=True)
        return any(rate.has(*count_symbols(move)) for move, rate in moves)

    @cached_property
    def min_degree(self) -> int:
        """The fewest links with which a node follows the rule."""
        if self._min_degree is not None:
            return self._min_degree
        values = [self.defaults.get(name, PROBED_VALUE) for name in self.parameter_names]
        undefined = [
            degree
            for degree in range(PROBED_DEGREES)
            if not all(np.isfinite(table).all() for table in self._tables(degree, values))
        ]
        # Any other failure than at the lowest degrees is left to `move_rates`, which names the place.
        only_lowest = undefined == list(range(len(undefined))) and len(undefined) < PROBED_DEGREES
        return len(undefined) if only_lowest else 0

    def check_numeric(self) -> None:
        """Refuse a rule whose q is a symbol.

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> QVoter(4).check_numeric()
        """
        if self._holds_q:
            raise InputError(SYMBOLIC_Q, "q")

    @cached_property
    def _holds_q(self) -> bool:
        return any(rate.has(q) for rate in self.move_expressions())

    def move_rates(self, degree: int, values: Mapping[str, float]) -> list[Rates]:
        """Return the probabilities of the moves, or refuse them if one lies outside [0, 1].

        Parameters
        ----------
        degree : int
            The node's links.
        values : dict
            The value of every parameter, as from `values`.

        Returns
        -------
        list of numpy.ndarray
            For each of the `moves`, with an axis from 0 to `degree` for each of its counts.

        Examples
        --------
        >>> from pairapprox import SIS
        >>> SIS().move_rates(1, {"beta": 0.5, "mu": 0.2})
        [array([0.2, 0.2]), array([0. , 0.5])]
        """
        numbers = [values[name] for name in self.parameter_names]
        tables = self._tables(degree, numbers, too_few_links=degree < self.min_degree)
        for move, table in zip(self.moves, tables, strict=True):
            if not (inside := abs(table - 0.5) <= 0.5 + ROUNDING).all():
                counts = np.unravel_index(inside.argmin(), table.shape)
                where = [f"{name}={count}" for name, count in zip(count_symbols(move), counts, strict=True)]
                where += [f"k={degree}", *self._describe(move)]
                where += [f"{name}={values[name]:g}" for name in self.parameter_names]
                digits = 14 if abs(table[counts] - 1) < 1e-4 else 6
                raise InputError(
                    f"the rule gives the rate {table[counts]:.{digits}g} at {', '.join(where)}; "
                    "a flip probability must lie between 0 and 1",
                    "rule",
                )
        return [table.clip(0, 1) for table in tables]

    def _describe(self, move: Move) -> list[str]:
        """What tells a move from the others, in a message."""
        return [f"{self.states[move.source]} to {self.states[move.target]}"]

    def _tables(self, degree: int, values: Sequence[float], too_few_links: bool = False) -> list[Rates]:
        functions = self._few_links_function if too_few_links else self._rate_function
        arguments = np.float64(degree), *map(np.float64, values)
        known: dict[object, Rates] = {}  # a symmetric rule has the same function for both of its moves
        with np.errstate(all="ignore"):
            for move, function in zip(self.moves, functions, strict=True):
                if function not in known:
                    counts = np.indices([degree + 1] * len(move.counts), float)
                    known[function] = np.full(counts.shape[1:], function(*counts, *arguments)[0], float)
        return [known[function] for function in functions]

    def _compile(self, rates: list[sympy.Expr]) -> list[Callable[..., Any]]:
        self.check_numeric()
        others = [k, *map(sympy.Symbol, self.parameter_names)]
        forms = list(zip(map(count_symbols, self.moves), rates, strict=True))
        compiled = {form: vectorized([*form[0], *others], [form[1]]) for form in dict.fromkeys(forms)}
        return [compiled[form] for form in forms]

    @cached_property
    def _rate_function(self) -> list[Callable[..., Any]]:
        return self._compile(self.move_expressions())

    @cached_property
    def _few_links_function(self) -> list[Callable[..., Any]]:
        return self._compile(self.move_expressions(too_few_links=True))
