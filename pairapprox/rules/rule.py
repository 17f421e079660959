"""A flip rule: one SymPy expression, from which every closure and the simulation follow."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.special
import sympy
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_integer, check_number
from pairapprox.symbols import T, k, p, q, x

ROUNDING = 1e-12
PROBED_DEGREES = 64

# SymPy would write these through factorials, which overflow beyond degree 170.
_FUNCTIONS = {
    "binomial": scipy.special.binom,
    "FallingFactorial": lambda n, m: scipy.special.binom(n, m) * scipy.special.factorial(m),
}


def vectorized(
    arguments: list[sympy.Symbol], expression: Any, functions: dict[str, Any] | None = None
) -> Callable[..., Any]:
    modules = [{**_FUNCTIONS, **(functions or {})}, "numpy", "scipy"]
    return sympy.lambdify(arguments, expression, modules=modules, cse=True, docstring_limit=0)


class Rule:
    """The probability `rate` that a node with k links, x of them active, flips when it is updated.

    `rate` is a SymPy expression in x, k and one noise parameter: the probability p or the temperature T.
    Nodes with fewer than `min_degree` links (by default, those where `rate` is undefined) flip by noise
    alone: with probability p/2, or 1/2 at any temperature.

    >>> from pairapprox.symbols import k, p, x
    >>> Rule((1 - p) * (x / k) ** 2 + p / 2).rates(degree=2, p=0.5)
    array([0.25 , 0.375, 0.75 ])
    """

    def __init__(self, rate: sympy.Expr, *, name: str = "custom", min_degree: int | None = None) -> None:
        if not isinstance(rate, sympy.Expr):
            raise InputError(
                f"a rate must be a SymPy expression in pairapprox.symbols x, k and p or T, not {rate!r}",
                "rate",
            )
        known = {symbol.name: symbol for symbol in (x, k, p, T, q)}
        if unknown := sorted({symbol.name for symbol in rate.free_symbols} - set(known)):
            raise InputError(
                f"the rate may hold only x, k and p or T; give {', '.join(unknown)} a value", "rate"
            )
        self.rate = rate.xreplace({symbol: known[symbol.name] for symbol in rate.free_symbols})
        if self.rate.has(p) == self.rate.has(T):
            raise InputError("the rate must depend on one noise parameter: either p or T", "rate")
        self.noise = T if self.rate.has(T) else p
        self.name = name
        self._min_degree = None if min_degree is None else check_integer("min_degree", min_degree, low=0)

    @property
    def parameters(self) -> dict[str, str | int]:
        """What tells this rule from others of its name."""
        return {"rate": str(self.rate), "min_degree": self.min_degree}

    @property
    def identity(self) -> dict[str, str | int | float]:
        return {"name": self.name, **self.parameters}

    @property
    def unanimous_panel(self) -> int | None:
        return None

    @property
    def noise_rate(self) -> sympy.Expr:
        """The flip probability of a node that has too few links to follow the rule."""
        return p / 2 if self.noise == p else sympy.S.Half

    @cached_property
    def min_degree(self) -> int:
        if self._min_degree is not None:
            return self._min_degree
        undefined = [d for d in range(PROBED_DEGREES) if not np.isfinite(self._table(d, 0.37)).all()]
        # A rate that fails at every degree is left to `rates`, which names the x and k.
        return max(undefined) + 1 if 0 < len(undefined) == max(undefined) + 1 < PROBED_DEGREES else 0

    def check_numeric(self) -> None:
        if self.rate.has(q):
            raise InputError("numbers need a value for q; a symbolic q serves for equations only", "q")

    def check_noise(self, p: float) -> float:
        if self.noise != T:
            return check_number("p", p, 0, 1)
        if check_number("p", p) <= 0:
            raise InputError(f"the temperature must be above 0, not {p}", "p")
        return float(p)

    def rates(self, degree: int, p: float) -> NDArray[np.float64]:
        """f(x|degree) for x = 0…degree."""
        p = self.check_noise(p)
        if degree < self.min_degree:
            return np.full(degree + 1, p / 2 if self.noise != T else 0.5)
        table = self._table(degree, p)
        if (wrong := np.flatnonzero(~(abs(table - 0.5) <= 0.5 + ROUNDING))).size:
            raise InputError(
                f"the rule gives the rate {table[wrong[0]]:g} at x={wrong[0]}, k={degree}, "
                f"{self.noise}={p:g}; a flip probability must lie between 0 and 1",
                "rule",
            )
        return table.clip(0, 1)

    def _table(self, degree: int, noise: float) -> NDArray[np.float64]:
        active = np.arange(degree + 1.0)
        with np.errstate(all="ignore"):
            return self._function(active, np.float64(degree), np.float64(noise)) + np.zeros_like(active)

    @cached_property
    def _function(self) -> Callable[..., Any]:
        self.check_numeric()
        return vectorized([x, k, self.noise], self.rate)

    def __getstate__(self) -> dict[str, Any]:
        # Workers on a cluster rebuild the generated function, which cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "_function"}

    def __repr__(self) -> str:
        if "rate" in self.parameters:
            return f"Rule({self.rate}, name={self.name!r})"
        return (
            f"{type(self).__name__}({', '.join(f'{key}={value}' for key, value in self.parameters.items())})"
        )

    def _repr_latex_(self) -> str:
        return rf"$f(x \mid k) = {sympy.latex(self.rate)}$"
