"""Adjacency lists: each row is a user and then her friends, with or without a colon between."""

import re
from dataclasses import replace

from fgrdp_reading.cells import MISSING, names_ids
from fgrdp_reading.graphs.tables.layout import counts_in
from fgrdp_reading.graphs.tables.shapes import refuse_lists_in_cells, survey_columns
from fgrdp_reading.graphs.tables.table import Table, TextTable
from fgrdp_reading.graphs.ties import Collector, Reading, Ties
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, sample_of

_DELIMITER = re.compile(rb'(?m)^[^#%"\s,;|]+([,;|])\S+$')


def read_adjacency_list(table: Table, options: ReadOptions) -> Ties:
    sample = sample_of(table.rows(options.skip_lines))
    # Where most users have no friend after them, most rows hold no delimiter.
    unsplit = not options.delimiter and all(len(row.cells) == 1 for row in sample)
    if isinstance(table, TextTable) and unsplit and (mark := _DELIMITER.search(table.data)):
        table = replace(table, delimiter=mark[1].decode())
    rows = table.rows(options.skip_lines)
    has_header = bool(sample) and (_is_header(sample) if options.header is None else options.header)
    header = tuple(next(rows).cells) if has_header else None
    columns = survey_columns(header or ())
    if options.ids != "text" and all(len(row.cells) <= 2 for row in sample):
        refuse_lists_in_cells(table, sample[has_header:], (0, 1))
    # Under a header, R and pandas fill the short rows up with their marks of a missing value.
    blank = {"", ":"} | (MISSING if header and options.ids != "text" else set())
    collector, users = Collector(table.place), 0
    for row in rows:
        cells = [row.cell(column) for column in columns] or row.cells
        user, *friends = re.split(r":(?:\s+|$)", cells[0], maxsplit=1) + cells[1:]
        collector.user(user, row.line)
        users += 1
        for friend in friends:
            if friend not in blank:
                collector.tie(user, friend, row.line)
    reading = Reading("adjacency", delimiter=table.delimiter, header=header)
    ties = collector.finish(reading, options.ids)
    if sample and isinstance(table, TextTable) and options.header is options.skip_lines is None:
        _refuse_count_line(table, sample[0], users - 1, len(ties.left) - 1)
    return ties


def _is_header(sample: list[Row]) -> bool:
    """Column names, the usual words for users, or a series such as `name,choice1,choice2`."""
    line, cells = sample[0]
    if not line or all(len(cell) > 1 and names_ids(cell) and cell.isalpha() for cell in cells):
        return True
    series = len(cells) > 2 and len({re.sub(r"\d+$", "#", cell) for cell in cells[1:]}) == 1
    numbered = [re.sub(r"\D", "", cell) for cell in cells[:3]] == ["", "1", "2"]
    looks_so = bool(survey_columns(cells)) or (series and numbered and not cells[1].isdigit())
    return looks_so and not any({*cells} & {*row.cells} - {""} for row in sample[1:])


def _refuse_count_line(table: TextTable, first: Row, rows: int, listed: int) -> None:
    if rows > 2 and counts_in(first) in ([rows, listed], [rows, listed / 2]):
        raise table.error(
            first.line,
            f"{first.shown()} may be a user and her friend, or a count of users and edges; "
            f"add --no-header for a user, or --skip-lines {first.line} for a count.",
        )
