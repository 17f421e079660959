"""What the figures draw. The results import the figures, so these cannot import the results' classes.

A segment, transition, line, point or region has each of its diagram's parameters as an attribute.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

Limits = tuple[float, float]
Row = Mapping[str, Any]
BranchesLike: TypeAlias = Any  # a `BifurcationDiagram`
PhasesLike: TypeAlias = Any  # a `PhaseDiagram`
