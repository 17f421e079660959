"""Which samples are still on the branch that they started on, and whether a point mixes two branches.

A point is a mixture if the distribution of its order parameter has two narrow peaks with next to nothing
between them, and its samples do not pass from one to the other many times. A critical distribution or the
scatter between graphs has no such valley, and a system that hops often has both peaks in each sample.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from montecarlo.statistics.columns import Estimate
from montecarlo.statistics.histogram import pooled
from montecarlo.statistics.history import origins
from montecarlo.statistics.jackknife import Array, ordered_sum
from montecarlo.statistics.layout import BIN_CENTRES, BINS
from montecarlo.statistics.points import is_symmetric
from montecarlo.statistics.rare_events import sample_mean

SMALLEST_GAP = 0.1  # between the peaks, in m
FINITE_SIZE_GAP = 3.0  # the same in units of 1/√N: the ground states of small graphs differ by a few spins
WIDTHS_APART, CHANCE_WIDTHS = 6.0, 40.0
VALLEY_WEIGHT = 0.25  # of the middle third of the gap, relative to the smaller peak
# The share of the variance that lies between samples is about 2τ/sweeps: ¼ for the shortest window allowed.
FROZEN_VARIANCE = 0.25
FEW_HOPS = 8
ARRIVING_VARIANCE, LEAST_WIDTHS = 4.0, 60.0
FEWEST_BUNDLES = 4  # in a group that gets an error bar: two samples may agree by chance
ROUNDING = 1e-12  # of the variance of a sample that does not move
# ⟨|m|⟩²/⟨m²⟩ is 2/π in disorder, 0.71 at a mean-field critical point, and 1 in order.
DISORDERED_BELOW, ORDERED_ABOVE = 0.68, 0.9


@dataclass(frozen=True)
class BranchMasks:
    """Masks over the samples. One that changed branch while it was measured is in neither group."""

    stayed: NDArray[np.bool_]
    escaped: NDArray[np.bool_]
    mixed: bool


def two_peaks(values: Array, weights: Array, nodes: float) -> tuple[float, float] | None:
    """Return the centres of two well separated peaks of a histogram with ascending `values`, or None."""
    values, weights = values[weights > 0], weights[weights > 0] / weights.sum()
    if len(values) < 2:
        return None
    # Each array has one entry for each place at which the histogram can be cut.
    below, above = np.cumsum(weights)[:-1], np.cumsum(weights[::-1])[-2::-1]
    low, high = np.cumsum(weights * values)[:-1] / below, np.cumsum((weights * values)[::-1])[-2::-1] / above
    gap = high - low
    between = below * above * gap**2
    within = np.sum(weights * (values - np.sum(weights * values)) ** 2) - between
    valley = np.sum(weights * (np.abs(values - (low + high)[:, None] / 2) < gap[:, None] / 6), axis=1)
    apart = (
        (gap > max(SMALLEST_GAP, FINITE_SIZE_GAP / np.sqrt(nodes)))
        & (gap**2 > WIDTHS_APART**2 * within)
        & (valley < VALLEY_WEIGHT * np.minimum(below, above))
    )
    if not apart.any():
        return None
    best = np.argmax(np.where(apart, between, -1))
    return float(low[best]), float(high[best])


def split_mixture(
    means: Array, squares: Array, peaks: tuple[float, float], origin: float
) -> BranchMasks | None:
    """Return the groups of a mixture, or None if the samples hop often enough between the `peaks`.

    `means` and `squares` are each sample's time averages. The samples that stayed are those at the peak
    nearer to `origin`, or the majority if that is NaN.
    """
    low, high = peaks
    time_high = np.clip((means - low) / (high - low), 0, 1)
    steady = squares - means**2 < ((high - low) / WIDTHS_APART) ** 2
    upper, lower = steady & (time_high > 0.5), steady & (time_high <= 0.5)
    hopping = int(np.sum(~steady))
    if not hopping and not (upper.any() and lower.any()):
        return None  # the second peak holds only brief excursions
    # A few samples from one broad distribution may fall into two clusters by chance, but hardly tight ones.
    scatter = sum(means[group].var() * group.sum() for group in (upper, lower) if group.any()) / len(means)
    if high - low < (WIDTHS_APART + CHANCE_WIDTHS / len(means)) * np.sqrt(scatter):
        return None
    share = time_high.mean()
    frozen = time_high.var() > FROZEN_VARIANCE * share * (1 - share)
    if not frozen and not (0 < hopping < min(FEW_HOPS, len(means) / 2)):
        return None
    started_high = share > 0.5 if np.isnan(origin) else origin > (low + high) / 2
    stayed, escaped = (upper, lower) if started_high else (lower, upper)
    if escaped.any():  # one that varies far more than its fellows was still arriving
        variances = squares - means**2
        usual = max(np.median(variances[escaped]), ((high - low) / LEAST_WIDTHS) ** 2)
        escaped = escaped & (variances < ARRIVING_VARIANCE * usual)
    return BranchMasks(stayed, escaped, True)


def mixture(
    histogram: Array, means: Array, squares: Array, nodes: float, signed: bool, origin: float = np.nan
) -> BranchMasks | None:
    """Return the groups of a point that is a mixture, from its histogram and its samples' time averages."""
    values, weights = BIN_CENTRES, histogram
    if not signed:
        values = values[BINS // 2 :]
        weights = np.asarray(np.bincount(np.abs(np.arange(BINS) - BINS // 2), weights), float)
    peaks = two_peaks(values, weights, nodes)
    return split_mixture(means, squares, peaks, origin) if peaks else None


def one_group(means: Array, squares: Array, origin: float) -> BranchMasks:
    """Return the groups of samples on one branch: escaped if order came or went since `origin`."""
    sharpness = means.mean() ** 2 / max(squares.mean(), 1e-300)
    if origin < SMALLEST_GAP:
        escaped = sharpness > ORDERED_ABOVE and means.mean() > origin + SMALLEST_GAP
    else:
        escaped = sharpness < DISORDERED_BELOW and means.mean() < origin / 2
    return BranchMasks(np.full(len(means), not escaped), np.full(len(means), escaped), False)


class _OrderParameter:
    """|m|, the signed m of a model without the symmetry, or the polarization, at all points of a dataset."""

    def __init__(self, data: xr.Dataset, name: str, found: dict[str, tuple[Array, Array]]) -> None:
        self.signed = name == "m" and not is_symmetric(data)
        self.means = data["sample_m" if self.signed else f"sample_{name}_abs"].values
        self.squares, self.nodes = data[f"sample_{name}2"].values, data.bundle_nodes.values.max(axis=-1)
        self.histogram = (
            found["histogram"] if name == "m" else pooled(data, data[f"bundle_histogram_{name}"].values)
        )[0]
        self.origin = origins(data, name, found["m_abs" if name == "m" and not self.signed else name][0])

    def samples(self, point: tuple[int, ...]) -> tuple[Array, Array]:
        there = np.isfinite(self.means[point])
        return self.means[point][there], self.squares[point][there]

    def mixture(self, point: tuple[int, ...]) -> BranchMasks | None:
        nodes, origin = self.nodes[point], self.origin[point]
        return mixture(self.histogram[point], *self.samples(point), nodes, self.signed, origin)


def by_branch(
    data: xr.Dataset, found: dict[str, tuple[Array, Array]]
) -> tuple[NDArray[np.bool_], list[Estimate]]:
    """Return which points are mixtures, and the estimates `escaped`, `stayed_m` and `escaped_m`."""
    m, *others = (_OrderParameter(data, name, found) for name in ("m", "polarization") if name in found)
    lanes, absorbed = data.bundle_lanes.values, found["absorbed"][0]
    mixed, known = np.zeros(lanes.shape[:-1], bool), np.zeros(lanes.shape, bool)
    stayed, escaped = np.zeros(m.means.shape, bool), np.zeros(m.means.shape, bool)
    for point in map(tuple, np.argwhere(lanes.any(axis=-1))):
        means, squares = m.samples(point)
        groups = next(filter(None, (one.mixture(point) for one in (m, *others))), None)
        if groups is None and 0 < absorbed[point] < 1:  # however close the survivors are to the others
            still = squares - means**2 < ROUNDING
            groups = BranchMasks(~still, still, True)
        if groups is None and not m.signed:  # without the symmetry no branch is singled out as disorder
            groups = one_group(means, squares, m.origin[point])
        if groups is not None:
            there = np.isfinite(m.means[point])
            stayed[point][there], escaped[point][there] = groups.stayed, groups.escaped
            mixed[point], known[point] = groups.mixed, lanes[point] > 0
    count = lanes.astype(float)
    left = np.where(known, count - stayed.sum(axis=-1), np.nan)
    estimates = [("escaped", sample_mean(left, count, 1.0))]
    # A group without any scatter is absorbed, if any sample is.
    flip = np.where(absorbed > 0, 0.0, 2 / np.maximum(m.nodes, 1))
    for name, members in (("stayed_m", stayed), ("escaped_m", escaped)):
        sums, sizes = ordered_sum(np.where(members, m.means, 0)), members.sum(axis=-1).astype(float)
        mean, error = sample_mean(sums, sizes, flip)
        estimates.append((name, (mean, np.where((sizes > 0).sum(axis=-1) < FEWEST_BUNDLES, np.nan, error))))
    return mixed, estimates
