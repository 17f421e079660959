"""The arguments that only the theory of a given network has: the network, and values for its nodes."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from montecarlo.errors import InputError, check_choice, check_number
from montecarlo.graphs import SignedGraph
from montecarlo.readers import GivenNetwork, Rewired, as_ensemble, by_node
from pairapprox.continuation.arclength import Array
from pairapprox.degrees import Degrees
from pairapprox.numerics.node.network import Network
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule
from pairapprox.theories.trajectories import spin_beside_zealots

NAMED_STARTS = {"ordered": 1.0, "random": 0.0, "up": 1.0, "down": -1.0}


def is_one_network(source: object) -> bool:
    """Whether this is an ensemble whose samples all have the same links and signs."""
    return isinstance(source, GivenNetwork) and not isinstance(source, Rewired) and not source.random_signs


def given_network(source: object) -> GivenNetwork:
    """Return the one network, or refuse degrees and random graphs."""
    ensemble = None if source is None or isinstance(source, Degrees | numbers.Real) else as_ensemble(source)
    if not isinstance(ensemble, GivenNetwork) or not is_one_network(ensemble):
        raise InputError(
            "the node theory needs one network with its own signs, such as a file (--network) or "
            "ensemble.draw(rng); for degrees, random graphs or random signs use the SHPA",
            "network",
        )
    return ensemble


def placed_kinds(model: Model[Rule], graph: SignedGraph, kinds: object) -> NDArray[np.int64] | None:
    """Return the index of each node's kind, from their names."""
    if kinds is None:
        return None
    names = list(model.kinds)
    if len(names) == 1:
        raise InputError("kinds are those of a Mixture; a single rule holds for all nodes", "kinds")
    given = by_node(kinds, graph, "kinds")
    return np.array([names.index(check_choice("kinds", one, names)) for one in given], np.int64)


def first_spins(network: Network, start: Any, values: Mapping[str, float]) -> Array | float:
    """Return the mean spins at a start, of the nodes that are no zealots."""
    if isinstance(start, str):
        if start == "polarized":
            raise InputError("a network has no groups to polarize; give each node's spin as start", "start")
        return NAMED_STARTS[check_choice("start", start, NAMED_STARTS)]
    if not isinstance(start, numbers.Real):
        given = by_node(start, network.graph, "start")
        return np.array([check_number("start", one, -1, 1) for one in given])
    if abs(mean := check_number("start", start, -1, 1)) == 1:
        return mean
    shares = network.shares(values)
    held, free = np.mean(network.fixed_spins @ shares), np.mean((network.fixed_spins == 0) @ shares)
    return spin_beside_zealots(mean, float(held), float(free))
