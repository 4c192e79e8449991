"""Graphs that are already in memory. They are recognised without importing their libraries."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from fgrdp.graphs.formats.adjacency import ties_of_matrix
from fgrdp.graphs.ties import Collector, Reading, Ties, ties_of_integers
from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import quote
from fgrdp_reading.options import ReadOptions


def read_object(source: Any, options: ReadOptions) -> Ties:
    if hasattr(source, "is_multigraph"):
        return _read_networkx(source, options)
    if hasattr(source, "tocoo"):
        return ties_of_matrix("The matrix", source, Reading("sparse matrix"))
    if (
        not isinstance(source, Iterable)
        or isinstance(source, bytes | Mapping)
        or hasattr(source, "read")
    ):
        raise InputError(
            f"A {type(source).__name__} is not a graph; give a path, a NetworkX graph, "
            "a SciPy sparse matrix or a list of edges."
        )
    if options.format == "matrix":
        try:
            return ties_of_matrix("The matrix", np.asarray(source, float), Reading("matrix"))
        except (TypeError, ValueError) as error:
            raise InputError(f"An adjacency matrix must be a square of numbers: {error}") from None
    if hasattr(source, "__array__"):
        array = np.atleast_1d(np.asarray(source))
        integers = array.shape[1:] == (2,) and array.dtype.kind in "iu"
        if integers and int(np.max(array, initial=0)) < 2**63:
            return ties_of_integers(array.astype(np.int64, copy=False), Reading("edges"))
        source = array.tolist()
    return _read_edges(list(source), options)


def id_text(value: object) -> str:
    """How a Python value is written as an id. Whole floats come from arrays with weights."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value)) if abs(float(value)) < 2**53 else str(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


def _read_networkx(graph: Any, options: ReadOptions) -> Ties:
    collector = Collector(lambda count: f"The graph, node {count}")
    names = {node: id_text(node) for node in graph}
    for count, name in enumerate(names.values(), 1):
        collector.user(name, count)
    for left, right in graph.edges():
        collector.tie(names[left], names[right], 0)
    ties = collector.finish(Reading("networkx"), options.ids or "text")
    if len(ties.ids) < len(names) and options.ids != "number":
        raise InputError("Two nodes of the graph have the same id, as 1 and '1' do; rename one.")
    return ties


def _read_edges(edges: list[Any], options: ReadOptions) -> Ties:
    collector = Collector(lambda count: f"Edge {count}")
    rows = [
        tuple(edge)
        if isinstance(edge, Iterable) and not isinstance(edge, str | bytes | Mapping)
        else ()
        for edge in edges
    ]
    if len(rows) == 3 and all(len(row) == 3 and row[index] == 0 for index, row in enumerate(rows)):
        rows = [()]  # A matrix of three users has the shape of three weighted edges.
    for count, row in enumerate(rows, 1):
        weighted = len(row) == 3 and isinstance(row[2], Real | Mapping | None)
        if len(row) != 2 and not weighted:
            raise InputError(
                f"Edge {count} is {quote(str(edges[count - 1]))}, not two ids and perhaps a "
                "weight. Give an edge to a row, or a matrix in SciPy's sparse form."
            )
        collector.tie(id_text(row[0]), id_text(row[1]), count)
    return collector.finish(Reading("edges"), options.ids)
