"""What an analysis found, as plain dictionaries."""

import math
from typing import Any

from montecarlo.statistics import scaling
from montecarlo.statistics.exponents import ScalingFit
from montecarlo.statistics.hysteresis import Loop
from montecarlo.statistics.sweeps import SizeCurve

Entry = dict[str, Any]
UNKNOWN = math.nan, math.nan  # a value and its error


def place_of(curve: SizeCurve) -> Entry:
    return {"r": curve.r, **curve.fixed, "parameter": curve.parameter}


def crossing_entries(sizes: list[SizeCurve], dimension: float | None) -> list[Entry]:
    """Return the critical points in curves of ascending size, one for each order parameter that has one."""
    found: list[Entry] = []
    for observable, point in scaling.critical_points(sizes, dimension).items():
        exponents, fit = point.exponents, point.fit
        window, moment = point.measured or (UNKNOWN, UNKNOWN)
        if exponents.name == scaling.MEASURED and not point.measured:  # p_c rests on no assumed exponent
            moment = scaling.measured_moment_exponent(sizes, observable, point)
        found.append(
            {
                "observable": observable,
                **place_of(sizes[0]),
                "p": point.p,
                "p_err": point.error,
                "p_err_statistical": point.statistical_error,
                "branch": sizes[0].branch,
                "binder": point.pairs[-1].binder,
                "equilibrated": all(pair.equilibrated for pair in point.pairs)
                and (not fit or fit.equilibrated),
                "pairs": [
                    {
                        "quantity": pair.quantity,
                        "n": [pair.small, pair.large],
                        "p": pair.p,
                        "p_err": pair.error,
                    }
                    for pair in point.pairs
                ],
                "scaling": {
                    "class": exponents.name,
                    "misfits": point.misfits,
                    "window_exponent": exponents.window,
                    "moment_exponent": exponents.moment,
                    "measured_window_exponent": window[0],
                    "measured_window_exponent_err": window[1],
                    "measured_moment_exponent": moment[0],
                    "measured_moment_exponent_err": moment[1],
                    "collapse_misfit": scaling.collapse_misfit(
                        sizes, observable, fit.p.value if fit else point.p, exponents
                    ),
                },
                "exponents": fit and _exponents_entry(fit),
            }
        )
    return found


def loop_entry(loop: Loop) -> Entry:
    return {
        "p_lower": loop.lower,
        "p_lower_err": loop.lower_error,
        "p_upper": loop.upper,
        "p_upper_err": loop.upper_error,
        "gap": loop.gap,
        "metastable": loop.metastable,
    }


def _exponents_entry(fit: ScalingFit) -> Entry:
    entry: Entry = {}
    for name in ("p", "nu", "beta", "gamma", "beta_over_nu", "gamma_over_nu"):
        entry |= zip((name, f"{name}_err", f"{name}_err_statistical"), getattr(fit, name), strict=True)
    entry["nu_refers_to"] = "L" if fit.dimension else "N"
    return entry | {
        name: getattr(fit, name) for name in ("dimension", "misfit", "sizes", "points", "equilibrated")
    }
