"""The model as it is defined, one attempt after another: the reference for the fast engines."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import tuning
from montecarlo.engines.census import arrives, count_move, note_census, shaped
from montecarlo.engines.costs import cache_slowdown
from montecarlo.engines.linked import LinkedEngine, SignedLists, SingleSample, entry_of
from montecarlo.engines.passage import Stops
from montecarlo.engines.randomness import below, new_streams, uniform
from montecarlo.engines.rates import MoveArrays, only_flips, panel_size, panel_thresholds
from montecarlo.engines.starts import FirstStates
from montecarlo.engines.words import Pointer, pointer, shifted
from montecarlo.jit import inlined, kernel
from montecarlo.rule import Values

STAYS = -1  # in place of a new code


class DrawnPanel(NamedTuple):
    """A two-state rule whose panel is drawn link by link."""

    q: int  # the size of the panel, or 0 to look the rates up instead
    thresholds: NDArray[np.float64]  # as from `panel_thresholds`
    alike: bool  # whether those are the same for all kinds and spins, which spares two scattered reads
    kinds: NDArray[np.int16]  # of each node
    frozen: bool  # whether nodes with fewer than q links never flip
    places: NDArray[np.int32]  # for each degree a permutation of the links, from which panels are drawn


@inlined
def _panel_flips(node: int, lists: SignedLists, panel: DrawnPanel, up: Pointer, rng: Pointer) -> bool:
    """Draw q links without repetition, by shuffling `places` in part, and stop at the first inactive one."""
    first, degree = lists.offsets[node], lists.offsets[node + 1] - lists.offsets[node]
    case = 0 if panel.alike else 2 * panel.kinds[node] + up[node]
    chance, thresholds = uniform(rng), shifted(panel.thresholds, 2 * case)
    if degree < panel.q:
        return chance < thresholds[0] and not panel.frozen
    if chance < thresholds[1]:
        return chance < thresholds[0]
    links, places = shifted(lists.links, first), shifted(panel.places, lists.rows[node])
    for member in range(panel.q):
        other = member + below(rng, degree - member)
        places[member], places[other] = places[other], places[member]
        link = links[places[member]]
        if not (up[node] ^ up[link >> 1] ^ link) & 1:
            return False
    return True


@inlined
def _next_code(node: int, lists: SignedLists, moves: MoveArrays, codes: Pointer, chance: float) -> int:
    """Return where the move leads that a uniform number picks, or STAYS."""
    for slot in range(moves.slots):
        move = codes[node] * moves.slots + slot
        rate = moves.rates[move * moves.length + entry_of(node, move, lists, moves, codes)]
        if chance < rate:
            return moves.targets[move]
        chance -= rate
    return STAYS


@cache
def _sweep_kernel(states: int, slots: int, watched: bool) -> Callable[..., None]:
    """Return the kernel. Unless `watched`, it saves time by ignoring the stops."""

    def sweep(
        arrays: tuple[Any, ...], shuffled: bool, count: int, interval: int, log: Any, stops: Stops
    ) -> None:
        all_codes, order, rng, census, lists, table, panel = pointer(arrays)
        (replicas, n), moves, bounds = arrays[0].shape, shaped(table, states, slots), pointer(stops)
        for measurement in range(count):
            for turn in range(interval * replicas):
                replica = turn % replicas
                codes = shifted(all_codes, replica * n)
                for step in range(n):
                    if shuffled:
                        other = step + below(rng, n - step)
                        order[step], order[other] = order[other], order[step]
                        node = np.int64(order[step])
                    else:
                        node = below(rng, n)
                    old = np.int64(codes[node])
                    if panel.q:
                        new = 1 - old if _panel_flips(node, lists, panel, codes, rng) else STAYS
                    else:
                        new = _next_code(node, lists, moves, codes, uniform(rng))
                    if new != STAYS:
                        codes[node] = new
                        count_move(census, node, replica, old, new, states)
                        if watched and arrives(bounds, 0, old, new, states):
                            bounds.attempts[0] = turn * n + step + 1
                            return
            note_census(log, measurement, 0, census.sizes)

    return kernel(sweep)


class LiteralBundle(SingleSample):
    def _first_state(self, first: FirstStates, rng: np.random.Generator) -> dict[str, np.ndarray]:
        places = [np.arange(degree + 1, dtype=np.int32) for degree in self._rates.degrees]
        return {
            "spins": first.draw(self._dynamics.replicas, rng),
            "order": self._first_order(),
            "places": np.concatenate(places),
            "random": new_streams(rng, 1),
        }

    def _tabulate(self, values: dict[str, float]) -> None:
        thresholds = panel_thresholds(self._dynamics, values, int(self._rates.degrees[0]))
        if thresholds is None:
            q, thresholds, lists, moves = 0, np.empty((0, 2, 2)), self._lists, self._rates.at(values)
        else:
            q, moves = self._panel_size, self._rates.at(None)
            lists = self._lists._replace(rows=self._rates.rows_within_kind)  # those of the `places`
        own, frozen = self._state, self._dynamics.low_degree == "frozen"
        alike = bool(np.all(thresholds == thresholds[:1, :1]))
        panel = DrawnPanel(q, thresholds, alike, self._kind_of_node, frozen, own["places"])
        changing = own["spins"], own["order"], own["random"], self._node_census
        self._arrays = *changing, lists, moves, panel

    def _run(self, count: int, interval: int, log: np.ndarray, stops: Stops) -> None:
        sweep = _sweep_kernel(self._states, self._rates.slots, stops is not self._never)
        sweep(self._arrays, self._dynamics.update == "shuffled", count, interval, log, stops)


class LiteralEngine(LinkedEngine):
    bundle = LiteralBundle

    def precedence(self) -> int:
        return 0 if only_flips(self.model) else 1  # flips have faster engines

    def nanoseconds(self, lanes: int, values: Values) -> float:
        q, (fixed, per_link) = panel_size(self.model), tuning.LITERAL_NS
        # A panel is seldom drawn beyond its fourth member; a link that is only counted costs half as much.
        links = min(q, 4) if q else (self.states - 1) * self.graphs.k / 2
        return (fixed + per_link * links) * cache_slowdown(4 * self.graphs.n * self.graphs.k)
