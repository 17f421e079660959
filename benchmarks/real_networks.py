"""Every theory beside a simulation on real signed networks: the tables of docs/real-networks.md.

    python benchmarks/real_networks.py [FOLDER] [--smoke]

FOLDER holds the files named below, by default ../shared/networks beside the repository. The tables replace
those in the page; with --smoke they are only printed, for a small made-up network. It takes about 4 minutes
of CPU.
"""

import argparse
import math
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import montecarlo
import pairapprox
from montecarlo import SignedGraph
from montecarlo.tables import with_error

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "real-networks.md"
NETWORKS = {
    "Slovene parties": "Stranke94.net",
    "Highland tribes": "out.ucidata-gama",
    "Sampson's monks": "sampson.graphml",
    "International relations": "international_relations_2000_2015.gml",
    "Congress": "out.convote",
    "Bitcoin Alpha": "soc-sign-bitcoinalpha.csv.gz",
    "Bitcoin OTC": "soc-sign-bitcoinotc.csv.gz",
    "Epinions": "soc-sign-epinions.txt.gz",
}
RULES = {
    "q = 2": pairapprox.QVoter(2),
    "q = 4": pairapprox.QVoter(4),
    "majority": pairapprox.MajorityVote(),
}
OTHERS = pairapprox.MFA, pairapprox.HPA, pairapprox.SHPA, pairapprox.AME
SHARES = 0.5, 0.8  # of the noise at which the node theory's disorder becomes unstable
LARGE, LARGE_NOISE = 200_000, 0.15  # a network with more links gets one point
QUICK_AME = 20_000  # classes
SAMPLED_NODES = 2000
COVER_NODES, FEWEST_COPIES = 3000, 6


def clustering(graph: SignedGraph) -> float:
    """The mean over nodes, a sample of them in a large network, of the share of closed triangles."""
    nodes = np.random.default_rng(1).permutation(graph.n)[:SAMPLED_NODES].tolist()
    network = nx.Graph(graph.edges.tolist())
    network.add_nodes_from(range(graph.n))
    return nx.average_clustering(network, nodes)


def cover(graph: SignedGraph) -> SignedGraph:
    """Copies of the graph whose links cross over between the copies at random.

    Every node keeps its neighbourhood and its signs, so the node theory is the same, but short loops open up.
    """
    rng, copies = np.random.default_rng(1), max(COVER_NODES // graph.n, FEWEST_COPIES)
    own = np.tile(np.arange(copies), (len(graph.edges), 1))
    ends = np.stack([own, rng.permuted(own, axis=1)], axis=-1) * graph.n + graph.edges[:, None]
    return SignedGraph(copies * graph.n, ends.reshape(-1, 2), np.repeat(graph.signs, copies))


def simulated(rule: Any, graph: SignedGraph, p: float, predicted: np.ndarray) -> list[str]:
    """The m of a simulation that starts in the predicted state, and how far its nodes are from that."""
    spins = np.tile(predicted, graph.n // len(predicted))
    lengths = {"transient": 128, "sweeps": 32} if len(graph.edges) > LARGE else {}
    start, mode = np.where(spins < 0, -1, 1), spins if spins.any() else None
    data = montecarlo.simulate_nodes(rule, graph, p, mode=mode, start=start, seed=1, **lengths)
    miss = math.sqrt(max(np.mean((data.m_node.values - spins) ** 2 - data.m_node_err.values**2), 0))
    return [with_error(data.m.item(), data.m_err.item()) + " †" * (not data.equilibrated), f"{miss:.3f}"]


def other_theories(rule: Any, graph: SignedGraph) -> Iterator[Any]:
    for make in OTHERS:
        try:
            theory = make(rule, degrees=graph)
            yield None if getattr(theory, "size", 0) > QUICK_AME else theory
        except montecarlo.InputError:
            yield None


def largest_m(theory: Any, p: float) -> str:
    try:
        return "-" if theory is None else f"{max(one.m for one in theory.states(p=p) if one.stable):.3f}"
    except (pairapprox.ConvergenceError, ValueError):
        return "failed"


def measure(name: str, graph: SignedGraph, tables: dict[str, list[list[str]]]) -> None:
    """Add this network's rows to the tables."""
    large, onsets = len(graph.edges) > LARGE, dict.fromkeys(RULES, "-")
    for label, rule in list(RULES.items())[: 1 if large else None]:
        theory, noises = pairapprox.NodePA(rule, graph), [LARGE_NOISE] * large
        if not large and (onset := theory.instability()) is not None:
            onsets[label] = f"{onset.p:.3f} ({onset.participation:.0f})"
            noises = [float(f"{onset.p * share:.2g}") for share in SHARES]
        others = list(other_theories(rule, graph)) if noises else []
        for p in noises:
            (state,) = theory.states(p=p, start="ordered")
            spins, point = state.nodes.columns["m"], [name, label, f"{p:g}"]
            m, miss = simulated(rule, graph, p, spins)
            tables["theories"].append(
                [*point, m, f"{state.m:.3f}", *(largest_m(one, p) for one in others), miss]
            )
            print(*tables["theories"][-1], file=sys.stderr, flush=True)
            if p == noises[-1] and label != "q = 4" and not large:
                tables["loops"].append(
                    [*point, f"{state.m:.3f}", m, miss, *simulated(rule, cover(graph), p, spins)]
                )
    sizes = [str(graph.n), f"{graph.k:.1f}", f"{graph.r:.2f}", f"{clustering(graph):.2f}"]
    tables["networks"].append([name, *sizes, *onsets.values()])


def markdown(rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]]) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT.parent / "shared" / "networks")
    parser.add_argument("--smoke", action="store_true", help="a toy network, to see that the script runs")
    arguments = parser.parse_args()
    if missing := [
        one for one in NETWORKS.values() if not (arguments.smoke or (arguments.folder / one).exists())
    ]:
        parser.error(f"{arguments.folder} lacks {missing[0]}")
    warnings.simplefilter("ignore")  # a failure to equilibrate is marked in the table
    tables = {
        "networks": [["network", "nodes", "⟨k⟩", "r", "clustering", *RULES]],
        "theories": [
            ["network", "rule", "p", "simulated m", "node", *(one.name.upper() for one in OTHERS), "miss"]
        ],
        "loops": [["network", "rule", "p", "node", "simulated m", "miss", "m on the cover", "miss"]],
    }
    if arguments.smoke:
        measure("made up", montecarlo.RandomRegular(300, k=6).draw(np.random.default_rng(1)), tables)
        print(*map(markdown, tables.values()), sep="\n")
        return
    for name, file in NETWORKS.items():
        measure(name, montecarlo.read_network(arguments.folder / file), tables)
    page = PAGE.read_text("utf-8")
    for name, rows in tables.items():
        page = re.sub(rf"(<!-- {name} -->\n\n)(\|.*\n)*", r"\g<1>" + markdown(rows), page)
    PAGE.write_text(page, "utf-8")


if __name__ == "__main__":
    main()
