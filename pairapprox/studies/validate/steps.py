"""The main job: every theory beside a simulation, along one parameter."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

import montecarlo
from montecarlo.errors import InputError
from montecarlo.graphs import Ensemble
from montecarlo.parameters import dimension
from montecarlo.runs import Progress, as_ensembles, as_seed, show_progress
from montecarlo.statistics import warn_unless_equilibrated
from pairapprox.results import Transition
from pairapprox.rules.model import Model
from pairapprox.studies.compare.predictions import check_same_model, warn_of_low_degrees, with_predictions
from pairapprox.studies.shared.failures import attempt
from pairapprox.studies.shared.scan import Scan, Vary, check_rule, further, plan_scan, spanning
from pairapprox.studies.shared.simulation_reports import note_low_degrees
from pairapprox.studies.shared.starts import Start, default_starts
from pairapprox.studies.shared.theory_choice import (
    TheoryChoice,
    choose_theories,
    degrees_of,
    with_glass_theories,
)
from pairapprox.studies.validate.nodes import (
    OF_SIMULATION,
    compare_nodes,
    has_slow_branches,
    instability_alone,
)
from pairapprox.studies.validate.overlap import is_beyond_multicritical, measure_overlap, predicted_glass
from pairapprox.studies.validate.result import Validation
from pairapprox.studies.validate.runs import Run, order_remains, renamed
from pairapprox.studies.validate.tables import Findings
from pairapprox.theories.protocols import HasNodes

MOST_EXTENSIONS = 12  # of the default range: about fifteen-fold


def validate(
    rule: Model,
    graphs: object,
    p: Any = None,
    *,
    vary: Vary = None,
    parameters: Mapping[str, Any] | None = None,
    theories: TheoryChoice = None,
    tail: float | None = None,
    start: Start | Sequence[Start] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Validation:
    """Simulate a model along one parameter, and set every theory beside the result.

    A theory that fails costs its own column and a `TheoryWarning`, and never the simulation. Beyond the
    multicritical point, and without `p`, it also measures the glass transition on small graphs.

    Parameters
    ----------
    rule : Rule or Mixture
        The model.
    graphs : ensemble or network, or list of them
        Those of a list differ in n, or in r. A network is simulated both as it is and randomised with its
        degrees kept, which is what all theories but "node" describe.
    p : float or list of float, optional
        The noise. By default about twelve round values that span the theories' transitions, and more until
        the simulated order has gone.
    vary : dict, optional
        The parameter along which to go and its range, such as ``{"h": (-1, 1)}``, which is divided into
        ten steps. It may be one of the graphs': r, k, mixing or r_between. By default the parameter that
        has several values, or else the noise.
    parameters : dict, optional
        The values of the model's other parameters; for the varied one, a list.
    theories : list of str or of theories, optional
        Of "mfa", "hpa", "shpa", "ame", "twostar" and, on a network, "node". By default all that take the
        model and describe order; the AME only if it is quick.
    tail : float, default 1e-6
        The share of ⟨k²⟩ that the AME may cut from the degrees.
    start : str or float, or list of them, optional
        As in `simulate`. By default "ordered" and "random"; without the up–down symmetry "up" and "down"; on
        communities also "polarized". A consensus that could not be left is replaced by m = ±0.9.
    seed, jobs, scheduler, progress
        As in `simulate`.
    **options
        The other options of `simulate`, such as `error`, `samples`, `transient`, `sweeps` and `protocol`.

    Returns
    -------
    Validation
        It prints as a table, and has `data`, `rows`, `transitions`, `nodes`, `glass` and `plot()`.

    Examples
    --------
    >>> import montecarlo, pairapprox
    >>> graphs = montecarlo.RandomRegular(500, k=20)
    >>> result = validate(pairapprox.QVoter(q=2), graphs, 0.1, theories="shpa", engine="literal", seed=1)
    >>> [(row["start"], round(row["m_abs"], 2), round(row["shpa"], 2)) for row in result.rows]
    [('ordered', 0.88, 0.88), ('random', 0.88, 0.88)]
    """
    check_rule(rule)
    ensembles, seed = as_ensembles(graphs), as_seed(seed)
    fractions = list(dict.fromkeys(one.r for one in ensembles))
    scan = plan_scan(rule, fractions, given_values(p, parameters), vary)
    largest = max(ensembles, key=lambda one: one.n)
    network = None if scan.of_graph and theories is None else largest
    chosen = choose_theories(theories, rule, degrees_of(largest), tail, network)
    node = next((one for one in chosen if isinstance(one, HasNodes)), None)
    check_same_model(chosen, rule.identity, largest.identity)
    if node is not None and scan.parameter in ("order", "order_err"):
        raise InputError(f"the node theory has its own {scan.parameter}; rename that parameter", "rule")
    if scan.of_graph and options.get("protocol") == "anneal":
        raise InputError(
            f"a state cannot be carried along {scan.parameter}, which changes the graph", "protocol"
        )

    sources = _sources([one for one in ensembles if one.r == fractions[0]])
    starts = _starts(start, rule, largest, scan)
    runs = {
        # Each has a seed of its own, or the runs would share their graphs and random numbers.
        (name, begin): Run(
            rule, sources[name], scan, begin, options | {"seed": (seed + index) % 2**63}, jobs, scheduler
        )
        for index, (name, begin) in enumerate(itertools.product(sources, starts))
    }
    for run in runs.values():
        run.check(scan.values or [0.5])

    with show_progress(progress) as report:
        transitions = {}
        for index, theory in enumerate(chosen if scan.has_range else ()):
            report("theories", index, len(chosen))
            if not has_slow_branches(theory):
                transitions[theory.name] = attempt(theory, "transitions", **scan.for_theories)
            elif rule.symmetric:
                transitions[theory.name] = instability_alone(theory, scan)
        values = scan.values or _default_values(transitions, node, rule, largest.k)
        in_given_order = bool(scan.values) and len(starts) == 1
        simulated = _simulate(runs, values, in_given_order, report)
        report("comparing", 0, 1)
        for key, data in simulated.items():
            _warn_unless_equilibrated(data, _run_name(*key))
            warn_of_low_degrees(data)
        # Along a parameter on which a theory failed, its states are sought point by point.
        followed = None if None in transitions.values() else scan.for_theories.get("vary")
        compared = with_predictions(chosen, rule, list(simulated.values()), followed)
        shared = {"seed": (seed + len(runs)) % 2**63, "jobs": jobs}
        shared |= {name: options[name] for name in OF_SIMULATION if name in options}
        reached = sorted(set(compared[0][scan.parameter].values.tolist()))
        nodes = None
        if node is not None:
            nodes = compare_nodes(node, transitions.get(node.name) or (), scan, reached, shared, report)
        overlap = None
        glass = []
        if is_beyond_multicritical(rule, largest, scan, chosen[0]):
            glass = predicted_glass(with_glass_theories(chosen) if theories is None else chosen, scan)
        if glass:
            own = {name: value for name, value in shared.items() if name != "jobs"}
            overlap = measure_overlap(rule, largest, scan, glass, own, (jobs, scheduler), report)
    by_run = dict(zip(simulated, compared, strict=True))
    result = Validation(Findings(rule, scan, by_run, chosen, transitions, nodes, overlap), seed, largest)
    note_low_degrees(result.rows, rule.min_degree, options.get("low_degree", "noise"))
    return result


def given_values(p: Any, parameters: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the arguments `p` and `parameters` as one dictionary."""
    if not isinstance(parameters, Mapping | None):
        raise InputError(f'parameters must be a dict such as {{"h": 0.1}}, not {parameters!r}', "parameters")
    if p is not None and "p" in (parameters or {}):
        raise InputError("p is given twice; give it once", "p")
    return {"p": p, **(parameters or {})}


def _sources(ensembles: list[Ensemble]) -> dict[str | None, list[Any]]:
    first = ensembles[0]
    if not isinstance(first, montecarlo.GivenNetwork) or isinstance(first, montecarlo.Rewired):
        return {None: ensembles}
    return {"network": ensembles, "rewired": [montecarlo.Rewired(one) for one in ensembles]}


def _starts(start: Any, rule: Model, ensemble: Ensemble, scan: Scan) -> list[Start]:
    if start is None:
        middle = scan.values[len(scan.values) // 2] if scan.values else 0.5
        known = scan.fixed | {scan.parameter: middle}
        values = {name: known[dimension(rule, name)] for name in rule.parameter_names}
        return default_starts(rule, ensemble, values)
    starts = list(start) if isinstance(start, list | tuple) else [start]
    are_simple = all(isinstance(one, str | float | int) for one in starts)
    if not starts or not are_simple or len(set(starts)) < len(starts):
        raise InputError("start must be a name or a mean spin, or a list of different ones", "start")
    return starts


def _default_values(
    transitions: Mapping[str, Sequence[Transition] | None], node: HasNodes | None, rule: Model, k: float
) -> list[float]:
    """Noises that span the transitions. A network's own may lie higher, and then only adds to them."""
    noises = {name: [one.p for one in own or () if one.p > 0] for name, own in transitions.items()}
    of_network = noises.pop(node.name, []) if node else []
    values = spanning([one for own in noises.values() for one in own] or of_network, rule, k)
    while values[-1] < max(of_network, default=0) and (added := further(values, rule)):
        values += added
    return values


def _run_name(graph: str | None, start: Start) -> str:
    begin = f"{start} start" if isinstance(start, str) else f"from m = {start:g}"
    return f"{graph}, {begin}" if graph else begin


def _warn_unless_equilibrated(data: xr.Dataset, run: str) -> None:
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_unless_equilibrated(data)
    for one in caught:
        warnings.warn(f"{run}: {one.message}", one.category, stacklevel=3)


def _simulate(
    runs: Mapping[tuple[str | None, Start], Run],
    values: Sequence[float],
    in_given_order: bool,
    report: Progress,
) -> dict[tuple[str | None, Start], xr.Dataset]:
    """Simulate at these values and, if they are the default ones, on at higher noise while order remains."""
    done: dict[tuple[str | None, Start], xr.Dataset] = {}
    added = list(values)
    for _ in range(1 + MOST_EXTENSIONS):
        for (name, start), run in runs.items():
            progress = renamed(report, _run_name(name, start))
            if run.is_anneal:  # the state is carried through the whole range, so a longer one starts afresh
                falling = start == "random" or (start == "down" and run.scan.parameter != "p")
                done[name, start] = run.simulate(
                    values if in_given_order else sorted(values, reverse=falling), progress
                )
            else:
                new = run.simulate(added if in_given_order else sorted(added), progress)
                done[name, start] = xr.concat([done[name, start], new], "p") if (name, start) in done else new
        if run.scan.values or not order_remains(list(done.values())):
            break
        added = further(values, run.rule)
        if not added:
            break
        values = [*values, *added]
    return done
