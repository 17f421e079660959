"""Derived results as plain text, LaTeX, Markdown or the members of a JSON object."""

from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

import sympy
from sympy import Rational, Symbol

from pairapprox.symbolic.results import Result

TITLES = {
    "mfa": "Mean-field approximation (MFA)",
    "hpa": "Homogeneous pair approximation (HPA)",
    "shpa": "Signed homogeneous pair approximation (SHPA)",
}
# Enough working digits for the cancellations in a 40th power of the longest values accepted.
SPARE_DIGITS = 3000

_IN_MATH_MODE = {
    **{"θ": r"\theta", "ξ": r"\xi", "≥": r"\ge", "≤": r"\le", "≠": r"\ne", "→": r"\to", "∞": r"\infty"},
    **{"√": r"\surd", "²": "^2", "−": "-", "<": "<", ">": ">"},
}
_LATEX_TEXT = str.maketrans({"_": r"\_"} | {sign: f"${code}$" for sign, code in _IN_MATH_MODE.items()})

Values = dict[Symbol, Rational]


def decimal(result: Result, digits: int) -> str | None:
    """None if the result is missing or still holds a symbol."""
    if result.value is None or result.value.free_symbols:
        return None
    if result.value.is_Float:
        return str(result.value)
    return str(result.value.evalf(digits, maxn=digits + SPARE_DIGITS, strict=True))


def as_json(results: list[Result], digits: int) -> dict[str, Any]:
    decimals = {result.name: decimal(result, digits) for result in results}
    return {
        "results": {result.name: None if result.value is None else str(result.value) for result in results},
        "decimals": {name: text for name, text in decimals.items() if text is not None},
        "notes": {result.name: result.note for result in results if result.note},
    }


def as_text(results: list[Result], values: Values, digits: int) -> str:
    lines = [_heading(values)]
    for title, section in _sections(results):
        lines += ["", title, "-" * len(title)]
        for result in section:
            beside = _decimal_beside(result, digits)
            value = (
                "none" if result.value is None else f"= {result.value}" + (f" ≈ {beside}" if beside else "")
            )
            lines += [f"{result.name}: {result.meaning}", f"    {value}"]
            lines += [f"    {result.note}"] if result.note else []
    return "\n".join(lines) + "\n"


def as_markdown(results: list[Result], values: Values, digits: int) -> str:
    blocks = [f"# {_heading(values)}"]
    for title, section in _sections(results):
        blocks.append(f"## {title}")
        for result in section:
            blocks.append(f"`{result.name}`: {_caption(result)}")
            blocks += [] if result.value is None else [f"$$\n{_equation(result, digits)}\n$$"]
    return "\n\n".join(blocks) + "\n"


def as_latex(results: list[Result], values: Values, digits: int) -> str:
    blocks = ["% A fragment for \\input; it needs the package amsmath.", f"\\section*{{{_heading(values)}}}"]
    for title, section in _sections(results):
        blocks.append(f"\\subsection*{{{title}}}")
        for result in section:
            block = f"\\noindent\\texttt{{{result.name}}}: {_caption(result)}".translate(_LATEX_TEXT)
            if result.value is not None:
                block += f"\n\\begin{{equation*}}\n{_equation(result, digits)}\n\\end{{equation*}}"
            blocks.append(block.replace("$$", ""))
    return "\n\n".join(blocks) + "\n"


FORMATS: dict[str, Callable[[list[Result], Values, int], str]] = {
    "text": as_text,
    "latex": as_latex,
    "markdown": as_markdown,
}


def _heading(values: Values) -> str:
    given = ", ".join(f"{symbol} = {value}" for symbol, value in values.items())
    return "Closed forms of the q-voter with independence" + (f" at {given}" if given else "")


def _sections(results: list[Result]) -> Iterator[tuple[str, Iterator[Result]]]:
    return groupby(results, key=lambda result: TITLES[result.name.partition(".")[0]])


def _caption(result: Result) -> str:
    return f"{result.meaning}. {'None. ' if result.value is None else ''}{result.note}".strip()


def _decimal_beside(result: Result, digits: int) -> str | None:
    return (
        None
        if result.value is None or result.value.is_Float or result.value.is_Integer
        else decimal(result, digits)
    )


def _equation(result: Result, digits: int) -> str:
    equation = f"{result.latex} = {sympy.latex(result.value, full_prec=True)}"
    if beside := _decimal_beside(result, digits):
        mantissa, _, exponent = beside.partition("e")
        equation += rf" \approx {mantissa}" + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
    return equation
