"""A model's flip probabilities, in the forms that kernels read.

Here and in the kernels a spin is a bit, 1 for up, and indexes the rates: row 0 is for a down spin.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.interface import Dynamics
from montecarlo.errors import InputError
from montecarlo.rule import AgentModel, Kind

ROUNDING = 1e-15


def node_rates(
    dynamics: Dynamics, kind: Kind, degree: int, values: Mapping[str, float]
) -> NDArray[np.float64]:
    """Return f[spin, x] for x = 0…degree, with zealots and frozen nodes at 0."""
    if kind.fixed_spin or (dynamics.low_degree == "frozen" and degree < kind.min_degree):
        return np.zeros((2, degree + 1))
    rates = np.asarray(kind.spin_rates(degree, values), np.float64)
    if rates.shape != (2, degree + 1) or not np.all((rates >= 0) & (rates <= 1)):
        raise InputError(f"at k = {degree} the rule must give {degree + 1} rates between 0 and 1", "rule")
    return rates[::-1]


class RateTable:
    """The rates of all nodes, in one table in which nodes of equal kind and degree share a row.

    Node i with x active links flips with probability at(values)[spin, rows(kinds)[i] + x].
    """

    def __init__(self, dynamics: Dynamics, degrees: NDArray[np.int64]) -> None:
        self._dynamics = dynamics
        self.degrees = np.flatnonzero(np.bincount(degrees))  # those that occur
        starts = np.cumsum(self.degrees + 1) - (self.degrees + 1)
        self.rows_within_kind = starts.astype(np.int32)[np.searchsorted(self.degrees, degrees)]
        self.entries_per_kind = int(np.sum(self.degrees + 1))
        self._latest: tuple[dict[str, float], NDArray[np.float64]] | None = None
        self._latest_panel: tuple[dict[str, float], NDArray[np.float64] | None] | None = None

    def rows(self, kinds: NDArray[np.int16]) -> NDArray[np.int32]:
        """Return where each node's row begins."""
        if not kinds.any():
            return self.rows_within_kind
        return self.rows_within_kind + self.entries_per_kind * kinds.astype(np.int32)

    def at(self, values: dict[str, float]) -> NDArray[np.float64]:
        """Return the table at these values."""
        if self._latest is None or self._latest[0] != values:
            kinds = self._dynamics.model.kinds.values()
            rows = [node_rates(self._dynamics, kind, int(k), values) for kind in kinds for k in self.degrees]
            self._latest = values, np.concatenate(rows, axis=1)
        return self._latest[1]

    def panel_at(self, values: dict[str, float]) -> NDArray[np.float64] | None:
        """Return the `panel_thresholds` that can stand in for the table at these values, or None."""
        if self._latest_panel is None or self._latest_panel[0] != values:
            self._latest_panel = values, panel_thresholds(self._dynamics, values, int(self.degrees[0]))
        return self._latest_panel[1]


def is_noise_only(model: AgentModel) -> bool:
    """Whether the model is a single rule f(x|k), with no preferred spin and no parameter but the noise."""
    return len(model.kinds) == 1 and model.symmetric and model.parameter_names == (str(model.noise),)


def panel_size(model: AgentModel) -> int:
    """Return q if all kinds but the zealots conform to a unanimous panel of q, and otherwise 0."""
    free = [kind for kind in model.kinds.values() if not kind.fixed_spin]
    if len(free) == 1 and free[0].unanimous_panel:
        return int(free[0].unanimous_panel)
    sizes = {int(kind.panel_size or 0) if kind.min_degree == kind.panel_size else 0 for kind in free}
    return sizes.pop() if len(sizes) == 1 else 0


def panel_thresholds(
    dynamics: Dynamics, values: Mapping[str, float], lowest_degree: int
) -> NDArray[np.float64] | None:
    """Return (kind, spin, 2): thresholds on a uniform number u; or None if the rates need their table.

    A node flips if u is below the first threshold, and asks its panel if u is at least the second.
    """
    model = dynamics.model
    if not (q := panel_size(model)):
        return None
    if is_noise_only(model) and all(kind.unanimous_panel for kind in model.kinds.values()):
        p = values[str(model.noise)]  # the q-voter: p without the rounding of 1 − p
        return np.array([[[p / 2, p]] * 2])
    thresholds = np.tile([0.0, 1.0], (len(model.kinds), 2, 1))
    for own, kind in zip(thresholds, model.kinds.values(), strict=True):
        if kind.fixed_spin:
            continue
        conform, independent = np.asarray(kind.panel_rates(values), float)[::-1].T
        if not np.all((conform >= 0) & (independent >= 0) & (conform + independent <= 1 + ROUNDING)):
            return None
        if lowest_degree < q and not np.allclose(
            kind.spin_rates(q - 1, values)[::-1].T, independent, 0, ROUNDING
        ):
            return None
        own[:, 0], own[:, 1] = independent, np.maximum(1 - conform, independent)
    return thresholds
