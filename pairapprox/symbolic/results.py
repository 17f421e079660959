"""The closed forms at given values, with those that have no meaning there withheld."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Rational, Symbol

from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.tables import Table
from pairapprox import symbols
from pairapprox.rules.builtin import BuiltinRule, NoisyVoter, QVoter
from pairapprox.rules.model import Model
from pairapprox.symbolic.catalogue.entry import Entry
from pairapprox.symbolic.catalogue.pipeline import entries
from pairapprox.symbolic.formats import FORMATS, LEAST_WIDTH, WIDTH, Result, Typesetter, heading_for
from pairapprox.symbolic.tricritical import THEORIES
from pairapprox.symbolic.values import Value, exact_parameters, exact_values

# Python refuses to read longer numbers back from text.
MOST_DIGITS = 4000


class ClosedForms(dict[str, Expr | None]):
    """A dictionary from each result's name to its SymPy expression, or to None where it has no meaning.

    It prints with the meaning of each result, and is typeset in Jupyter.

    Attributes
    ----------
    notes : dict
        By the same names: why a result is None, or where a formula holds.

    Examples
    --------
    >>> forms = closed_forms("mfa", q=4, r=0.2)
    >>> forms["mfa.r_tcp"], forms.notes["mfa.r_tcp"]
    (None, 'There is no tricritical point at r ≥ 0 for q < 5.')
    """

    def __init__(self, results: Sequence[Result], heading: str, digits: int) -> None:
        super().__init__({result.name: result.value for result in results})
        self.notes = {result.name: result.note for result in results if result.note}
        self._results, self._heading, self._digits = list(results), heading, digits

    def format(self, style: str = "text", width: int = WIDTH) -> str:
        """Return the results as a document, each with its meaning.

        Parameters
        ----------
        style : {"text", "markdown", "latex", "json"}, default "text"
            LaTeX is a fragment for ``\\input`` that needs amsmath.
        width : int, default 80
            The columns that text must fit, at least 40. In all styles but JSON, a formula that is longer has
            names for its repeated parts.

        Returns
        -------
        str

        Examples
        --------
        >>> print(closed_forms("mfa", q=4).format("markdown").splitlines()[0])
        # Closed forms of the q-voter with independence at q = 4
        """
        write = FORMATS[check_choice("style", style, FORMATS)]
        return write(self._results, self._heading, self._digits, check_integer("width", width, LEAST_WIDTH))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self._results, self._heading, self._digits)

    def __repr__(self) -> str:
        return self.format().rstrip()

    def _repr_html_(self) -> str:
        rows = [[one.name, one.meaning, _typeset(one.value), one.note] for one in self._results]
        return Table(["name", "meaning", "value", "note"], rows, self._heading).html()


def _typeset(value: Expr | None) -> str | None:
    return None if value is None else f"${Typesetter().doprint(value)}$"


def closed_forms(
    theory: str | None = None,
    *,
    rule: Model | None = None,
    k: Value | None = None,
    q: int | None = None,
    r: Value | None = None,
    digits: int = 15,
    **values: Value,
) -> ClosedForms:
    """Derive a model's critical lines and special points from its rate equations.

    The results are in the plain symbols k, q and r and in the model's parameters, but for the values given,
    which are put in exactly. A parameter's default is not put in.

    Parameters
    ----------
    theory : {"mfa", "hpa", "shpa"}, optional
        By default all three.
    rule : Rule or Mixture, optional
        By default the q-voter with independence. The pair approximations need a rate that is the same for
        both spins, and is linear in p or obeys detailed balance.
    k, q, r : number, optional
        The mean degree, the size of the panel and the fraction of antagonistic links. With both k and q the
        q-voter's tricritical points in the pair approximations are added.
    digits : int, default 15
        The significant digits of decimals.
    **values : number
        Values of the model's parameters.

    Returns
    -------
    ClosedForms
        A dictionary by names such as "mfa.p_c".

    Examples
    --------
    >>> import pairapprox
    >>> closed_forms("mfa")["mfa.r_max"], closed_forms("mfa", q=4, r=0.2)["mfa.p_c"]
    ((q - 1)/(2*q), 7/47)
    >>> closed_forms("shpa", rule=pairapprox.SIS())["shpa.beta_absorbing"]
    k*mu/(k - 1)
    """
    if theory == "ame":
        raise InputError(f"the AME has no closed forms; choose one of {', '.join(THEORIES)}", "theory")
    theories = THEORIES if theory is None else (check_choice("theory", theory, THEORIES),)
    digits = check_integer("digits", digits, 1, MOST_DIGITS)
    model = QVoter(symbols.q) if rule is None else rule
    if not isinstance(model, Model):
        raise InputError(f"rule must be a Rule, such as MajorityVote(); not {rule!r}", "rule")
    given = exact_values(k, q, r) | exact_parameters(model, values)
    settings = {}
    if isinstance(model, BuiltinRule):
        settings = {name: value for name, value in model.parameters.items() if isinstance(value, int)}
    shown = {"k": None, "q": None} | settings | {symbol.name: value for symbol, value in given.items()}
    results = _derive(theories, model, _with_panel(model, given), digits)
    return ClosedForms(results, heading_for(model.name, shown), digits)


def _with_panel(model: Model, values: dict[Symbol, Rational]) -> dict[Symbol, Rational]:
    """The values, checked against the model; with the q of a q-voter, which is derived for any q."""
    if model.parameter_names and all(Symbol(name) in values for name in model.parameter_names):
        raise InputError("leave at least one of the rule's parameters free, to solve for", "parameters")
    if any(kind.rate.has(symbols.q) for kind in model.kinds.values()):
        return values
    if symbols.q in values:
        raise InputError(f"it does not apply to {model!r}, which has no symbol q; leave it out", "q")
    degree, needed = values.get(symbols.k), max(kind.min_degree for kind in model.kinds.values())
    if isinstance(model, QVoter | NoisyVoter):
        return values | exact_values(degree, needed)
    if degree is not None and degree < needed:
        culprit = "q" if "q" in model.parameters else "k"
        raise InputError(f"{model!r} needs at least {needed} neighbours; raise k", culprit)
    return values


def _derive(
    theories: Sequence[str], model: Model, values: dict[Symbol, Rational], digits: int
) -> list[Result]:
    results = [
        _result(name, entry, values) for name in theories for entry in entries(name, model, values, digits)
    ]
    if not results:
        raise InputError("the MFA has no closed forms in a temperature; use critical or diagram", "theory")
    if all(result.value is None and not result.latex for result in results):  # none has a formula
        raise InputError(results[0].note[0].lower() + results[0].note[1:-1], "rule")
    return results


def _result(theory: str, entry: Entry, values: dict[Symbol, Rational]) -> Result:
    value, note = _evaluate(entry, values)
    in_theta = None
    if value is not None and entry.in_theta is not None:
        in_theta = tuple(part.xreplace(values) for part in entry.in_theta)
    return Result(f"{theory}.{entry.name}", entry.latex, entry.meaning, value, note, in_theta)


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
