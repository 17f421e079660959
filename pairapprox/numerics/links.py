"""The link variables of a population at one point: which there are, and which of them are independent.

Each pair of types that has links has the closure's variables, as shares of its own links. Some follow from
the others: an empty class of links stays empty, both ends of a link within a type are alike, and the links
that leave a type's up spins are its share c of all its links.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy

from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import c, c_far
from pairapprox.continuation.arclength import Array
from pairapprox.numerics.population import Mapping, Numbers, Population
from pairapprox.symbols import r


class CompiledClosure:
    """A closure as arrays over its classes of links, and as functions of c, c_far, r and its variables."""

    def __init__(self, closure: Closure) -> None:
        def function(expressions: list[sympy.Expr], arguments: list[sympy.Symbol]) -> Callable[..., Array]:
            compiled = sympy.lambdify(arguments, expressions, docstring_limit=0)
            return lambda *values: np.array(
                np.broadcast_arrays(*compiled(*values), *values)[: len(expressions)]
            )

        classes, ends = closure.classes, [c, c_far, r]
        self.names = [variable.name for variable in closure.counts]
        self.parity = np.array(list(closure.parity.values()), float)
        images = closure.mirrored.values()
        self.mirror = np.array([[image.diff(one) for one in closure.counts] for image in images], float)
        self.segment = np.array([2 * (one.spin < 0) + (not one.active) for one in classes])
        self.jumps = np.array([one.jump for one in classes], float).reshape(len(classes), len(self.names))
        self.shares = function([one.share for one in classes], [*ends, *closure.counts])
        self.uncorrelated_shares = function([one.uncorrelated for one in classes], ends)
        self.uncorrelated = function(list(closure.uncorrelated.values()), ends)
        self.observables = function(list(closure.observables.values()), [*ends, *closure.counts])


compiled_closure = cache(CompiledClosure)


class LinkLayout:
    """The *directions* (near type, far type) that have links, and the variables of each as seen along it.

    Attributes
    ----------
    near, far, weights, antagonism
        Of each direction: its types, its share of all directed links, and its r.
    spread
        (direction, variable, independent variable): the factor by which a jump at the near end counts.
    """

    def __init__(self, closure: CompiledClosure, population: Population, numbers: Numbers) -> None:
        self.closure, self._population = closure, population
        self.near, self.far = np.nonzero(numbers.links > 0)
        self.weights, self.antagonism = (
            numbers.links[self.near, self.far],
            numbers.antagonism[self.near, self.far],
        )
        self.types = len(population.types)
        self.of_type = (self.near == np.arange(self.types)[:, None]) * self.weights
        self._directions = ends = list(zip(self.near.tolist(), self.far.tolist(), strict=True))
        pairs, count = [pair for pair in ends if pair[0] <= pair[1]], len(closure.names)
        # From all pairs' variables to those of each direction.
        seen: Array = np.zeros((len(ends), count, len(pairs), count))
        for direction, (near, far) in enumerate(ends):
            seen[direction, :, pairs.index((min(near, far), max(near, far)))] = np.diag(
                closure.parity ** (near > far)
            )
        seen = seen.reshape(len(ends), count, len(pairs) * count)
        free, solution = (
            _solve(self._constraints(seen), seen.shape[2]) if count else ([], np.zeros((0, self.types + 1)))
        )
        self._values = seen @ solution
        self.spread = seen[..., free] * (1 + (self.near == self.far))[:, None, None]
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
        """Rows of coefficients of the variables, each type's c and 1, in sums that are 0."""
        closure, count = self.closure, seen.shape[1]
        at = closure.shares(
            0.5, 0.5, self.antagonism[:, None], *np.eye(count, count + 1)
        )  # (class, direction, point)
        slopes = np.einsum("cdv,dvw->cdw", at[..., :-1] - at[..., -1:], seen)
        shares = np.concatenate([slopes, np.zeros((*at.shape[:2], self.types)), at[..., -1:]], axis=2)
        typical = np.array([(1 + (one.rule.fixed_spin or 0.3)) / 2 for one in self._population.types])
        empty = closure.uncorrelated_shares(typical[self.near], typical[self.far], self.antagonism) == 0
        tilts = seen[self.near == self.far][:, closure.parity < 0].reshape(-1, seen.shape[2])
        totals = self.of_type.sum(axis=1)
        leaving_up = self.of_type @ shares[closure.segment < 2].sum(axis=0)
        leaving_up[:, -1 - self.types : -1] -= np.diag(totals)
        linked = [index for index in self._population.flipping if totals[index] > 0]
        conserved = leaving_up[linked] / totals[linked, None]
        return np.vstack([np.pad(tilts, ((0, 0), (0, self.types + 1))), shares[empty], conserved])

    def variables(self, free: np.ndarray, up: np.ndarray) -> np.ndarray:
        """Return (direction, variable, column), from columns of the independent ones and of each type's c."""
        return self._values @ np.vstack([free, up, np.ones_like(up[:1])])

    def shares(self, variables: np.ndarray, up: np.ndarray) -> np.ndarray:
        """Return (class, direction, column): the classes' shares of a direction's links."""
        return self.closure.shares(
            up[self.near], up[self.far], self.antagonism[:, None], *variables.swapaxes(0, 1)
        )

    def uncorrelated(self, up: Array) -> Array:
        """Return the independent variables of independent spins."""
        values = self.closure.uncorrelated(up[self.near], up[self.far], self.antagonism)
        return np.array([values[variable, self._directions.index(pair)] for pair, variable in self.free])

    def image(self, free: Array, up: Array, mapping: Mapping) -> Array:
        """Return changes of the independent variables after a symmetry, given those of each type's c too."""
        changes = np.tensordot(self._values[..., :-1], np.concatenate([free, up]), 1)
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
