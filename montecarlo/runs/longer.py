"""The one policy for a result that is not good enough: what is run for longer, and what the user is told.

A point that has not equilibrated is run again from its start, for longer, and the new run takes the place of
the old. A result that is only imprecise needs more samples instead: `precision` adds bundles, and a search
raises its effort. Both announce a long wait here.
"""

import logging
from collections.abc import Callable
from typing import Any

import xarray as xr

from montecarlo.statistics.layout import LONGEST_RUN
from montecarlo.statistics.points import point_dims, rows
from montecarlo.storage.results import Results

# Most failures are drifts, which a longer transient cures. A longer window also sharpens the test of them.
LONGER_TRANSIENT, LONGER_WINDOW = 4, 2
NOTE_SECONDS, WARNING_SECONDS = 60.0, 3600.0  # the time ahead from which it is logged, and at which level

Rerun = Callable[[dict[str, Any], Any, Any], xr.Dataset]

log = logging.getLogger(__name__)


def lengthened(
    data: xr.Dataset, rerun: Rerun, retries: int = 1, lengths: tuple[float, float] | None = None
) -> xr.Dataset:
    """Return a stationary run in which each point that had not equilibrated was tried again for longer.

    `rerun` runs one point, given by its value on each axis, with a transient and a window. They grow from the
    point's own, or from the `lengths` that those were rounded from. A point whose automatic length stopped at
    its cap is left as it is, since the cap is what a user may be made to wait.
    """
    failed = [row for row in rows(data) if not row["equilibrated"] and not row["capped"]]
    if not failed or not retries:
        return data
    results = Results.from_dataset(data.copy(deep=True))
    for row in failed:
        point = {name: row[name] for name in point_dims(data)}
        transient, sweeps = lengths or (row["transient"], row["sweeps"])
        for _ in range(retries):
            transient = min(LONGER_TRANSIENT * transient, LONGEST_RUN)
            sweeps = min(LONGER_WINDOW * sweeps, LONGEST_RUN)
            again = rerun(point, transient, sweeps)
            if again.equilibrated.all():
                break
        results.replace_points(Results.from_dataset(again))
    return results.dataset()


def announce(seconds: float, message: str) -> None:
    """Log a message about a wait of so many seconds, if that is long."""
    if seconds > NOTE_SECONDS:
        log.log(logging.WARNING if seconds > WARNING_SECONDS else logging.INFO, message)
