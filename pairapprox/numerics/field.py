"""The rate equations of a closure at one point of the parameters, as functions of numbers.

If the rule tells degrees apart, each class of nodes has a concentration of its own. The closure's c is then
their mean over the ends of links, and its moments are means over the classes in which links of that spin end.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from pairapprox.closures.closure import Closure
from pairapprox.continuation.arclength import Array
from pairapprox.numerics.classes import NodeClasses, log_shares
from pairapprox.numerics.links import LinkLayout, compiled_closure
from pairapprox.numerics.population import Mapping, Population
from pairapprox.numerics.setting import UNDERFLOWED, Setting

COMPLEX_STEP = 1e-30
MOST_IMPLICIT_CLASSES = 1000  # the Jacobian is dense
FAINTEST_KIND = 1e-30  # a kind whose share is 0 still needs links to feel; no other kind feels those
UNRESOLVED = 1e-13  # the links of a smaller minority are lost in the rounding of the variables
ZERO_RATE = 1e-280  # what is left of a rate of 0 that was given a logarithm
WIDEST_ODDS = 600.0  # at which θ still has a reciprocal
VANISHING = 1e-100  # a minority whose square is below the rounding of its size


class Composition(NamedTuple):
    """A state, in ratios that keep their digits however small a minority is."""

    spins: Array  # (class, spin): the share of the class's nodes that have the spin
    weights: Array  # (class, spin): the class's share of the links that leave its type's nodes of that spin
    chances: Array  # (class of links, direction): its share of the links that leave the near spin
    odds: Array  # the log-odds of θ↑ and θ↓ of each responsive type


class PairField:
    """The rate equations of the MFA, HPA or SHPA, called with a state to give its rates of change per sweep.

    A state holds the share of up spins in each class of nodes, then the independent link variables.

    Examples
    --------
    >>> from pairapprox import HPA, QVoter
    >>> field = HPA(QVoter(2), k=10).field(r=0, p=0.5)
    >>> field.variables, field([0.5, 0.5])
    (['c', 'b'], array([ 0.  , -0.05]))
    """

    def __init__(
        self,
        closure: Closure,
        population: Population,
        classes: NodeClasses,
        setting: Setting,
        coordinates: Array,
    ) -> None:
        self._closure, self._population, self.classes, self.coordinates = (
            closure,
            population,
            classes,
            coordinates,
        )
        self._values = setting.values(coordinates)
        numbers = population.numbers(self._values, least_share=FAINTEST_KIND)
        self.type_shares = population.numbers(self._values).shares
        self.links = links = LinkLayout(compiled_closure(closure), population, numbers)
        member = classes.type == np.arange(len(population.types))[:, None]
        self._member = member.astype(float)
        self._by_links, self.by_nodes = member * classes.link_shares, member * classes.shares
        self._fixed = np.array([(one.rule.fixed_spin or -1) > 0 for one in population.types], float)[:, None]
        self._segments = (links.closure.segment == np.arange(4)[:, None]).astype(float)
        self._near_spin = links.closure.segment // 2
        felt = links.of_type * (self.type_shares[links.far] > 0)
        self._felt = felt / np.maximum(felt.sum(axis=1, keepdims=True), 1e-300)  # (type, direction)
        self.stiff = len(classes) <= MOST_IMPLICIT_CLASSES

    @cached_property
    def variables(self) -> list[str]:
        """The names of a state's entries."""
        classes, names = self.classes, []
        for index, degree in zip(classes.type.tolist(), classes.degrees, strict=True):
            several = np.count_nonzero(classes.type == index) > 1
            names.append(
                "_".join(filter(None, ["c", self._population.label(index), f"{degree:g}" * int(several)]))
            )
        return names + self.links.names

    def uncorrelated(self, m: ArrayLike) -> Array:
        """Return the state of independent spins.

        Parameters
        ----------
        m : float or array_like
            The mean spin of the nodes that are no zealots, or one for each group.

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> from pairapprox import HPA, QVoter
        >>> HPA(QVoter(2), k=10).field(r=0, p=0.5).uncorrelated(0.5)
        array([0.75 , 0.375])
        """
        of_groups = np.broadcast_to(np.asarray(m, float), len(self._population.groups.shares))
        up = (1 + of_groups[[self._population.types[index].group for index in self.classes.type]]) / 2
        return np.append(up, self.links.uncorrelated(self._of_types(np.column_stack([up, 1 - up]))[:, 0]))

    def __call__(self, state: ArrayLike) -> Array:
        return self._drift(*self._flows(*self._resolve(np.asarray(state, float))))

    def jacobian(self, state: ArrayLike) -> Array:
        """Return the derivatives of the rates of change by the state, exact to rounding.

        Parameters
        ----------
        state : array_like
            The values of `variables`.

        Returns
        -------
        numpy.ndarray
            Per sweep, with a row for each rate.

        Examples
        --------
        >>> from pairapprox import MFA, QVoter
        >>> MFA(QVoter(2)).field(r=0, p=0.5).jacobian([0.5])
        array([[-0.25]])
        """
        state = np.asarray(state, float)
        return self.respond(state, self.composition_of(state), np.eye(len(state)))

    def observe(self, states: Array) -> dict[str, Array]:
        """Return m, the fraction of active links and the theory's variables.

        Parameters
        ----------
        states : numpy.ndarray
            With a state in each column.

        Returns
        -------
        dict
            An array for each name.

        Examples
        --------
        >>> from pairapprox import MFA, QVoter
        >>> MFA(QVoter(2)).field(r=0, p=0.5).observe(np.array([[0.75]]))
        {'m': array([0.5]), 'c': array([0.75]), 'active': array([0.375])}
        """
        of_classes, up, variables, shares = self.expand(states)
        of_classes = of_classes.clip(0, 1)  # an integration may overshoot by its tolerance
        links = self.links
        found = self._population.magnetizations(
            2 * (self.by_nodes @ of_classes + self._fixed) - 1, self.type_shares
        )
        found["c"] = links.of_type.sum(axis=1) @ up
        shares = self._without_rounding(shares, of_classes)
        found["active"] = links.weights @ shares[links.closure.segment % 2 == 0].sum(axis=0)
        if links.types == 1 and self._closure.observables:
            with np.errstate(all="ignore"):
                values = links.closure.observables(up[0], up[0], links.antagonism[0], *variables[0])
            found |= dict(zip(self._closure.observables, values, strict=True))
        return found

    def expand(self, states: np.ndarray) -> tuple[np.ndarray, ...]:
        """The up spins in each class and at each type's links; all variables; the classes of links."""
        of_classes = states[: len(self.classes)]
        up = self._by_links @ of_classes + self._fixed
        variables = self.links.variables(states[len(self.classes) :], up)
        return of_classes, up, variables, self.links.shares(variables, up)

    def of_types(self, chosen: np.ndarray) -> np.ndarray:
        """Return whether each variable belongs to the chosen types. A class without links belongs to none."""
        of_classes = chosen[self.classes.type] & (self.classes.link_shares > 0)
        return np.append(of_classes, [chosen[list(pair)].any() for pair, _ in self.links.free]).astype(bool)

    def symmetric_part(self, changes: Array, mappings: Sequence[Mapping]) -> Array:
        """Return changes of the state without the part that breaks these symmetries."""
        types, count = self.classes.type, len(self.classes)
        up, images = self._by_links @ changes[:count], []
        for mapping in mappings:
            sources = [np.flatnonzero(types == mapping.types[one]) for one in np.unique(types)]
            of_classes = changes[np.concatenate(sources)] * (-1 if mapping.reverses else 1)
            images.append(np.concatenate([of_classes, self.links.image(changes[count:], up, mapping)]))
        # Sorted, so that classes which are alike get the same rounding.
        return _paired_mean(np.sort(images, axis=0))

    def _of_types(self, spins: Array) -> Array:
        """The share of either spin at each type's links. It is exactly 0 or 1 if it is in all classes."""
        shares = self._by_links @ spins
        shares[self._zealots] = np.hstack([self._fixed, 1 - self._fixed])[self._zealots]
        return shares / shares.sum(axis=1, keepdims=True)

    @cached_property
    def _zealots(self) -> np.ndarray:
        return np.array([one.rule.fixed_spin is not None for one in self._population.types])

    def _resolve(self, state: Array) -> tuple[Composition, Array]:
        """The composition of a state, and the shares (class of links, direction)."""
        spins, shares = self._positive_parts(state)
        return self._compose(spins, shares, UNRESOLVED), shares

    def _positive_parts(self, state: Array) -> tuple[Array, Array]:
        of_classes, _, _, shares = self.expand(state[:, None])
        of_classes = of_classes.clip(0, 1)
        return np.hstack([of_classes, 1 - of_classes]), self._without_rounding(shares, of_classes)[..., 0]

    def _without_rounding(self, shares: Array, of_classes: Array) -> Array:
        """The links of a spin that nobody has are exactly 0, or their rounding would seed an epidemic."""
        links = self.links
        up = self._by_links @ of_classes + self._fixed
        down = self._by_links @ (1 - of_classes) + self._zealots[:, None] - self._fixed
        if up.all() and down.all():
            return shares
        up = up / (up + down)
        possible = links.closure.uncorrelated_shares(up[links.near], up[links.far], links.antagonism[:, None])
        return np.where(possible == 0, 0, shares)

    def _compose(self, spins: Array, shares: Array, least: float) -> Composition:
        """Nodes of a spin whose share is at most `least` are taken to be scattered at random."""
        links, classes = self.links, self.classes
        of_types = self._of_types(spins)
        near = of_types[links.near][:, self._near_spin].T
        chances = shares.clip(0) / np.where(near > least, near, 1)
        if (near <= least).any():
            alone = (1.0 - self._near_spin)[:, None]  # c at the near end, if that has the class's spin
            scattered = links.closure.uncorrelated_shares(alone, of_types[links.far, 0], links.antagonism)
            chances = np.where(near > least, chances, np.einsum("ccd->cd", scattered))
        totals = of_types[classes.type]
        weights = classes.link_shares[:, None] * np.where(totals > 0, spins / np.maximum(totals, 1e-300), 1)
        return Composition(spins, weights, chances, self._odds(chances))

    def _odds(self, chances: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(self._felt[self._population.responsive] @ (self._segments @ chances).T)
            return np.nan_to_num(logs[:, ::2] - logs[:, 1::2]).ravel().clip(-UNDERFLOWED, UNDERFLOWED)

    def _link_shares(self, composition: Composition) -> Array:
        return composition.chances * self._of_types(composition.spins)[self.links.near][:, self._near_spin].T

    def composition_of(self, state: Array) -> Composition:
        return self._resolve(state)[0]

    def _log_rates(self, odds: Array) -> Array:
        return self.classes.log_rates(log_shares(odds)[None], self.coordinates[None])[0]

    def link_rates(self, odds: Array) -> Array:
        """Return the flip rates (class, spin, link is inactive) of a node as seen from one of its links."""
        rates = np.exp(self._log_rates(odds)[0]).reshape(-1, 2, 2)
        return np.where(rates < ZERO_RATE, 0, rates)

    def link_slopes(self, odds: Array) -> Array:
        """Return the derivatives of the link rates by their θ."""
        odds = odds.clip(-WIDEST_ODDS, WIDEST_ODDS)
        logs, own = self._log_rates(odds), log_shares(odds).reshape(2, -1)[:, self.classes.unknown]
        by_active, by_inactive = np.exp(logs[0] - own) * logs[1:3]
        return (by_active - by_inactive).reshape(-1, 2, 2)

    def _link_chances(self, odds: Array) -> Array:
        """θ and 1 − θ (class, spin, link is inactive)."""
        return expit(odds[self.classes.unknown].reshape(-1, 2, 2) * [1, -1])

    def _type_means(self, of_classes: Array) -> Array:
        """Sums (class, spin, link is inactive, …) over each type, as (class of links, direction, …)."""
        sums = np.tensordot(self._member, of_classes, 1)
        sums = sums.reshape(len(sums), 4, *sums.shape[3:])
        return sums[self.links.near][:, self.links.closure.segment].swapaxes(0, 1)

    def _flows(self, composition: Composition, shares: Array) -> tuple[Array, Array]:
        """The nodes (class, spin) that flip, and the links (class, direction) whose near end does."""
        rates = self.link_rates(composition.odds)
        flips = composition.spins * (self._link_chances(composition.odds) * rates).sum(axis=2)
        return flips, shares * self._type_means(composition.weights[..., None] * rates)

    def _drift(self, flips: Array, flipped: Array) -> Array:
        """The rates of change that these flows cause. Both may have a further axis."""
        return np.concatenate([flips[:, 1] - flips[:, 0], np.tensordot(self._jumps, flipped, 2)])

    @cached_property
    def _jumps(self) -> Array:
        """(independent link variable, class of links, direction): its change when the near end flips."""
        return np.einsum("dvf,cv->fcd", self.links.spread, self.links.closure.jumps)

    def imbalance(self, composition: Composition, free: np.ndarray) -> float:
        """Return the largest rate of change of a `free` variable, over the flows that make it up."""
        from_links = composition._replace(odds=self._odds(composition.chances))
        flips, flipped = self._flows(from_links, self._link_shares(composition))
        turnover = np.append(flips.sum(axis=1), np.tensordot(abs(self._jumps), abs(flipped), 2))
        excess = abs(self._drift(flips, flipped)) - UNRESOLVED
        return float((excess / (turnover + UNRESOLVED))[free].max(initial=0))

    def class_responses(self, composition: Composition) -> tuple[Array, Array]:
        """Return the rate at which each class relaxes, and how the θ of either spin drives it."""
        rates, slopes = self._flip_rates(composition.odds)[2:]
        return rates.sum(axis=1), composition.spins * slopes

    def _flip_rates(self, odds: Array) -> tuple[Array, Array, Array, Array]:
        """The link rates and their slopes; the mean flip rates (class, spin) and their slopes."""
        rates, slopes, chances = self.link_rates(odds), self.link_slopes(odds), self._link_chances(odds)
        mean_slopes = (chances * slopes).sum(axis=2) + rates[..., 0] - rates[..., 1]
        return rates, slopes, (chances * rates).sum(axis=2), mean_slopes

    def _linear_parts(self, state: Array, changes: Array) -> tuple[Array, Array]:
        """What changes of the state, in columns, do to the spins' and the links' shares."""
        of_classes, _, _, shares = self.expand(state[:, None] + 1j * COMPLEX_STEP * changes)
        return np.stack(
            [of_classes.imag, -of_classes.imag], axis=1
        ) / COMPLEX_STEP, shares.imag / COMPLEX_STEP

    def respond(self, state: Array, composition: Composition, changes: Array) -> Array:
        """Return the Jacobian times the columns of `changes`.

        A change of a small minority moves its θ by a large amount, which then acts on only those few nodes.
        So each change of a ratio is computed times the share of the spin, and no step divides by that.
        """
        classes, responsive = self.classes, self._population.responsive
        rates, slopes, flip_rates, flip_slopes = self._flip_rates(composition.odds)
        spins, shares = self._linear_parts(state, changes)
        ends = spins * classes.link_shares[:, None, None]

        by_segment = np.einsum(
            "td,sc,cdn->tsn", self._felt[responsive], self._segments, shares, optimize=True
        )
        by_segment = by_segment.reshape(len(composition.odds), 2, -1)
        theta, rest = expit(composition.odds)[:, None], expit(-composition.odds)[:, None]
        activities = (rest * by_segment[:, 0] - theta * by_segment[:, 1])[classes.unknown[::2]]
        activities = activities.reshape(spins.shape)

        # A class without links has no weight among them, and no slope either.
        relative = composition.weights / np.where(classes.link_shares > 0, classes.link_shares, 1)[:, None]
        flips = spins * flip_rates[..., None] + (relative * flip_slopes)[..., None] * activities

        weighted = composition.weights[..., None] * rates
        above_mean = rates - np.tensordot(self._member, weighted, 1)[classes.type]
        means = above_mean[..., None] * ends[:, :, None]
        means += (composition.weights[..., None] * slopes)[..., None] * activities[:, :, None]
        flipped = shares * self._type_means(weighted)[..., None]
        flipped += composition.chances[..., None] * self._type_means(means)
        return self._drift(flips, flipped)

    def minority_drift(self, consensus: Array, shape: Array) -> Array:
        """Return the rates of change of a vanishing minority with this shape, in units of its size."""
        spins, shares = self._positive_parts(consensus)
        more_spins, more_shares = self._linear_parts(consensus, shape[:, None])
        spins = (spins + VANISHING * more_spins[..., 0]).clip(0)
        shares = shares + VANISHING * more_shares[..., 0]
        return self._drift(*self._flows(self._compose(spins, shares, 0.0), shares)) / VANISHING

    def steady_spins(self, odds: Array) -> Array:
        """Return the logarithms of the shares (class, spin) at which as many flip one way as the other."""
        logs = self._log_rates(odds)[0].reshape(-1, 2, 2)
        own = log_shares(odds).reshape(2, -1).T[self.classes.unknown[::2]].reshape(logs.shape)
        flips = np.logaddexp.reduce(own + logs, axis=2)
        return -np.logaddexp(0, flips - flips[:, ::-1])

    def steady_state(self, odds: Array) -> Array:
        """Return the state that is steady at the rates which these log-odds of θ give."""
        spins, rates = self.steady_spins(odds), np.exp(self._log_rates(odds)[0]).reshape(-1, 2, 2)
        rates = self._type_means(self.classes.weights(spins)[..., None] * rates)
        count, up = len(self.links.free), np.exp(spins[:, :1])
        trials = np.vstack([np.repeat(up, count + 1, axis=1), np.eye(count, count + 1)])
        drift = np.tensordot(self._jumps, self.expand(trials)[3] * rates[..., None], 2)
        matrix = drift[:, :-1] - drift[:, -1:]
        return np.append(up, np.linalg.lstsq(matrix, -drift[:, -1], rcond=1e-15)[0])

    def state_of(self, composition: Composition) -> Array:
        """Return the state that has this composition."""
        links, up = self.links, composition.spins[:, :1]
        shares = self._link_shares(composition)
        # The shares are linear in the link variables, and outnumber them.
        count, known = len(links.free), ~self._zealots[links.near]
        trials = np.vstack([np.repeat(up, count + 1, axis=1), np.eye(count, count + 1)])
        tried = self.expand(trials)[3][:, known].reshape(-1, count + 1)
        slopes, offsets = tried[:, :-1] - tried[:, -1:], tried[:, -1]
        return np.append(up, np.linalg.lstsq(slopes, shares[:, known].ravel() - offsets, rcond=None)[0])


def _paired_mean(ordered: Array) -> Array:
    """The mean along the first axis, from the ends inwards, so that opposite values cancel exactly."""
    return (ordered + ordered[::-1]).sum(axis=0) / (2 * len(ordered))
