"""`pairapprox states`: the steady states at one point."""

from typing import Annotated, Any

from pairapprox.cli import options
from pairapprox.cli.graph_options import GraphOptions
from pairapprox.cli.groups import option
from pairapprox.cli.lists import parse_start
from pairapprox.cli.model_options import RuleOptions, ValueOptions
from pairapprox.cli.output import note, print_json
from pairapprox.cli.per_node import check_per_node, write_per_node


def states(
    *,
    theory: options.TheoryName = "shpa",
    model: RuleOptions,
    values: ValueOptions,
    r: options.Fraction = None,
    n: options.Size = None,
    tail: options.Tail = None,
    graphs: GraphOptions,
    start: Annotated[
        str | None, option("--start", "STATE", "For the node theory: ordered, random, down, or a mean spin.")
    ] = None,
    per_node: options.PerNode = None,
    as_json: options.AsJson = False,
) -> None:
    """All steady states and their stability; with the up-down symmetry, those with m >= 0."""
    from pairapprox.studies.shared.theory_choice import choose_theories
    from pairapprox.theories.protocols import HasNodes

    rule = model.make()
    point: dict[str, Any] = values.single(rule) | graphs.fraction(r)
    (chosen,) = choose_theories(theory, rule, graphs.degrees(n), tail, graphs.given)
    has_nodes = isinstance(chosen, HasNodes)
    check_per_node(per_node, graphs, has_nodes)
    if not has_nodes:
        options.refuse_given("without the theory node", start=start)
    elif start is not None:
        point["start"] = parse_start(start)
    found = chosen.states(**point)
    if as_json:
        print_json({"states": [state.as_dict() for state in found]})
        if has_nodes:
            note("the node theory lists only the stable states that it reached")
    else:
        print(found)
    write_per_node(per_node, [state.nodes for state in found if hasattr(state, "nodes")])
