"""A table is read as the shape that it has: an edge list, a survey or a matrix."""

from dataclasses import replace

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.columns import called
from fgrdp_reading.graphs.surveys import rosters
from fgrdp_reading.graphs.surveys.advice import advised
from fgrdp_reading.graphs.surveys.lists import read_adjacency_list, read_survey
from fgrdp_reading.graphs.surveys.wide import Wide, find_survey
from fgrdp_reading.graphs.tables.columns import likeliest_ends, runs_in
from fgrdp_reading.graphs.tables.edge_list import read_edge_list
from fgrdp_reading.graphs.tables.hashtags import quote_hashtags
from fgrdp_reading.graphs.tables.layout import Layout, find_layout
from fgrdp_reading.graphs.tables.matrix import entry_of, read_matrix
from fgrdp_reading.graphs.tables.shapes import check_rows, is_matrix
from fgrdp_reading.graphs.tables.table import Table, TextTable, Unclear
from fgrdp_reading.graphs.ties import Ties
from fgrdp_reading.options import ReadOptions

_SURE_MATRIX_SIZE = 4
"""Three rows of three numbers may as well be three weighted edges."""


def read_table(table: Table, format: str | None, options: ReadOptions) -> Ties:
    """`format` is the shape, if a flag or the file's signature has told it."""
    if format == "matrix":
        return read_matrix(table, options)
    if format == "adjacency" and not options.nominations:
        return read_adjacency_list(table, options)
    warnings: list[str] = []
    if isinstance(table, TextTable):
        table, warnings = quote_hashtags(table, options)
    layout = find_layout(table, options)
    if options.nominations:
        return read_survey(layout, None, options).noting(*warnings)
    is_told = bool(options.columns) or options.tie_column is not None or format == "edges"
    wide, doubts = (None, []) if is_told else find_survey(layout)
    if wide:
        return read_survey(layout, wide, options).noting(*warnings, *doubts)
    if is_told or not is_matrix(table, layout):
        try:
            if not is_told:
                check_rows(table, layout)
            return _read_edges(layout, options).noting(*warnings, *doubts)
        except Unclear as error:
            raise advised(error, layout) from None
    if layout.titles:
        options = replace(options, skip_lines=layout.titles[-1].line)
    ties = _read_unannounced_matrix(table, layout, options).noting(*warnings)
    return ties.noting(*layout.about_titles, skipped_lines=tuple(row.line for row in layout.titles))


def _read_edges(layout: Layout, options: ReadOptions) -> Ties:
    if options.tie_column is not None:
        return rosters.read_roster(layout, options)
    is_open = layout.widest > 2 and not (options.columns or options.format)
    if (
        is_open
        and (ends := likeliest_ends(layout.sample, layout.names))
        and rosters.roster_advice(layout, ends)
    ):
        raise Unclear(layout.table, layout.sample[0].line, "there is a row for every pair.")
    has_codes = options.nobody is not None
    ties = (
        rosters.read_roster(layout, options)
        if has_codes
        else read_edge_list(layout.table, layout, options)
    )
    assert ties.reading.columns
    if options.format == "edges":
        return ties
    ends = ties.reading.columns[0] - 1, ties.reading.columns[1] - 1
    doubts, names = rosters.check_ties(layout, ends), layout.names or ()
    for run in runs_in(names):
        if ends[1] in run and ends[0] not in run:
            flags = Wide(ends[0], run).flags(layout.sample)
            doubts.append(
                f"{layout.table.name}: to count all of {called(run, names)}, use {flags}."
            )
    return ties.noting(
        *doubts, *([] if has_codes else rosters.check_codes(layout.table.name, ties))
    )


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
