"""Edge lists: a row for each tie, perhaps under titles, a count line and a header."""

import re
from dataclasses import replace

import numpy as np

from fgrdp.graphs.formats import doubts
from fgrdp.graphs.formats.integer_rows import read_integer_rows
from fgrdp.graphs.formats.layout import Layout, counts_in, find_layout
from fgrdp.graphs.ties import Collector, Reading, Ties, ties_of_integers
from fgrdp_reading.cells import kind_of
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, split_rows
from fgrdp_reading.text import Text

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt):?")


def read_edge_list(text: Text, options: ReadOptions) -> Ties:
    layout = find_layout(text, options)
    ties = _read_table(text, layout, options)
    if options.skip_lines is None:
        first = layout.sample[0]
        if options.header is None and not layout.header and _is_count_line(text, first, ties):
            ties = read_edge_list(text, replace(options, skip_lines=first.line))
            skipped = (*(row.line for row in layout.titles), first.line)
            return ties.noting(
                f"{text.place(first.line)}: {first.shown()} was skipped as a count of users and "
                "edges. If it is an edge, use --no-header.",
                skipped_lines=skipped + ties.reading.skipped_lines,
            )
        if layout.titles and not layout.header and _is_uneven_edge(layout.titles[-1], ties):
            return read_edge_list(text, replace(options, skip_lines=layout.titles[-1].line - 1))
    doubts.check_first_row(text, layout, ties, options)
    return ties.noting(
        *_title_warnings(text, layout.titles, ties),
        *doubts.check_columns(text, layout, ties),
        *doubts.check_weights(text, layout),
        *doubts.check_comments(text, layout, ties, options),
    )


def _read_table(text: Text, layout: Layout, options: ReadOptions) -> Ties:
    left, right = layout.columns
    reading = Reading(
        "edges",
        delimiter=None if "xlsx" in text.layers else layout.delimiter,
        header=tuple(layout.header.cells) if layout.header else None,
        columns=(left + 1, right + 1),
        skipped_lines=tuple(row.line for row in layout.titles),
    )
    max_width = None if options.columns else layout.width
    first_line = layout.sample[0].line
    ends = read_integer_rows(text.data, first_line, layout.delimiter, layout.columns, max_width)
    if ends is not None:
        return ties_of_integers(ends, reading)

    collector, needed = Collector(text.place), max(left, right) + 1
    header = layout.header.cells if layout.header else None
    total = _total_row(text, layout)
    for row in split_rows(text, layout.delimiter, first_line):
        line, cells = row
        if cells == header or line == total:  # Files that were joined repeat their header.
            continue
        if len(cells) < needed:
            raise text.error(
                line,
                f"{row.shown()} has no id in column {needed}. Mend or remove the row, "
                "or use --format adjacency if a row lists all of a user's friends.",
            )
        if max_width is not None and len(cells) > max_width:
            _check_surplus(text, row, layout)
        collector.tie(cells[left], cells[right], line)
    ties = collector.finish(reading, options.ids)
    if total is None:
        return ties
    return ties.noting(
        f"{text.place(total)}: the last row was skipped as a total.",
        skipped_lines=(*reading.skipped_lines, total),
    )


def _total_row(text: Text, layout: Layout) -> int | None:
    """The line of a last row that starts with "Total", where no user has that name."""
    tail = text.data[-4096:].decode(errors="ignore")
    filled = tail.rstrip(layout.delimiter + " \n")
    word = re.split(f"[{re.escape(layout.delimiter)}\t]", filled.rpartition("\n")[2])[0].strip('" ')
    if not _TOTAL.fullmatch(word) or text.data.count(word.encode()) > 1:
        return None
    return text.data.count(b"\n") - tail[len(filled) :].count("\n") + 1


def _check_surplus(text: Text, row: Row, layout: Layout) -> None:
    """Cells beyond the table's width are harmless unless they could be ids, or parts of ids."""
    id_kind = kind_of(row.cells[layout.columns[1]])
    for column, cell in enumerate(row.cells[layout.columns[1] + 1 :], layout.columns[1] + 1):
        if cell.startswith(("{", "#")):
            return
        if column >= layout.width and kind_of(cell) is id_kind:
            raise text.error(
                row.line,
                f"{row.shown()} has {len(row.cells)} fields, not {layout.width}. Put ids that "
                "hold the delimiter in quotes, or use --columns 1,2 to ignore the rest, "
                "or --format adjacency if a row lists all of a user's friends.",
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


def _is_count_line(text: Text, first: Row, ties: Ties) -> bool:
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
        raise text.error(
            first.line,
            f"{first.shown()} may be an edge, or a count of users and edges; "
            f"use --no-header for an edge, or --skip-lines {first.line} for a count.",
        )
    return False


def _title_warnings(text: Text, titles: list[Row], ties: Ties) -> list[str]:
    """A skipped line is named, unless it is a count that the table bears out."""
    warnings = []
    for title in titles:
        counts = counts_in(title)
        if counts and not _agrees(counts, ties):
            warnings.append(
                f"{text.place(title.line)}: {title.shown()} was skipped as a count, but the file "
                f"has {len(ties.ids):,} users in {len(ties.left):,} rows."
            )
    if words := [title for title in titles if not counts_in(title)]:
        more = f", with {len(words) - 1} more below it" if len(words) > 1 else ""
        warnings.append(
            f"{text.place(words[0].line)}: {words[0].shown()} was skipped as a title{more}."
        )
    return warnings
