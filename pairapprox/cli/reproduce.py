"""`pairapprox reproduce`: the paper's figures, and the studies of its open questions."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from montecarlo.errors import InputError, check_integer
from pairapprox.cli import options, run_options
from pairapprox.cli.interrupts import exit_on_interrupt
from pairapprox.cli.output import note, print_json

# In the paper's order, where they are figures 3 to 10; with their labels in its source.
FIGURES = {
    "phase-k20-q4": "pd_k20_q4",
    "binder-k20-q4": "u4_k20_q4_p020",
    "phase-k50-q8": "pd_k50_q8",
    "binder-k50-q8": "u4_k50_q8_p025",
    "phase-k10-q6": "pd_k10_q6",
    "phase-k10-q8": "pd_k10_q8",
    "binder-k10-q6": "u4q_k10_q6_p060",
    "links-k10-q6": "conc_rel",
}
FIRST_NUMBER = 3
STUDIES = "order-k50-q8", "glass-k10-q6", "glass-k10-q4"
OTHER_NAMES = {
    other: name
    for number, (name, label) in enumerate(FIGURES.items(), FIRST_NUMBER)
    for other in (label, f"fig:{label}", str(number), f"fig{number}")
}
NAMES_HELP = (
    f"Figures, by name or by their number in the paper (3 to 10): {', '.join(FIGURES)}. "
    f"Or studies of its open questions: {', '.join(STUDIES)}.  [default: the eight figures]"
)


def reproduce(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help=NAMES_HELP)] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Small sizes: minutes instead of an hour.")] = False,
    output: Annotated[
        Path | None, options.output_option("FOLDER", "[default: reproduction, or reproduction-quick]")
    ] = None,
    seed: Annotated[int, typer.Option("--seed", help="Seed of all random numbers.")] = 1,
    jobs: run_options.Jobs = None,
    scheduler: run_options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """The figures of Krawiecki and Gradowski, arXiv:2309.06510, each with its table.

    The same command continues an interrupted run.
    """
    chosen = dict.fromkeys(_known(name) for name in names or FIGURES)
    check_integer("seed", seed, 0, 2**31 - 1)
    folder = output or Path("reproduction-quick" if quick else "reproduction")

    from montecarlo.runs import checked_jobs, show_progress
    from pairapprox.studies.paper.catalogue import MAKERS
    from pairapprox.studies.paper.workspace import FULL, QUICK, Workspace

    with exit_on_interrupt(folder), show_progress(True) as progress:
        work = Workspace(folder, QUICK if quick else FULL, seed, progress, checked_jobs(jobs), scheduler)
        work.claim()
        for name in chosen:
            MAKERS[name](work, name)
            if not as_json:
                print(f"Wrote {folder / name}.png", flush=True)
    if quick and any("k50" in name for name in chosen):
        note("--quick leaves out the AME at k = 50, which takes minutes")
    if work.unequilibrated:
        warnings.warn(
            f"{work.unequilibrated} simulated points are not equilibrated; "
            "they are hollow in the figures, and marked in the tables",
            stacklevel=1,
        )
    if as_json:
        files = {name: sorted(map(str, folder.glob(f"{name}*"))) for name in chosen}
        print_json({"files": files, "seed": seed})


def _known(given: str) -> str:
    name = OTHER_NAMES.get(given.lower(), given.lower())
    if name not in FIGURES and name not in STUDIES:
        raise InputError(f"there is no figure {given!r}; choose from {', '.join((*FIGURES, *STUDIES))}")
    return name
