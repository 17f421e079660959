"""`pairapprox passage`: exit probabilities, times to consensus, and lifetimes of ordered states."""

from typing import Annotated

from pairapprox.cli.graph_options import DEFAULT_SIZE
from pairapprox.cli.groups import option
from pairapprox.cli.in_time import Destinations
from pairapprox.cli.lists import parse_list, parse_start
from pairapprox.cli.run_options import RunOptions
from pairapprox.cli.system_options import SystemOptions

Starts = Annotated[
    str | None, option("--start", "LIST", "Mean spins at the start, or ordered.  [default: 0]")
]
Until = Annotated[
    str | None,
    option(
        "--until",
        "M|sign",
        "Run until |m| reaches M, or until m changes sign.  [default: 1; sign with --start ordered]",
    ),
]


def passage(
    *,
    start: Starts = None,
    until: Until = None,
    max_sweeps: Annotated[
        int | None, option("--max-sweeps", None, "How long a sample is waited for.  [default: automatic]")
    ] = None,
    system: SystemOptions,
    run: RunOptions,
    destinations: Destinations,
) -> None:
    """The exit probability and the time until |m| reaches a value, or from order until m changes sign."""
    starts = start if start is None or start.isalpha() else parse_list("start", start)
    end = None if until is None else parse_start(until)
    destinations.run(
        "passage", system, DEFAULT_SIZE, start=starts, until=end, max_sweeps=max_sweeps, **run.keywords()
    )
