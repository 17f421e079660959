"""A consensus that cannot be left, and the fate of a small minority in it.

Both follow from the leading terms of the rates. If a share ε of the neighbours dissent, a node of the
majority joins them at a rate C εᵃ, and a dissenter returns at a rate C′ εᵇ. The powers need not be whole.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from pairapprox.continuation.arclength import Array
from pairapprox.continuation.system import SAME_POWER, Block, Invasion
from pairapprox.numerics.population import Numbers
from pairapprox.numerics.spin_classes import SpinClasses


@dataclass(frozen=True, eq=False)
class Consensus(Block):
    """The groups of one connected part of the graph, each with all its spins alike."""

    spins: np.ndarray  # of each type; 0 outside this part
    links_active: bool  # all its links are, or none is


class LeadingTerms(NamedTuple):
    """For each class of nodes in a consensus: its powers a and b, and the logarithms of C and C′."""

    type: np.ndarray
    link_shares: Array
    joining_power: Array
    log_joining: Array
    return_power: Array
    log_return: Array

    @classmethod
    def of(
        cls, consensus: Consensus, classes: SpinClasses, numbers: Numbers, coordinates: Array
    ) -> "LeadingTerms":
        """Return those of the classes that have nodes and links."""
        spins = consensus.spins[classes.type]
        own = np.flatnonzero((spins != 0) & (classes.link_shares > 0) & (numbers.shares[classes.type] > 0))
        majority = (spins[own] < 0).astype(int)
        joining = classes.leading_terms(coordinates, consensus.links_active)
        returning = classes.leading_terms(coordinates, not consensus.links_active)
        return cls(
            classes.type[own],
            classes.link_shares[own],
            *(one[own, majority] for one in joining),
            *(one[own, 1 - majority] for one in returning),
        )

    @property
    def some_never_return(self) -> bool:
        return bool(np.isinf(self.return_power).any())


def correlated_invasion(terms: LeadingTerms) -> Invasion:
    """Return what the powers say in a theory whose dissenters cluster. There the powers are whole."""
    if terms.some_never_return:
        return Invasion(0.0, math.inf)
    if (terms.joining_power == 1).any():
        return Invasion(1.0, None)  # the shape of the clusters matters
    if (terms.return_power == 0).all():
        return Invasion(2.0, -math.inf)
    return Invasion(1.0, math.nan)  # neither is linear, so that the outcome depends on the perturbation


def mean_field_invasion(terms: LeadingTerms, numbers: Numbers) -> Invasion:
    """Return the invasion among independent spins, where a class holds a share (C/C′) εᵃ⁻ᵇ of dissenters."""
    if terms.some_never_return:
        return Invasion(0.0, math.inf)
    powers = terms.joining_power - terms.return_power
    least = float(powers.min(initial=math.inf))
    if math.isinf(least):
        return Invasion(least, -math.inf)
    logs = np.where(powers < least + SAME_POWER, terms.log_joining - terms.log_return, -np.inf)
    largest = logs.max()  # taken out, as the ratios may overflow
    return Invasion(least, largest + math.log(_reproduction(terms, numbers, np.exp(logs - largest))))


def mean_field_decay_time(terms: LeadingTerms, numbers: Numbers) -> float | None:
    """Return the time in which a minority shrinks by a factor e; None if it shrinks by a power law."""
    if not len(terms.type) or (terms.return_power > 0).any():
        return None
    linear = abs(terms.joining_power - 1) < SAME_POWER
    joining, returning = np.where(linear, np.exp(terms.log_joining), 0), np.exp(terms.log_return)

    def excess(decay: float) -> float:
        return _reproduction(terms, numbers, joining / (returning - decay)) - 1

    # Those that join slow the decay down. Without them it is that of the slowest class.
    slowest = returning.min()
    nearly = slowest * (1 - 1e-14)
    if not slowest or excess(0) >= 0:
        return None
    return 1 / (slowest if excess(nearly) <= 0 else brentq(excess, 0, nearly, xtol=1e-300, rtol=1e-14))


def _reproduction(terms: LeadingTerms, numbers: Numbers, dissenters: Array) -> float:
    """The leading eigenvalue of the map of the types' ε, given each class's dissenters per unit of ε."""
    types, place = np.unique(terms.type, return_inverse=True)
    neighbours = numbers.links[np.ix_(types, types)] / numbers.links[types].sum(axis=1)[:, None]
    of_types = np.bincount(place, terms.link_shares * dissenters)
    return float(abs(np.linalg.eigvals(neighbours * of_types)).max())
