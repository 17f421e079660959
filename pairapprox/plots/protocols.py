"""What the figures need of a theory's results. The results import the figures, so these import no result.

A segment, transition, line, point or region also has each of its diagram's parameters as an attribute.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Limits = tuple[float, float]


class Segment(Protocol):
    @property
    def stable(self) -> bool | None: ...


class Line(Protocol):
    @property
    def kind(self) -> str: ...
    @property
    def continuous(self) -> NDArray[np.bool_]: ...


class SpecialPoint(Protocol):
    @property
    def kind(self) -> str: ...


class Region(Protocol):
    @property
    def phase(self) -> str: ...


class Diagram(Protocol):
    @property
    def theory(self) -> str: ...
    @property
    def model(self) -> str: ...
    @property
    def noise(self) -> str | None: ...
    @property
    def fixed(self) -> Mapping[str, float]: ...


class BifurcationDiagram(Diagram, Protocol):
    @property
    def parameter(self) -> str: ...
    @property
    def limits(self) -> Limits | None: ...
    @property
    def symmetric(self) -> bool: ...
    @property
    def r(self) -> float | None: ...
    @property
    def segments(self) -> Sequence[Segment]: ...
    @property
    def transitions(self) -> Sequence[Any]: ...


class PhaseDiagram(Diagram, Protocol):
    @property
    def axes(self) -> tuple[str, str]: ...
    @property
    def limits(self) -> Mapping[str, Limits] | None: ...
    @property
    def lines(self) -> Sequence[Line]: ...
    @property
    def points(self) -> Sequence[SpecialPoint]: ...
    @property
    def regions(self) -> Sequence[Region]: ...


class NodeComparison(Protocol):
    @property
    def rows(self) -> Sequence[Mapping[str, Any]]: ...
    @property
    def shown(self) -> float: ...
    @property
    def nodes(self) -> Any:
        """A table with `graph`, `labels` and `columns`."""


class Overlap(Protocol):
    @property
    def rows(self) -> Sequence[Mapping[str, Any]]: ...
    @property
    def predicted(self) -> Sequence[Mapping[str, Any]]: ...
    @property
    def measured(self) -> Mapping[str, Any] | None: ...
