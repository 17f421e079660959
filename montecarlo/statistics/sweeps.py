"""Results as curves over a parameter, with resampled copies that carry their errors through later steps."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr

from montecarlo.statistics.history import legs
from montecarlo.statistics.jackknife import Array, ordered_sum
from montecarlo.statistics.points import is_symmetric, parameter_dims, point_dims, swept
from montecarlo.statistics.stationary import binder, order_parameters

RESAMPLES = 400


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """One size at one r, along one ascending `parameter`, whose values are called p whatever its name.

    `branch` is the direction of an anneal, or else the start. `fixed` holds the model's other parameters.
    """

    branch: str
    n: int
    r: float
    data: xr.Dataset
    parameter: str = "p"
    fixed: dict[str, float] = field(default_factory=dict)

    def mirrored(self) -> "SizeCurve":
        """Return the curve along −p."""
        return replace(self, data=self.data.assign_coords(p=-self.p).sortby("p"))

    @property
    def p(self) -> Array:
        return self.data.p.values

    @cached_property
    def resampled(self) -> dict[str, Array]:
        """Moments and cumulants as (copy, p): first the data, then bootstrap copies over bundles."""
        lanes = self.data.bundle_lanes.values
        moments = [f"{name}{power}" for name in order_parameters(self.data) for power in ("_abs", "2", "4")]
        moments += [] if is_symmetric(self.data) else ["m"]
        sums = np.stack(
            [lanes, *(ordered_sum(self.data[f"sample_{name}"].values) for name in moments)], axis=-1
        )
        rng = np.random.default_rng([self.n, *self.branch.encode()])
        totals, weights = [], None
        for point, count in zip(sums, (lanes > 0).sum(axis=-1), strict=True):
            if weights is None or self.data.attrs["protocol"] != "anneal":  # an anneal's points share bundles
                weights = rng.exponential(size=(1 + RESAMPLES, len(point)))
                weights[0] = 1
            means = weights @ point[:, 1:] / (weights @ point[:, :1])
            # Exponential weights understate the variance by (count − 1)/(count + 1).
            totals.append(means[0] + (means - means[0]) * np.sqrt((count + 1) / (count - 1)))
        found = dict(zip(moments, np.transpose(totals, (2, 1, 0)), strict=True))
        with np.errstate(all="ignore"):
            cumulants = {
                f"{name}_binder": binder(found[f"{name}2"], found[f"{name}4"])
                for name in order_parameters(self.data)
            }
        return found | cumulants


def curves(data: xr.Dataset, vary: str | None = None) -> Iterator[SizeCurve]:
    """Yield the curves of a dataset, without the points that have too few bundles for an error.

    Networks that keep their own signs each have their own r, and all go under that of the largest.
    """
    if (parameter := swept(data, vary)) is None:
        return
    others = [name for name in point_dims(data) if name not in ("n", parameter)]
    if data.attrs.get("signs") == "given" and data.sizes["r"] > 1:
        own = data.planned_bundles.sum(parameter_dims(data)).argmax("r")
        data = data.isel(r=own).drop_vars("r").expand_dims(r=[data.r[own].sel(n=data.n.max()).item()], axis=1)
    for branch, positions in legs(data, vary):
        for index in np.ndindex(*(data.sizes[name] for name in others)):
            sizes = data.isel(dict(zip(others, index, strict=True)) | {parameter: positions})
            fixed = {name: sizes[name].item() for name in others if name != "r"}
            if parameter != "p":
                sizes = sizes.drop_vars("p", errors="ignore").rename({parameter: "p"})
            for i in np.argsort(data.n.values):
                one = sizes.isel(n=i)
                one = one.isel(p=np.flatnonzero(one.bundles.values > 1)).sortby("p")
                if one.sizes["p"]:
                    yield SizeCurve(branch, int(one.n), float(one.r), one, parameter, fixed)


def spread(copies: Array) -> Array:
    """The standard error of whatever was computed from each copy."""
    return np.std(copies[1:], axis=0, ddof=1)
