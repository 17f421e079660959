"""A closure: what it counts among the links, and how it guesses the rest. Its equations follow from that.

A *type* of node is one kind of agent in one group. A closure describes the links between two types, the near
and the far one; a model with a single type has only links between that type and itself. When a node moves,
each of its links passes to the class with the new state at the near end, and every count jumps accordingly.
Those are the closure's `events`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from montecarlo.errors import InputError
from montecarlo.moves import FLIPS, SIGNS, SPINS, Count, Move
from pairapprox.closures.equations import (
    ACTIVITY,
    CONCENTRATION,
    SIGN_SHARE,
    UP,
    Link,
    RateEquations,
    c,
    flips,
    is_active,
    links_flipped,
    state_shares,
)
from pairapprox.closures.events import CarriedLinks, Event, link_drift, node_drift, views


class LinkClass(NamedTuple):
    """The directed links that a closure does not tell apart. State and view are those of the near end."""

    links: list[Link]
    state: Any
    view: int
    active: bool
    share: Expr


@dataclass(frozen=True, eq=False)
class Closure:
    """A theory of links, for nodes whose links fall into their classes independently, given their state.

    Parameters
    ----------
    counts : dict
        For each variable, a function of (sign, near spin, far spin) whose mean over the links it is. When
        the two ends are swapped, it must stay the same or change its sign.
    share : callable
        The assumption: the share of the links with a given (sign, near spin, far spin). It is an expression
        in r and the variables, linear in the latter. Without variables it is one in r, c and c_far.
    observables : dict, optional
        What a state reports of a single type, by name, as expressions in c, r and the variables.
    states, moves : sequence, optional
        What the functions get in place of a spin, and the moves between those. By default the spins +1 and
        −1, and their flips. The members that speak of spins, and the `equations`, are for those alone.

    Examples
    --------
    >>> from pairapprox.closures.equations import SIGN_SHARE, c, c_far
    >>> here, there = {1: c, -1: 1 - c}, {1: c_far, -1: 1 - c_far}
    >>> Closure({}, lambda sign, near, far: SIGN_SHARE[sign] * here[near] * there[far]).equations.rates
    {c: -c*R(theta_up) + (1 - c)*R(theta_down)}
    """

    counts: dict[Symbol, Callable[[int, Any, Any], object]]
    share: Callable[[int, Any, Any], Expr]
    observables: dict[str, Expr] = field(default_factory=dict)
    states: Sequence[Any] = SPINS
    moves: Sequence[Move] = FLIPS

    @cached_property
    def link_counts(self) -> dict[Link, dict[Symbol, Expr]]:
        """What each link adds to each variable."""

        def exact(value: object) -> Expr:
            return sympy.Integer(value) if isinstance(value, bool) else sympy.nsimplify(value)

        links = product(SIGNS, self.states, self.states)
        return {link: {one: exact(count(*link)) for one, count in self.counts.items()} for link in links}

    def _mean(self, share: Callable[[int, Any, Any], Expr]) -> dict[Symbol, Expr]:
        """The variables, if the links have these shares."""
        terms = [(counts, share(*link)) for link, counts in self.link_counts.items()]
        return {one: sympy.Add(*(counts[one] * weight for counts, weight in terms)) for one in self.counts}

    @cached_property
    def near_variables(self) -> list[Expr]:
        """The shares of all states but the last, at the near end."""
        return list(state_shares(self.states).values())[:-1]

    @cached_property
    def far_variables(self) -> list[Expr]:
        """The same at the far end."""
        return list(state_shares(self.states, "_far").values())[:-1]

    @cached_property
    def parity(self) -> dict[Symbol, int]:
        """For each variable, the factor that it gains when the links are seen from their other end."""
        table = self.link_counts
        both_ways = [(counts, table[sign, far, near]) for (sign, near, far), counts in table.items()]
        return {
            one: 1 if all(there[one] == back[one] for there, back in both_ways) else -1 for one in self.counts
        }

    @cached_property
    def views(self) -> list[list[Count]]:
        """For each state, the links of each view."""
        return [views(self.moves, state, len(self.states)) for state in range(len(self.states))]

    def _check(self) -> None:
        """Refuse shares that contradict the counts or the signs, since the equations would just be wrong."""
        shares = {link: sympy.expand(self.share(*link)) for link in self.link_counts}
        slopes = (
            share.diff(one) for share in shares.values() for one in share.free_symbols & self.counts.keys()
        )
        if any(slope.has(*self.counts) for slope in slopes):
            raise InputError("a closure's share must be linear in its variables", "share")
        for sign, whole in SIGN_SHARE.items():
            total = sympy.expand(sum(share for link, share in shares.items() if link[0] == sign))
            if not _are_equal(total, whole):
                raise InputError(
                    f"the shares of the links of sign {sign} sum to {total}, not {whole}", "share"
                )
        for variable, mean in self._mean(lambda *link: shares[link]).items():
            if not _are_equal(mean, variable):
                raise InputError(
                    f"with these shares, the count {variable} has the mean {sympy.expand(mean)}", "share"
                )

    def _jumps(self, link: Link, move: Move) -> dict[Symbol, Expr]:
        before, after = self.link_counts[link], self.link_counts[link[0], self.states[move.target], link[2]]
        return {one: after[one] - before[one] for one in self.counts}

    @cached_property
    def classes(self) -> list[LinkClass]:
        """The directed links, merged where the near end sees them alike and its moves change them alike."""
        self._check()
        members = defaultdict(list)
        for link in self.link_counts:
            sign, near, far = SIGNS.index(link[0]), self.states.index(link[1]), self.states.index(link[2])
            view = next(place for place, own in enumerate(self.views[near]) if (sign, far) in own)
            jumps = tuple(
                tuple(self._jumps(link, move).values()) for move in self.moves if move.source == near
            )
            members[link[1], view, is_active(link), jumps].append(link)
        return [
            LinkClass(links, state, view, active, sympy.expand(sum(self.share(*link) for link in links)))
            for (state, view, active, _), links in members.items()
        ]

    @cached_property
    def events(self) -> list[Event]:
        """One for each move, of a node at the near end."""
        shares, found = list(state_shares(self.states).values()), []
        for move in self.moves:
            change = {move.source: sympy.S.NegativeOne, move.target: sympy.S.One}
            jumps = {one: change.get(state, sympy.S.Zero) for state, one in enumerate(self.near_variables)}
            carried = [
                CarriedLinks(place, one.view, one.share, self._jumps(one.links[0], move))
                for place, one in enumerate(self.classes)
                if one.state == self.states[move.source]
            ]
            found.append(Event(move, shares[move.source], jumps, carried))
        return found

    @cached_property
    def one_type_events(self) -> list[Event]:
        """The events if all nodes are of one type. Either end of a link may then be the one that moves."""

        def at_both_ends(links: CarriedLinks) -> CarriedLinks:
            jumps = {one: 2 * jump for one, jump in links.jumps.items() if one not in self.one_type}
            return links._replace(share=links.share.xreplace(self.one_type), jumps=jumps)

        return [event._replace(links=list(map(at_both_ends, event.links))) for event in self.events]

    @cached_property
    def uncorrelated(self) -> dict[Symbol, Expr]:
        """The variables of independent nodes, through the shares of the states at both ends, and r."""
        at_near, at_far = state_shares(self.states), state_shares(self.states, "_far")
        return self._mean(lambda sign, near, far: SIGN_SHARE[sign] * at_near[near] * at_far[far])

    @cached_property
    def mirrored(self) -> dict[Symbol, Expr]:
        """What each variable becomes when the order of the states is reversed."""
        image = dict(zip(self.states, self.states[::-1], strict=True))
        return self._mean(lambda sign, near, far: self.share(sign, image[near], image[far]))

    @cached_property
    def one_type(self) -> dict[Symbol, Expr]:
        """The substitutions that make both ends of a link alike."""
        tilts = {variable: sympy.S.Zero for variable, sign in self.parity.items() if sign < 0}
        return dict(zip(self.far_variables, self.near_variables, strict=True)) | tilts

    def links_of(self, spin: int, active: bool) -> Expr:
        """Return the share of a single type's links that leave one spin and are active, or are not.

        Parameters
        ----------
        spin : {1, -1}
        active : bool

        Returns
        -------
        sympy.Expr

        Examples
        --------
        >>> from pairapprox.closures import mfa
        >>> mfa.CLOSURE.links_of(1, active=True).subs("r", 0)
        -c**2 + c
        """
        own = (one.share for one in self.classes if (one.state, one.active) == (spin, active))
        return sympy.Add(*own).xreplace(self.one_type)

    @cached_property
    def conserved(self) -> Expr:
        """An expression that is 0 at all times, since the links that leave up spins are a share c of all."""
        return sympy.expand(self.links_of(UP, True) + self.links_of(UP, False) - c)

    @cached_property
    def full_equations(self) -> RateEquations:
        """The rate equations of a single type, before `conserved` removes one of them."""
        rates = node_drift(self.events, lambda event: flips(SPINS[event.move.source]))
        of_links = link_drift(self.one_type_events, self._flipped)
        activities = {ACTIVITY[spin]: _per(self.links_of(spin, True), CONCENTRATION[spin]) for spin in SPINS}
        independent = {variable: self.uncorrelated[variable].xreplace(self.one_type) for variable in of_links}
        return RateEquations(rates | of_links, activities, {c: c, **independent})

    def _flipped(self, event: Event, links: CarriedLinks) -> Expr:
        """A class takes its proportional part of the active, or inactive, links that flips take along."""
        spin, active = SPINS[event.move.source], self.classes[links.link_class].active
        if links.share == self.links_of(spin, active):
            return links_flipped(spin, active)
        alike = event.nodes * (ACTIVITY[spin] if active else 1 - ACTIVITY[spin])
        return links_flipped(spin, active) * links.share / alike

    @cached_property
    def dependent(self) -> dict[Symbol, Expr]:
        """The last variable that `conserved` holds, through the others."""
        held = [variable for variable in self.counts if self.conserved.has(variable)]
        return {variable: sympy.solve(self.conserved, variable)[0] for variable in held[-1:]}

    @cached_property
    def equations(self) -> RateEquations:
        """The independent rate equations of a single type."""
        return self.full_equations.eliminate(self.dependent)


def _are_equal(first: Expr, second: Expr) -> bool:
    """But for the rounding of any floats in them."""
    rest = sympy.numer(sympy.together(sympy.expand(first - second)))
    return all(abs(number) < 1e-12 for number in sympy.expand(rest).as_coefficients_dict().values())


def _per(total: Expr, nodes: Expr) -> Expr:
    quotient = sympy.cancel(total / nodes)
    return quotient if quotient.is_polynomial() else total / nodes
