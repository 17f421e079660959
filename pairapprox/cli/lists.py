"""The values of options: lists `a,b,c` or `start:stop:count`, and values or ranges by name."""

import re

from montecarlo.errors import InputError, check_number

LONGEST = 10_000


def parse_list(name: str, text: str) -> list[float]:
    """Return the numbers in a,b,c or start:stop:count, which are spaced evenly; with :log, in logarithm.

    >>> parse_list("time", "0:1:3"), parse_list("time", "1:100:3:log")
    ([0.0, 0.5, 1.0], [1.0, 10.0, 100.0])
    """
    if text.endswith(":log"):
        evenly = parse_list(name, text.removesuffix(":log"))
        if text.count(":") != 3 or min(evenly) <= 0:
            raise InputError(f"in start:stop:count:log both ends must be above 0; not {text!r}", name)
        ratio, steps = evenly[-1] / evenly[0], len(evenly) - 1
        return [float(f"{evenly[0] * ratio ** (i / steps):.13g}") for i in range(len(evenly))]
    try:
        parts = [float(part) for part in text.replace("−", "-").split(":" if ":" in text else ",")]
    except ValueError:
        parts = []
    if not parts or (":" in text and len(parts) != 3):
        raise InputError(
            f"{name} must be a number, a list a,b,c or a range start:stop:count; not {text!r}", name
        )
    values = [check_number(name, part) for part in parts]
    if ":" not in text:
        return values
    start, stop, count = values
    if not count.is_integer() or not 2 <= count <= LONGEST:
        raise InputError(f"the count in start:stop:count must be a whole number from 2 to {LONGEST}", name)
    # Rounded, so that a range and the same values typed out name the same points.
    return [float(f"{start + (stop - start) * i / (count - 1):.13g}") for i in range(int(count))]


def parse_names(texts: list[str] | None) -> list[str] | None:
    """Return the names in a repeatable option that takes a,b,c."""
    return [name for text in texts for name in text.split(",")] if texts else None


def parse_start(text: str) -> str | float:
    """Return a mean spin as a number, and a name as it is."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return text


def parse_assignments(option: str, texts: list[str], example: str) -> dict[str, str]:
    """Return the text after each `name=`, which is empty for a name that stands alone.

    >>> parse_assignments("set", ["h=0,0.1,z=0.2", "r"], "h=0.1")
    {'h': '0,0.1', 'z': '0.2', 'r': ''}
    """
    found: dict[str, str] = {}
    for part in (part for text in texts for part in re.split(r",(?=\s*(?!inf|nan)[^\W\d])", text)):
        name, _, value = (piece.strip() for piece in part.partition("="))
        if not name.isidentifier():
            raise InputError(f"write it as in {example}; not {part!r}", option)
        if name in found:
            raise InputError(f"{name} is given twice; give it once", option)
        found[name] = value
    return found


def parse_ranges(option: str, text: str, example: str, count: int) -> dict[str, tuple[float, float] | None]:
    """Return `count` ranges `name=low:high`, with None for a name that stands alone."""
    ranges: dict[str, tuple[float, float] | None] = {}
    for name, value in parse_assignments(option, [text], example).items():
        try:
            low, high = map(float, value.replace("−", "-").split(":")) if value else (0, 1)
        except ValueError:
            raise InputError(f"write it as in {example}; not {text!r}", option) from None
        if check_number(option, low) >= check_number(option, high):
            raise InputError(f"the range of {name} must go from a lower to a higher number", option)
        ranges[name] = (low, high) if value else None
    if len(ranges) != count:
        raise InputError(
            f"name {'one parameter' if count == 1 else 'two parameters'}, as in {example}", option
        )
    return ranges
