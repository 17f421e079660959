"""What `validate` returns: its rows, table and figure."""

import logging
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from montecarlo.graphs import Ensemble
from montecarlo.tables import Table
from pairapprox.plots.titles import model_title
from pairapprox.studies.shared.cells import Row
from pairapprox.studies.shared.failures import attempt
from pairapprox.studies.shared.study import Study
from pairapprox.studies.shared.theory_choice import with_glass_theories
from pairapprox.studies.validate.nodes import has_slow_branches
from pairapprox.studies.validate.tables import Findings
from pairapprox.theories.protocols import HasBranches, HasLines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MANY_DEGREES = 100  # distinct ones, beyond which a phase diagram takes about as long as the simulation
CONFIRMED = 0.03  # the mean distance in m within which a simulation confirms a theory

log = logging.getLogger(__name__)


class Validation(Study):
    """Simulated averages along one parameter, with the theories' predictions beside them.

    Attributes
    ----------
    data : xarray.Dataset
        The variables of `compare`, with the further dimension `start`, and for a network `graph`.
    rows : list of dict
        The same values, one point at a time.
    transitions : dict
        Each theory's list of `Transition`, by its name; None if the theory failed.
    theories : list
        The theories, from the coarsest to the finest.
    nodes : NodeTable or None
        With the node theory, at the value of the parameter that the figure shows: each node's predicted `m`,
        `m_simulated` and `m_simulated_err`; and its `mode` and `faction` if disorder becomes unstable.
    along_mode : list of dict
        With the node theory: the simulated `order` along the mode, with `order_err`, `equilibrated`, the
        predicted one as `node`, and the `miss` of a node's m as a root mean square. That of `nodes` is
        `shown`.
    glass : dict or None
        Beyond the multicritical point: the overlap's simulated `rows`, each theory's `predicted` glass point,
        and the `measured` one, which is None unless all runs are equilibrated and the sizes cross.
    parameter : str
        The varied parameter; "p" for the noise, a temperature too.
    seed : int
        The seed that repeats the simulation.
    updates : int
        The attempted updates of all runs.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(100, k=10)
    >>> result = pairapprox.validate(pairapprox.QVoter(2), graphs, 0.8, theories="mfa", engine="literal")
    >>> result.data.mfa.sel(start="random").item(), result.transitions["mfa"][0].kind
    (0.0, 'pitchfork')
    """

    def __init__(self, found: Findings, seed: int, ensemble: Ensemble) -> None:
        self._found, self.seed, self._ensemble = found, seed, ensemble
        self.rows, self.parameter = found.rows, found.scan.parameter
        self.theories, self.transitions = list(found.chosen), dict(found.transitions)
        self.glass = asdict(found.overlap) if found.overlap else None
        self.nodes = found.nodes.nodes if found.nodes else None
        self.along_mode: list[Row] = found.nodes.rows if found.nodes else []
        self.updates = sum(row["updates"] for row in self.rows + (self.glass["rows"] if self.glass else []))

    @cached_property
    def data(self) -> xr.Dataset:  # type: ignore[override]  # a cached property can be written too
        """All runs as one dataset."""
        runs = self._found.runs
        graphs, starts = (list(dict.fromkeys(names)) for names in zip(*runs, strict=True))
        if len(starts) > 1:
            runs = {key: run.sortby(self.parameter) for key, run in runs.items()}
        by_graph = [_stacked([runs[graph, start] for start in starts], "start", starts) for graph in graphs]
        whole = by_graph[0] if graphs == [None] else _stacked(by_graph, "graph", graphs)
        return whole.assign_attrs(seed=self.seed)

    def _figure(self, shown: bool) -> "Figure":
        """The theories' branches with the simulated points and, along the noise, the phase diagram."""
        from pairapprox.studies.validate.figure import validation_figure

        scan, overlap = self._found.scan, self._found.overlap
        working = [one for one in self.theories if self.transitions.get(one.name) is not None]
        followed = [one for one in working if isinstance(one, HasBranches) and not has_slow_branches(one)]
        branches = [attempt(one, "bifurcation_diagram", **scan.for_theories) for one in followed]
        others = {name: value for name, value in scan.fixed.items() if name != "r"}
        unreliable, phases = self._unreliable(), []
        if overlap and overlap.predicted[-1]["theory"] not in self.transitions:  # it was added
            working = with_glass_theories(working or self.theories)
        for theory in (one for one in working if scan.parameter == "p" and isinstance(one, HasLines)):
            if theory.name in unreliable and theory.degrees and len(theory.degrees.values) > MANY_DEGREES:
                log.info(
                    f"the {theory.name.upper()}'s phase diagram is left out: it is slow and unreliable here"
                )
            else:
                phases.append(attempt(theory, "phase_diagram", **others))
        subject = model_title(self._found.rule.identity, None if scan.parameter == "k" else self._ensemble)
        branches, phases = list(filter(None, branches)), list(filter(None, phases))
        return validation_figure(self._found, branches, phases, unreliable, subject, shown)

    def _unreliable(self) -> list[str]:
        """The theories with a caveat; if all have one, all but the one that the simulation confirms best."""
        theories = [one for one in self.theories if isinstance(one, HasLines)]
        doubted = [one.name for one in theories if one.caveats]
        described = [row for row in self.rows if row.get("graph") != "network" and not row["mixed"]]
        if len(doubted) < len(theories) or not described:
            return doubted
        m = next(iter(self._found.quantities))
        misses = {name: np.mean([abs(row[name] - row[m]) for row in described]) for name in doubted}
        best = min(
            (name for name in doubted if misses[name] < CONFIRMED), key=misses.__getitem__, default=None
        )
        return [name for name in doubted if name != best]

    def _tables(self) -> list[Table]:
        return self._found.tables()


def _stacked(parts: list[xr.Dataset], name: str, labels: list[Any]) -> xr.Dataset:
    return xr.concat(parts, pd.Index(labels, name=name, dtype=object), combine_attrs="drop_conflicts")
