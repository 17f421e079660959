"""The branches that the iteration has followed, cut where their stability in time changes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from scipy.optimize import brentq

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.modes import SLOW, Eigenpair, is_slow
from pairapprox.numerics.node.branches import BranchPoint
from pairapprox.numerics.node.iteration import fixed_point
from pairapprox.numerics.node.response import Response
from pairapprox.numerics.node.stability import NEUTRAL, Verdict, confirm, verdict
from pairapprox.numerics.node.steady import disordered_state, observed, scaled_mode
from pairapprox.numerics.node.thresholds import EquationsAt
from pairapprox.numerics.node.witness import UNCONFIRMED, Witness

BESIDE_BIFURCATION = 0.01  # relative; a marginal state that is so close to one is no surprise


@dataclass(frozen=True, eq=False)
class Hopf:
    """Where an oscillation starts to grow, with each node's swing when that of the widest is at its peak."""

    point: BranchPoint
    mode: Array


class Stretches:
    """Pieces of branches, cut into `stretches` of one stability, with the `hopfs` between them.

    `undecided` and `unconfirmed` give the reason for each value at which that went wrong.
    """

    def __init__(
        self,
        equations_at: EquationsAt,
        pieces: Sequence[Sequence[BranchPoint]],
        bifurcations: Collection[float],
    ) -> None:
        self._equations_at, self._bifurcations = equations_at, bifurcations
        self.stretches: list[tuple[list[BranchPoint], bool | None]] = []
        self.hopfs: list[Hopf] = []
        self.undecided: dict[float, str] = {}
        self.unconfirmed: dict[float, str] = {}
        for piece in pieces:
            self._cut(piece)

    def _verdict(self, point: BranchPoint) -> Verdict | None:
        """Return None at a bifurcation, where a point counts as stable or not as its neighbour does."""
        if point.value in self._bifurcations:
            return None
        equations = self._equations_at(point.value)
        try:
            confirm(equations, point.state)
        except ConvergenceError as error:
            self.unconfirmed[point.value] = str(error)
            return Verdict(None)
        found = verdict(equations, point.state)
        beside = any(abs(point.value - one) < BESIDE_BIFURCATION * abs(one) for one in self._bifurcations)
        if found is NEUTRAL and beside:
            return None
        if found.stable is None:
            self.undecided[point.value] = found.reason
        return found

    def _cut(self, piece: Sequence[BranchPoint]) -> None:
        verdicts = enumerate(map(self._verdict, piece))
        judged = {index: found.stable for index, found in verdicts if found is not None}
        if not judged:
            self.undecided[piece[0].value] = "a branch is too short to judge"
            judged[0] = None
        stable = [judged[min(judged, key=lambda other: abs(other - index))] for index in range(len(piece))]
        for (first, before), (second, after) in pairwise(zip(piece, stable, strict=True)):
            if before == after or before is None or after is None:
                self._extend(first, second, before if before == after else None)
                continue
            try:
                hopf = self._hopf(first, second)
            except ConvergenceError as error:
                reason = f"it changes between these values, but {error}"
                self.undecided |= {first.value: reason, second.value: reason}
                self._extend(first, second, None)
            else:
                self.hopfs.append(hopf)
                self._extend(first, hopf.point, before)
                self._extend(hopf.point, second, after)

    def _extend(self, first: BranchPoint, second: BranchPoint, stable: bool | None) -> None:
        if self.stretches and self.stretches[-1][0][-1] is first and self.stretches[-1][1] == stable:
            self.stretches[-1][0].append(second)
        else:
            self.stretches.append(([first, second], stable))

    def _hopf(self, first: BranchPoint, second: BranchPoint) -> Hopf:
        def fastest(value: float) -> tuple[Array, Response, Eigenpair]:
            equations = self._equations_at(value)
            nearer = min(first, second, key=lambda point: abs(point.value - value)).state
            solve = disordered_state if equations.symmetric and nearer.order == 0 else fixed_point
            response = Response(equations, x := solve(equations, nearer.x), precise=True)
            return x, response, response.fastest_mode()

        def growth(value: float) -> float:
            rate = fastest(value)[2].value
            return -SLOW if is_slow(rate) else rate.real

        try:
            value = brentq(growth, first.value, second.value, xtol=1e-7 * abs(second.value - first.value))
        except ValueError:
            raise ConvergenceError("the point could not be located") from None
        equations, (x, response, mode) = self._equations_at(value), fastest(value)
        if abs(mode.value.imag) < SLOW:
            raise ConvergenceError("no oscillation was found that starts there")
        witness, links = Witness(equations.network, equations.values), response.links
        if not witness.confirms_mode(links, mode.vector, 1j * mode.value.imag * response.pace):
            raise ConvergenceError(UNCONFIRMED)
        swing = response.change_of_spins(mode.vector)
        peak = (swing / swing[abs(swing).argmax()]).real
        return Hopf(BranchPoint(value, observed(equations, x, first.state.eigenvalue)), scaled_mode(peak))
