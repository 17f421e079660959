"""`pairapprox critical`: the bifurcations along one parameter."""

from typing import Any

from pairapprox.cli import options
from pairapprox.cli.graph_options import GraphOptions
from pairapprox.cli.lists import parse_ranges
from pairapprox.cli.model_options import RuleOptions, ValueOptions
from pairapprox.cli.output import note, print_json
from pairapprox.cli.per_node import check_per_node, write_per_node


def critical(
    *,
    theory: options.TheoryName = "shpa",
    model: RuleOptions,
    vary: options.Vary = None,
    values: ValueOptions,
    r: options.Fraction = None,
    n: options.Size = None,
    tail: options.Tail = None,
    graphs: GraphOptions,
    per_node: options.PerNode = None,
    as_json: options.AsJson = False,
) -> None:
    """All transitions along the noise or another parameter, from its high values to its low ones."""
    from pairapprox.results import describe
    from pairapprox.studies.shared.scan import varied_names
    from pairapprox.studies.shared.theory_choice import choose_theories
    from pairapprox.theories.protocols import HasNodes

    rule = model.make()
    ranges = {} if vary is None else parse_ranges("vary", vary, "h=-1:1", 1)
    graphs, varied = graphs.varying(ranges), varied_names(rule, ranges, "vary")
    fixed = graphs.fraction(r, varied) | values.single(rule, varied)
    (chosen,) = choose_theories(theory, rule, graphs.degrees(n), tail, graphs.given)
    has_nodes = isinstance(chosen, HasNodes)
    check_per_node(per_node, graphs, has_nodes)
    keywords: dict[str, Any] = fixed | ({"vary": ranges} if ranges else {})
    found = chosen.transitions(**keywords)
    if as_json:
        rows = [{name: value for name, value in one.as_dict().items() if value is not None} for one in found]
        print_json({"transitions": rows})
        if has_nodes:
            note("the node theory lists only the transitions of the stable states that it reached")
    else:
        print(found if found or has_nodes else f"{describe(chosen.name, fixed)}: no transition.")
    write_per_node(per_node, [one.nodes for one in found if hasattr(one, "nodes")][:1])
