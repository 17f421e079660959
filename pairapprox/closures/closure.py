"""A closure: what it counts among the links, and how it guesses the rest. Its equations follow from that.

A *type* of node is one kind of agent in one group. A closure describes the links between two types, the near
and the far one; a model with a single type has only links between that type and itself. When a node flips,
each of its links passes to the class with the near spin reversed, and every count jumps accordingly. The rate
equations, the steady state and the fluctuations all come from those jumps.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from pairapprox.closures.equations import (
    ACTIVITY,
    CONCENTRATION,
    LINKS,
    SPINS,
    UP,
    Link,
    RateEquations,
    c,
    c_far,
    concentration_rate,
    is_active,
    links_flipped,
    uncorrelated_links,
)


class LinkClass(NamedTuple):
    """The directed links that a closure does not tell apart."""

    spin: int  # at the near end
    active: bool
    jump: tuple[Expr, ...]  # of each count, per link, when the near end flips
    share: Expr
    uncorrelated: Expr  # its share among independent spins


@dataclass(frozen=True, eq=False)
class Closure:
    """A theory of links, for nodes whose links are active independently given their spin.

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
    """

    counts: dict[Symbol, Callable[[int, int, int], object]]
    share: Callable[[int, int, int], Expr]
    observables: dict[str, Expr] = field(default_factory=dict)

    def _count(self, variable: Symbol, link: Link) -> Expr:
        value = self.counts[variable](*link)
        return sympy.Integer(value) if isinstance(value, bool) else sympy.nsimplify(value)

    @cached_property
    def parity(self) -> dict[Symbol, int]:
        """For each variable, the factor that it gains when the links are seen from their other end."""
        return {
            variable: 1
            if all(self._count(variable, link) == self._count(variable, _reversed(link)) for link in LINKS)
            else -1
            for variable in self.counts
        }

    @cached_property
    def classes(self) -> list[LinkClass]:
        """The eight classes of directed links, merged where a flip has the same effect on them."""
        members: dict[tuple[int, bool, tuple[Expr, ...]], list[Link]] = defaultdict(list)
        for link in LINKS:
            flipped = (link[0], -link[1], link[2])
            jump = tuple(self._count(one, flipped) - self._count(one, link) for one in self.counts)
            members[link[1], is_active(link), jump].append(link)
        independent = uncorrelated_links(c_far)
        return [
            LinkClass(
                *key,
                sympy.expand(sum(self.share(*link) for link in links)),
                sympy.Add(*(independent[link] for link in links)),
            )
            for key, links in members.items()
        ]

    @cached_property
    def uncorrelated(self) -> dict[Symbol, Expr]:
        """The variables of independent spins, through c, c_far and r."""
        shares = uncorrelated_links(c_far)
        return {
            one: sympy.Add(*(self._count(one, link) * shares[link] for link in LINKS)) for one in self.counts
        }

    @cached_property
    def mirrored(self) -> dict[Symbol, Expr]:
        """What each variable becomes when all spins are reversed."""
        shares = {link: self.share(link[0], -link[1], -link[2]) for link in LINKS}
        return {
            one: sympy.expand(sum(self._count(one, link) * shares[link] for link in LINKS))
            for one in self.counts
        }

    @cached_property
    def one_type(self) -> dict[Symbol, Expr]:
        """The substitutions that make both ends of a link alike."""
        return {c_far: c} | {variable: sympy.S.Zero for variable, sign in self.parity.items() if sign < 0}

    def links_of(self, spin: int, active: bool) -> Expr:
        """Return the share of a single type's links that leave this spin and are active, or are not."""
        own = (one.share for one in self.classes if (one.spin, one.active) == (spin, active))
        return sympy.Add(*own).xreplace(self.one_type)

    @cached_property
    def conserved(self) -> Expr:
        """An expression that is 0 at all times, since the links that leave up spins are a share c of all."""
        return sympy.expand(self.links_of(UP, True) + self.links_of(UP, False) - c)

    @cached_property
    def full_equations(self) -> RateEquations:
        """The rate equations of a single type, before `conserved` removes one of them."""
        variables = [variable for variable in self.counts if variable not in self.one_type]
        rates = {c: concentration_rate()}
        for variable in variables:
            jumps = ((one.jump[list(self.counts).index(variable)], one) for one in self.classes)
            # Either end of a link may be the one that flips.
            rates[variable] = sympy.Add(*(2 * jump * self._flipped(one) for jump, one in jumps))
        activities = {ACTIVITY[spin]: _per(self.links_of(spin, True), CONCENTRATION[spin]) for spin in SPINS}
        independent = {
            variable: self.uncorrelated[variable].xreplace(self.one_type) for variable in variables
        }
        return RateEquations(rates, activities, {c: c, **independent})

    def _flipped(self, links: LinkClass) -> Expr:
        """A class takes its proportional part of the active, or inactive, links that flips take along."""
        spin, active, share = links.spin, links.active, links.share.xreplace(self.one_type)
        if share == self.links_of(spin, active):
            return links_flipped(spin, active)
        alike = CONCENTRATION[spin] * (ACTIVITY[spin] if active else 1 - ACTIVITY[spin])
        return links_flipped(spin, active) * share / alike

    @cached_property
    def dependent(self) -> dict[Symbol, Expr]:
        """The last variable that `conserved` holds, through the others."""
        held = [variable for variable in self.counts if self.conserved.has(variable)]
        return {variable: sympy.solve(self.conserved, variable)[0] for variable in held[-1:]}

    @cached_property
    def equations(self) -> RateEquations:
        """The independent rate equations of a single type."""
        return self.full_equations.eliminate(self.dependent)


def _reversed(link: Link) -> Link:
    return link[0], link[2], link[1]


def _per(total: Expr, nodes: Expr) -> Expr:
    quotient = sympy.cancel(total / nodes)
    return quotient if quotient.is_polynomial() else total / nodes
