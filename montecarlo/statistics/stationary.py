"""Stationary averages with errors, from the moments of samples and bundles in a dataset."""

import warnings
from collections.abc import Iterator

import numpy as np
import xarray as xr

from montecarlo.statistics import branches, histogram
from montecarlo.statistics.autocorrelation import autocorrelation_time, rough_time
from montecarlo.statistics.columns import Estimate, bundle_mean, parts, with_columns
from montecarlo.statistics.equilibration import EquilibrationWarning, drifts, too_short
from montecarlo.statistics.history import AT_START
from montecarlo.statistics.jackknife import Array, jackknife, ordered_sum
from montecarlo.statistics.layout import BIN_CENTRES
from montecarlo.statistics.points import is_symmetric, listed, part_names, point_dims, rows
from montecarlo.statistics.rare_events import count_events, sample_mean, with_missed_events

KEEPS_SIGN = 0.8  # ⟨|m|⟩²/⟨m²⟩ above which m is ordered, so that a change of its sign is a global flip


def binder(second: Array, fourth: Array, count: Array | float = 1.0) -> Array:
    """Return the cumulant, 0 for a Gaussian and 1 for two sharp peaks, from sums over `count` samples."""
    return (3 - fourth * count / second**2) / 2


def observables(data: xr.Dataset) -> list[str]:
    """Return m, and the overlap if there are two replicas."""
    return ["m", "overlap"] if "sample_overlap2" in data else ["m"]


def order_parameters(data: xr.Dataset) -> list[str]:
    """Return the `observables`, and the polarization if there are groups."""
    return [name for name in ("m", "overlap", "polarization") if f"sample_{name}2" in data]


def named(estimate: str, observable: str) -> str:
    """Return a name such as binder for m, and binder_overlap for the overlap."""
    return estimate if observable == "m" else f"{estimate}_{observable}"


def unseen_step(absorbed: Array, m: Array, lanes: np.ndarray, nodes: np.ndarray, start: str | float) -> Array:
    """Return by how much an event that the run has missed would change a sample's m.

    That event is one spin that flips for the whole window. If all samples were absorbed on their way, it is a
    sample that ends anywhere else; and if they began so, there is none. The arrays run over bundles.
    """
    all_absorbed = np.all((absorbed == 1) | (lanes == 0), axis=-1)
    at_start = np.all((m == AT_START["m"].get(str(start), start)) | (lanes == 0), axis=-1)
    one_flip = 2 / np.maximum(nodes.max(axis=-1), 1)
    return np.where(all_absorbed, np.where(at_start, 0.0, 2.0), one_flip)


def with_estimates(data: xr.Dataset) -> xr.Dataset:
    """Return the dataset with all that follows from the variables sample_… and bundle_… in front of them."""
    lanes = data.bundle_lanes.values
    signed_m = _signed_m(data)
    flip = unseen_step(
        data.bundle_absorbed.values, signed_m, lanes, data.bundle_nodes.values, data.attrs["start"]
    )
    may_change = flip > 0

    found: dict[str, tuple[Array, Array]] = {}
    for name in order_parameters(data):
        found |= _order_parameter(data, name, flip)
    found |= _links(data, flip)
    found["m"] = bundle_mean(data, signed_m, flip)
    found |= parts(data, may_change)
    of_abs = is_symmetric(data) & (found["m_abs"][0] ** 2 > KEEPS_SIGN * found["m2"][0])
    found["variance"] = _variance(data, of_abs, found["tau"][0], flip)
    found["absorbed"] = bundle_mean(data, data.bundle_absorbed.values, np.where(may_change, 1.0, 0.0))
    visit = np.where(may_change, _visit(data, *found["tau"]), 0.0)
    found["histogram"] = histogram.pooled(data, data.bundle_histogram.values, visit)
    found["density"] = histogram.pooled_density(data, visit)
    mixed, groups = branches.by_branch(data, found)

    equilibrated = (lanes > 0).any(axis=-1) & (data.capped.values == 0) & ~mixed
    for name in order_parameters(data):
        equilibrated &= ~drifts(data[f"bundle_blocks_{name}"].values, lanes)
        equilibrated &= ~too_short(rough_time(*_steps(data, name)), data.transient.values, data.sweeps.values)
    plain = {"variance_of_abs": of_abs, "mixed": mixed, "equilibrated": equilibrated}
    return with_columns(data, [*found.items(), *groups], **plain)


def _order_parameter(data: xr.Dataset, name: str, flip: Array) -> Iterator[Estimate]:
    """The estimates of one order parameter, which one `flip` changes by so much."""
    lanes = data.bundle_lanes.values
    present, count = lanes > 0, lanes.astype(float)
    samples = [data[f"sample_{name}{power}"].values for power in ("_abs", "2", "4")]
    first, second, fourth = (ordered_sum(moment) for moment in samples)
    nodes = count * data.bundle_nodes.values
    yield name if name == "polarization" else f"{name}_abs", sample_mean(first, count, np.minimum(flip, 1))
    yield f"{name}2", sample_mean(second, count, np.minimum(2 * flip, 1))
    yield f"{name}4", sample_mean(fourth, count, np.minimum(4 * flip, 1))

    events = count_events(first / np.maximum(count, 1), present)

    def allowing_for(step: Array, value: Array, error: Array) -> tuple[Array, Array]:
        return value, with_missed_events(error, events, step / np.maximum(count.sum(axis=-1), 1))

    # Near consensus the cumulant is 1 less twice the variance.
    yield named("binder", name), allowing_for(2 * flip**2, *jackknife(binder, present, second, fourth, count))

    with np.errstate(all="ignore"):
        each = binder(samples[1], samples[2])
    defined = np.isfinite(each).sum(axis=-1).astype(float)
    yield named("binder", name) + "_per_sample", sample_mean(ordered_sum(each), defined, 2 * flip**2)

    def susceptibility(first: Array, second: Array, nodes: Array, count: Array) -> Array:
        # The spin-glass susceptibility is by convention the whole second moment.
        return nodes / count * (second / count - (0 if name == "overlap" else (first / count) ** 2))

    response = jackknife(susceptibility, present, first, second, nodes, count)
    step = data.bundle_nodes.values.max(axis=-1) * (2 * flip if name == "overlap" else flip**2)
    yield named("susceptibility", name), allowing_for(step, *response)
    yield named("tau", name), autocorrelation_time(*_steps(data, name))


def _steps(data: xr.Dataset, name: str) -> tuple[Array, np.ndarray, np.ndarray]:
    """The arguments of `autocorrelation_time`."""
    series = data.bundle_lanes.values * (1 if name == "overlap" else data.attrs["replicas"])
    return data[f"bundle_allan_{name}"].values, series, data.bundle_sweeps.values


def _visit(data: xr.Dataset, tau: Array, error: Array) -> Array:
    """The share of a window for which m stays in one place; all of it, if τ is unknown."""
    share = np.minimum(2 * tau / np.maximum(data.sweeps.values, 1), 1)
    return np.where(np.isnan(error), 1.0, share)


def _lane_mean(data: xr.Dataset, samples: Array) -> Array:
    return ordered_sum(samples) / np.maximum(data.bundle_lanes.values, 1)


def _signed_m(data: xr.Dataset) -> Array:
    """Each bundle's ⟨m⟩."""
    means = _lane_mean(data, data.sample_m.values)
    # Format 1 kept the sign only in the histogram. This is exact for a bundle that stays on one side.
    old = (data.bundle_lanes.values > 0) & np.isnan(data.sample_m.values[..., 0])
    if old.any():
        moments = data.bundle_histogram.values[old] * BIN_CENTRES
        balance = moments.sum(axis=-1) / np.maximum(np.abs(moments).sum(axis=-1), 1e-300)
        means[old] = balance * _lane_mean(data, data.sample_m_abs.values)[old]
    return means


def _variance(data: xr.Dataset, of_abs: np.ndarray, tau: Array, flip: Array) -> tuple[Array, Array]:
    """N times the variance of m, or `of_abs`, within samples. It leaves out the scatter between graphs."""
    variance = data.bundle_variance_m.values
    if is_symmetric(data):
        ordered = data.bundle_variance_m_abs.values
        if (old := np.isnan(ordered) & (data.bundle_lanes.values > 0)).any():
            # Format 1 has only the variance about a window's own mean, which lacks the share 2τ/sweeps.
            within = _lane_mean(data, data.sample_m2.values - data.sample_m_abs.values**2)
            lacking = 2 * tau[..., None] / np.maximum(data.bundle_sweeps.values, 1)
            ordered = np.where(old, within / np.maximum(1 - lacking, 0.5), ordered)
        if not part_names(data.attrs):  # in disorder the mean of every sample is known to be 0
            variance = _lane_mean(data, data.sample_m2.values)
        variance = np.where(of_abs[..., None], ordered, variance)
    nodes = data.bundle_nodes.values
    return bundle_mean(data, nodes * variance, nodes.max(axis=-1) * flip**2)


def _links(data: xr.Dataset, flip: Array) -> Iterator[Estimate]:
    """The active links. A node holds the share 2/N of the links, which is also what its flip does to m."""
    count = data.bundle_lanes.values.astype(float)
    positive = ordered_sum(data.sample_active_reinforcing.values)
    negative = ordered_sum(data.sample_active_antagonistic.values)
    antagonistic = ordered_sum(data.sample_antagonistic.values)
    yield "active", sample_mean(positive + negative, count, flip)
    yield "active_reinforcing", sample_mean(positive, count - antagonistic, flip)
    yield "active_antagonistic", sample_mean(negative, antagonistic, flip)


def warn_unless_equilibrated(data: xr.Dataset, stacklevel: int = 3) -> None:
    """Issue an `EquilibrationWarning` with the points that failed the check, the cause and the cure."""
    dims, failed = point_dims(data), [row for row in rows(data) if not row["equilibrated"]]
    if mixed := [row for row in failed if row.get("mixed")]:
        shares = ", ".join(f"{100 * row['escaped']:.3g}%" for row in mixed[:4])
        message = (
            f"not equilibrated at {listed(dims, mixed)}: samples are on different branches ({shares} "
            "left the one they started on), so the averages mix two states. See stayed_m and escaped_m for "
            "each; a larger n keeps samples on their branch, and a much longer transient lets them all leave"
        )
        warnings.warn(message, EquilibrationWarning, stacklevel=stacklevel)
    if not (failed := [row for row in failed if not row.get("mixed")]):
        return
    longest = max(max(row["transient"], row["sweeps"]) for row in failed)
    cause = (
        "the automatic run length reached its cap"
        if any(row["capped"] for row in failed)
        else "the averages drift, or the run is short beside its autocorrelation time"
    )
    message = (
        f"not equilibrated at {listed(dims, failed)}: {cause}. "
        f"Run again with a longer transient and more sweeps, such as {max(4 * longest, 100)} of each"
    )
    warnings.warn(message, EquilibrationWarning, stacklevel=stacklevel)
