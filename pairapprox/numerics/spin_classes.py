"""The mean flip rates of the classes of a two-state model, as logarithms.

Rates come in the form of `LINK_RATE`: as seen from an active and from an inactive link. A *segment* is one
such rate, and segments are ordered by class, by spin (up first) and by link (active first).
"""

import numpy as np

from pairapprox.continuation.arclength import Array
from pairapprox.continuation.system import SAME_POWER
from pairapprox.numerics.classes import NodeClasses
from pairapprox.numerics.log_rates import ABSENT
from pairapprox.numerics.logarithms import EMPTY
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting
from pairapprox.numerics.terms import Terms, degree_classes

NEVER = np.log(EMPTY)  # the logarithm of a rate that is 0 whatever the links
ORDINARY_NOISE = -0.3  # a λ at which no weight vanishes by accident


class SpinClasses(NodeClasses):
    """The classes of a two-state model. With `merge`, the degrees that a rule does not tell apart are one.

    `unknown` holds for each segment the place of its θ among the unknowns of the balance conditions, which
    are the log-odds of θ↑ and θ↓ of each responsive type.
    """

    def __init__(self, population: Population, setting: Setting, merge: bool = True) -> None:
        types = [population.types[index] for index in population.flipping]
        rules = {one.kind: one.rule for one in types}
        kinds = {
            kind: degree_classes(rule, population.degrees, setting, merge) for kind, rule in rules.items()
        }
        super().__init__(population, setting, {kind: one[:3] for kind, one in kinds.items()})
        own = [kinds[one.kind] for one in types]
        sizes = [len(one.shares) for one in own]
        self.size = 2 * len(population.responsive)
        self.unknown = np.repeat(2 * self.slot[:, None] + [0, 1], 2)
        self._is_noise = [axis.scale == "noise" for axis in setting.axes]

        self._parts = [part for one in kinds.values() for part in one.terms]
        starts = np.cumsum([0, *(part.log_weights.size for part in self._parts)])
        first_weight = {id(part): start for part, start in zip(self._parts, starts, strict=False)}
        columns = [
            _columns(part, first_class, first_weight[id(part)], spin)
            for one, first_class in zip(own, np.cumsum([0, *sizes]), strict=False)
            for part in one.terms
            for spin in part.spins
        ]
        self._arrange(np.hstack(columns), setting)

    def _arrange(self, columns: Array, setting: Setting) -> None:
        """Seen from a link, a node's term loses that link, if it was among the i or j, or stays whole."""
        row, source = columns[:2].astype(int)
        self._plain = row, source, *columns[2:]
        i, j, ways = columns[2:]
        # Four copies of each term: seen from an active link that is one of its i, or is not; and from an
        # inactive link that is one of its j, or is not. The chance of that is `whole` + `picked`/k.
        segment = np.concatenate([2 * row + link for link in (0, 0, 1, 1)])
        picked = np.concatenate([i, -i - j, j, -i - j])
        whole = np.repeat([0, 1, 0, 1], len(row))
        i, j = np.concatenate([i - 1, i, i, i]), np.concatenate([j, j, j - 1, j])
        source, ways, degree = np.tile(source, 4), np.tile(ways, 4), self.degrees[segment // 4]
        factor = whole + picked / np.where(degree > 0, degree, np.inf)
        present = self._weights(setting.ordinary[None])[0, 0, source] > ABSENT / 2
        # A copy whose chance is 0 at one degree still counts if the degree varies.
        kept = (factor > 1e-15) | (whole == 1) & (self._degree_axis is not None)
        # A rate that is 0 gets a last weight, which is a constant, so that it has a logarithm.
        dead = np.setdiff1d(np.arange(4 * len(self)), segment[kept & present])
        order = np.argsort(np.append(segment[kept], dead), kind="stable")

        def arranged(values: np.ndarray, of_dead: object) -> np.ndarray:
            return np.append(values[kept], np.broadcast_to(of_dead, len(dead)))[order]  # type: ignore[call-overload]

        self._segment, self._source = arranged(segment, dead), arranged(source, 0)
        self._alive = arranged(np.ones(len(segment)), 0) if len(dead) else None
        self._whole, self._picked = arranged(whole, 1), arranged(picked, 0)
        self._constant = arranged(ways, NEVER)
        if self._degree_axis is None:
            self._constant += np.log(arranged(factor, 1))
        self._starts = np.searchsorted(self._segment, np.arange(4 * len(self)))
        self._counts = np.array([np.ones(len(order)), arranged(i, 0), arranged(j, 0)])
        self._term_unknown = self.unknown[self._segment]
        self._powers = np.zeros((2 * self.size, len(order)))
        for side in (0, 1):
            rows = side * self.size + self._term_unknown
            self._powers[rows, np.arange(len(order))] = self._counts[1 + side]
        self._further = any(part.exponents is not None for part in self._parts)
        self._latest: tuple[object, Array, Array] = None, np.empty(0), np.empty(0)
        self.terms = len(order)

    def _weights(self, coordinates: Array) -> Array:
        parts = [part.log_weights(coordinates) for part in self._parts]
        if len(parts) == 1:
            return parts[0]
        count = max(map(len, parts))
        return np.concatenate([np.repeat(part, count // len(part), axis=0) for part in parts], axis=2)

    def _exponents(self, coordinates: Array) -> Array:
        """(point, value or derivative, θ or 1 − θ, weight): the parts of i and j that are parameters."""
        shape = len(coordinates), 1 + coordinates.shape[1], 2
        parts = [np.zeros((*shape, part.log_weights.size)) for part in self._parts]
        for zeros, part in zip(parts, self._parts, strict=True):
            if part.exponents is not None:
                zeros += part.exponents(coordinates).reshape(-1, *zeros.shape[1:])
        return np.concatenate(parts, axis=-1)

    def log_totals(self, log_spins: Array) -> Array:
        """From the logarithms of the spins' shares (class, spin), those at the links of each class's type."""
        with np.errstate(divide="ignore"):
            ends = log_spins + np.log(self.link_shares)[:, None]
        first, place = np.unique(self.type, return_index=True, return_inverse=True)[1:]
        return np.logaddexp.reduceat(ends, first)[place]

    def weights(self, log_spins: Array) -> Array:
        """Return each class's share (class, spin) of the links that leave its type's nodes of that spin."""
        with np.errstate(divide="ignore"):
            return np.exp(np.log(self.link_shares)[:, None] + log_spins - self.log_totals(log_spins))

    def _statistics(self, coordinates: Array) -> tuple[Array, Array]:
        """The terms' log-weights (point, term), and (point, 1, i, j or the weight's derivatives, term)."""
        weights = self._weights(coordinates)  # the very same array for as long as the parameters stay
        if weights is self._latest[0] and self._degree_axis is None:
            return self._latest[1:]
        count = len(weights) if self._degree_axis is None else len(coordinates)
        statistics = np.empty((count, 2 + weights.shape[1], self.terms))
        statistics[:, 2:] = weights.take(self._source, axis=2)
        if self._alive is not None:
            statistics[:, 2:] *= self._alive
        logs = statistics[:, 2] + self._constant
        statistics[:, :3] = self._counts
        if self._degree_axis is not None:
            place, axis = self._degree_axis
            degree, speed = axis.value(coordinates[:, place, None]), axis.speed(coordinates[:, place, None])
            factor = np.maximum(self._whole + self._picked / degree, EMPTY)
            logs += np.log(factor)
            statistics[:, 3 + place] -= self._picked * speed / degree**2 / factor
        self._latest = weights, logs, statistics
        return logs, statistics

    def log_rates(self, shares: Array, coordinates: Array) -> Array:
        """Return (point, quantity, segment), from rows of log θ of each unknown, followed by log(1 − θ).

        The quantities are the rate's logarithm, and its derivatives by log θ, log(1 − θ) and each axis.
        """
        logs, statistics = self._statistics(coordinates)
        terms = shares @ self._powers + logs
        if self._further:
            further = self._exponents(coordinates)[..., self._source]
            if self._alive is not None:
                further *= self._alive
            own = shares.reshape(len(shares), 1, 2, self.size)[..., self._term_unknown]
            added = (further * own).sum(axis=2)
            terms += added[:, 0]
            statistics = statistics + np.concatenate([0 * added[:, :1], further[:, 0], added[:, 1:]], axis=1)
        largest = np.maximum.reduceat(terms, self._starts, axis=1)
        scaled = np.exp(terms - largest.take(self._segment, axis=1))
        sums = np.add.reduceat(scaled[:, None] * statistics, self._starts, axis=2)
        result = sums / sums[:, :1]
        result[:, 0] = largest + np.log(sums[:, 0])
        return result

    def _plain_terms(self, coordinates: Array) -> tuple[np.ndarray, Array, Array, Array]:
        """Of each term of the mean flip rates: twice its class plus its spin, its log-weight, i and j."""
        row, source, i, j, ways = self._plain
        if self._further:
            i, j = self._exponents(coordinates[None])[0, 0][:, source] + [i, j]
        return row, self._weights(coordinates[None])[0, 0, source] + ways, i, j

    def leading_terms(self, coordinates: Array, all_active: bool) -> tuple[Array, Array]:
        """Return the power and the log-coefficient (class, spin) of each flip rate as θ → 0, or as θ → 1.

        The power of a rate that is 0 throughout is ∞.
        """
        row, logs, i, j = self._plain_terms(coordinates)
        # At an extreme noise, a weight that is merely tiny would pass for 0.
        moderate = np.where(self._is_noise, ORDINARY_NOISE, coordinates)
        present = self._plain_terms(moderate)[1] > NEVER / 2
        powers = np.where(present, j if all_active else i, np.inf)
        least, coefficients = np.full(2 * len(self), np.inf), np.full(2 * len(self), -np.inf)
        np.minimum.at(least, row, powers)
        leading = present & (powers < least[row] + SAME_POWER)
        np.logaddexp.at(coefficients, row[leading], logs[leading])
        return least.reshape(-1, 2), coefficients.reshape(-1, 2)


def _columns(part: Terms, first_class: int, first_weight: int, spin: int) -> Array:
    """For each term: twice its class plus its spin, the place of its weight, i, j, and `log_ways`."""
    row = 2 * (first_class + part.owner) + spin
    return np.array(
        np.broadcast_arrays(
            row, first_weight + np.arange(len(row)), part.active, part.inactive, part.log_ways
        )
    )


def log_shares(odds: Array) -> Array:
    """Return rows of log θ followed by log(1 − θ), from rows of log-odds."""
    return -np.logaddexp(0, np.concatenate([-odds, odds], axis=-1))
