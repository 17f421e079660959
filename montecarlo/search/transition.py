"""What `locate_transition` returns."""

import math
from dataclasses import dataclass
from typing import Literal

from montecarlo.tables import Table, Tabular, with_error


@dataclass(frozen=True, repr=False)
class SimulatedTransition(Tabular):
    """A transition found by simulation. The numbers that its kind does not have are NaN.

    Parameters
    ----------
    kind : {"continuous", "discontinuous", "none"}
    equilibrated : bool
        Whether the answer can be relied on. With the kind "none", false means that order was seen but its
        transition was not resolved.
    sizes : tuple of int
        The numbers of nodes that the answer comes from.
    seed : int
    p, p_err : float
        The value of the parameter at a continuous transition, and its one-sigma error.
    p_lower, p_lower_err, p_upper, p_upper_err : float
        The ends of the hysteresis loop of a discontinuous one, and their errors.
    parameter : str, default "p"
        The parameter that was varied; p is the noise or the temperature.

    Examples
    --------
    >>> SimulatedTransition("continuous", True, (256, 1024), seed=1, p=0.11362, p_err=0.0012)
    Simulated transition
    kind        p                equilibrated  sizes      seed
    continuous  0.1136 ± 0.0012  yes           256, 1024  1
    """

    kind: Literal["continuous", "discontinuous", "none"]
    equilibrated: bool
    sizes: tuple[int, ...]
    seed: int
    p: float = math.nan
    p_err: float = math.nan
    p_lower: float = math.nan
    p_lower_err: float = math.nan
    p_upper: float = math.nan
    p_upper_err: float = math.nan
    parameter: str = "p"

    def _tables(self) -> list[Table]:
        row: dict[str, object] = {"kind": self.kind}
        if self.kind == "continuous":
            row[self.parameter] = with_error(self.p, self.p_err)
        if self.kind == "discontinuous":
            row[f"lower {self.parameter}"] = with_error(self.p_lower, self.p_lower_err)
            row[f"upper {self.parameter}"] = with_error(self.p_upper, self.p_upper_err)
        row["equilibrated"] = self.equilibrated
        row["sizes"] = ", ".join(map(str, self.sizes))
        row["seed"] = self.seed
        return [Table.of([row], "Simulated transition")]
