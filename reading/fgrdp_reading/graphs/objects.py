"""Graphs that are already in memory. They are recognised without importing their libraries."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import names_details, quote
from fgrdp_reading.graphs.read_table import read_table
from fgrdp_reading.graphs.tables.columns import named_ends
from fgrdp_reading.graphs.tables.table import MemoryTable
from fgrdp_reading.graphs.ties import Reading, Ties, id_text, ties_of_matrix, ties_of_nodes
from fgrdp_reading.options import ReadOptions

_PARQUET_INDEX = "__index_level_0__"


def read_object(source: Any, options: ReadOptions, file: str | None = None) -> Ties:
    """`file` is the name for messages, if the object was loaded from one."""
    if hasattr(source, "is_multigraph"):
        return _read_networkx(source, options)
    if hasattr(source, "get_edgelist"):
        named = "name" in source.vs.attributes()
        names = map(id_text, source.vs["name"] if named else range(source.vcount()))
        edges = source.get_edgelist()
        return ties_of_nodes("The graph", dict(enumerate(names)), edges, "igraph", options)
    if hasattr(source, "tocoo"):
        return ties_of_matrix(file or "The matrix", source, Reading("sparse matrix"))
    if type(source).__module__.startswith("networkx") and "Edge" in type(source).__name__:
        source, options = [edge[:2] for edge in source], replace(options, header=False)
    return read_table(_table_of(source, options, file), options.format, options)


def _read_networkx(graph: Any, options: ReadOptions) -> Ties:
    labels = {node: id_text(node) for node in graph}
    ties = ties_of_nodes("The graph", labels, graph.edges(), "networkx", options)
    if len(ties.ids) < len(labels) and options.ids != "number":
        raise InputError("Two nodes of the graph have the same id, as 1 and '1' do; rename one.")
    return ties


def _table_of(source: Any, options: ReadOptions, file: str | None) -> MemoryTable:
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _pandas_table(source)
    if hasattr(source, "columns"):  # Arrow and Polars.
        names = list(getattr(source, "column_names", source.columns))
        names.sort(key=lambda name: name != _PARQUET_INDEX)
        return MemoryTable(file, names, [np.asarray(source[name]) for name in names])
    if hasattr(source, "__array__"):
        array = np.atleast_1d(np.asarray(source))
        if array.dtype.names:
            return MemoryTable(file, array.dtype.names, [array[name] for name in array.dtype.names])
        if array.ndim == 2:
            ends_in_rows = len(array) == 2 and array.shape[1] > 3 and not options.columns
            return MemoryTable(file, columns=array if ends_in_rows else array.T)
        if array.ndim > 2:
            raise InputError(f"{file or 'The array'}: its shape is {array.shape}; give two axes.")
        source = array.tolist()
    if not _is_row(source) or hasattr(source, "read"):
        raise InputError(
            f"A {type(source).__name__} is not a graph; give a path, a NetworkX or igraph graph, "
            "a data frame, a matrix or a list of edges."
        )
    rows = list(source)
    kinds = set(map(type, rows))
    if rows and all(issubclass(kind, Mapping) for kind in kinds):
        names = list(dict.fromkeys(key for row in rows for key in row))
        return MemoryTable(file, names, records=[[row.get(key) for key in names] for row in rows])
    table = MemoryTable(file, getattr(rows[0], "_fields", ()) if rows else ())
    if not kinds <= {tuple, list}:
        for number, row in enumerate(rows, 1):
            if not _is_row(row):
                raise table.error(
                    number, f"{quote(str(row))} is not two ids; give an edge to a row."
                )
        rows = list(map(tuple, rows))
    if all(len(row) == 3 and type(row[2]) is dict for row in rows):
        rows = [row[:2] for row in rows]  # Attributes tell nothing, and are slow to write as cells.
    return replace(table, records=rows)


def _pandas_table(frame: Any) -> MemoryTable:
    """The index counts as a column only where it holds users."""
    if _index_holds_ends(frame):
        frame = frame.reset_index(allow_duplicates=True)
    names = list(frame.columns)
    columns = [np.asarray(column) for _, column in frame.items()]
    if len(names) == len(frame) > 2 and _is_side_of_matrix(frame.index, names):
        return MemoryTable(None, ["", *names], [np.asarray(frame.index), *columns])
    return MemoryTable(None, names, columns)


def _index_holds_ends(frame: Any) -> bool:
    """Its name must complete the two ends. A count of rows yields to two columns of ids."""
    names = list(map(str, frame.columns))
    in_index = named_ends([str(name) for name in frame.index.names if name not in frame.columns])
    if not in_index or len(in_index) + len(named_ends(names)) != 2:
        return False
    counts_rows = np.array_equal(frame.index, np.arange(len(frame)))
    return not counts_rows or sum(not names_details(name) for name in names) < 2


def _is_side_of_matrix(index: Any, names: list[Any]) -> bool:
    """A side that differs from the top counts too, and is refused, unless rows may be edges."""
    if names == list(index):
        return names != list(range(len(names)))
    return len(names) > 3 and (index.dtype.kind not in "iuM" or index.isin(names).any())


def _is_row(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
