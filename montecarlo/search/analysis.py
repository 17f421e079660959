"""Critical points, hysteresis and the order of the transition, from stored runs."""

import itertools
import warnings
from dataclasses import dataclass, field

import xarray as xr

from montecarlo.search.entries import Entry, crossing_entries, loop_entry, place_of
from montecarlo.search.report import AnalysisTables
from montecarlo.statistics.history import FROM_ORDER, legs
from montecarlo.statistics.hysteresis import find_loop
from montecarlo.statistics.order import order_evidence
from montecarlo.statistics.points import is_symmetric, own_name, point_dims, rows, swept
from montecarlo.statistics.stationary import warn_unless_equilibrated
from montecarlo.statistics.sweeps import SizeCurve, curves
from montecarlo.statistics.universality import graph_dimension
from montecarlo.storage.loading import Source, load_by_history
from montecarlo.tables import Table, Tabular


@dataclass(repr=False)
class Analysis(Tabular):
    """What `analyze` found, as lists of dictionaries like the JSON of `pairapprox analyze`.

    An entry of `crossings`, `hysteresis` or `order` names the swept `parameter`, whose values are under `p`,
    `p_lower` and `p_upper` whatever its name, and holds r and the other parameters under their names.

    Parameters
    ----------
    rows : list of dict
        The estimates at each point of each `branch`.
    crossings : list of dict
        The continuous transitions, extrapolated in size, with the `pairs` of sizes that cross. Where the
        mean field does not hold, `exponents` has the fitted `nu`, `beta` and `gamma`; else it is None.
        `scaling` has the `class` whose exponents were used, and the `misfits` of those that were tested.
    hysteresis : list of dict
        The ends of each loop.
    order : list of dict
        The `verdict` on the order of the transition, and its grounds.
    datasets : list of xarray.Dataset
        The pooled runs, one for each start and protocol.

    Examples
    --------
    >>> Analysis()
    Analysis of 0 points
    """

    rows: list[Entry] = field(default_factory=list)
    crossings: list[Entry] = field(default_factory=list)
    hysteresis: list[Entry] = field(default_factory=list)
    order: list[Entry] = field(default_factory=list)
    datasets: list[xr.Dataset] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        """Whether every run has all its planned bundles."""
        return all(data.attrs["complete"] for data in self.datasets)

    def _tables(self) -> list[Table]:
        unfinished = "" if self.complete else ", from an unfinished run"
        tables = [Table.note(f"Analysis of {len(self.rows)} points{unfinished}")]
        if not self.datasets:
            return tables
        data, entries = self.datasets[0], [*self.crossings, *self.hysteresis, *self.order]
        along = entries[0]["parameter"] if entries else "p"
        others = {name: own_name(data, name) for name in point_dims(data) if name not in ("n", along)}
        report = AnalysisTables(own_name(data, along), others)
        if self.crossings:
            tables += report.of_crossings(self.crossings)
        elif len({row["n"] for row in self.rows}) < 2:
            tables.append(Table.note("No crossing: that needs at least two sizes, such as --n 1024,4096."))
        else:
            text = "No crossing of Binder cumulants stands out from the noise in this range of"
            tables.append(Table.note(f"{text} {report.along}."))
        if self.hysteresis:
            tables.append(report.of_loops(self.hysteresis))
        if self.order:
            tables.append(report.of_order(self.order))
        return tables


def analyze(*sources: Source, vary: str | None = None, dimension: float | None = None) -> Analysis:
    """Return the critical points, the hysteresis loops and the order of the transition in runs of `simulate`.

    Runs of one start and protocol are pooled. The others stay apart as branches, which are compared with each
    other to find the loops.

    Parameters
    ----------
    *sources : str, path or xarray.Dataset
        Files of `simulate`, finished or not, or its results.
    vary : str, optional
        The parameter along which to look. By default the annealed one, or the first with several values.
    dimension : float, optional
        Of graphs of your own. With it nu refers to the side L = N^(1/dimension), and without it to N.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = [montecarlo.RandomRegular(n, k=6) for n in (64, 256)]
    >>> data = montecarlo.simulate(pairapprox.QVoter(q=2), graphs, [0.2, 0.22, 0.24, 0.26, 0.28], seed=1)
    >>> (crossing,) = montecarlo.analyze(data).crossings
    >>> 0.23 < crossing["p"] < 0.27
    True
    """
    analysis = Analysis(datasets=load_by_history(sources))
    dimension = graph_dimension(analysis.datasets[0], dimension)
    if not analysis.complete:
        message = (
            "the run is unfinished: points with few bundles have rough errors. Repeat its command to continue"
        )
        warnings.warn(message, stacklevel=2)
    # All branches go along one parameter, which an anneal or a list of values among them settles.
    leading = max(analysis.datasets, key=lambda one: (one.attrs["protocol"] == "anneal", one.samples.size))
    vary = swept(leading, vary)
    if not is_symmetric(leading) and leading.sizes["n"] > 1:
        warnings.warn(
            "no crossings are sought: the model has no symmetry for the cumulants to test", stacklevel=2
        )
    everything: list[SizeCurve] = []
    for data in analysis.datasets:
        warn_unless_equilibrated(data)
        analysis.rows += _rows_by_branch(data, vary)
        everything += (own := list(curves(data, vary)))
        for _, sizes in itertools.groupby(own, lambda curve: (curve.branch, place_of(curve))):
            analysis.crossings += crossing_entries(list(sizes), dimension)

    everything.sort(key=lambda curve: (curve.r, *curve.fixed.values(), curve.n))
    for place, group in itertools.groupby(everything, place_of):
        here = list(group)
        pairs = [pair for pair in itertools.permutations(here, 2) if _may_form_loop(*pair)]
        loops = [(one.n, loop) for one, other in pairs if (loop := find_loop(one, other))]
        analysis.hysteresis += [{"n": n} | place | loop_entry(loop) for n, loop in loops]
        wanted = (place | {"observable": "m"}).items()
        heights = [found["binder"] for found in analysis.crossings if wanted <= found.items()]
        analysis.order.append(place | order_evidence(here, [loop for _, loop in loops], heights))
    return analysis


def _may_form_loop(upper: SizeCurve, lower: SizeCurve) -> bool:
    """Along the noise of a symmetric model it is known which branches come from order; elsewhere any may."""
    sides = FROM_ORDER.get(upper.branch), FROM_ORDER.get(lower.branch)
    if upper.parameter == "p" and is_symmetric(upper.data) and None not in sides:
        return upper.n == lower.n and sides == (True, False)
    return upper.n == lower.n and upper.branch != lower.branch


def _rows_by_branch(data: xr.Dataset, vary: str | None) -> list[Entry]:
    if vary is None:
        return [row | {"branch": str(data.attrs["start"])} for row in rows(data)]
    branches = {i: name for name, positions in reversed(list(legs(data, vary))) for i in positions}
    found, name = [], ""
    for i in reversed(range(data.sizes[vary])):  # a repeated value belongs to the leg of its last stage
        branches[i] = name = branches.get(i, name or branches[max(branches)])
    for name, group in itertools.groupby(sorted(branches), branches.__getitem__):
        found += [row | {"branch": name} for row in rows(data.isel({vary: list(group)}))]
    return found
