"""Lines that start with `#` or `%` but have the shape of a row: edges, or comments?"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import MISSING, names_users, quote
from fgrdp_reading.graphs.tables.table import TextTable
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import SAMPLE_ROWS, Row, is_comment, numbered_lines, sample_of, split_rows

_TAG = re.compile(r"[#%]\w[\w.-]*")


def quote_hashtags(table: TextTable, options: ReadOptions) -> tuple[TextTable, list[str]]:
    """The table with such ids in quotes if they are ids, and a warning where that is not sure."""
    last = max(table.data.rfind(b"#"), table.data.rfind(b"%"))  # Most files have them only on top.
    if not re.compile(rb"[#%][\w\x80-\xff]").search(table.data, 0, last + 2):
        return table, []
    rows = sample_of(table.rows(options.skip_lines))
    if len(rows) == SAMPLE_ROWS and all(row.cells[0].isdigit() for row in rows[1:]):
        return table, []  # A large table of numbers is not worth a pass over its lines.
    has_header = bool(rows) and (options.header or sum(map(names_users, rows[0].cells)) > 1)
    first_line = rows[0].line if has_header else (options.skip_lines or 0) + 1
    marked = _marked_rows(table, rows, first_line, table.data.count(b"\n", 0, last) + 1)
    users = {cell for row in rows for cell in row.cells[:2]}
    seconds = {row.cell(1) for row in rows + marked} - MISSING
    sure = any(map(_TAG.fullmatch, seconds))
    if not sure:  # Then comments above the table, and numbers that are struck out, are no ids.
        marked = [row for row in marked if rows and row.line > rows[0].line]
        marked = [row for row in marked if not row.cells[0][1:].isdigit()]
    likely = (
        has_header
        and table.delimiter != " "
        and not any(row.cells[0][1:] in users for row in marked)
        and (len(marked) > 1 or any(row.cells[1] in users for row in marked))
    )
    edges = {
        row.line
        for row in marked
        if (sure or likely) and (_TAG.fullmatch(row.cells[0]) or row.cells[0] in seconds)
    }
    warnings = []
    if skipped := [row for row in marked if row.line not in edges]:
        shown = quote(table.delimiter.join(skipped[0].cells))
        warnings.append(
            f"{table.place(skipped[0].line)}: {shown} was skipped as a comment. "
            "If it is an edge, put ids that start with # or % in quotes."
        )
    if not edges:
        return table, warnings
    if not sure:
        warnings.append(
            f"{table.place(min(edges))}: it starts with # or %, but was taken for an edge. "
            "If it is a comment, put a space after its mark."
        )
    lines = (_quoted(table, line) if at in edges else line for at, line in numbered_lines(table))
    return replace(table, data="".join(lines).encode()), warnings


def _marked_rows(table: TextTable, rows: list[Row], first_line: int, last_line: int) -> list[Row]:
    """Comments with no space after their mark, which are as wide as rows and name no columns."""
    widths, marked = {len(row.cells) for row in rows} - {1} or {2, 3}, []
    lines = takewhile(lambda each: each[0] <= last_line, numbered_lines(table, first_line))
    for number, line in lines:
        if is_comment(line) and _TAG.match(line.lstrip()):
            with suppress(InputError):  # A comment need not close its quotes.
                alone = replace(table, data=_quoted(table, line).encode())
                cells = next(split_rows(alone, table.delimiter)).cells
                if len(cells) in widths and not all(map(names_users, cells[:2])):
                    marked.append(Row(number, cells))
    return marked


def _quoted(table: TextTable, line: str) -> str:
    first_cell = r"\S+" if table.delimiter == " " else f"[^\n{re.escape(table.delimiter)}]+"
    return re.sub(first_cell, r'"\g<0>"', line.lstrip(), count=1)
