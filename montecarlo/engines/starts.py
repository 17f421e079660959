"""The first states.

A start is a name, a mean spin or an array of states. All but an array and "random" put each node in the first
state, which is up, or in the last. Zealots take their own state whatever the start, and count towards a mean
spin; but the mean spins 1 and −1 just turn all other nodes up or down.
"""

import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from montecarlo.engines.interface import Dynamics, Start
from montecarlo.engines.kinds import FREE, fixed_codes, kind_sizes, up_range
from montecarlo.errors import InputError, check_choice, check_number
from montecarlo.graphs.signed import Ensemble
from montecarlo.moves import SPINS
from montecarlo.rule import AgentModel, Values, parameter_values, states_of

START_NAMES = ("random", "ordered", "polarized")


def free_spins_up(mean: object, n: int, possible: range) -> int:
    """Return how many of the nodes that are no zealots must be up for all n to have this mean spin."""
    mean = check_number("start", mean, -1, 1)
    up = round(n * (1 + mean) / 2)
    if abs(mean) == 1:
        up = possible[-1] if mean > 0 else possible[0]
    if up not in possible:
        raise InputError(
            f"the zealots keep the mean spin between {2 * possible[0] / n - 1:g} and "
            f"{2 * possible[-1] / n - 1:g}, so it cannot start at {mean:g}; "
            "the starts 1 and −1 turn all other spins up and down",
            "start",
        )
    return possible.index(up)


def given_codes(start: ArrayLike, model: AgentModel, kept: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Return the codes of the nodes that are kept, from the state of each node as given."""
    start, states = np.asarray(start), states_of(model)
    if start.shape != kept.shape or not np.isin(start[kept], np.array(states)).all():
        wanted = "spins, each +1 or −1" if states == SPINS else f"states, each one of {list(states)}"
        raise InputError(f"start must hold {len(kept)} {wanted}", "start")
    return np.argmax([start[kept] == state for state in reversed(states)], axis=0).astype(np.uint8)


def _check_name(start: str, groups: int) -> None:
    if check_choice("start", start, START_NAMES) == "polarized" and groups < 2:
        raise InputError("a polarized start needs a graph with groups, such as Communities", "start")


def check_start(start: Start, dynamics: Dynamics, ensemble: Ensemble, values: Values) -> None:
    """Refuse, before any graph is drawn, a name or a mean spin from which this model cannot start."""
    if isinstance(start, str):
        _check_name(start, len(getattr(ensemble, "group_shares", [1])))
    elif isinstance(start, numbers.Real):
        sizes = kind_sizes(dynamics.model, parameter_values(dynamics.model, values), ensemble.n)
        free_spins_up(start, ensemble.n, up_range(dynamics.model, sizes))


class FirstStates:
    """A start on the simulated nodes.

    `kept` marks those among the nodes as given. `kinds` and `groups` have an entry for each simulated node.
    """

    def __init__(
        self, start: Start, model: AgentModel, kept: np.ndarray, kinds: np.ndarray, groups: np.ndarray | None
    ) -> None:
        self.common: NDArray[np.integer] | None = None  # the codes, if all lanes start alike
        self.free_up: int | None = None  # how many are up at random places, if the start is a mean spin
        self._free, self._up = fixed_codes(model)[kinds] == FREE, len(states_of(model)) - 1
        if isinstance(start, str):
            _check_name(start, 1 if groups is None else 2)
            if start == "polarized" and groups is not None:
                self.common = np.where(groups % 2 == 0, self._up, 0)
            elif start == "ordered":
                self.common = np.full(len(kinds), self._up, np.uint8)
        elif isinstance(start, numbers.Real):
            sizes = np.bincount(kinds, minlength=len(model.kinds))
            self.free_up = free_spins_up(start, len(kinds), up_range(model, sizes))
        else:
            self.common = given_codes(start, model, kept)

    def draw(self, samples: int, rng: np.random.Generator) -> NDArray[np.uint8]:
        """Return the codes by (sample, node). The zealots are left to the caller."""
        codes = rng.integers(self._up + 1, size=(samples, len(self._free)), dtype=np.uint8)
        if self.common is not None:
            codes[:] = self.common
        elif self.free_up is not None:
            free = np.zeros((samples, self._free.sum()), np.uint8)
            free[:, : self.free_up] = self._up
            codes[:, self._free] = rng.permuted(free, axis=1, out=free)
        return codes
