"""Load a graph from a file of any supported format, or from a Python object."""

from dataclasses import dataclass

import numpy as np

from fgrdp.graphs.graph import Graph
from fgrdp_protocol.arrays import distinct
from fgrdp_protocol.errors import InputError
from fgrdp_reading.graphs.read import read_ties
from fgrdp_reading.graphs.ties import Reading, Ties
from fgrdp_reading.options import DETECT, ReadOptions


@dataclass(frozen=True)
class Loaded:
    graph: Graph
    reading: Reading


def load_graph(source: object, options: ReadOptions = DETECT, keep: str = "either") -> Loaded:
    """Read an undirected graph, merging directions and dropping repeats and self-loops.

    `source` is a path, "-" for standard input, a Graph, or a graph or table in memory. With `keep`
    at "mutual", a tie must be listed in both directions.
    """
    if keep not in ("either", "mutual"):
        raise InputError(f"--ties is {keep!r}; give either or mutual.")
    if isinstance(source, Graph):
        return Loaded(source, Reading("graph"))
    ties = read_ties(source, options)
    apart = ties.left != ties.right
    listed, directed = int(apart.sum()), len(distinct((ties.left << 32 | ties.right)[apart]))
    graph = Graph.from_pairs(ties.ids, ties.left, ties.right)
    ties = ties.noting(
        self_loops=len(apart) - listed,
        duplicates=listed - directed,
        reversed_pairs=directed - graph.edge_count,
    )
    return Loaded(_mutual(ties) if keep == "mutual" and listed else graph, ties.reading)


def _mutual(ties: Ties) -> Graph:
    if not ties.reading.reversed_pairs:
        raise InputError(
            "no tie is listed in both directions, so none would be kept. If the graph is "
            "undirected, leave out --ties."
        )
    is_returned = np.isin(ties.left << 32 | ties.right, ties.right << 32 | ties.left)
    return Graph.from_pairs(ties.ids, ties.left[is_returned], ties.right[is_returned])
