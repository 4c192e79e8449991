"""Graph formats, workbooks and Python objects."""

import gzip
import io

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from fgrdp.graphs.load import load_graph
from fgrdp_protocol.errors import InputError
from fgrdp_reading.options import ReadOptions
from tests.lab.graphs.samples import NAMED, NUMBERED, edges_of, pairs

MTX = "%%MatrixMarket matrix coordinate"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("format", ["graphml", "gexf", "gml", "pajek"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_format_is_known_by_its_contents_and_keeps_isolated_users(load, kind, format, pack):
    graph = kind([*NAMED, NAMED[0], NAMED[1][::-1]])
    graph.add_node("Lone Wolf")
    saved = io.BytesIO()
    getattr(nx, f"write_{format}")(graph, saved)
    loaded = load(pack(saved.getvalue()))
    assert loaded.reading.format == format
    assert edges_of(loaded) == pairs(NAMED)
    assert loaded.graph.names() == sorted(graph)


def test_an_adjacency_list_is_known_by_its_name(load):
    graph = nx.karate_club_graph()
    loaded = load("\n".join(nx.generate_adjlist(graph)), "club.adjlist")
    assert edges_of(loaded) == pairs(graph.edges)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
def test_matrix_market_numbers_its_users_from_one(load, symmetry, form):
    saved = io.BytesIO()
    scipy.io.mmwrite(saved, form([[0, 2.5, 0], [2.5, 0, 0], [0, 0, 0]]), symmetry=symmetry)
    loaded = load(saved.getvalue())
    assert (loaded.graph.names(), edges_of(loaded)) == (["1", "2", "3"], pairs([(1, 2)]))
    assert loaded.reading.reversed_pairs == (symmetry == "general")


@pytest.mark.parametrize(
    ("contents", "edges"),
    [
        (f"{MTX[1:]} pattern symmetric\n% note\n3 3 2\n2 1\n3 2", [(1, 2), (2, 3)]),
        (f"{MTX} real general\n3 3 2\n1 2 0\n2 3 1\n", [(2, 3)]),
        ("*Vertices 3\n*Edgeslist\n1 2 3\n", [(1, 2), (1, 3)]),
        (
            '% c\n*Vertices 3\n1 "a"\n2 "a"\n3 "b"\n*Arcs :1 "x"\n1 2\n*Edges\n2 3 1',
            [(1, 2), (2, 3)],
        ),
        ('*vertices 2\n1 "A a" 0.1 0.2\n2 b\n*matrix\n0 1\n0 0\n', [("A a", "b")]),
        ("*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n7\n7\n", [(1, 2)]),
        (
            'Creator "x"\ngraph\n[ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ]\n'
            "edge [ source 1 target 2 ] ]",
            [(1, 2)],
        ),
        (
            '<graphml><graph><node id="a"><graph><edge source="b" target="c"/></graph></node>'
            '<edge source="a" target="b" directed="true"/></graph></graphml>',
            ["ab", "bc"],
        ),
        (
            '<?xml version="1.0" encoding="ISO-8859-2"?><gexf><graph><edges>'
            '<edge source="Łuk" target="b"/></edges></graph></gexf>'.encode("iso-8859-2"),
            [("Łuk", "b")],
        ),
    ],
)
def test_the_dialects_of_other_programs_are_read(load, contents, edges):
    assert edges_of(load(contents)) == pairs(edges)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (f"{MTX} pattern general\n2 3 1\n1 3\n", "must be square"),
        (f"{MTX} pattern general\n3 3 2\n1 3\n", "not a valid Matrix Market"),
        (f"{MTX} pattern general\n3 3 1\n1 4\n", "not a valid Matrix Market"),
        (f"{MTX} pattern general\n3 3 99999999999\n1 2\n", "more entries than it can hold"),
        (f"{MTX} pattern general\n9999999999 9999999999 1\n1 2\n", "limit"),
        ("*Vertices 9999999999\n", "line 1"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not valid GML"),
        ("<graphml><graph><node id='a'>", "damaged"),
        ("<graphml><graph/><graph/></graphml>", "several graphs"),
        ("<graphml><graph/></graphml>", "no users"),
        ("<graphml><graph><edge source='a'/></graph></graphml>", "an id is empty"),
        ("<!DOCTYPE g [<!ENTITY a 'b'>]><graphml>&a;</graphml>", "entities"),
    ],
)
def test_a_broken_file_of_a_graph_format_is_refused(load, contents, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        load(contents)


def test_a_workbook_is_read_like_a_table(load):
    rows = [(None, float(left), right, "a\nnote") for left, right in NUMBERED]
    saved = workbook(Club=[["Chess club"], [], [None, "From", "To", "Note"], *rows])
    assert edges_of(load(saved)) == pairs(NUMBERED)


def test_several_sheets_need_a_choice_unless_one_is_called_edges(load):
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        load(workbook(Old=NUMBERED, New=NAMED))
    assert edges_of(load(workbook(Old=NUMBERED, New=NAMED), sheet="New")) == pairs(NAMED)
    assert edges_of(load(workbook(Nodes=NUMBERED, Edges=NAMED))) == pairs(NAMED)
    assert edges_of(load(workbook(Notes=NUMBERED, Club=NAMED))) == pairs(NAMED)


def test_a_long_number_in_a_workbook_is_refused_but_long_text_is_kept(load):
    with pytest.raises(InputError, match=r"row 2: .* lost digits"):
        load(workbook(Club=[(1, 2), (2, 1234567890123456789)]))
    assert "1234567890123456789" in load(workbook(Club=[(2, "1234567890123456789")])).graph.names()


def test_python_objects_give_the_same_graph():
    club = nx.karate_club_graph()
    expected = load_graph(club).graph
    assert edges_of(load_graph(club)) == pairs(club.edges)
    for source in (
        expected,
        nx.MultiDiGraph(club),
        nx.to_scipy_sparse_array(club),
        scipy.sparse.triu(scipy.sparse.csr_matrix(nx.to_numpy_array(club))),
        np.array(club.edges, np.uint8),
        np.array(list(club.edges(data="weight")), float),
        club.edges(data=True),
        [(str(left), right) for left, right in club.edges],
        iter(club.edges),
    ):
        assert load_graph(source).graph == expected
    assert load_graph(nx.to_numpy_array(club), ReadOptions(format="matrix")).graph == expected


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (nx.Graph(), "no users"),
        ([], "no users"),
        (np.empty((0, 2), int), "no users"),
        (nx.Graph([(1, "1")]), "same id"),
        (np.arange(16).reshape(4, 4), "Edge 1"),
        (1 - np.eye(3), "Edge 1"),
        (["ab", "bc"], "Edge 1"),
        (np.zeros((2, 2, 2)), "two axes"),
        ([(1, 2), (2, None)], "Edge 2: an id is empty"),
        ([(1, 2), (2, float("nan"))], "Edge 2: 'nan'"),
        (np.array([[1, 2.0**60]]), "lost digits"),
        (scipy.sparse.eye(2, 3), "square"),
        ({1: [2]}, "dict is not a graph"),
        (7, "int is not a graph"),
    ],
)
def test_an_object_that_is_no_graph_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        load_graph(source)
