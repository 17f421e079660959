"""What μ_c leaves open, checked in the plain rate equations: oscillations, and the solution itself."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError, Point
from pairapprox.numerics.modes import decays, is_slow
from pairapprox.numerics.twostar.motion import StarMotion
from pairapprox.numerics.twostar.stability import Stability, outlier

SAMPLES = 5  # the points of the curve that a list of transitions or a diagram checks
MODERATE = 8.0  # of λ; further out the modes are too slow to be told apart


class Checks:
    """Checks along one curve of disordered states. `flips_at` gives the rule's own rates at some λ."""

    def __init__(self, stability: Stability, flips_at: Callable[[float], Array]) -> None:
        self.stability, self._flips_at = stability, flips_at
        self._growth = cache(self._computed_growth)

    def _motion(self, z: Array) -> StarMotion:
        motion = StarMotion(self._flips_at(float(z[-1])), self.stability.system.shares(z))
        if not motion.is_steady():
            raise ConvergenceError("the plain rate equations do not confirm the disordered state")
        return motion

    def _computed_growth(self, z: tuple[float, ...], eigenvalue: float, odd: bool) -> complex:
        return self._motion(np.array(z)).growth(eigenvalue, odd)

    def confirm_state(self, point: Point) -> None:
        """Raise ConvergenceError unless the state is steady."""
        self._motion(point.z)

    def confirm_marginal(self, point: Point, eigenvalue: float) -> None:
        """Raise ConvergenceError unless the mode of this eigenvalue neither grows nor decays."""
        if not is_slow(self._growth(tuple(point.z), eigenvalue, True)):
            raise ConvergenceError("the plain rate equations do not confirm that its mode is marginal")

    def has_other_instability(self, point: Point, r: float) -> bool:
        """Return whether a mode grows that μ_c does not reach, of those at the ends of the two spectra."""
        k, edge, mu = self.stability.system.k, self.stability.edge, self.stability.mu(point)
        modes = [(one, True) for one in (edge, -edge, outlier(k, r) or edge) if one / mu < 1]
        modes += [(k, False), (-edge, False)]
        return any(decays(self._growth(tuple(point.z), *mode)) is False for mode in modes)

    def samples(self, r: float) -> list[Point]:
        """Return points of the curve, spread over those at which μ_c calls disorder stable."""
        stability, eigenvalue = self.stability, outlier(self.stability.system.k, r) or 0
        points = [one for one in stability.curve.points if abs(one.z[-1]) < MODERATE]
        points = [one for one in points if eigenvalue / stability.mu(one) < 1]
        chosen = np.unique(np.linspace(0, len(points) - 1, min(SAMPLES, len(points))).round())
        return [points[int(index)] for index in chosen]
