"""The types of nodes, each one kind of agent in one group, and the links between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr

from pairapprox.continuation.arclength import Array
from pairapprox.degrees import Degrees
from pairapprox.groups import Groups
from pairapprox.numerics.setting import Setting
from pairapprox.rules.model import Model, mirror_kinds
from pairapprox.rules.rule import SPINS, Rule, at_spin
from pairapprox.rules.vectorize import vectorized
from pairapprox.symbols import k, x

LARGE_DEGREE = 1000  # at which a rule is checked that has no degree
PROBED_DEGREES = 12  # the lowest ones, at which a rule is most often special


class NodeType(NamedTuple):
    kind: str
    rule: Rule
    group: int
    share: Expr  # of its group's nodes


class Numbers(NamedTuple):
    """The population at one point."""

    shares: Array  # of the nodes, by type
    links: Array  # (type, type): the shares of all directed links
    antagonism: Array  # (type, type)


class Mapping(NamedTuple):
    """A symmetry: the type that each type becomes, and whether all spins are reversed."""

    types: list[int]
    reverses: bool


@dataclass(frozen=True, eq=False)
class Population:
    """A model on random graphs with some degrees, or with k → ∞ if they are None, and some groups."""

    model: Model[Rule]
    degrees: Degrees | None
    groups: Groups

    @cached_property
    def types(self) -> list[NodeType]:
        kinds = list(zip(self.model.kinds.items(), self.model.share_expressions, strict=True))
        return [
            NodeType(kind, rule, group, share)
            for group in range(len(self.groups.shares))
            for (kind, rule), share in kinds
        ]

    @cached_property
    def flipping(self) -> list[int]:
        """The types that are no zealots."""
        return [index for index, one in enumerate(self.types) if one.rule.fixed_state is None]

    @cached_property
    def fixed_shares(self) -> Array:
        """(type, state): 1 at the state of a zealot, and otherwise 0."""
        states = range(len(self.model.states))
        return np.array([[one.rule.fixed_state == state for state in states] for one in self.types], float)

    @cached_property
    def responsive(self) -> list[int]:
        """The types whose rates depend on their links, and whose θ are therefore unknowns; at least one."""
        found = [index for index in self.flipping if self.types[index].rule.responds]
        return found or [
            index for index in self.flipping if self.types[index].kind == self.types[self.flipping[0]].kind
        ]

    def label(self, index: int) -> str:
        """Return a type's name in those of variables."""
        one = self.types[index]
        parts = [one.kind] if len(self.model.kinds) > 1 else []
        if len(self.groups.shares) > 1:
            parts.append(f"group{one.group + 1}")
        return "_".join(parts)

    def link_weight(self, near: int, far: int) -> Expr:
        """Return a number in proportion to the links from one node of a type to the other type."""
        return self.groups.links[self.types[near].group][self.types[far].group] * self.types[far].share

    def antagonism(self, near: int, far: int) -> Expr:
        return self.groups.antagonism[self.types[near].group][self.types[far].group]

    @cached_property
    def _names(self) -> list[str]:
        return [*self.model.parameter_names, *self.groups.defaults]

    @cached_property
    def _numbers_function(self) -> Callable[..., Any]:
        entries = sympy.flatten([self.groups.links, self.groups.antagonism])
        return vectorized(
            list(map(sympy.Symbol, self._names)), [*(one.share for one in self.types), *entries]
        )

    def numbers(self, values: dict[str, float], least_share: float = 0.0) -> Numbers:
        """Return the population at a point, with no kind's share below `least_share`."""
        flat = np.array(self._numbers_function(*(values[name] for name in self._names)), float).clip(0, 1)
        groups, count = [one.group for one in self.types], len(self.groups.shares)
        kinds = np.maximum(flat[: len(groups)], least_share)
        links, antagonism = flat[len(groups) :].reshape(2, count, count)[:, groups][..., groups]
        return Numbers(
            kinds * np.take(self.groups.shares, groups), links * np.outer(kinds, kinds), antagonism
        )

    def _everywhere(self, setting: Setting) -> list[Numbers]:
        return [self.numbers(values) for values in setting.probes(self._names)]

    def mappings(self, setting: Setting) -> list[Mapping]:
        """Return the symmetries that hold all over a setting, the identity first."""
        count, groups = len(self.model.kinds), len(self.groups.shares)
        fixed = {name: value for name, value in setting.fixed if name in self.model.parameter_names}
        of_kinds = [(list(range(count)), False), (mirror_kinds(self.model, fixed), True)]
        probes = self._everywhere(setting) if groups > 1 else []
        found = []
        for order in permutations(range(groups)):
            same = np.array([group * count + kind for group in order for kind in range(count)])
            square = np.ix_(same, same)
            if all(
                np.allclose([one.links[square], one.antagonism[square]], one[1:], rtol=1e-13, atol=0)
                for one in probes
            ):
                found += [
                    Mapping([group * count + kind for group in order for kind in kinds], reverses)
                    for kinds, reverses in of_kinds
                    if kinds is not None
                ]
        return found

    def probed_degrees(self, setting: Setting, every: bool = False) -> list[int]:
        """Return whole degrees at which to look at the rates: the lowest and some others, or `every` one."""
        if self.degrees is None:
            return [LARGE_DEGREE]
        values = [one["k"] for one in setting.probes(["k"])] if setting.varies("k") else self.degrees.values
        whole = np.unique(np.minimum(np.ceil(values), 10 * LARGE_DEGREE)).astype(int).tolist()
        return (
            whole if every else sorted({*whole[:PROBED_DEGREES], *whole[:: len(whole) // 4 + 1], whole[-1]})
        )

    def _tables(self, rule: Rule, setting: Setting) -> list[Array]:
        """For each probed degree above 0, the rates (probe, spin, active links)."""
        probes = setting.probes(rule.parameter_names)
        degrees = [degree for degree in self.probed_degrees(setting) if degree]
        return [np.array([rule.spin_rates(degree, values) for values in probes]) for degree in degrees]

    def absorbing(self, setting: Setting) -> list[tuple[np.ndarray, bool]]:
        """Return each consensus that cannot be left anywhere in a setting.

        It holds one connected part of the graph, whose links are all inactive or all active, and no node
        flips for that reason alone. Each comes as the types' spins, 0 outside that part, and whether the
        links are active.
        """
        rules = [rule for rule in self._present_rules(setting) if rule.fixed_spin is None]
        if not any(rule.responds for rule in rules):
            return []
        tables = [(rule, self._tables(rule, setting)) for rule in rules]
        found = []
        for active in (False, True):
            kept = [spin for spin in SPINS if all(self._keeps(*one, spin, active, setting) for one in tables)]
            probes = self._everywhere(setting) if kept else []
            for part in self._connected_groups(probes) if kept else ():
                for choice in product(kept, repeat=len(part)):
                    of_groups = dict(zip(part, choice, strict=True))
                    spins = np.array([self._spin_in(one, of_groups) for one in self.types])
                    # A link is active if it is reinforcing between opposed spins, or antagonistic otherwise.
                    needed = (spins[:, None] != spins) != active
                    inside = np.outer(spins, spins) != 0
                    if all((one.antagonism == needed)[inside & (one.links > 0)].all() for one in probes):
                        found.append((spins, active))
        return found

    @staticmethod
    def _spin_in(node: NodeType, of_groups: dict[int, int]) -> int:
        return (node.rule.fixed_spin or of_groups[node.group]) if node.group in of_groups else 0

    def _present_rules(self, setting: Setting) -> list[Rule]:
        """Those of the kinds that have nodes somewhere in a setting."""
        rules = list(self.model.kinds.values())
        if len(rules) == 1:
            return rules
        shares = np.max([one.shares for one in self._everywhere(setting)], axis=0)
        return [rule for rule, share in zip(rules, shares, strict=False) if share > 0]

    def _connected_groups(self, probes: list[Numbers]) -> list[list[int]]:
        """The groups of each part of the graph that has no links to the rest, at any of the probes."""
        count, kinds = len(self.groups.shares), len(self.model.kinds)
        links = np.sum([one.links for one in probes], axis=0).reshape(count, kinds, count, kinds)
        reached = np.linalg.matrix_power((links.sum(axis=(1, 3)) > 0) + np.eye(count), count) > 0
        return [np.flatnonzero(row).tolist() for row in np.unique(reached, axis=0)[::-1]]

    def _keeps(self, rule: Rule, tables: list[Array], spin: int, active: bool, setting: Setting) -> bool:
        """Whether a node keeps this spin while all its links are active, or none is.

        Nodes that never flip at all do not count as in consensus: half of them are taken to be up.
        """
        if any(table[:, SPINS.index(spin), -1 if active else 0].any() or not table.any() for table in tables):
            return False
        # A rate that came out as 0 may merely have underflowed, at a low temperature.
        degree = self.probed_degrees(setting)[-1]
        rate = at_spin(rule.rate, spin).subs(k, degree).subs(x, degree * active)
        return rate == 0 or not rate.subs(setting.probes(rule.parameter_names)[-1]).is_positive

    def is_cooperative(self, setting: Setting) -> bool:
        """Return whether no rate ever falls as more links become active, so that nothing can oscillate."""
        tables = (table for rule in self.model.kinds.values() for table in self._tables(rule, setting))
        return all((np.diff(table) >= -1e-12 * table[..., 1:]).all() for table in tables)

    def magnetizations(self, of_types: Array, shares: Array) -> dict[str, Array]:
        """Return m, and each kind's and group's where there are several, from the types' along axis 0."""
        count, of_groups = len(self.model.kinds), np.array(self.groups.shares, float)
        table = of_types.reshape(len(of_groups), count, *of_types.shape[1:])
        by_group = np.tensordot(shares[:count] / of_groups[0], table, (0, 1))
        found = {"m": of_groups @ by_group}
        if count > 1:
            found |= {
                f"m_{kind}": m
                for kind, m in zip(self.model.kinds, np.tensordot(of_groups, table, 1), strict=True)
            }
        if len(of_groups) > 1:
            found |= {f"m_group{number}": m for number, m in enumerate(by_group, 1)}
            found["polarization"] = np.sqrt(of_groups @ (by_group - found["m"]) ** 2)
        return found
