"""The logarithms of rates and shares, with their derivatives, as functions of the axes' coordinates."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.logarithms import ARRAY_FUNCTIONS, log_of, log_share
from pairapprox.numerics.setting import UNDERFLOWED, Setting, noise_coordinate
from pairapprox.rules.averages import degree_binomials
from pairapprox.rules.vectorize import vectorized
from pairapprox.symbols import T, k, p, x

ABSENT = -1e12  # in place of the logarithm of 0, which would make NaN of a product with 0
DIFFERENCE = 1e-6  # the step for the derivative of a function that SymPy cannot look into

_coordinate = sympy.Dummy("lambda_", real=True)
_p, _not_p, _T, _k = sympy.symbols("p not_p T k", cls=sympy.Dummy, positive=True)
_x = sympy.Dummy("x", nonnegative=True)


class LogBinomial(sympy.Function):
    """log C(k, n) for a whole n. C(k, n) itself overflows where a high power meets a large degree."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> Expr:
        return LogBinomialSlope(*self.args)


class LogBinomialSlope(sympy.Function):
    """The derivative of log C(k, n) by k."""


def _falling(degree: Any, count: int) -> Array:
    """k, k − 1, …, k − n + 1 along a new last axis. Differences of log Γ would lose digits at large k."""
    return np.asarray(degree)[..., None] - np.arange(count)


_FUNCTIONS = ARRAY_FUNCTIONS | {
    "LogBinomial": lambda degree, n: np.log(abs(_falling(degree, n))).sum(axis=-1) - math.lgamma(n + 1),
    "LogBinomialSlope": lambda degree, n: (1 / _falling(degree, n)).sum(axis=-1),
}


def _in_positive_symbols(expression: Expr) -> Expr:
    """With 1 − p as a symbol of its own, so that it keeps its digits as p → 1."""

    def is_linear(part: Expr) -> bool:
        return bool(part.is_Add and part.has(p) and part.is_polynomial(p) and not part.diff(p).has(p))

    def rewrite(part: Expr) -> Expr:
        if is_linear(part):
            return part.subs(p, 0) * _not_p + part.subs(p, 1) * _p
        return part.func(*map(rewrite, part.args)) if part.args and part.has(p) else part

    real = {
        symbol: sympy.Symbol(symbol.name, real=True)
        for symbol in expression.free_symbols
        if not symbol.is_Dummy
    }
    return _without_tanh(rewrite(expression)).xreplace(real | {p: _p, T: _T, k: _k, x: _x})


def _without_tanh(expression: Expr) -> Expr:
    """1 − tanh z cancels at low temperature; as a ratio of exponentials it does not."""
    growth = {term: sympy.Dummy(positive=True) for term in expression.atoms(sympy.tanh)}
    if not growth:
        return expression
    rational = sympy.factor(expression.xreplace({term: (e - 1) / (e + 1) for term, e in growth.items()}))
    return rational.xreplace({e: sympy.exp(2 * term.args[0]) for term, e in growth.items()})


@lru_cache(maxsize=1024)
def never_negative(weight: Expr) -> bool:
    """Return whether SymPy can prove it, taking binomials of the degree for counts."""
    counts = {term: sympy.Dummy(positive=True) for term in weight.atoms(sympy.binomial)}
    return bool(_in_positive_symbols(weight.xreplace(counts)).is_nonnegative)


@lru_cache(maxsize=256)
def _compile(
    expressions: tuple[Expr, ...], names: tuple[str, ...], noise: str | None, varied: tuple[str, ...]
) -> Callable[..., Any]:
    """(x, the named arguments) → the logarithms, then their derivatives by each varied argument in turn."""
    logs = {_p: log_share(_coordinate), _not_p: log_share(-_coordinate)}
    temperature = {_T: -2 / log_share(_coordinate)} if noise == "T" else {}
    special = {"k": _k, "T": _T, noise: _coordinate}
    symbols = {name: special.get(name, sympy.Symbol(name, real=True)) for name in names}

    def logarithm(expression: Expr) -> Expr:
        counts = {one: sympy.Dummy(positive=True) for one in degree_binomials(expression)}
        of_counts = {count: LogBinomial(_k, one.args[1]) for one, count in counts.items()}
        plain = expression.xreplace(counts)
        if "k" in varied:
            plain = sympy.expand_func(plain)
        return log_of(_in_positive_symbols(plain), logs | of_counts).xreplace(temperature)

    values = [logarithm(one) for one in expressions]

    def slope(value: Expr, symbol: sympy.Symbol) -> Expr:
        if not (exact := value.diff(symbol)).has(sympy.Derivative, sympy.DiracDelta):
            return exact
        ahead, behind = (value.xreplace({symbol: symbol + step}) for step in (DIFFERENCE, -DIFFERENCE))
        return (ahead - behind) / (2 * DIFFERENCE)  # SymPy cannot look into an implemented function

    slopes = [slope(value, symbols[name]) for name in varied for value in values]
    return vectorized([_x, *symbols.values()], values + slopes, _FUNCTIONS)


class LogRates:
    """The logarithms of some expressions, each at every pair of `active` links and `degree`."""

    def __init__(
        self, expressions: Sequence[Expr], setting: Setting, active: Any = 0.0, degree: Any = 1.0
    ) -> None:
        held = {symbol.name for expression in expressions for symbol in expression.free_symbols} - {"x"}
        names = sorted(held)
        self._axes = [(place, axis) for place, axis in enumerate(setting.axes) if axis.name in held]
        self._places = [place for place, _ in self._axes]
        varied = tuple(axis.name for _, axis in self._axes)
        self._function = _compile(tuple(expressions), tuple(names), setting.noise, varied)
        fixed: dict[str, Any] = {name: np.float64(value) for name, value in setting.fixed} | {"k": degree}
        if setting.noise in fixed:
            coordinate = noise_coordinate(setting.noise, fixed[setting.noise])
            fixed[setting.noise] = np.clip(coordinate, -UNDERFLOWED, UNDERFLOWED)
        self._arguments = [active, *map(fixed.get, names)]
        self._slots = [1 + names.index(name) for name in varied]
        self._shape = len(expressions), np.broadcast(active, degree).size
        self._depth, count = 1 + len(setting.axes), len(expressions)
        self._rows = [(1 + place) * count + one for place in (-1, *self._places) for one in range(count)]
        self._latest: tuple[list[float] | None, Array] = None, np.empty(0)
        self.size = len(expressions) * self._shape[1]

    def __call__(self, coordinates: Array) -> Array:
        """Return an array (row of `coordinates`, logarithm or derivative by each axis, expression and pair).

        If all rows have the same result, there is only one.
        """
        if len(coordinates) > 1 and ((own := coordinates.take(self._places, axis=1)) != own[0]).any():
            # Equal rows come in runs, as a search has several starts at each value.
            new = np.append(True, (own[1:] != own[:-1]).any(axis=1))
            return self._evaluate(list(own[new].T[..., None]), int(new.sum()))[np.cumsum(new) - 1]
        first = coordinates[0]
        if (key := [first[place] for place in self._places]) != self._latest[0]:
            self._latest = key, self._evaluate(key, 1)
        return self._latest[1]

    def _evaluate(self, coordinates: list[Any], count: int) -> Array:
        arguments = self._arguments.copy()
        for slot, (_, axis), coordinate in zip(self._slots, self._axes, coordinates, strict=True):
            arguments[slot] = coordinate if axis.scale == "noise" else axis.value(coordinate)
        with np.errstate(all="ignore"):
            values = self._function(*arguments)
        table = np.zeros((count, self._depth * self._shape[0], self._shape[1]))
        if count * self._shape[1] == 1:
            table.put(self._rows, values)
        else:
            for row, value in zip(self._rows, values, strict=True):
                table[:, row] = value
        table = table.reshape(count, self._depth, self.size)
        if not math.isfinite(np.add.reduce(table, None)):
            present = table[:, :1] != -np.inf
            table[:, 1:] = np.where(present & np.isfinite(table[:, 1:]), table[:, 1:], 0)
            table[:, :1] = np.where(present, table[:, :1], ABSENT)
        for (place, axis), coordinate in zip(self._axes, coordinates, strict=True):
            if axis.scale != "noise":
                table[:, 1 + place] *= axis.speed(coordinate)
        return table
