"""`pairapprox evolve`: means over samples in time, beside the theories' trajectories."""

from typing import Annotated

from pairapprox.cli import options
from pairapprox.cli.graph_options import COMPARED_SIZE
from pairapprox.cli.groups import option
from pairapprox.cli.in_time import Destinations
from pairapprox.cli.lists import parse_list, parse_names, parse_start
from pairapprox.cli.run_options import RunOptions
from pairapprox.cli.system_options import SystemOptions


def evolve(
    *,
    time: Annotated[str, option("--time", "LIST", "In sweeps: a,b,c or 0:100:21, or 1:1000:13:log.")],
    start: options.Start = "random",
    theory: options.TheoryNames = None,
    tail: options.Tail = None,
    system: SystemOptions,
    run: RunOptions,
    destinations: Destinations,
) -> None:
    """Means of m and of the active links over samples in time, beside the theories' trajectories."""
    own = {"time": parse_list("time", time), "start": parse_start(start), "theories": parse_names(theory)}
    destinations.run("evolve", system, COMPARED_SIZE, tail=tail, **own, **run.keywords())
