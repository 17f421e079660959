"""The few directions in which a large system can have a mode that grows.

Without a feedback of low rank, every mode of the system decays. So one that grows is driven by that feedback,
and lies in the span of the system's responses to it at a range of speeds (a rational Krylov space; Ruhe,
Linear Algebra Appl. 58, 391).
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from pairapprox.continuation.arclength import Array


def speeds(slowest: float, fastest: float, per_decade: int) -> Array:
    """Return the rates at which to drive a system. Six responses to a decade leave an error of some 1e-6."""
    return np.geomspace(slowest, fastest, 1 + math.ceil(per_decade * math.log10(fastest / slowest)))


def driven_span(
    responders: Iterable[Callable[[Array], Array]], drives: Array, repeats: int, rounding: float
) -> Array:
    """Return orthonormal columns that span the repeated responses to the columns of `drives`.

    What is left of a response outside the span counts if it exceeds the `rounding`.
    """
    basis = np.empty((len(drives), 0))
    for respond in responders:
        responses = drives
        for _ in range(repeats):
            responses = respond(responses)
            new = responses = responses / np.maximum(np.linalg.norm(responses, axis=0), 1e-300)
            for _ in range(2):  # the second pass removes the rounding of the first
                new = new - basis @ (basis.T @ new)
            directions, sizes, _ = np.linalg.svd(new, full_matrices=False)
            basis = np.hstack([basis, directions[:, sizes > rounding]])
    return basis
