"""Adjacency lists and wide surveys: each row has a user and her friends."""

import re
from dataclasses import replace

from fgrdp_protocol.errors import InputError
from fgrdp_reading import columns
from fgrdp_reading.cells import MISSING, Kind, names_ids, plain, quote, usual_kind
from fgrdp_reading.graphs.surveys.advice import advised
from fgrdp_reading.graphs.surveys.wide import TICKS, Wide, by_header, padding
from fgrdp_reading.graphs.tables.columns import names_friends, runs_in
from fgrdp_reading.graphs.tables.layout import Layout, counts_in, find_layout
from fgrdp_reading.graphs.tables.shapes import refuse_lists_in_cells
from fgrdp_reading.graphs.tables.table import Table, TextTable
from fgrdp_reading.graphs.ties import Collector, Reading, Ties
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import SAMPLE_ROWS, Row, sample_of

_DELIMITER = re.compile(rb'(?m)^[^#%"\s,;|]+([,;|])\S+$')


def read_adjacency_list(table: Table, options: ReadOptions) -> Ties:
    """The user comes first, with or without a colon, unless the header says otherwise."""
    sample = sample_of(table.rows(options.skip_lines))
    # Where most users have no friend after them, most rows hold no delimiter.
    unsplit = not options.delimiter and all(len(row.cells) == 1 for row in sample)
    if isinstance(table, TextTable) and unsplit and (mark := _DELIMITER.search(table.data)):
        table = replace(table, delimiter=mark[1].decode())
    has_header = bool(sample) and (_is_header(sample) if options.header is None else options.header)
    header, rows = sample[0] if has_header else None, sample[has_header:]
    if options.ids != "text" and all(len(row.cells) <= 2 for row in sample):
        refuse_lists_in_cells(table, rows, (0, 1))
    wide = by_header(header.cells) if header else None
    if not wide and options.ids != "text" and usual_kind(r.cells[0] for r in rows) is Kind.DETAIL:
        error = table.error(rows[0].line, f"{quote(rows[0].cells[0])} is no user.")
        raise advised(error, find_layout(table, options))
    ties = _read(Layout(table, [], header, header and header.cells, rows, 0), wide, options)
    if sample and isinstance(table, TextTable) and options.header is options.skip_lines is None:
        _refuse_count_line(table, sample[0], ties)
    return ties


def read_survey(layout: Layout, wide: Wide | None, options: ReadOptions) -> Ties:
    """With no `wide`, the flags name the columns."""
    table, width = layout.table, layout.widest
    if wide is None:
        asked = {
            "--respondent": [options.respondent or 1],
            "--nominations": options.nominations or (),
        }
        [[respondent, *_], nominations] = (
            columns.find_columns(table.name, wanted, layout.names, width, flag)
            for flag, wanted in asked.items()
        )
        if respondent in nominations or not nominations:
            raise InputError("--nominations needs some columns, and not that of the --respondent.")
        wide = Wide(respondent, nominations)
    if options.header is None and not layout.header and layout.starts_with_strangers:
        first = layout.sample[0]
        raise table.error(
            first.line,
            f"{first.shown()} may be a header or an answer; use --header or --no-header.",
        )
    ties = _read(replace(layout, width=width), wide, options)
    return ties.noting(*layout.about_titles, skipped_lines=tuple(row.line for row in layout.titles))


def _read(layout: Layout, wide: Wide | None, options: ReadOptions) -> Ties:
    table = layout.table
    header, first = layout.header and tuple(layout.header.cells), layout.sample[:1]
    # Under a header, R and pandas fill the short rows up with their marks of a missing value.
    has_marks = (header or options.nobody is not None) and options.ids != "text"
    nobody = {"", ":", *(options.nobody or ()), *(MISSING if has_marks else ())}
    collector, respondents = Collector(table.place), set()
    lists: list[list[str]] = []
    for row in table.rows(first[0].line - 1) if first else ():
        cells = [row.cell(at) for at in (wide.respondent, *wide.nominations)] if wide else row.cells
        user, *friends = re.split(r":(?:\s+|$)", cells[0], maxsplit=1) + cells[1:]
        friends = [friend for friend in friends if plain(friend) not in nobody]
        collector.user(user, row.line)
        respondents.add(plain(user))
        if len(lists) < SAMPLE_ROWS:
            lists.append(list(map(plain, friends)))
        for friend in friends:
            collector.tie(user, friend, row.line)
    named = {friend for friends in lists for friend in friends} - {"0"}
    if (
        wide
        and len(named) == 1
        and 2 * len(wide.nominations) > len(lists)
        and any(each.count(*named) > 1 for each in lists)
    ):
        raise table.error(first[0].line, TICKS)
    if options.nobody is None and (codes := ",".join(padding(lists, respondents, bool(header)))):
        raise table.error(
            first[0].line, f"{quote(codes)} would become a user. {columns.nobody_or_user(codes)}"
        )
    used = {"the respondent": [wide.respondent], "her friends": wide.nominations} if wide else {}
    said = (
        columns.account(layout.names, max(layout.width, len(header or ())), used)
        if wide
        else "used column 1 for the user, and all others for her friends"
    )
    reading = Reading("adjacency", delimiter=table.delimiter, header=header, account=said)
    return collector.finish(reading, options.ids)


def _is_header(sample: list[Row]) -> bool:
    """Column names, the usual words for users, or a series such as `name,choice1,choice2`."""
    line, cells = sample[0]
    if not line or all(len(cell) > 1 and names_ids(cell) and cell.isalpha() for cell in cells):
        return True
    series = runs_in(cells[1:]) == [list(range(len(cells) - 1))]
    numbered = [re.sub(r"\D", "", cell) for cell in cells[:3]] == ["", "1", "2"]
    looks_so = any(map(names_friends, cells)) or (series and numbered)
    return looks_so and not any({*cells} & {*row.cells} - {""} for row in sample[1:])


def _refuse_count_line(table: TextTable, first: Row, ties: Ties) -> None:
    counts, listed = counts_in(first), len(ties.left) - 1
    if (
        counts[1:] in ([listed], [listed / 2])
        and counts[0] == len(list(table.rows(first.line))) > 2
    ):
        raise table.error(
            first.line,
            f"{first.shown()} may be a user and her friend, or a count of users and edges; "
            f"add --no-header for a user, or --skip-lines {first.line} for a count.",
        )
