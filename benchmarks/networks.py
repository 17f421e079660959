"""Reading and rewiring a large signed network, beside NetworkX doing the same.

    python benchmarks/networks.py [FILE] [--smoke]

FILE is a SNAP edge list of three columns, such as soc-sign-epinions.txt.gz. Without it, a network of that
size with broadly distributed degrees is made up.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np

from montecarlo import Rewired, read_network, to_networkx
from montecarlo.graphs.rewire import ATTEMPTS_PER_LINK, MIN_ATTEMPTS


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def make_up(path: Path, nodes: int, rows: int) -> Path:
    rng = np.random.default_rng(1)
    ends = (nodes * rng.random((rows, 2)) ** 2).astype(int)
    signs = rng.choice([1, -1], rows, p=[0.85, 0.15])
    np.savetxt(path, np.column_stack([ends, signs]), "%d", "\t", header="FromNodeId\tToNodeId\tSign")
    return path


def measure(path: Path) -> None:
    graph = read_network(path)
    print(f"{path.name}: {graph.report.rows} rows, {graph.n} nodes, {len(graph.edges)} links")

    ours = seconds(lambda: read_network(path))
    theirs = seconds(lambda: nx.read_weighted_edgelist(path, nodetype=int))
    print(f"read_network: {ours:.2f} s; nx.read_weighted_edgelist: {theirs:.2f} s; ratio {theirs / ours:.1f}")

    command = [sys.executable, "-c", "from pairapprox.cli.app import main; main()", "network", str(path)]
    whole = seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    print(f"pairapprox network, start-up included: {whole:.2f} s")

    ensemble, rng = Rewired(graph), np.random.default_rng(1)
    attempts = max(ATTEMPTS_PER_LINK * len(graph.edges), MIN_ATTEMPTS)
    ours = seconds(lambda: ensemble.draw(rng))
    # NetworkX does a fiftieth of the swaps. It counts accepted ones, which in a sparse graph are nearly all.
    swaps, other = attempts // 50, to_networkx(graph)
    theirs = 50 * seconds(lambda: nx.double_edge_swap(other, swaps, max_tries=100 * swaps, seed=1), 1)
    print(
        f"Rewired.draw: {ours:.2f} s; nx.double_edge_swap, scaled: {theirs:.1f} s; ratio {theirs / ours:.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--smoke", action="store_true", help="a toy size, to see that the script runs")
    arguments = parser.parse_args()
    size = (500, 3000) if arguments.smoke else (132_000, 841_000)
    with tempfile.TemporaryDirectory() as folder:
        measure(arguments.file or make_up(Path(folder) / "made-up.txt.gz", *size))


if __name__ == "__main__":
    main()
