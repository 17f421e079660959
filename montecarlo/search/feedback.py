"""Points on the ordered branch p(m), stable or not, from large samples whose noise follows their own m.

With ln p = offset + h(m), for a steep enough h, a sample settles where that curve meets the branch, and
stays there even where a constant p would let it run away. That is the control-based continuation of Sieber
and Krauskopf, Nonlinear Dyn. 51, 365 (2008). Raising the offset walks down the branch and round its fold,
with no waiting for a metastable state to decay.
"""

import math
from dataclasses import dataclass

import numpy as np

from montecarlo.engines import Bundle, Dynamics, EngineChoice, flip_fraction, make_bundle, seconds_per_sweep
from montecarlo.graphs import Ensemble
from montecarlo.rule import AgentModel, FlipRule, Values
from montecarlo.search.control import Control
from montecarlo.statistics.jackknife import Array

HELD_RANGE = 0.02, 0.985  # of m; outside it the noise follows no further
DEAD_BAND = 0.06  # in ln p: smaller changes wait, because an engine pays for each
STEP_SHARE = 0.35  # of a deviation that one step of the control removes, roughly
FIRST_TRANSIENT = 2  # in units of the others


def steering(m: float, steepness: float) -> float:
    """Return h(m), which is steep at both ends, where the branch may be."""
    m = min(max(m, HELD_RANGE[0]), HELD_RANGE[1])
    return math.log(m) + steepness * math.atanh(m)


def flip_time(rule: Dynamics | FlipRule | AgentModel, ensemble: Ensemble, p: Values) -> float:
    """Return the sweeps in which a node flips once, in the disordered state."""
    dynamics = rule if isinstance(rule, Dynamics) else Dynamics(rule)
    return 1 / max(flip_fraction(dynamics, ensemble, p), 1e-5)


@dataclass(frozen=True)
class Walk:
    """One sample, on its own graph, taken through a series of offsets."""

    dynamics: Dynamics
    ensemble: Ensemble
    seed: tuple[int, ...]
    offsets: tuple[float, ...]
    first: tuple[float, float]  # m and p to start from
    control: Control
    steepness: float
    transient: float  # at each offset, in flip times
    window: float
    last_m: float = 0.0  # the walk ends once m is below this

    def __call__(self) -> Array:
        """Return (offset, half of the window, quantity): the means of m and p, and the scatter of ln p."""
        bundle, (m, p) = self._bundle(), self.first
        found: list[list[tuple[float, float, float]]] = []
        for offset in self.offsets:
            unit, mean = flip_time(self.dynamics, self.ensemble, self.control.values(p)), m
            gain = (steering(1.01 * mean, self.steepness) - steering(0.99 * mean, self.steepness)) / 0.02
            step = max(round(STEP_SHARE * unit / max(gain, 1)), 1)
            transient = self.transient * (1 if found else FIRST_TRANSIENT)
            halves = []
            for length in (transient, self.window / 2, self.window / 2):
                m, means = self._hold(bundle, offset, m, step, max(round(length * unit / step), 2))
                halves.append(means)
            found.append(halves[1:])
            mean, p, _ = halves[-1]
            if mean < self.last_m:
                break
        return np.array(found)

    def _bundle(self) -> Bundle:
        dynamics, ensemble, (m, noise) = self.dynamics, self.ensemble, self.first
        p = self.control.values(noise)
        names = ["literal", "rejectionfree"] if dynamics.update == "random" else ["literal"]
        engines = [EngineChoice(name, 1) for name in names]
        literal, *others = (seconds_per_sweep(one, dynamics, ensemble, p) for one in engines)
        # The rejection-free engine also sorts its nodes anew, a few times in each flip time.
        sorting = 3 * literal / flip_time(dynamics, ensemble, p)
        engine = engines[1] if others and others[0] + sorting < literal else engines[0]
        for_graph, for_chain = np.random.SeedSequence(self.seed).spawn(2)
        rng = np.random.default_rng(for_graph)
        graph = ensemble.draw(rng)
        spins = np.where(rng.random(graph.n) < (1 + m) / 2, 1, -1).astype(np.int8)
        return make_bundle(
            engine, dynamics, graph, sign_probability=None, start=spins, seed=for_chain, values=p
        )

    def _hold(
        self, bundle: Bundle, offset: float, m: float, step: int, steps: int
    ) -> tuple[float, tuple[float, float, float]]:
        noises, values = np.empty(steps), np.empty(steps)
        for i in range(steps):
            wanted = self.control.clipped(math.exp(offset + steering(m, self.steepness)))
            noises[i] = (
                wanted if i == 0 or abs(math.log(wanted / noises[i - 1])) > DEAD_BAND else noises[i - 1]
            )
            series = bundle.measure(self.control.values(noises[i]), 1, step)
            after = abs(int(series.magnetization[0, 0, 0])) / bundle.nodes
            values[i], m = (m + after) / 2, after
        # Noise pulls m down at a rate ∝ p·m, so weighting by m cancels most of their covariance.
        p = np.average(noises, weights=values + 1e-12)
        return m, (float(values.mean()), float(p), float(np.log(noises).std()))
