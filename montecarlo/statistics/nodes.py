"""The estimates of `simulate_nodes`."""

import numpy as np
import xarray as xr

from montecarlo.statistics.autocorrelation import rough_time
from montecarlo.statistics.columns import bundle_mean, with_columns
from montecarlo.statistics.equilibration import drifts, too_short
from montecarlo.statistics.layout import SNAPSHOTS
from montecarlo.statistics.rare_events import sample_mean


def with_node_means(data: xr.Dataset) -> xr.Dataset:
    """Return the dataset with each node's mean spin, their mean, and the order along the mode in front."""
    lanes, sweeps = data.bundle_lanes.values, data.sweeps.values
    by_node = np.swapaxes(data.bundle_m_node.values, -1, -2)
    weights = np.broadcast_to(lanes[..., None, :].astype(float), by_node.shape)
    # The event that may have been missed is one node that is flipped for a sample's whole window.
    flip = 2 / np.maximum(data.bundle_nodes.values.max(axis=-1), 1)
    found = {
        "m_node": sample_mean(by_node * weights, weights, 2.0),
        "m": bundle_mean(data, data.bundle_m.values, flip),
        "order": bundle_mean(data, data.bundle_order.values, flip),
    }
    snapshots = np.minimum(SNAPSHOTS, data.bundle_sweeps.values)
    in_snapshots = rough_time(data.bundle_allan_order.values, lanes, snapshots)
    # Snapshots that are independent say only that τ is shorter than the time between them.
    tau = np.maximum(in_snapshots - 0.5, 0) * np.maximum(sweeps / SNAPSHOTS, 1) + 0.5
    failed = too_short(tau, data.transient.values, sweeps) | drifts(data.bundle_blocks_order.values, lanes)
    return with_columns(data, found.items(), "node", tau=tau, equilibrated=~failed)
