"""The options that read a network file, shared by the commands.

A command declares `reading: Reading` and `networks: NetworkFiles = None`, and calls `reading.load` for each.
"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pairapprox.cli.output import note

if TYPE_CHECKING:
    from montecarlo.graphs import ImportedGraph

NetworkFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--network",
        metavar="FILE",
        help="A network file: an edge list, matrix, workbook, Pajek, GML, archive and others. "
        "For simulate, repeat it for networks of several sizes.",
    ),
]


def _option(name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"Network file: {help}.", show_default=False)


@dataclasses.dataclass(frozen=True)
class Reading:
    """The keywords of `read_network`; None leaves one at its default."""

    merge: Annotated[
        str | None,
        _option(
            "--merge",
            "RULE",
            "for repeated rows, sum (default), majority, negative, positive, unanimous, first or last",
        ),
    ] = None
    format: Annotated[
        str | None,
        _option("--format", "NAME", "edgelist, adjacency or another format, if the content leaves it open"),
    ] = None
    sign_column: Annotated[
        str | None, _option("--sign-column", "COLUMN", "the column or attribute with the signs, or none")
    ] = None
    sign_values: Annotated[
        str | None,
        _option(
            "--sign-values",
            "LIST",
            "what values or layers mean, as in ally=+,rival=-,unknown=0 (0 drops the row)",
        ),
    ] = None
    node_columns: Annotated[
        str | None, _option("--node-columns", "A,B", "the two columns with the nodes")
    ] = None
    header: Annotated[
        bool | None, _option("--header/--no-header", None, "whether the first row holds names")
    ] = None
    zero: Annotated[str | None, _option("--zero", "MEANING", "what a sign of 0 means: drop or negative")] = (
        None
    )
    which: Annotated[
        str | None, _option("--which", "NAME", "one of several networks, layers, sheets or files")
    ] = None
    encoding: Annotated[str | None, _option("--encoding", "NAME", "the text encoding, such as cp1250")] = None

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in dataclasses.asdict(self).items() if value is not None}

    def load(self, path: Path) -> "ImportedGraph":
        """Return the file's graph, with its report on standard error."""
        from montecarlo.readers import read_network

        graph = read_network(path, **self.given)
        for line in graph.report.lines():
            note(line)
        return graph
