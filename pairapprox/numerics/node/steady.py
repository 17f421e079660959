"""The fixed points of the iteration that attract it, the disordered one, and slight dissent on a face."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import logsumexp

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.modes import Eigenpair, decays
from pairapprox.numerics.node.faces import RESOLVED, face_of, vanishing_odds
from pairapprox.numerics.node.iteration import fixed_point, leading_eigenpair
from pairapprox.numerics.node.network import Equations, Face
from pairapprox.numerics.node.response import Response

ROUGH, FINE = 1e-2, 1e-6  # tolerances of an eigenvalue
MARGINAL = 1e-5  # an eigenvalue this close to 1 decides nothing
ZERO = 1e-5  # mean spins that are all this close to 0 are taken to be there
SAME = 1e-5  # two fixed points that are this close in x
MOST_ESCAPES = 6  # from fixed points that repel: twice each of three strengths of the push
REAL = 1e-4  # an eigenvalue with a smaller imaginary part is real
# The odds at which the growth of dissent is measured, and the leak meanwhile. Each changes it below rounding.
RARE, FAINT_LEAK = 1e-20, 1e-40


@dataclass(frozen=True, eq=False)
class Steady:
    """A fixed point x, with the mean spins by (node, slot) and by node.

    `eigenvalue` is the real part of the iteration's leading one, or NaN if that has not converged. A state is
    `absorbed` if its `face` holds every node.
    """

    x: Array
    slots: Array
    spins: Array
    active: float
    eigenvalue: float
    face: Face
    absorbed: bool

    @property
    def order(self) -> float:
        """The mean over the nodes of the size of their mean spins."""
        return float(abs(self.spins).mean())

    def distance(self, other: "Steady", symmetric: bool) -> float:
        """Return the root mean square difference of the nodes' spins, from the nearer mirror image if any."""
        signs = (1, -1) if symmetric else (1,)
        return min(float(np.sqrt(np.mean((self.spins - sign * other.spins) ** 2))) for sign in signs)


def stable_state(equations: Equations, x: Array, known: Sequence[Steady] = ()) -> Steady:
    """Return the fixed point that is reached from x. One that repels is left along its leading mode.

    If it is one of the `known` states, or its mirror image, that one is returned. Whether it is stable in
    time is for `stability.verdict` to say.
    """
    origin, network = x, equations.network
    if equations.symmetric and np.array_equal(x, network.mirrored(x)):
        x = disordered_state(equations, x)
    else:
        x = fixed_point(equations, equations(x))
    for escape in range(MOST_ESCAPES):
        images = [x, network.mirrored(x)] if equations.symmetric else [x]
        for state in known:
            if any(abs(state.x - image).max() < SAME for image in images):
                return state
        try:
            leading = decisive(partial(leading_eigenpair, equations, x))
        except ConvergenceError:
            return observed(equations, x, np.nan)
        if leading.value.real < 1 + MARGINAL:
            return observed(equations, x, leading.value.real)
        # One real eigenvalue above 1 is a mode that grows in time. A pair of them need not be.
        if (escape or abs(leading.value.imag) > REAL) and decays(Response(equations, x).fastest_mode().value):
            return observed(equations, x, leading.value.real)
        side = 1 if (origin - x) @ leading.vector >= 0 else -1
        pushed = x + side * leading.vector * (0.5, 1.0, 0.2)[escape % 3]
        x = fixed_point(equations, pushed, hurry_below=0.003 * 0.1**escape)
    raise ConvergenceError("the iteration has not converged to a stable state, only to unstable ones")


def decisive(eigenpair: Callable[[float, Array | None], Eigenpair], guess: Array | None = None) -> Eigenpair:
    """Return the eigenpair at a tolerance that is just enough to tell whether the eigenvalue is below 1."""
    tolerance = ROUGH
    while True:
        leading = eigenpair(tolerance, guess)
        gap, guess = abs(leading.value.real - 1), leading.vector
        if gap > 4 * tolerance or tolerance == FINE:
            return leading
        tolerance = max(gap / 8, FINE)


def observed(equations: Equations, x: Array, eigenvalue: float) -> Steady:
    """Return the state at a fixed point: exactly on its face, and of two mirror images that with m ≥ 0."""
    network = equations.network
    slots, active = equations.observe(x)
    if equations.symmetric:
        spins = slots @ equations.shares
        if abs(spins).max() < ZERO:
            x = (x + network.mirrored(x)) / 2
            slots = (slots - slots[:, network.mirror]) / 2
        elif orientation(spins) < 0:
            x, slots = network.mirrored(x), -slots[:, network.mirror]
    face = face_of(equations, slots, RESOLVED)
    slots = np.where(face != 0, face, slots)
    spins = slots @ equations.shares
    if absorbed := bool(face[:, equations.shares > 0].all()):
        satisfied = spins[network.graph.edges].prod(axis=1) * network.graph.signs
        active = float(np.mean(1 - satisfied) / 2)
    return Steady(x, slots, np.where(abs(spins) < 1e-15, 0.0, spins), active, eigenvalue, face, absorbed)


def orientation(spins: Array) -> int:
    """Return the sign of the mean spin or, if that is 0, of the first node that has a clear one."""
    largest = abs(spins).max()
    deciding = (
        spins.mean() if abs(spins.mean()) > 1e-6 * largest else spins[np.argmax(abs(spins) > largest / 3)]
    )
    return -1 if deciding < 0 else 1


def disordered_state(equations: Equations, x: Array | None = None) -> Array:
    """Return the fixed point that is its own mirror image, stable or not."""
    mirrored = equations.network.mirrored

    def symmetric_step(x: Array) -> Array:
        image = equations(x)
        return (image + mirrored(image)) / 2

    return fixed_point(symmetric_step, equations.uncorrelated(0.0) if x is None else x)


def ordering(equations: Equations, x: Array, tolerance: float, guess: Array | None = None) -> Eigenpair:
    """Return the leading eigenpair of the disordered state x among the modes that break its symmetry."""
    mirrored = equations.network.mirrored
    return leading_eigenpair(equations, x, tolerance, guess, lambda vector: (vector - mirrored(vector)) / 2)


def mode_of_nodes(equations: Equations, x: Array, vector: Array) -> Array:
    """Return how each node's mean spin changes along a vector, scaled to a largest change of 1."""
    ahead, behind = (equations.observe(x + step * vector)[0] @ equations.shares for step in (1e-4, -1e-4))
    return scaled_mode(ahead - behind)


def scaled_mode(changes: Array) -> Array:
    """Return the changes of the nodes' spins, with the largest of size 1."""
    mode = changes / abs(changes).max()
    return np.where(abs(mode) < 1e-6, 0.0, mode * orientation(mode))


def slight_dissent(equations: Equations, state: Steady) -> tuple[float, Array]:
    """Return the logarithm of the factor by which a step multiplies slight dissent on a face, and its x.

    The rates of the few dissenters depend on ratios of small numbers, so this is no linear problem. The
    dissent is scaled back after each step, until its shape is steady.
    """
    side = vanishing_odds(equations, state.face)
    faint, rare = Equations(equations.network, equations.values, FAINT_LEAK), side != 0

    def excess(x: Array) -> float:
        return float(logsumexp((side * x)[rare]) - np.log(RARE * rare.sum()))

    def rescaled_step(x: Array) -> Array:
        image = faint(x)
        return image - excess(image) * side

    x = fixed_point(rescaled_step, np.where(rare, side * np.log(RARE), state.x))
    return excess(faint(x)), x
