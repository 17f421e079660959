"""Logarithms of positive expressions, in a form that neither overflows nor cancels.

Critical noise falls like 2^−q and rates like θ^q or exp(−k/T), so steady states are computed in logarithms.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import scipy.special
import sympy
from sympy import Expr

EMPTY = 1e-300  # a share that is 0: too small to count, yet with a logarithm and its derivative
OVERSHOOT = 1e-8  # above the slack that Newton's method has at a bound


class LogAddExp(sympy.Function):
    """log(exp(a) + exp(b))."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> Expr:
        return Logistic(self.args[argindex - 1] - self.args[2 - argindex])


class Logistic(sympy.Function):
    """1 / (1 + exp(−a))."""


class LogAbs(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 / self.args[0]


class NotZero(sympy.Function):
    """Its argument, or `EMPTY` in place of 0."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.One


def log_share(log_odds: Expr) -> Expr:
    """log u, from log(u / (1 − u))."""
    return -LogAddExp(0, -log_odds)


def log_of(expression: Expr, logs: dict[Expr, Expr]) -> Expr:
    """log |expression|, given the logarithms of some positive symbols. Parameters are no dummies."""
    if expression in logs:
        return logs[expression]
    if expression.is_Mul:
        return sympy.Add(*(log_of(factor, logs) for factor in expression.args))
    if expression.is_Add and all(term.is_nonnegative for term in expression.args):
        return reduce(LogAddExp, (log_of(term, logs) for term in expression.args))
    if isinstance(expression, sympy.Min | sympy.Max) and all(term.is_nonnegative for term in expression.args):
        return expression.func(*(log_of(term, logs) for term in expression.args), evaluate=False)
    if expression.is_Number and expression != 0:
        return sympy.log(abs(expression))
    values = {symbol: sympy.exp(logarithm) for symbol, logarithm in logs.items()}
    if isinstance(expression, sympy.exp):
        return expression.args[0].xreplace(values)
    if expression.is_Pow:
        return expression.exp.xreplace(values) * log_of(expression.base, logs)
    if isinstance(expression, sympy.Piecewise):
        return sympy.Piecewise(
            *((log_of(value, logs), when.xreplace(values)) for value, when in expression.args)
        )
    # A parameter may make this 0 at the end of its range, where its derivative still counts.
    by_parameter = any(not isinstance(symbol, sympy.Dummy) for symbol in expression.free_symbols)
    return LogAbs(NotZero(expression.xreplace(values)) if by_parameter else expression.xreplace(values))


def log_add_exp(a: float, b: float) -> float:
    return a + math.log1p(math.exp(b - a)) if a > b else b + math.log1p(math.exp(a - b))


def logistic(a: float) -> float:
    return 1 / (1 + math.exp(-a)) if a > -700 else math.exp(a)


def _not_zero(value: Any) -> Any:
    """Rounding may carry a parameter just past the end of its range, where |value| would turn around."""
    empty = (value <= 0) & (value > -OVERSHOOT)
    return value - empty * value + empty * EMPTY


ARRAY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "LogAddExp": np.logaddexp,
    "Logistic": scipy.special.expit,
    "LogAbs": lambda value: np.log(abs(value)),
    "NotZero": _not_zero,
}
