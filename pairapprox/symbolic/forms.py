"""Rewriting that changes the look of an expression and never its value."""

from collections.abc import Callable, Iterable

import sympy
from sympy import Expr, Symbol

from pairapprox.closures.equations import R, S
from pairapprox.symbols import k, p, q, r

MEAN_SIGN = 1 - 2 * r


def tidy(expression: Expr, keep: Expr = MEAN_SIGN) -> Expr:
    """Factor an expression that is rational but for powers with q in the exponent.

    Each factor is collected by `keep`, a linear function of one symbol that stays in one piece.

    >>> tidy(2 ** (q + 1) - 2 ** (q + 2) * r)
    2*2**q*(1 - 2*r)
    """
    powers: dict[Expr, Symbol] = {}

    def as_symbol(power: sympy.Pow) -> Expr:
        base, multiple = power.base, power.exp.diff(q)
        if base.is_Rational and base.p == 1:  # (1/2)^q and 2^q are one unknown
            base, multiple = 1 / base, -multiple
        return powers.setdefault(base**q, sympy.Dummy()) ** multiple * power.base ** power.exp.subs(q, 0)

    rational = expression.replace(lambda e: e.is_Pow and e.exp.has(q), as_symbol)
    kept, (symbol,) = sympy.Dummy(), keep.free_symbols
    factored = sympy.factor(rational.xreplace({symbol: (kept - keep.subs(symbol, 0)) / keep.diff(symbol)}))
    restored = {name: power for power, name in powers.items()} | {kept: keep}
    return sympy.Mul(
        *(_collected(factor, kept).xreplace(restored) for factor in sympy.Mul.make_args(factored))
    )


def _collected(factor: Expr, symbol: Symbol) -> Expr:
    base, exponent = factor.as_base_exp()
    return sympy.collect(base, symbol, sympy.factor) ** exponent if base.has(symbol) else factor


def by_terms(
    expression: Expr, terms: Iterable[Expr], simplify: Callable[[Expr], Expr] = sympy.factor
) -> Expr:
    """Return a linear combination of `terms`, with each coefficient simplified by itself."""
    names = {term: sympy.Dummy() for term in terms}
    linear = expression.xreplace(names)
    rest = linear.xreplace(dict.fromkeys(names.values(), sympy.S.Zero))
    return simplify(rest) + sympy.Add(*(simplify(linear.diff(name)) * term for term, name in names.items()))


def by_moments(rate: Expr, *substitutions: dict[Symbol, Expr]) -> Expr:
    """Return a rate as a sum over the abstract moments, substituting in their coefficients only."""

    def simplify(coefficient: Expr) -> Expr:
        for substitution in substitutions:
            coefficient = coefficient.xreplace(substitution)
        return sympy.factor(coefficient)

    return by_terms(rate, rate.atoms(R, S), simplify)


def noise_parts(expression: Expr) -> tuple[Expr, Expr]:
    """Return A and B of an expression (1 − p) A + p B: what it is without noise, and with nothing else."""
    return expression.subs(p, 0), expression.subs(p, 1)


def in_root_of_branching(expression: Expr) -> Expr:
    """Reduce a rational function of √(k−1), and multiply it out."""
    root = sympy.Dummy(positive=True)
    return sympy.expand(sympy.cancel(expression.subs(k, root**2 + 1))).subs(root, sympy.sqrt(k - 1))
