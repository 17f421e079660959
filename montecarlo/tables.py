"""Results as tables: aligned text in a terminal, HTML in Jupyter, and CSV files."""

import csv
import html
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

ROUNDING = 1e-13  # a relative error below this is that of an exact value
MOST_DECIMALS = 12


def cell(value: object) -> str:
    """Return a value as the text of a table's cell, with a dash for one that is missing."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def with_error(value: float, error: float) -> str:
    """Return a value and its error, to the second digit of the error.

    >>> with_error(0.123456, 0.00123)
    '0.1235 ± 0.0012'
    """
    if not math.isfinite(value):
        return "-"
    if not ROUNDING * abs(value) < error < math.inf:
        return f"{value:z.6g}"
    decimals = min(max(1 - math.floor(math.log10(error)), 0), MOST_DECIMALS)
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"


def estimate(row: Mapping[str, Any], name: str) -> str:
    """Return one of a row's estimates with its error."""
    return with_error(row[name], row[f"{name}_err"])


@dataclass(frozen=True)
class Table:
    """Rows under a header and a title. One without a header is its title alone."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, object]], title: str = "") -> "Table":
        """Return the table whose columns are the keys of the rows."""
        header = _keys(rows)
        return cls(header, [[row.get(name) for name in header] for row in rows], title)

    @classmethod
    def note(cls, text: str) -> "Table":
        """Return a sentence that stands among tables."""
        return cls((), (), text)

    def text(self) -> str:
        """Return aligned lines. No cell is wrapped or cut, since a clipped number would be a wrong one."""
        lines = [list(self.header), *([cell(value) for value in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join(line for line in (self.title, *aligned) if line)

    def html(self) -> str:
        def row(tag: str, values: Iterable[object]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell(value))}</{tag}>' for value in values)}</tr>"

        title = f"<p>{html.escape(self.title)}</p>" if self.title else ""
        if not self.header:
            return title
        body = "".join(row("td", values) for values in self.rows)
        return f"{title}<table><thead>{row('th', self.header)}</thead><tbody>{body}</tbody></table>"


class Tabular:
    """A result that prints as its `_tables`. A dataclass that derives from it needs `repr=False`."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())


def write_csv(
    path: str | os.PathLike[str],
    rows: Iterable[Mapping[str, Any]],
    columns: Sequence[str] | None = None,
    digits: int | None = None,
) -> None:
    """Write the rows, by default with all keys as columns and all digits. NaN is an empty cell."""
    rows = list(rows)
    columns = columns or _keys(rows)
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_csv_cell, columns))
        writer.writerows([_csv_cell(row.get(name), digits) for name in columns] for row in rows)


def _keys(rows: Sequence[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _csv_cell(value: object, digits: int | None = None) -> object:
    if isinstance(value, str) and value and not value[0].isalnum():
        return f"'{value}"  # text from a file must not become a spreadsheet formula
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return ""
    return value if digits is None else f"{value:.{digits}g}"
