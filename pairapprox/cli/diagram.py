"""`pairapprox diagram`: transition lines and special points in the plane of two parameters."""

from typing import Annotated, Any

from pairapprox.cli import options
from pairapprox.cli.graph_options import GraphOptions
from pairapprox.cli.groups import option
from pairapprox.cli.lists import parse_list, parse_names, parse_ranges
from pairapprox.cli.model_options import RuleOptions, ValueOptions, single_values
from pairapprox.cli.output import FIGURE_SUFFIXES, check_output, print_json
from pairapprox.cli.run_options import SamplingOptions

Plane = Annotated[
    str | None, option("--plane", "X=LOW:HIGH,Y=LOW:HIGH", "The two axes.  [default: r and the noise]")
]
Places = Annotated[
    str | None,
    option("--r", "LIST", "Fraction of antagonistic links. On the first axis: where to --simulate."),
]


def diagram(
    *,
    theory: options.TheoryNames = None,
    model: RuleOptions,
    plane: Plane = None,
    values: ValueOptions,
    r: Places = None,
    n: options.Size = None,
    tail: options.Tail = None,
    graphs: GraphOptions,
    simulate: Annotated[bool, option("--simulate", None, "Add simulated transitions.")] = False,
    effort: Annotated[
        float | None, option("--effort", None, "With --simulate: scales the work.  [default: 1]")
    ] = None,
    sampling: SamplingOptions,
    log: Annotated[
        bool, option("--log", None, "Draw the noise, or else the second axis, on a logarithmic scale.")
    ] = False,
    outputs: options.Outputs = None,
    as_json: options.AsJson = False,
) -> None:
    """The phase diagram: transition lines and special points in (r, p), or in any two parameters."""
    from pairapprox.studies.diagrams.phase_diagrams import check_logarithmic, phase_diagrams
    from pairapprox.studies.diagrams.simulated_lines import TransitionSearch
    from pairapprox.studies.shared.scan import varied_names
    from pairapprox.studies.shared.theory_choice import choose_theories, with_glass_theories

    for path in outputs or ():
        check_output(path, (*FIGURE_SUFFIXES, ".csv"), apart_from=graphs.network)
    rule = model.make()
    ranges = {} if plane is None else parse_ranges("plane", plane, "z=0:1,p=0:0.3", 2)
    graphs, axes = graphs.varying(ranges), varied_names(rule, ranges, "plane")
    if log:
        if not any(path.suffix.lower() in FIGURE_SUFFIXES for path in outputs or ()):
            options.refuse_given("without a figure, such as -o diagram.png", log=log)
        check_logarithmic(axes, ranges)
    lists = values.lists(rule, axes) | ({} if r is None else {"r": parse_list("r", r)})
    run: dict[str, Any] = sampling.keywords() | {"effort": effort}
    if simulate:
        reason = "to --simulate, which needs graphs of several sizes; see `validate`"
        options.refuse_given(reason, network=graphs.network)
        places = lists.pop(axes[0], None)
    else:
        options.refuse_given("without --simulate", r=r if axes[0] == "r" else None, **run)
    fixed = single_values(lists, axes)
    fixed |= graphs.fraction(fixed.get("r"), axes)
    theories = choose_theories(
        parse_names(theory), rule, graphs.degrees(n), tail, graphs.given if theory else None
    )
    if theory is None and set(axes) == {"r", "p"}:
        theories = with_glass_theories(theories)

    search = None
    if simulate:
        given = {name: value for name, value in run.items() if value is not None}
        search = TransitionSearch(
            lambda size: graphs.ensembles(str(size), fixed.get("r"))[0], axes, fixed, places, given
        )
    found = phase_diagrams(theories, ranges, fixed, search, progress=True)
    if as_json:
        print_json({"theories": found.as_dict()} | ({"simulated": found.simulated} if simulate else {}))
    else:
        print(found)
    for path in outputs or ():
        found.save(path, log)
    if not as_json:
        print(f"\nWrote {', '.join(map(str, outputs))}" if outputs else "\nAdd -o diagram.png to draw it.")
