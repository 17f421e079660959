"""The pages that are generated from the code: the Python interface, and the options of each command."""

import importlib
import re
from typing import Any

import typer

import montecarlo
import pairapprox
from pairapprox.cli.app import app

# The classes of what exported functions and methods return, which are not exported themselves.
RETURNED = {
    "pairapprox.results": "State Transition Listing Segment BifurcationDiagram Line SpecialPoint "
    "PhaseDiagram",
    "pairapprox.theories.node_results": "NodeState Instability NodeTable",
    "pairapprox.studies.validate.result": "Validation",
    "pairapprox.studies.in_time.evolution": "Evolution",
    "pairapprox.studies.in_time.first_passage": "Passage",
    "pairapprox.symbolic.results": "ClosedForms",
    "pairapprox.symbolic.tricritical": "TricriticalPoint",
    "montecarlo.search": "Analysis SimulatedTransition",
    "montecarlo.graphs": "ImportedGraph",
}
# Each page of the interface, and the modules that it covers. A name goes to the first page that fits.
TOPICS = {
    "Rules and mixtures": r"pairapprox\.(rules|symbols)",
    "Theories": r"pairapprox\.(theories(?!\.node_results)|degrees)",
    "Results of theories": r"pairapprox\.(results|theories)",
    "Closed forms": r"pairapprox\.symbolic",
    "Theory beside simulation": r"pairapprox\.(studies|simulation)",
    "Graphs and networks": r"montecarlo\.(graphs|readers)",
    "Simulation": r"montecarlo\.",
}
PROBLEMS = "Errors and warnings"


def public_names() -> dict[str, Any]:
    """Return what is exported, what it returns, and the base classes that hold their shared methods."""
    homes = {package.__name__: package.__all__ for package in (pairapprox, montecarlo)}
    homes |= {module: names.split() for module, names in RETURNED.items()}
    found = {
        f"{home}.{name}": getattr(importlib.import_module(home), name)
        for home, names in homes.items()
        for name in names
    }
    for base in [base for one in found.values() for base in getattr(one, "__mro__", ())]:
        ours = base.__module__.startswith(("pairapprox.", "montecarlo."))
        if ours and base not in found.values() and any(not name.startswith("_") for name in vars(base)):
            found[f"{base.__module__}.{base.__name__}"] = base
    return found


def _topic(value: Any) -> str:
    if isinstance(value, type) and issubclass(value, Exception):
        return PROBLEMS
    module = getattr(value, "__module__", value.__name__)
    return next(topic for topic, modules in TOPICS.items() if re.match(modules, module))


def _directive(name: str, value: Any) -> str:
    if isinstance(value, type):
        return f".. autoclass:: {name}\n   :members:\n   :show-inheritance:\n"
    return f".. autofunction:: {name}\n" if callable(value) else f".. automodule:: {name}\n"


def api_pages() -> dict[str, str]:
    """Return the text of each page, in reStructuredText, under its file name."""
    pages = {topic: [f"{topic}\n{'=' * len(topic)}\n"] for topic in (*TOPICS, PROBLEMS)}
    for name, value in public_names().items():
        pages[_topic(value)].append(_directive(name, value))
    return {f"{topic.lower().replace(' ', '-')}.rst": "\n".join(parts) for topic, parts in pages.items()}


def _literal(text: str) -> str:
    """Keep Markdown from reading a help text's signs as markup, outside its `code` and `--options`."""
    parts = re.sub(r"(?<![\w`-])--\w[\w-]*", r"`\g<0>`", " ".join(text.split())).split("`")
    parts[::2] = (re.sub(r"([|<>*$\[\]_])", r"\\\1", part) for part in parts[::2])
    return "`".join(parts)


def command_pages() -> dict[str, str]:
    """Return the Markdown of each command's `--help`, under its file name."""
    pages = {}
    for name, command in typer.main.get_command(app).commands.items():
        context = typer.Context(command)
        records = filter(None, (option.get_help_record(context) for option in command.params))
        blocks = [
            f"# {name}",
            *map(_literal, command.help.split("\n\n")),
            f"```text\npairapprox {name} {' '.join(command.collect_usage_pieces(context))}\n```",
            *(f"`{flag}`\n: {_literal(meaning)}" for flag, meaning in records),
        ]
        pages[f"{name}.md"] = "\n\n".join(blocks) + "\n"
    return pages
