"""The rate equations, integrated in time."""

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from montecarlo.errors import InputError, check_choice, check_number
from pairapprox.continuation.arclength import Array, ConvergenceError

if TYPE_CHECKING:
    import xarray as xr

STARTS = {"random": 0.01, "ordered": 1.0}
MOST_VALUES = 5 * 10**7  # times × variables


class Field(Protocol):
    stiff: bool  # whether its Jacobian is small enough for an implicit method

    def __call__(self, state: ArrayLike) -> Array: ...

    def jacobian(self, state: ArrayLike) -> Any: ...

    def uncorrelated(self, m: float) -> Array: ...

    def observe(self, states: Array) -> dict[str, Array]: ...


def integrate(field: Field, times: ArrayLike, start: float | str) -> "xr.Dataset":
    import xarray as xr
    from scipy.integrate import solve_ivp

    named = isinstance(start, str)
    m = STARTS[check_choice("start", start, STARTS)] if named else check_number("start", start, -1, 1)
    first, times = field.uncorrelated(m), _checked(times)
    if len(first) * len(times) > MOST_VALUES:
        raise InputError(
            f"with {len(first)} variables, ask for at most {MOST_VALUES // len(first)} times", "times"
        )
    states = first[:, None]
    if times[-1] > 0:
        method = {"method": "LSODA", "jac": lambda _, state: field.jacobian(state)} if field.stiff else {}
        solution = solve_ivp(
            lambda _, state: field(state),
            (0, times[-1]),
            first,
            t_eval=times,
            rtol=1e-10,
            atol=1e-15,
            **method,
        )
        if not solution.success or not np.isfinite(solution.y).all():
            raise ConvergenceError(f"the rate equations could not be integrated: {solution.message}")
        states = solution.y
    columns = {name: ("time", np.array(values)) for name, values in field.observe(states).items()}
    return xr.Dataset(columns, coords={"time": times})


def _checked(times: ArrayLike) -> Array:
    try:
        values = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not (
        len(values) and 0 <= values[0] <= values[-1] < np.inf and (np.diff(values) > 0).all()
    ):
        raise InputError("times must be rising numbers from 0 up, such as range(100)", "times")
    return values
