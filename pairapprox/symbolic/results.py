"""The closed forms at given values, with those that have no meaning there withheld."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr, Rational, Symbol

from montecarlo.errors import InputError, check_choice, check_integer
from pairapprox import symbols
from pairapprox.rules.builtin import NoisyVoter, QVoter
from pairapprox.rules.rule import Rule
from pairapprox.symbolic import other_rules
from pairapprox.symbolic.catalogue import ENTRIES, Entry
from pairapprox.symbolic.tricritical import THEORIES, tricritical_points
from pairapprox.symbolic.values import Value, exact_values

# Python refuses to read longer numbers back from text.
MOST_DIGITS = 4000


class Result(NamedTuple):
    name: str
    latex: str
    meaning: str
    value: Expr | None
    note: str


class ClosedForms(dict[str, Expr | None]):
    """Name → expression, or None where it has no meaning. `notes` says why, or where a formula holds."""

    notes: dict[str, str]


def closed_forms(
    theory: str | None = None,
    *,
    rule: Rule | None = None,
    k: Value | None = None,
    q: int | None = None,
    r: Value | None = None,
    digits: int = 15,
) -> ClosedForms:
    """The closed forms of a rule in "mfa", "hpa", "shpa" or all three, derived from the rate equations.

    They are in the plain symbols k, q and r, but for the values given, which are put in exactly. The
    default rule is the q-voter; with both k and q, its tricritical points in the pair approximations are
    added, to `digits` digits. Another rule must be linear in p, or obey detailed balance.

    >>> closed_forms("mfa")["mfa.r_max"]
    (q - 1)/(2*q)
    >>> forms = closed_forms("mfa", q=4, r=0.2)
    >>> forms["mfa.p_c"], forms["mfa.r_tcp"], forms.notes["mfa.r_tcp"]
    (7/47, None, 'There is no tricritical point at r ≥ 0 for q < 5.')
    """
    results = derive(theory, rule, exact_values(k, q, r), digits)
    forms = ClosedForms({result.name: result.value for result in results})
    forms.notes = {result.name: result.note for result in results if result.note}
    return forms


def derive(
    theory: str | None, rule: Rule | None, values: dict[Symbol, Rational], digits: int
) -> list[Result]:
    if theory == "ame":
        raise InputError(f"the AME has no closed forms; choose one of {', '.join(THEORIES)}", "theory")
    theories = THEORIES if theory is None else (check_choice("theory", theory, THEORIES),)
    digits = check_integer("digits", digits, 1, MOST_DIGITS)
    if rule is not None:
        rule, values = _checked(rule, values)
    results = []
    for name in theories:
        entries = ENTRIES[name]() if rule is None else other_rules.entries(name, rule, values.get(symbols.k))
        results += [Result(f"{name}.{e.name}", e.latex, e.meaning, *_evaluate(e, values)) for e in entries]
        if rule is None and name != "mfa" and {symbols.k, symbols.q} <= set(values):
            results += _tricritical(name, values, digits)
    if not results:
        raise InputError("the MFA has no closed forms in a temperature; use critical or diagram", "theory")
    return results


def _checked(rule: Rule, values: dict[Symbol, Rational]) -> tuple[Rule | None, dict[Symbol, Rational]]:
    """The q-voter, under any name, comes back as None and its q: it has closed forms of its own."""
    if not isinstance(rule, Rule):
        raise InputError(f"rule must be a Rule, such as MajorityVote(); not {rule!r}", "rule")
    if rule.rate.has(symbols.q):
        return None if isinstance(rule, QVoter) else rule, values
    if symbols.q in values:
        raise InputError(f"it does not apply to {rule!r}, which has no symbol q; leave it out", "q")
    degree = values.get(symbols.k)
    if isinstance(rule, QVoter | NoisyVoter):
        return None, values | exact_values(degree, rule.min_degree)
    if degree is not None and degree < rule.min_degree:
        raise InputError(f"{rule!r} needs at least {rule.min_degree} neighbours; raise k", "k")
    return rule, values


def _evaluate(entry: Entry, values: dict[Symbol, Rational]) -> tuple[Expr | None, str]:
    undecided = []
    for condition in entry.conditions:
        holds = condition.holds.xreplace(values)
        if holds is sympy.false:
            return None, _sentence(condition.otherwise)
        if holds is not sympy.true and condition.statement:
            undecided.append(condition.statement)
    notes = [_sentence(f"holds for {'; '.join(undecided)}")] if undecided else []
    notes += [_sentence(c.otherwise) for c in entry.caveats if c.holds.xreplace(values) is sympy.false]
    return entry.expression.xreplace(values), " ".join([*notes, entry.remark]).strip()


def _sentence(text: str) -> str:
    return f"{text if text.startswith('q ') else text[0].upper() + text[1:]}."


def _tricritical(theory: str, values: dict[Symbol, Rational], digits: int) -> Iterator[Result]:
    points = tricritical_points(theory, values[symbols.k], values[symbols.q], digits)
    ordinary = [point for point in points if not point.reentrant]
    reentrant = [point for point in points if point.reentrant]
    if not ordinary:
        for name in "rp":
            note = "The transition that falling noise meets first has no tricritical point."
            yield Result(
                f"{theory}.{name}_tcp",
                rf"{name}_\mathrm{{tcp}}",
                f"{name} of the tricritical point",
                None,
                note,
            )
    for group, suffix, mark, which in (
        (ordinary, "", "", "the tricritical point"),
        (reentrant, "_minus", "^-", "a tricritical point on the lower critical line"),
    ):
        for number, point in enumerate(group, start=1):
            count, index = (f"_{number}", f",{number}") if number > 1 else ("", "")
            for name, value in (("r", point.r), ("p", point.p)):
                latex = rf"{name}_{{\mathrm{{tcp}}{index}}}{mark}"
                yield Result(f"{theory}.{name}_tcp{suffix}{count}", latex, f"{name} of {which}", value, "")
