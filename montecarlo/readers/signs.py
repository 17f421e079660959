"""Which column, or edge attribute, holds the signs."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import Column, Place, is_number
from montecarlo.readers.choices import Choices, listing, quote
from montecarlo.readers.names import SIGN_NAME, WEIGHT_NAME, is_time
from montecarlo.readers.sign_values import listed_weights, set_weights, translated
from montecarlo.readers.unread import refuse_unread_signs

_MAX_ATTRIBUTES = 100


def find_column(columns: Sequence[Column], wanted: str | int, parameter: str, choices: Choices) -> Column:
    """The column with that name or, failing that, that position, counted from 1."""
    text = str(wanted).strip()
    for found in (
        [column for column in columns if column.name == text],
        [column for column in columns if column.name and column.name.lower() == text.lower()],
        [column for column in columns if str(column.position) == text],
    ):
        if len(found) == 1:
            return found[0]
    offered = listing([str(column) for column in columns]) or "nothing"
    problem = f"{quote(text)} does not single out a column or attribute among {offered}"
    raise choices.error(problem, parameter, "give {} a name, or a column's number counted from 1")


def sign_column(columns: Sequence[Column], choices: Choices) -> Column | None:
    """The one column that can be meant, or None if there are no signs."""
    if choices.unsigned:
        return None
    if choices.sign_column is not None:
        return find_column(columns, choices.sign_column, "sign_column", choices)
    usable = [column for column in columns if not is_time(column)]
    plausible = _with_listed_signs(usable, choices)
    if not plausible:
        readable = [translated(column, choices) for column in usable]
        found = _plausible(readable)
        plausible = [c for c, new in zip(usable, readable, strict=True) if any(new is one for one in found)]
    if len(plausible) > 1:
        problem = f"the sign could be in any of {listing([str(column) for column in plausible])}"
        raise choices.error(
            problem, "sign_column", "choose one with {}, or give it `none` to ignore them all"
        )
    # A nameless third column is the weight by convention: if it holds no numbers, that is an error.
    return next(iter(plausible or [c for c in columns[:1] if not c.name and not is_time(c)]), None)


def _with_listed_signs(columns: list[Column], choices: Choices) -> list[Column]:
    """Return the columns that `sign_values` could be about, preferring those that it explains in full."""
    # A value that is listed as 0 is no sign.
    holding = [column for column in columns if np.nan_to_num(listed_weights(column, choices)).any()]
    named = [column for column in holding if SIGN_NAME.fullmatch(column.key)]
    explained = [column for column in holding if not np.isnan(listed_weights(column, choices)).any()]
    if len(explained) > 1:  # a column of ones is explained by 1=+,2=- too
        explained = [column for column in explained if len(column.values) > 1] or explained
    return named or explained or holding


def _plausible(columns: list[Column]) -> list[Column]:
    """Return the columns whose names or numbers suggest signs."""
    numeric = [column for column in columns if column.is_numeric]
    negative = [column for column in numeric if (column.finite < 0).any()]
    if named := [column for column in columns if SIGN_NAME.fullmatch(column.key)]:
        return named + [c for c in negative if WEIGHT_NAME.fullmatch(c.key) and _disagree(c, named[0])]
    return [
        column
        for column in columns
        if any(column is other for other in negative)
        or WEIGHT_NAME.fullmatch(column.key)
        or (not column.name and column.is_numeric and np.isin(column.finite, (0, 1)).all())
    ] or [column for column in numeric if _is_binary(column.finite)]


def read_signs(rows: Rows, columns: Sequence[Column], place: Place, choices: Choices) -> None:
    """Give the rows their weights from one of the columns; those left unread go into the notes."""
    chosen = sign_column(columns, choices)
    if ignored := [str(column) for column in columns if column is not chosen and column.filled.any()]:
        source = f"signs read from {chosen}; " if chosen else ""
        rows.notes.append(f"{source}ignored: {listing(ignored)}")
    if chosen is not None:
        _read_column(rows, chosen, place, choices)
    if choices.sign_column is None and not rows.has_negative:
        refuse_unread_signs(columns, chosen, choices)
    if chosen is None and choices.sign_values:
        raise choices.error("no column holds a sign by the listed values", "sign_values", "correct {}")


def _read_column(rows: Rows, column: Column, place: Place, choices: Choices) -> None:
    is_unasked = choices.sign_column is None and not choices.sign_values
    if is_unasked and column.filled.any() and not column.is_numeric:
        row = column.first(np.isnan(column.numbers)) or 0
        problem = f"{place(row)}: {quote(column.cell(row))} in {column} is not a finite number, + or -"
        remedy = f"say what the values mean with {choices.spell('sign_values')}, as in a=+,b=-,c=0, or give"
        raise choices.error(problem, "sign_column", remedy + " {} another column or `none`")
    set_weights(rows, column, place, choices)
    if any(isinstance(cell, str) and "," in cell and is_number(cell) for cell in column.values):
        rows.notes.append(f"commas in {column} are read as decimal marks")
    if rows.weights is not None:
        rows.weights = _settle_zeros(rows.weights, choices)


def _settle_zeros(weights: NDArray[np.floating], choices: Choices) -> NDArray[np.floating]:
    if choices.zero is None and _is_binary(weights):
        problem = "the signs are all 0 or 1, where 0 could mean an antagonistic link or no link"
        raise choices.error(problem, "zero", "set {} to `negative` or `drop`")
    return np.where(weights == 0, -1.0, weights) if choices.zero == "negative" else weights


def attribute_columns(links: Sequence[Mapping[Any, Any]]) -> list[Column]:
    """Return a column for each attribute that some link has, nested ones included."""
    links = [_flattened(link) if dict in map(type, link.values()) else link for link in links]
    names = list(dict.fromkeys(name for link in links for name in link))
    _check_attributes(len(names))
    return [Column.of(str(name), (plain(link.get(name)) for link in links)) for name in names]


def add_attribute(attributes: dict[Any, Any], name: Any, value: Any) -> None:
    """Add an attribute without replacing another: a second `rating` becomes `rating 2`."""
    _check_attributes(len(attributes))
    free, count = name, 1
    while free in attributes:
        count += 1
        free = f"{name} {count}"
    attributes[free] = value


def _flattened(link: Mapping[Any, Any]) -> dict[Any, Any]:
    flat: dict[Any, Any] = {}
    pending = [link]
    for attributes in pending:
        _check_attributes(len(pending))
        for name, value in attributes.items():
            if not isinstance(value, dict):
                add_attribute(flat, name, value)
            elif name not in ("graphics", "viz"):  # negative coordinates are no signs
                pending.append(value)
    return flat


def _check_attributes(count: int) -> None:
    if count > _MAX_ATTRIBUTES:
        raise InputError(f"the links have more than the limit of {_MAX_ATTRIBUTES} attributes; remove some")


def plain(value: object) -> Hashable:
    """A cell for any Python value. A short float goes by its digits, so that sums cancel as intended."""
    if value is None:
        return ""
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))
    return value if isinstance(value, int | float | str | np.number | np.bool_) else str(value)


def _is_binary(values: NDArray[np.floating]) -> bool:
    return bool((values == 0).any() and (values == 1).any() and ((values == 0) | (values == 1)).all())


def _disagree(one: Column, other: Column) -> bool:
    return bool(np.any(np.sign(one.numbers[one.codes]) * np.sign(other.numbers[other.codes]) < 0))
