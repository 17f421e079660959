"""The variables of a closure for a whole population, and what they say of its nodes and links.

A state vector holds the shares of all states but the last in each class of nodes, and then the independent
link variables. If a rule tells degrees apart, the closure's shares of the states are the means over the ends
of links.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pairapprox.closures.closure import Closure
from pairapprox.continuation.arclength import Array
from pairapprox.numerics.classes import NodeClasses
from pairapprox.numerics.links import LinkLayout, compiled_closure
from pairapprox.numerics.population import Mapping, Population
from pairapprox.numerics.setting import UNDERFLOWED, Setting

COMPLEX_STEP = 1e-30  # an imaginary step gives a derivative without a difference
FAINTEST_KIND = 1e-30  # a kind whose share is 0 still needs links to feel; no other kind feels those
UNRESOLVED = 1e-13  # the links of a smaller minority are lost in the rounding of the variables


def first_axis_product(matrix: Array, array: Array) -> Array:
    """Return the product along the array's first axis. `numpy.tensordot` is far slower on small ones."""
    return (matrix @ array.reshape(len(array), -1)).reshape(len(matrix), *array.shape[1:])


class Composition(NamedTuple):
    """A state, in ratios that keep their digits however small a minority is."""

    nodes: Array  # (class, state): the share of the class's nodes that are in the state
    weights: Array  # (class, state): the class's share of the links that leave its type's nodes of that state
    chances: Array  # (class of links, direction): its share of the links that leave the near state
    log_views: Array  # (responsive type, state, view): the logarithm of the chance θ that a link has the view


class StateSpace:
    """The variables at one point of the parameters."""

    def __init__(
        self,
        closure: Closure,
        population: Population,
        classes: NodeClasses,
        setting: Setting,
        coordinates: Array,
    ) -> None:
        self._closure, self._population = closure, population
        self.classes, self.coordinates = classes, coordinates
        self._values = setting.values(coordinates)
        self.type_shares = population.numbers(self._values).shares
        self._compiled = compiled = compiled_closure(closure)
        self.links = links = LinkLayout(compiled, population, population.numbers(self._values, FAINTEST_KIND))
        self._member = (classes.type == np.arange(links.types)[:, None]).astype(float)  # (type, class)
        self._by_links, self.by_nodes = self._member * classes.link_shares, self._member * classes.shares
        self._node_variables = len(classes) * (compiled.states - 1)
        in_view = np.zeros((compiled.states, compiled.views, len(compiled.state)))  # by class of links
        in_view[compiled.state, compiled.view, np.arange(len(compiled.state))] = 1
        self._has_view = in_view.any(axis=2)
        felt = links.of_type[population.responsive] * (self.type_shares[links.far] > 0)
        felt /= np.maximum(felt.sum(axis=1, keepdims=True), 1e-300)
        self._felt = np.einsum("td,svc->tsvcd", felt, in_view).reshape(len(felt), *self._has_view.shape, -1)

    @cached_property
    def variables(self) -> list[str]:
        """The names of a state's entries."""
        classes, names = self.classes, []
        for index, degree in zip(classes.type.tolist(), classes.degrees, strict=True):
            has_several = np.count_nonzero(classes.type == index) > 1
            marks = [self._population.label(index), f"{degree:g}" if has_several else ""]
            names += ["_".join(filter(None, [one.name, *marks])) for one in self._closure.near_variables]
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
        up = (1 + np.broadcast_to(np.asarray(m, float), len(self._population.groups.shares))) / 2
        return self.independent(np.column_stack([up, 1 - up]))

    def independent(self, shares: Array) -> Array:
        """Return the state of independent nodes, from the shares (group, state) of those that can move."""
        nodes = shares[[self._population.types[index].group for index in self.classes.type]]
        return np.append(nodes[:, :-1], self.links.uncorrelated(self._ends(nodes)))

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
        links, closure = self.links, self._closure
        nodes, shares = self._nodes_and_links(states)
        means = np.einsum(
            "s,tsn->tn", self._population.model.state_values, self._of_types(self.by_nodes, nodes)
        )
        found = self._population.magnetizations(means, self.type_shares)
        ends = np.tensordot(links.of_type.sum(axis=1), self._ends(nodes), 1)[:-1]
        found |= {variable.name: share for variable, share in zip(closure.near_variables, ends, strict=True)}
        found["active"] = links.weights @ shares[self._compiled.active].sum(axis=0)
        if links.types == 1 and closure.observables:
            with np.errstate(all="ignore"):
                values = self._compiled.observables(
                    *ends, *ends, links.antagonism[0], *self.expand(states)[2][0]
                )
            found |= dict(zip(closure.observables, values, strict=True))
        return found

    @property
    def slopes_of_m(self) -> Array:
        """The derivatives of m by the state's entries."""
        values = np.array(self._population.model.state_values)
        of_classes = np.outer(self.type_shares @ self.by_nodes, values[:-1] - values[-1])
        return np.append(of_classes, np.zeros(len(self.links.free)))

    def expand(self, states: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the variables of the classes and of the ends; all link variables; the classes of links."""
        of_classes, free = states[: self._node_variables], states[self._node_variables :]
        ends = self._linear_ends(of_classes) + self._population.fixed_shares[:, :-1].reshape(-1, 1)
        variables = self.links.variables(free, ends)
        return of_classes, ends, variables, self.links.shares(variables, ends)

    def of_types(self, chosen: np.ndarray) -> np.ndarray:
        """Return whether each variable belongs to the chosen types. A class without links belongs to none."""
        of_classes = np.repeat(
            chosen[self.classes.type] & (self.classes.link_shares > 0), self._compiled.states - 1
        )
        return np.append(of_classes, [chosen[list(pair)].any() for pair, _ in self.links.free]).astype(bool)

    @property
    def is_present(self) -> np.ndarray:
        """Whether each variable is of kinds that have nodes."""
        return ~self.of_types(self.type_shares == 0)

    def symmetric_part(self, changes: Array, mappings: Sequence[Mapping]) -> Array:
        """Return changes of the state without the part that breaks these symmetries."""
        of_classes, free = np.split(changes, [self._node_variables])
        nodes, ends = self._with_last(of_classes, total=0), self._linear_ends(of_classes)
        types, images = self.classes.type, []
        for mapping in mappings:
            sources = [np.flatnonzero(types == mapping.types[one]) for one in np.unique(types)]
            image = nodes[np.concatenate(sources)]
            if mapping.reverses:
                image = image[:, ::-1]
            of_nodes = image[:, :-1].reshape(of_classes.shape)
            images.append(np.concatenate([of_nodes, self.links.image(free, ends, mapping)]))
        # Sorted and added from both ends, so that variables which are alike get the same rounding, and
        # opposite values cancel exactly.
        ordered = np.sort(images, axis=0)
        return (ordered + ordered[::-1]).sum(axis=0) / (2 * len(ordered))

    def composition_of(self, state: Array) -> Composition:
        nodes, shares = self._nodes_and_links(state[:, None])
        return self._compose(nodes[..., 0], shares[..., 0], UNRESOLVED)

    def state_of(self, composition: Composition) -> Array:
        """Return the state that has this composition."""
        of_classes = composition.nodes[:, :-1].reshape(-1, 1)
        # The shares are linear in the link variables, and outnumber them.
        known = np.isin(self.links.near, self._population.flipping)
        tried = self._trial_shares(of_classes)[:, known].reshape(-1, len(self.links.free) + 1)
        slopes, offsets = tried[:, :-1] - tried[:, -1:], tried[:, -1]
        wanted = self._link_shares(composition)[:, known].ravel()
        return np.append(of_classes, np.linalg.lstsq(slopes, wanted - offsets, rcond=None)[0])

    def _trial_shares(self, of_classes: Array) -> Array:
        """The classes of links if each independent variable in turn is 1, and at last if all are 0."""
        count = len(self.links.free)
        return self.expand(np.vstack([np.repeat(of_classes, count + 1, axis=1), np.eye(count, count + 1)]))[3]

    def _with_last(self, of_classes: np.ndarray, total: float) -> np.ndarray:
        """(class, state, …), with what the variables leave of the total in the last state."""
        given = of_classes.reshape(len(self.classes), -1, *of_classes.shape[1:])
        return np.concatenate([given, total - given.sum(axis=1, keepdims=True)], axis=1)

    def _linear_ends(self, of_classes: np.ndarray) -> np.ndarray:
        by_class = of_classes.reshape(len(self.classes), -1)
        return (self._by_links @ by_class).reshape(-1, *of_classes.shape[1:])

    def _of_types(self, weights: Array, nodes: Array) -> Array:
        """Means (type, state, …) over the classes. Divided by their sum, a consensus is exactly 1."""
        fixed = self._population.fixed_shares
        shares = first_axis_product(weights, nodes) + fixed.reshape(*fixed.shape, *[1] * (nodes.ndim - 2))
        return shares / shares.sum(axis=1, keepdims=True)

    def _ends(self, nodes: Array) -> Array:
        return self._of_types(self._by_links, nodes)

    def _nodes_and_links(self, states: Array) -> tuple[Array, Array]:
        """The shares (class, state, column) of the nodes, and (class, direction, column) of the links."""
        of_classes, _, _, shares = self.expand(states)
        nodes = self._with_last(of_classes, total=1).clip(0, 1)  # an integration overshoots by its tolerance
        if not (ends := self._ends(nodes)).all():
            # The links of a state that nobody is in are exactly 0, or their rounding would seed an epidemic.
            shares[self.links.uncorrelated_shares(ends) == 0] = 0
        return nodes, shares

    def _linear_parts(self, state: Array, changes: Array) -> tuple[Array, Array]:
        """What changes of the state, in columns, do to the shares of the nodes and of the links."""
        shares = self.expand(state[:, None] + 1j * COMPLEX_STEP * changes)[3]
        return self._with_last(changes[: self._node_variables], total=0), shares.imag / COMPLEX_STEP

    def _compose(self, nodes: Array, shares: Array, least: float) -> Composition:
        """Nodes of a state whose share is at most `least` are taken to be scattered at random."""
        links, ends = self.links, self._ends(nodes)
        near = ends[links.near][:, self._compiled.state].T
        resolved = near > least
        chances = np.maximum(shares, 0) / np.where(resolved, near, 1)
        if not resolved.all():
            given_near = np.ones_like(ends[links.near].T)
            scattered = self._compiled.uncorrelated_shares(given_near, ends[links.far].T, links.antagonism)
            chances = np.where(resolved, chances, scattered)
        totals = ends[self.classes.type]
        relative = np.where(totals > 0, nodes / np.maximum(totals, 1e-300), 1)
        weights = self.classes.link_shares[:, None] * relative
        return Composition(nodes, weights, chances, self._log_views(chances))

    def _by_view(self, of_links: Array) -> Array:
        """From (class of links, direction, …) to the felt sums (responsive type, state, view, …)."""
        return self._felt @ of_links.reshape(-1, *of_links.shape[2:])

    def _log_views(self, chances: Array) -> Array:
        sums = self._by_view(chances)
        totals = sums.sum(axis=2, keepdims=True)
        if not totals.all():  # without any links, every view is as likely
            sums = np.where(totals > 0, sums, self._has_view)
            totals = sums.sum(axis=2, keepdims=True)
        with np.errstate(divide="ignore"):
            return np.maximum(np.log(sums / totals), -UNDERFLOWED)

    def _link_shares(self, composition: Composition) -> Array:
        return composition.chances * self._ends(composition.nodes)[self.links.near][:, self._compiled.state].T
