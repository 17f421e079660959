"""Attempted updates per second of each engine, on one core, beside a baseline and the targets.

    python benchmarks/engines.py [--baseline PATH] [--only PART] [--widths] [--smoke]

Engines and baseline alike measure the magnetisation every sweep, and count the active links every 64 sweeps.
The baseline is a C source file or a program that takes `N K q r p transient sweeps seed start update` and
prints its nanoseconds per attempt last. Without one, the literal engine is the baseline.
"""

import argparse
import multiprocessing
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sympy

import pairapprox
from montecarlo import RandomRegular
from montecarlo.engines import Dynamics, EngineChoice, choose_engine, make_bundle, seconds_per_sweep
from montecarlo.engines.tuning import LANES
from montecarlo.rule import AgentModel, Values
from pairapprox import symbols

STRETCH = 64  # sweeps between counts of the links
LITERAL, REJECTION_FREE = EngineChoice("literal", 1), EngineChoice("rejectionfree", 1)
# k, q, r, p, and the least ratio to the C baseline of the bit-parallel and the rejection-free engine
Q_VOTER_CASES = [(20, 4, 0.2, 0.11, 120, None), (50, 8, 0.25, 0.017, 60, None), (10, 6, 0.6, 0.004, 80, 40)]
GOAL, TABLE_FLOOR, GIGABYTES = 300, 20, 2
MODEL_FLOOR = 0.5  # the speed with zealots or a field, over that without


@dataclass(frozen=True)
class Case:
    rule: AgentModel
    ensemble: RandomRegular
    p: Values
    stretches: int
    # The best is kept. All contenders take turns, so that a slow spell of the machine hits each.
    rounds: int = 5

    def timer(self, choice: EngineChoice) -> Callable[[], float]:
        """A function that gives the nanoseconds for one update of all lanes."""
        graph, seed = self.ensemble.draw(np.random.default_rng(1)), np.random.SeedSequence(2)
        bundle = make_bundle(
            choice,
            Dynamics(self.rule),
            graph,
            sign_probability=self.ensemble.r,
            start="random",
            seed=seed,
            values=self.p,
        )
        stretches = self.stretches * (20 if choice == REJECTION_FREE else 1)
        bundle.advance(self.p, stretches * STRETCH // 4)
        bundle.link_counts()

        def nanoseconds() -> float:
            begin = time.perf_counter()
            for _ in range(stretches):
                bundle.measure(self.p, STRETCH)
                bundle.link_counts()
            return 1e9 * (time.perf_counter() - begin) / (stretches * STRETCH * graph.n)

        return nanoseconds

    def program_timer(self, program: Path) -> Callable[[], float]:
        n, k, r = self.ensemble.n, self.ensemble.k, self.ensemble.r
        values = program, n, k, self.rule.unanimous_panel, r, self.p, 0, self.stretches * STRETCH, 1, 0, 0
        return lambda: float(subprocess.check_output(list(map(str, values))).split()[-1])

    def widths(self, scan: bool, floor: int | None = None) -> dict[EngineChoice, int | None]:
        """The narrowest word, with which every simulation begins, and the one that many samples get."""
        widest = choose_engine("bitparallel", Dynamics(self.rule), self.ensemble, [self.p]).lanes
        chosen = LANES if scan else sorted({LANES[0], widest})
        return {EngineChoice("bitparallel", lanes): floor if lanes == widest else None for lanes in chosen}

    def report(self, program: Path | None, floors: dict[EngineChoice, int | None]) -> None:
        timers = [self.program_timer(program) if program else self.timer(LITERAL), *map(self.timer, floors)]
        baseline, *costs = np.min([[timer() for timer in timers] for _ in range(self.rounds)], axis=0)
        n, k, r = self.ensemble.n, self.ensemble.k, self.ensemble.r
        name = "C baseline" if program else "literal engine"
        print(f"{self.rule!r}, N={n}, k={k}, r={r}, p={self.p}: {name} {baseline:.2f} ns an attempt")
        for (choice, floor), cost in zip(floors.items(), costs, strict=True):
            model = 1e9 * seconds_per_sweep(choice, Dynamics(self.rule), self.ensemble, self.p) / n
            ratio = baseline * choice.lanes / cost
            print(
                f"  {choice.name:14}{choice.lanes:4} lanes {cost:8.3f} ns an update "
                f"(cost model {model:7.3f}) {choice.lanes / cost:7.3f} G attempts/s {ratio:7.1f}×"
                + (f"  floor {floor}×: {'met' if ratio >= floor else 'MISSED'}" if floor else ""),
                flush=True,
            )


def q_voter(program: Path | None, n: int, stretches: int, scan: bool) -> None:
    for k, q, r, p, floor, rejection_free_floor in Q_VOTER_CASES:
        case = Case(pairapprox.QVoter(q), RandomRegular(n, k, r), p, stretches)
        floors = ({LITERAL: None} if program else {}) | case.widths(scan, floor)
        case.report(
            program, floors | ({REJECTION_FREE: rejection_free_floor} if rejection_free_floor else {})
        )
    print(f"The floors, and the goal of {GOAL}× for the bit-parallel engine, refer to C at N=10000.")


def table_rules(n: int, stretches: int, scan: bool) -> None:
    own = pairapprox.Rule((1 - symbols.p) * (symbols.x / symbols.k) ** 2.5 + symbols.p / 2)
    for rule, p in [(pairapprox.Glauber(), 7.0), (own, 0.15)]:
        case = Case(rule, RandomRegular(n, 10, 0.1), p, stretches)
        case.report(None, case.widths(scan, TABLE_FLOOR))


def zealots_and_fields(n: int, stretches: int, scan: bool) -> None:
    k, q, r, p, *_ = Q_VOTER_CASES[0]
    z, voter, ensemble = sympy.Symbol("z"), pairapprox.QVoter(q), RandomRegular(n, k, r)
    kinds = {
        "voter": (1 - z, voter),
        "up": (z / 2, pairapprox.Zealot(1)),
        "down": (z / 2, pairapprox.Zealot(-1)),
    }
    plain = Case(voter, ensemble, p, stretches)
    cases = {
        "10% zealots": Case(pairapprox.Mixture(kinds), ensemble, {"p": p, "z": 0.1}, stretches),
        "50% zealots": Case(pairapprox.Mixture(kinds), ensemble, {"p": p, "z": 0.5}, stretches),
        "a field of 0.2": Case(pairapprox.MassMediaQVoter(q), ensemble, {"p": p, "h": 0.2}, stretches),
    }
    print(f"Speed over that of {voter!r}, N={n}, k={k}, r={r}, p={p}; the floor is {MODEL_FLOOR}")
    for choice in plain.widths(scan):
        timers = [case.timer(choice) for case in (plain, *cases.values())]
        baseline, *costs = np.min([[timer() for timer in timers] for _ in range(plain.rounds)], axis=0)
        for name, cost in zip(cases, costs, strict=True):
            verdict = "met" if baseline / cost >= MODEL_FLOOR else "MISSED"
            print(f"  {choice.lanes:4} lanes, with {name:15}{baseline / cost:5.2f}×  {verdict}", flush=True)


def large_graph(program: Path | None, n: int, scan: bool) -> None:
    import resource  # not on Windows

    k, q, r, p, *_ = Q_VOTER_CASES[0]
    case = Case(pairapprox.QVoter(q), RandomRegular(n, k, r), p, stretches=1, rounds=1 if n > 10**5 else 3)
    case.report(program, case.widths(scan))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"  peak memory with these bundles {peak / 1e9:.2f} GB, limit {GIGABYTES} GB at N=1000000", flush=True
    )


def compiled(source: Path, folder: Path) -> Path:
    program = folder / source.stem
    subprocess.run(["cc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
    return program


def baseline_program(parser: argparse.ArgumentParser, given: Path | None, folder: Path) -> Path | None:
    if given is None:
        return None
    if not (path := given.resolve()).is_file():
        parser.error(f"--baseline: there is no file {path}")
    if not shutil.which("cc" if path.suffix == ".c" else path):
        parser.error("--baseline takes a program or, where the compiler cc is installed, a .c file")
    return compiled(path, folder) if path.suffix == ".c" else path


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--baseline", type=Path, help="C source, compiled with cc, or a program")
    parser.add_argument("--only", choices=["qvoter", "table", "models", "large"], help="run one part")
    parser.add_argument("--widths", action="store_true", help="time every width of word")
    parser.add_argument("--smoke", action="store_true", help="toy sizes, to check that the script runs")
    options = parser.parse_args()
    n, large, stretches = (200, [2000], 1) if options.smoke else (10**4, [10**5, 10**6], 12)
    with tempfile.TemporaryDirectory() as folder:
        program = baseline_program(parser, options.baseline, Path(folder))
        if options.only in (None, "qvoter"):
            q_voter(program, n, stretches, options.widths)
        if options.only in (None, "table"):
            table_rules(n, stretches, options.widths)
        if options.only in (None, "models"):
            zealots_and_fields(n, stretches, options.widths)
        for size in large if options.only in (None, "large") else []:
            sys.stdout.flush()
            # A new process, so that the peak of memory is this size's alone.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                pool.submit(large_graph, program, size, options.widths).result()


if __name__ == "__main__":
    main()
