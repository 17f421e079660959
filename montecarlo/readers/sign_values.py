"""What the user says that a file's values mean, as in all=+,riv=-,Unknown=0."""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.cells import Column, Place, is_numeral, number
from montecarlo.readers.choices import Choices, listing, quote

SignValues = str | Mapping[Any, str | float]


def parse_sign_values(given: SignValues | None) -> dict[Hashable, float]:
    """Return the weight that each listed value stands for, under the value's `value_key`."""
    if given is None:
        return {}
    if isinstance(given, str):
        parts = re.split(r"=([^,=]*)(?:,|$)", given)  # a value may itself hold a comma
        pairs = [] if parts[-1].strip() else list(zip(parts[::2], parts[1::2], strict=False))
    else:
        pairs = list(given.items()) if isinstance(given, Mapping) else []
    if not pairs:
        raise InputError(f"{quote(given)} is not a list such as ally=+,rival=-,unknown=0", "sign_values")
    meanings: dict[Hashable, float] = {}
    for value, meaning in pairs:
        if not math.isfinite(weight := number(meaning)):
            raise InputError(
                f"{quote(value)} must mean +, -, 0 or a weight, not {quote(meaning)}", "sign_values"
            )
        if meanings.setdefault(value_key(value), weight) != weight:
            raise InputError(f"{quote(value)} is given two meanings; keep one", "sign_values")
    return meanings


def value_key(value: object) -> Hashable:
    """Return what a value is matched by: 1 and 1.0 are one value, and so are Ally and ally."""
    return (
        number(value) if is_numeral(value) else unicodedata.normalize("NFKC", str(value)).strip().casefold()
    )


def listed_weights(column: Column, choices: Choices) -> NDArray[np.float64]:
    """Return the weight that the user gave each of the column's distinct values, or NaN."""
    if not choices.sign_values:
        return np.full(len(column.values), np.nan)
    return np.array([choices.sign_values.get(value_key(cell), np.nan) for cell in column.values])


def translated(column: Column, choices: Choices) -> Column:
    """Return the column with each listed value replaced by its weight."""
    if not choices.sign_values:
        return column
    pairs = zip(column.values, listed_weights(column, choices).tolist(), strict=True)
    return dataclasses.replace(column, values=[cell if math.isnan(new) else new for cell, new in pairs])


def is_listed_in_words(column: Column, choices: Choices) -> bool:
    """Whether listed words fill at least half of the column. Listed numbers might as well be nodes."""
    if not choices.sign_values or column.is_numeric:
        return False
    return bool(np.mean(~np.isnan(listed_weights(column, choices))[column.codes]) >= 0.5)


def column_weights(column: Column, place: Place, choices: Choices) -> NDArray[np.float64]:
    """Return each row's weight: the one listed for its value, or else the number or sign that it spells."""
    listed = listed_weights(column, choices)
    is_listed = ~np.isnan(listed)
    if choices.sign_values and not is_listed.any():
        found = listing([quote(cell) for cell in column.values[:13]])
        raise choices.error(f"none of the listed values is among {found}", "sign_values", "correct {}")
    unknown = ~is_listed & np.isnan(column.numbers) & np.array([cell != "" for cell in column.values], bool)
    if (row := column.first(unknown)) is not None:
        problem = f"{place(row)}: the sign or weight is {quote(column.cell(row))}"
        remedy = "write a finite number, + or -, or say what it means (+, -, or 0 for no link) with {}"
        raise choices.error(problem, "sign_values", remedy)
    if (row := column.first(_unlisted_codes(column, listed, choices))) is not None:
        problem = f"{place(row)}: the numbers are codes, and {quote(column.cell(row))} has no meaning yet"
        raise choices.error(problem, "sign_values", "add it to {}")
    return translated(column, choices).weights(place)


def set_weights(rows: Rows, column: Column, place: Place, choices: Choices) -> None:
    """Give the rows the column's weights, and drop those whose value is listed as 0."""
    weights = column_weights(column, place, choices)
    dropped = (listed_weights(column, choices) == 0)[column.codes]
    if dropped.any():
        rows.notes.append(f"rows left out because their value means no link: {dropped.sum()}")
        rows.source, rows.target, weights = rows.source[~dropped], rows.target[~dropped], weights[~dropped]
    rows.weights = weights


def _unlisted_codes(column: Column, listed: NDArray[np.float64], choices: Choices) -> NDArray[np.bool_]:
    """Once a number is given a sign, the others are no weights either. ±1 may stand for a sign left over."""
    signs = {np.sign(weight) for key, weight in choices.sign_values.items() if isinstance(key, float)} - {0}
    if not signs:
        return np.zeros(len(listed), bool)
    plain = [sign for sign in (1, -1) if sign not in signs] + ([0] if choices.zero else [])
    numerals = np.array([is_numeral(cell) for cell in column.values], bool)
    return numerals & np.isnan(listed) & ~np.isin(column.numbers, plain)
