"""`pairapprox critical`: the bifurcations at one r."""

from dataclasses import asdict

from pairapprox.cli import options, theory_options
from pairapprox.cli.network_options import NO_OPTIONS, NetworkFile, Reading, load_network, reads_network
from pairapprox.cli.output import print_json, print_table
from pairapprox.cli.simulation_options import Gamma, GraphKind


@reads_network
def critical(
    theory: theory_options.TheoryName = "shpa",
    rule: options.RuleName = "qvoter",
    q: options.PanelSize = None,
    threshold: options.Threshold = None,
    k: options.MeanDegree = None,
    r: theory_options.Fraction = None,
    graph: GraphKind = None,
    n: theory_options.Size = None,
    gamma: Gamma = None,
    network: NetworkFile = None,
    tail: theory_options.Tail = None,
    as_json: options.AsJson = False,
    reading: Reading = NO_OPTIONS,
) -> None:
    """All transitions at one r, by falling noise."""
    flip_rule = options.make_rule(rule, q, threshold)
    given = load_network(network, reading)
    r = theory_options.fraction(r, given)
    degrees = theory_options.make_degrees(graph, k, n, gamma, given)
    chosen = theory_options.make_theory(theory, flip_rule, degrees, tail)
    found, title = chosen.transitions(r), f"{chosen.name.upper()} at r = {r:.6g}"
    if as_json:
        rows = [{name: value for name, value in asdict(one).items() if value is not None} for one in found]
        print_json({"transitions": rows})
    elif found:
        cells = [[one.kind, one.p, one.m, one.criticality] for one in found]
        print_table(["kind", flip_rule.noise.name, "m", "criticality"], cells, title)
    else:
        print(f"{title}: no transition.")
