"""The classes of nodes: those of one type that a theory gives the same shares of the states."""

from collections.abc import Mapping, Sequence

import numpy as np

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting


class NodeClasses:
    """The classes of all types that move, from the shares, link shares and degrees of each kind's.

    Attributes
    ----------
    type, degrees
        Of each class.
    shares, link_shares
        Its share of its type's nodes, and of the links that leave them.
    slot
        The place of its type among the responsive ones. Any other type ignores its links, and has 0.
    """

    def __init__(
        self, population: Population, setting: Setting, of_kinds: Mapping[str, Sequence[Array]]
    ) -> None:
        own = [of_kinds[population.types[index].kind] for index in population.flipping]
        self.type = np.repeat(population.flipping, [len(one[0]) for one in own])
        self.shares, self.link_shares, self.degrees = np.hstack(own)
        slots = {index: slot for slot, index in enumerate(population.responsive)}
        self.slot = np.array([slots.get(index, 0) for index in self.type.tolist()])
        self._degree_axis = next(((i, axis) for i, axis in enumerate(setting.axes) if axis.name == "k"), None)

    def __len__(self) -> int:
        return len(self.shares)

    def degrees_at(self, coordinates: Array) -> Array:
        """Return the classes' degrees at one point."""
        if self._degree_axis is None:
            return self.degrees
        place, axis = self._degree_axis
        return np.full(len(self), axis.value(coordinates[place]))
