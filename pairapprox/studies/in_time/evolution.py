"""The course of m in time: simulated means beside the theories' trajectories."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

import montecarlo
from montecarlo.parameters import dimension
from montecarlo.runs import Progress, as_ensembles, show_progress
from montecarlo.statistics import part_names, point_dims
from montecarlo.tables import Table, estimate
from pairapprox.errors import TheoryWarning
from pairapprox.rules.model import Model
from pairapprox.studies.compare.predictions import check_same_model, warn_of_low_degrees
from pairapprox.studies.shared.cells import Row, rounded
from pairapprox.studies.shared.failures import Failures
from pairapprox.studies.shared.scan import check_rule
from pairapprox.studies.shared.starts import simulated_start
from pairapprox.studies.shared.study import SingleRun
from pairapprox.studies.shared.theory_choice import TheoryChoice, choose_theories, degrees_of
from pairapprox.theories.protocols import HasNodes
from pairapprox.theories.theory import Theory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CURVE_POINTS = 200  # of a trajectory in a figure, besides the simulated times
Curves = list[tuple[str, xr.Dataset]]  # trajectories, each with its theory's name


def evolve(
    rule: Model,
    graphs: object,
    p: Any = None,
    *,
    time: Any,
    start: Any = "random",
    theories: TheoryChoice = None,
    tail: float | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> "Evolution":
    """Simulate m and the active links in time, and set the theories' trajectories beside them.

    A theory describes the infinite system, so from m = 0 a symmetric model stays there, as the mean of m over
    samples does, while each sample may order. A theory that fails costs its own column and a `TheoryWarning`.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    graphs : ensemble or network, or list of them
        Those of a list differ in n or r.
    p : float or list of float, optional
        The noise, if the model has one.
    time : list of float
        In sweeps since the start, rounded to whole ones.
    start : str or float, default "random"
        As in `simulate`: "random", "ordered", "polarized", a mean spin, or the spins. All theories but
        "node" know only their mean.
    theories : list of str or of theories, optional
        Of "mfa", "hpa", "shpa", "ame" and, on a network, "node". By default all of the first four that take
        the model; the AME only if it is quick.
    tail : float, default 1e-6
        The share of ⟨k²⟩ that the AME may cut from the degrees.
    progress : bool or function, optional
        As in `simulate`.
    **options
        The other options of `montecarlo.evolve`, such as `parameters`, `samples`, `seed` and `output`.

    Returns
    -------
    Evolution
        It prints as a table, and has `data`, `rows` and `plot()`.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(1000, k=20)
    >>> result = evolve(pairapprox.QVoter(2), graphs, 1.0, time=[0, 1], start=0.8, theories="mfa", seed=1)
    >>> [(round(row["m"], 1), round(row["mfa"], 3)) for row in result.rows]
    [(0.8, 0.8), (0.3, 0.294)]
    """
    check_rule(rule)
    ensembles, start = as_ensembles(graphs), simulated_start(rule, start)
    largest = max(ensembles, key=lambda one: one.n)
    chosen = choose_theories(theories, rule, degrees_of(largest), tail, None if theories is None else largest)
    check_same_model(chosen, rule.identity, largest.identity)
    with show_progress(progress) as report:
        data = montecarlo.evolve(rule, ensembles, p, time=time, start=start, progress=report, **options)
        if chosen and data.attrs["update"] == "shuffled":
            message = "the theories describe the update order random, whose time runs unlike that of shuffled"
            warnings.warn(message, TheoryWarning, stacklevel=2)
        warn_of_low_degrees(data)
        curves: Curves = []
        for index, theory in enumerate(chosen):
            report("theories", index, len(chosen))
            curves += _add_trajectories(theory, data, start)
    return Evolution(rule, largest, data, chosen, curves)


def _add_trajectories(theory: Theory, data: xr.Dataset, start: Any) -> Curves:
    """Add the theory's columns to the data, and return its curves, fine enough to draw on either scale."""
    times, names = data.time.values.astype(float), point_dims(data)[1:-1]
    last = max(times[-1], 1)
    has_nodes = isinstance(theory, HasNodes)
    count = CURVE_POINTS // 4 if has_nodes else CURVE_POINTS  # it keeps every node at each time
    grid = np.unique([*times, *np.linspace(0, last, count), *np.geomspace(0.5, last, count)])
    found, columns = [], {name: np.full(data.m.shape, np.nan) for name in _quantities(data)}
    with Failures(theory, "trajectory") as failures:
        for index in np.ndindex(*(data.sizes[name] for name in names)):
            values = {name: data[name].values[i].item() for name, i in zip(names, index, strict=True)}
            by_node = has_nodes and not isinstance(start, str | float | int)
            first = start if by_node else _theory_start(theory.rule, values, start)
            curve = failures.attempt("trajectory", times=grid, start=first, **values)
            if curve is not None:
                found.append((theory.name, curve))
                for name in columns.keys() & curve.data_vars.keys():
                    columns[name][(slice(None), *index)] = curve[name].sel(time=times).values
    for name, column in columns.items():
        data[theory.name if name == "m" else f"{theory.name}_{name}"] = point_dims(data), column
    return found


def _theory_start(rule: Model, values: Mapping[str, float], start: Any) -> str | float:
    """The simulation's start as a theory takes it, to which "random" means a small push towards order."""
    shares = rule.shares({name: values[dimension(rule, name)] for name in rule.parameter_names})
    spins = np.array([kind.fixed_spin or 0 for kind in rule.kinds.values()])
    held, free = float(shares @ spins), float(shares[spins == 0].sum())
    if isinstance(start, str):
        return held if start == "random" else start
    mean = np.mean(list(start.values()) if isinstance(start, Mapping) else np.asarray(start))
    return float(np.clip(mean, held - free, held + free))


def _quantities(data: xr.Dataset) -> list[str]:
    parts = [f"m_{name}" for name in part_names(data.attrs)]
    return [name for name in ("m", "active", "polarization") if name in data] + parts


class Evolution(SingleRun):
    """Means over samples in time, with the theories' trajectories beside them.

    Attributes
    ----------
    data : xarray.Dataset
        That of `montecarlo.evolve`, with each theory's m under its name, such as `shpa`, and its other
        quantities under such as `shpa_active`.
    rows : list of dict
        The same values, one point and time at a time.
    theories : list
        The theories, from the coarsest to the finest.
    seed : int
        The seed that repeats the simulation.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(100, k=6)
    >>> result = pairapprox.evolve(pairapprox.QVoter(2), graphs, 0.1, time=[0], start=1.0, theories="mfa")
    >>> result.data.m.item(), round(result.data.mfa.item(), 6)
    (1.0, 1.0)
    """

    def __init__(
        self, rule: Model, ensemble: Any, data: xr.Dataset, theories: Sequence[Theory], curves: Curves
    ) -> None:
        super().__init__(rule, ensemble, data)
        self.theories, self._curves = list(theories), curves

    def _tables(self) -> list[Table]:
        zealots = [f"m_{name}" for name, kind in self._rule.kinds.items() if kind.fixed_spin is not None]
        tables: list[Table] = []
        for quantity in (name for name in _quantities(self.data) if name not in zealots):
            lines = [self._line(row, quantity) for row in self.rows]
            tables.append(Table.of(lines, "" if tables else self._settings(but="time")))
        return tables

    def _line(self, row: Row, quantity: str) -> Row:
        line = {self._label(name): row[name] for name in (*self._varying(but="time"), "time")}
        if quantity == "m":
            line["simulated |m|"] = estimate(row, "m_abs")
        line[f"simulated {quantity}"] = estimate(row, quantity)
        for name in (one.name for one in self.theories):
            line[name.upper()] = rounded(row[name if quantity == "m" else f"{name}_{quantity}"], ".4f")
        return line

    def _figure(self, shown: bool) -> "Figure":
        from pairapprox.plots.in_time import evolution_figure

        quantities = [name for name in _quantities(self.data) if name in ("m", "active", "polarization")]
        return evolution_figure(
            self._series(but="time"), self._curves, quantities, self._title("time"), shown
        )
