"""Results on standard output, as a table or as JSON; everything else on standard error."""

import json
import math
import os
import sys
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from montecarlo.errors import InputError

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(_plain(result), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """Never wraps or shortens a cell, however narrow the terminal: a clipped number would be a wrong one."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name in header:
        table.add_column(Text(name), no_wrap=True)
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row))
    console = Console(width=100_000, highlight=False)
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def with_error(value: float, error: float) -> str:
    """A value to the second digit of its error.

    >>> with_error(0.123456, 0.00123)
    '0.1235 ± 0.0012'
    """
    if not math.isfinite(value):
        return "-"
    if not error > 0 or not math.isfinite(error):
        return f"{value:.6g}"
    decimals = min(max(1 - math.floor(math.log10(error)), 0), 12)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def check_output(
    path: Path | None, suffixes: Collection[str], parameter: str = "output", apart_from: Path | None = None
) -> None:
    """Refuse, before any work, a file that could not be written afterwards."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}", parameter)
    if apart_from is not None and path.exists() and apart_from.exists() and path.samefile(apart_from):
        raise InputError(f"{path} is also the input, which would be lost; name another file", parameter)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file", parameter)
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist; create it first", parameter)
    try:
        if path.exists():
            os.close(os.open(path, os.O_WRONLY | os.O_APPEND))
        else:
            path.touch(exist_ok=False)
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); choose another place", parameter) from None
