"""The moments in time of `evolve`. Each is a stage whose transient is the time since the one before."""

from typing import Any

import numpy as np

from montecarlo.runs.measurements.interface import Arrays, Measurement, StageRecorder
from montecarlo.runs.measurements.parts import PartSums, polarization


class Moment(StageRecorder):
    def results(self) -> Arrays:
        bundle = self.bundle
        series, links = bundle.current(), bundle.link_counts()
        m = series.magnetization / bundle.nodes
        means = {"m": m.mean(), "m_abs": np.abs(m).mean(), "m2": np.mean(m**2)}
        means["active"] = links[..., 1].sum() / max(links.sum(), 1)
        if series.by_group is not None:
            means["polarization"] = polarization(series, bundle).mean()
        parts = PartSums(self.system, bundle, self.stage.values, aligned=False)
        parts.add(series)
        return {f"bundle_{name}": np.array(mean) for name, mean in means.items()} | parts.results()


class MeansInTime(Measurement):
    recorder = Moment

    def attributes(self) -> dict[str, Any]:
        return {"measurement": "evolution"}
