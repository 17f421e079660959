"""Where a consensus that no node leaves by itself loses stability."""

import sympy
from sympy import Expr

from pairapprox.closures import hpa
from pairapprox.closures.equations import ACTIVITY, CONCENTRATION, R, S, c
from pairapprox.symbolic.catalogue.derivation import Derivation
from pairapprox.symbolic.catalogue.entry import Condition, Entry, unsolved
from pairapprox.symbolic.moments import slope_at
from pairapprox.symbols import k, r, theta

UNSIGNED = Condition(sympy.Eq(r, 0), "r = 0", "consensus is absorbing only without antagonistic links")
MEANING = "where the consensus m = {} loses stability"
_CONVERTING = sympy.Dummy("f1")  # the rate of a node of the consensus with one active link


def consensus_threshold(derivation: Derivation, condition: Expr, name: str, spin: int) -> list[Entry]:
    """Return the parameters at which the condition of the consensus on this spin vanishes."""
    if condition.has(sympy.zoo, sympy.nan):  # dissenters never return
        return []
    return derivation.thresholds(condition, name, MEANING.format(spin), (UNSIGNED,))


def pair_consensus_entries(derivation: Derivation) -> list[Entry]:
    """Return the thresholds of a single rule in the pair approximations, which coincide at r = 0.

    Near consensus the dissenters' own activity θ stays finite. It follows from a polynomial, and there is a
    closed form if that has one root between 0 and 1.
    """
    if len(derivation.rates) > 1:
        return []
    found = []
    for name, spin in derivation.absorbing().items():
        ((_, leaving, returning),) = derivation.kinds(spin)
        growth, links = _near_consensus(spin, derivation.moments(returning))
        # The rate at which one dissenter converts a neighbour enters both, and is eliminated between them.
        (converting,) = sympy.solve(growth, _CONVERTING)
        polynomial = sympy.numer(sympy.together(links.subs(_CONVERTING, converting)))
        factors = [factor for factor, _ in sympy.factor_list(polynomial, theta)[1]]
        inner = [factor for factor in factors if factor.subs(theta, 0) != 0 and factor.subs(theta, 1) != 0]
        if len(inner) != 1 or sympy.degree(inner[0], theta) != 1:
            found.append(unsolved(name, MEANING.format(spin), "it has no closed form here; use critical"))
            continue
        (activity,) = sympy.solve(inner[0], theta)
        own_rate = slope_at(derivation.moments(leaving)[0], sympy.S.Zero) / k
        condition = (converting.subs(theta, activity) - own_rate).subs(k, derivation.degree or k)
        found += consensus_threshold(derivation, condition, name, spin)
    return found


def _near_consensus(spin: int, returning: tuple[Expr, Expr]) -> list[Expr]:
    """The HPA's rates per dissenter as their share vanishes. The others then have one active link at most."""
    equations, rare = hpa.CLOSURE.equations, sympy.Dummy()
    (concentration,) = sympy.solve(CONCENTRATION[-spin] - rare, c)
    near = {c: concentration, hpa.b: 2 * rare * theta, r: 0}
    touched = k * equations.activities[ACTIVITY[spin]].subs(near) * _CONVERTING
    moments = {moment(ACTIVITY[spin]): touched for moment in (R, S)}
    moments |= {moment(ACTIVITY[-spin]): value for moment, value in zip((R, S), returning, strict=True)}
    return [rate.xreplace(moments).subs(near).diff(rare).subs(rare, 0) for rate in equations.rates.values()]
