"""The signed approximate master equations."""

from typing import TYPE_CHECKING

import numpy as np
import sympy

from montecarlo.errors import InputError, check_number
from pairapprox.closures.ame import master_equations
from pairapprox.degrees import Degrees, multicritical_r
from pairapprox.numerics.ame.blocks import DEFAULT_TAIL, check_size, count_states, without_tail
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule
from pairapprox.theories.caveats import Case, failures_of_stars
from pairapprox.theories.continued import ContinuedTheory

if TYPE_CHECKING:
    from pairapprox.numerics.ame.steady import MasterSystem

QUICK_SIZE = 4000  # classes of nodes: a regular graph up to k = 20


class AME(ContinuedTheory):
    """Approximate master equations: nodes told apart by degree, antagonistic links and active links.

    They are Gleeson's (Phys. Rev. X 3, 021004), in the signed form of Krawiecki and Gradowski
    (arXiv:2402.16064).

    Parameters
    ----------
    rule : Rule
        The model. Mixtures and communities need the SHPA.
    k : int, optional
        The degree of every node.
    degrees : Degrees, ensemble or network, optional
        In place of k: the degrees, or a graph to take them from, with its r.
    tail : float, default 1e-6
        The largest degrees are dropped as long as they make up less than this share of ⟨k²⟩. The attribute
        `degrees` holds those that are left.

    Examples
    --------
    >>> from pairapprox import QVoter
    >>> AME(QVoter(q=6), k=10).size
    572
    """

    name, has_glass_line = "ame", True

    def __init__(
        self, rule: Model[Rule], k: float | None = None, *, degrees: object = None, tail: float = DEFAULT_TAIL
    ) -> None:
        self._tail = check_number("tail", tail, 0, 0.1)
        super().__init__(rule, k, degrees=degrees)

    def _usable(self, degrees: Degrees) -> Degrees:
        return without_tail(degrees, self._tail)

    @property
    def size(self) -> int:
        """The number of classes of nodes, which sets the cost."""
        if self.degrees is None:
            raise InputError("the AME of this rule needs the degree k", "k")
        return count_states(self.degrees)

    @property
    def slowness(self) -> str | None:
        """Why the studies take this theory only when it is asked for by name; None if it is quick."""
        return f"its {self.size:,} classes take a while" if self.size > QUICK_SIZE else None

    def _check(self) -> None:
        if not isinstance(self.rule, Rule) or len(self.groups.shares) > 1:
            several = "groups" if len(self.groups.shares) > 1 else "kinds of agents"
            raise InputError(f"the AME does not tell {several} apart; use the SHPA (--theory shpa)", "theory")
        if self.degrees is not None:
            check_size(self.degrees)
        super()._check()

    def _checked(self, setting: Setting) -> Population:
        if setting.varies("k"):
            raise InputError("the AME counts links, so k cannot vary; use the SHPA (--theory shpa)", "theory")
        population = super()._checked(setting)
        if population.degrees is None:
            raise InputError("the AME of this rule needs the degree k", "k")
        check_size(population.degrees)
        return population

    def _own_failures(self, case: Case) -> list[str]:
        return failures_of_stars(self.name, case)

    def _beyond_glass(self, population: Population, r: float, state: np.ndarray) -> float:
        # Here the mode that carries m merges with the bulk of the network's modes.
        assert population.degrees is not None
        return multicritical_r(population.degrees) - min(r, 1 - r)

    def _equations(self) -> list[sympy.Eq]:
        return master_equations(self.rule.kinds["all"].rate)

    def _make_system(self, population: Population, setting: Setting) -> "MasterSystem":
        from pairapprox.numerics.ame.steady import MasterSystem  # loads Numba

        return MasterSystem(population, setting)
