"""The parameters of a question: those that are fixed, and the axes along which the others vary.

Continuation moves in coordinates. That of the noise is λ = log(p / (1−p)), on the whole real line; for a
temperature, p is the Boltzmann factor exp(−2/T) of one link. Any other runs from 0 to 1 over its range,
linearly or, for the degree, in its logarithm.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np

from pairapprox.continuation.system import INFINITE, Parameter
from pairapprox.numerics.logarithms import log_add_exp, logistic

UNDERFLOWED = 1e4  # a λ at which p, or 1 − p, is 0
# Values of p, and shares of a range, in an order in which the first few already cover it.
SEARCHED_NOISES = (
    0.5, 1e-3, 0.05, 0.95, 0.01, 0.2, 1e-6, 0.75, 0.1, 0.35, 1e-4, 0.6, 0.025, 0.999, 0.85, 3e-3,
    0.15, 0.25, 0.3, 0.4, 0.45, 0.55, 0.65, 0.7, 0.8, 0.9, 0.98, 1e-9,
)  # fmt: skip
# Steps of the golden ratio fill a range evenly, and avoid the simple fractions where rates often vanish.
SEARCHED_SHARES = (0.47, 0.001, 0.999, *((0.47 + turn * (5**0.5 - 1) / 2) % 1 for turn in range(1, 22)))
PROBED_NOISE = {"p": (1e-9, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0), "T": (0.1, 1.0, 3.0, 10.0, 1e3)}
PROBED_SHARES = (0.0, 0.13, 0.31, 0.5, 0.67, 0.89, 1.0)


def noise_coordinate(noise: str, value: float) -> float:
    """Return λ for a value of "p" or "T"; ±∞ at the ends of its range."""
    if noise == "T":
        if value in (0, math.inf):
            return math.inf if value else -math.inf
        return -2 / value - math.log(-math.expm1(-2 / value))
    return math.log(value) - math.log1p(-value) if 0 < value < 1 else math.copysign(math.inf, value - 0.5)


@dataclass(frozen=True)
class Axis:
    """A parameter that varies from `low` to `high`."""

    name: str
    low: float
    high: float
    scale: Literal["noise", "linear", "logarithmic"] = "linear"

    def coordinate(self, value: float) -> float:
        if self.scale == "noise":
            return noise_coordinate(self.name, value)
        if self.scale == "linear":
            return (value - self.low) / (self.high - self.low)
        return math.log(value / self.low) / math.log(self.high / self.low)

    def value(self, coordinate: Any) -> Any:
        """Return the parameter's value. But for the noise, the coordinate may be an array."""
        if self.scale == "linear":
            return self.low * (1 - coordinate) + self.high * coordinate  # exact at both ends
        if self.scale == "logarithmic":
            return self.low ** (1 - coordinate) * self.high**coordinate
        if self.name == "T":
            return 2 / log_add_exp(0, -coordinate) if coordinate < math.inf else math.inf
        return logistic(coordinate)

    def speed(self, coordinate: Any) -> Any:
        """Return the derivative by the coordinate of the value or, for the noise, of λ."""
        if self.scale == "logarithmic":
            return self.value(coordinate) * math.log(self.high / self.low)
        return 1.0 if self.scale == "noise" else self.high - self.low

    @property
    def is_whole_noise(self) -> bool:
        """Whether this is the noise over all of its range, as it is by default."""
        return self.parameter.is_open(1) and self.low == 0

    @cached_property
    def parameter(self) -> Parameter:
        """The axis as continuation sees it."""
        if self is UNUSED:
            return Parameter(self.name, 0.0, 1.0, 1.0, (0.5,))
        if self.name == "r":
            return Parameter(self.name, 0.0, 1.0, 0.01, SEARCHED_SHARES)
        if self.scale != "noise":
            return Parameter(self.name, 0.0, 1.0, 0.04, SEARCHED_SHARES, growth=0)
        lower, upper = (min(max(self.coordinate(end), -INFINITE), INFINITE) for end in (self.low, self.high))
        searched = [noise_coordinate("p", p) for p in SEARCHED_NOISES]
        if (lower, upper) != (-INFINITE, INFINITE) and self.high < math.inf:
            evenly = (self.coordinate(self.low + share * (self.high - self.low)) for share in SEARCHED_SHARES)
            searched = [*evenly, *(one for one in searched if one < -5)]  # below p = 0.007 they go by decades
        inside = tuple(one for one in searched if lower < one < upper)
        return Parameter(self.name, lower, upper, 0.5, inside or ((lower + upper) / 2,))

    @property
    def probes(self) -> list[float]:
        """Values across the range, at which the model is checked."""
        if self.scale != "noise":
            return [self.value(share) for share in PROBED_SHARES[: 1 if self is UNUSED else None]]
        ends = [end for end in (self.low, self.high) if 0 < end < math.inf]
        return sorted({*ends, *(value for value in PROBED_NOISE[self.name] if self.low < value < self.high)})


UNUSED = Axis("_", 0.0, 1.0)  # for the states of a model that has no parameter to follow them along


def whole_noise(name: str) -> Axis:
    """Return the axis of all values of "p" or "T"."""
    return Axis(name, 0.0, math.inf if name == "T" else 1.0, "noise")


@dataclass(frozen=True)
class Setting:
    """The `fixed` values, as pairs of a name and a value, and the axes. `noise` is "p", "T" or None."""

    fixed: tuple[tuple[str, float], ...]
    axes: tuple[Axis, ...]
    noise: str | None

    def values(self, coordinates: Sequence[float] | np.ndarray) -> dict[str, float]:
        """Return every parameter's value at a point."""
        varied = {axis.name: axis.value(float(one)) for axis, one in zip(self.axes, coordinates, strict=True)}
        return dict(self.fixed) | varied

    def at(self, coordinates: Sequence[float] | np.ndarray) -> "Setting":
        """Return the setting of one point."""
        return Setting(tuple(self.values(coordinates).items()), (), self.noise)

    def along(self, *axes: Axis) -> "Setting":
        """Return the setting in which these axes vary, and no others."""
        varied = [axis.name for axis in axes]
        return Setting(tuple(one for one in self.fixed if one[0] not in varied), axes, self.noise)

    def varies(self, name: str) -> bool:
        return any(axis.name == name for axis in self.axes)

    def probes(self, names: Sequence[str]) -> list[dict[str, float]]:
        """Return the values of these parameters at points all over the axes, their corners included."""
        axes = [axis for axis in self.axes if axis.name in names]
        fixed = {name: value for name, value in self.fixed if name in names}
        return [
            fixed | {axis.name: value for axis, value in zip(axes, values, strict=True)}
            for values in product(*(axis.probes for axis in axes))
        ]

    @property
    def ordinary(self) -> np.ndarray:
        """The coordinates of a point at which nothing is special."""
        return np.array([axis.parameter.search_values[0] for axis in self.axes])
