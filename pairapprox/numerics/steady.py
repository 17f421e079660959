"""The steady states of a closure, as a system for continuation.

The unknowns are the log-odds of θ↑ and θ↓ of each type that responds to its links. They give the link rates,
those give the steady links, and the links must have the activities from which they were computed.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from pairapprox.closures.closure import Closure
from pairapprox.continuation.arclength import Array
from pairapprox.continuation.symmetry import family_labels
from pairapprox.numerics.balance import BalanceNetwork
from pairapprox.numerics.log_rates import LogRates
from pairapprox.numerics.log_sums import log_sum
from pairapprox.numerics.logarithms import EMPTY
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting
from pairapprox.numerics.spin_classes import NEVER, log_shares
from pairapprox.numerics.system import ModelSystem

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


def _chunks(rows: Array, cost: int) -> list[Array]:
    """Runs of the rows that keep the memory small, if each takes this many numbers."""
    return np.array_split(rows, min(len(rows) * cost // MOST_NUMBERS + 1, len(rows)))


class BalanceSystem(ModelSystem):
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
        rows = np.concatenate(
            [self._network.residuals(self._nodes(one)[0]) for one in _chunks(points, cost)], axis=1
        )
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
        for rows in _chunks(coordinates, cost):
            nodes = np.zeros((self._network.nodes, len(rows), len(up)))
            nodes[:4] = np.take_along_axis(shares.T, np.tile(level_of, (2, 1)), axis=1)[:, None]
            nodes[self._network.links] = self._link_logs(rows)[:, 0].T[..., None]
            logs = self.classes.log_rates(np.tile(shares, (len(rows), 1)), np.repeat(rows, count, axis=0))
            logs = logs[:, 0].T.reshape(-1, len(rows), count)
            rates = np.take_along_axis(logs, level_of[self.classes.unknown][:, None], axis=2)
            rates, nodes = rates.reshape(len(logs), -1, 1), nodes.reshape(len(nodes), -1, 1)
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
