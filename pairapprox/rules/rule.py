"""A flip rule: one SymPy expression, from which every closure and the simulation follow."""

import numbers
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from montecarlo.errors import InputError, check_integer, check_number
from montecarlo.moves import SPINS, Move
from pairapprox.rules.agent import Agent
from pairapprox.rules.averages import average_terms
from pairapprox.rules.fingerprint import fingerprint, implementations, listed_constants
from pairapprox.rules.model import plain_symbols
from pairapprox.symbols import k, p, q, s, x

_STEPS = (Relational, sympy.sign, sympy.Heaviside, sympy.floor, sympy.ceiling)


@lru_cache(maxsize=1024)
def at_spin(rate: sympy.Expr, spin: int) -> sympy.Expr:
    """Return the rate of a node with this spin."""
    return rate.xreplace({s: sympy.Integer(spin)})


class Rule(Agent["Rule"]):
    """The probability that a node flips when it is updated, which every node follows.

    Parameters
    ----------
    rate : sympy.Expr or float
        The probability, in the symbols of `pairapprox.symbols`: the node has the spin s (+1 or −1) and k
        links, of which x are active. Every other symbol is a parameter. The noise is a probability p or a
        temperature T, if the rate holds one.
    name : str, default "custom"
        The name in titles and stored results.
    min_degree : int, optional
        Nodes with fewer links flip at `noise_rate`. By default, the degree from which `rate` is defined.
    defaults : dict, optional
        The values of parameters, by name, that hold unless others are given.

    Examples
    --------
    >>> from pairapprox.symbols import k, p, x
    >>> Rule((1 - p) * (x / k) ** 2 + p / 2).rates(degree=2, p=0.5)
    array([0.25 , 0.375, 0.75 ])
    """

    fixed_spin: int | None = None  # of a zealot

    def __init__(
        self,
        rate: sympy.Expr | float,
        *,
        name: str = "custom",
        min_degree: int | None = None,
        defaults: Mapping[Any, float] | None = None,
    ) -> None:
        if isinstance(rate, numbers.Real) and not isinstance(rate, bool):
            rate = sympy.Rational(repr(check_number("rate", rate, 0, 1)))  # exact, for the closed forms
        if not isinstance(rate, sympy.Expr):
            raise InputError(
                f"a rate must be a SymPy expression in pairapprox.symbols such as x, k and p, not {rate!r}",
                "rate",
            )
        if undefined := [call.func for call in rate.atoms(AppliedUndef) if not hasattr(call.func, "_imp_")]:
            raise InputError(f"the rate holds the function {undefined[0]}, which has no definition", "rate")
        self.rate, self.name = plain_symbols(rate), name
        self._declare((symbol.name for symbol in self.rate.free_symbols - {x, k, s, q}), defaults, "rate")
        self._min_degree = None if min_degree is None else check_integer("min_degree", min_degree, low=0)

    def move_expressions(self, too_few_links: bool = False) -> list[sympy.Expr]:
        return [at_spin(self.noise_rate if too_few_links else self.rate, spin) for spin in SPINS]

    def _describe(self, move: Move) -> list[str]:
        return [f"s={SPINS[move.source]}"] if self.rate.has(s) else []

    @property
    def parameters(self) -> dict[str, str | int]:
        """The settings that tell this rule from others of its name."""
        return {"rate": str(self.rate), "min_degree": self.min_degree, **self._implementation}

    @cached_property
    def _implementation(self) -> dict[str, str | int]:
        if not implementations(self.rate):
            return {}
        return {"implementation": fingerprint(self.rate, self._table, len(self.parameter_names))}

    @cached_property
    def _earlier_identity(self) -> dict[str, str | int | float]:
        if "implementation" not in self.identity:
            return self.identity
        digest = fingerprint(self.rate, self._table, len(self.parameter_names), listed_constants)
        return self.identity | {"implementation": digest}

    @cached_property
    def noise_rate(self) -> sympy.Expr:
        """The flip probability of a node that has too few links to follow the rule.

        It is p/2, or 1/2 at any temperature, if the rate holds the noise but no spin and no other parameter.
        Otherwise it is the rate of a node with `min_degree` links, none of them active.
        """
        if self.noise is not None and len(self.parameter_names) == 1 and not self.rate.has(s):
            return p / 2 if self.noise == p else sympy.S.Half
        return self.rate.subs({k: max(self.min_degree, 1)}).subs({x: 0})

    @property
    def steps(self) -> list[sympy.Basic]:
        """The conditions and step functions through which the rate jumps as x changes."""
        return [part for part in self.rate.atoms(*_STEPS) if part.has(x)]

    def rates(
        self, degree: int, p: float | None = None, spin: int = 1, **values: float
    ) -> NDArray[np.float64]:
        """Return the flip probabilities of a node with 0, 1, …, `degree` active links.

        Parameters
        ----------
        degree : int
            The node's links.
        p : float, optional
            The noise: a probability, or the temperature in units of the coupling.
        spin : {1, -1}, default 1
            The node's own spin.
        **values : float
            The other parameters.

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> from pairapprox import SIS
        >>> SIS().rates(2, spin=-1, beta=0.5, mu=0.2)
        array([0.  , 0.25, 0.5 ])
        """
        if spin not in SPINS:
            raise InputError(f"spin must be 1 or -1, not {spin!r}", "spin")
        return self.spin_rates(degree, self.values(p=p, **values))[SPINS.index(spin)]

    def spin_rates(self, degree: int, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return the flip probabilities of both spins, or refuse them if one lies outside [0, 1].

        Parameters
        ----------
        degree : int
            The node's links.
        values : dict
            The value of every parameter, as from `values`.

        Returns
        -------
        numpy.ndarray
            A row for an up spin and one for a down spin, with a column for each number of active links.

        Examples
        --------
        >>> from pairapprox import SIS
        >>> SIS().spin_rates(1, {"beta": 0.5, "mu": 0.2})
        array([[0.2, 0.2],
               [0. , 0.5]])
        """
        return np.array(self.move_rates(degree, values))

    def _table(
        self, degree: int, values: Sequence[float], too_few_links: bool = False
    ) -> NDArray[np.float64]:
        return np.array(self._tables(degree, values, too_few_links))

    @cached_property
    def _panel(self) -> tuple[int, list[sympy.Expr]] | None:
        """The size of the panel, and the weights of conformity and independence for each spin in turn."""
        size, weights = self.min_degree, []
        for spin in SPINS:
            terms = average_terms(at_spin(self.rate, spin))
            found = {(term.active, term.inactive): term.weight for term in terms or ()}
            weights += [found.pop(powers, sympy.S.Zero) for powers in ((size, 0), (0, 0))]
            alone = sympy.expand(weights[-1] - at_spin(self.noise_rate, spin)) == 0
            if terms is None or found or not size or not alone:
                return None
        return None if any(weight.has(k) for weight in weights) else (size, weights)

    @property
    def panel_size(self) -> int | None:
        """The q of a rate a·panel(q, q) + b, with a and b free of x and k; None for any other rate."""
        return None if self._panel is None else self._panel[0]

    def panel_rates(self, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return a and b of a rate a·panel(q, q) + b, for which the simulation has a faster kernel.

        Parameters
        ----------
        values : dict
            The value of every parameter, as from `values`.

        Returns
        -------
        numpy.ndarray
            The row (a, b) of an up spin, then that of a down spin.

        Examples
        --------
        >>> from pairapprox import MassMediaQVoter
        >>> MassMediaQVoter(4).panel_rates({"p": 0.5, "h": 0.5})
        array([[0.5  , 0.125],
               [0.5  , 0.375]])
        """
        if self.panel_size is None:
            raise InputError(f"the rule {self.name} is not that of a unanimous panel", "rule")
        alone, persuaded = self.spin_rates(self.panel_size, values)[:, [0, -1]].T
        return np.column_stack([persuaded - alone, alone])

    def __repr__(self) -> str:
        if "rate" not in self.parameters:
            settings = ", ".join(f"{key}={value}" for key, value in self.parameters.items())
            return f"{type(self).__name__}({settings})"
        return (
            f"Rule({self.rate}, name={self.name!r}{f', defaults={self.defaults}' if self.defaults else ''})"
        )

    def _repr_latex_(self) -> str:
        return rf"$f(x \mid k) = {sympy.latex(self.rate)}$"
