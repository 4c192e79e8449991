"""Tables in memory follow the rules of tables in files, and advice names Python's arguments."""

import inspect
import io
import itertools
import re
from dataclasses import fields

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow
import pytest

import fgrdp
from fgrdp.graphs.load import load_graph
from fgrdp_reading.options import ReadOptions
from tests.lab.graphs.samples import NAMED, NUMBERED, edges_of, pairs, written

CLUB = nx.karate_club_graph()
FRAME = nx.to_pandas_edgelist(CLUB)
EDGES = np.array(CLUB.edges)
FORMS = {
    "index as a column": FRAME.reset_index(),
    "saved and read again": pd.read_csv(io.StringIO(FRAME.to_csv())),
    "weight first": FRAME[["weight", "source", "target"]],
    "weight between": FRAME[["source", "weight", "target"]],
    "text and dates": FRAME.assign(kind="chess", met=pd.Timestamp("2024-05-01")).iloc[:, ::-1],
    "ends in the index": FRAME.set_index(["source", "target"]),
    "nullable and categorical": FRAME.astype({"source": "Int64", "target": "category"}),
    "unnamed columns": pd.DataFrame(EDGES),
    "unnamed, saved and read again": pd.read_csv(io.StringIO(pd.DataFrame(EDGES).to_csv())),
    "Arrow": pyarrow.Table.from_pandas(FRAME.reset_index()),
    "record array": FRAME.to_records(),
    "dictionaries": FRAME.iloc[:, ::-1].to_dict("records"),
    "named tuples": list(FRAME.itertuples()),
    "a header on top": [("source", "target"), *CLUB.edges],
    "few weights": [(a, b, None if a else 1) for a, b in CLUB.edges],
    "ends in two rows": EDGES.T,
    "dense matrix": nx.to_numpy_array(CLUB),
    "upper triangle": np.triu(nx.to_numpy_array(CLUB)) > 0,
    "nested lists": nx.to_numpy_array(CLUB).tolist(),
    "labelled matrix": nx.to_pandas_adjacency(CLUB, nodelist=range(33, -1, -1)),
    "edge view": CLUB.edges,
    "edge view with keys": nx.MultiGraph(CLUB).edges,
    "edge view with a weight": nx.DiGraph(CLUB).in_edges(data="weight"),
    "igraph": igraph.Graph(EDGES.tolist()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_graph_without_a_warning(form):
    loaded = load_graph(FORMS[form])
    assert (loaded.graph, loaded.reading.warnings) == (load_graph(CLUB).graph, ())


def test_igraph_keeps_its_names_and_isolated_users():
    graph = igraph.Graph.TupleList(NAMED)
    graph.add_vertex("loner")
    loaded = load_graph(graph)
    assert (edges_of(loaded), len(loaded.graph)) == (pairs(NAMED), 6)


def test_long_ids_keep_their_digits_beside_a_fraction():
    edges = [(2**62 + 1, 2**62 + 2), (2**62 + 2, 2**63 + 3)]
    frame = pd.DataFrame(edges, columns=["a", "b"]).assign(weight=0.5)
    for source in (frame, [(*edge, 0.5) for edge in edges]):
        assert edges_of(load_graph(source)) == pairs(edges)


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ([(1, True), (-3, 1)], ["-3", "1", "True"]),
        ([(-1, 1), (2**63, 1)], ["-1", "1", str(2**63)]),
        ([(2**70, 1)], ["1", str(2**70)]),
        (np.array([[-4.0, 2.0**52, 0.5]]), ["-4", str(2**52)]),
    ],
)
def test_numbers_that_are_read_at_once_keep_their_values(source, names):
    assert load_graph(source, ReadOptions(ids="text")).graph.names() == names


@pytest.mark.parametrize("bad", [0.5, np.nan, 2.0**60])
def test_a_float_that_is_no_id_is_refused_below_the_first_rows(bad):
    rows = np.array([*itertools.pairwise(range(600)), (3, bad)], float)
    with pytest.raises(fgrdp.InputError, match="Edge 600"):
        load_graph(rows)


@pytest.mark.parametrize("flag", [int, bool])
def test_a_row_for_every_pair_is_asked_about_as_in_a_file(flag):
    rows = [(a, b, flag(CLUB.has_edge(a, b))) for a, b in itertools.combinations(CLUB, 2)]
    with pytest.raises(fgrdp.InputError, match=r"columns=\(1, 2\), tie_column=3 if"):
        fgrdp.inspect(rows)
    assert fgrdp.inspect(rows, columns=(1, 2), tie_column=3)["triangles"] == 45


def test_a_matrix_whose_sides_differ_is_refused():
    frame = nx.to_pandas_adjacency(nx.Graph(NAMED))
    for source in (frame.iloc[::-1], frame.replace(0, np.nan).to_numpy(), frame.to_numpy()[1:]):
        with pytest.raises(fgrdp.InputError, match=r"matrix|not clear"):
            load_graph(source)


def exact(source, **arguments):
    counts = fgrdp.simulate(source, stat="stars", seed=0, **arguments)["exact"]
    return counts["users"], counts["edges"]


@pytest.mark.parametrize(
    ("source", "advice", "counts"),
    [
        (np.ones((3, 3)), 'format="matrix"', (3, 3)),
        ([[1, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 1]], 'format="matrix"', (3, 2)),
        (np.array([[0, 1, 2], [1, 2, 0]]), "columns=(1, 2)", (3, 2)),
        (np.array([[0, 7, 8, 5], [1, 8, 9, 5], [2, 7, 9, 5]]), "columns=(2, 3)", (3, 3)),
        ([[1, 2, 3], [2, 3], [3]], 'format="adjacency"', (3, 3)),
        (pd.read_csv(io.StringIO(written(NUMBERED, "{},{}"))), "header=False", (5, 5)),
        ([("007", "8"), ("7", "9")], 'ids="number"', (3, 2)),
        ("3 3\n1 2\n2 3\n1 3\n", "skip_lines=1", (3, 3)),
        ("Li, A;Wu, B\n", 'delimiter=";"', (2, 1)),
    ],
)
def test_advice_can_be_pasted_into_the_call(tmp_path, source, advice, counts):
    if isinstance(source, str):
        (tmp_path / "graph").write_text(source)
        source = tmp_path / "graph"
    with pytest.raises(fgrdp.InputError, match=re.escape(advice)) as refusal:
        exact(source)
    assert "--" not in str(refusal.value)
    assert exact(source, **eval(f"dict({advice})")) == counts


def test_warnings_name_arguments_too():
    result = fgrdp.simulate([("7.0", "8"), ("8", "9")], stat="stars", seed=0)
    assert 'ids="text" keeps them' in str(result)


@pytest.mark.parametrize("function", [fgrdp.run, fgrdp.simulate])
def test_both_functions_take_and_check_every_reading_option(function):
    names = {field.name for field in fields(ReadOptions)}
    assert names <= inspect.signature(function).parameters.keys()
    for name in names - {"sheet", "nobody"}:
        with pytest.raises(fgrdp.InputError, match=f"`{name}`"):
            function(FRAME, **{name: "nonsense"})
