"""The rate equations, integrated in time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from montecarlo.errors import InputError, check_choice, check_number
from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.population import Mapping, Population
from pairapprox.numerics.system import ModelSystem

if TYPE_CHECKING:
    import xarray as xr

STARTS = {"random": 0.01, "ordered": 1.0}  # random spins on 10⁴ nodes have about this m
MOST_VALUES = 5 * 10**7  # times × variables
ROUNDING = 1e-9  # of the kinds' shares, as they were typed

Start = float | str | Sequence[float]


def _first_spins(start: Start, population: Population, values: dict[str, float]) -> Array:
    """For each group, the mean spin of its nodes that are no zealots."""
    groups = len(population.groups.shares)
    second = np.arange(groups) % 2
    if isinstance(start, str):
        check_choice("start", start, [*STARTS, "polarized"] if groups > 1 else STARTS)
        if start == "polarized":
            return np.where(second, -1.0, 1.0)
        if start == "random":  # the nudge differs between the groups, so that they can polarise
            return np.where(second, STARTS[start] / 2, STARTS[start])
        return np.full(groups, STARTS[start])
    means = list(start) if np.ndim(start) == 1 else [start] * groups  # type: ignore[arg-type]
    if len(means) != groups:
        raise InputError(f"start must be one number, or one for each of the {groups} groups", "start")
    fixed = np.array([one.rule.fixed_spin or 0 for one in population.types])
    shares = population.numbers(values).shares
    held, free = shares @ fixed, shares[fixed == 0].sum()
    return np.array([spin_beside_zealots(check_number("start", one, -1, 1), held, free) for one in means])


def spin_beside_zealots(mean: float, held: float, free: float) -> float:
    """Return the mean spin of the `free` share of the nodes, if zealots add `held` to the mean of all."""
    if abs(mean - held) > free + ROUNDING:
        limits = f"between {held - free:g} and {held + free:g}"
        raise InputError(f"the zealots keep m {limits}, so it cannot start at {mean:g}", "start")
    if abs(mean - held) >= free - 1e-15:  # the shares' sum is rounded, but a consensus is exact
        return float(np.sign(mean - held))
    return (mean - held) / free


def _kept_symmetries(system: ModelSystem, spins: Array) -> list[Mapping]:
    """Those of the system that leave the start as it is."""
    population = system.population
    of_types = spins[[one.group for one in population.types]]
    kept = []
    for mapping in system.mappings:
        image = -of_types[mapping.types] if mapping.reverses else of_types[mapping.types]
        if (image == of_types).all():
            kept.append(mapping)
    return kept


def integrate(system: ModelSystem, times: ArrayLike, start: Start) -> "xr.Dataset":
    """Return the observables at the times, from independent spins."""
    import xarray as xr
    from scipy.integrate import solve_ivp

    field = system.field(np.empty(0))
    spins = _first_spins(start, system.population, dict(system.setting.fixed))
    first, times, kept = field.uncorrelated(spins), checked_times(times), _kept_symmetries(system, spins)

    if len(first) * len(times) > MOST_VALUES:
        raise InputError(
            f"with {len(first)} variables, ask for at most {MOST_VALUES // len(first)} times", "times"
        )
    states, moving = np.tile(first[:, None], len(times)), ~system.resting(field, spins)

    def whole(values: Array) -> Array:
        state = first.copy()
        state[moving] = values
        return state

    def symmetric(changes: Array) -> Array:
        """Or else rounding would choose the side to which an unstable state falls."""
        return field.symmetric_part(changes, kept) if len(kept) > 1 else changes

    def change(_: float, values: Array) -> Array:
        return symmetric(field(whole(values)))[moving]

    def jacobian(_: float, values: Array) -> Array:
        return symmetric(field.jacobian(whole(values)))[np.ix_(moving, moving)]

    if times[-1] > 0 and moving.any():
        method = {"method": "LSODA", "jac": jacobian} if field.stiff else {}
        span = 0, times[-1]
        solution = solve_ivp(change, span, first[moving], t_eval=times, rtol=1e-10, atol=1e-15, **method)
        if not solution.success or not np.isfinite(solution.y).all():
            raise ConvergenceError(f"the rate equations could not be integrated: {solution.message}")
        states[moving] = solution.y
    columns = {name: ("time", np.array(values)) for name, values in field.observe(states).items()}
    return xr.Dataset(columns, coords={"time": times})


def checked_times(times: ArrayLike) -> Array:
    try:
        values = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.empty(0)
    is_list = values.ndim == 1 and len(values) > 0
    if not (is_list and 0 <= values[0] <= values[-1] < np.inf and (np.diff(values) > 0).all()):
        raise InputError("times must be rising numbers from 0 up, such as range(100)", "times")
    return values
