"""A model's moves and their probabilities, in the forms that kernels read.

Engines hold a state as its *code*, which counts the states from the last. So the first state, *up*, has the
highest code, and a spin is a bit that is set for up. The moves from one state, of all kinds together, fill
its *slots*. Every state has as many of those, and a spare one has the rate 0.

A move's counts are the digits of one number, the *entry* in its table. Each link adds a *step* to that
number, which depends only on the link's class and the state at its far end. So a kernel need not know how
many counts a move has, nor what they count.
"""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from montecarlo.engines.interface import Dynamics
from montecarlo.errors import InputError, check_integer
from montecarlo.moves import FLIPS, SIGNS, Move
from montecarlo.rule import AgentModel, Kind, general_kinds, states_of

ROUNDING = 1e-15
MAX_STATES = 256  # a code is a byte
MAX_RATES = 2**27  # a gigabyte; only moves with several counts come near it


class MoveArrays(NamedTuple):
    """A `RateTable` at some values, for a kernel. There a move has the number code × slots + slot."""

    targets: NDArray[np.uint8]  # (code, slot): the code to which the move leads
    steps: NDArray[np.int64]  # (code, slot, code at the link's far end, the link's class)
    rates: NDArray[np.float64]  # (code, slot, row + entry)
    length: int  # of that last axis
    states: int
    slots: int


def _all_moves(model: AgentModel) -> list[Move]:
    """Return the moves that any kind can make, each once."""
    free = [kind for kind in general_kinds(model) if kind.fixed_state is None]
    return list(dict.fromkeys(move for kind in free for move in kind.moves))


def only_flips(model: AgentModel) -> bool:
    """Whether the model has two states, and rates that depend on nothing but the active links."""
    return len(states_of(model)) == 2 and set(_all_moves(model)) <= set(FLIPS)


class RateTable:
    """The moves of nodes with the given degrees. Nodes of equal kind and degree share a *row* of rates."""

    def __init__(self, dynamics: Dynamics, degrees: ArrayLike) -> None:
        self.kinds, self._frozen = general_kinds(dynamics.model), dynamics.low_degree == "frozen"
        self.degrees = np.unique(degrees)  # those that occur
        self.states = check_integer("states", len(states_of(dynamics.model)), 2, MAX_STATES)
        moves = _all_moves(dynamics.model)
        # All digits but the first have one base, so that the steps are the same at every degree.
        digits, base = max([1, *(len(move.counts) for move in moves)]), int(self.degrees[-1]) + 1
        self._later_digits = (base,) * (digits - 1)
        self.slots = max(Counter(move.source for move in moves).values(), default=1)
        self.entries_per_kind = int(np.sum(self.degrees + 1)) * base ** (digits - 1)
        if digits > 1 and len(self.kinds) * self.states * self.slots * self.entries_per_kind > MAX_RATES:
            message = f"a move with {digits} counts needs too large a table of rates at {base - 1} links"
            raise InputError(f"{message}; choose a graph with lower degrees", "rule")
        lengths = (self.degrees + 1) * base ** (digits - 1)
        starts = (np.cumsum(lengths) - lengths).astype(np.int32)
        self.rows_within_kind = starts[np.searchsorted(self.degrees, degrees)]
        self.targets = np.zeros((self.states, self.slots), np.uint8)
        self.steps = np.zeros((self.states, self.slots, self.states, len(SIGNS)), np.int64)
        self._places: dict[Move, tuple[int, int]] = {}
        taken = [0] * self.states
        for move in moves:
            code = self._code(move.source)
            self._places[move] = place = code, taken[code]
            taken[code] += 1
            self.targets[place] = self._code(move.target)
            for digit, count in enumerate(move.counts, 1):
                for link_class, far in count:
                    check_integer("class", link_class, 0, len(SIGNS) - 1)
                    self.steps[place][self._code(far), link_class] += base ** (digits - digit)

    def _code(self, state: int) -> int:
        return self.states - 1 - check_integer("state", state, 0, self.states - 1)

    def rows(self, kinds: NDArray[np.integer]) -> NDArray[np.int32]:
        """Return where each node's row begins."""
        return self.rows_within_kind + self.entries_per_kind * kinds.astype(np.int32)

    def row(self, kind: Kind, degree: int, values: Mapping[str, float]) -> NDArray[np.float64]:
        """Return the rates by (code, slot, entry), with zealots and frozen nodes at 0."""
        row = np.zeros((self.states, self.slots, degree + 1, *self._later_digits))
        if kind.fixed_state is None and not (self._frozen and degree < kind.min_degree):
            for move, given in zip(kind.moves, kind.move_rates(degree, values), strict=True):
                rates, shape = np.asarray(given, float), (degree + 1,) * len(move.counts)
                if rates.shape != shape or not 0 <= rates.min() <= rates.max() <= 1:
                    wanted = f"{(degree + 1) ** len(shape)} rates between 0 and 1"
                    raise InputError(f"at k = {degree} the rule must give {wanted}", "rule")
                # A move with fewer counts than others leaves the last digits at 0.
                digits = (slice(degree + 1),) * rates.ndim + (0,) * (row.ndim - 2 - rates.ndim)
                row[self._places[move] + digits] += rates
        return row.reshape(self.states, self.slots, -1)

    def at(self, values: Mapping[str, float] | None) -> MoveArrays:
        """Return the moves with the rates at these values, or without rates."""
        rows = [np.empty((self.states, self.slots, 0))]
        if values is not None:
            rows = [self.row(kind, int(degree), values) for kind in self.kinds for degree in self.degrees]
        rates = np.concatenate(rows, axis=2)
        return MoveArrays(self.targets, self.steps, rates, rates.shape[2], self.states, self.slots)


def is_noise_only(model: AgentModel) -> bool:
    """Whether the model is a single rule f(x|k), with no preferred spin and no parameter but the noise."""
    return len(model.kinds) == 1 and model.symmetric and model.parameter_names == (str(model.noise),)


def panel_size(model: AgentModel) -> int:
    """Return q if all kinds but the zealots conform to a unanimous panel of q, and otherwise 0."""
    if not all(hasattr(kind, "spin_rates") for kind in model.kinds.values()):
        return 0
    free = [kind for kind in model.kinds.values() if not kind.fixed_spin]
    if len(free) == 1 and free[0].unanimous_panel:
        return int(free[0].unanimous_panel)
    sizes = {int(kind.panel_size or 0) if kind.min_degree == kind.panel_size else 0 for kind in free}
    return sizes.pop() if len(sizes) == 1 else 0


def panel_thresholds(
    dynamics: Dynamics, values: Mapping[str, float], lowest_degree: int
) -> NDArray[np.float64] | None:
    """Return (kind, code, 2): thresholds on a uniform number u; or None if the rates need their table.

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
