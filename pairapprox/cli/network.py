"""`pairapprox network`: how a file was read."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from montecarlo.tables import Table
from pairapprox.cli.network_options import Reading
from pairapprox.cli.options import AsJson
from pairapprox.cli.output import print_json

LABELS = {
    "positive": "positive links",
    "negative": "negative links",
    "r": "negative fraction r",
    "k": "mean degree k",
    "max_degree": "largest degree",
}


def network(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The network file, compressed or not.")],
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Say how a network file is read: its nodes and links, and what was merged or dropped."""
    graph = reading.load(file)
    negative = int((graph.signs < 0).sum())
    counts = {
        "nodes": graph.n,
        "positive": len(graph.signs) - negative,
        "negative": negative,
        "r": graph.r,
        "k": graph.k,
        "max_degree": int(graph.degrees.max()),
    }
    if as_json:
        print_json(counts | {"report": dataclasses.asdict(graph.report)})
        return
    shown = {"format": graph.report.format, "rows": graph.report.rows} | counts
    print(Table(("quantity", "value"), [(LABELS.get(key, key), shown[key]) for key in shown]).text())
