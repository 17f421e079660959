"""Stable branches along one parameter, followed as a slow change of that parameter would follow them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.node.faces import face_of, vanishing_odds
from pairapprox.numerics.node.steady import Steady, stable_state
from pairapprox.numerics.node.thresholds import EquationsAt, Onset, absorbing_threshold

STEP = 0.05  # the most that the nodes' spins may change between two points, as a root mean square
SAME = 0.01  # a walk ends where it comes this close to a known state
HALVINGS = 9  # of a step of the grid, before a change counts as a jump
BESIDE = 0.01  # the points next to a pitchfork are this share of a step away
MOST_WALKS = 12  # a network with many communities has too many branches to follow them all


class BranchPoint(NamedTuple):
    """A state at a value. One at a bifurcation has the state of its disordered or absorbed neighbour."""

    value: float
    state: Steady


class StableBranches:
    """The `pieces` of the branches, and the `folds` and `thresholds` of absorbing states at their ends."""

    def __init__(self, equations_at: EquationsAt, grid: Sequence[float], onsets: Sequence[Onset]) -> None:
        self._equations_at, self._onsets = equations_at, onsets
        self._symmetric = equations_at(grid[0]).network.mirror is not None
        self.pieces: list[list[BranchPoint]] = []
        self.folds: list[BranchPoint] = []
        self.thresholds: list[BranchPoint] = []
        self.failures: dict[float, str] = {}
        self.unlocated: dict[float, str] = {}  # the values around a threshold that was not found
        self.unfinished = False
        self.supercritical: dict[Onset, bool | None] = {}
        self._grid = list(grid)
        for onset in onsets:
            above = int(np.clip(np.searchsorted(grid, onset.value), 1, len(grid) - 1))
            gap = BESIDE * (grid[above] - grid[above - 1]) * onset.unstable_side
            near, far, stable = (float(np.clip(onset.value + n * gap, grid[0], grid[-1])) for n in (1, 4, -4))
            self.supercritical[onset] = self._grows_from_zero(near, far) if onset.is_real else None
            self._grid = [one for one in self._grid if not min(far, stable) < one < max(far, stable)]
            self._grid = sorted({*self._grid, near, far, stable} - {onset.value})
        self._known: dict[float, list[BranchPoint]] = {value: [] for value in self._grid}

    def _solve(self, value: float, start: Steady | float) -> BranchPoint | None:
        equations = self._equations_at(value)
        x: Array = start.x if isinstance(start, Steady) else equations.uncorrelated(start)
        try:
            return BranchPoint(value, stable_state(equations, x))
        except ConvergenceError as error:
            self.failures[value] = str(error)
            return None

    def _grows_from_zero(self, near: float, far: float) -> bool | None:
        """Four times as far from a pitchfork the order is twice as large, unless it has jumped."""
        first, second = self._solve(near, 0.0), self._solve(far, 0.0)
        if first is None or second is None or near == far:
            return None
        return second.state.order > 1.3 * first.state.order

    def follow(self, starts: Sequence[float]) -> None:
        """Follow the states that these mean spins lead to at both ends, and those that a jump lands on."""
        walks = 0
        for direction in (1, -1):
            for start in starts:
                # Where an end fails, as in a glass, the walk begins further in.
                seeds = (
                    self._solve(one, start) for one in self._grid[::direction] if one not in self.failures
                )
                seed = next(filter(None, seeds), None)
                pending = [] if seed is None or self._twin(seed) else [(seed, 1), (seed, -1)]
                while pending and walks < MOST_WALKS:
                    walks += 1
                    pending += self._walk(*pending.pop())
                self.unfinished |= bool(pending)
        self._join_pieces()

    def _twin(self, point: BranchPoint) -> BranchPoint | None:
        """Return the known state that this one equals; without one, it becomes known."""
        for known in self._known[point.value]:
            alike = known.state.absorbed == point.state.absorbed
            if self._symmetric:  # a weak order is no disorder, however close
                alike = alike and (known.state.order == 0) == (point.state.order == 0)
            if alike and known.state.distance(point.state, self._symmetric) < SAME:
                return known
        self._known[point.value].append(point)
        return None

    def _walk(self, point: BranchPoint, direction: int) -> list[tuple[BranchPoint, int]]:
        """Go on until the branch ends or meets a known one. Return the walks from where a jump has landed."""
        self.pieces.append([point])
        for value in [one for one in self._grid[::direction] if (one - point.value) * direction > 0]:
            if not self._advance(value):
                landed = self._solve(value, self.pieces[-1][-1].state)
                return [] if landed is None or self._twin(landed) else [(landed, 1), (landed, -1)]
            if twin := self._twin(self.pieces[-1][-1]):
                self.pieces[-1][-1] = twin
                break
        return []

    def _advance(self, value: float) -> bool:
        """Extend the last piece to this value in small steps, or to a jump; return whether it got there."""
        last = self.pieces[-1][-1]
        finest, targets = 1.5 * abs(value - last.value) / 2**HALVINGS, [value]
        onset = next(
            (one for one in self._onsets if (one.value - last.value) * (one.value - value) < 0), None
        )
        if onset is not None and self.supercritical[onset] is not False:
            found = self._solve(value, last.state)
            if found is not None and min(last.state.order, found.state.order) == 0:
                self._pass_through(
                    BranchPoint(onset.value, (found if last.state.order else last).state), found
                )
                return True
        if onset is not None and last.state.order == 0:
            self.pieces[-1].append(BranchPoint(onset.value, last.state))
            return False
        jumped = False
        while targets:
            found = self._solve(targets[-1], last.state)
            if found is not None and found.state.distance(last.state, self._symmetric) < STEP:
                if not self._passes_threshold(last, found):
                    self.pieces[-1].append(found)
                last = found
                targets.pop()
            elif (found is not None or jumped) and abs(targets[-1] - last.value) > finest:
                jumped = True
                targets.append((targets[-1] + last.value) / 2)
            else:
                if jumped and not self._passes_threshold(
                    last, BranchPoint(targets[-1], last.state), ends=True
                ):
                    self.folds.append(last)
                return False
        return True

    def _passes_threshold(self, last: BranchPoint, found: BranchPoint, ends: bool = False) -> bool:
        """Note where an absorbing state loses its stability between two points, if it does."""
        absorbed, other = (last, found) if last.state.absorbed else (found, last)
        if not absorbed.state.absorbed or (other.state.absorbed and not ends):
            return False
        equations, face = self._equations_at(other.value), absorbed.state.face
        if (face_of(equations, absorbed.state.slots) != face).any():
            return False  # it is absorbing only at its own value, as at the end of a range
        if not vanishing_odds(equations, face).any():
            return False  # all are zealots
        try:
            value = absorbing_threshold(self._equations_at, absorbed.state, absorbed.value, other.value)
        except ConvergenceError as error:
            self.unlocated |= dict.fromkeys((last.value, found.value), str(error))
            return ends
        if value is None and not ends:
            return False
        threshold = BranchPoint(absorbed.value if value is None else value, absorbed.state)
        self.thresholds.append(threshold)
        if ends:
            self.pieces[-1].append(threshold)
        else:
            self._pass_through(threshold, found)
        return True

    def _pass_through(self, bifurcation: BranchPoint, beyond: BranchPoint) -> None:
        self.pieces[-1].append(bifurcation)
        self.pieces.append([bifurcation._replace(), beyond])  # a copy, so that the two are not joined again

    def _join_pieces(self) -> None:
        rising = [piece[:: 1 if piece[0].value < piece[-1].value else -1] for piece in self.pieces]
        self.pieces = []
        for piece in sorted((one for one in rising if len(one) > 1), key=lambda one: one[0].value):
            before = next((one for one in self.pieces if one[-1] is piece[0]), None)
            if before is None:
                self.pieces.append(piece)
            else:
                before += piece[1:]
