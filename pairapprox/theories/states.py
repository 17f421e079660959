"""All steady states at one point, with a check that none is missing.

The residuals point inwards on a large enough box, so the signs of det(−J) of all states sum to 1 (the
Poincaré–Hopf theorem). An absorbing state lies on the box, and counts only if it is stable.
"""

import math

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError, Point
from pairapprox.continuation.charts import Absorbing
from pairapprox.continuation.search import search
from pairapprox.numerics.consensus import decay_time
from pairapprox.results import State
from pairapprox.theories.sweep import Place, Sweep, image

SEARCHED = 25.0  # the |λ| up to which states are sought directly, and not only along the branches
RESOLVED = 1e-8  # the least singular value of a Jacobian whose determinant has a sign
SAME_STATE = 1e-7


def states_at(sweep: Sweep, coordinate: float) -> tuple[list[State], list[str]]:
    """Return the states by rising m, and a sentence for each reason to doubt that they are all."""
    system, known = sweep.system, sweep.branches
    for thoroughness in (1, 2):
        if abs(coordinate) < SEARCHED:
            sweep = Sweep(
                system, known.including(search(system, known.coordinates((coordinate,)), thoroughness))
            )
        places = _distinct(sweep, list(sweep.places(coordinate)))
        total = _index_sum(sweep, [place for place in places if not _is_lost(place)])
        if total in (None, 1) or not abs(coordinate) < SEARCHED:
            break
    states: list[State] = []
    doubts = []
    for place in places:
        try:
            states += _states(sweep, place, coordinate) if total != 1 or not place.beyond else []
        except ConvergenceError:
            end = f"{sweep.axis.name} = {sweep.value(place.z):.3g}"
            doubts.append(
                f"a branch of states loses its precision beyond {end}; ask for a value on this side of it"
            )
    states = _without_repeats(states)
    stable = any(state.stable for state in states)
    if not states or (doubts and not stable):
        raise ConvergenceError(doubts[0] if doubts else "no steady state could be found")
    if coordinate in sweep.branches.neutral:
        doubts.append(
            "the steady states form a continuum, as when m is conserved; some are listed, as not stable"
        )
    elif total not in (None, 1) and not doubts:
        doubts.append(f"the indices of the states sum to {total}, not 1, so at least one state is missing")
    elif not stable:
        doubts.append(_why_none_is_stable(sweep, places))
    return states, list(dict.fromkeys(doubts))


def _is_lost(place: Place) -> bool:
    """Whether this stands for a state past an end where its branch broke off, which a search may find."""
    curve = place.branch.curve
    return place.beyond and curve.broken[place.point is curve.points[-1]]


def _distinct(sweep: Sweep, places: list[Place]) -> list[Place]:
    """Pieces of branches may overlap."""
    found: list[Place] = []
    for place in places:
        if place.beyond or all(sweep.branches.symmetry.distance(place.z, other.z) > 1e-8 for other in found):
            found.append(place)
    return found


def _index_sum(sweep: Sweep, places: list[Place]) -> int | None:
    """None where a state is too near a bifurcation, or a limit, to have an index."""
    system, total = sweep.system, 0
    for place in places:
        if place.beyond:
            return None
        if isinstance(place.branch.chart, Absorbing):
            growth = place.point.z[Absorbing.GROWTH]
            index, resolved = int(growth < 0), abs(growth) > 1e-5
        else:
            jacobian = system(place.z)[1][:, : system.size]
            index, resolved = (
                int(np.sign(np.linalg.det(-jacobian))),
                np.linalg.svd(jacobian)[1][-1] > RESOLVED,
            )
        if not resolved:
            return None
        total += index * len(system.symmetries) // len(place.branch.isotropy)
    return total


def _states(sweep: Sweep, place: Place, coordinate: float) -> list[State]:
    branch, stable = place.branch, sweep.is_stable(place)
    absorbing = isinstance(branch.chart, Absorbing)
    variance, time = _fluctuations(sweep, place) if stable and not place.beyond else (None, None)
    found = []
    for matrix in sweep.shown_images(branch, place.z):

        def describe(point: Point, matrix: Array = matrix) -> dict[str, float]:
            z = image(matrix, branch.chart.full(point.z))
            return sweep.system.describe(z) | sweep.magnetizations(branch, z)

        values = describe(place.point)
        if absorbing:  # the minority that stands in for none is below the rounding
            values = {
                name: round(one, 12) + 0.0 if abs(one) < 1e6 else math.nan for name, one in values.items()
            }
        elif place.beyond:
            index = branch.chart.index(sweep.axis.name)
            limits, errors = branch.curve.extrapolate(
                place.point, index, coordinate, lambda point: np.array(list(describe(point).values()))
            )
            least = [0 if value >= 0 else -1 for value in values.values()]
            limits = np.where(errors < sweep.system.limit_tolerance, limits.clip(least), np.nan)
            values = dict(zip(values, limits.tolist(), strict=True))
        m, active = (min(values.pop(name), 1.0) for name in ("m", "active"))
        if math.isnan(m + active):
            raise ConvergenceError
        found.append(State(m, max(active, 0.0), stable, values, variance, time))
    return found


def _fluctuations(sweep: Sweep, place: Place) -> tuple[float | None, float | None]:
    system, z = sweep.system, place.z
    variance, time = (0.0, None) if isinstance(place.branch.chart, Absorbing) else system.fluctuations(z)
    if time is None and variance in (0, None):
        found = system.magnetizations(z)
        spins = [m for name, m in found.items() if name.removeprefix("m_group").isdigit()] or [found["m"]]
        time = decay_time(system.field(z[system.size :]), np.sign(spins)) if all(spins) else None
    return variance, time


def _without_repeats(states: list[State]) -> list[State]:
    def key(state: State) -> list[float]:
        return [
            state.m,
            state.active,
            *(value for name, value in state.variables.items() if name.startswith("m_")),
        ]

    found: list[State] = []
    for state in states:
        same = (
            abs(np.subtract(key(state), key(other))).max() < SAME_STATE and other.stable == state.stable
            for other in found
        )
        if not any(same):
            found.append(state)
    return sorted(found, key=key)


def _why_none_is_stable(sweep: Sweep, places: list[Place]) -> str:
    for place in places:
        values = sweep.system.eigenvalues(place.z) if not place.beyond else np.empty(0)
        if len(growing := values[(values.real > 0) & (values.imag > 0)]):
            period = 2 * math.pi / growing[growing.real.argmax()].imag
            return f"no state is stable: an oscillation grows, at first with a period of {period:.3g} sweeps"
    return "no state is found to be stable; one may be missing or marginal, or the trajectories may oscillate"
