"""Derived results as plain text, LaTeX, Markdown or the members of a JSON object."""

import json
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import sympy
from sympy.printing.latex import LatexPrinter

from pairapprox.symbolic.readable import Definitions, as_line, name_parts, positive_first, wrapped
from pairapprox.symbols import theta

TITLES = {
    "mfa": "Mean-field approximation (MFA)",
    "hpa": "Homogeneous pair approximation (HPA)",
    "shpa": "Signed homogeneous pair approximation (SHPA)",
}
# Enough working digits for the cancellations in a 40th power of the longest values accepted.
SPARE_DIGITS = 3000
WIDTH, LEAST_WIDTH = 80, 40
INDENT = "    "

_IN_MATH_MODE = {
    **{"θ": r"\theta", "ξ": r"\xi", "≥": r"\ge", "≤": r"\le", "≠": r"\ne", "→": r"\to", "∞": r"\infty"},
    **{"√": r"\surd", "²": "^2", "−": "-", "<": "<", ">": ">"},
}
_LATEX_TEXT = str.maketrans(
    {sign: f"\\{sign}" for sign in "_%&#"} | {sign: f"${code}$" for sign, code in _IN_MATH_MODE.items()}
)


class Result(NamedTuple):
    """One closed form at the given values. Its `value` is None where it has no meaning."""

    name: str
    latex: str
    meaning: str
    value: sympy.Expr | None
    note: str
    in_theta: tuple[sympy.Expr, sympy.Expr] | None = None  # see `Entry`


class Typesetter(LatexPrinter):
    """Opens a sum with a positive term."""

    def _print_Add(self, expr: sympy.Add, order: str | None = None) -> str:
        terms = positive_first(expr, order or self.order)
        return super()._print_Add(sympy.Add(*terms, evaluate=False), order="none")


def in_parts(result: Result, width: int) -> tuple[sympy.Expr, Definitions]:
    """Return the result's formula, with names for its parts if it is too long for a line of this width."""
    value: sympy.Expr = result.value
    room = width - len(INDENT + "= ")
    if value.is_Number or len(as_line(value)) <= room:
        return value, []
    if result.in_theta:
        return name_parts(result.in_theta[0], [(theta, result.in_theta[1])], room)
    return name_parts(value, [], room)


def decimal(result: Result, digits: int) -> str | None:
    """Return the result as a decimal, or None if it is missing or still holds a symbol."""
    if result.value is None or result.value.free_symbols:
        return None
    if result.value.is_Float:
        return str(result.value)
    return str(result.value.evalf(digits, maxn=digits + SPARE_DIGITS, strict=True))


def as_json(results: list[Result], heading: str, digits: int, width: int) -> str:
    decimals = {result.name: decimal(result, digits) for result in results}
    members = {
        "results": {result.name: None if result.value is None else str(result.value) for result in results},
        "decimals": {name: text for name, text in decimals.items() if text is not None},
        "notes": {result.name: result.note for result in results if result.note},
    }
    return json.dumps(members, indent=1) + "\n"


def as_text(results: list[Result], heading: str, digits: int, width: int) -> str:
    def prose(text: str, first: str = "", others: str = "") -> list[str]:
        tied = re.sub(r" ([=≠<>≤≥→+−]) ", "\xa0\\1\xa0", text)  # keeps a condition on one line
        wrapper = textwrap.TextWrapper(width, first, others, break_long_words=False, break_on_hyphens=False)
        return [line.replace("\xa0", " ") for line in wrapper.wrap(tied)]

    lines = prose(heading)
    for title, section in _sections(results):
        lines += ["", *prose(title), "-" * min(len(title), width)]
        for index, result in enumerate(section):
            if index > 0:
                lines.append("")
            lines += prose(f"{result.name}: {result.meaning}", others="  ")
            lines += [INDENT + "none"] if result.value is None else _formula(result, digits, width)
            lines += prose(result.note, INDENT, INDENT)
    return "\n".join(lines) + "\n"


def _formula(result: Result, digits: int, width: int) -> list[str]:
    outer, definitions = in_parts(result, width)
    lines = wrapped(INDENT + "= ", outer, width)
    if beside := _decimal_beside(result, digits):
        joined = f"{lines[-1]} ≈ {beside}"
        lines[-1:] = [joined] if len(joined) <= width else [lines[-1], f"{INDENT}≈ {beside}"]
    for index, (name, part) in enumerate(definitions):
        lines += wrapped(f"{INDENT}{'     ' if index else 'where'} {name} = ", part, width)
    return lines


def as_markdown(results: list[Result], heading: str, digits: int, width: int) -> str:
    blocks = [f"# {heading}"]
    for title, section in _sections(results):
        blocks.append(f"## {title}")
        for result in section:
            blocks.append(f"`{result.name}`: {_caption(result)}")
            if result.value is not None:
                blocks.append(f"$$\n{_equation(result, digits, width)}\n$$")
    return "\n\n".join(blocks) + "\n"


def as_latex(results: list[Result], heading: str, digits: int, width: int) -> str:
    blocks = [
        "% A fragment for \\input; it needs the package amsmath.",
        f"\\section*{{{heading.translate(_LATEX_TEXT)}}}",
    ]
    for title, section in _sections(results):
        blocks.append(f"\\subsection*{{{title}}}")
        for result in section:
            block = f"\\noindent\\texttt{{{result.name}}}: {_caption(result)}".translate(_LATEX_TEXT)
            if result.value is not None:
                block += f"\n\\begin{{equation*}}\n{_equation(result, digits, width)}\n\\end{{equation*}}"
            blocks.append(block.replace("$$", ""))
    return "\n\n".join(blocks) + "\n"


FORMATS: dict[str, Callable[[list[Result], str, int, int], str]] = {
    "text": as_text,
    "latex": as_latex,
    "markdown": as_markdown,
    "json": as_json,
}


def heading_for(rule: str, values: Mapping[str, object]) -> str:
    given = ", ".join(f"{name} = {value}" for name, value in values.items() if value is not None)
    model = "q-voter with independence" if rule == "qvoter" else f"rule {rule}"
    return f"Closed forms of the {model}" + (f" at {given}" if given else "")


def _sections(results: list[Result]) -> Iterator[tuple[str, Iterator[Result]]]:
    return groupby(results, key=lambda result: TITLES[result.name.partition(".")[0]])


def _caption(result: Result) -> str:
    return f"{result.meaning}. {'None. ' if result.value is None else ''}{result.note}".strip()


def _decimal_beside(result: Result, digits: int) -> str | None:
    if result.value is None or result.value.is_Float or result.value.is_Integer:
        return None
    return decimal(result, digits)


def _equation(result: Result, digits: int, width: int) -> str:
    typeset, (outer, definitions) = Typesetter({"full_prec": True}).doprint, in_parts(result, width)
    value = typeset(outer)
    if beside := _decimal_beside(result, digits):
        mantissa, _, exponent = beside.partition("e")
        value += rf" \approx {mantissa}" + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
    if not definitions:
        return f"{result.latex} = {value}"
    rows = [
        f"{result.latex} &= {value}",
        *(f"{typeset(name)} &= {typeset(part)}" for name, part in definitions),
    ]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
