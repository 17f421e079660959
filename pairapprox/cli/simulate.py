"""`pairapprox simulate`: run or resume a simulation."""

import time
from pathlib import Path
from typing import Annotated, Any

from montecarlo.errors import InputError
from pairapprox.cli import options
from pairapprox.cli.groups import option
from pairapprox.cli.interrupts import exit_on_interrupt
from pairapprox.cli.lists import parse_start
from pairapprox.cli.output import check_output, print_json
from pairapprox.cli.run_options import StationaryOptions
from pairapprox.cli.system_options import SystemOptions


def simulate(
    *,
    system: SystemOptions,
    start: options.Start = "random",
    run: StationaryOptions,
    output: Annotated[
        Path | None, options.output_option("FILE.nc", "Store the run here, or resume it.")
    ] = None,
    dry_run: Annotated[bool, option("--dry-run", None, "Only estimate the tasks, memory and time.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Simulate the model, and print averages with their errors."""
    began = time.perf_counter()
    with exit_on_interrupt(output):
        import montecarlo
        from montecarlo.runs import Plan, forecast
        from montecarlo.statistics import rows
        from pairapprox.studies.shared import simulation_reports as reports
        from pairapprox.studies.shared.starts import simulated_start

        check_output(output, (".nc",))
        keywords = system.keywords() | run.keywords()
        rule, k = keywords["rule"], system.graphs.k
        if k is not None and k < rule.min_degree:
            message = f"the rule needs {rule.min_degree} neighbors, but k is {k:g}; lower q or raise k"
            raise InputError(message, "k" if system.model.q is None else "q")
        keywords["start"] = simulated_start(rule, parse_start(start))
        if dry_run:
            jobs, scheduler = keywords.pop("jobs"), keywords.pop("scheduler")
            plan = Plan(**keywords)
            cost = forecast(plan, jobs, scheduler is not None, output, time.perf_counter() - began)
            return print_json(cost) if as_json else print(_forecast_text(cost))
        data = montecarlo.simulate(**keywords, output=output, progress=True)

    found, seed = rows(data), data.attrs["seed"]
    reports.note_low_degrees(found, rule.min_degree, run.low_degree)
    updates = sum(row["updates"] for row in found)
    if as_json:
        return print_json({"rows": found, "updates": updates, "seed": seed})
    print(reports.estimates_table(found, data).text())
    stored = f", stored in {output}" if output else ""
    return print(f"\n{updates:.3g} attempted updates, seed {seed}{stored}")


def _forecast_text(cost: dict[str, Any]) -> str:
    """What `montecarlo.runs.forecast` found, one quantity on a line."""
    from montecarlo.runs import duration

    def size(name: str) -> str:
        return f"{cost[name] / 1e9:.1f} GB" if cost[name] > 1e9 else f"{cost[name] / 1e6:.1f} MB"

    least, most = duration(cost["seconds"]), duration(cost["seconds_at_most"])
    pilots = f", after {cost['pilots']} that choose the run lengths" if cost["pilots"] else ""
    samples = " to ".join(dict.fromkeys(str(cost[name]) for name in ("samples", "most_samples")))
    span = least if least == most else f"{least} to {most}"
    if unknown := cost["points_of_unknown_error"]:
        samples, span = f"at least {samples}", f"at least {least}"
    lines = {
        "points": f"{cost['points']}, with {samples} samples each",
        "engine": ", ".join(cost["engines"]),
        "tasks": f"{cost['tasks_left']} to run of {cost['tasks']}{pilots}",
        "memory": f"{size('memory_bytes')}, of which {size('memory_per_task_bytes')} for each task",
        "file": size("file_bytes"),
        "estimated time": f"{span} with --jobs {cost['jobs']}",
    }
    if unknown:
        lines["error"] = (
            f"what it takes is not yet known at {unknown} of the points. Start the run with -o; "
            "once each has 4 bundles, --dry-run tells"
        )
    return "\n".join(f"{name:16}{text}" for name, text in lines.items())
