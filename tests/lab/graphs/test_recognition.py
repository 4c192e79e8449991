"""Formats without a plain signature, and tables that only look like edge lists."""

import gzip
import io
import json
import random
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fgrdp_protocol.errors import InputError
from fgrdp_reading.graphs import read
from tests.lab.graphs.samples import (
    NAMED,
    counts_of,
    edges_of,
    pairs,
    true_counts,
    written,
)

CLUB = nx.convert_node_labels_to_integers(nx.karate_club_graph(), first_label=1)
PEOPLE = nx.Graph(NAMED)
MTX = "%%MatrixMarket matrix coordinate"


def metis(graph, code="", before="", after=""):
    rows = (before + " ".join(f"{friend}{after}" for friend in graph[user]) for user in graph)
    return f"% made by hand\n{len(graph)} {graph.size()} {code}\n" + "\n".join(rows) + "\n"


def saved(save, *arguments, **named):
    file = io.BytesIO()
    save(file, *arguments, **named)
    return file.getvalue()


@pytest.mark.parametrize(
    "graph", [CLUB, nx.cycle_graph(range(1, 8)), nx.compose(CLUB, nx.empty_graph([35, 36]))]
)
@pytest.mark.parametrize(
    "weights", [(), ("0",), ("1", "", " 7"), ("010", "3 "), ("11 2", "3 4 ", " 1"), ("100", "2 ")]
)
def test_metis_is_known_by_its_structure(load, graph, weights):
    loaded = load(metis(graph, *weights))
    assert (loaded.reading.format, len(loaded.graph)) == ("metis", len(graph))
    assert edges_of(loaded) == pairs(graph.edges)


@pytest.mark.parametrize(
    ("contents", "fault"),
    [
        (metis(CLUB).rsplit("\n", 4)[0], "cut short"),
        (metis(CLUB).replace("\n2 3 4", "\n2 3 99"), "line 3: .* from 1 to 34"),
        (metis(CLUB).replace("\n2 3 4", "\n2 3 34"), "both of its ends"),
        (metis(CLUB) + "1 2\n", "more than its 34"),
    ],
    ids=["cut", "stranger", "one-way", "long"],
)
def test_broken_metis_is_never_advised_to_be_another_format(load, contents, fault):
    with pytest.raises(InputError, match=fault):
        load(contents, "club.graph")
    with pytest.raises(InputError, match="--format metis") as refusal:
        load(contents)
    assert str(refusal.value).count("--") == 1
    with pytest.raises(InputError, match=fault):
        load(contents, format="metis")


def test_an_adjacency_list_is_not_read_with_a_count_line_or_without_its_users(load):
    with pytest.raises(InputError, match="--format metis"):
        load(metis(CLUB), format="adjacency")
    counted = "34 78\n" + "\n".join(nx.generate_adjlist(CLUB))
    with pytest.raises(InputError, match="--skip-lines 1"):
        load(counted, format="adjacency")
    assert edges_of(load(counted, format="adjacency", skip_lines=1)) == pairs(CLUB.edges)


@pytest.mark.parametrize(
    ("contents", "users", "edges"),
    [
        (f"{MTX} pattern symmetric\n% 4 4 2\n2 1\n3 2\n", 4, [(1, 2), (2, 3)]),
        (f"{MTX} integer general\n% a note\n%4 4 2\n1 2 1\n2 3 5\n", 4, [(1, 2), (2, 3)]),
        (f"{MTX} pattern general\n% 9 9 9\n3 3 1\n1 2\n", 3, [(1, 2)]),
        ('My "club\n\n*Vertices 3\n*Edges\n1 2\n', 3, [(1, 2)]),
        ("*Vertices 4 1\n*Matrix\n1 0 2\n", 4, [(1, 2), (1, 4)]),
        ("*Vertices 4 2\n*Edges\n1 3\n", 4, [(1, 3)]),
        ("*Vertices 3\n*Arcs\n2: 1 3 1\n*Edgeslist\n7: 2 1 3\n", 3, [(1, 3), (1, 2), (2, 3)]),
        ('{"nodes":[{"name":"a"},{"name":"b"},{}],"links":[{"source":0,"target":2}]}', 3, ["02"]),
        ('{"nodes":[{"id":"a"},{"id":"b"}],"links":[{"source":1,"target":0}]}', 2, ["ab"]),
        ('{"nodes":[{"id":2},{"id":0},{"id":1}],"edges":[{"source":0,"target":1}]}', 3, ["01"]),
        (json.dumps([{"w": 1, "to": a, "from": b} for a, b in NAMED]), 5, NAMED),
        ("name,friend1,friend2\na,b,c\nb,c,\nd,NA,NA\n", 4, ["ab", "ac", "bc"]),
        ("Time,Name,Age,Friend 1,Friend 2\n9:00,a,7,b,c\n9:05,b,8,a,\n", 3, ["ab", "ac"]),
        ("id,friend1,friend2\n1,7,8\n2,8,9\n", 3, ["78", "89"]),
        ("My club\n0,1,1,0\n1,0,0,0\n1,0,0,0\n0,0,0,0\n", 4, ["01", "02"]),
        ("row,col,data\n1,2,9\n2,3,9\n", 3, ["12", "23"]),
        ("source,target\n#a,b\nb,#c\n#c,#a\n# b,d\n", 3, [("#a", "b"), ("b", "#c"), ("#a", "#c")]),
        ('from,to\n #a ,"Lee, Cy",\n#b,#a,\n', 3, [("#a", "Lee, Cy"), ("#b", "#a")]),
        ("user,friend\n1,2\n#my,note\n", 2, ["12"]),
        ("# note\n1,2\n3,4\n", 4, ["12", "34"]),
        ("a b\nb c\n#\n", 3, ["ab", "bc"]),
        ("friend1,friend2,name\na,b,chess\nb,c,work\n", 3, ["ab", "bc"]),
        ("Ann,Ann Lee\nBo,Ann\n", 3, [("Ann", "Ann Lee"), ("Bo", "Ann")]),
        ("4 5 1 1 1600000000\n5 7 1 1 1600000001\n", 3, ["45", "57"]),
        ("p q 1 1600000000\nq r 1 1600000001\n", 3, ["pq", "qr"]),
        ("2 0\n\n\n", 2, ["20"]),
        ("#x #y\n#y #z\n", 3, [("#x", "#y"), ("#y", "#z")]),
        ("from,to\n#py,al\n%5,al\n#go,bo\n", 4, [("#py", "al"), ("#go", "bo")]),
        ("source,target\nal,bo\n#al,cy\n", 2, [("al", "bo")]),
        ("#source,target\nal,#bo\n", 2, [("al", "#bo")]),
        ("# 1\n1 2\n1 3\n# 2\n2 3\n", 3, ["12", "13", "23"]),
        ("# edges\n1 2\n2 3\n", 3, ["12", "23"]),
        ("1 2\n2 3\n#\n3 4\n", 4, ["12", "23", "34"]),
        ("PAR1,ORC2\nORC2,DL\n", 3, [("PAR1", "ORC2"), ("ORC2", "DL")]),
    ],
)  # fmt: skip
def test_a_file_is_read_as_what_it_is(load, contents, users, edges):
    loaded = load(contents)
    assert (len(loaded.graph), edges_of(loaded)) == (users, pairs(edges))


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("nodedef> name,label\na,A\nedgedef> node1,node2\na,a\n", "GDF.*Gephi"),
        ("1 Ann Lee\n2 Bob\n#\n1 2 knows\n", "Trivial Graph Format.*yEd"),
        ("a\nb\n#\na b\n", "Trivial Graph Format"),
        ("# a\nb 0.5\nc 2\n", "LGL"),
        ("a 0\nb 1\nc {}\nc 0\n", "multi-line"),
        ("dl n = 3 format = fullmatrix\ndata:\n0 1 0\n", "UCINET DL"),
        ("c a path\np sp 2 1\na 1 2 7\n", "DIMACS"),
        ("// friends\ndigraph{a->b}\n", "DOT"),
        ("*Node data\nID\na\n*Tie data\nFROM TO\na a\n", "VNA"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        ("1,al\n2,bo\n3,cy\n1,2\n2,3\n", "second table"),
        ("al,x\nbo,x\n" * 15 + "source,target\nal,bo\n", "second table"),
        ("1,1,2,3,4\n2,3,3,4,5\n", "two rows of 5 ends"),
        ("al bo al\nbo cy cy\n", "two rows of 3 ends"),
        ("0 1 0 0 1\n1 0 0 1 1\n1 1 0 0 0\n", "square"),
        ("*Vertices 4 1\n*Matrix\n1 0\n", "1 row of 3 numbers"),
        ("1 2\n*Vertices 2\n", "line 1: .* before"),
        ('{"nodes":[{"id":1},{"id":2}],"links":[{"source":0,"target":1}]}', "'0'.* no node"),
        ('{"nodes":[{"id":1},{"id":1}],"links":[]}', "same id"),
        ('{"nodes":[{"id":1}],"links":[[1,1]]}', "needs a source"),
        ('{"nodes":[{"id":1}],"links":[', "valid JSON"),
        (saved(np.save, np.array([[1, None]])), "pickled"),
        (saved(np.save, np.ones((9, 2)))[:-8], "npy file cannot be read"),
        (saved(np.save, np.arange(4)), "not two ids"),
        (saved(np.save, np.empty((0, 10**12))), "more cells"),
        (saved(np.save, np.empty((10**6, 2), "V0")), "more cells"),
        (saved(np.savez, edges=np.array([[1, None]])), "pickled"),
        (saved(np.savez, format=np.array("csr", object), shape=[1, 1], data=[1]), "pickled"),
        (b"PAR1\x15\0\0", "parquet file cannot be read"),
        (
            saved(np.savez, format=b"csr", shape=[2, 2], data=[1], indices=[9], indptr=[0, 1, 1]),
            "npz file cannot be read",
        ),
    ],
)  # fmt: skip
def test_a_file_that_is_no_edge_list_is_refused_with_its_cause(load, contents, cause):
    with pytest.raises(InputError, match=f"graph.txt.*{cause}"):
        load(contents)


@pytest.mark.parametrize(
    ("top", "row", "columns"),
    [
        ("nodedef>name\nedgedef>node1,node2\n", "{},{}", None),
        ("DL n=34\nformat = edgelist1\ndata:\n", "{} {}", None),
        ("p edge 34 78\n", "e {} {}", (2, 3)),
    ],
)
def test_the_edges_of_a_refused_format_are_read_below_skipped_lines(load, top, row, columns):
    loaded = load(top + written(CLUB.edges, row), skip_lines=top.count("\n"), columns=columns)
    assert edges_of(loaded) == pairs(CLUB.edges)


@pytest.mark.parametrize("join", [", ".join, ";".join, " ".join, lambda names: str([*names])])
@pytest.mark.parametrize("graph", [CLUB, PEOPLE], ids=["numbered", "named"])
@pytest.mark.parametrize("format", [None, "adjacency"])
def test_all_friends_in_one_cell_are_refused(load, graph, join, format):
    rows = [(user, join(map(str, graph[user]))) for user in graph]
    with pytest.raises(InputError, match="several friends in one cell"):
        load("user,friends\n" + written(rows, '{},"{}"'), format=format)


@pytest.mark.parametrize("seed", range(12))
def test_a_leading_time_step_is_no_user_but_a_trailing_one_is_a_detail(load, seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(50, 160, seed)
    edges, per_step = rng.sample(list(graph.edges), 160), rng.choice([5, 8, 20])
    rows = [(*edge, 1 + index // per_step) for index, edge in enumerate(edges)]
    with pytest.raises(InputError, match="--columns 2,3"):
        load(written(rows, "{2} {0} {1}"))
    assert edges_of(load(written(rows, "{2} {0} {1}"), columns=(2, 3))) == pairs(edges)
    assert edges_of(load(written(sorted(rows), "{} {} {}"))) == pairs(edges)


def test_a_long_adjacency_list_is_named_though_its_first_rows_share_few_users(load):
    graph = nx.gnm_random_graph(3000, 9000, seed=1)
    contents = "\n".join(nx.generate_adjlist(graph))
    with pytest.raises(InputError, match=r"Use --format adjacency if"):
        load(contents)
    assert counts_of(load(contents, format="adjacency")) == true_counts(graph)


def test_a_survey_in_another_language_gets_advice_that_holds(load):
    rows = "".join(",".join([user, *PEOPLE[user]]) + "\n" for user in PEOPLE)
    assert counts_of(load(f"wer,wahl1,wahl2,wahl3\n{rows}")) == true_counts(PEOPLE)
    with pytest.raises(InputError, match="--format adjacency --header"):
        load(f"wer,eins,zwei\n{rows}")
    for header, options in (("wer,wahl1,wahl2,wahl3", {}), ("wer,eins,zwei", {"header": True})):
        loaded = load(f"{header}\n{rows}", format="adjacency", **options)
        assert counts_of(loaded) == true_counts(PEOPLE)


def test_arrays_and_parquet_are_read_out_of_archives(load):
    edges = np.array(CLUB.edges)
    several = saved(np.savez, x=np.ones((34, 3)), edge_index=edges.T)
    parquet = saved(pd.DataFrame(edges, columns=["src", "dst"]).to_parquet)
    for contents, packing in ((several, "zip npy"), (gzip.compress(parquet), "gzip parquet")):
        loaded = load(contents)
        assert (edges_of(loaded), " ".join(loaded.reading.packing)) == (pairs(edges), packing)


def test_parquet_is_held_to_the_limit_though_it_stores_a_text_only_once(load, monkeypatch):
    monkeypatch.setattr(read, "GRAPH", replace(read.GRAPH, max_bytes=1 << 20))
    frame = pd.DataFrame({"src": range(3000), "dst": 0, "note": "x" * 1000})
    assert len(load(saved(frame[:500].to_parquet)).graph) == 500
    with pytest.raises(InputError, match="limit of 1 MiB"):
        load(saved(frame.to_parquet))


def test_parquet_names_the_extra_that_it_needs(load, monkeypatch):
    contents = saved(pd.DataFrame(NAMED, columns=["src", "dst"]).to_parquet)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="`parquet` extra"):
        load(contents)
