"""What `states`, `critical` and `validate` share for the node theory: its network, and --per-node."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pairapprox.cli.graph_options import GraphOptions
from pairapprox.cli.options import refuse_given
from pairapprox.cli.output import FIGURE_SUFFIXES, check_output, note


def check_per_node(path: Path | None, graphs: GraphOptions, has_node_theory: bool) -> None:
    """Refuse, before any work, a file that could not be filled or written."""
    from pairapprox.studies.validate.nodes import check_drawable

    if path is not None:
        if not has_node_theory or graphs.given is None:
            refuse_given("without --network and the theory node", per_node=path)
        check_output(path, (".csv", *FIGURE_SUFFIXES), "per_node", apart_from=graphs.network)
        check_drawable(graphs.given, path)


def write_per_node(path: Path | None, tables: Sequence[Any]) -> None:
    from pairapprox.studies.validate.nodes import save_nodes

    if path is not None and tables:
        save_nodes(tables, path)
        note(f"wrote {path}")
    elif path is not None:
        note(f"the node theory found no state or mode, so {path} was not written")
