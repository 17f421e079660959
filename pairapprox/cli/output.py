"""Results on standard output, as a table or as JSON; everything else on standard error."""

import itertools
import json
import math
import os
import sys
from collections.abc import Collection, Iterable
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


def print_footer(updates: float, seed: int, written: Iterable[Path | None]) -> None:
    print(f"\n{updates:.3g} attempted updates, seed {seed}. Wrote {', '.join(map(str, written))}")


def unused_name(stem: str, suffix: str) -> Path:
    """Return the first of stem.png, stem-2.png, … that does not exist."""
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for path in (Path(name + suffix) for name in names) if not path.exists())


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
