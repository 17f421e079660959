"""The theory of a given network along one parameter: its grid, and what is found there as results."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pairapprox.continuation.arclength import Array, ConvergenceError
from pairapprox.numerics.node.branches import BESIDE, MOST_WALKS, BranchPoint, StableBranches
from pairapprox.numerics.node.faces import face_of
from pairapprox.numerics.node.network import Equations, Network
from pairapprox.numerics.node.oscillations import Hopf, Stretches
from pairapprox.numerics.node.steady import ZERO
from pairapprox.numerics.node.thresholds import Disorder, Onset
from pairapprox.numerics.setting import Setting
from pairapprox.results import Segment, Transition
from pairapprox.theories.node_point import default_starts, mean_spin, variables
from pairapprox.theories.node_results import Instability, NodeTable, participation

STEPS = 16  # of a range that is given
NOISES = (0.001, 0.003, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.499)
HIGH_NOISES = (0.6, 0.7, 0.8, 0.9, 0.999)
LOW_NOISES = (1e-9, 1e-7, 1e-6, 1e-5, 1e-4)  # at which only disorder is tested
FEW_NODES, FEW_SHARE = 100, 0.05  # a mode on fewer nodes than both of these sits on hubs


class NodeScan:
    """The instabilities and the stable branches along the one axis of a setting."""

    def __init__(self, network: Network, setting: Setting) -> None:
        self.network, self.setting, (self.axis,) = network, setting, setting.axes
        self._disorder = Disorder(self._equations)
        self.is_whole = self.axis.is_whole_noise

    def _equations(self, value: float) -> Equations:
        return Equations(self.network, dict(self.setting.fixed) | {self.axis.name: value})

    @cached_property
    def _grid(self) -> list[float]:
        axis = self.axis
        if not self.is_whole:
            # The noise stays off 0, where every state that is left alone would be stable.
            low = axis.low or (axis.high / 1000 if axis.scale == "noise" else 0.0)
            return [low, *np.linspace(axis.low, axis.high, STEPS + 1)[1:].tolist()]
        if axis.name == "T":
            highest = 1.5 * self.network.graph.degrees.max()
            return np.geomspace(0.5, highest, max(math.ceil(2 * math.log2(2 * highest)), 8)).tolist()
        # Above 1/2 a majority rule is that of the network with all signs reversed: another question.
        try:
            ends = self.network.mirror is not None and not self._disorder.is_unstable(NOISES[-1])
        except ConvergenceError:
            ends = False
        return [*NOISES, *(() if ends else HIGH_NOISES)]

    @cached_property
    def _falling(self) -> list[float]:
        """The values at which disorder is tested; there are none without the symmetry."""
        lower = () if not self.is_whole else LOW_NOISES if self.axis.name == "p" else (0.1, 0.2, 0.35)
        return [] if self.network.mirror is None else [*lower, *self._grid][::-1]

    @cached_property
    def _onsets(self) -> list[Onset]:
        return self._disorder.onsets(self._falling, first_only=self.is_whole)

    @cached_property
    def _disorder_in_time(self) -> Stretches:
        """Disorder from the top of the range down to its first onset, before which it may oscillate."""
        values = self._falling
        if self._onsets:
            onset = self._onsets[0]
            values = [one for one in values if one > onset.value and onset.unstable_side < 0]
            values += [onset.value + BESIDE * (values[-1] - onset.value)] if values else []
        points = []
        for value in values:
            try:
                if value not in self._disorder.failures and not self._disorder.is_unstable(value):
                    points.append(BranchPoint(value, self._disorder.state(value)))
            except ConvergenceError as error:
                self._disorder.failures[value] = str(error)
        return Stretches(self._equations, [points] if points else [], [one.value for one in self._onsets])

    @cached_property
    def _in_time(self) -> Stretches:
        bifurcations = [one.value for one in self._onsets] + [one.value for one in self._branches.thresholds]
        return Stretches(self._equations, self._branches.pieces, bifurcations)

    @cached_property
    def _branches(self) -> StableBranches:
        grid = self._grid
        if self.is_whole and self._onsets and (last := self._onsets[0].value) < 3 * grid[0]:
            grid = sorted({*grid, *(last * factor for factor in (0.1, 0.3, 0.6, 1.5, 3.0))})
        branches = StableBranches(self._equations, grid, self._onsets)
        branches.follow(list(default_starts(self.network).values()))
        self._grid = grid
        return branches

    @property
    def covered(self) -> str:
        """The range of the branches in words."""
        return f"{self.axis.name} from {self._grid[0]:.3g} to {self._grid[-1]:.3g}"

    def _place(self, value: Any) -> tuple[Any, dict[str, Any]]:
        """The noise, and the varied parameter under its name unless it is that."""
        if self.axis.scale == "noise":
            return value, {}
        return dict(self.setting.fixed).get(self.setting.noise or ""), {self.axis.name: value}

    def _instability(self, kind: Any, value: float, mode: Array, criticality: Any = None) -> Instability:
        (p, values), faction = self._place(value), np.sign(mode).astype(int)
        values |= {"faction_up": int(np.sum(faction > 0)), "faction_down": int(np.sum(faction < 0))}
        values["participation"] = round(participation(mode), 1)
        nodes = NodeTable(self.network.graph, mode=mode, faction=faction)
        return Instability(kind, p, 0.0, criticality, values, nodes=nodes)

    def _of_disorder(
        self, hopfs: Sequence[Hopf], supercritical: Mapping[Onset, bool | None]
    ) -> list[Instability]:
        found = [self._instability("hopf", hopf.point.value, hopf.mode) for hopf in hopfs]
        for onset in self._onsets:
            word = {True: "supercritical", False: "subcritical", None: None}[supercritical.get(onset)]
            kind = "pitchfork" if onset.is_real else "glass"
            found.append(self._instability(kind, onset.value, onset.mode, word))
        return sorted(found, key=lambda one: -getattr(one, self.axis.name))

    def instabilities(self) -> list[Instability]:
        """Return where the stability of disorder changes, by falling value; the first is the highest."""
        return self._of_disorder(self._disorder_in_time.hopfs, {})

    def transitions(self) -> list[Transition]:
        """Return the instabilities of disorder and the ends of the branches, by falling value."""
        branches, hopfs = self._branches, self._in_time.hopfs
        of_disorder = [one for one in hopfs if self.network.mirror is not None and not one.point.state.order]
        found: list[Transition] = list(self._of_disorder(of_disorder, branches.supercritical))
        ends: dict[Any, list[BranchPoint]] = {
            "fold": [point for point in branches.folds if point.value not in self._in_time.unconfirmed],
            "transcritical": branches.thresholds,
            "hopf": [one.point for one in hopfs if one not in of_disorder],
        }
        for kind, points in ends.items():
            for point in points:
                p, values = self._place(float(f"{point.value:.5g}") if kind == "fold" else point.value)
                values["order"] = point.state.order
                found.append(Transition(kind, p, mean_spin(point.state), values=values))
        return sorted(found, key=lambda one: -getattr(one, self.axis.name))

    def segments(self) -> list[Segment]:
        segments = []
        for piece, stable in self._in_time.stretches:
            along = np.array([point.value for point in piece])
            p, values = self._place(along)
            rows = [
                variables(self.network, state.slots, self.network.shares(dict(self.setting.fixed) | at))
                for at, state in (({self.axis.name: point.value}, point.state) for point in piece)
            ]
            values |= {name: np.array([row[name] for row in rows]) for name in rows[0]}
            m = np.array([mean_spin(point.state) for point in piece])
            segments.append(Segment(None if p is None else np.broadcast_to(p, m.shape), m, stable, values))
        return segments

    def doubts(self, of_branches: bool) -> list[str]:
        """Return what is doubtful about the instabilities and, if wanted, the branches."""
        found = [doubt for onset in self._onsets for doubt in self._doubts_of(onset)]
        found += self._failed("the stability of disorder is unknown", self._disorder.failures)
        in_time = self._in_time if of_branches else self._disorder_in_time
        found += self._failed("the stability in time is undecided", in_time.undecided)
        found += self._failed("a branch is in doubt", in_time.unconfirmed)
        if of_branches:
            found += self._failed("a threshold is missing", self._branches.unlocated)
            found += self._unlisted_changes()
            found += self._failed("a branch is missing", self._branches.failures)
            if self._branches.unfinished:
                found.append(f"there are many stable branches, and only {MOST_WALKS} were followed")
        return found

    def _unlisted_changes(self) -> list[str]:
        """Return where a branch orders or leaves a face only in part, which is not located."""
        found, name = [], self.axis.name
        listed = {one.value for one in self._onsets} | {one.value for one in self._branches.thresholds}
        for first, second in (pair for piece in self._branches.pieces for pair in pairwise(piece)):
            if not listed & {first.value, second.value} and self._differ_in_kind(first, second):
                found.append(
                    f"a part of the network has a transition of its own between {name} = {first.value:.4g} "
                    f"and {second.value:.4g}, which is not listed; if no link joins it to the rest, give it "
                    "as the network"
                )
        return found

    def _differ_in_kind(self, first: BranchPoint, second: BranchPoint) -> bool:
        if self.network.mirror is not None:
            before, after = (self.network.in_parts(abs(one.state.spins) > ZERO) for one in (first, second))
            if (before != after).any():
                return True
        for one, other in ((first, second), (second, first)):
            # Only a face that exists at both values can change its stability between them.
            if ((one.state.face != 0) & (other.state.face == 0)).any():
                kept = face_of(self._equations(other.value), one.state.slots)
                if ((kept != 0) & (other.state.face == 0)).any():
                    return True
        return False

    def _failed(self, what: str, failures: Mapping[float, str]) -> list[str]:
        values: Sequence[float] = sorted(failures)
        if not values:
            return []
        where = f"{values[0]:.4g} to {values[-1]:.4g}" if len(values) > 1 else f"{values[0]:.4g}"
        return [f"{what} at {self.axis.name} = {where}: {failures[values[-1]]}"]

    def _doubts_of(self, onset: Onset) -> list[str]:
        where, graph = f"{self.axis.name} = {onset.value:.4g}", self.network.graph
        if not onset.is_real:
            return [
                f"at {where} the leading eigenvalue is complex, as at the edge of a glass, where many modes "
                "grow together; the value is rough, and the factions mean little"
            ]
        if (carriers := participation(onset.mode)) >= min(FEW_NODES, FEW_SHARE * graph.n):
            return []
        nodes = NodeTable(graph)
        largest = ", ".join(repr(str(nodes.labels[i])) for i in np.argsort(-abs(onset.mode))[:3])
        return [
            f"the mode at {where} sits on a few hubs (about {carriers:.0f} of {graph.n} nodes, most on "
            f"{largest}); so few cannot hold an order for long, and the network as a whole orders later"
        ]
