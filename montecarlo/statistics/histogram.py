"""The distribution of m: the probability of each bin, and the density.

With N nodes m takes only N + 1 values, so bins hold unequal numbers of them, or none, and the probabilities
form a comb. For the density each value's probability is spread evenly over the 2/N around it.
"""

import bisect
import functools

import numpy as np
import xarray as xr

from montecarlo.statistics.jackknife import Array
from montecarlo.statistics.layout import BIN_CENTRES, BINS
from montecarlo.statistics.rare_events import sample_mean


@functools.lru_cache(256)
def _cell_edges(nodes: int) -> Array:
    """The edges in m of the stretch that the values in each bin stand for. An empty bin's edges coincide."""

    def bin_of(up: int) -> int:
        offset = int(abs(2 * up - nodes) / nodes * (BINS // 2) + 0.5)
        return BINS // 2 + (offset if 2 * up > nodes else -offset)

    first = np.array([bisect.bisect_left(range(nodes + 1), i, key=bin_of) for i in range(BINS + 1)])
    return (2 * first - 1 - nodes) / nodes


def density_of(probabilities: Array, nodes: int) -> Array:
    """Return the mean density of m in each bin. The two outer bins end at ±(1 + 1/nodes)."""
    cells = _cell_edges(nodes)
    edges = np.concatenate([cells[:1], (BIN_CENTRES[1:] + BIN_CENTRES[:-1]) / 2, cells[-1:]])
    below = np.interp(edges, cells, np.concatenate([[0], np.cumsum(probabilities)]))
    return np.maximum(np.diff(below), 0) / np.diff(edges)


def pooled(data: xr.Dataset, by_bundle: Array, visit: Array | float = 0.0) -> tuple[Array, Array]:
    """Return the mean over samples, and its error, of an array (…, bundle, bin).

    `visit` is what one visit to an empty bin would add to a sample's value there.
    """
    lanes = data.bundle_lanes.values.astype(float)
    # Bin by bin: the histograms are most of the results, and the jackknife makes several copies.
    bins = [sample_mean(lanes * one, lanes, visit) for one in np.moveaxis(by_bundle, -1, 0)]
    value, error = np.stack(bins, -1)
    return value, error


def pooled_density(data: xr.Dataset, visit: Array) -> tuple[Array, Array]:
    """Return the density and its error. A `visit` to a bin lasts this share of a sample's window."""
    histograms, nodes = data.bundle_histogram.values, data.bundle_nodes.values
    densities = np.full(histograms.shape, np.nan)
    for bundle in map(tuple, np.argwhere(data.bundle_lanes.values > 0)):
        densities[bundle] = density_of(histograms[bundle], int(nodes[bundle]))
    return pooled(data, densities, visit / (BIN_CENTRES[1] - BIN_CENTRES[0]))
