"""The exact transitions of the Ising model on a random regular graph, from `simulate` and `analyze` alone.

    python benchmarks/ising.py [--only PART] [--jobs N] [--seed N] [--smoke]

A result passes if it is equilibrated, and misses the exact value by at most the target and two of its errors.
"""

import argparse
import math
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from crossing import command

K = 6


@dataclass(frozen=True)
class Case:
    observable: str
    exact: float
    percent: float
    model: str
    full: str
    smoke: str


CASES = {
    "ferromagnet": Case(
        "m",
        1 / math.atanh(1 / ((K - 1) * (1 - 2 * 0.1))),
        1,
        "--r 0.1",
        "--n 256,1024,4096 --temperature 3.75:4.1:6 --transient 400 --sweeps 800",
        "--n 64,256 --temperature 3.3:4.5:5 --transient 100 --sweeps 200",
    ),
    "glass": Case(
        "overlap",
        1 / math.atanh((K - 1) ** -0.5),
        3,
        "--r 0.5 --replicas 2",
        "--n 128,512,2048 --temperature 1.95:2.3:6 --transient 1500 --sweeps 2000",
        "--n 32,128 --temperature 1.8:2.6:4 --transient 200 --sweeps 300",
    ),
}


def run(name: str, case: Case, options: argparse.Namespace) -> None:
    sizes = case.smoke if options.smoke else case.full
    line = f"simulate --rule glauber --k {K} {case.model} {sizes} --seed {options.seed} --jobs {options.jobs}"
    print(f"pairapprox {line}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        path, began = Path(folder) / "run.nc", time.perf_counter()
        command(line, "-o", path)
        crossings = command("analyze", path)["crossings"]
        seconds = time.perf_counter() - began
    found = next((entry for entry in crossings if entry["observable"] == case.observable), None)
    if found is None:
        print(f"  {name}: no crossing was found: MISSED")
        return
    miss = found["p"] - case.exact
    percent, errors = 100 * miss / case.exact, miss / found["p_err"]
    met = abs(percent) <= case.percent and abs(errors) <= 2 and found["equilibrated"]
    print(
        f"  {name}: T = {found['p']:.4f} ± {found['p_err']:.4f}, exactly {case.exact:.4f}; "
        f"off by {percent:+.2f}%, {errors:+.1f} errors; "
        f"{'' if found['equilibrated'] else 'NOT EQUILIBRATED; '}{seconds:.0f} s  "
        f"target {case.percent}%: {'met' if met else 'MISSED'}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", choices=list(CASES), help="run one part")
    parser.add_argument("--jobs", type=int, default=1, help="cores to use (default: 1)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--smoke", action="store_true", help="toy sizes, to check that the script runs")
    options = parser.parse_args()
    for name, case in CASES.items():
        if options.only in (None, name):
            run(name, case, options)


if __name__ == "__main__":
    main()
