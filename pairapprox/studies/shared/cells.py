"""Simulated rows as text: the cells and phrases that the studies share."""

import math
from collections.abc import Mapping
from typing import Any

from pairapprox.rules.model import Model

Row = dict[str, Any]


def rounded(value: float, style: str, mark: str = "") -> str:
    """Return a number in a format such as ".4f" and with a `mark`, or a dash if it is missing."""
    return "-" if math.isnan(value) else f"{value:z{style}}{mark}"


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.3g}%"


def settings(rule: Model, values: Mapping[str, float]) -> str:
    """Return a phrase such as "r = 0.1, T = 2", in which the noise has the model's name for it."""
    return ", ".join(
        f"{rule.noise if name == 'p' else name} = {value if isinstance(value, int) else format(value, '.6g')}"
        for name, value in values.items()
    )
