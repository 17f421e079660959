"""Columns of cells, and the numbers that people write in them."""

import math
import numbers
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.readers.choices import quote

Place = Callable[[int], str]  # says where a row is, such as "line 12"

TO_ASCII = str.maketrans("−–—‐‑‒﹣－＋．０１２３４５６７８９", "--------+.0123456789")
_NUMBER = re.compile(r"(?:[+-] ?)?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)|na|n/a|null|none|\?|#.*[!?]|#n/a", re.IGNORECASE)
_GROUPED = re.compile(r"\D?[1-9]\d{0,2}[.,]\d{3}")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}(?:[ T].*)?|\d\d?:\d\d.*|\d{4}-\d\d")
_WORDS = (
    dict.fromkeys(["+", "pos", "positive", "friend", "ally", "trust", "activation", "true"], 1.0)
    | dict.fromkeys(["-", "neg", "negative", "enemy", "foe", "distrust", "inhibition", "repression"], -1.0)
    | {"false": 0.0}
)


def number(cell: object) -> float:
    """The value of a number or a sign; NaN for anything else."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, numbers.Real | np.bool_) else math.nan
    text = cell.strip() if cell.isascii() else cell.strip().translate(TO_ASCII)
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", ".").replace(" ", ""))
    return _WORDS.get(text.lower(), math.nan)


def is_number(cell: object) -> bool:
    return not math.isnan(number(cell))


def is_numeral(cell: object) -> bool:
    """A number or a bare sign, but no word such as "enemy", which may be a name."""
    return is_number(cell) and not str(cell).isalpha()


def is_lost_number(cell: object) -> bool:
    """NaN, NA and the like: they stand where a number was meant."""
    return bool(_NOT_FINITE.fullmatch(str(cell)))


def is_date(cell: object) -> bool:
    return bool(_DATE.fullmatch(str(cell)))


def at_lines(lines: Sequence[int] | NDArray[np.integer]) -> Place:
    """Return what says where a row is, from the line of each."""
    return lambda row: f"line {lines[row]}"


def whole_number(cell: str, what: str, line: int) -> int:
    if not re.fullmatch(r"\d{1,18}", cell, re.ASCII):
        raise InputError(f"line {line}: {what} must be a whole number of 1 to 18 digits, not {quote(cell)}")
    return int(cell)


@dataclass
class Column:
    """Row i holds `values[codes[i]]`, so that each distinct cell is examined once. "" is an empty cell."""

    name: str | None
    position: int | None
    values: Sequence[Any]
    codes: NDArray[np.integer]

    @classmethod
    def of(cls, name: str | None, cells: Iterable[Hashable], position: int | None = None) -> "Column":
        index: dict[Hashable, int] = {}
        codes = np.fromiter((index.setdefault(cell, len(index)) for cell in cells), np.int64)
        return cls(name, position, list(index), codes)

    def __str__(self) -> str:
        return quote(self.name) if self.name else f"column {self.position}"

    @cached_property
    def key(self) -> str:
        """The name without case, spaces or punctuation."""
        return name_key(self.name or "")

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """The number in each of `values`, or NaN."""
        return np.fromiter(map(number, self.values), np.float64, len(self.values))

    @cached_property
    def finite(self) -> NDArray[np.float64]:
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return np.array([cell != "" for cell in self.values], dtype=bool)[self.codes]

    @property
    def is_numeric(self) -> bool:
        """Whether at least half of the filled cells are numbers."""
        return bool(2 * np.sum(~np.isnan(self.numbers)[self.codes]) >= max(self.filled.sum(), 1))

    def first(self, flagged: Sequence[bool] | NDArray[np.bool_]) -> int | None:
        """The first row whose cell is flagged; there is a flag for each of `values`."""
        rows = np.flatnonzero(np.asarray(flagged, dtype=bool)[self.codes])
        return int(rows[0]) if rows.size else None

    def cell(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def filled_with(self, default: str) -> "Column":
        """Return the column with `default` in its empty cells."""
        return Column(self.name, self.position, [cell or default for cell in self.values], self.codes)

    def weights(self, place: Place) -> NDArray[np.float64]:
        """A finite number for each row."""
        if (row := self.first(~np.isfinite(self.numbers))) is not None:
            found = "is missing" if self.cell(row) == "" else f"is {quote(self.cell(row))}"
            raise InputError(
                f"{place(row)}: the sign or weight {found}; write a finite number, + or -, or remove the link"
            )
        texts = [cell if isinstance(cell, str) else "" for cell in self.values]
        if any("," in text for text in texts) and any("." in text for text in texts):
            row = self.first([bool(_GROUPED.fullmatch(text)) for text in texts])
            if row is not None:
                raise InputError(
                    f"{place(row)}: among both decimal points and commas, {quote(self.cell(row))} could be "
                    "in thousands; use one decimal mark and no thousands separator"
                )
        return self.numbers[self.codes]


def name_key(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()
