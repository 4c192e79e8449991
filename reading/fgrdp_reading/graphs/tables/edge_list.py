"""Edge lists: a row for each tie, perhaps under titles, a count line and a header."""

from dataclasses import replace

import numpy as np

from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import kind_of
from fgrdp_reading.columns import account
from fgrdp_reading.graphs.tables import edge_checks
from fgrdp_reading.graphs.tables.ends import check_ends, choose_ends
from fgrdp_reading.graphs.tables.layout import Layout, counts_in, find_layout
from fgrdp_reading.graphs.tables.shapes import refuse_lists_in_cells
from fgrdp_reading.graphs.tables.table import Table, TextTable, Unclear
from fgrdp_reading.graphs.ties import Collector, Reading, Ties, ties_of_integers
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row

_FOR_NOBODY = "--nobody '' if she has named nobody"


def read_edge_list(table: Table, layout: Layout, options: ReadOptions) -> Ties:
    ends = choose_ends(table, layout, options)
    if options.ids != "text":
        refuse_lists_in_cells(table, layout.sample, ends.columns)
    ties = _read_rows(table, layout, ends.columns, options)
    if isinstance(table, TextTable) and options.skip_lines is None and not layout.header:
        first = layout.sample[0]
        if options.header is None and _is_count_line(table, first, ties):
            ties = _read_below(table, first.line, options)
            skipped = (*(row.line for row in layout.titles), first.line)
            return ties.noting(
                f"{table.place(first.line)}: {first.shown()} was skipped as a count of users and "
                "edges. If it is an edge, use --no-header.",
                skipped_lines=skipped + ties.reading.skipped_lines,
            )
        if layout.titles and _is_uneven_edge(layout.titles[-1], ties):
            return _read_below(table, layout.titles[-1].line - 1, options)
    if options.header is None:
        edge_checks.check_first_row(table, layout, ends.columns, ties)
    if options.ids != "text":
        edge_checks.check_one_table(table, ties)
    return ties.noting(
        *_title_warnings(table, layout.titles, ties),
        *([] if options.columns else check_ends(table, layout, ends, ties)),
        *edge_checks.check_comments(table, layout, ties, options),
    )


def _read_below(table: Table, line: int, options: ReadOptions) -> Ties:
    options = replace(options, skip_lines=line)
    return read_edge_list(table, find_layout(table, options), options)


def _read_rows(
    table: Table, layout: Layout, columns: tuple[int, int], options: ReadOptions
) -> Ties:
    left, right = columns
    header = layout.header.cells if layout.header else None
    in_workbook = isinstance(table, TextTable) and "xlsx" in table.layers
    reading = Reading(
        "edges",
        delimiter=None if in_workbook else table.delimiter,
        header=tuple(header) if header else None,
        columns=(left + 1, right + 1),
        account=account(layout.names, layout.widest, {"the ends": columns}),
        skipped_lines=tuple(row.line for row in layout.titles),
    )
    max_width = None if options.columns else max(layout.width, 3 if layout.is_edge_tuples else 2)
    above = layout.sample[0].line - 1
    if (ends := table.integers(above, columns, max_width)) is not None:
        return ties_of_integers(ends, reading)

    collector, needed, total = Collector(table.place), max(columns) + 1, table.total_line()
    endless = 0
    for row in table.rows(above):
        line, cells = row
        # Files that were joined repeat their header.
        if (cells == header and table.delimiter) or line == total:
            continue
        if options.columns and cells[0] and not row.cell(left) and not row.cell(right):
            endless += 1  # As a node has, where nodes and edges share a table.
            continue
        if len(cells) < needed:
            way = f"--columns {left + 1},{right + 1} to skip rows with neither end"
            mend = f"Mend or remove the row, or use {_FOR_NOBODY if row.cell(left) else way}."
            raise Unclear(table, line, f"{row.shown()} has no id in column {needed}. {mend}")
        if max_width is not None and len(cells) > max_width:
            _check_surplus(table, row, layout, right, max_width)
        collector.tie(cells[left], cells[right], line)
    ties = collector.finish(reading, options.ids)
    if endless:
        rows = counted(endless, "row has", "rows have")
        ties = ties.noting(f"{table.name}: {rows} neither end, and no user was taken from there.")
    if total is None:
        return ties
    return ties.noting(
        f"{table.place(total)}: the last row was skipped as a total.",
        skipped_lines=(*reading.skipped_lines, total),
    )


def _check_surplus(table: Table, row: Row, layout: Layout, last_id: int, width: int) -> None:
    """Cells beyond the table's width are harmless unless they could be ids, or parts of ids."""
    id_kind = kind_of(row.cells[last_id])
    for column, cell in enumerate(row.cells[last_id + 1 :], last_id + 1):
        if cell.startswith(("{", "#")):
            return
        if column >= width and kind_of(cell) is id_kind:
            raise Unclear(
                table,
                row.line,
                f"{row.shown()} has {len(row.cells)} fields, not {width}. Put ids that hold the "
                "delimiter in quotes, or name the ends with --columns if the rest are no ids.",
            )


def _agrees(counts: list[int], ties: Ties) -> bool:
    """Whether a count line gives the number of rows or of edges, or the number of users."""
    rows, users = len(ties.left), len(ties.ids)
    if len(counts) == 1:
        return counts[0] in (rows, rows / 2, users)
    return any(m in (rows, rows / 2) and n >= users for n, m in (counts, counts[::-1]))


def _is_uneven_edge(title: Row, ties: Ties) -> bool:
    """Whether a supposed count line is, after all, an edge with more or fewer fields."""
    counts = counts_in(title)
    like_an_edge = len(title.cells) > 1 and bool(counts) and ties.ids.dtype == np.int64
    # Beyond a handful of rows, an edge hardly ever ends in their exact number.
    return like_an_edge and not (_agrees(counts, ties) or counts[-1] == len(ties.left) > 5)


def _is_count_line(table: Table, first: Row, ties: Ties) -> bool:
    """Whether the first row, which has the shape of an edge, is `users edges` for the rest."""
    counts, rows = counts_in(first), len(ties.left) - 1
    if len(counts) != 2 or not {rows, rows / 2, len(ties.ids) - 1, len(ties.ids) - 2} & {*counts}:
        return False
    listed = np.zeros(len(ties.ids), np.bool_)
    listed[ties.left[1:]] = listed[ties.right[1:]] = True
    ids, numbered = ties.ids[listed], ties.ids.dtype == np.int64
    if len(ids) < 3:
        return False
    strangers = {count for count in counts if (count if numbered else str(count)) not in ids}
    for users, edges in (counts, counts[::-1]):
        if edges in (rows, rows / 2) and users == len(ids) and edges in strangers:
            return True
    users, edges = counts
    with_loners = bool(strangers) and users >= (ids[-1] if numbered else len(ids))
    miscounted = users == len(ids) > 20 and edges in strangers and edges > users
    if miscounted or (edges == rows and (users == len(ids) or with_loners)):
        raise table.error(
            first.line,
            f"{first.shown()} may be an edge, or a count of users and edges; "
            f"use --no-header for an edge, or --skip-lines {first.line} for a count.",
        )
    return False


def _title_warnings(table: Table, titles: list[Row], ties: Ties) -> list[str]:
    """A skipped line is named, unless it is a count that the table bears out."""
    warnings = []
    for title in titles:
        counts = counts_in(title)
        if counts and not _agrees(counts, ties):
            warnings.append(
                f"{table.place(title.line)}: {title.shown()} was skipped as a count, but the file "
                f"has {counted(len(ties.ids), 'user')} in {counted(len(ties.left), 'row')}."
            )
    if words := [title for title in titles if not counts_in(title)]:
        more = f", with {len(words) - 1} more below it" if len(words) > 1 else ""
        warnings.append(
            f"{table.place(words[0].line)}: {words[0].shown()} was skipped as a title{more}."
        )
    return warnings
