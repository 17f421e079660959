"""Excel workbooks (.xlsx). A sheet is read as the table that saving it as text would give."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows
from montecarlo.readers.choices import Choices, listing, quote, refusing_damage, within
from montecarlo.readers.layers import are_given_signs, read_layers
from montecarlo.readers.packing import unpack, zip_names
from montecarlo.readers.table import check_cells
from montecarlo.readers.tabular import read_table
from montecarlo.readers.text import MAX_MARKUP, check_bytes, clean_text

_MAX_ROWS = 2**20  # Excel's own limit
_NO_NETWORK = re.compile(r"(?i)nodes?|vertices|read ?me|notes?|info|about|legend|codebook|metadata")
_FORMULA = re.compile(rb'<c r="(\w+)"([^<>]*)>\s*<f\b[^<]*(?:</f>\s*)?(?:<v>([^<]*))?')


def is_workbook(data: bytes) -> bool:
    return "xl/workbook.xml" in zip_names(data)


def read_workbook(data: bytes, choices: Choices) -> Rows:
    import openpyxl

    _check_parts(unpack(data, MAX_MARKUP))
    # The warnings are about styles and extensions, which do not matter here.
    with refusing_damage("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = {sheet.title: sheet for sheet in book.worksheets if next(_filled_rows(sheet), None)}
    if not sheets:
        raise InputError("the workbook is empty")
    aside = [name for name in sheets if _NO_NETWORK.fullmatch(name)]
    if len(aside) == len(sheets) or choices.which in aside or are_given_signs(aside, choices):
        aside = []
    layers = [(name, partial(_read_sheet, sheet)) for name, sheet in sheets.items() if name not in aside]
    rows = read_layers(layers, choices)
    if aside:
        rows.notes.append(f"sheets that are not read: {listing([quote(name) for name in aside])}")
    return rows


def _check_parts(parts: dict[str, bytes]) -> None:
    """Refuse XML entities, and formulas without a result, which would pass for empty cells or zeros."""
    is_uncalculated = b'fullCalcOnLoad="1"' in parts["xl/workbook.xml"]
    for name, content in parts.items():
        if b"<!ENTITY" in content.replace(b"\0", b"") and not name.startswith("xl/media/"):
            raise InputError("XML entity declarations are refused; save the workbook again")
        for formula in _FORMULA.finditer(content if name.startswith("xl/worksheets/") else b""):
            cell, attributes, result = formula.groups()
            if (not result and b't="str"' not in attributes) or (is_uncalculated and result == b"0"):
                raise InputError(
                    f"the formula in cell {cell.decode()} has not been calculated; open the workbook in a "
                    "spreadsheet program and save it"
                )


def _filled_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row that is not empty."""
    sheet.reset_dimensions()  # the declared size may be wrong, and would cut the rows short
    cells = 0
    with refusing_damage("workbook"):
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(values)
            check_cells(cells)
            if line > _MAX_ROWS:
                raise InputError(f"a sheet has more than the limit of {_MAX_ROWS:,} rows")
            if values.count(None) < len(values):
                row = ["" if value is None else str(value).strip() for value in values]
                while row and not row[-1]:
                    row.pop()
                if row:
                    yield line, row


def _read_sheet(sheet: Any, choices: Choices) -> Rows:
    with within(f"sheet {quote(sheet.title)}"):
        rows, size = {}, 0
        with warnings.catch_warnings(action="ignore"):
            for line, row in _filled_rows(sheet):
                size += sum(map(len, row))  # many cells can share one long text
                check_bytes(size, "as text, the sheet")
                rows[line] = [" ".join(cell.splitlines()) for cell in row]
        width = max(map(len, rows.values()))
        check_cells(width * len(rows))
        lines = (rows.get(line, []) for line in range(1, max(rows) + 1))
        if width == 1:  # whole lines of text, pasted into one column
            return read_table(clean_text("\n".join(map("".join, lines))), choices)
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows(row and row + [""] * (width - len(row)) for row in lines)
        return read_table(clean_text(text.getvalue()), choices, "\t")
