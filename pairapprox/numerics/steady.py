"""The steady states of a closure, as a system for continuation.

The unknowns are the log-odds of θ↑ and θ↓ of each type that responds to its links. They give the link rates,
those give the steady links, and the links must have the activities from which they were computed.
"""

from functools import cached_property, lru_cache
from itertools import product

import numpy as np
from scipy.special import expit

from pairapprox.closures.closure import Closure
from pairapprox.continuation.arclength import Array
from pairapprox.continuation.symmetry import family_labels
from pairapprox.continuation.system import Block, Invasion
from pairapprox.numerics import spectrum
from pairapprox.numerics.balance import BalanceNetwork
from pairapprox.numerics.consensus import Consensus, mean_field_decay_time, mean_field_invasion
from pairapprox.numerics.decay import Dissent
from pairapprox.numerics.field import PairField, SteadyState
from pairapprox.numerics.fluctuations import linear_noise
from pairapprox.numerics.log_rates import ABSENT, LogRates
from pairapprox.numerics.log_sums import log_sum
from pairapprox.numerics.logarithms import EMPTY
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting
from pairapprox.numerics.spin_classes import NEVER, SpinClasses, log_shares
from pairapprox.numerics.spin_field import WIDEST_ODDS, SpinField, log_views
from pairapprox.numerics.state_space import Composition
from pairapprox.numerics.system import Field, ModelSystem

MOST_FLUCTUATING_CLASSES = 600
MOST_NUMBERS = 2_000_000  # in one evaluation of many points
FELT_DEPTH = 5.0  # not even the hundredth power of a larger minority is as small as the stand-in for 0
SOME_TERMS, MANY_TERMS = 2e4, 5e5  # from which the searches would take most of the time
# By the number of groups. Each takes each field with either sign, so that more groups must get fewer.
STARTING_FIELDS = {1: (0.4, 1, 2.5, 6), 2: (1, 4), 3: (2.5,), 4: (2.5,)}

_network = lru_cache(maxsize=32)(BalanceNetwork)


def _chain_rule(size: int, axes: int) -> Array:
    """The matrices that take θ and 1 − θ of all unknowns to the derivatives of each one's logarithm."""
    matrices, place = np.zeros((2 * size, 2 * size, 1 + size + axes)), np.arange(size)
    matrices[place, size + place, 1 + place], matrices[size + place, place, 1 + place] = 1, -1
    return matrices


class PairSystem(ModelSystem):
    """The balance conditions of a closure, for a population in a setting."""

    limit_tolerance = 1e-8
    vanishing = [1.0], [-1.0]

    def __init__(self, closure: Closure, population: Population, setting: Setting) -> None:
        super().__init__(population, setting)
        self.closure = closure
        self._network = _network(closure, population)
        self._link_logs = LogRates(self._network.link_expressions, setting)
        self._of_type = [np.flatnonzero(self.classes.type == one) for one in population.flipping]
        self._links: tuple[Array | None, Array] = None, np.empty(0)
        self._latest: tuple[list[float], SteadyState] | None = None
        self._plain_field = lru_cache(1)(
            lambda *at: PairField(closure, population, self.classes, setting, np.array(at))
        )
        self._single = len(self.classes) == len(population.flipping)
        self._own = np.column_stack([self.classes.unknown, self.size + self.classes.unknown])
        self._among_derivatives = np.delete(
            np.eye(1 + self.size + len(setting.axes)), range(1, 1 + self.size), 0
        )
        self._by_odds = _chain_rule(self.size, len(setting.axes))
        if self.classes.terms > MANY_TERMS:
            self.most_searches = 6
        elif self.size > 2 or self.classes.terms > SOME_TERMS:
            self.most_searches = 16
        several_variables = len(self.classes) > 1 or bool(closure.counts)
        self.may_oscillate = several_variables and not population.is_cooperative(setting)

    def __call__(self, z: Array) -> tuple[Array, Array]:
        rows = self._network.residuals(self._nodes(z[None])[0])[:, 0]
        return rows[:, 0], rows[:, 1:]

    def many(self, points: Array) -> tuple[Array, Array]:
        cost = points.shape[1] * (self.classes.terms + 10 * self._network.nodes)
        chunks = np.array_split(points, min(len(points) * cost // MOST_NUMBERS + 1, len(points)))
        rows = np.concatenate([self._network.residuals(self._nodes(one)[0]) for one in chunks], axis=1)
        return rows[..., 0].T, rows[..., 1:].transpose(1, 0, 2)

    def _nodes(self, points: Array) -> tuple[Array, Array]:
        """The network's inputs with room for its sums, and the link rates of each class, as dual arrays."""
        size, network, coordinates = self.size, self._network, points[:, self.size :]
        shares = log_shares(points[:, :size])
        nodes = np.empty((network.nodes, len(points), 1 + points.shape[1]))
        # The derivative of log θ by the log-odds is 1 − θ, and that of log(1 − θ) is −θ.
        nodes[: 2 * size] = np.exp(shares) @ self._by_odds
        nodes[: 2 * size, :, 0] = shares.T
        logs = self.classes.log_rates(shares, coordinates).transpose(2, 0, 1)
        rates = (logs[:, :, None, 1:3] @ nodes.take(self._own, axis=0).swapaxes(1, 2))[:, :, 0]
        rates[..., 0], rates[..., 1 + size :] = logs[..., 0], logs[..., 3:]
        nodes[network.rates] = rates if self._single else self._means(nodes, rates)
        if (links := self._link_logs(coordinates)) is not self._links[0]:
            self._links = links, links.transpose(2, 0, 1) @ self._among_derivatives
        nodes[network.links] = self._links[1]
        return nodes, rates

    def _concentrations(self, nodes: Array, rates: Array) -> Array:
        """The steady share of either spin in each class, as a dual array (class, spin, …)."""
        flips = self._log_flips(nodes, rates)
        return flips[:, ::-1] - log_sum(flips, axis=1)[:, None]

    def _log_flips(self, nodes: Array, rates: Array) -> Array:
        """The mean flip rates, in the same form."""
        shares = nodes[self._own[::2].ravel()]
        return log_sum((rates + shares).reshape(-1, 2, 2, *rates.shape[1:]), axis=2)

    def _means(self, nodes: Array, rates: Array) -> Array:
        """Each type's link rates, averaged over the classes in which links of either spin end."""
        weights = self._concentrations(nodes, rates)
        weights[..., 0] += np.log(np.maximum(self.classes.link_shares, EMPTY))[:, None, None]
        weighted = rates.reshape(-1, 2, 2, *rates.shape[1:]) + weights[:, :, None]
        means = [log_sum(weighted[own], 0) - log_sum(weights[own], 0)[:, None] for own in self._of_type]
        return np.reshape(means, (-1, *rates.shape[1:]))

    def on_grid(self, levels: Array, coordinates: Array) -> Array | None:
        """A spin's rates depend on its own θ alone, so they are needed at each level only once."""
        if self.size != 2:
            return None
        count, grids = len(levels), []
        if len(self.symmetries) > 1:  # half of the grid, and a little more
            up, down = np.triu_indices(count, -1)
        else:
            up, down = np.indices((count, count)).reshape(2, -1)
        shares, level_of = log_shares(np.repeat(levels[:, None], 2, axis=1)), np.array([up, down])
        cost = count * self.classes.terms * 5 + len(up) * (20 * len(self.classes) + 10 * self._network.nodes)
        for rows in np.array_split(
            coordinates, min(len(coordinates) * cost // MOST_NUMBERS + 1, len(coordinates))
        ):
            nodes = np.zeros((self._network.nodes, len(rows), len(up)))
            nodes[:4] = np.take_along_axis(shares.T, np.tile(level_of, (2, 1)), axis=1)[:, None]
            nodes[self._network.links] = self._link_logs(rows)[:, 0].T[..., None]
            logs = self.classes.log_rates(np.tile(shares, (len(rows), 1)), np.repeat(rows, count, axis=0))
            logs = logs[:, 0].T.reshape(-1, len(rows), count)
            rates = np.take_along_axis(logs, level_of[self.classes.unknown][:, None], axis=2).reshape(
                len(logs), -1, 1
            )
            nodes = nodes.reshape(len(nodes), -1, 1)
            nodes[self._network.rates] = rates if self._single else self._means(nodes, rates)
            grid = np.full((len(rows), count, count, 2), np.nan)
            grid[:, up, down] = self._network.residuals(nodes)[..., 0].T.reshape(len(rows), -1, 2)
            grids.append(grid)
        return np.concatenate(grids)

    def starts(self) -> Array:
        """In each group, the activities of independent spins under fields of several strengths."""
        groups = [self.population.types[one].group for one in self.population.responsive]
        count = len(self.population.groups.shares)
        fields = (6,) if self.size == 2 else STARTING_FIELDS[count]  # two unknowns are searched on a grid too
        signed = [0.0, *fields, *(-field for field in fields)]
        rows = np.array(
            [np.outer(np.take(one, groups), [-1, 1]).ravel() for one in product(signed, repeat=count)]
        )
        distinct = np.unique(family_labels(self.symmetries, rows).round(9), return_index=True)[1]
        return rows[np.sort(distinct)] - 0.1  # neighbours tend to agree

    def precise(self, z: Array) -> bool:
        """Return False where only the logarithm that stands for a rate of 0 keeps up a minority."""
        near = [one for one in self.absorbing if one.depth(z) > FELT_DEPTH]
        if not near:
            return True
        flows = self._log_flips(*self._nodes(z[None]))[..., 0, 0].min(axis=1)  # the slower spin sets them
        linked = self.classes.link_shares > 0
        return all(flows[linked & (one.spins[self.classes.type] != 0)].max() > 0.9 * NEVER for one in near)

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

    def plain_eigenvalues(self, z: Array) -> np.ndarray:
        return spectrum.eigenvalues(self._at(z)._replace(field=self._plain_field(*z[self.size :])))

    def imbalance(self, z: Array) -> float:
        field, state, composition, _ = self._at(z)
        if self.absorbed(z):
            composition = field.composition_of(state)
        return self._plain_field(*z[self.size :]).imbalance(composition, field.is_present)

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
        field = SpinField(self.closure, self.population, self._every_degree, self.setting, z[self.size :])
        variance, time = linear_noise(self._steady(field, z))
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
