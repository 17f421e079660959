"""Figures of simulated results."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from montecarlo.errors import InputError
from montecarlo.search import Analysis, Entry
from montecarlo.statistics import BIN_CENTRES, FROM_ORDER, SizeCurve, curves, density, named, observables
from pairapprox.plots.labels import symbol, values_title
from pairapprox.plots.legend import draw_legend
from pairapprox.plots.style import MARKERS, PALETTE, finish, panel_grid
from pairapprox.plots.titles import stored_title

Panel = Callable[[Axes], object]
COLUMNS = 3
MOST_IN_DETAIL = 4  # values of r and the other parameters
MOST_LEGEND_ENTRIES = 12
LABELS = {
    "m": r"$\langle m \rangle$",
    "variance": r"$N\, \mathrm{var}(m)$",
    "polarization": "polarization",
    "m_abs": r"$M = \langle |m| \rangle$",
    "binder": r"Binder cumulant of $m$",
    "susceptibility": r"$\chi = N(\langle m^2 \rangle - \langle |m| \rangle^2)$",
    "overlap_abs": r"$Q = \langle |q| \rangle$",
    "binder_overlap": "Binder cumulant of the overlap",
    "susceptibility_overlap": r"$\chi_\mathrm{SG} = N \langle q^2 \rangle$",
}


def analysis_figure(analysis: Analysis) -> Figure:
    """Draw the curves and what was found in them for each r and so on; for many values, an overview."""
    vary = analysis.order[0]["parameter"] if analysis.order else None
    everything = [curve for data in analysis.datasets for curve in curves(data, vary)]
    if not everything:
        raise InputError("the model has no parameter along which to draw; write a .csv file", "output")
    noise = symbol(everything[0].parameter, analysis.datasets[0].attrs.get("noise"))
    places = sorted({tuple(_place(curve).items()) for curve in everything})
    panels: list[Panel] = []
    if len(places) > MOST_IN_DETAIL:
        across = next(name for name, value in places[-1] if value != dict(places[0])[name])
        panels.append(partial(_overview, everything, across, noise))
        if analysis.crossings:
            panels.append(partial(_critical_line, analysis.crossings, across, noise))
    else:
        for place in map(dict, places):
            panels += _panels([curve for curve in everything if _place(curve) == place], analysis, noise)
    model, abreast = stored_title(analysis.datasets[0].attrs), 2 if len(panels) == 4 else COLUMNS
    figure, axes = panel_grid(len(panels), subject=model, abreast=abreast, legends=False)
    for panel, ax in zip(panels, axes, strict=True):
        panel(ax)
        if 0 < len(ax.get_legend_handles_labels()[1]) <= MOST_LEGEND_ENTRIES:
            draw_legend(ax, beside=False)
    return figure


def _place(curve: SizeCurve) -> dict[str, float]:
    """The values of r and of the parameters that are constant along the curve."""
    return {"r": curve.r, **curve.fixed}


def _title(curve: SizeCurve) -> str:
    return values_title(_place(curve), curve.data.attrs.get("noise"))


def _mean(curve: SizeCurve) -> str:
    """The column that shows the order: signed for a model without the symmetry."""
    return "m_abs" if curve.data.attrs.get("symmetric", 1) else "m"


def _of(observable: str, crossings: list[Entry]) -> list[Entry]:
    return [entry for entry in crossings if entry["observable"] == observable]


def _panels(group: list[SizeCurve], analysis: Analysis, noise: str) -> list[Panel]:
    here = _place(group[0]).items()
    loops = [loop for loop in analysis.hysteresis if here <= loop.items()]
    crossings = [entry for entry in analysis.crossings if here <= entry.items()]
    panels: list[Panel] = []
    if _mean(group[0]) == "m":
        panels += [partial(_against_p, group, name, noise, [], loops) for name in ("m", "variance")]
        return [*panels, partial(_histograms, group, noise)]
    for name in observables(group[0].data):
        found = _of(name, crossings)
        panels.append(partial(_against_p, group, f"{name}_abs", noise, [], loops if name == "m" else []))
        panels.append(partial(_against_p, group, named("binder", name), noise, found, []))
        panels.append(partial(_against_p, group, named("susceptibility", name), noise, [], []))
        if name == "m":
            panels.append(partial(_histograms, group, noise))
        for entry in found[:1]:
            sizes = [curve for curve in group if curve.branch == entry["branch"]]
            if np.isfinite(entry["scaling"]["window_exponent"]):
                panels.append(partial(_collapse, sizes, entry, noise))
            panels.append(partial(_extrapolation, entry, _title(sizes[0]), noise))
    if "polarization" in group[0].data:
        found = _of("polarization", crossings)
        panels.append(partial(_against_p, group, "polarization", noise, found, []))
    return panels


def _draw(
    ax: Axes, group: list[SizeCurve], curve: SizeCurve, x: Any, name: str, factor: float = 1, **style: Any
) -> None:
    number = sorted({one.n for one in group}).index(curve.n)
    several = len({one.branch for one in group}) > 1
    y, error = curve.data[name].values * factor, curve.data[f"{name}_err"].values * factor
    style = {
        "color": PALETTE[number % len(PALETTE)],
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": "--" if several and not FROM_ORDER.get(curve.branch) else "-",
        "label": f"$N = {curve.n}$" + (f", {curve.branch}" if several else ""),
    } | style
    ax.errorbar(x, y, error, markersize=4.5, linewidth=1, **style)
    doubtful = ~curve.data.equilibrated.values
    ax.plot(x[doubtful], y[doubtful], style["marker"], color=style["color"], mfc="white", ms=4.5, zorder=3)


def _against_p(
    group: list[SizeCurve], name: str, noise: str, crossings: list[Entry], loops: list[Entry], ax: Axes
) -> None:
    for curve in group:
        _draw(ax, group, curve, curve.p, name)
    if not all(curve.data.equilibrated.all() for curve in group):
        ax.plot([], [], "o", color="grey", mfc="white", ms=4.5, label="not equilibrated")
    for entry in crossings[:1]:
        ax.axvspan(
            entry["p"] - entry["p_err"], entry["p"] + entry["p_err"], color="0.88", label="critical point"
        )
        ax.axvline(entry["p"], color="0.5", linewidth=0.8)
    for loop in loops[-1:]:
        lower, upper = np.where(np.isnan(ends := [loop["p_lower"], loop["p_upper"]]), ax.get_xlim(), ends)
        ax.axvspan(lower, upper, color="0.92", label=f"hysteresis, $N = {loop['n']}$")
    finish(ax, xlabel=noise, ylabel=LABELS[name], title=_title(group[0]))


def _histograms(group: list[SizeCurve], noise: str, ax: Axes) -> None:
    """At the largest size, around the peak of the susceptibility."""
    curve = max(group, key=lambda one: (one.n, float(one.data.susceptibility.max())))
    peak = int(np.argmax(curve.data.susceptibility.values))
    for color, i in zip(PALETTE, range(max(peak - 1, 0), min(peak + 2, len(curve.p))), strict=False):
        values = density(curve, i)[0]
        known = np.isfinite(values)
        ax.plot(BIN_CENTRES[known], values[known], color=color, label=f"{noise} = {curve.p[i]:.4g}")
    finish(ax, xlabel="$m$", ylabel="probability density", title=f"{_title(curve)}, $N = {curve.n}$")


def _power(exponent: float) -> str:
    return {0.5: "1/2", 0.333: "1/3", 0.667: "2/3"}.get(round(exponent, 3), f"{exponent:.3g}")


def _collapse(sizes: list[SizeCurve], entry: Entry, noise: str, ax: Axes) -> None:
    window, moment = entry["scaling"]["window_exponent"], entry["scaling"]["moment_exponent"]
    fit = entry["exponents"]
    for curve in sizes:
        x = (curve.p - (fit or entry)["p"]) * curve.n**window
        _draw(ax, sizes, curve, x, f"{entry['observable']}2", curve.n**moment, linestyle="none")
    p, order = noise.strip("$"), "m" if entry["observable"] == "m" else "q"
    labels = {
        "xlabel": rf"$({p} - {p}_c)\, N^{{{_power(window)}}}$",
        "ylabel": rf"$\langle {order}^2 \rangle\, N^{{{_power(moment)}}}$",
    }
    kind = "collapse with fitted exponents" if fit else "scaling collapse"
    finish(ax, **labels, yscale="log", title=f"{_title(sizes[0])}: {kind}")


def _extrapolation(entry: Entry, where: str, noise: str, ax: Axes) -> None:
    power = np.nan_to_num(entry["scaling"]["window_exponent"], nan=0.5)  # only spaces the points
    kinds = ("binder", "cumulants", "o", PALETTE[0]), ("moment", "scaled moments", "^", PALETTE[2])
    for quantity, name, marker, color in kinds:
        if pairs := [pair for pair in entry["pairs"] if pair["quantity"] == quantity]:
            x = [(pair["n"][0] * pair["n"][1]) ** -power for pair in pairs]
            values, errors = [pair["p"] for pair in pairs], [pair["p_err"] for pair in pairs]
            ax.errorbar(x, values, errors, fmt=marker, color=color, label=f"{name} of two sizes")
    ax.errorbar([0], [entry["p"]], [entry["p_err"]], fmt="s", color=PALETTE[1], label="infinite size")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=5)
    labels = {"xlabel": rf"$(N_1 N_2)^{{-{_power(power)}}}$", "ylabel": f"{noise} at the crossing"}
    finish(ax, **labels, title=f"{where}: drift with size ({entry['observable']})")


def _overview(everything: list[SizeCurve], across: str, noise: str, ax: Axes) -> None:
    largest = [curve for curve in everything if curve.n == max(one.n for one in everything)]
    values = [_place(curve)[across] for curve in everything]
    for curve in largest:
        color = colormaps["viridis"](0.9 * (_place(curve)[across] - min(values)) / np.ptp(values))
        _draw(ax, largest, curve, curve.p, _mean(curve), label=_title(curve), color=color)
    finish(ax, xlabel=noise, ylabel=LABELS[_mean(largest[0])], title=f"$N = {largest[0].n}$")


def _critical_line(crossings: list[Entry], across: str, noise: str, ax: Axes) -> None:
    for color, marker, name in zip(PALETTE, MARKERS, ("m", "overlap", "polarization"), strict=False):
        if points := [(entry[across], entry["p"], entry["p_err"]) for entry in _of(name, crossings)]:
            r, p, errors = np.transpose(points)
            ax.errorbar(r, p, errors, fmt=marker, color=color, label=f"from {name}")
    finish(ax, xlabel=symbol(across), ylabel=f"critical {noise}")
