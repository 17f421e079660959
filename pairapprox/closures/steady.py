"""The steady state of a closure's links, given the rates at which their two ends flip.

At fixed rates the equations are linear, so the variables can be eliminated. What remains are conditions on
the activities θ_ν alone. They are written in `POSITIVE` quantities and the link rates, if possible without a
subtraction, so that they keep their digits at any noise and are regular at r = 0 and r = 1.
"""

from functools import cache

import sympy
from sympy import Expr, Symbol
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import ACTIVITY, LINK_RATE, UP, c, c_far
from pairapprox.closures.events import link_drift
from pairapprox.symbols import r

FAR_RATE = {key: Symbol(f"{rate}_far") for key, rate in LINK_RATE.items()}
# Each share and its complement, as two symbols.
POSITIVE = {
    share: (Symbol(f"with_{share}"), Symbol(f"without_{share}"))
    for share in (r, c, c_far, *ACTIVITY.values())
}

Shares = list[Expr]  # of each of a closure's classes of links


def positive_form(expression: Expr) -> Expr:
    """Return a rational function as a quotient without a common factor, through `POSITIVE`."""
    symbols = sorted(expression.free_symbols | {*POSITIVE, *sympy.flatten(POSITIVE.values())}, key=str)
    quotient = sympy.field(symbols, sympy.QQ)[0].from_expr(expression)
    numerator, denominator = _homogeneous(quotient.numer), _homogeneous(quotient.denom)
    sign = 1 if sum(denominator.coeffs()) > 0 else -1
    return sympy.factor_terms((sign * numerator).as_expr()) / (sign * denominator).as_expr()


def _homogeneous(polynomial: PolyElement) -> PolyElement:
    """Write each power of a share as one of its part, times powers of part + rest, which is 1."""
    ring = polynomial.ring
    for symbols in ((share, *parts) for share, parts in POSITIVE.items()):
        share, part, rest = map(ring, symbols)
        if (top := polynomial.degree(share)) > 0:
            powers = (
                polynomial.coeff_wrt(share, i) * part**i * (part + rest) ** (top - i) for i in range(top + 1)
            )
            polynomial = sum(powers, ring.zero)
    return polynomial


def reverse(closure: Closure, expression: Expr) -> Expr:
    """Return an expression as seen from the other end of the links."""
    swap = {variable: sign * variable for variable, sign in closure.parity.items()} | {c: c_far, c_far: c}
    return expression.xreplace(swap)


def near_flips(closure: Closure) -> dict[Symbol, Expr]:
    """Return the rate at which flips of the near end change each variable."""
    rates = [LINK_RATE[one.state, one.active] for one in closure.classes]
    return link_drift(closure.events, lambda _, links: links.share * rates[links.link_class])


def _solve(rates: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
    if not rates:
        return {}
    matrix, constant = sympy.linear_eq_to_matrix([sympy.expand(rate) for rate in rates.values()], list(rates))
    solution = {}
    for block in matrix.connected_components():
        left, right = (DomainMatrix.from_Matrix(part) for part in (matrix[block, block], constant[block, :]))
        left, right = left.unify(right)
        numerators, denominator = left.solve_den(right)
        for index, numerator in zip(block, numerators.to_Matrix(), strict=True):
            solution[list(rates)[index]] = numerator / left.domain.to_sympy(denominator)
    return solution


def _shares(closure: Closure, solution: dict[Symbol, Expr]) -> Shares:
    return [positive_form(one.share.xreplace(solution)) for one in closure.classes]


@cache
def _one_type_solution(closure: Closure) -> dict[Symbol, Expr]:
    alike = closure.one_type
    return alike | _solve(
        {one: rate.xreplace(alike) for one, rate in near_flips(closure).items() if one not in alike}
    )


@cache
def within_type(closure: Closure) -> Shares:
    """Return the steady links among the nodes of one type."""
    return _shares(closure, _one_type_solution(closure))


@cache
def between_types(closure: Closure) -> Shares:
    """Return the steady links to nodes of another type, which flip at `FAR_RATE`."""
    far = {LINK_RATE[key]: rate for key, rate in FAR_RATE.items()}
    rates = {
        variable: rate + closure.parity[variable] * reverse(closure, rate).xreplace(far)
        for variable, rate in near_flips(closure).items()
    }
    return _shares(closure, _solve(rates))


def fixed_by_zealots(closure: Closure, spin: int) -> dict[Symbol, Expr]:
    """Return what follows for links whose far end always has this spin, through the other variables."""
    absent = [reverse(closure, one.share) for one in closure.classes if one.state != spin]
    known: dict[Symbol, Expr] = {}
    if closure.counts:  # the classes with the other spin at the far end are empty
        (known,) = sympy.solve(absent, list(closure.counts)[::-1], dict=True)
    return known | {c_far: sympy.Integer(spin == UP)}


@cache
def to_zealots(closure: Closure, spin: int) -> Shares:
    """Return the steady links to nodes that always have this spin."""
    known = fixed_by_zealots(closure, spin)
    free = _solve(
        {one: rate.xreplace(known) for one, rate in near_flips(closure).items() if one not in known}
    )
    return _shares(closure, free | {variable: value.xreplace(free) for variable, value in known.items()})


@cache
def observables(closure: Closure) -> dict[str, Expr]:
    """Return the closure's observables in the steady state of a single type."""
    solution = _one_type_solution(closure)
    return {name: positive_form(value.xreplace(solution)) for name, value in closure.observables.items()}
