"""The rate equations of a closure at one point of the parameters: its events, as functions of numbers."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.link_rates import seen_from_links
from pairapprox.numerics.state_space import UNRESOLVED, Composition, StateSpace, first_axis_product

MOST_IMPLICIT_CLASSES = 1000  # the Jacobian is dense
VANISHING = 1e-100  # a minority whose square is below the rounding of its size
STEP = 1e-5  # in log θ, for a central difference
RAREST_DIFFERENCED = -25.0  # the log θ below which a difference would drown in rounding


class MoveRates(NamedTuple):
    """Arrays that begin with (class, move). A slope is by the θ of the view along its last axis."""

    views: Array  # (…, view): θ
    seen: Array  # (…, view): the rate of a node as seen from a link with that view
    seen_slopes: Array
    mean: Array
    mean_slopes: Array


class PairField(StateSpace):
    """The rate equations of the MFA, HPA or SHPA, called with a state to give its rates of change per sweep.

    A state holds the share of up spins in each class of nodes, then the independent link variables.

    Examples
    --------
    >>> from pairapprox import HPA, QVoter
    >>> field = HPA(QVoter(2), k=10).field(r=0, p=0.5)
    >>> field.variables, field([0.5, 0.5])
    (['c', 'b'], array([ 0.  , -0.05]))
    """

    @property
    def stiff(self) -> bool:
        """Whether the Jacobian is small enough for an implicit method."""
        return len(self.classes) <= MOST_IMPLICIT_CLASSES

    def __call__(self, state: ArrayLike) -> Array:
        nodes, shares = self._nodes_and_links(np.asarray(state, float)[:, None])
        composition = self._compose(nodes[..., 0], shares[..., 0], UNRESOLVED)
        return self._drift(*self._flows(composition, shares[..., 0]))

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

    def link_rates(self, log_views: Array) -> Array:
        """Return the rates (class, move, view) of a node as seen from one of its links."""
        classes, closure = self.classes, self._closure
        degrees = classes.degrees_at(self.coordinates)
        rates = np.zeros((len(classes), len(closure.moves), self._compiled.views))
        for index in self._population.flipping:
            own = np.flatnonzero(classes.type == index)
            agent, of_type = self._population.types[index].rule, log_views[classes.slot[own[0]]]
            for place, move in enumerate(closure.moves):
                seen = closure.views[move.source]
                logs = dict(zip(seen, of_type[move.source], strict=False))
                rates[own, place, : len(seen)] = seen_from_links(
                    agent, place, self._values, degrees[own], logs
                )
        return rates

    def link_slopes(self, log_views: Array) -> Array:
        """Return their derivatives (class, move, view, view) by the θ, up to a term alike for all θ."""
        log_views = log_views.clip(RAREST_DIFFERENCED)

        def shifted(shift: Array) -> Array:
            logs = log_views + shift
            return self.link_rates(logs - np.logaddexp.reduce(logs, axis=2, keepdims=True))

        by_logs = [
            (shifted(shift) - shifted(-shift)) / (2 * STEP) for shift in STEP * np.eye(log_views.shape[2])[1:]
        ]
        # A shift of all the logarithms changes nothing.
        return np.stack([-sum(by_logs), *by_logs], axis=-1) / self._views(log_views)[:, :, None]

    def move_rates(self, log_views: Array) -> MoveRates:
        theta, seen, slopes = self._views(log_views), self.link_rates(log_views), self.link_slopes(log_views)
        mean_slopes = np.einsum("cmv,cmvw->cmw", theta, slopes) + seen
        return MoveRates(theta, seen, slopes, (theta * seen).sum(axis=2), mean_slopes)

    def _views(self, log_views: Array) -> Array:
        """θ (class, move, view)."""
        return np.exp(log_views[:, self._compiled.source])[self.classes.slot]

    def _type_means(self, of_classes: Array) -> Array:
        """From (class, move, view, …) to the sums over each type, as (carried links, direction, …)."""
        compiled, sums = self._compiled, first_axis_product(self._member, of_classes)[self.links.near]
        return sums[:, compiled.carried_move, compiled.view[compiled.carried_class]].swapaxes(0, 1)

    def _flows(self, composition: Composition, shares: Array) -> tuple[Array, Array]:
        """The nodes (class, move) that move, and the links (carried links, direction) whose near end does."""
        source, rates = self._compiled.source, self.link_rates(composition.log_views)
        moving = composition.nodes[:, source] * (self._views(composition.log_views) * rates).sum(axis=2)
        seen = self._type_means(composition.weights[:, source, None] * rates)
        return moving, shares[self._compiled.carried_class] * seen

    def _drift(self, moving: Array, carried: Array) -> Array:
        """The rates of change that these flows cause. Both may have a further axis."""
        further, jumps = (
            moving.shape[2:],
            self.jumps.reshape(len(self.jumps), len(carried) * len(self.links.near)),
        )
        of_classes = self._compiled.changes[:, :-1].T @ moving.reshape(*moving.shape[:2], -1)
        return np.concatenate([of_classes.reshape(-1, *further), jumps @ carried.reshape(-1, *further)])

    @cached_property
    def jumps(self) -> Array:
        """(independent link variable, carried links, direction): its change when the near end moves."""
        return np.einsum("dvf,cv->fcd", self.links.spread, self._compiled.jumps)

    def imbalance(self, composition: Composition, free: np.ndarray) -> float:
        """Return the largest rate of change of a `free` variable, over the flows that make it up."""
        from_links = composition._replace(log_views=self._log_views(composition.chances))
        moving, carried = self._flows(from_links, self._link_shares(composition))
        of_classes = moving @ abs(self._compiled.changes[:, :-1])
        turnover = np.append(of_classes, np.tensordot(abs(self.jumps), abs(carried), 2))
        excess = abs(self._drift(moving, carried)) - UNRESOLVED
        return float((excess / (turnover + UNRESOLVED))[free].max(initial=0))

    def respond(self, state: Array, composition: Composition, changes: Array) -> Array:
        """Return the Jacobian times the columns of `changes`.

        A change of a small minority moves its θ by a large amount, which then acts on only those few nodes.
        So each change of a ratio is computed times the share of the state, and no step divides by that.
        """
        classes, source, carried_class = self.classes, self._compiled.source, self._compiled.carried_class
        rates, weights = self.move_rates(composition.log_views), composition.weights[:, source]
        nodes, shares = self._linear_parts(state, changes)
        # Each θ against the sum of the others, since 1 − θ would cancel.
        by_view, others = self._by_view(shares)[:, source][classes.slot], 1 - np.eye(self._compiled.views)
        shifts = (rates.views @ others)[..., None] * by_view - rates.views[..., None] * (others @ by_view)
        # A class without links has no weight among them, and no slope either.
        relative = weights / np.where(classes.link_shares > 0, classes.link_shares, 1)[:, None]
        moving = nodes[:, source] * rates.mean[..., None]
        moving += relative[..., None] * np.einsum("cmw,cmwn->cmn", rates.mean_slopes, shifts)

        weighted = weights[..., None] * rates.seen
        above_mean = rates.seen - first_axis_product(self._member, weighted)[classes.type]
        seen = above_mean[..., None] * (nodes[:, source] * classes.link_shares[:, None, None])[:, :, None]
        seen += weights[..., None, None] * (rates.seen_slopes @ shifts)
        carried = shares[carried_class] * self._type_means(weighted)[..., None]
        carried += composition.chances[carried_class, :, None] * self._type_means(seen)
        return self._drift(moving, carried)

    def minority_drift(self, consensus: Array) -> Callable[[Array], Array]:
        """Return the rates of change of a vanishing minority per unit of its size, given its shape."""
        nodes, shares = (one[..., 0] for one in self._nodes_and_links(consensus[:, None]))
        more_nodes, more_shares = self._linear_parts(consensus, np.eye(len(consensus)))

        def drift(shape: Array) -> Array:
            own_nodes = np.maximum(nodes + VANISHING * (more_nodes @ shape), 0)
            own_shares = shares + VANISHING * (more_shares @ shape)
            return (
                self._drift(*self._flows(self._compose(own_nodes, own_shares, 0.0), own_shares)) / VANISHING
            )

        return drift


class SteadyState(NamedTuple):
    """Only the `free` variables can be perturbed: they have nodes, and are not absorbed."""

    field: PairField
    state: Array
    composition: Composition
    free: np.ndarray

    def jacobian(self) -> Array:
        """Return that of the free variables."""
        return self.field.respond(self.state, self.composition, np.eye(len(self.state))[:, self.free])[
            self.free
        ]
