"""One sample in the random update order, without its failed attempts.

Nodes are kept in bins by their rate; events.py has the method. A snapshot holds only the codes, each node's
place within its bin, and the values at which the bins were made. All else is rebuilt from those.
"""

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import tuning
from montecarlo.engines.costs import cache_slowdown, flip_fraction
from montecarlo.engines.events import UNDRAWN, BinnedRates, Bins, bin_rates, events_kernel, fill_keys
from montecarlo.engines.kinds import FREE
from montecarlo.engines.linked import LinkedEngine, SingleSample
from montecarlo.engines.passage import Stops
from montecarlo.engines.randomness import new_streams
from montecarlo.engines.starts import FirstStates
from montecarlo.errors import InputError
from montecarlo.rule import Values


class RejectionFreeBundle(SingleSample):
    def _first_state(self, first: FirstStates, rng: np.random.Generator) -> dict[str, np.ndarray]:
        replicas = self._dynamics.replicas
        return {
            "spins": first.draw(replicas, rng),
            "places": np.zeros((replicas, self.nodes), np.int32),
            "waits": np.full(replicas, UNDRAWN, np.int64),
            # The values of the parameters to which places and waits belong.
            "p": np.full(len(self._model.parameter_names) or 1, np.nan),
            "random": new_streams(rng, replicas).T.copy(),
        }

    def _derive_from_state(self) -> None:
        super()._derive_from_state()
        self._keys = np.empty((*self._state["spins"].shape, self._rates.slots), np.uint32)
        for codes, keys in zip(self._state["spins"], self._keys, strict=True):
            fill_keys(self._lists, self._rates.at(None), codes, keys)
        self._active = super()._active_links()
        if not np.isnan(self._state["p"]).any():
            values = dict(zip(self._model.parameter_names, self._state["p"].tolist(), strict=False))
            self._sort_into_bins(values, keep_places=True)

    def _resize_kinds(self, sizes: NDArray[np.int64]) -> None:
        self._codes()
        self._state["p"][:] = np.nan
        super()._resize_kinds(sizes)

    def _bins(self, replica: int, rates: BinnedRates, keep_places: bool) -> Bins:
        keys, places, count = self._keys[replica], self._state["places"][replica], len(rates.bounds)
        of_node = rates.bin_of_key.take(keys.T).min(axis=0)
        members, sizes = np.zeros((count, self.nodes), np.int32), np.full(count, self.nodes, np.int64)
        members[0] = np.arange(self.nodes)
        for index in range(1, count):
            nodes = np.flatnonzero(of_node == index)
            if not keep_places:
                places[nodes] = np.arange(len(nodes))
            elif not np.array_equal(np.sort(places[nodes]), np.arange(len(nodes))):
                raise InputError("the saved state is not of this simulation; start it anew", "snapshot")
            members[index, places[nodes]] = nodes
            sizes[index] = len(nodes)
        changed = np.zeros(self._rates.slots * self._rates.degrees[-1] + 1, np.int32)
        around = np.zeros(4 * self._states, np.int64)
        return Bins(keys, of_node, places, members, sizes, self._active[replica, 0], changed, around)

    def _sort_into_bins(self, values: dict[str, float], keep_places: bool) -> None:
        moves, own = self._rates.at(values), self._state
        free = np.repeat(self._fixed_codes == FREE, self._rates.entries_per_kind)
        rates = bin_rates(moves.rates, free, self.nodes)
        bins = [self._bins(replica, rates, keep_places) for replica in range(self._dynamics.replicas)]
        changing = own["waits"], own["random"], self._node_census
        self._arrays = *changing, self._lists, moves, rates, (bins[0], bins[-1])

    def _tabulate(self, values: dict[str, float]) -> None:
        own, listed = self._state, [values[name] for name in self._model.parameter_names] or [0.0]
        if own["p"].tolist() != listed:
            self._sort_into_bins(values, keep_places=False)
            own["p"][:], own["waits"][:] = listed, UNDRAWN  # waiting has no memory, so it may start again

    def _run(self, count: int, interval: int, log: np.ndarray, stops: Stops) -> None:
        run_events = events_kernel(self._states, self._rates.slots, stops is not self._never)
        run_events(self._arrays, count, interval, log, stops)

    def _active_links(self) -> NDArray[np.integer]:
        return self._active

    def _codes(self) -> NDArray[np.uint8]:
        # Only on demand: it costs as much as several sweeps.
        self._state["spins"][:] = self._keys[..., 0] // self._rates.slots % self._states
        return super()._codes()

    def snapshot(self) -> dict[str, np.ndarray]:
        self._codes()
        return super().snapshot()


class RejectionFreeEngine(LinkedEngine):
    bundle = RejectionFreeBundle

    def check(self) -> None:
        if self.dynamics.update == "shuffled":
            message = "the rejectionfree engine offers only the random update order"
            raise InputError(f"{message}; choose that or another engine", "engine")
        super().check()

    def peak_bytes(self, lanes: int) -> float:
        per_node = 8 * tuning.RATE_BINS + 40 + 4 * self.states
        return super().peak_bytes(lanes) + per_node * self.graphs.n * self.dynamics.replicas

    def nanoseconds(self, lanes: int, values: Values) -> float:
        (fixed, per_link), n, k = tuning.FLIP_NS, self.graphs.n, self.graphs.k
        flips = flip_fraction(self.dynamics, self.graphs, values) + 1 / n  # a measurement costs about a flip
        return flips * (fixed + per_link * (self.states - 1) * k) * cache_slowdown(4 * n * k)
