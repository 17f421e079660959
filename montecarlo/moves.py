"""The terms in which every model is put, for the theories and for the simulation.

A node has a *state* and a fixed kind, and a link has a *class*. A *move* takes a node from one state to
another, with a probability that depends on its degree and on some *counts* of its links. States and classes
are numbered from 0.
"""

from typing import NamedTuple

SPINS = (1, -1)  # of the two states of a rule
SIGNS = (1, -1)  # of the two classes of links in a signed graph

Count = frozenset[tuple[int, int]]  # the links that it counts, as (class, state at the far end)


class Move(NamedTuple):
    """A change of state, and the counts on which its probability depends. These may overlap."""

    source: int
    target: int
    counts: tuple[Count, ...]


def active_links(state: int) -> Count:
    """Return the links that urge a flip: reinforcing ones to the other spin, antagonistic ones to its own."""
    return frozenset({(0, 1 - state), (1, state)})


FLIPS = (Move(0, 1, (active_links(0),)), Move(1, 0, (active_links(1),)))  # the moves of every two-state rule
