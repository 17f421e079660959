"""What a solution of the balance conditions means: its observables, its stability and its fluctuations."""

from functools import cached_property
from itertools import product

import numpy as np
from scipy.special import expit

from pairapprox.continuation.arclength import Array
from pairapprox.continuation.system import Block, Invasion
from pairapprox.numerics import spectrum
from pairapprox.numerics.consensus import Consensus, mean_field_decay_time, mean_field_invasion
from pairapprox.numerics.decay import Dissent
from pairapprox.numerics.field import PairField, SteadyState
from pairapprox.numerics.fluctuations import linear_noise
from pairapprox.numerics.log_rates import ABSENT
from pairapprox.numerics.spin_classes import NEVER, SpinClasses
from pairapprox.numerics.spin_field import WIDEST_ODDS, SpinField, log_views
from pairapprox.numerics.state_space import Composition
from pairapprox.numerics.steady import BalanceSystem
from pairapprox.numerics.system import Field

MOST_FLUCTUATING_CLASSES = 600  # the Lyapunov equation is dense, and takes a second at that size


class PairSystem(BalanceSystem):
    """The balance conditions of a closure, joined to its rate equations."""

    _latest: tuple[list[float], SteadyState] | None = None

    def _spins(self, z: Array) -> tuple[Array, Array]:
        """The network's inputs, and the logarithms of the share of either spin (class, spin)."""
        absorbed = self.absorbed(z)
        nodes, rates = self._nodes(self._unmarked(z, absorbed)[None])
        logs = self._concentrations(nodes, rates)[..., 0, 0]
        for consensus in absorbed:
            spins = consensus.spins[self.classes.type]
            # A kind without nodes, and nodes without links, go their own way.
            own = self._are_present(z)[self.classes.type] & (spins != 0) & (self.classes.link_shares > 0)
            logs[own] = np.where(spins[own, None] == [1, -1], 0, ABSENT)
        return nodes, logs

    def _unmarked(self, z: Array, absorbed: list[Consensus]) -> Array:
        """The point with the activities of a consensus, and of a lone dissenter, in place of the marks."""
        z = z.copy()
        for consensus in absorbed:
            odds = WIDEST_ODDS * (consensus.rival - consensus.minority)
            z[: self.size][consensus.unknowns] = odds[consensus.unknowns]
        return z

    def _are_present(self, z: Array) -> np.ndarray:
        """Whether each type has any nodes."""
        return self.population.numbers(self.setting.values(z[self.size :])).shares > 0

    def _magnetizations(self, logs: Array, z: Array) -> dict[str, float]:
        population = self.population
        of_classes = self.classes.shares * np.tanh((logs[:, 0] - logs[:, 1]) / 2)
        of_types = np.bincount(self.classes.type, of_classes, len(population.types)).astype(float)
        if len(of_types) == 1:
            return {"m": float(of_types[0])}
        of_types += [one.rule.fixed_spin or 0 for one in population.types]
        shares = population.numbers(self.setting.values(z[self.size :])).shares
        return {name: float(m) for name, m in population.magnetizations(of_types, shares).items()}

    def magnetizations(self, z: Array) -> dict[str, float]:
        return self._magnetizations(self._spins(z)[1], z)

    def describe(self, z: Array) -> dict[str, float]:
        nodes, logs = self._spins(z)
        found = self._magnetizations(logs, z)
        is_absorbed, types = bool(self.absorbed(z)), len(self.population.types)
        if not is_absorbed and types == len(self.population.responsive) > 1:
            return found | self._link_means(logs, z)
        if is_absorbed or types > 1:
            field, state, _, _ = self._at(z)
            observed = {name: values.item() for name, values in field.observe(state[:, None]).items()}
            return found | {name: value for name, value in observed.items() if name not in found}
        with np.errstate(over="ignore"):
            values = np.exp(self._network.observables(nodes)[:, 0, 0])
        return found | dict(zip(self._network.observable_names, values.tolist(), strict=True))

    def _link_means(self, logs: Array, z: Array) -> dict[str, float]:
        """`active` and `c` from the θ of every type, which keep their digits where all rates are tiny."""
        of_types = self.population.numbers(self.setting.values(z[self.size :])).links.sum(axis=1)
        ends = np.exp(logs) * (self.classes.link_shares * of_types[self.classes.type])[:, None]
        activities = expit(z[: self.size]).reshape(-1, 2)[self.classes.type]
        return {"active": float((ends * activities).sum()), "c": float(ends[:, 0].sum())}

    def field(self, coordinates: Array) -> SpinField:
        return SpinField(self.closure, self.population, self.classes, self.setting, coordinates)

    def _group_spins(self, absorbed: list[Consensus]) -> Array:
        """The spin of each group's nodes that flip; 0 where it is in no consensus."""
        spins = np.zeros(len(self.population.groups.shares))
        for index, consensus in product(self.population.flipping, absorbed):
            spins[self.population.types[index].group] += consensus.spins[index]
        return np.sign(spins)

    def _free(self, field: PairField, absorbed: list[Consensus]) -> np.ndarray:
        """Whether each of the field's variables is outside these parts."""
        spins = np.sum([np.zeros(len(self.population.types)), *(one.spins for one in absorbed)], axis=0)
        return ~field.of_types(spins != 0)

    def resting(self, field: Field, spins: Array) -> np.ndarray:
        assert isinstance(field, PairField)
        kept = []
        for consensus in self.absorbing:
            own = self._group_spins([consensus])
            if (own == spins)[own != 0].all():
                kept.append(consensus)
        return ~self._free(field, kept) & field.is_present

    def _at(self, z: Array) -> SteadyState:
        """The latest is kept, as several checks ask for it in turn."""
        if self._latest is None or self._latest[0] != z.tolist():
            self._latest = z.tolist(), self._steady(self.field(z[self.size :]), z)
        return self._latest[1]

    def _steady(self, field: SpinField, z: Array) -> SteadyState:
        composition, absorbed = self.composition(field, z), self.absorbed(z)
        state, free = field.state_of(composition), self._free(field, absorbed)
        if absorbed:
            state = np.where(free, state, field.uncorrelated(self._group_spins(absorbed)))
        return SteadyState(field, state, composition, free & field.is_present)

    def composition(self, field: SpinField, z: Array) -> Composition:
        """Return that of a steady state, from the logarithms, for a field with any classes."""
        function, links, flipping = self._network.class_shares, field.links, self.population.flipping
        z = self._unmarked(z, self.absorbed(z))
        nodes, rates = self._nodes(z[None])
        totals = self.classes.log_totals(self._concentrations(nodes, rates)[..., 0, 0])
        totals = totals[[own[0] for own in self._of_type]][:, links.closure.state]
        inputs = np.resize(nodes[..., :1], (max(function.nodes, len(nodes)), 1, 1))
        shares = function(inputs).reshape(len(flipping), links.types, -1)
        chances = np.zeros((links.types, links.types, shares.shape[2]))
        chances[flipping] = np.exp(shares - totals[:, None])
        spins = field.steady_spins(z[: self.size])
        weights = field.classes.weights(spins)
        chances = np.nan_to_num(chances[links.near, links.far].T)
        return Composition(np.exp(spins), weights, chances, log_views(z[: self.size]))

    def eigenvalues(self, z: Array) -> np.ndarray:
        return spectrum.eigenvalues(self._at(z))

    def fastest_rate(self, z: Array, eigenvalues: np.ndarray) -> float:
        if len(eigenvalues) != 1:
            return super().fastest_rate(z, eigenvalues)
        # A lone eigenvalue is a difference of flip rates, and may be no more than their rounding.
        flips = np.exp(self._log_flips(*self._nodes(z[None]))[..., 0, 0])
        return float(max(abs(eigenvalues[0]), flips.max()))

    def slow_modes_decay(self, z: Array) -> bool | None:
        return spectrum.decays_on_every_scale(self._at(z))

    def _plain_field(self, z: Array) -> PairField:
        return PairField(self.closure, self.population, self.classes, self.setting, z[self.size :])

    def plain_eigenvalues(self, z: Array) -> np.ndarray:
        return spectrum.eigenvalues(self._at(z)._replace(field=self._plain_field(z)))

    def imbalance(self, z: Array) -> float:
        field, state, composition, _ = self._at(z)
        if self.absorbed(z):
            composition = field.composition_of(state)
        return self._plain_field(z).imbalance(composition, field.is_present)

    def invasion(self, block: Block, coordinates: Array) -> Invasion:
        if self.closure.counts:
            return super().invasion(block, coordinates)
        return mean_field_invasion(*self._leading_terms(block, coordinates))

    @cached_property
    def _every_degree(self) -> SpinClasses | None:
        """Classes that have the same mean still fluctuate apart, and those with more links count for more."""
        degrees = self.population.degrees
        if degrees is None or degrees.is_regular:
            return self.classes
        few = len(degrees.values) * len(self.population.flipping) <= MOST_FLUCTUATING_CLASSES
        return SpinClasses(self.population, self.setting, merge=False) if few else None

    def fluctuations(self, z: Array) -> tuple[float | None, float | None]:
        absorbed, coordinates = self.absorbed(z), z[self.size :]
        times = [self._decay_time(consensus, coordinates) for consensus in absorbed]
        variance: float | None = 0.0
        if self._at(z).free.any():
            variance, time = self._linear_noise(z)
            times.append(time)
        return variance, None if None in times else max(filter(None, times))

    def _linear_noise(self, z: Array) -> tuple[float | None, float | None]:
        if self._every_degree is None:
            return None, None
        steady = self._at(z)
        if self._every_degree is not self.classes:
            field = SpinField(self.closure, self.population, self._every_degree, self.setting, z[self.size :])
            steady = self._steady(field, z)
        variance, time = linear_noise(steady)
        # Where a kind has lost a spin for good, the decay of that spin's links is no linear problem.
        lost = self.classes.log_totals(self._spins(z)[1])[self._are_present(z)[self.classes.type]]
        lost_for_good = self.closure.counts and ((lost < NEVER / 2) & (lost > ABSENT / 2)).any()
        return variance, None if lost_for_good else time

    def _decay_time(self, consensus: Consensus, coordinates: Array) -> float | None:
        if not self.closure.counts:
            return mean_field_decay_time(*self._leading_terms(consensus, coordinates))
        return self.dissent(consensus, coordinates).decay_time()

    def dissent(self, consensus: Consensus, coordinates: Array) -> Dissent:
        field, spins = self.field(coordinates), self._group_spins([consensus])
        own, state = field.is_present & ~self._free(field, [consensus]), field.uncorrelated(spins)
        drift = field.minority_drift(state)
        return Dissent(
            lambda shape: own * drift(shape),
            lambda size: own * (field.uncorrelated(spins * (1 - size)) - state) / size,
        )
