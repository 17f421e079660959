"""Faces: sets of nodes that keep their spins for ever, because a flip rate is exactly 0.

A face is given by (node, slot): the spin of which that node is sure, or 0.
"""

import numpy as np
from numpy.typing import NDArray

from pairapprox.continuation.arclength import Array
from pairapprox.numerics.node.network import Equations, Face

RESOLVED = 1e-7  # a mean spin this close to ±1 is taken to be there, if the rates let it stay


def face_of(equations: Equations, spins: Array, within: float = 0.0) -> Face:
    """Return the largest face on which these mean spins by (node, slot) lie, or lie `within` this of."""
    network, graph = equations.network, equations.network.graph
    if not equations.has_zeros:
        return network.fixed_spins
    face = np.where(1 - abs(spins) <= within, np.sign(spins), network.fixed_spins).astype(np.int64)
    near, far = np.concatenate([graph.edges, graph.edges[:, ::-1]]).T
    signs = np.tile(graph.signs, 2)
    while True:
        pull = signs * sure_spins(equations, face)[far]
        for_up, for_down = (np.bincount(near, pull == spin, graph.n).astype(np.int64) for spin in (1, -1))
        fewest = np.where(face > 0, for_down[:, None], for_up[:, None])
        most = fewest + (graph.degrees - for_up - for_down)[:, None]
        leaving = (face != 0) & equations.can_flip(face, fewest, most)
        if not leaving.any():
            return face
        face[leaving] = 0


def sure_spins(equations: Equations, face: Face) -> NDArray[np.int64]:
    """Return the spin that each node has whatever its kind, or 0."""
    present = face[:, equations.shares > 0]
    return np.where((present == present[:, :1]).all(axis=1), present[:, 0], 0)


def vanishing_odds(equations: Equations, face: Face) -> Array:
    """Return, like x, +1 for the odds that are 0 on the face, −1 for infinite ones, and 0 for all others.

    Left out are those given a spin that a node never has, and those that a zealot decides.
    """
    network, wiring = equations.network, equations.network.wiring
    near = np.repeat(np.arange(network.graph.n), network.graph.degrees)
    can_dissent = (network.fixed_spins == 0)[:, equations.shares > 0].any(axis=1)
    pull = (sure_spins(equations, face) * can_dissent)[near[wiring.opposite]] * (1 - 2 * wiring.antagonistic)
    spins = np.array([1.0, -1.0])
    return ((face[near][..., None] != -spins) * pull[:, None, None] * spins).ravel()
