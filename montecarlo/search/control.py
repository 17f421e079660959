"""The parameter along which a transition is sought.

The search works with a positive *noise* under which order falls. Any parameter can play that part: as it is,
or through its reciprocal if order grows with it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from montecarlo.engines import Dynamics
from montecarlo.errors import InputError
from montecarlo.graphs import Ensemble
from montecarlo.parameters import dimension, varied_parameter
from montecarlo.rule import parameter_values
from montecarlo.runs.axes import parameter_axes

FAR = 1e3  # times the guess: as good as no limit


@dataclass(frozen=True)
class Control:
    name: str  # of the parameter's dimension
    fixed: dict[str, float]  # the other parameters
    lowest: float  # of the noise
    highest: float
    inverted: bool = False

    def value(self, noise: Any) -> Any:
        """Return the parameter's value at a noise, or the other way round."""
        return 1 / noise if self.inverted else noise

    def clipped(self, noise: float) -> float:
        return min(max(noise, self.lowest), self.highest)

    def values(self, noise: float) -> dict[str, float]:
        """Return every parameter's value at a noise, or at the nearest one that there is."""
        return {**self.fixed, self.name: self.value(self.clipped(noise))}

    def inverse(self) -> "Control":
        """Return the control whose noise is the reciprocal of the parameter."""
        lowest = max(self.lowest, 1e-9 * self.highest)  # 0 has no reciprocal
        # The margin keeps the reciprocal of the reciprocal inside the domain, in spite of rounding.
        return replace(self, inverted=True, lowest=1 / self.highest * (1 + 1e-12), highest=1 / lowest)

    def changes_shares(self, dynamics: Dynamics, noise: float) -> bool:
        """Return whether the parameter moves nodes from one kind of agent to another."""
        ends = (self.values(self.clipped(factor * noise)) for factor in (0.5, 2))
        one, other = (dynamics.model.shares(parameter_values(dynamics.model, end)) for end in ends)
        return not np.allclose(one, other)


def control_of(
    dynamics: Dynamics, ensemble: Ensemble, vary: str | None, parameters: Any, guess: float
) -> Control:
    """Return the checked control for the parameter `vary`, with the range in which the model is defined."""
    model = dynamics.model
    if vary is None and model.noise is None and len(model.parameter_names) != 1:
        names = ", ".join(model.parameter_names) or "it has none"
        raise InputError(f"the model has no noise; name the parameter to vary ({names})", "vary")
    parameter = varied_parameter(model, model.parameter_names[0] if vary is None else vary, "vary")
    name = dimension(model, parameter.name)
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters must be a dict of values, not {parameters!r}", "parameters")
    if name in [dimension(model, one) for one in parameters or {}]:
        raise InputError(f"{name} is the parameter that is varied; give it only as the guess", "parameters")
    axes = parameter_axes(model, None, {**(parameters or {}), name: guess})
    if several := [one for one, axis in axes.items() if len(axis) > 1]:
        raise InputError(f"a search takes one value of {several[0]}", several[0])
    fixed = {one: axis[0] for one, axis in axes.items() if one != name}
    degree = max(round(ensemble.k), model.min_degree, 1)

    def defined(value: float) -> bool:
        try:
            values = model.values(**fixed, **{name: value})
            for kind in model.kinds.values():
                kind.spin_rates(degree, values)
        except InputError:
            return False
        return True

    def limit(outside: float) -> float:
        """The end of the domain between the guess and this value. Only trying the rates can tell it."""
        if defined(outside):
            return outside
        inside = guess
        for _ in range(50):  # bisection, to the precision of a float
            middle = math.sqrt(inside * outside)
            inside, outside = (middle, outside) if defined(middle) else (inside, middle)
        rounded = float(f"{inside:.6g}")  # the true end is usually a round number
        return rounded if defined(rounded) else inside

    lowest = 0.0 if defined(guess / FAR**2) else limit(guess / FAR**2)
    return Control(name, fixed, lowest, limit(FAR * max(guess, 1)))
