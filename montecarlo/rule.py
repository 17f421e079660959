"""What the simulation needs to know of a flip rule."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class FlipRule(Protocol):
    """A picklable rule f(x|k): the probability that a node with k links, x of them active, flips."""

    @property
    def identity(self) -> dict[str, str | int | float]:
        """Plain values, `name` among them, that are equal only for equal rules. Stored with results."""

    @property
    def min_degree(self) -> int:
        """Nodes with fewer links than this cannot follow the rule."""

    @property
    def unanimous_panel(self) -> int | None:
        """q for the q-voter rule with independence, which has kernels of its own; otherwise None."""

    def check_noise(self, p: float) -> float:
        """Return p, or raise InputError if the rule is not defined there."""

    def rates(self, degree: int, p: float) -> NDArray[np.float64]:
        """f(x|degree) for x = 0…degree, checked to lie in [0, 1]. Below `min_degree`: the noise alone."""
