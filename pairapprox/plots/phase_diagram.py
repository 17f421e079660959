"""Transition lines in the plane of two parameters, with their special points and the names of the phases."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from montecarlo.errors import InputError
from pairapprox.plots.inputs import Limits, PhasesLike, Row
from pairapprox.plots.labels import listed, symbol, theory_label
from pairapprox.plots.legend import add_key, add_note, add_theory_key, draw_legend, shared_title
from pairapprox.plots.markers import SPECIAL_POINTS, draw_simulated_point, draw_special_point, special_look
from pairapprox.plots.phase_map import finest_glass
from pairapprox.plots.phase_names import name_phases
from pairapprox.plots.style import axes_or_new, finish, theory_color, theory_look
from pairapprox.plots.view import Array

LINE_STYLES: dict[str, Any] = {
    "continuous": "-",
    "disorder unstable": "--",
    "no continuous onset": "--",
    "fold": "-.",
    "transcritical": (0, (7, 1.2)),
    "hopf": (0, (4, 1.2, 1, 1.2, 1, 1.2)),
    "glass": ":",
}
OTHER_LINE = (0, (1, 3))
SUBDIVISION = 12  # of each step of a line on logarithmic axes
MARGINS = 1.1, 1.15  # by which the two axes reach beyond the lines
DECADES = 3, 8  # the fewest and the most on a logarithmic axis that starts at 0
SIMULATED_MARKERS = {
    "continuous": ("o", "simulation, continuous"),
    "lower": ("v", "simulation, disorder lost"),
    "upper": ("^", "simulation, order lost"),
}


def plot_phase_diagrams(
    diagrams: Sequence[PhasesLike],
    ax: Axes | None = None,
    simulated: Sequence[Row] = (),
    unreliable: Collection[str] = (),
    log: bool = False,
    cut: float | None = None,
) -> Axes:
    """Draw diagrams of one plane, from the coarsest theory to the finest, and `simulated` transitions.

    The phases are named after the last theory that is not `unreliable`; if there is none among several, only
    where all agree. With `log`, the axis of the noise is logarithmic, or else the vertical one. A thin line
    marks the value `cut` of the first axis.
    """
    first = diagrams[0]
    logarithmic = logarithmic_axis(first.axes, first.limits) if log else None
    ax, glassy = axes_or_new(ax), finest_glass(diagrams)
    shown = [[point[name] for name in first.axes] for point in simulated] + [[cut or 0, 0]]
    if ax.lines:  # what was drawn before stays in sight
        shown.append([ax.get_xlim()[1] / MARGINS[0], ax.get_ylim()[1] / MARGINS[1]])
    for axis, name, least in zip("xy", first.axes, np.max(shown, axis=0), strict=True):
        limits = _limits(diagrams, name, least)
        if name == logarithmic:
            ax.set(**{f"{axis}scale": "log"})
        if getattr(ax, f"get_{axis}scale")() == "log":
            limits = _logarithmic_limits(diagrams, name, limits)
        ax.set(**{f"{axis}lim": limits, f"{axis}label": symbol(name, first.noise)})
    _draw_lines(ax, diagrams, glassy)
    _draw_points(ax, diagrams, glassy)
    plot_simulated_transitions(ax, simulated, first.axes)
    if cut is not None:
        ax.axvline(cut, color="0.75", lw=0.8, zorder=0)
    finish(ax, title=shared_title(ax, first.model, listed(first.fixed, first.noise)))

    ordering = [one for one in diagrams if one.describes_order] or diagrams  # which can name all phases
    trusted = [one for one in ordering if one.theory not in unreliable or len(diagrams) == 1]
    if len(diagrams) > 1 and trusted:
        add_note(ax, f"phases after the {theory_label(trusted[-1].theory)}")
    elif len(diagrams) > 1:
        add_note(ax, "no theory is reliable")
        add_note(ax, "phases where all agree")
    draw_legend(ax)
    name_phases(ax, trusted[-1:] or ordering, glassy)
    return ax


def logarithmic_axis(axes: Sequence[str], limits: Mapping[str, Limits | None] | None) -> str:
    """Return the parameter that `log` puts on a logarithmic axis, or refuse one that can be negative."""
    name = "p" if "p" in axes else axes[1]
    if (low := ((limits or {}).get(name) or (0, 1))[0]) < 0:
        raise InputError(f"the axis of {name} starts at {low:g}, so it cannot be logarithmic", "log")
    return name


def _draw_lines(ax: Axes, diagrams: Sequence[PhasesLike], glassy: PhasesLike | None) -> None:
    first, styles = diagrams[0], []
    has_groups = not {"mixing", "r_between"}.isdisjoint([*first.axes, *first.fixed])
    for diagram in diagrams:
        lines = [line for line in diagram.lines if line.kind != "glass" or diagram is glassy]
        for line in lines:
            for style, part in _stretches(line, has_groups):
                x, y = _rounded(ax, np.transpose([getattr(line, name)[part] for name in diagram.axes])).T
                ax.plot(x, y, ls=LINE_STYLES.get(style, OTHER_LINE), **theory_look(diagram.theory))
                styles.append(style)
        if lines:
            add_theory_key(ax, diagram.theory)
        elif not diagram.lines:
            add_note(
                ax,
                f"{theory_label(diagram.theory)}: {'no line found' if diagram.doubts else 'no transition'}",
            )
    for style in _in_order(styles, LINE_STYLES):
        is_rough = style == "glass" and glassy is not None and glassy.rough_glass
        add_key(ax, "glass (rough)" if is_rough else style, ls=LINE_STYLES.get(style, OTHER_LINE))
    if glassy:
        _draw_bands(ax, glassy)


def _draw_points(ax: Axes, diagrams: Sequence[PhasesLike], glassy: PhasesLike | None) -> None:
    kinds = []
    for diagram in diagrams:
        for point in diagram.points:
            x, y = (getattr(point, name) for name in diagram.axes)
            in_sight = ax.bbox.padded(1).contains(*ax.transData.transform((x, y)))  # the frame included
            if in_sight and (point.kind != "multicritical" or diagram is glassy):
                draw_special_point(ax, point.kind, x, y, theory_color(diagram.theory))
                kinds.append(point.kind)
    for kind in _in_order(kinds, SPECIAL_POINTS):
        add_key(ax, kind, **special_look(kind))


def _rounded(ax: Axes, vertices: Array) -> Array:
    """The vertices are dense enough for linear axes. On logarithmic ones, a monotone cubic joins them."""
    if "log" not in (ax.get_xscale(), ax.get_yscale()) or len(vertices) < 2:
        return vertices
    from scipy.interpolate import PchipInterpolator

    steps = np.diff(vertices, axis=0) / (np.ptp(vertices, axis=0) + 1e-300)
    along = np.append(0, (np.hypot(*steps.T) + 1e-9).cumsum())
    places = np.interp(np.arange(SUBDIVISION * len(steps) + 1) / SUBDIVISION, range(len(along)), along)
    return np.vstack([PchipInterpolator(along, vertices)(places[:-1]), vertices[-1]])


def _draw_bands(ax: Axes, diagram: PhasesLike) -> None:
    """Shade from each glass line to its upper estimate."""
    fill: Any = ax.fill_between if diagram.axes[0] == "r" else ax.fill_betweenx
    look: dict[str, Any] = {"color": theory_color(diagram.theory), "alpha": 0.2}
    for line in diagram.lines:
        if hasattr(line, "p_upper") and (line.p_upper > line.p).any():
            fill(line.r, line.p, line.p_upper, lw=0, **look)
            add_key(ax, "glass, upper estimate", lw=6, solid_capstyle="butt", **look)


def _in_order(found: Collection[str], known: Collection[str]) -> list[str]:
    return [name for name in dict.fromkeys([*known, *found]) if name in found]


def _limits(diagrams: Sequence[PhasesLike], name: str, least: float) -> Limits:
    """The range that was asked for; for r and the noise, by default as much as the lines need."""
    first, lines = diagrams[0], [line for diagram in diagrams for line in diagram.lines]
    if name not in ("p", "r") or (first.limits and name in first.limits):
        return (first.limits or {}).get(name) or (0.0, 1.0)
    if not lines:
        return 0.0, max(1.0, least)
    if name == "r":  # a level line spans every r
        other = next(axis for axis in first.axes if axis != "r")
        ends = [getattr(line, name).max() for line in lines if np.ptp(getattr(line, other)) > 0]
        last = max([least, *ends])
        if 0 < last < 0.15:  # up to r = 1/2, these lines would be squeezed into a corner
            return 0.0, 2 * last
        return 0.0, min(max(MARGINS[0] * last, 0.5), 1.0)
    top = MARGINS[1] * max([least, *(getattr(line, name).max() for line in lines)]) or 1.0
    return 0.0, top if first.noise == "T" else min(top, 1.0)


def _logarithmic_limits(diagrams: Sequence[PhasesLike], name: str, limits: Limits) -> Limits:
    """A range that starts at 0 starts a decade under the lowest special point instead, within `DECADES`."""
    low, high = limits
    if not (diagrams[0].limits or {}).get(name):
        high = 2 * high if diagrams[0].noise == "T" or name not in ("p", "r") else min(2 * high, 1.0)
    highest, lowest = (high / 10**count for count in DECADES)
    places = [getattr(point, name) / 10 for one in diagrams for point in one.points]
    return low or min([highest, *(place for place in places if place > lowest)]), high


def _stretches(line: Any, has_groups: bool) -> list[tuple[str, slice]]:
    """The parts of a line that are drawn in one style. With groups, ordered states have pitchforks too."""
    if line.kind != "pitchfork" or len(line.continuous) < 2:
        return [(line.kind, slice(None))]
    solid = line.continuous[:-1] & line.continuous[1:]
    dashed = "no continuous onset" if has_groups else "disorder unstable"
    cuts = [0, *(np.flatnonzero(np.diff(solid)) + 1), len(solid)]
    return [
        ("continuous" if solid[first] else dashed, slice(first, last + 1))
        for first, last in itertools.pairwise(cuts)
    ]


def plot_simulated_transitions(ax: Axes, points: Sequence[Row], axes: tuple[str, str]) -> None:
    """Draw points with a `kind` and an error along the second axis; hollow unless `equilibrated`."""
    look: dict[str, Any] = {"color": "0", "ls": "", "ms": 5, "mew": 0.7}
    for kind, (marker, label) in SIMULATED_MARKERS.items():
        for point in (point for point in points if point["kind"] == kind):
            x, y, error = (point[name] for name in (*axes, f"{axes[1]}_err"))
            face = "0" if point["equilibrated"] else "white"
            draw_simulated_point(ax, x, y, error, marker=marker, mfc=face, zorder=4, **look)
            add_key(ax, label, marker=marker, **look)
    if hollow := [point for point in points if not point["equilibrated"]]:
        add_key(ax, "not equilibrated", marker=SIMULATED_MARKERS[hollow[0]["kind"]][0], mfc="white", **look)
