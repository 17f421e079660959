"""Which phase each cell of a panel is in, from a diagram's lines and its few places of known phase."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from pairapprox.plots.inputs import PhasesLike
from pairapprox.plots.view import Array, Mask, View

SPACING = 12  # of the cells that are asked for their phase, in points


def finest_glass(diagrams: Sequence[PhasesLike]) -> PhasesLike | None:
    """Return the diagram whose glass lines count. A theory of disorder alone counts even with none."""
    glassy = [
        one for one in diagrams if not one.describes_order or any(line.kind == "glass" for line in one.lines)
    ]
    return glassy[-1] if glassy else None


def phase_cells(view: View, chosen: Sequence[PhasesLike], glassy: PhasesLike | None) -> dict[str, Mask]:
    """Return the cells of each phase on which the `chosen` diagrams agree, with the glass of `glassy`."""
    maps = [_without_glass(view, diagram) for diagram in chosen]
    phases = {
        phase: np.logical_and.reduce([one[phase] for one in maps])
        for phase in maps[0]
        if all(phase in one for one in maps)
    }
    if glassy and not any(one.describes_order for one in chosen):  # they know no other phase
        phases = {"glass": np.logical_or(*_beyond_glass_lines(view, glassy))}
    elif glassy and "disordered" in phases:
        beyond, on_line = _beyond_glass_lines(view, glassy)
        phases["glass"] = phases["disordered"] & beyond | on_line  # a sliver has no cells but its line's
        phases["disordered"] &= ~phases["glass"]
    return {phase: cells for phase, cells in phases.items() if cells.any()}


def _places(view: View, diagram: PhasesLike, item: object) -> Array:
    return view.place(np.transpose([getattr(item, name) for name in diagram.axes]))


def _without_glass(view: View, diagram: PhasesLike) -> dict[str, Mask]:
    """A cell has the phase of a known place that it sees across no line, even of one outside the panel."""
    paths = [_places(view, diagram, line) for line in diagram.lines]
    if not paths or not diagram.regions:
        return {}
    areas, _ = ndimage.label(~view.raster(paths))
    asked = _samples(areas)
    starts, ends = (np.vstack([path[part] for path in paths]) for part in (slice(-1), slice(1, None)))
    sees: dict[str, Mask] = {}
    for region in diagram.regions:
        phase = "disordered" if region.phase == "glass" else region.phase
        # A known place is often on the frame, where lines end; so it is moved a little way in.
        known = _places(view, diagram, region)[0]
        known += 1e-3 * np.sign(view.size / 2 - known)
        sees[phase] = sees.get(phase, False) | _in_sight(known, asked + 0.5, starts, ends)
    sure = np.sum(list(sees.values()), axis=0) == 1
    owners = {phase: np.unique(areas[tuple(asked[seen].T)]) for phase, seen in sees.items()}
    disputed = np.flatnonzero(np.bincount(np.concatenate(list(owners.values()))) > 1)
    phases = {}
    for phase, seen in sees.items():
        phases[phase] = np.isin(areas, np.setdiff1d(owners[phase], disputed))
        # Where a line was cut short, two phases share an area; there only the cells that were asked count.
        for cell in (one for one in asked[seen & sure] if areas[tuple(one)] in disputed):
            near = np.zeros(view.shape, bool)
            view.fill(near, cell, SPACING // 2)
            phases[phase] |= near & (areas == areas[tuple(cell)])
    return phases


def _samples(areas: Array) -> Array:
    """Cells on a coarse grid, and one in each numbered area that the grid misses."""
    grid = np.indices(areas.shape)[:, SPACING // 2 :: SPACING, SPACING // 2 :: SPACING].reshape(2, -1).T
    samples = [grid[areas[tuple(grid.T)] > 0]]
    for missed in np.setdiff1d(range(1, int(areas.max()) + 1), areas[tuple(grid.T)]):
        cells = np.argwhere(areas == missed)
        samples.append(cells[len(cells) // 2])
    return np.vstack(samples)


def _in_sight(origin: Array, places: Array, starts: Array, ends: Array) -> Mask:
    """Whether the straight way from the origin to each place crosses none of the segments."""
    places, starts, ends = places - origin, starts - origin, ends - origin

    def turn(these: Array, those: Array) -> Array:
        return np.outer(these[:, 0], those[:, 1]) - np.outer(these[:, 1], those[:, 0])

    to_start, to_end = turn(places, starts), turn(places, ends)
    own = starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0]
    between = (to_start > 0) != (to_end > 0)
    # A ray that passes between a segment's ends meets it at own / (to_end − to_start) of the way.
    return ~(between & (abs(to_end - to_start) > abs(own)) & ((to_end - to_start) * own > 0)).any(axis=1)


def _beyond_glass_lines(view: View, diagram: PhasesLike) -> tuple[Mask, Mask]:
    """The cells on the glassy side of the level glass lines, and those on the lines themselves."""
    lines = [line for line in diagram.lines if line.kind == "glass"]
    regions = [region for region in diagram.regions if region.phase == "glass"]
    across = diagram.axes.index("r") if lines else 0
    cells, beyond = np.indices(view.shape) + 0.5, np.zeros(view.shape, bool)
    paths = [_places(view, diagram, line) for line in lines]
    for path, region in zip(paths, regions, strict=False):
        level, inside = path[0, 1 - across], _places(view, diagram, region)[0, 1 - across]
        spanned = (path[:, across].min() < cells[across]) & (cells[across] < path[:, across].max())
        beyond |= spanned & ((cells[1 - across] - level) * (inside - level) > 0)
    return beyond, view.raster(paths)
