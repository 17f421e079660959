"""The table of events, from which a closure's rate equations, steady links and fluctuations all follow.

An event is one move of a node. It changes the shares of two states, and carries each of the node's links into
another class. A node tells its links apart only by their *view*: those of one view are counted alike by all
of its moves. A two-state rule has two views, the active links and the inactive ones. Given its state, a
node's links are taken to fall into their classes independently.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from montecarlo.moves import SIGNS, Count, Move


class CarriedLinks(NamedTuple):
    """The links of one class, and the jump of each variable for every one of them that a move carries."""

    link_class: int
    view: int
    share: Expr  # of all directed links
    jumps: dict[Symbol, Expr]


class Event(NamedTuple):
    """A move, the share of the nodes that can make it, and the jumps of the states' shares."""

    move: Move
    nodes: Expr
    jumps: dict[Symbol, Expr]
    links: list[CarriedLinks]


def views(moves: Sequence[Move], state: int, states: int) -> list[Count]:
    """Return the links of each view that a node in this state has. Those that it counts come first."""
    counts = [count for move in moves if move.source == state for count in move.counts]
    alike = defaultdict(set)
    for link in product(range(len(SIGNS)), range(states)):
        alike[tuple(link not in count for count in counts)].add(link)
    return [frozenset(alike[uncounted]) for uncounted in sorted(alike)]


def node_drift(events: Sequence[Event], moving: Callable[[Event], Expr]) -> dict[Symbol, Expr]:
    """Return the rates of change of the states' shares, if these shares of the nodes move in a sweep."""
    return _sums([(event.jumps, moving(event)) for event in events])


def link_drift(events: Sequence[Event], carried: Callable[[Event, CarriedLinks], Expr]) -> dict[Symbol, Expr]:
    """Return the rates of change of the link variables, if these shares of the links are carried along."""
    return _sums([(links.jumps, carried(event, links)) for event in events for links in event.links])


def _sums(flows: list[tuple[dict[Symbol, Expr], Expr]]) -> dict[Symbol, Expr]:
    terms = defaultdict(list)
    for jumps, flow in flows:
        for variable, jump in jumps.items():
            terms[variable].append(jump * flow)
    return {variable: sympy.Add(*own) for variable, own in terms.items()}


def generating_function(event: Event, momenta: Mapping[Symbol, Expr], counts: Sequence[Expr]) -> Expr:
    """Return ⟨exp π·jump⟩ for a node with these numbers of links in each view, in units of one node."""

    def growth(jumps: dict[Symbol, Expr]) -> Expr:
        return sympy.exp(sum(momenta.get(variable, 0) * jump for variable, jump in jumps.items()))

    result, degree = growth(event.jumps), sum(counts)
    for view, count in enumerate(counts):
        own = [links for links in event.links if links.view == view]
        total = sum(links.share for links in own)
        # One link is 1/k of the links of one node.
        per_link = [{variable: jump / degree for variable, jump in links.jumps.items()} for links in own]
        excess = (
            links.share / total * (growth(jumps) - 1) for links, jumps in zip(own, per_link, strict=True)
        )
        result *= (1 + sum(excess)) ** count
    return result
