"""All steady states at one point, with a check that none is missing.

The residuals point inwards on a large enough box, so the signs of det(−J) of all states sum to 1 (the
Poincaré–Hopf theorem). A state on a face lies on the box, and counts only if no minority invades it.
"""

import math

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError, Point
from pairapprox.continuation.bifurcations import TEST_NOISE
from pairapprox.results import State
from pairapprox.theories.confirmation import is_steady
from pairapprox.theories.sweep import Place, Sweep, image

SEARCHED = 25.0  # the |λ| up to which states are sought directly, and not only along the branches
RESOLVED = 1e-8  # the least singular value of a Jacobian whose determinant has a sign
COUNTED_VALUES = 3  # the first search values lie in the middle and near the ends
SAME_STATE = 1e-7  # in m and the active links: above the error of a limit at p = 0
MARGINAL = 1e-8  # the advantage of a minority below which it is too near a threshold to count


def states_at(sweep: Sweep, coordinate: float) -> tuple[list[State], list[str]]:
    """Return the states by rising m, and a sentence for each reason to doubt that they are all."""
    system, known = sweep.system, sweep.branches
    for thoroughness in (1, 2):
        if abs(coordinate) < SEARCHED:
            sweep = Sweep(system, known.searched_at(coordinate, thoroughness))
        places = _distinct(sweep, list(sweep.places(coordinate)))
        total = _index_sum(sweep, [place for place in places if not _is_lost(place)])
        if total in (None, 1) or not abs(coordinate) < SEARCHED:
            break
    states, doubts = _confirmed(sweep, [one for one in places if total != 1 or not one.beyond], coordinate)
    states = _without_repeats(states)
    stable = any(state.stable is not False for state in states)
    if not states and coordinate in sweep.branches.neutral:
        raise ConvergenceError("m is so nearly conserved that no steady state stands out from the rounding")
    if not states or (doubts and not stable):
        raise ConvergenceError(doubts[0] if doubts else "no steady state could be found")
    if coordinate in sweep.branches.neutral:
        doubts.append(
            "the steady states form a continuum, or nearly, as when m is conserved; the list is not complete"
        )
    elif total not in (None, 1) and not doubts:
        doubts.append(f"the indices of the states sum to {total}, not 1, so at least one state is missing")
    elif not stable:
        doubts.append(_why_none_is_stable(sweep, places))
    return states, list(dict.fromkeys(doubts))


def missing_branches(sweep: Sweep) -> list[str]:
    """Return a sentence if the indices of the branches do not sum to 1, at a few values across the range."""
    for coordinate in sweep.axis.parameter.search_values[:COUNTED_VALUES]:
        # The index is constant along a step, so solving for the states is needed only to confirm a fault.
        sums = (
            _index_sum(sweep, _distinct(sweep, list(sweep.places(coordinate, exact))))
            for exact in (False, True)
        )
        if all(total not in (None, 1) for total in sums):
            place = f"{sweep.axis.name} = {sweep.axis.value(coordinate):.3g}"
            return [f"the indices of the states at {place} do not sum to 1, so a branch is missing"]
    return []


def with_absorbed(limits: list[State], faces: Sweep, coordinate: float) -> tuple[list[State], list[str]]:
    """Return the limits of the states at the end of a range, with those that are absorbed only there.

    A consensus that a minority neither enters nor leaves is one of a continuum, and is not added.
    """
    places = _distinct(faces, list(faces.places(coordinate)))
    places = [place for place in places if not any(abs(one) < TEST_NOISE for one in place.advantages)]
    absorbed, doubts = _confirmed(faces, places, coordinate)
    others = [state for state in limits if not any(_are_same(state, one) for one in absorbed)]
    return _without_repeats(absorbed + others), doubts


def _confirmed(sweep: Sweep, places: list[Place], coordinate: float) -> tuple[list[State], list[str]]:
    """The states at these places, and a sentence for each that is left out or undecided."""
    states: list[State] = []
    doubts = []
    for place in places:
        try:
            found = _states(sweep, place, coordinate)
        except ConvergenceError:
            end = f"{sweep.axis.name} = {sweep.value(place.z):.3g}"
            doubts.append(
                f"a branch of states loses its precision beyond {end}; ask for a value on this side of it"
            )
            continue
        name = f"the state with m = {found[0].m:.6g}"
        if not is_steady(sweep.system, place.z):
            doubts.append(f"the plain rate equations do not confirm {name}, so it is left out")
            continue
        if found[0].stable is None:
            doubts.append(f"the stability of {name} is undecided: {sweep.why_undecided(place)}")
        states += found
    return states, doubts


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
        advantages = np.array(place.advantages)
        if (advantages > MARGINAL).any():
            continue
        jacobian = place.branch.chart.base(place.z)[1][:, : system.size]
        if not (advantages < -MARGINAL).all() or np.linalg.svd(jacobian)[1][-1] <= RESOLVED:
            return None
        index = int(np.sign(np.linalg.det(-jacobian)))
        total += index * len(system.symmetries) // len(place.branch.isotropy)
    return total


def _states(sweep: Sweep, place: Place, coordinate: float) -> list[State]:
    branch, stable = place.branch, sweep.is_stable(place)
    variance, time = sweep.system.fluctuations(place.z) if stable and not place.beyond else (None, None)
    found = []
    for matrix in sweep.shown_images(branch.isotropy, place.z):

        def describe(point: Point, matrix: Array = matrix) -> dict[str, float]:
            z = image(matrix, branch.chart.full(point.z))
            return sweep.system.describe(z) | sweep.magnetizations(branch.isotropy, z)

        values = describe(place.point)
        if place.beyond:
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


def _key(state: State) -> list[float]:
    # A state whose m is 1 only by rounding comes before the consensus.
    active = -state.active if state.m == 1 else state.active
    return [state.m, active, *(value for name, value in state.variables.items() if name.startswith("m_"))]


def _are_same(first: State, second: State) -> bool:
    return bool(abs(np.subtract(_key(first), _key(second))).max() < SAME_STATE)


def _without_repeats(states: list[State]) -> list[State]:
    found: list[State] = []
    for state in states:
        if not any(_are_same(state, other) and other.stable == state.stable for other in found):
            found.append(state)
    return sorted(found, key=_key)


def _why_none_is_stable(sweep: Sweep, places: list[Place]) -> str:
    for place in places:
        values = sweep.system.eigenvalues(place.z) if not place.advantages else np.empty(0)
        if len(growing := values[(values.real > 0) & (values.imag > 0)]):
            period = 2 * math.pi / growing[growing.real.argmax()].imag
            return f"no state is stable: an oscillation grows, at first with a period of {period:.3g} sweeps"
        # A saddle has one growing mode, and may hide a stable state.
        if np.count_nonzero(values.real > 0) > 1:
            return "no state is stable, and one repels in several directions: the trajectories may circle it"
    return "no state is found to be stable; one may be missing or marginal, or the trajectories may oscillate"
