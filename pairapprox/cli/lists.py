"""Lists of numbers as options: `a,b,c` or `start:stop:count`."""

from montecarlo.errors import InputError, check_integer, check_number

LONGEST = 10_000


def parse_list(name: str, text: str) -> list[float]:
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


def parse_sizes(name: str, text: str) -> list[int]:
    return [check_integer(name, value, low=1) for value in parse_list(name, text)]
