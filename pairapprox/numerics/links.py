"""The link variables of a population at one point: which there are, and which of them are independent.

Each pair of types that has links has the closure's variables, as shares of its own links. Some follow from
the others: an empty class of links stays empty, both ends of a link within a type are alike, and the links
that leave a type's nodes of one state are that state's share of all its links.

The shares of the states at a type's links are its *ends*. Where they are variables, the last is left out.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy

from montecarlo.moves import SIGNS
from pairapprox.closures.closure import Closure
from pairapprox.continuation.arclength import Array
from pairapprox.numerics.population import Mapping, Numbers, Population
from pairapprox.symbols import r


class CompiledClosure:
    """A closure and its events as arrays.

    Attributes
    ----------
    state, view, active
        Of each class of links, at its near end.
    source, changes
        Of each move: its first state, and the change of each state's share.
    carried_move, carried_class, jumps
        Of each class of links that a move carries along; the jumps are those of the variables.
    """

    def __init__(self, closure: Closure) -> None:
        classes, states = closure.classes, closure.states
        self.names, self.states = [variable.name for variable in closure.counts], len(states)
        self.parity = np.array(list(closure.parity.values()), float)
        self.mirror = np.array(
            [[one.diff(by) for by in closure.counts] for one in closure.mirrored.values()], float
        )
        self.state = np.array([states.index(one.state) for one in classes])
        self.view, self.active = (
            np.array([one.view for one in classes]),
            np.array([one.active for one in classes]),
        )
        self.views = self.view.max() + 1

        self.source = np.array([move.source for move in closure.moves])
        self.changes = (
            np.eye(len(states))[[move.target for move in closure.moves]] - np.eye(len(states))[self.source]
        )
        carried = [(move, links) for move, event in enumerate(closure.events) for links in event.links]
        self.carried_move = np.array([move for move, _ in carried])
        self.carried_class = np.array([links.link_class for _, links in carried])
        self.jumps = np.array([list(links.jumps.values()) for _, links in carried], float)

        links = [link for one in classes for link in one.links]
        self._links = np.array(
            [(SIGNS.index(sign), states.index(near), states.index(far)) for sign, near, far in links]
        ).T
        self._first_links = np.cumsum([0, *(len(one.links) for one in classes[:-1])])
        self._counts = np.array(
            [[closure.link_counts[link][one] for link in links] for one in closure.counts], float
        )
        arguments = [*closure.near_variables, *closure.far_variables, r, *closure.counts]
        self.shares = _function([one.share for one in classes], arguments)
        self.observables = _function(list(closure.observables.values()), arguments)

    def _independent_links(self, near: Array, far: Array, antagonism: Array) -> Array:
        sign, near_state, far_state = self._links
        return np.array([1 - antagonism, antagonism])[sign] * near[near_state] * far[far_state]

    def uncorrelated_shares(self, near: Array, far: Array, antagonism: Array) -> Array:
        """Return the classes' shares among independent nodes, from those of all states along axis 0."""
        return np.add.reduceat(self._independent_links(near, far, antagonism), self._first_links)

    def uncorrelated(self, near: Array, far: Array, antagonism: Array) -> Array:
        """Return the variables among independent nodes, from the same."""
        return self._counts.reshape(len(self.names), self._links.shape[1]) @ self._independent_links(
            near, far, antagonism
        )


def _function(expressions: list[sympy.Expr], arguments: list[sympy.Symbol]) -> Callable[..., Array]:
    compiled = sympy.lambdify(arguments, expressions, docstring_limit=0)

    def evaluate(*values: Any) -> Array:
        zero = 0 * sum(values)  # it gives a constant expression the shape of the others
        return np.array([result + zero for result in compiled(*values)])

    return evaluate


compiled_closure = cache(CompiledClosure)


class LinkLayout:
    """The *directions* (near type, far type) that have links, and the variables of each as seen along it.

    Attributes
    ----------
    near, far, weights, antagonism
        Of each direction: its types, its share of all directed links, and its r.
    of_type
        (type, direction): the weights of the directions that leave the type.
    free
        The pair of types and the closure's variable, of each independent variable.
    spread
        (direction, variable, independent variable): the factor by which a jump at the near end counts.
    """

    def __init__(self, closure: CompiledClosure, population: Population, numbers: Numbers) -> None:
        self.closure, self._population = closure, population
        self.near, self.far = np.nonzero(numbers.links > 0)
        self.weights = numbers.links[self.near, self.far]
        self.antagonism = numbers.antagonism[self.near, self.far]
        self.types = len(population.types)
        self.of_type = (self.near == np.arange(self.types)[:, None]) * self.weights
        self._directions = list(zip(self.near.tolist(), self.far.tolist(), strict=True))
        pairs, count = [pair for pair in self._directions if pair[0] <= pair[1]], len(closure.names)
        # From all pairs' variables to those of each direction.
        seen: Array = np.zeros((len(self._directions), count, len(pairs), count))
        for direction, (near, far) in enumerate(self._directions):
            signs = closure.parity if near > far else np.ones(count)
            seen[direction, :, pairs.index((min(near, far), max(near, far)))] = np.diag(signs)
        seen = seen.reshape(len(self._directions), count, len(pairs) * count)
        self._ends = self.types * (closure.states - 1)
        constraints = self._constraints(seen) if count else np.zeros((0, self._ends + 1))
        free, solution = _solve(constraints, seen.shape[2])
        self._values = seen @ solution
        # Within a type, either end of a link may be the one that moves.
        self.spread = seen[..., free] * np.where(self.near == self.far, 2, 1)[:, None, None]
        self.free = [(pairs[index // count], index % count) for index in free]

    @property
    def names(self) -> list[str]:
        """Those of the independent variables."""
        label = self._population.label
        return [
            self.closure.names[variable] + (f"_{label(near)}_{label(far)}" if self.types > 1 else "")
            for (near, far), variable in self.free
        ]

    def _constraints(self, seen: Array) -> Array:
        """Rows of coefficients of the variables, the types' ends and 1, in sums that are 0."""
        closure, (_, count, unknowns) = self.closure, seen.shape
        # The shares are linear in the variables and, given those, do not depend on the ends.
        any_ends = np.zeros(2 * (closure.states - 1))
        at = closure.shares(*any_ends, self.antagonism[:, None], *np.eye(count, count + 1))
        slopes = np.einsum("cdv,dvw->cdw", at[..., :-1] - at[..., -1:], seen)
        shares = np.concatenate([slopes, np.zeros((*at.shape[:2], self._ends)), at[..., -1:]], axis=2)
        tilts = seen[self.near == self.far][:, closure.parity < 0].reshape(-1, unknowns)
        fixed = self._population.fixed_shares
        possible = np.where(fixed.any(axis=1, keepdims=True), fixed, 1)
        rows = [np.pad(tilts, ((0, 0), (0, self._ends + 1))), shares[self.uncorrelated_shares(possible) == 0]]
        for index in (one for one in self._population.flipping if self.of_type[one].any()):
            for state in range(closure.states - 1):
                leaving = (
                    self.of_type[index]
                    @ shares[closure.state == state].sum(axis=0)
                    / self.of_type[index].sum()
                )
                leaving[unknowns + index * (closure.states - 1) + state] = -1
                rows.append(leaving)
        return np.vstack(rows)

    def variables(self, free: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return (direction, variable, column), from columns of the independent ones and of the ends."""
        return self._values @ np.vstack([free, ends, np.ones_like(ends[:1])])

    def shares(self, variables: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return (class, direction, column): the classes' shares of a direction's links."""
        by_state = ends.reshape(self.types, self.closure.states - 1, -1).swapaxes(0, 1)
        near, far = by_state[:, self.near], by_state[:, self.far]
        return self.closure.shares(*near, *far, self.antagonism[:, None], *variables.swapaxes(0, 1))

    def uncorrelated_shares(self, ends: Array) -> Array:
        """Return (class, direction, …) for independent nodes, from all ends (type, state, …)."""
        antagonism = self.antagonism.reshape(-1, *[1] * (ends.ndim - 2))
        by_state = ends.swapaxes(0, 1)
        return self.closure.uncorrelated_shares(by_state[:, self.near], by_state[:, self.far], antagonism)

    def uncorrelated(self, ends: Array) -> Array:
        """Return the independent variables of independent nodes, from all ends (type, state)."""
        values = self.closure.uncorrelated(ends[self.near].T, ends[self.far].T, self.antagonism)
        return np.array([values[variable, self._directions.index(pair)] for pair, variable in self.free])

    def image(self, free: Array, ends: Array, mapping: Mapping) -> Array:
        """Return changes of the independent variables after a symmetry, given those of the ends too."""
        changes = np.tensordot(self._values[..., :-1], np.concatenate([free, ends]), 1)
        image = np.empty_like(free)
        for place, ((near, far), variable) in enumerate(self.free):
            source = changes[self._directions.index((mapping.types[near], mapping.types[far]))]
            image[place] = self.closure.mirror[variable] @ source if mapping.reverses else source[variable]
        return image


def _solve(constraints: Array, unknowns: int) -> tuple[list[int], Any]:
    """The unknowns that stay free, and all unknowns through those and the further columns.

    Each constraint in turn removes the last unknown that it holds firmly.
    """
    values = np.eye(constraints.shape[1])
    free = list(range(unknowns))
    for constraint in constraints:
        row = constraint @ values
        if (largest := abs(row[:unknowns]).max()) > 1e-12:
            pivot = int(np.flatnonzero(abs(row[:unknowns]) > largest / 10)[-1])
            values -= np.outer(values[:, pivot], row / row[pivot])
            free.remove(pivot)
    return free, values[:unknowns][:, free + list(range(unknowns, len(values)))]
