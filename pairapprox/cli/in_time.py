"""What `evolve` and `passage` share: their files, and printing their result."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from montecarlo.errors import InputError
from montecarlo.tables import write_csv
from pairapprox.cli import options
from pairapprox.cli.output import FIGURE_SUFFIXES, check_output, print_footer, print_json, unused_name

if TYPE_CHECKING:
    from pairapprox.studies.shared.study import SingleRun

_HELP = (
    "A figure (.png, .pdf, .svg), the rows (.csv), or a file (.nc) that stores the run or resumes it. "
    "May be repeated.  [default: a figure named after the command]"
)


@dataclass(frozen=True)
class Destinations:
    outputs: Annotated[list[Path] | None, options.output_option("FILE", _HELP)] = None
    as_json: options.AsJson = False

    def stored_run(self, network: Path | None) -> Path | None:
        """Check all files before any work, and return the one that stores the run."""
        for path in self.outputs or ():
            check_output(path, (".nc", *FIGURE_SUFFIXES, ".csv"), apart_from=network)
        stored = [path for path in self.outputs or () if path.suffix.lower() == ".nc"]
        if len(stored) > 1:
            raise InputError("a run is stored in one file; name only one .nc file", "output")
        return stored[0] if stored else None

    def deliver(self, result: "SingleRun", command: str) -> None:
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
