"""The values of a parameter at which disorder, or an absorbing state, becomes unstable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.modes import Eigenpair
from pairapprox.numerics.node.faces import vanishing_odds
from pairapprox.numerics.node.network import Equations
from pairapprox.numerics.node.steady import (
    FAINT_LEAK,
    FINE,
    MARGINAL,
    REAL,
    Steady,
    decisive,
    disordered_state,
    mode_of_nodes,
    observed,
    ordering,
    slight_dissent,
)
from pairapprox.numerics.node.witness import MODE, UNCONFIRMED, Witness

EquationsAt = Callable[[float], Equations]

SLIGHT = 1e-7  # the odds of dissent that the plain rate equations can still follow


@dataclass(frozen=True, eq=False)
class Onset:
    """Where disorder becomes unstable, on which side (+1 above, −1 below), and the mode by node."""

    value: float
    unstable_side: int
    mode: Array
    is_real: bool


class Disorder:
    """The disordered state along one parameter. Each value starts from what the last one found."""

    def __init__(self, equations_at: EquationsAt) -> None:
        self._equations_at = equations_at
        self._x: Array | None = None
        self._vector: Array | None = None
        self._states: dict[float, Steady] = {}
        self.failures: dict[float, str] = {}

    def _leading(self, value: float, precise: bool = True) -> tuple[Equations, Array, Eigenpair]:
        equations = self._equations_at(value)
        self._x = x = disordered_state(equations, self._x)
        eigenpair = partial(ordering, equations, x)
        leading = eigenpair(FINE, self._vector) if precise else decisive(eigenpair, self._vector)
        self._vector = leading.vector
        return equations, x, leading

    def state(self, value: float) -> Steady:
        """Return the disordered state, with the eigenvalue of the modes that break its symmetry."""
        if value not in self._states:
            equations, x, leading = self._leading(value, precise=False)
            self._states[value] = observed(equations, x, leading.value.real)
        return self._states[value]

    def is_unstable(self, value: float) -> bool:
        return self.state(value).eigenvalue > 1 + MARGINAL

    def onsets(self, values: Sequence[float], first_only: bool) -> list[Onset]:
        """Return the changes of stability between these values, in their order; note the `failures`."""
        found: list[Onset] = []
        last: tuple[float, bool] | None = None
        for value in values:
            try:
                before, last = last, (value, self.is_unstable(value))
                if before is not None and before[1] != last[1]:
                    stable, unstable = (value, before[0]) if before[1] else (before[0], value)
                    found.append(self._between(stable, unstable))
            except ConvergenceError as error:
                self.failures[value] = str(error)
            if found and first_only:
                break
        return found

    def _between(self, stable: float, unstable: float) -> Onset:
        def excess(value: float) -> float:
            return self._leading(value)[2].value.real - 1

        try:
            value = brentq(excess, stable, unstable, xtol=1e-7 * abs(stable - unstable))
        except ValueError:  # the stable end is marginal
            value = stable
        equations, x, leading = self._leading(value)
        is_real = abs(leading.value.imag) < REAL
        witness, links = Witness(equations.network, equations.values), equations.links(x)
        relative = equations.links(x + 1e-4 * leading.vector) / equations.links(x - 1e-4 * leading.vector) - 1
        if not (witness.confirms_mode(links, relative, 0) if is_real else witness.is_steady(links)):
            raise ConvergenceError(UNCONFIRMED)
        mode = mode_of_nodes(equations, x, leading.vector)
        return Onset(value, 1 if unstable > stable else -1, mode, is_real)


def absorbing_threshold(
    equations_at: EquationsAt, absorbed: Steady, stable: float, unstable: float
) -> float | None:
    """Return the value between these at which slight dissent neither grows nor dies; None without one."""

    def growth(value: float) -> float:
        return slight_dissent(equations_at(value), absorbed)[0]

    try:
        value = brentq(growth, stable, unstable, xtol=1e-10 * abs(stable - unstable))
    except ValueError:
        if abs(growth(stable)) > MARGINAL:
            return None
        value = stable
    equations = equations_at(value)
    x = slight_dissent(equations, absorbed)[1]
    side = vanishing_odds(equations, absorbed.face)
    x += side * (np.log(SLIGHT) - (side * x)[side != 0].max())
    links = Equations(equations.network, equations.values, FAINT_LEAK).links(x)
    dissent = abs(links - links.round()).max()
    if not Witness(equations.network, equations.values).is_steady(links, MODE * dissent):
        raise ConvergenceError(UNCONFIRMED)
    return value
