"""Which node is of which kind.

The nodes are put in a random order once, the *ranking*, and each kind owns a stretch of it. When the shares
change, a kind that shrinks gives up the end of its stretch, and one that grows appends those nodes to its
own. So no more nodes change kind than must, and retracing the shares brings back the same assignment.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from montecarlo.rule import AgentModel, general_kinds, states_of

FREE = -1  # in place of a fixed code


def kind_sizes(model: AgentModel, values: Mapping[str, float], n: int) -> NDArray[np.int64]:
    """Return the shares of n nodes as whole numbers. Equal shares get equal numbers where they can."""
    exact = np.round(n * np.asarray(model.shares(values), float), 6)
    sizes = np.rint(exact).astype(np.int64)
    while step := np.sign(n - sizes.sum()):
        shortfall = step * (exact - sizes)
        # A kind that has no twin takes the odd node, lest one more zealot of one opinion act as a field.
        alone = (np.sum(exact == exact[:, None], axis=1) == 1) & (shortfall >= 0)
        sizes[np.argmax(np.where((exact > 0) & (sizes + step >= 0), shortfall + alone, -np.inf))] += step
    return sizes


def fixed_codes(model: AgentModel) -> NDArray[np.int16]:
    """Return for each kind the code of the state that it keeps, or FREE."""
    up = len(states_of(model)) - 1
    fixed = [kind.fixed_state for kind in general_kinds(model)]
    return np.array([FREE if state is None else up - state for state in fixed], np.int16)


def up_range(model: AgentModel, sizes: NDArray[np.int64]) -> range:
    """Return the numbers of nodes that can be up, given the zealots among kinds of these sizes."""
    fixed = fixed_codes(model)
    fewest = sizes[fixed == len(states_of(model)) - 1].sum()
    return range(fewest, fewest + sizes[fixed == FREE].sum() + 1)


class KindAssignment:
    """The kinds of a bundle's nodes. `state` belongs in its snapshots, and is empty for a single kind."""

    def __init__(self, sizes: NDArray[np.int64], rng: np.random.Generator) -> None:
        self.sizes = sizes
        self.state: dict[str, np.ndarray] = {}
        if len(sizes) > 1:
            self.state = {"ranking": rng.permutation(sizes.sum()).astype(np.int32), "kind_sizes": sizes}

    def of_nodes(self) -> NDArray[np.int16]:
        """Return the index of each node's kind."""
        kinds = np.zeros(self.sizes.sum(), np.int16)
        if self.state:
            kinds[self.state["ranking"]] = np.repeat(np.arange(len(self.sizes), dtype=np.int16), self.sizes)
        return kinds

    def resize(self, sizes: NDArray[np.int64]) -> None:
        """Move nodes from the kinds that shrink to those that grow."""
        stretches = np.split(self.state["ranking"], np.cumsum(self.sizes)[:-1])
        released = np.concatenate([own[size:] for own, size in zip(stretches, sizes, strict=True)])[::-1]
        gained = np.split(released, np.cumsum(np.maximum(sizes - self.sizes, 0))[:-1])
        self.state["ranking"][:] = np.concatenate(
            [np.append(own[:size], new) for own, size, new in zip(stretches, sizes, gained, strict=True)]
        )
        self.sizes[:] = sizes
