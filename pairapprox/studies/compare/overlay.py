"""Several models in one figure: each call adds one model's curves and simulated points, in one colour."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from montecarlo.errors import InputError
from montecarlo.statistics import measurement, point_dims, rows
from pairapprox.results import BifurcationDiagram
from pairapprox.studies.shared.cells import Row
from pairapprox.studies.shared.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

START_MARKERS = {"random": "v", "down": "v", "polarized": "s"}  # any other start has a circle
SERIES = "overlay"  # marks one artist of each call, so that the next call takes the next colour


def overlay(
    ax: "Axes", *results: Any, quantity: str | None = None, label: str | None = None, color: Any = None
) -> "Axes":
    """Add the curves and the simulated points of one model to a figure, in one colour.

    Stable branches are solid, unstable ones dashed and undecided ones dotted. Points have one-sigma error
    bars, and are hollow if they are not equilibrated. Those from a random or a down start are triangles, and
    from a polarized one squares. Where the samples are on two branches, the two groups are drawn in place of
    their mean.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    *results
        A theory's `bifurcation_diagram` or `trajectory`, and what `simulate`, `validate`, `evolve` or
        `passage` return, with several values of one parameter or of the time. Of these four the simulated
        points are drawn, and of `passage` also the exact values where they are known.
    quantity : str, optional
        Such as "polarization", "m_voter" or "time". By default m, or the exit probability of a `passage`.
        For m, a stationary simulation of a symmetric model gives ⟨|m|⟩.
    label : str, optional
        The entry in the legend.
    color : color, optional
        By default the next of a palette of seven.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import montecarlo, pairapprox
    >>> figure, ax = plt.subplots()
    >>> for q in (2, 3):
    ...     theory, graphs = pairapprox.SHPA(pairapprox.QVoter(q), k=10), montecarlo.RandomRegular(100, k=10)
    ...     data = pairapprox.simulate(theory.rule, graphs, [0.05, 0.1], start="ordered", seed=1)
    ...     ax = overlay(ax, theory.bifurcation_diagram(), data, label=f"q = {q}")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['q = 2', 'q = 3']
    """
    from matplotlib.axes import Axes

    from pairapprox.plots.labels import symbol
    from pairapprox.plots.style import PALETTE, finish

    if not isinstance(ax, Axes):
        raise InputError("give the Matplotlib axes first, and then the results", "ax")
    if not results:
        raise InputError("give a result to draw", "results")
    series = [_series(result, quantity) for result in results]
    if len(names := {one.along for one in series}) > 1:
        raise InputError(f"the results go along different parameters: {', '.join(sorted(names))}", "results")
    if color is None:
        color = PALETTE[sum(line.get_gid() == SERIES for line in ax.lines) % len(PALETTE)]
    for one in series:
        one.draw(ax, color)
    marker = "o" if any(isinstance(one, _SimulatedPoints) for one in series) else ""
    style = "-" if any(one.curves for one in series) else ""
    ax.plot([], [], color=color, marker=marker, ls=style, ms=4, label=label, gid=SERIES)
    if label:
        ax.legend(frameon=False, fontsize=9)
    first = series[0]
    xlabel = {"start": "$m$ at the start", "time": "time in sweeps", "n": "$N$"}.get(first.along)
    ylabel = {"exit_probability": "exit probability", "time": "mean time in sweeps"}.get(first.quantity)
    return finish(
        ax,
        xlabel=ax.get_xlabel() or xlabel or symbol(first.along, first.noise),
        ylabel=ax.get_ylabel() or ylabel or symbol(first.quantity),
    )


class _Curves:
    """Lines along one parameter, each with its places, its values and whether it is stable."""

    def __init__(
        self, along: str, quantity: str, noise: Any, curves: Sequence[tuple[Any, Any, bool | None]]
    ) -> None:
        self.along, self.quantity, self.noise, self.curves = along, quantity, noise, curves

    def draw(self, ax: "Axes", color: Any) -> None:
        from pairapprox.plots.branches import STYLES

        for places, values, stable in self.curves:
            ax.plot(places, values, STYLES[stable][1], color=color, lw=1.4 if stable else 1.0)


class _SimulatedPoints(_Curves):
    """Simulated rows, and the line through their exact values if they are those of a passage."""

    def __init__(self, data: xr.Dataset, found: list[Row], quantity: str | None) -> None:
        kind, self.rows = measurement(data.attrs), found
        quantity = quantity or ("exit_probability" if kind == "passage" else "m")
        folded = quantity == "m" and kind == "stationary" and data.attrs.get("symmetric", 1)
        self.column, self.start = "m_abs" if folded else quantity, str(data.attrs.get("start"))
        _check_quantity(
            self.column, [name.removesuffix("_err") for name in found[0] if name.endswith("_err")]
        )
        along = _along(data)
        exact = sorted((row[along], row.get(f"exact_{quantity}", np.nan)) for row in found)
        known = kind == "passage" and f"exact_{quantity}" in found[0]
        places, values = np.transpose(exact)
        super().__init__(along, quantity, data.attrs.get("noise"), [(places, values, True)] if known else [])

    def draw(self, ax: "Axes", color: Any) -> None:
        super().draw(ax, color)
        for row in self.rows:
            split = row.get("mixed") and self.quantity == "m"
            for name in ("stayed_m", "escaped_m") if split else (self.column,):
                ax.errorbar(
                    row[self.along],
                    row[name],
                    row[f"{name}_err"],
                    marker=START_MARKERS.get(row.get("start", self.start), "o"),
                    color=color,
                    mfc=color if row.get("equilibrated", True) else "white",
                    ms=4,
                    elinewidth=0.8,
                    zorder=3,
                )


def _series(result: Any, quantity: str | None) -> _Curves:
    name = quantity or "m"
    if isinstance(result, BifurcationDiagram):
        for segment in result.segments:
            _check_quantity(name, ["m", *(one for one in segment.values if one != result.parameter)])
        return _Curves(result.parameter, name, result.noise, _branches(result, name))
    if isinstance(result, xr.Dataset) and "theory" in result.attrs:
        _check_quantity(name, [str(one) for one in result.data_vars if result[one].dims == ("time",)])
        return _Curves("time", name, None, [(result.time.values, result[name].values, True)])
    if isinstance(result, Study):
        return _SimulatedPoints(result.data, result.rows, quantity)
    if isinstance(result, xr.Dataset) and "rule" in result.attrs:
        dims = point_dims(result)  # `sel` and `squeeze` leave some of them as plain coordinates
        result = result.expand_dims([name for name in dims if name not in result.dims]).transpose(*dims, ...)
        return _SimulatedPoints(result, rows(result), quantity)
    raise InputError(
        f"cannot draw a {type(result).__name__}; give a bifurcation diagram, a trajectory or a simulation",
        "results",
    )


def _branches(diagram: BifurcationDiagram, quantity: str) -> list[tuple[Any, Any, bool | None]]:
    """The segments. A temperature has no upper end, so they stop at twice that of the highest transition."""
    endless = diagram.limits is None and diagram.noise == "T"
    highest = 2 * max((one.p for one in diagram.transitions), default=1.0) if endless else np.inf
    found = []
    for segment in diagram.segments:
        places, values = getattr(segment, diagram.parameter), getattr(segment, quantity)
        if (beyond := places > highest).any() and not beyond.all():
            order = np.argsort(places)
            values = np.where(beyond, np.interp(highest, places[order], values[order]), values)
        found.append((np.minimum(places, highest), values, segment.stable))
    return found


def _along(data: xr.Dataset) -> str:
    """The one dimension with several values. The starts of `validate` differ by their markers instead."""
    is_stationary = measurement(data.attrs) == "stationary"
    estimate = data["m_abs" if "m_abs" in data else "exit_probability"]
    dims = [str(name) for name in estimate.dims if not (name == "start" and is_stationary)]
    several = [name for name in dims if data.sizes[name] > 1]
    if len(several) != 1:
        found = f"of {' and '.join(several)}; select one, as in sel({several[0]}=…)" if several else "of none"
        raise InputError(
            f"a curve needs several values of one parameter, but this has them {found}", "results"
        )
    return several[0]


def _check_quantity(name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise InputError(f"this result has no {name}; choose from {', '.join(known)}", "quantity")
