"""Exit probabilities and passage times: simulated, and beside them exact on a complete graph."""

from typing import TYPE_CHECKING, Any

import numpy as np

import montecarlo
from montecarlo.runs import as_ensembles
from montecarlo.statistics import point_dims
from montecarlo.tables import Table, estimate
from pairapprox.rules.model import Model
from pairapprox.studies.shared.cells import Row, rounded, settings
from pairapprox.studies.shared.scan import check_rule
from pairapprox.studies.shared.starts import simulated_start
from pairapprox.studies.shared.study import SingleRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DISTRIBUTIONS = 6  # in a figure


def passage(
    rule: Model,
    graphs: object,
    p: Any = None,
    *,
    start: Any = None,
    until: float | str | None = None,
    **options: Any,
) -> "Passage":
    """Simulate until |m| first reaches a value or m changes sign: the exit probability and the time it takes.

    Samples that do not arrive are counted and warned of, and are never dropped from a mean.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    graphs : ensemble or network, or list of them
        Those of a list differ in n or r.
    p : float or list of float, optional
        The noise, if the model has one. Consensus is final only without noise.
    start : float, list of float or str, optional
        Mean spins, or a name as in `simulate`. By default 0, or "ordered" if `until` is "sign".
    until : float or "sign", optional
        The value of |m| at which a sample has arrived; 1 is consensus. With "sign", when m first has the
        opposite sign to the start, which gives the lifetime of an ordered state. By default 1, or "sign"
        from a start that is "ordered" already.
    **options
        The other options of `montecarlo.passage`, such as `parameters`, `samples`, `max_sweeps`, `seed` and
        `output`.

    Returns
    -------
    Passage
        It prints as a table, and has `data`, `rows` and `plot()`.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> result = passage(pairapprox.QVoter(1), montecarlo.Complete(50), 0.0, start=[-0.6, 0.6], seed=1)
    >>> [(round(row["exit_probability"], 1), round(row["exact_exit_probability"], 6)) for row in result.rows]
    [(0.2, 0.2), (0.8, 0.8)]
    """
    check_rule(rule)
    if until is None:
        until = "sign" if isinstance(start, str) and start in ("ordered", "up", "down") else 1.0
    ensembles, start = as_ensembles(graphs), simulated_start(rule, start)
    data = montecarlo.passage(rule, ensembles, p, start=start, until=until, **options)
    return Passage(rule, ensembles[0], data)


class Passage(SingleRun):
    """Exit probabilities and passage times, in sweeps.

    Attributes
    ----------
    data : xarray.Dataset
        That of `montecarlo.passage`, with each sample's time and side.
    rows : list of dict
        For each point: `exit_probability`, `time`, their `…_err`, and the number of `unfinished` samples. On
        a complete graph without antagonistic links also `exact_exit_probability` and `exact_time`.
    seed : int
        The seed that repeats the simulation.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> result = pairapprox.passage(pairapprox.QVoter(1), montecarlo.Complete(20), 0.0, start=0.5, seed=1)
    >>> result.rows[0]["unfinished"], round(result.data.exact_exit_probability.item(), 6)
    (0, 0.75)
    """

    def _tables(self) -> list[Table]:
        labels = [*self._varying(but="start"), "start"]
        exact = any("exact_time" in row or "exact_exit_probability" in row for row in self.rows)

        def beside(row: Row, name: str) -> list[str]:
            return [rounded(row.get(f"exact_{name}", np.nan), ".6g")] if exact else []

        cells = [
            [
                *(row[name] for name in labels),
                estimate(row, "exit_probability"),
                *beside(row, "exit_probability"),
                f"> {estimate(row, 'time_at_least')}" if row["unfinished"] else estimate(row, "time"),
                *beside(row, "time"),
                row["samples"],
                row["unfinished"],
            ]
            for row in self.rows
        ]
        known = ["exact"] if exact else []
        header = ["exit probability", *known, "time", *known, "samples", "unfinished"]
        return [Table([*map(self._label, labels), *header], cells, self._settings(but="start"))]

    def _figure(self, shown: bool) -> "Figure":
        from pairapprox.plots.in_time import passage_figure

        varying = self._varying()
        along = "start" if "start" in varying or not varying else varying[0]
        chosen = np.unique(np.linspace(0, len(self.rows) - 1, MOST_DISTRIBUTIONS).round().astype(int))
        waits = {
            settings(self._rule, {name: row[name] for name in varying}): (self._times(row), row["samples"])
            for row in (self.rows[index] for index in chosen)
        }
        return passage_figure(
            self._series(along), along, self._label(along), waits, self._title(along), shown
        )

    def _times(self, row: Row) -> np.ndarray:
        """The times of the samples that arrived."""
        times = self.data.sample_time.sel({name: row[name] for name in point_dims(self.data)}).values
        return times[np.isfinite(times)]
