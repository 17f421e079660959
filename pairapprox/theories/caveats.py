"""Where the theories are known to fail (docs/theories.md), judged by the rates and never by a name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pairapprox.degrees import Degrees
from pairapprox.groups import Groups
from pairapprox.numerics.ame.blocks import DEFAULT_TAIL, MOST_STATES, count_states, without_tail
from pairapprox.results import Transition
from pairapprox.rules import shape
from pairapprox.rules.model import Model
from pairapprox.rules.rule import Rule

# Pair approximations fail for a panel of q > 2 where k is below any of:
CROWDED_PANEL = 3  # this many times q
CROWDED_TURNING_PANEL = 5  # this many times q, if the rate turns, as with anticonformity
CROWDED_SQUARE = 0.5  # this many times q²
CROWDED_STAR = 1.5  # the AME fails for q > 4 where k is below this many times q
BROAD_DEGREES = 1.5  # for a majority rule, where ⟨k²⟩ is above this many times ⟨k⟩²
SPARSE = 3.01  # and on mixed degrees, where a link leads on to no more than this many others
REACH = 10  # an artefact spoils the states up to this many times its noise

SIMULATE = "rely on the simulation"
THRESHOLD = "the rate jumps at a threshold"


@dataclass(frozen=True)
class Case:
    """A model on some graphs, with the values of those parameters that are known."""

    model: Model[Rule]
    degrees: Degrees
    groups: Groups
    values: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def rules(self) -> list[Rule]:
        """The rules without detailed balance. With it, pairs describe the steady state of a tree."""
        flipping = [rule for rule in self.model.kinds.values() if rule.fixed_spin is None]
        return [rule for rule in flipping if not shape.has_detailed_balance(rule)]

    @cached_property
    def jumps(self) -> set[str]:
        """Where the rates jump: at the "majority", or at another "threshold"."""
        largest = self.degrees.values[-1]
        return {place for rule in self.rules for place in shape.jumps(rule, largest, self._known)}

    @property
    def _known(self) -> dict[str, float]:
        return self.model.defaults | dict(self.values)

    def panel(self, degree: float) -> shape.Panel:
        """Return the largest panel that a rule is equivalent to at this degree."""
        panels = [shape.equivalent_panel(rule, degree, self._known) for rule in self.rules]
        return max(panels, default=shape.Panel(0, exact=True))

    def crowded_panel(self, degree: float) -> shape.Panel | None:
        """Return that panel if it is too large for a pair approximation."""
        panel = self.panel(degree)
        if panel.size <= 2:
            return None
        turning = any(shape.turns(rule, degree, self._known) for rule in self.rules)
        links_per_member = CROWDED_TURNING_PANEL if turning else CROWDED_PANEL
        needed = max(links_per_member * panel.size, CROWDED_SQUARE * panel.size**2)
        return panel if degree < needed else None

    @property
    def has_frozen_nodes(self) -> bool:
        fewest = self.degrees.values[0]
        return any(fewest < rule.min_degree and rule.noise_rate == 0 for rule in self.model.kinds.values())

    @property
    def has_slow_and_fast_nodes(self) -> bool:
        """Whether only a weak noise flips a well-linked node, while others follow one neighbour."""
        noisy = self.model.noise is not None
        return noisy and not self.degrees.is_regular and bool(self.jumps)

    @property
    def suits_ame(self) -> bool:
        """Whether the AME takes this case."""
        if not isinstance(self.model, Rule) or len(self.groups.shares) > 1:
            return False
        whole = not (self.degrees.values % 1).any()
        return whole and count_states(without_tail(self.degrees, DEFAULT_TAIL)) <= MOST_STATES


def lattice_failure(theory: str) -> str:
    return (
        f"the {theory.upper()} is made for random graphs, not for lattices or small worlds, whose "
        f"short loops move the transition; {SIMULATE}"
    )


def failures_of_any_theory(theory: str, case: Case) -> list[str]:
    """Return a sentence for each reason to trust no theory of random graphs."""
    if not case.has_frozen_nodes:
        return []
    return [
        f"nodes with fewer than {case.model.min_degree} links never flip, and the {theory.upper()} takes "
        "half of them to be up; in a simulation they keep their first spin"
    ]


def failures_of_pairs(theory: str, case: Case) -> list[str]:
    """Return the reason, if any, not to trust a closure in which a node's links are active independently."""
    degrees, k = case.degrees, case.degrees.mean
    if "threshold" in case.jumps:
        cause = THRESHOLD
    elif panel := case.crowded_panel(k):
        cause = f"k = {k:.4g} is {comparable_with(panel)}"
    elif degrees.is_regular:
        return []
    elif "majority" in case.jumps and degrees.branching + 1 > BROAD_DEGREES * k:
        cause = "this is majority vote on widely differing degrees"
    elif case.rules and degrees.branching < SPARSE:
        cause = "many nodes have only one or two links"
    else:
        return []
    return [_failure(theory, cause, advice(case))]


def failures_of_stars(theory: str, case: Case) -> list[str]:
    """Return the reason, if any, not to trust the AME, in which a node's neighbours flip independently."""
    k = case.degrees.mean
    panel = case.panel(k)
    if panel.size <= 4 or k >= CROWDED_STAR * panel.size:
        return []
    return [_failure(theory, f"k = {k:.4g} is {comparable_with(panel)}", SIMULATE)]


def comparable_with(panel: shape.Panel) -> str:
    likeness = "" if panel.exact else " (the rate is as uneven as that of a unanimous panel of this size)"
    return f"comparable with q = {panel.size}{likeness}"


def _failure(theory: str, cause: str, remedy: str) -> str:
    cascade = ", or find a false cascade" if cause == THRESHOLD else ""
    return (
        f"{cause}, where the {theory.upper()} may misplace or miss the transition and get its order wrong"
        f"{cascade}; {remedy}"
    )


def advice(case: Case) -> str:
    """Return what to use in place of a pair approximation: the AME only where it has no caveat itself."""
    if not case.suits_ame or case.groups.lattice or case.has_frozen_nodes or failures_of_stars("ame", case):
        return SIMULATE
    proviso = ", but at low noise on the simulation" if case.has_slow_and_fast_nodes else ""
    return f"rely on the AME (--theory ame){proviso}"


def low_noise_artefacts(case: Case, transitions: list[Transition], r: float, p: float = 0) -> list[str]:
    """Return a warning if a majority rule loses its order as the noise falls, within reach of `p`.

    Weak noise leaves nodes with one or two links flipping far faster than the others. The closures give all
    neighbours of a node one mean rate, so none of them holds it in place, as slow ones do in a real graph.
    """
    model = case.model
    if not case.has_slow_and_fast_nodes or not model.symmetric:
        return []
    cause = f"the closure gives slow and fast neighbours one mean rate; {SIMULATE}"
    pitchforks = [one.p for one in transitions if one.kind == "pitchfork"]
    if not transitions and r == 0 and len(model.kinds) == 1 and case.degrees.branching > 1:
        return [f"the lack of order may be an artefact, as {cause}"]
    if len(pitchforks) < 2 or len(model.kinds) > 1:
        return []
    highest = max(one.p for one in transitions if one.p < min(REACH * pitchforks[-1], pitchforks[0]))
    if p > REACH * highest:
        return []
    return [f"the transitions up to p = {highest:.3g} and the disorder below them are artefacts, as {cause}"]
