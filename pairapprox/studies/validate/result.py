"""What `validate` returns: its rows, table and figure."""

import logging
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from montecarlo.graphs import Ensemble
from montecarlo.statistics import part_names, rows
from montecarlo.tables import Table
from pairapprox.results import Transition
from pairapprox.rules.model import Model
from pairapprox.studies.shared.cells import Row, model_title
from pairapprox.studies.shared.failures import attempt
from pairapprox.studies.shared.scan import Scan
from pairapprox.studies.shared.study import Study
from pairapprox.studies.shared.theory_choice import with_glass_theories
from pairapprox.studies.validate.nodes import NodeComparison, has_slow_branches
from pairapprox.studies.validate.overlap import Overlap
from pairapprox.studies.validate.tables import ValidationTables
from pairapprox.theories.protocols import HasBranches, HasLines
from pairapprox.theories.theory import Theory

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

    def __init__(
        self,
        rule: Model,
        theories: Sequence[Theory],
        transitions: Mapping[str, Sequence[Transition] | None],
        seed: int,
        scan: Scan,
        ensemble: Ensemble,
        runs: Mapping[tuple[str | None, Any], xr.Dataset],
        nodes: NodeComparison | None = None,
        overlap: Overlap | None = None,
    ) -> None:
        self._nodes, self._overlap = nodes, overlap
        self.glass = overlap.as_dict() if overlap else None
        self.nodes = nodes.nodes if nodes else None
        self.along_mode: list[Row] = nodes.rows if nodes else []
        self.theories, self.transitions, self.seed = list(theories), dict(transitions), seed
        self.parameter = scan.parameter
        self._rule, self._scan, self._ensemble, self._runs = rule, scan, ensemble, dict(runs)
        self.rows: list[Row] = [
            row | {"start": start} | ({"graph": graph} if graph else {})
            for (graph, start), data in runs.items()
            for row in rows(data)
        ]
        self.updates = sum(row["updates"] for row in self.rows + (overlap.rows if overlap else []))

    @cached_property
    def data(self) -> xr.Dataset:  # type: ignore[override]  # a cached property can be written too
        """All runs as one dataset."""
        graphs, starts = (list(dict.fromkeys(names)) for names in zip(*self._runs, strict=True))
        runs = {
            key: run.sortby(self.parameter) if len(starts) > 1 else run for key, run in self._runs.items()
        }
        by_graph = [
            xr.concat(
                [runs[graph, start] for start in starts],
                pd.Index(starts, name="start", dtype=object),
                combine_attrs="drop_conflicts",
            )
            for graph in graphs
        ]
        if graphs == [None]:
            return by_graph[0].assign_attrs(seed=self.seed)
        whole = xr.concat(
            by_graph, pd.Index(graphs, name="graph", dtype=object), combine_attrs="drop_conflicts"
        )
        return whole.assign_attrs(seed=self.seed)

    def _figure(self, shown: bool) -> "Figure":
        """The theories' branches with the simulated points and, along the noise, the phase diagram."""
        from pairapprox.plots.validation import validation_figure

        scan = self._scan
        working = [one for one in self.theories if self.transitions.get(one.name) is not None]
        followed = [one for one in working if isinstance(one, HasBranches) and not has_slow_branches(one)]
        branches = [attempt(one, "bifurcation_diagram", **scan.for_theories) for one in followed]
        others = {name: value for name, value in scan.fixed.items() if name != "r"}
        unreliable, phases = self._unreliable(), []
        if self._overlap and self._overlap.predicted[-1]["theory"] not in self.transitions:  # it was added
            working = with_glass_theories(working or self.theories)
        for theory in (one for one in working if scan.parameter == "p" and isinstance(one, HasLines)):
            if theory.name in unreliable and theory.degrees and len(theory.degrees.values) > MANY_DEGREES:
                log.info(
                    f"the {theory.name.upper()}'s phase diagram is left out: it is slow and unreliable here"
                )
            else:
                phases.append(attempt(theory, "phase_diagram", **others))
        return validation_figure(
            self.rows,
            list(filter(None, branches)),
            list(filter(None, phases)),
            parameter=scan.parameter,
            noise=self._rule.noise and str(self._rule.noise),
            fixed=scan.fixed,
            quantities=self._quantities,
            theories=[one.name for one in self.theories],
            unreliable=unreliable,
            title=model_title(self._rule, None if scan.parameter == "k" else self._ensemble),
            shown=shown,
            nodes=self._nodes,
            overlap=self._overlap,
        )

    def _unreliable(self) -> list[str]:
        """The theories with a caveat; if all have one, all but the one that the simulation confirms best."""
        theories = [one for one in self.theories if isinstance(one, HasLines)]
        doubted = [one.name for one in theories if one.caveats]
        described = [row for row in self.rows if row.get("graph") != "network" and not row["mixed"]]
        if len(doubted) < len(theories) or not described:
            return doubted
        m = next(iter(self._quantities))
        misses = {name: np.mean([abs(row[name] - row[m]) for row in described]) for name in doubted}
        best = min(
            (name for name in doubted if misses[name] < CONFIRMED), key=misses.__getitem__, default=None
        )
        return [name for name in doubted if name != best]

    @property
    def _quantities(self) -> dict[str, str]:
        """The simulated columns that are compared, each with its name in a theory's state."""
        attrs = next(iter(self._runs.values())).attrs
        free = [name for name, kind in self._rule.kinds.items() if kind.fixed_spin is None]
        kinds = [f"m_{name}" for name in part_names(attrs) if name in free]
        extra = ["polarization", *kinds] if "polarization" in self.rows[0] else kinds
        return {"m_abs" if self._rule.symmetric else "m": "m"} | {name: name for name in extra}

    def _tables(self) -> list[Table]:
        m, *others = self._quantities
        tables = ValidationTables(self._rule, self._scan, self.rows, self.theories)
        nodes = self._nodes.tables(self._rule, self.parameter) if self._nodes else []
        return [
            *tables.of_m(m),
            *map(tables.of_other, others),
            *nodes,
            *tables.of_transitions(self.transitions),
            *(self._overlap.tables(self._rule) if self._overlap else []),
        ]
