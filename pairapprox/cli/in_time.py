"""What `evolve` and `passage` share: their files, running them, and printing their result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from montecarlo.errors import InputError
from montecarlo.tables import write_csv
from pairapprox.cli import options
from pairapprox.cli.interrupts import exit_on_interrupt
from pairapprox.cli.output import FIGURE_SUFFIXES, check_output, print_footer, print_json, unused_name
from pairapprox.cli.system_options import SystemOptions

_HELP = (
    "A figure (.png, .pdf, .svg), the rows (.csv), or a file (.nc) that stores the run or resumes it. "
    "May be repeated.  [default: a figure named after the command]"
)


@dataclass(frozen=True)
class Destinations:
    outputs: Annotated[list[Path] | None, options.output_option("FILE", _HELP)] = None
    as_json: options.AsJson = False

    def _stored_run(self, network: Path | None) -> Path | None:
        """Check all files before any work, and return the one that stores the run."""
        for path in self.outputs or ():
            check_output(path, (".nc", *FIGURE_SUFFIXES, ".csv"), apart_from=network)
        stored = [path for path in self.outputs or () if path.suffix.lower() == ".nc"]
        if len(stored) > 1:
            raise InputError("a run is stored in one file; name only one .nc file", "output")
        return stored[0] if stored else None

    def run(self, command: str, system: SystemOptions, size: int, **own: Any) -> None:
        """Run the library's study of this name, then print it and write its files."""
        stored = self._stored_run(system.graphs.network)
        with exit_on_interrupt(stored):
            import pairapprox

            study = getattr(pairapprox, command)
            result = study(**system.keywords(size), **own, output=stored, progress=True)
        if self.as_json:
            print_json({"rows": result.rows, "updates": result.updates, "seed": result.seed})
        else:
            print(result, flush=True)
        paths = self.outputs or ([] if self.as_json else [unused_name(command, ".png")])
        for path in paths:
            if path.suffix.lower() == ".csv":
                write_csv(path, result.rows)
            elif path.suffix.lower() != ".nc":
                result.plot(path)
        if not self.as_json:
            print_footer(result.updates, result.seed, paths)
