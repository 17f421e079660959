"""SymPy expressions as functions of NumPy arrays, written so that high powers and large degrees fit."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.special
import sympy

LONGEST_INTEGER = 2**63 - 1
FLOAT_DIGITS = 20  # more than a double holds, so that nothing is lost before that is rounded
FIRST_FROM_GAMMA = 20
SAFE_POWER = 32  # of the largest degree, 10⁹, in a double


class Ratio(sympy.Function):
    """a / b, which SymPy does not take apart under a power."""


def _binomial(n: Any, m: Any) -> Any:
    """SciPy multiplies small ones out, but takes the others from log Γ, which loses digits at a large n."""
    if isinstance(m, int) and m >= FIRST_FROM_GAMMA:
        steps = np.arange(m)
        return np.prod((np.asarray(n)[..., None] - steps) / (steps + 1), axis=-1) + 0.0  # no −0
    return scipy.special.binom(n, m)


_FUNCTIONS = {
    # SymPy would write these two through factorials, which overflow beyond degree 170.
    "binomial": _binomial,
    "FallingFactorial": lambda n, m: _binomial(n, m) * scipy.special.factorial(m),
    "Ratio": np.divide,
}


def vectorized(
    arguments: list[sympy.Symbol], expressions: list[Any], functions: dict[str, Any] | None = None
) -> Callable[..., Any]:
    """Return the expressions as one function of NumPy arrays."""
    return _vectorized(tuple(arguments), tuple(expressions), tuple((functions or {}).items()))


@lru_cache(maxsize=256)
def _vectorized(
    arguments: tuple[Any, ...], expressions: tuple[Any, ...], functions: tuple[Any, ...]
) -> Callable[..., Any]:
    modules = [_FUNCTIONS | dict(functions), "numpy", "scipy"]
    # A parameter may have the name of a function, such as gamma.
    plain = {argument: sympy.Symbol(f"_{index}") for index, argument in enumerate(arguments)}
    safe = [_without_long_integers(_with_ratios(sympy.S(expression))) for expression in expressions]
    renamed = [expression.xreplace(plain) for expression in safe]
    return sympy.lambdify(list(plain.values()), renamed, modules=modules, cse=True, docstring_limit=0)


def _without_long_integers(expression: sympy.Expr) -> sympy.Expr:
    """NumPy takes an integer beyond 64 bits for an object, of which it knows no logarithm or root."""
    long = [one for one in expression.atoms(sympy.Rational) if max(abs(one.p), one.q) > LONGEST_INTEGER]
    return expression.xreplace({one: sympy.Float(one, FLOAT_DIGITS) for one in long}) if long else expression


def _with_ratios(expression: sympy.Expr) -> sympy.Expr:
    """SymPy keeps (x/k)ⁿ as xⁿ/kⁿ, which is ∞/∞ for a large n."""
    high = {one for one in expression.atoms(sympy.Pow) if one.exp.is_Integer and one.exp < -SAFE_POWER}

    def regrouped(product: sympy.Expr) -> sympy.Expr:
        powers = product.as_powers_dict()
        ratios = []
        for below in (factor.base for factor in product.args if factor in high):
            for above in [base for base, power in powers.items() if power.is_Integer and power > 1]:
                shared = min(powers[above], -powers[below])
                ratios.append(Ratio(above, below) ** shared)
                powers[above] -= shared
                powers[below] += shared
        return sympy.Mul(*ratios, *(base**power for base, power in powers.items()))

    if not high:
        return expression
    return expression.replace(lambda part: part.is_Mul and not high.isdisjoint(part.args), regrouped)
