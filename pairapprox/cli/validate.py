"""`pairapprox validate`: every theory beside a simulation, along one parameter."""

from pathlib import Path
from typing import Annotated

from pairapprox.cli import options
from pairapprox.cli.graph_options import COMPARED_SIZE, GraphOptions
from pairapprox.cli.groups import option
from pairapprox.cli.lists import parse_names, parse_ranges, parse_start
from pairapprox.cli.model_options import RuleOptions, ValueOptions
from pairapprox.cli.output import FIGURE_SUFFIXES, check_output, print_footer, print_json, unused_name
from pairapprox.cli.per_node import check_per_node, write_per_node
from pairapprox.cli.run_options import StationaryOptions

Starts = Annotated[
    str | None,
    option(
        "--start",
        "LIST",
        "random, ordered, polarized, a mean spin; or up, down if the rule is not symmetric.  "
        "[default: ordered,random or up,down]",
    ),
]


def validate(
    *,
    theory: options.TheoryNames = None,
    model: RuleOptions,
    vary: options.Vary = None,
    values: ValueOptions,
    r: options.Fraction = None,
    n: options.Sizes = None,
    tail: options.Tail = None,
    graphs: GraphOptions,
    start: Starts = None,
    run: StationaryOptions,
    output: Annotated[
        Path | None, options.output_option("FILE", "The figure: .png, .pdf or .svg.  [default: validate.png]")
    ] = None,
    per_node: options.PerNode = None,
    as_json: options.AsJson = False,
) -> None:
    """Every theory beside a simulation, along the noise or another parameter, as a table and a figure.

    Without --p the noise spans the theories' transitions and goes on until the simulated order has gone. With
    --network, the network itself and randomisations of it that keep its degrees are both simulated.
    """
    import pairapprox
    from pairapprox.studies.shared.theory_choice import theory_class
    from pairapprox.theories.protocols import HasNodes

    if output is None and not as_json:
        output = unused_name("validate", ".png")
    check_output(output, FIGURE_SUFFIXES, apart_from=graphs.network)
    names = parse_names(theory)
    may_have_nodes = not names or any(issubclass(theory_class(name), HasNodes) for name in names)
    check_per_node(per_node, graphs, r is None and may_have_nodes)
    rule = model.make()
    ranges = {} if vary is None else parse_ranges("vary", vary, "h=-1:1", 1)
    options.refuse_given("where it is varied", r=r if "r" in ranges else None)
    result = pairapprox.validate(
        rule,
        graphs.varying(ranges).ensembles(n, r, COMPARED_SIZE),
        vary=ranges or None,
        parameters=values.lists(rule, list(ranges) or rule.parameter_names[:1]),
        theories=names,
        tail=tail,
        start=None if start is None else [parse_start(text) for text in start.split(",")],
        progress=True,
        **run.keywords(),
    )
    if as_json:
        listed = {
            name: None if own is None else [one.as_dict() for one in own]
            for name, own in result.transitions.items()
        }
        print_json(
            {"rows": result.rows, "transitions": listed, "updates": result.updates, "seed": result.seed}
            | ({"along_mode": result.along_mode} if result.along_mode else {})
            | ({"glass": result.glass} if result.glass else {})
        )
    else:
        print(result, flush=True)
    write_per_node(per_node, [result.nodes] if result.nodes else [])
    if output is not None:
        result.plot(output)
    if not as_json:
        print_footer(result.updates, result.seed, [output])
