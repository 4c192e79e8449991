"""Every way in which NetworkX, igraph, SciPy, NumPy and pandas save a graph, and what is due."""

import json
import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import igraph
import networkx as nx
import numpy as np
import scipy.io
import scipy.sparse


@dataclass(frozen=True)
class Writer:
    write: Callable
    """Takes a NetworkX graph and a path."""
    keeps_loners: bool = True
    refusal: str | None = None
    """What the message must say, for a format that is not read."""


def edges_only(write):
    return Writer(write, keeps_loners=False)


def refused(cause, write):
    return Writer(write, refusal=cause)


def as_json(to_data):
    return lambda graph, path: path.write_text(json.dumps(to_data(graph)))


def undirected(write):
    return lambda graph, path: write(nx.convert_node_labels_to_integers(nx.Graph(graph)), path)


def by_igraph(method, *arguments, **named):
    def write(graph, path):
        index = {node: position for position, node in enumerate(graph)}
        made = igraph.Graph(
            len(graph), [(index[a], index[b]) for a, b in graph.edges()], graph.is_directed()
        )
        made.vs["name"] = list(map(str, graph))
        made.es["weight"] = [weight for _, _, weight in graph.edges(data="weight")]
        getattr(made, method)(str(path), *arguments, **named)

    return write


def by_numpy(save, to_array):
    def write(graph, path):
        with path.open("wb") as file:
            save(file, to_array(graph))

    return write


def numbered_edges(graph):
    return np.array(list(nx.convert_node_labels_to_integers(graph).edges()))


def sparse(form):
    return partial(nx.to_scipy_sparse_array, format=form, dtype=float)


def edge_frame(graph):
    return nx.to_pandas_edgelist(graph)


def shuffled_frame(graph):
    """With the weight first, and an index that is no longer a count."""
    frame = edge_frame(graph)[["weight", "target", "source"]]
    return frame.sample(frac=1, random_state=1)


def by_pandas(to_frame, method, **named):
    def write(graph, path):
        text = method in ("to_string", "to_markdown", "to_latex", "to_html")
        with path.open("w" if text else "wb") as file:
            getattr(to_frame(graph), method)(file, **named)

    return write


def to_sqlite(graph, path):
    with closing(sqlite3.connect(path)) as database:
        edge_frame(graph).to_sql("edges", database, if_exists="replace")


def tree_data(graph):
    return nx.tree_data(nx.bfs_tree(graph, next(iter(graph))), next(iter(graph)))


NETWORKX = {
    "write_adjlist": Writer(nx.write_adjlist),
    "write_adjlist commas": Writer(partial(nx.write_adjlist, delimiter=",")),
    "write_edgelist": edges_only(nx.write_edgelist),
    "write_edgelist bare": edges_only(partial(nx.write_edgelist, data=False)),
    "write_edgelist commas": edges_only(partial(nx.write_edgelist, delimiter=",")),
    "write_weighted_edgelist": edges_only(nx.write_weighted_edgelist),
    "write_gexf": Writer(nx.write_gexf),
    "write_gml": Writer(nx.write_gml),
    "write_graphml": Writer(nx.write_graphml),
    "write_graphml_lxml": Writer(nx.write_graphml_lxml),
    "write_graphml_xml": Writer(nx.write_graphml_xml),
    "write_pajek": Writer(nx.write_pajek),
    "node_link_data": Writer(as_json(nx.node_link_data)),
    "node_link_data links": Writer(as_json(partial(nx.node_link_data, edges="links"))),
    "adjacency_data": refused("not node-link", as_json(nx.adjacency_data)),
    "cytoscape_data": refused("not node-link", as_json(nx.cytoscape_data)),
    "tree_data": refused("not node-link", as_json(tree_data)),
    "write_multiline_adjlist": refused("multi-line", nx.write_multiline_adjlist),
    "write_graph6": refused("graph6", undirected(nx.write_graph6)),
    "write_sparse6": refused("sparse6", undirected(nx.write_sparse6)),
    "write_latex": refused("LaTeX", undirected(nx.write_latex)),
    "write_network_text": refused("drawing", nx.write_network_text),
}
IGRAPH = {
    "write_adjacency": Writer(by_igraph("write_adjacency")),
    "write_adjacency weights": Writer(by_igraph("write_adjacency", attribute="weight")),
    "write_edgelist": edges_only(by_igraph("write_edgelist")),
    "write_ncol": edges_only(by_igraph("write_ncol")),
    "write_gml": Writer(by_igraph("write_gml")),
    "write_graphml": Writer(by_igraph("write_graphml")),
    "write_graphmlz": Writer(by_igraph("write_graphmlz")),
    "write_pajek": Writer(by_igraph("write_pajek")),
    "write_dimacs": refused("DIMACS", by_igraph("write_dimacs", 0, 1, "weight")),
    "write_dot": refused("DOT", by_igraph("write_dot")),
    "write_leda": refused("LEDA", by_igraph("write_leda")),
    "write_lgl": refused("LGL", by_igraph("write_lgl")),
    "write_lgl bare": refused("LGL", by_igraph("write_lgl", weights=None, isolates=False)),
    "write_pickle": refused("pickle", by_igraph("write_pickle")),
    "write_picklez": refused("pickle", by_igraph("write_picklez")),
    "write_svg": refused("markup", by_igraph("write_svg", "circle")),
}
SCIPY = {
    "mmwrite": Writer(by_numpy(scipy.io.mmwrite, sparse("coo"))),
    "mmwrite dense": Writer(by_numpy(scipy.io.mmwrite, nx.to_numpy_array)),
    **{
        f"save_npz {form}": Writer(by_numpy(scipy.sparse.save_npz, sparse(form)))
        for form in ("csr", "csc", "coo", "bsr", "dia")
    },
    "savemat": refused("MATLAB", by_numpy(scipy.io.savemat, lambda g: {"A": sparse("csc")(g)})),
    "hb_write": refused("Harwell", lambda g, path: scipy.io.hb_write(path, sparse("csc")(g))),
    **{
        f"{save.__name__} {name}": Writer(by_numpy(save, to_array), name == "matrix")
        for save in (np.save, np.savez, np.savez_compressed, np.savetxt)
        for name, to_array in (("edges", numbered_edges), ("matrix", nx.to_numpy_array))
    },
    "save edge_index": edges_only(by_numpy(np.save, lambda graph: numbered_edges(graph).T)),
}
FRAMES = {"edges": edge_frame, "shuffled": shuffled_frame, "matrix": nx.to_pandas_adjacency}
TABLES = {
    "to_csv": {},
    "to_csv no index": {"index": False},
    "to_csv tabs": {"sep": "\t"},
    "to_csv European": {"sep": ";", "decimal": ","},
    "to_excel": {},
    "to_parquet": {},
    "to_string": {},
    "to_string no index": {"index": False},
    "to_markdown": {},
}
PANDAS = {
    **{
        f"{name} {shape}": Writer(by_pandas(frame, name.split()[0], **named), shape == "matrix")
        for name, named in TABLES.items()
        for shape, frame in FRAMES.items()
    },
    "to_csv bare": edges_only(by_pandas(edge_frame, "to_csv", index=False, header=False)),
    "to_csv no header": edges_only(by_pandas(edge_frame, "to_csv", header=False)),
    "to_csv bare matrix": Writer(by_pandas(FRAMES["matrix"], "to_csv", index=False, header=False)),
    "to_csv no header matrix": Writer(by_pandas(FRAMES["matrix"], "to_csv", header=False)),
    "to_json records": edges_only(by_pandas(shuffled_frame, "to_json", orient="records")),
    "to_json values": edges_only(by_pandas(edge_frame, "to_json", orient="values")),
    **{
        f"to_json {orient}": refused("node-link", by_pandas(edge_frame, "to_json", orient=orient))
        for orient in ("columns", "index", "split", "table")
    },
    "to_json lines": refused(
        "JSON", by_pandas(edge_frame, "to_json", orient="records", lines=True)
    ),
    "to_feather": refused("Feather", by_pandas(edge_frame, "to_feather")),
    "to_orc": refused("ORC", by_pandas(edge_frame, "to_orc")),
    "to_stata": refused("Stata", by_pandas(edge_frame, "to_stata")),
    "to_pickle": refused("pickle", by_pandas(edge_frame, "to_pickle")),
    "to_sql": refused("SQLite", to_sqlite),
    "to_html": refused("markup", by_pandas(edge_frame, "to_html")),
    "to_xml": refused("markup", by_pandas(edge_frame, "to_xml", parser="etree")),
    "to_latex": refused("LaTeX", by_pandas(edge_frame, "to_latex")),
}
WRITERS = {
    f"{library}.{name}": writer
    for library, writers in {"nx": NETWORKX, "ig": IGRAPH, "sp": SCIPY, "pd": PANDAS}.items()
    for name, writer in writers.items()
}
