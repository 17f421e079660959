"""The folder in which a reproduction keeps its runs, tables and figures."""

import json
import math
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from montecarlo import ErdosRenyi, RandomRegular
from montecarlo.runs import Plan, Progress, claim_folder, execute, lengthened
from montecarlo.search import flip_time
from montecarlo.tables import write_csv
from pairapprox.degrees import Degrees
from pairapprox.errors import TheoryWarning
from pairapprox.plots.labels import TITLE_WIDTH, title
from pairapprox.plots.titles import model_title
from pairapprox.rules.builtin import MajorityVote, QVoter
from pairapprox.rules.rule import Rule
from pairapprox.studies.shared.cells import Row
from pairapprox.theories import THEORIES
from pairapprox.theories.theory import Theory

DRAWN = "mfa", "hpa", "shpa", "ame", "twostar"
MARKER = "reproduce.json"
DIGITS = 6  # in tables


@dataclass(frozen=True)
class ReproductionScale:
    """How far a reproduction scales down the full sizes, lengths and lists."""

    name: str
    size_divisor: int = 1
    length_divisor: int = 1
    stride: int = 1  # through the values of r
    largest_ame_degree: int = 50
    crossed_sizes: tuple[int, int] = 1000, 2000  # for the continuous transitions of a phase diagram


FULL = ReproductionScale("full")
QUICK = ReproductionScale(
    "quick", size_divisor=5, length_divisor=2, stride=2, largest_ame_degree=20, crossed_sizes=(150, 600)
)


@dataclass(frozen=True)
class PaperModel:
    """The q-voter model with independence, or without q majority vote, on signed random graphs."""

    k: int
    q: int | None
    r: float = 0.0
    regular: bool = True  # or else Erdős–Rényi

    @property
    def rule(self) -> Rule:
        return MajorityVote() if self.q is None else QVoter(self.q)

    def graphs(self, n: int) -> RandomRegular | ErdosRenyi:
        return (RandomRegular if self.regular else ErdosRenyi)(n, self.k, self.r)

    def flip_time(self, p: float) -> float:
        """Return the sweeps that a node typically waits for a flip."""
        return flip_time(self.rule, self.graphs(1000), p)

    @property
    def title(self) -> str:
        return title(
            model_title(self.rule.identity, self.graphs(1000)), f"r = {self.r:g}", width=2 * TITLE_WIDTH
        )


@dataclass
class Workspace:
    """The folder, scale, seed and workers of one reproduction."""

    folder: Path
    setting: ReproductionScale
    seed: int
    progress: Progress
    jobs: int | None = None
    scheduler: Any = None
    unequilibrated: int = 0  # points simulated so far
    _theories: dict[tuple[str, PaperModel], Theory] = field(default_factory=dict)

    def claim(self) -> None:
        """Create the folder, or check that it holds this reproduction, whose figures may then be replaced."""
        claim_folder(self.folder / MARKER, {"setting": self.setting.name, "seed": self.seed}, "reproduction")
        (self.folder / "runs").mkdir(exist_ok=True)

    def size(self, n: int) -> int:
        """Return a full size, scaled down to this setting."""
        return n // self.setting.size_divisor

    def theory(self, name: str, model: PaperModel) -> Theory:
        key = name, replace(model, r=0)
        if key not in self._theories:
            degrees = Degrees.regular(model.k) if model.regular else Degrees.poisson(model.k)
            # The figures are there to show where the theories fail.
            with warnings.catch_warnings(action="ignore", category=TheoryWarning):
                self._theories[key] = THEORIES[name](model.rule, degrees=degrees)
        return self._theories[key]

    def theories(self, model: PaperModel, names: Sequence[str] = DRAWN) -> list[Theory]:
        """Return the theories that the setting affords, from the coarsest to the finest."""
        largest = {"ame": self.setting.largest_ame_degree, "twostar": 10}  # beyond that it repeats the AME
        return [self.theory(name, model) for name in names if model.k <= largest.get(name, model.k)]

    def simulate(
        self,
        model: PaperModel,
        n: int,
        p: Sequence[float],
        transient: float,
        sweeps: float,
        retries: int = 0,
        **options: Any,
    ) -> xr.Dataset:
        """Run or resume one simulation. A point that does not equilibrate has so many `retries`."""

        def rerun(point: Row, transient: float, sweeps: float) -> xr.Dataset:
            return self._run(model, n, [point["p"]], transient, sweeps, **options)

        first = self._run(model, n, p, transient, sweeps, **options)
        data = lengthened(first, rerun, retries, (transient, sweeps))
        self.unequilibrated += int((~data.equilibrated).sum())
        return data

    def _run(
        self, model: PaperModel, n: int, p: Sequence[float], transient: float, sweeps: float, **options: Any
    ) -> xr.Dataset:
        """Its seed and its file's name follow from its parameters."""
        # Rounded, so that the last digits of a theory's result cannot make it another run.
        p = [float(f"{value:.4g}") for value in p]
        for name, length in (("transient", transient), ("sweeps", sweeps)):
            options[name] = math.ceil(float(f"{length / self.setting.length_divisor:.2g}"))
        graph = "" if model.regular else "er-"
        described = graph + json.dumps([model.k, model.q, model.r, n, p, sorted(options.items())])
        digest, rule = zlib.crc32(described.encode()), "majority" if model.q is None else f"q{model.q}"
        name = f"{graph}k{model.k}-{rule}-r{model.r:g}-n{n}"
        graphs, seed = model.graphs(n), (self.seed << 32) + digest
        return execute(
            Plan(model.rule, graphs, p, seed=seed, **options),
            self.jobs,
            self.scheduler,
            self.folder / "runs" / f"{name}-{digest:08x}.nc",
            lambda _, done, total: self.progress(name, done, total),
        )

    def anneal(
        self, model: PaperModel, n: int, p: Sequence[float], transient: float, sweeps: float, **options: Any
    ) -> xr.Dataset:
        """Run the paper's protocol: shuffled sweeps, p falling from a random start or rising from order."""
        start = "ordered" if p[0] < p[-1] else "random"
        protocol: dict[str, Any] = {"protocol": "anneal", "update": "shuffled", "start": start}
        return self.simulate(model, n, p, transient, sweeps, **protocol, **options)

    def write_table(self, name: str, rows: Sequence[Row]) -> None:
        write_csv(self.folder / f"{name}.csv", rows, digits=DIGITS)

    def write_figure(self, name: str, figure: Figure) -> None:
        figure.savefig(self.folder / f"{name}.png", dpi=150)
