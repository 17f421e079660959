"""`pairapprox states`: the steady states at one point."""

from montecarlo.errors import InputError
from pairapprox.cli import options, theory_options
from pairapprox.cli.network_options import NO_OPTIONS, NetworkFile, Reading, load_network, reads_network
from pairapprox.cli.output import print_json, print_table
from pairapprox.cli.simulation_options import Gamma, GraphKind

SHOWN = ("delta", "delta_prime")


@reads_network
def states(
    theory: theory_options.TheoryName = "shpa",
    rule: options.RuleName = "qvoter",
    q: options.PanelSize = None,
    threshold: options.Threshold = None,
    k: options.MeanDegree = None,
    r: theory_options.Fraction = None,
    p: options.Noise = None,
    temperature: options.Temperature = None,
    graph: GraphKind = None,
    n: theory_options.Size = None,
    gamma: Gamma = None,
    network: NetworkFile = None,
    tail: theory_options.Tail = None,
    as_json: options.AsJson = False,
    reading: Reading = NO_OPTIONS,
) -> None:
    """All steady states with m >= 0, and their stability."""
    flip_rule = options.make_rule(rule, q, threshold)
    noises = options.noise_values(flip_rule, p, temperature)
    if noises is None or len(noises) > 1:
        raise InputError("give one value of the noise, such as --p 0.1", "p")
    given = load_network(network, reading)
    r = theory_options.fraction(r, given)
    degrees = theory_options.make_degrees(graph, k, n, gamma, given)
    chosen = theory_options.make_theory(theory, flip_rule, degrees, tail)
    rows = [
        {"m": state.m, "active": state.active, "stable": state.stable, **state.variables}
        for state in chosen.states(r, noises[0])
    ]
    if as_json:
        return print_json({"states": rows})
    header = ["m", "active", "stable", *(name for name in SHOWN if name in rows[0])]
    title = f"{chosen.name.upper()} at r = {r:.6g}, {flip_rule.noise} = {noises[0]:g}"
    return print_table(header, [[row[name] for name in header] for row in rows], title)
