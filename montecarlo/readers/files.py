"""Read a network file, telling its format from its content."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from montecarlo.errors import check_choice
from montecarlo.graphs.merge import MERGE_RULES, ImportedGraph, merge_rows
from montecarlo.readers.archives import is_archive, read_archive
from montecarlo.readers.choices import LAYOUTS, Choices, within
from montecarlo.readers.formats import FORMATS, read_content
from montecarlo.readers.sign_values import SignValues, parse_sign_values
from montecarlo.readers.text import read_bytes


def read_network(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    merge: str = "sum",
    sign_column: str | int | None = None,
    node_columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    zero: str | None = None,
    which: str | int | None = None,
    encoding: str | None = None,
    sign_values: SignValues | None = None,
) -> ImportedGraph:
    """Read a signed network from a file.

    The format is told from the content: an edge list or adjacency matrix as text or in an Excel workbook,
    Matrix Market, Pajek, GML, GraphML, UCINET's DL, .npz or .mat. Any may be compressed, or in a zip or tar
    archive. Apart from `merge`, the keywords are needed only where the file leaves something open. The error
    then names the one to set, as on the command line: --sign-column is `sign_column`.

    Parameters
    ----------
    path : str or path
        The file.
    format : str, optional
        "edgelist" or "adjacency" for what a table is; or "mtx", "pajek", "gml", "graphml", "dl", "xlsx",
        "npz" or "mat".
    merge : str, default "sum"
        How the rows between two nodes give one sign: "sum", "majority", "negative", "positive", "unanimous",
        "first" or "last".
    sign_column : str or int, optional
        The column or attribute with the signs, by name or counted from 1; "none" makes all links positive.
    node_columns : str or pair, optional
        The two columns with the nodes, such as "2,3" or ("from", "to").
    header : bool, optional
        Whether a table's first row holds names.
    zero : {"drop", "negative"}, optional
        What a sign of 0 means.
    which : str or int, optional
        One of several networks, layers, sheets, variables or archived files; "all" merges layers.
    encoding : str, optional
        The text's encoding, such as "cp1250".
    sign_values : dict or str, optional
        What the file's values, or the names of its layers, mean: ``{"ally": 1, "rival": -1, "unknown": 0}``
        or ``"ally=+,rival=-,unknown=0"``. 0 drops the row.

    Returns
    -------
    ImportedGraph
        A `SignedGraph` with the nodes' `labels`, and a `report` of what was merged, dropped or assumed.

    Raises
    ------
    InputError
        If the file is unreadable, ambiguous or too large.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ties.csv")
    ...     _ = path.write_text("from,to,tie\\nAnn,Bob,ally\\nBob,Cy,rival\\n")
    ...     read_network(path, sign_values={"ally": 1, "rival": -1})
    <signed graph: 3 nodes, 1 positive, 1 negative>
    """
    check_choice("merge", merge, MERGE_RULES)
    if format is not None:
        check_choice("format", format, (*LAYOUTS, *FORMATS))
    layout, format = (format, None) if format in LAYOUTS else (None, format)
    choices = Choices(sign_column, node_columns, header, zero, which, parse_sign_values(sign_values), layout)

    read_file = partial(read_content, format, encoding)

    with within(os.fspath(path)):
        data = read_bytes(Path(path).expanduser())
        rows = read_archive(data, read_file, choices) if is_archive(data) else read_file(data, choices)
        return merge_rows(rows, merge)
