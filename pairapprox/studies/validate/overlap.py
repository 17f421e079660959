"""The glass transition that `validate` measures beyond the multicritical point, on small graphs."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

import montecarlo
from montecarlo.parameters import label
from montecarlo.runs import Plan, Progress, execute, lengthened
from montecarlo.search import flip_time
from montecarlo.statistics import GLASS, critical_points, curves, rows, warn_unless_equilibrated
from montecarlo.tables import Table, estimate
from pairapprox.degrees import multicritical_r
from pairapprox.rules.model import Model
from pairapprox.studies.shared.cells import Row
from pairapprox.studies.shared.failures import attempt
from pairapprox.studies.shared.scan import Scan, with_value
from pairapprox.studies.validate.runs import renamed
from pairapprox.theories.theory import Theory

SIZES, SAMPLES = (128, 256, 512), 1024  # a glass of the usual size would never equilibrate
PLACES = 0.8, 0.92, 1.04, 1.16, 1.3, 1.5  # the noise, as multiples of the predicted one
MOST_COST = 3000  # k times the sweeps between a node's flips: about two minutes of one core
COLUMNS = ("overlap2", "binder_overlap")

log = logging.getLogger(__name__)


def relaxation_sweeps(n: int, flip_sweeps: float, place: float) -> float:
    """Return a transient: N^(2/3) flip times at the glass point, and less at a `place` times its noise."""
    distance = n**GLASS.window * math.log(place)
    return n ** (2 / 3) * flip_sweeps * math.exp(-0.3 * min(max(distance, -1), 4))


def joined(points: Sequence[xr.Dataset]) -> xr.Dataset:
    """Return runs of one size that differ in p and in their lengths as one dataset."""
    return xr.concat(points, "p", data_vars="minimal", coords="minimal", compat="override", join="outer")


def with_scaled_moment(table: Sequence[Row]) -> list[Row]:
    """Return the rows with N^(2/3) ⟨q²⟩ as `scaled`, which at the glass point is the same for all sizes."""
    return [
        row | {f"scaled{end}": row["n"] ** GLASS.moment * row[f"overlap2{end}"] for end in ("", "_err")}
        for row in table
    ]


@dataclass(frozen=True)
class Overlap:
    """The simulated `rows`; the `predicted` glass points, finest last; and the `measured` one, if any."""

    rows: list[Row]
    predicted: list[Row]
    measured: Row | None

    def tables(self, rule: Model) -> list[Table]:
        noise = label(rule, "p")
        cells = [
            [row["n"], row["p"], *(estimate(row, name) for name in COLUMNS), row["equilibrated"]]
            for row in self.rows
        ]
        lines = [
            f"{one['theory'].upper()}: glass at {one['p']:.4g}"
            + (f", at most {one['p_upper']:.4g}" if one["p_upper"] else "")
            + (" (rough)" if one["rough"] else "")
            for one in self.predicted
        ]
        if self.measured is not None:
            lines.append(f"Simulated glass transition: {noise} = {estimate(self.measured, 'p')}")
        elif all(row["equilibrated"] for row in self.rows):
            lines.append("Simulated glass transition: the sizes do not cross clearly; raise the samples")
        else:
            lines.append("Simulated glass transition: not measured, as some runs are not equilibrated")
        header = ["n", noise, "<q^2>", "its cumulant", "equilibrated"]
        return [Table(header, cells, "The overlap q of two replicas"), Table.note("\n".join(lines))]


def is_beyond_multicritical(rule: Model, ensemble: Any, scan: Scan, theory: Theory) -> bool:
    """Return whether this is a default scan of the noise, on random graphs with r too large to order."""
    plain = (
        not isinstance(ensemble, montecarlo.GivenNetwork | montecarlo.Complete) and not theory.groups.lattice
    )
    one_type = len(rule.kinds) * len(theory.groups.shares) == 1
    if not (plain and one_type and rule.symmetric and scan.parameter == "p") or scan.values or scan.limits:
        return False
    return theory.degrees is not None and scan.fixed["r"] >= multicritical_r(theory.degrees) > 0


def predicted_glass(theories: Sequence[Theory], scan: Scan) -> list[Row]:
    """Return the glass points of the theories; none if the finest that could have one has none."""
    found: list[Row] = []
    for theory in (one for one in theories if one.has_glass_line):
        # The others' glass point is their pitchfork at the multicritical r, which is quicker than a diagram.
        r = multicritical_r(theory.degrees) if theory.describes_order and theory.degrees else 0.5
        if (listed := attempt(theory, "transitions", **scan.fixed | {"r": r})) is None:
            continue
        kind = "pitchfork" if theory.describes_order else "glass"
        own = [one for one in listed if one.kind == kind and one.values.get("mu", 1) > 0]
        source = {"theory": theory.name, "rough": theory.has_rough_glass_line}
        rows = [source | {"p": one.p, "p_upper": one.values.get("p_upper")} for one in own[:1]]
        found = found + rows if rows else []
    return found


def measure_overlap(
    rule: Model,
    ensemble: Any,
    scan: Scan,
    predicted: list[Row],
    options: Mapping[str, Any],
    workers: tuple[int | None, Any],
    progress: Progress,
) -> Overlap | None:
    """Simulate two replicas of three sizes around the last predicted point, unless that is too slow.

    A point that does not equilibrate is run once more for longer, unless its lengths were given.
    """
    centre, others = predicted[-1]["p"], {name: one for name, one in scan.fixed.items() if name != "r"}
    noises = [float(f"{place * centre:.3g}") for place in PLACES]
    noises = [p for p in noises if p <= 1 or str(rule.noise) == "T"]
    waits = [flip_time(rule, ensemble, rule.values(p=p, **others)) for p in noises]
    if ensemble.k * waits[0] > MOST_COST:
        log.info(
            f"a glass is predicted below {rule.noise} = {centre:.3g}, but it is too slow to measure here; "
            "use simulate with --replicas 2 and several small sizes, then analyze"
        )
        return None
    given = {name: value for name, value in options.items() if value is not None}
    retries = 0 if given.keys() & {"transient", "sweeps"} else 1

    def run(point: dict[str, Any], transient: int, sweeps: int) -> xr.Dataset:
        n, p = point["n"], point["p"]
        own: dict[str, Any] = {"transient": transient, "sweeps": sweeps, "samples": SAMPLES} | given
        own["seed"] = (own["seed"] + SIZES.index(n) * len(PLACES) + noises.index(p)) % 2**63
        plan = Plan(rule, with_value(ensemble, "n", n), p, parameters=others, replicas=2, **own)
        return execute(plan, *workers, None, renamed(progress, f"overlap, N = {n}"))

    runs = []
    for n in SIZES:
        points = []
        for p, wait in zip(noises, waits, strict=True):
            time = math.ceil(relaxation_sweeps(n, wait, p / centre))
            points.append(lengthened(run({"n": n, "p": p}, time, 2 * time), run, retries))
        runs.append(joined(points))
        warn_unless_equilibrated(runs[-1])
    names = ["n", "p", "equilibrated", "updates", *(name + end for name in COLUMNS for end in ("", "_err"))]
    table = [{name: row[name] for name in names} for run in runs for row in rows(run)]
    point = critical_points([next(curves(run)) for run in runs]).get("overlap")
    settled = all(row["equilibrated"] for row in table)
    return Overlap(table, predicted, {"p": point.p, "p_err": point.error} if point and settled else None)
