"""Lines that start with `#` or `%` but have the shape of a row: edges, or comments?"""

import re
from dataclasses import replace

from fgrdp_reading.cells import MISSING, names_users, quote
from fgrdp_reading.graphs.tables.table import TextTable
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, numbered_lines, sample_of

_TAG = re.compile(r"[#%]\w[\w.-]*")


def quote_hashtags(table: TextTable, options: ReadOptions) -> tuple[TextTable, list[str]]:
    """The table with such ids in quotes if they are ids, and a warning where that is not sure."""
    text = table.text
    last = max(text.data.rfind(b"#"), text.data.rfind(b"%"))  # Most files have them only on top.
    if not re.compile(rb"(?m)^[#%][\w\x80-\xff]").search(text.data, 0, last + 2):
        return table, []
    rows = sample_of(table.rows(options.skip_lines))
    has_header = bool(rows) and (options.header or sum(map(names_users, rows[0].cells)) > 1)
    first_line = rows[0].line if has_header else (options.skip_lines or 0) + 1
    marked = _marked_rows(table, rows, first_line, text.data.count(b"\n", 0, last) + 1)
    cells = {cell for row in rows for cell in row.cells}
    cells |= {cell for row in marked for cell in row.cells[1:]}
    tags = {cell for cell in cells - MISSING if _TAG.fullmatch(cell)}
    # A tag is surely an id if tags stand in other columns too, as more than colours or notes.
    sure = any(row.cells[0] in tags for row in marked) or any(
        row.cell(1) in tags for row in rows + marked
    )
    if not sure:
        marked = [row for row in marked if not row.cells[0][1:].isdigit()]
        marked = [row for row in marked if has_header or (rows and row.line > rows[0].line)]
    if not marked:
        return table, []
    first = f"{text.place(marked[0].line)}: {quote(table.delimiter.join(marked[0].cells))}"
    struck_out = any(row.cells[0][1:] in cells for row in marked)
    if not sure and (struck_out or not has_header or table.delimiter == " "):
        advice = "If it is an edge, put ids that start with # or % in quotes."
        return table, [f"{first} was skipped as a comment. {advice}"]
    lines = text.data.split(b"\n")
    for line, (tag, *_) in marked:
        lines[line - 1] = b'"%s"%s' % (tag.encode(), lines[line - 1].removeprefix(tag.encode()))
    warning = f"{first} was taken for an edge. If it is a comment, put a space after its mark."
    return replace(table, text=replace(text, data=b"\n".join(lines))), [] if sure else [warning]


def _marked_rows(table: TextTable, rows: list[Row], first_line: int, last_line: int) -> list[Row]:
    """Comment lines that start with a tag, are as wide as the rows, and name no columns."""
    widths = {len(row.cells) for row in rows} or {2, 3}
    marked = []
    for number, line in numbered_lines(table.text, first_line):
        if number > last_line:
            break
        if line[0] in "#%":
            parts = line.split(None if table.delimiter == " " else table.delimiter)
            cells = [part.strip() for part in parts]
            is_row = len(cells) in widths and len(cells) > 1 and _TAG.fullmatch(cells[0])
            if is_row and not (names_users(cells[0]) and names_users(cells[1])):
                marked.append(Row(number, cells))
    return marked
