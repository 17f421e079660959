import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from montecarlo import InputError, read_network, signed_graph
from tests.montecarlo.readers.links import links


def random_matrix(n):
    upper = np.triu(np.random.default_rng(n).choice([-2.5, -1, 0, 1, 3], (n, n)), 1)
    upper[0, 1] = -1
    return upper + upper.T


def lettered(matrix):
    names = [chr(97 + i) for i in range(len(matrix))]
    return pd.DataFrame(matrix, names, names)


WRITERS = {
    "savetxt": lambda m, path: np.savetxt(path, m),
    "frame": lambda m, path: pd.DataFrame(m).to_csv(path),
    "frame without index": lambda m, path: pd.DataFrame(m).to_csv(path, index=False),
    "labels": lambda m, path: lettered(m).to_csv(path, sep=";", decimal=","),
    "labels on top": lambda m, path: lettered(m).to_csv(path, index=False),
    "labels on the side": lambda m, path: lettered(m).to_csv(path, header=False),
    "no corner": lambda m, path: lettered(m).to_csv(path, sep=" ", index_label=False),
    "columns reversed": lambda m, path: lettered(m).iloc[:, ::-1].to_csv(path, index_label="name"),
    "triangle with blanks": lambda m, path: lettered(np.tril(m)).replace(0, np.nan).to_csv(path, sep="\t"),
    "mtx": lambda m, path: scipy.io.mmwrite(path, scipy.sparse.coo_array(m), symmetry="symmetric"),
    "mtx array": lambda m, path: scipy.io.mmwrite(path, np.triu(m)),
    "mtx symmetric array": lambda m, path: scipy.io.mmwrite(path, m, symmetry="symmetric"),
    "pajek": lambda m, path: nx.write_pajek(nx.Graph(m), path),
    "gml": lambda m, path: nx.write_gml(nx.MultiDiGraph(m), path),
    "graphml": lambda m, path: nx.write_graphml(nx.MultiGraph(m), path),
}


@pytest.mark.parametrize("n", [4, 5, 7, 26])
@pytest.mark.parametrize("writer", WRITERS)
def test_files_that_other_libraries_write(tmp_path, writer, n):
    matrix = random_matrix(n)
    with (tmp_path / "network").open("wb") as file:
        WRITERS[writer](matrix, file)
    graph = read_network(tmp_path / "network")
    found = np.zeros((n, n))
    found[*graph.edges.T] = graph.signs
    assert graph.n == n
    assert (found == np.sign(np.triu(matrix))).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 -1\n1 0 1\n-1 1 0\n", "0+1 0-2 1+2"),
        ("Ties in 2020\n\n,a,b,c\na,-,1,-1\nb,1,NA,0\nc,-1,,x\n", "a+b a-c"),
        (",a,b\na,0,-1\nb,-1,0\n", "a-b"),
        ('"","X1","X2","X3"\n"1",0,1,0\n"2",1,0,-1\n"3",0,-1,0\n', "1+2 2-3"),
        ("a,b,c,\n0,1,-1,\n1,0,0,\n-1,0,0,\n", "a+b a-c"),
        ("%%MatrixMarket matrix coordinate pattern general\n% x\n3 3 2\n1 2\n3 2\n", "1+2 2+3"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 -0.5\n", "1-2"),
        ('*vertices 3\n1 "a b" 0.1 0.2\n*Arcs\n1 2 -2\n2 1 1\n*Edges\n2 3 c Red\n', "2+3 2-a b"),
        ("*Vertices 3\n*Edgeslist\n1 2 3\n*Partition p\n*Vertices 3\n1\n2\n1\n", "1+2 1+3"),
        ("*Vertices 3 1\n*Matrix\n1 -1\n", "1+2 1-3"),
        ('*Vertices 2\n1 "x"\n2 "x"\n*Edges\n1 2 -1\n', "1-2"),
        (
            'graph [ node [ id 1 label "&#321; [#]" ] node [ id 2 label "é" ] edge [ source 1 target 2 ] ]',
            "é+Ł [#]",
        ),
    ],
)
def test_quirks(read, text, expected):
    assert links(read(text)) == expected


def test_a_small_square_is_not_guessed(read):
    text = "0 1 1\n1 0 1\n1 1 0\n"
    with pytest.raises(InputError, match="--format"):
        read(text)
    assert links(read(text, format="adjacency")) == "0+1 0+2 1+2"
    assert links(read(text, format="edgelist", zero="drop")) == "0+1"


@pytest.mark.parametrize("diagonal", ["0", "", "NA"])
def test_the_first_row_of_a_symmetric_matrix_is_not_its_labels(read, diagonal):
    rows = [[diagonal if i == j else str((i + j) * (-1) ** (i + j)) for j in range(7)] for i in range(7)]
    graph = read("\n".join(map(",".join, rows)))
    assert (graph.n, len(graph.edges), (graph.signs < 0).sum()) == (7, 21, 12)


def test_numbers_that_could_be_labels_are_not_guessed(read):
    text = "0 1 2 3\n1 0 -1 1\n2 -1 0 0\n3 1 0 0\n"
    with pytest.raises(InputError, match="--header"):
        read(text)
    assert links(read(text, header=True)) == "1-2 1+3"
    assert links(read(text, header=False)) == "0+1 0+2 0+3 1-2 1+3"


def graphml(*graphs, head=""):
    key = '<key id="k" for="edge" attr.name="sign"><default>-1</default></key>'
    nodes = '<node id="a"/><node id="b"/>'
    body = "".join(f'\n<graph id="{name}">{nodes}{edges}</graph>' for name, edges in graphs)
    return f"{head}<graphml>{key}{body}</graphml>"


def gml(edges, name=""):
    return f'graph [ name "{name}" node [ id 1 ] node [ id 2 ]\n{edges} ]\n'


FOE = '<edge source="a" target="b"/>'
FRIEND = '<edge source="a" target="b"><data key="k">1</data></edge>'
EDGE = 'edge [ source 1 target 2 weight {} relation "{}" ]'


@pytest.mark.parametrize(
    "text",
    [
        "*Network like\n*Vertices 2\n*Edges\n1 2 1\n*Network hate\n*Vertices 2\n*Edges\n1 2 -1\n",
        '*Vertices 2\n*Arcs :1 "like"\n1 2 1\n*Matrix :2 "hate"\n0 -1\n-1 0\n',
        '*Vertices 2\n*Arcs :1 "like"\n*Arcs :2 "hate"\n*Arcs\n1: 1 2 1\n2: 1 2 -1\n',
        gml(EDGE.format(1, ""), "like") + gml(EDGE.format(-1, ""), "hate"),
        gml(EDGE.format(1, "like") + EDGE.format(-1, "hate")),
        graphml(("like", FRIEND), ("hate", FOE)),
    ],
)
def test_several_networks_need_a_choice(read, text):
    for which in (None, "love", 3):
        with pytest.raises(InputError, match=r"1 'like', 2 'hate'.*--which"):
            read(text, which=which)
    assert [read(text, which=which).signs.tolist() for which in ("like", "hate", 2)] == [[1], [-1], [-1]]


def test_all_relations_are_summed_entry_by_entry(read):
    text = "*Vertices 2\n*Matrix :1\n0 2\n2 0\n*Arcs :2\n1 2 -3\n"
    assert links(read(text, which="all")) == "1+2"


MTX = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,0,1,nan\nb,1,0,1\nc,1,1,0\n", "line 2: .*'nan'"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1\n", "line 4 has 3 cells"),
        (",a,b,c,d\na,0,1,0,0\nb,1,0,0,0\nc,0,0,0,-1\n", "line 1 heads a matrix"),
        (",a,b,c\nx,0,1,1\ny,1,0,1\nz,1,1,0\n", "does not label both"),
        (",a,b,c,d\n", "line 1"),
        ("0 1 1 2 2 2\n1 0 -1 2 2 2\n1 1 0 2 2 2\n", "neither a matrix nor"),
        (MTX + "1000000000000 1000000000000 1\n1 2 1\n", "limit of 10,000,000"),
        (MTX + "3 3 1000000000000\n1 2 1\n", "line 2 announces"),
        (MTX.replace("coordinate", "array") + "9000000 9000000\n1\n", "line 2 announces"),
        (MTX + "3 4 1\n1 2 1\n", "square"),
        (MTX + "3 3 1\n0 2 1\n", "line 3: '0' is not a node"),
        (MTX + "3 3 1\n1 2\n", "line 3"),
        (MTX + "3 3 1\n1 2 inf\n", "line 3"),
        (MTX.replace("real", "complex") + "3 3 1\n1 2 1 1\n", "real, integer"),
        ("*Vertices 1000000000000\n*Edges\n1 2\n", "limit of 10,000,000"),
        ("*Vertices 9000000\n*Matrix\n0 1\n", "line 3: the matrix has 2 entries"),
        ("*Vertices 2\n*Edges\n1 3 1\n", "line 3: '3' is not a node"),
        ("*Vertices 2\n*Edges\n1 2 NaN\n", "line 3"),
        ("*Vertices 2\n*Edges\n1\n", "line 3"),
        ("*Edges\n1 2\n", "before \\*Vertices"),
        (gml("edge [ source 1 target 2 weight NAN ]"), "line 2"),
        (gml("edge [ source 1 target 3 ]"), "line 2: the edge names the unknown node '3'"),
        (gml("edge [ source 1 target 2"), "never closed"),
        (gml("edge [ source 1 target 2 x -1 y -1 ]"), "'x', 'y'.*--sign-column"),
        ("graph [" + " a [" * 1000, "out of place"),
        (graphml(("g", FOE))[:-5], "line 2: the XML is malformed"),
        (graphml(("g", "<hyperedge/>")), "hyperedges"),
        (
            graphml(("&e;", FOE), head='<!DOCTYPE graphml [<!ENTITY e "x">]>'),
            "entity declarations are refused",
        ),
        ('<?xml version="1.0"?><gexf/>', "not GraphML"),
        ('{"nodes": [1, 2]}', "JSON"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    "text",
    [
        'Title\nsource,target,sign\n"a",b,1\nb,c,-0.5\n',
        ",a,b,c\na,0,1,-1\nb,1,0,1\nc,-1,1,0\n",
        MTX + "3 3 1\n1 2 -1\n",
        '*Vertices 2 1\n1 "a"\n*Arcs :1\n1: 1 2 -1\n*Matrix\n1\n',
        gml(EDGE.format(-1, "x")),
        graphml(("g", FRIEND)),
        "*Vertices 2\n*Edges\n1 2 1 sign -1 c Red\n",
        "dl n=2 nm=1 labels: a b\ndata:\n0 1\n-2 0\n",
        "dl nr=1 nc=2 format=el2 labels embedded data:\na b -1\n!\n",
    ],
)
def test_damage_anywhere_gives_a_sound_graph_or_a_message(read, text):
    for i in range(len(text)):
        for damaged in (text[:i], text[:i] + text[i + 1 :], text[:i] + "\n" + text[i:]):
            try:
                graph = read(damaged)
            except InputError:
                continue
            assert signed_graph(graph) is graph


@pytest.mark.parametrize("writer", ["mtx", "pajek", "gml", "graphml"])
@pytest.mark.parametrize("option", [{"header": True}, {"header": False}, {"node_columns": "1,2"}])
def test_options_for_tables_are_refused_for_other_formats(tmp_path, writer, option):
    with (tmp_path / "network").open("wb") as file:
        WRITERS[writer](random_matrix(5), file)
    with pytest.raises(InputError, match="leave out") as refusal:
        read_network(tmp_path / "network", **option)
    assert refusal.value.parameter in option
