"""What a program can rely on: names, arguments, the attributes of results, flags and JSON keys.

After a release, `python tests/surface.py > tests/data/released-surface.json` records its surface.
"""

import contextlib
import importlib
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import typer

import montecarlo
import pairapprox
from pairapprox.cli.app import app, main

DOCUMENTED = (
    "pairapprox.rules.builtin.panel",
    "montecarlo.engines.interface.Dynamics",
    "montecarlo.exact.stationary_averages",
    "montecarlo.exact.BirthDeathChain",
    "pairapprox.closures.closure.Closure",
    "pairapprox.closures.equations.SIGN_SHARE",
    "pairapprox.theories.pair.PairTheory",
    "pairapprox.theories.THEORIES",
)
SHORT = "--transient 4 --sweeps 8 --engine literal --seed 1 --jobs 1"
COMMANDS = {
    "states": "states --k 20 --q 4 --r 0.1 --p 0.1",
    "critical": "critical --k 50 --q 8 --r 0.1",
    "diagram": "diagram --k 20 --q 4 --theory shpa",
    "derive": "derive --theory mfa --q 4 --r 0.1",
    "simulate --dry-run": f"simulate --k 4 --q 2 --n 20 --p 0.1 {SHORT} --dry-run",
    "simulate": f"simulate --k 4 --q 2 --n 20,40 --p 0.1,0.3 --replicas 2 {SHORT} -o run.nc",
    "analyze": "analyze run.nc",
    "network": "network ring.txt",
    "validate": f"validate --q 2 --p 0.1 --theory mfa,hpa,shpa --network ring.txt {SHORT}",
    "states --theory node": "states --theory node --network ring.txt --q 2 --p 0.1",
    "critical --theory node": "critical --theory node --network ring.txt --q 2",
    "critical --theory twostar": "critical --theory twostar --k 4 --rule glauber --r 0.5",
    "critical --vary": "critical --rule sis --set mu=0.2 --vary beta=0:1 --k 4",
    "states of groups": "states --q 2 --k 6 --graph communities --mixing 0.2 --p 0.1 --theory mfa",
    "diagram --plane": "diagram --rule media --q 2 --theory mfa --plane h=-1:1,p=0:1",
    "evolve": "evolve --q 2 --k 4 --n 20 --p 0.1 --time 0,1 --engine literal --seed 1 --jobs 1",
    "passage": "passage --q 2 --p 0 --graph complete --n 10 --engine literal --seed 1 --jobs 1",
    "validate on random graphs": f"validate --q 2 --k 4 --n 20 --p 0.1 --theory shpa {SHORT}",
}
QUICK = {"engine": "literal", "seed": 1, "jobs": 1}


def exported():
    """Each public object under its full name."""
    names = [f"{package.__name__}.{name}" for package in (pairapprox, montecarlo) for name in package.__all__]
    return {name: look_up(name) for name in (*names, *DOCUMENTED)}


def look_up(name):
    module, _, attribute = name.rpartition(".")
    return getattr(importlib.import_module(module), attribute)


def returned(folder):
    """One of each kind of result, under the name of the call that makes it."""
    rule = pairapprox.QVoter(2)
    theory, graphs = pairapprox.SHPA(rule, 6), montecarlo.RandomRegular(20, 6, 0.1)
    diagram, branches = theory.phase_diagram(), theory.bifurcation_diagram(0.1)
    data = montecarlo.simulate(rule, graphs, [0.1], transient=4, sweeps=8, engine="literal", seed=1, jobs=1)
    network = montecarlo.read_network(folder / "ring.txt")
    forms = pairapprox.closed_forms("mfa")
    nodes, window = pairapprox.NodePA(rule, network), {"transient": 4, "sweeps": 8} | QUICK
    crowd = pairapprox.Mixture({"voter": (0.9, rule), "up": (0.1, pairapprox.Zealot(1))})
    camps = montecarlo.Communities(40, 6, mixing=0.2)
    return {
        "Mixture": crowd,
        "Communities": camps,
        "NodePA": nodes,
        "NodePA.states": nodes.states(p=0.1)[0],
        "NodePA.states.nodes": nodes.states(p=0.1)[0].nodes,
        "NodePA.instability": nodes.instability(),
        "NodePA.trajectory": nodes.trajectory(p=0.1, times=[0, 1]),
        "TwoStar": pairapprox.TwoStar(rule, 4),
        "AME.field": pairapprox.AME(rule, 4).field(0.1, 0.1),
        "SHPA.states, the list": theory.states(0.1, 0.1),
        "SHPA.equations": theory.equations,
        "SHPA.phase_diagram.regions": diagram.regions[0],
        "simulate of kinds in groups": montecarlo.simulate(crowd, camps, [0.1], **window),
        "simulate_nodes": montecarlo.simulate_nodes(rule, network, 0.1, **window),
        "montecarlo.evolve": montecarlo.evolve(rule, graphs, 0.1, time=[0, 1], **QUICK),
        "montecarlo.passage": montecarlo.passage(rule, montecarlo.Complete(16), 0.0, **QUICK),
        "evolve": pairapprox.evolve(rule, graphs, 0.1, time=[0, 1], **QUICK),
        "passage": pairapprox.passage(rule, montecarlo.Complete(16), 0.0, **QUICK),
        "validate": pairapprox.validate(rule, graphs, [0.1], theories=["shpa"], **window),
        "locate_transition": montecarlo.locate_transition(
            rule, montecarlo.Complete, 0.3, sizes=[32, 128], effort=0.1, seed=1, jobs=1
        ),
        "BirthDeathChain": pairapprox.BirthDeathChain(rule, 10, 0.1),
        "QVoter": rule,
        "SHPA": theory,
        "AME": pairapprox.AME(rule, 4),
        "Degrees": theory.degrees,
        "RandomRegular": graphs,
        "Rewired": montecarlo.Rewired(network),
        "SHPA.states": theory.states(0.1, 0.1)[0],
        "SHPA.transitions": theory.transitions(0.1)[0],
        "SHPA.field": theory.field(0.1, 0.1),
        "SHPA.trajectory": theory.trajectory(0.1, 0.1, [0, 1]),
        "SHPA.bifurcation_diagram": branches,
        "SHPA.bifurcation_diagram.segments": branches.segments[0],
        "SHPA.phase_diagram": diagram,
        "SHPA.phase_diagram.lines": diagram.lines[0],
        "SHPA.phase_diagram.points": diagram.points[0],
        "closed_forms": forms,
        "tricritical_points": pairapprox.tricritical_points("mfa", None, 8)[0],
        "simulate": data,
        "compare": pairapprox.compare(theory, data),
        "analyze": montecarlo.analyze(data),
        "trajectory": montecarlo.trajectory(rule, graphs, 0.1, 2, engine="literal", seed=1),
        "read_network": network,
        "read_network.report": network.report,
    }


def arguments(function):
    """[name, whether it may be given by position, its default or None] for each named argument."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class without a constructor of its own
        return []
    return [
        [one.name, one.kind != one.KEYWORD_ONLY, None if one.default is one.empty else repr(one.default)]
        for one in parameters
        if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL) and one.name != "self"
    ]


def members(value):
    """The public attributes, with the arguments of those that are methods of ours."""
    if hasattr(value, "data_vars"):
        return dict.fromkeys([*map(str, value.variables), *(f"attrs.{name}" for name in value.attrs)])
    found = dict.fromkeys(getattr(value, "__dataclass_fields__", ()))
    for name in dir(value):
        member = inspect.getattr_static(value, name, None)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
        found[name] = arguments(getattr(value, name)) if is_method else None
    inherited = dir(Exception) if isinstance(value, type) and issubclass(value, Exception) else ()
    return {name: one for name, one in found.items() if not name.startswith("_") and name not in inherited}


def flags():
    """Each command's options, with their defaults."""
    return {
        name: {flag: repr(one.default) for one in command.params for flag in (*one.opts, *one.secondary_opts)}
        for name, command in typer.main.get_command(app).commands.items()
    }


def json_keys(line):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([*line.split(), "--json"])
    return sorted(set(_paths(json.loads(printed.getvalue()))))


def _paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}{key}"
            yield from _paths(item, f"{path}{key}.")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, path)


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        nx.write_edgelist(nx.circulant_graph(20, [1, 2]), "ring.txt", data=False)
        public = exported()
        objects = {name: value for name, value in public.items() if isinstance(value, type)}
        objects |= {f"result of {name}": value for name, value in returned(Path(folder)).items()}
        symbols = {name: None for name, one in vars(pairapprox.symbols).items() if hasattr(one, "is_Symbol")}
        return {
            "arguments": {name: arguments(value) for name, value in public.items() if callable(value)},
            "members": {name: members(value) for name, value in objects.items()} | {"symbols": symbols},
            "flags": flags(),
            "json": {name: json_keys(line) for name, line in COMMANDS.items()},
        }


if __name__ == "__main__":
    parts = [
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        + "\n}"
        for part, entries in surface().items()
    ]
    print("{" + ",\n".join(parts) + "}")
