"""The AME as a check on a coarser theory's course in time, where it takes a fraction of a second."""

from typing import TYPE_CHECKING

import numpy as np

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.ame.blocks import DEFAULT_TAIL, Blocks, count_states, without_tail
from pairapprox.numerics.setting import Setting
from pairapprox.theories.caveats import Case, advice
from pairapprox.theories.trajectories import STARTS, Start

if TYPE_CHECKING:
    import xarray as xr

MOST_CLASSES = 4000  # which keeps the check to a fraction of a second
MOST_EVALUATIONS = 2000  # of the AME's field; they reach some 60 sweeps at k = 50, and 200 at k = 10
FAR = 0.25  # in m; where the SHPA holds, its steady m is within 0.01 of the AME's


def departure_from_ame(case: Case, setting: Setting, start: Start, course: "xr.Dataset") -> list[str]:
    """Return a sentence if m is far from the AME's at the last time that a quick integration reaches.

    Earlier times are not compared, since a theory with the right outcome may still get there too soon.
    """
    if not case.suits_ame or case.groups.lattice:
        return []
    times = course.time.values
    fine = _quick_course(
        case, setting, STARTS[start] if isinstance(start, str) else np.asarray(start).item(), times
    )
    last = len(fine) - 1
    if last >= 0 and abs((coarse := course.m.values[last]) - fine[last]) > FAR:
        finding = f"m is {coarse:.3f} at time {times[last]:.4g}, but {fine[last]:.3f} in the finer AME"
        return [f"{finding}; {advice(case)}"]
    return []


def _quick_course(case: Case, setting: Setting, first: float, times: Array) -> Array:
    """The AME's m at the earliest of the times; at none if it has too many classes."""
    from scipy.integrate import RK23

    degrees, r = without_tail(case.degrees, DEFAULT_TAIL), dict(setting.fixed)["r"]
    # With links of one sign, a class is a degree, a spin and a number of active links.
    classes = 2 * (degrees.values + 1).sum() if r in (0, 1) else count_states(degrees)
    if classes > MOST_CLASSES or times[-1] == 0:
        return np.empty(0)
    from pairapprox.numerics.ame.field import MasterField  # loads Numba

    field = MasterField(Blocks(case.model.kinds["all"], degrees, setting), dict(setting.fixed))
    state = field.uncorrelated(first)
    solver = RK23(lambda _, state: field(state), 0, state, times[-1], rtol=1e-3, atol=1e-9)
    found: list[float] = []
    while solver.status == "running" and solver.nfev < MOST_EVALUATIONS:
        solver.step()
        passed = times[len(found) : np.searchsorted(times, solver.t, side="right")]
        if len(passed) and solver.status != "failed":
            found.extend(field.observe(solver.dense_output()(passed))["m"])
    return np.array(found)
