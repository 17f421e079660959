"""Signed homogeneous pair approximation: links are told apart by their sign and the spins at their ends.

It assumes nothing further about a link, only that the links of a node are independent given its spin.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import sympy
from sympy import Expr, Rational, Symbol

from montecarlo.moves import FLIPS, SPINS, Move
from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import DOWN, LINKS, SIGN_SHARE, UP, Link, RateEquations, c
from pairapprox.symbols import r

SIGN_NAMES = {1: "plus", -1: "minus"}


def closure(states: Sequence[Any], moves: Sequence[Move], names: Sequence[str]) -> Closure:
    """Return the closure for these states, with these names in its variables, and for these moves.

    For each sign, `e` is the share of the links between two given states, in either order; that of the last
    two is what the others leave. Between two types, the links that lead from the earlier state to the later
    outnumber those in the other direction by twice the `tilt`.
    """
    name = dict(zip(states, names, strict=True))
    pairs = list(combinations(states, 2))
    between: dict[Symbol, Callable[..., object]] = {}
    tilts: dict[Symbol, Callable[..., object]] = {}
    shares: dict[Link, Expr] = {}
    for sign, sign_name in SIGN_NAMES.items():
        totals = {(state, state): Symbol(f"e_{sign_name}_{name[state]}") for state in states}
        totals |= {
            (one, other): Symbol(f"e_{sign_name}_{name[one]}_{name[other]}") for one, other in pairs[:-1]
        }
        between |= {variable: _joins(sign, *ends) for ends, variable in totals.items()}
        shares |= {(sign, state, state): totals[state, state] for state in states}
        rest = SIGN_SHARE[sign] - sum(totals.values())
        for one, other in pairs:
            tilt = Symbol(f"tilt_{sign_name}" + (f"_{name[one]}_{name[other]}" if len(pairs) > 1 else ""))
            tilts[tilt] = _leads(sign, one, other)
            half = totals.get((one, other), rest) / 2
            shares |= {(sign, one, other): half + tilt, (sign, other, one): half - tilt}
    return Closure(between | tilts, lambda *link: shares[link], {}, states, moves)


def _joins(sign: int, one: Any, other: Any) -> Callable[..., object]:
    return lambda *link: link in ((sign, one, other), (sign, other, one))


def _leads(sign: int, one: Any, other: Any) -> Callable[..., object]:
    halves = {(sign, one, other): Rational(1, 2), (sign, other, one): Rational(-1, 2)}
    return lambda *link: halves.get(link, 0)


_OF_SPINS = closure(SPINS, FLIPS, ("up", "down"))
share = _OF_SPINS.share
# The shares of the links between equal spins.
ALIGNED: dict[Link, Expr] = {link: share(*link) for link in LINKS if link[1] == link[2]}
CLOSURE = replace(
    _OF_SPINS,
    observables={str(variable): variable for variable in ALIGNED.values()}
    | {
        "delta": ALIGNED[1, UP, UP] / (SIGN_SHARE[1] * c**2),
        "delta_prime": ALIGNED[-1, UP, UP] / (SIGN_SHARE[-1] * c**2),
    },
)


def link_shares() -> dict[Link, Expr]:
    """Return the shares of all eight classes of links, for a single type of node."""
    return {link: share(*link).xreplace(CLOSURE.one_type) for link in LINKS}


def full_equations() -> RateEquations:
    """Return five equations, of which only four are independent."""
    return CLOSURE.full_equations


def conserved() -> Expr:
    """Return what is 0 at all times, and so makes one equation dependent."""
    return CLOSURE.conserved


@cache
def dependent_variables(only_sign: int | None = None) -> dict[Symbol, Expr]:
    """Return what the conservation law eliminates; with `only_sign`, also r and the empty classes."""
    if only_sign is None:
        return CLOSURE.dependent
    values = {variable: sympy.S.Zero for link, variable in ALIGNED.items() if link[0] != only_sign}
    values[r] = sympy.Integer(int(only_sign < 0))
    dependent = ALIGNED[only_sign, DOWN, DOWN]
    return {**values, dependent: sympy.solve(conserved().xreplace(values), dependent)[0]}


@cache
def rate_equations(only_sign: int | None = None) -> RateEquations:
    """Return four independent equations; two if all links have the sign `only_sign` (r = 0 or 1)."""
    return full_equations().eliminate(dependent_variables(only_sign))
