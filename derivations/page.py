"""A Markdown page of prose and formulas, which each script in this folder fills and writes beside itself."""

import hashlib
import inspect
from collections.abc import Iterable, Sequence
from pathlib import Path

import sympy
from sympy import Basic, Symbol

from pairapprox.symbolic.formats import Typesetter

_ARROWS = {"up": r"\uparrow", "down": r"\downarrow"}
_SIGNS = {"plus": "+", "minus": "-"}
NOTATION = {
    **{Symbol(f"theta_{spin}"): rf"\theta_{arrow}" for spin, arrow in _ARROWS.items()},
    **{Symbol(f"s_{name}"): f"s_{sign}" for name, sign in _SIGNS.items()},
    **{
        Symbol(f"e_{name}_{spin}"): f"e^{sign}_{{{arrow}{arrow}}}"
        for name, sign in _SIGNS.items()
        for spin, arrow in _ARROWS.items()
    },
}

Formula = tuple[str | Basic, ...]


class Page:
    def __init__(self, title: str, script: str) -> None:
        self.script = Path(script)
        self.path = self.script.with_suffix(".md")
        self.blocks: list[str | Formula] = [f"# {title}"]

    def text(self, paragraph: str) -> None:
        self.blocks.append(inspect.cleandoc(paragraph))

    def math(self, *parts: str | Basic) -> None:
        """One displayed line: strings are LaTeX, and SymPy typesets the rest."""
        self.blocks.append(tuple(part if isinstance(part, str) else sympy.sympify(part) for part in parts))

    def rates(self, rates: dict[Symbol, Basic]) -> None:
        for variable, rate in rates.items():
            self.math(r"\frac{d}{d\tau}", variable, "=", rate)

    def values(self, values: dict[Symbol, Basic]) -> None:
        for symbol, value in values.items():
            self.math(symbol, "=", value)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [header, ["---"] * len(header), *rows]
        self.blocks.append("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    def render(self, order: str | None = None) -> str:
        """`order` is SymPy's order of terms."""

        typesetter = Typesetter({"symbol_names": NOTATION, "order": order})

        def typeset(part: str | Basic) -> str:
            return part if isinstance(part, str) else typesetter.doprint(part)

        blocks = [b if isinstance(b, str) else f"$$\n{' '.join(map(typeset, b))}\n$$" for b in self.blocks]
        footer = (
            f"<!-- Written by {self.script.name}; change that and run it. Formulas: {self._fingerprint()} -->"
        )
        return "\n\n".join([*blocks, footer]) + "\n"

    def write(self) -> None:
        self.path.write_text(self.render(), encoding="utf-8", newline="\n")
        print(f"wrote {self.path}")

    def _fingerprint(self) -> str:
        formulas = [_structure(part) for block in self.blocks if not isinstance(block, str) for part in block]
        return hashlib.sha256(repr(formulas).encode()).hexdigest()[:12]


def _structure(node: str | Basic) -> str:
    """A spelling of an expression that does not depend on the order of its terms and factors."""
    if isinstance(node, str) or not node.args:
        return str(node)
    parts = [_structure(argument) for argument in node.args]
    return f"{type(node).__name__}({','.join(sorted(parts) if node.is_Add or node.is_Mul else parts)})"
