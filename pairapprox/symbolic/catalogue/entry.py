"""A closed form with the conditions under which it holds, and the conditions that many share."""

from typing import NamedTuple

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from pairapprox.symbols import k, r


class Condition(NamedTuple):
    """When a formula describes the model, with the words for the case that it may and that it does not."""

    holds: Boolean
    statement: str  # empty if a later condition implies it, and it only lets fewer values decide
    otherwise: str


Conditions = tuple[Condition, ...]


class Entry(NamedTuple):
    """A closed form before any value is put in."""

    name: str
    latex: str
    meaning: str
    expression: Expr
    conditions: Conditions = ()  # each may count on those before it
    caveats: Conditions = ()  # failing these, the value stands but could be misread
    remark: str = ""
    in_theta: tuple[Expr, Expr] | None = None  # the same as a formula in θ, and that θ; easier to read


NO_TRANSITION = "there is no such transition at these values"
LOOPS = Condition(k > 2, "k > 2", "there is no transition for k ≤ 2")
BIASED = Condition(sympy.Ne(r, sympy.S.Half), "", "there is no ferromagnetic transition at r = 1/2")


def unsolved(name: str, meaning: str, reason: str) -> Entry:
    """Return an entry without a value, which gives the `reason`."""
    return Entry(name, "", meaning, sympy.nan, (Condition(sympy.false, "", reason),))
