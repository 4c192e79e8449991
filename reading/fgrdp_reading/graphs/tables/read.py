"""A table is read as the shape that it has: an edge list, an adjacency list or a matrix."""

from dataclasses import replace

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.graphs.tables.adjacency import read_adjacency_list
from fgrdp_reading.graphs.tables.edge_list import read_edge_list
from fgrdp_reading.graphs.tables.hashtags import quote_hashtags
from fgrdp_reading.graphs.tables.layout import Layout, find_layout
from fgrdp_reading.graphs.tables.matrix import entry_of, read_matrix
from fgrdp_reading.graphs.tables.shapes import shape_of
from fgrdp_reading.graphs.tables.table import Table, TextTable
from fgrdp_reading.graphs.ties import Ties
from fgrdp_reading.options import ReadOptions

_SURE_MATRIX_SIZE = 4
"""Three rows of three numbers may as well be three weighted edges."""


def read_table(table: Table, format: str | None, options: ReadOptions) -> Ties:
    """`format` is the shape, if a flag or the file's signature has told it."""
    if format == "matrix":
        return read_matrix(table, options)
    if format == "adjacency":
        return read_adjacency_list(table, options)
    warnings: list[str] = []
    if isinstance(table, TextTable):
        table, warnings = quote_hashtags(table, options)
    layout = find_layout(table, options)
    shape = "edges" if options.columns or format == "edges" else shape_of(table, layout)
    if shape == "edges":
        return read_edge_list(table, layout, options).noting(*warnings)
    if layout.titles:
        options = replace(options, skip_lines=layout.titles[-1].line)
        title = layout.titles[0]
        warnings.append(f"{table.place(title.line)}: {title.shown()} was skipped as a title.")
    if shape == "adjacency":
        ties = read_adjacency_list(table, options)
    else:
        ties = _read_unannounced_matrix(table, layout, options)
    return ties.noting(*warnings, skipped_lines=tuple(row.line for row in layout.titles))


def _read_unannounced_matrix(table: Table, layout: Layout, options: ReadOptions) -> Ties:
    """Without a flag, only a square that is symmetric or has an empty diagonal is a graph."""
    try:
        ties = read_matrix(table, options)
    except InputError as error:
        advice = "If it is no matrix and each row is an edge, name the two ends with --columns."
        raise InputError(f"{error} {advice}") from None
    forward, backward = ties.left << 32 | ties.right, ties.right << 32 | ties.left
    symmetric = np.array_equal(np.sort(forward), np.sort(backward))
    if layout.header is None and entry_of(layout.sample[0].cells[0]) is not None:
        # Any table without zeros is symmetric in its pattern, so values must agree too.
        top, side = layout.sample[0].cells, [row.cells[0] for row in layout.sample]
        symmetric &= all(entry_of(a) == entry_of(b) for a, b in zip(top, side, strict=False))
    if len(ties.ids) < _SURE_MATRIX_SIZE or not (symmetric or (forward != backward).all()):
        raise table.error(
            layout.sample[0].line,
            "this may be an adjacency matrix or a list of weighted edges; "
            "use --format matrix for a matrix, or --columns 1,2 for edges.",
        )
    return ties
