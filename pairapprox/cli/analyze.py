"""`pairapprox analyze`: critical points, hysteresis, plots and CSV from stored runs."""

from pathlib import Path
from typing import Annotated

import typer

from montecarlo.errors import InputError
from pairapprox.cli import options
from pairapprox.cli.groups import option
from pairapprox.cli.output import FIGURE_SUFFIXES, check_output, print_json


def analyze(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE.nc...", help="Files of simulate, finished or not.")
    ],
    vary: Annotated[
        str | None,
        option(
            "--vary", "NAME", "The parameter along which to go.  [default: the first with several values]"
        ),
    ] = None,
    dimension: Annotated[
        float | None,
        option("--dimension", None, "Of your own networks, so that nu refers to L and not to N."),
    ] = None,
    output: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """Find critical points, exponents, hysteresis and the order of the transition in simulated runs."""
    for path in output or []:
        check_output(path, (*FIGURE_SUFFIXES, ".csv"))
        if path.resolve() in [file.resolve() for file in files]:
            raise InputError(f"{path} is also an input; name another file", "output")
    import montecarlo
    from pairapprox.studies.shared.simulation_reports import estimates_table, save_analysis

    analysis = montecarlo.analyze(*files, vary=vary, dimension=dimension)
    if as_json:
        names = ("rows", "crossings", "hysteresis", "order", "complete")
        print_json({name: getattr(analysis, name) for name in names})
    else:
        print(estimates_table(analysis.rows, analysis.datasets[0]).text(), analysis, sep="\n\n")
    for path in output or []:
        save_analysis(analysis, path)
