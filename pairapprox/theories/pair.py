"""The theories that follow from a closure of the links: the mean field and the two pair approximations."""

import math
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import sympy

from montecarlo.errors import InputError
from pairapprox.closures import display, hpa, mfa, shpa
from pairapprox.closures.closure import Closure
from pairapprox.numerics.pair_system import PairSystem
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting
from pairapprox.numerics.terms import degree_classes, ignores_degree
from pairapprox.symbols import k
from pairapprox.theories.ame_check import departure_from_ame
from pairapprox.theories.caveats import Case, failures_of_pairs
from pairapprox.theories.continued import ContinuedTheory
from pairapprox.theories.trajectories import Start

if TYPE_CHECKING:
    import xarray as xr

MOST_RESPONSIVE_TYPES = 8  # each adds two unknowns, among which the search must find all states


class PairTheory(ContinuedTheory):
    """The theory of a `closure`. A subclass sets that and its `name`.

    Parameters
    ----------
    rule, k, degrees
        As for the `SHPA`.

    Examples
    --------
    >>> issubclass(SHPA, PairTheory)
    True
    """

    closure: ClassVar[Closure]

    def _checked(self, setting: Setting) -> Population:
        population = super()._checked(setting)
        if population.degrees is None and self.closure.counts:
            raise InputError(f"the {self.name.upper()} of this rule needs the degree k", "k")
        if (types := len(population.responsive)) > MOST_RESPONSIVE_TYPES:
            raise InputError(
                f"the kinds that respond to their links, times the groups, are {types}, and the theories "
                f"take at most {MOST_RESPONSIVE_TYPES}; simulate this model",
                "rule",
            )
        for rule in self.rule.kinds.values():  # this refuses degrees at which a rule cannot be averaged
            degree_classes(rule, population.degrees, setting)
        return population

    def _own_failures(self, case: Case) -> list[str]:
        return failures_of_pairs(self.name, case)

    @property
    def _correlates_neighbours(self) -> bool:
        return bool(self.closure.counts)

    def _check_course(self, setting: Setting, start: Start, course: "xr.Dataset") -> list[str]:
        case = self._case(dict(setting.fixed))
        return [] if case is None else departure_from_ame(case, setting, start, course)

    def _make_system(self, population: Population, setting: Setting) -> PairSystem:
        return PairSystem(self.closure, population, setting)

    def _equations(self) -> list[sympy.Eq]:
        degrees, degree = self.degrees, k
        if degrees is not None:
            degree = sympy.Integer(degrees.mean) if degrees.mean % 1 == 0 else sympy.Float(degrees.mean)
        rules = list(self.rule.kinds.values())
        one_class = (
            degrees is None or degrees.is_regular or all(ignores_degree(rule, degrees) for rule in rules)
        )
        if len(rules) * len(self.groups.shares) == 1:
            write = display.for_one_class if one_class else display.for_degree_classes
            return write(self.closure.equations, rules[0], degree)
        if not one_class:
            raise InputError(
                "the equations of several kinds or groups are written out for one degree only; give k", "k"
            )
        population = self._population(None)
        indices = range(len(population.types))
        types = {population.label(index): population.types[index].rule for index in indices}
        links = [
            [(population.link_weight(near, far), population.antagonism(near, far)) for far in indices]
            for near in indices
        ]
        return display.for_several_types(self.closure, types, links, degree)


class MFA(PairTheory):
    """The mean-field approximation, in which all spins are independent.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    k : float, optional
        The degree of every node.
    degrees : Degrees, ensemble or network, optional
        In place of k: the degrees, or a graph to take them from, with its r and its communities. With
        neither, the limit of large k, as on a complete graph.

    Examples
    --------
    >>> from pairapprox import QVoter
    >>> round(MFA(QVoter(q=2)).transitions(r=0)[0].p, 12)
    0.333333333333
    """

    name, closure = "mfa", mfa.CLOSURE
    needs_degrees = False


class HPA(PairTheory):
    """The homogeneous pair approximation, with one fraction of active links whatever their sign.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    k : float, optional
        The degree of every node.
    degrees : Degrees, ensemble or network, optional
        In place of k: the degrees, or a graph to take them from, with its r and its communities.

    Examples
    --------
    >>> from pairapprox import QVoter
    >>> round(HPA(QVoter(q=4), k=20).transitions(r=0.2)[0].p, 6)
    0.091717
    """

    name, closure = "hpa", hpa.CLOSURE


class SHPA(PairTheory):
    """The signed homogeneous pair approximation, which tells links apart by their sign.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    k : float, optional
        The degree of every node.
    degrees : Degrees, ensemble or network, optional
        In place of k: the degrees, or a graph to take them from, with its r and its communities.

    Examples
    --------
    >>> from pairapprox import QVoter
    >>> round(SHPA(QVoter(q=4), k=20).transitions(r=0.2)[0].p, 6)
    0.113585
    """

    name, closure, has_glass_line = "shpa", shpa.CLOSURE, True

    @property
    def has_rough_glass_line(self) -> bool:
        """Whether the noise is a probability. Only in a temperature do correlations multiply along paths."""
        return str(self.rule.noise) != "T"

    def _beyond_glass(self, population: Population, r: float, state: np.ndarray) -> float:
        # For a branching b, order sets in at b (1−2r) t = 1 and the glass at b t² = 1: both where t = 1 − 2r.
        return 1 - 2 * r + math.tanh(state[0] / 2)  # t = 1 − 2θ, from the log-odds of θ
