"""All branches and lines of one system, found without a starting guess and computed once."""

from functools import cached_property, lru_cache

from pairapprox.continuation.branches import Branches, find_branches, ordered_seeds, with_detached
from pairapprox.continuation.lines import Line, with_lines_across
from pairapprox.continuation.symmetry import Divided, R, SymmetricSystem

INNER_SLICES = (0.11, 0.31)  # where lines are sought that reach neither r = 0 nor r = 1


class Atlas:
    def __init__(self, system: SymmetricSystem) -> None:
        self.system = system
        self.divided = Divided(system)
        self.branches = lru_cache(maxsize=64)(self._branches)
        self._lines_from = lru_cache(maxsize=2)(self._lines_from_edge)

    def _branches(self, r: float) -> Branches:
        """Where no pitchfork leads to the asymmetric states, the fold lines that cross r do."""
        divided = Divided(self.system)  # its own, so that no result depends on what was asked before
        branches = find_branches(divided, r)
        if branches.pitchforks:
            return branches
        if r in (0, 1):
            return with_detached(divided, branches, ordered_seeds(divided, r))
        lines = [line for line in self._lines_from(float(round(r))) if line.kind == "fold"]
        seeds = [point.z for line in lines for point in line.curve.crossings(R, r)]
        for seed in seeds:
            seed[R] = r
        return with_detached(divided, branches, seeds or ordered_seeds(divided, r))

    def _lines_from_edge(self, r: float) -> list[Line]:
        return with_lines_across(Divided(self.system), [], self.branches(r))

    @cached_property
    def lines(self) -> list[Line]:
        lines, divided = self._lines_from(0.0), Divided(self.system)
        for r in (1.0, *INNER_SLICES):
            lines = with_lines_across(divided, lines, self.branches(r))
        return lines
