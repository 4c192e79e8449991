"""Load a graph from a file of any supported format, or from a Python object."""

import os
import re
from dataclasses import dataclass

from fgrdp.graphs.formats.adjacency import read_adjacency_list, read_matrix, read_matrix_market
from fgrdp.graphs.formats.edge_list import read_edge_list
from fgrdp.graphs.formats.markup import read_gexf, read_gml, read_graphml
from fgrdp.graphs.formats.objects import read_object
from fgrdp.graphs.formats.pajek import read_pajek
from fgrdp.graphs.graph import Graph, distinct
from fgrdp.graphs.ties import Reading, Ties
from fgrdp_protocol.errors import InputError
from fgrdp_reading.options import DETECT, FORMATS, ReadOptions
from fgrdp_reading.text import Text, open_text
from fgrdp_reading.unpack import Purpose

GRAPH = Purpose("edge", max_bytes=2 << 30, may_guess_encoding=True)

_READERS = {
    "edges": read_edge_list,
    "adjacency": read_adjacency_list,
    "matrix": read_matrix,
    "mtx": read_matrix_market,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "gml": read_gml,
    "pajek": read_pajek,
}
_OPENINGS = {
    "mtx": rb"(?i)\s*%%?MatrixMarket",
    "graphml": rb"(?s)\s*(?=<).*?<(\w+:)?graphml\b",
    "gexf": rb"(?s)\s*(?=<).*?<(\w+:)?gexf\b",
    "gml": rb"(?:\s|#.*+|(?:Creator|Version|comment)\b.*+)*+graph\s*\[",
    "pajek": rb"(?i)(?:\s|[%#].*+)*+\*(network|vertices)\b",
}
_UNREAD_OPENINGS = {
    "JSON": rb'\s*(\{\s*"|\[\s*[\[{])',
    "a web page or other markup": rb"(?i)\s*<(\?xml|!doctype|html|table)",
    "a Graphviz file": rb"\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{\s",
    "a Git LFS pointer, not the file itself": rb"version https://git-lfs",
}
_OPENING_BYTES = 1 << 16


@dataclass(frozen=True)
class Loaded:
    graph: Graph
    reading: Reading


def load_graph(source: object, options: ReadOptions = DETECT) -> Loaded:
    """Read an undirected graph, merging directions and dropping repeats and self-loops.

    `source` is a path, "-" for standard input, a Graph, a NetworkX graph, a SciPy sparse matrix,
    or an array or list of edges.
    """
    if isinstance(source, Graph):
        return Loaded(source, Reading("graph"))
    if isinstance(source, str | os.PathLike):
        name, ties = _read_file(os.fspath(source), options)
    else:
        name, ties = "The graph", read_object(source, options)
    if not len(ties.ids):
        raise InputError(f"{name} has no users; give at least one edge.")

    apart = ties.left != ties.right
    listed, directed = int(apart.sum()), len(distinct((ties.left << 32 | ties.right)[apart]))
    graph = Graph.from_pairs(ties.ids, ties.left, ties.right)
    ties = ties.noting(
        self_loops=len(apart) - listed,
        duplicates=listed - directed,
        reversed_pairs=directed - graph.edge_count,
    )
    return Loaded(graph, ties.reading)


def _read_file(path: str, options: ReadOptions) -> tuple[str, Ties]:
    text = open_text(path, options, GRAPH)
    ties = _READERS[options.format or _find_format(text, path)](text, options)
    return text.name, ties.noting(*text.warnings, packing=text.layers, encoding=text.encoding)


def _find_format(text: Text, path: str) -> str:
    head = text.data[:_OPENING_BYTES]
    for name, opening in _OPENINGS.items():
        if re.match(opening, head):
            return name
    for description, opening in _UNREAD_OPENINGS.items():
        if re.match(opening, head):
            raise InputError(
                f"{text.name}: this is {description}. The formats are {', '.join(FORMATS)}."
            )
    # Only its name tells an adjacency list with one friend to a row from an edge list.
    return "adjacency" if ".adjlist" in path.lower()[-12:] else "edges"
