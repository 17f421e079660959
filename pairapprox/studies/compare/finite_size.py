"""Predictions for a system of n nodes: from a theory's linear-noise approximation, or exact."""

import math
from collections.abc import Mapping
from typing import Any

from montecarlo.errors import InputError
from montecarlo.exact import BirthDeathChain
from montecarlo.statistics import RANDOM_GRAPHS, part_names
from pairapprox.results import State
from pairapprox.rules.model import Model

# The relative correction to v = n var(m) is about v²/n above a pitchfork, and 4 to 8 times var(m)/d² at a
# distance d from an unstable state. These limits keep it below about a tenth.
LARGEST_CORRECTION = 0.05
NEAREST_BARRIER = 10.0  # in standard deviations of m
TOLERANCE, SIGNIFICANCE = 0.1, 2.0  # a simulation contradicts what it misses by this share and so many errors
SHARP = 0.8  # ⟨|m|⟩²/⟨m²⟩ is 2/π in disorder and 1 in order


def mean_absolute(mean: float, variance: float) -> float:
    """Return ⟨|m|⟩ of a normal distribution.

    >>> round(mean_absolute(0.0, math.pi / 2), 12), mean_absolute(-0.5, 0.0)
    (1.0, 0.5)
    """
    if variance <= 0:
        return abs(mean)
    score = abs(mean) / math.sqrt(2 * variance)
    return math.sqrt(2 * variance / math.pi) * math.exp(-(score**2)) + abs(mean) * math.erf(score)


def distance(state: State, m: float, others: Mapping[str, float]) -> float:
    """Return how far a state is from this m and, with groups, from the polarization among the `others`."""
    return math.hypot(state.m - m, state.variables.get("polarization", 0) - others.get("polarization", 0))


def at_finite_size(
    state: State | None, states: list[State], point: Mapping[str, Any], attrs: Mapping[Any, Any]
) -> dict[str, float | bool]:
    """Return the `m_abs` and `variance` of one of the `states`, as the simulation at `point` defines them.

    `near_transition` says that m does not fluctuate in a harmonic well. The two are `unreliable` there, on
    graphs with more structure than their degrees, and where the simulation contradicts them.
    """
    missing = {"m_abs": math.nan, "variance": math.nan, "near_transition": False, "unreliable": True}
    if state is None or state.variance is None or math.isnan(state.variance):
        return missing
    n, variance = point["n"], max(state.variance, 0)
    width = math.sqrt(variance / n)
    if variance > 0 and width**2 > 1 - state.m**2:  # no distribution on [−1, 1] is that wide
        return missing | {"near_transition": True}

    # A state of undecided stability may be a barrier too.
    barriers = [other for other in states if other.stable is not True and other is not state]
    near_barrier = any(distance(one, state.m, state.variables) < NEAREST_BARRIER * width for one in barriers)
    near_transition = near_barrier or variance**2 / n > LARGEST_CORRECTION
    m_abs = mean_absolute(state.m, width**2)
    if point["mixed"]:  # the simulated averages belong to no one state
        contradicted = False
    else:
        variance += n * (state.m**2 - _centre(state.m, m_abs, point, attrs) ** 2)
        contradicted = _contradicts(point, "m_abs", m_abs) or _contradicts(point, "variance", variance)
    structured = attrs["graph"] not in (*RANDOM_GRAPHS, "rewired")
    return {
        "m_abs": m_abs,
        "variance": variance,
        "near_transition": near_transition,
        "unreliable": near_transition or structured or contradicted,
    }


def _centre(m: float, m_abs: float, point: Mapping[str, Any], attrs: Mapping[Any, Any]) -> float:
    """The mean about which the simulation takes its variance."""
    if point["variance_of_abs"]:
        return m_abs
    return 0.0 if attrs.get("symmetric", 1) and not part_names(attrs) else m


def _contradicts(point: Mapping[str, Any], name: str, predicted: float) -> bool:
    allowed = TOLERANCE * point[name] + SIGNIFICANCE * point[f"{name}_err"]
    return bool(abs(predicted - point[name]) > allowed)


def on_complete_graph(rule: Model, n: int, values: Mapping[str, float], of_abs: bool) -> dict[str, float]:
    """Return the exact stationary averages on a complete graph at r = 0; the `variance` is of m or `of_abs`.

    There are none for a mixture of several kinds that flip, and none of use where the chain is absorbed.
    """
    try:
        averages = BirthDeathChain(rule, n, values).averages()
    except InputError:
        return {}
    variance = n * (averages["m2"] - averages["m_abs" if of_abs else "m"] ** 2)
    return averages | {"variance": variance} if variance > 0 else {}


def is_ordered(averages: Mapping[str, float]) -> bool:
    """Whether |m| is sharp, as in order, or fluctuates about 0."""
    return averages["m_abs"] ** 2 > SHARP * averages["m2"]
