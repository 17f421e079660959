"""Where the Binder cumulants of two sizes cross at k=20, q=4, r=0.2, and how long finding that takes.

    python benchmarks/crossing.py [--jobs N] [--seed N] [--smoke]

The time is that of the commands `simulate` and `analyze`, with the kernels already compiled.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

MODEL = "--k 20 --q 4 --r 0.2"
FULL = "--n 1024,4096 --p 0.108:0.120:5 --transient 1500 --sweeps 3000"
SMOKE = "--n 64,256 --p 0.07:0.15:5 --transient 300 --sweeps 600"
MOST_PERCENT, MOST_SECONDS = 1, 60


def command(line: str, *more: object) -> Any:
    arguments = [sys.executable, "-m", "pairapprox", *line.split(), *map(str, more), "--json"]
    return json.loads(subprocess.check_output(arguments))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=int, default=1, help="cores to use (default: 1)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--smoke", action="store_true", help="toy sizes, to check that the script runs")
    options = parser.parse_args()
    if not options.smoke:
        command(f"simulate {MODEL} --n 64 --p 0.5")  # compiles
    line = f"simulate {MODEL} {SMOKE if options.smoke else FULL} --seed {options.seed} --jobs {options.jobs}"
    print(f"pairapprox {line}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        path, began = Path(folder) / "run.nc", time.perf_counter()
        command(line, "-o", path)
        crossings = command("analyze", path)["crossings"]
        seconds = time.perf_counter() - began
    if not crossings:
        sys.exit("no crossing was found: MISSED")
    (found,) = crossings
    (pair,) = (pair for pair in found["pairs"] if pair["quantity"] == "binder")
    percent = 100 * pair["p_err"] / pair["p"]
    met = percent <= MOST_PERCENT and seconds <= MOST_SECONDS and found["equilibrated"]
    print(f"cumulants cross at p = {pair['p']:.5f} ± {pair['p_err']:.5f} ({percent:.2f}%) in {seconds:.1f} s")
    print(f"extrapolated in size: {found['p']:.5f} ± {found['p_err']:.5f}")
    print(f"equilibrated, to {MOST_PERCENT}% within {MOST_SECONDS} s: {'met' if met else 'MISSED'}")


if __name__ == "__main__":
    main()
