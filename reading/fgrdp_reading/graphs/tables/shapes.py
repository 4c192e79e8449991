"""What a table's first rows show it to be. One that fits no single shape is refused."""

import re
from collections.abc import Sequence

import numpy as np

from fgrdp_protocol.arrays import Floats
from fgrdp_reading.cells import NUMBER, Kind, kind_of, names_ids, quote, words_of
from fgrdp_reading.graphs.tables.columns import named_ends
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.matrix import entry_of
from fgrdp_reading.graphs.tables.table import Table
from fgrdp_reading.rows import Row

_FRIEND_WORDS = {"friend", "contact", "neighbor", "neighbour", "alter", "choice", "nomination"}
_MAX_NUMBERS_IN_AN_EDGE = 8
_MANY_ROWS = 20
_ONE_NUMBER = re.compile(r"\d+,(0|\d{3}|\d+[eE].*)")


def shape_of(table: Table, layout: Layout) -> str:
    """One of "matrix", "adjacency" and "edges". The reader then holds every row to that shape."""
    rows, first = layout.sample, layout.sample[0]
    if _is_matrix([layout.header, *rows] if layout.header else rows, table.delimiter is None):
        return "matrix"
    if layout.header and survey_columns(layout.header.cells):
        return "adjacency"
    if layout.header is None and _is_two_rows_of_ends(rows):
        raise table.error(
            first.line,
            f"these may be two rows of {len(first.cells)} ends, with an edge in each column. "
            "If so, transpose them"
            + (". If each row is an edge, use --columns 1,2." if len(first.cells) < 5 else "."),
        )
    colons = table.delimiter and all(re.search(r":( |$)", row.cells[0]) for row in rows)
    if colons or _lists_friends(rows):
        above = f" --skip-lines {layout.titles[-1].line}" if layout.titles else ""
        raise table.error(
            first.line,
            f"{first.shown()} is no edge, since rows seem to list a user and all her friends. "
            f"If they do, use --format adjacency{above}" + _header_advice(layout),
        )
    widths = {len(row.cells) for row in rows}
    if len(widths) > 2 and all(cell.isdigit() for row in rows for cell in row.cells):
        raise table.error(
            first.line,
            f"rows of {min(widths)} to {max(widths)} numbers are no edge list. If this is a METIS "
            "file, --format metis shows its fault; otherwise give each edge a row of its own.",
        )
    return "edges"


def adjacency_advice(rows: Sequence[Row]) -> str:
    """The end of a message about odd rows. Only a table with one row to a user gets the advice."""
    if not _has_a_row_for_each_user(rows):
        return "."
    return ", or use --format adjacency if a row lists all of a user's friends."


def _header_advice(layout: Layout) -> str:
    top, *below = [layout.header, *layout.sample] if layout.header else layout.sample
    recurs = any(cell in row.cells for cell in top.cells[:30] for row in below)
    if layout.header is None and (recurs or not re.search(r"[^\W\d]", top.cells[0])):
        return "."
    return ", with --header if the first row names the columns."


def survey_columns(names: Sequence[str]) -> list[int]:
    """Under a header such as `name,age,friend1,friend2`: the user's column, then her friends'."""
    friends = [
        column
        for column, name in enumerate(names)
        if re.search(r"\d$", name) and words_of(name) & _FRIEND_WORDS
    ]
    owners = [at for at, name in enumerate(names) if at not in friends and names_ids(name)]
    if len(friends) < 2 or len(owners) != 1:
        return []
    # `id,friend1,friend2` is one friendship to a row, and so is `friend1,friend2,name`.
    is_its_own = words_of(names[owners[0]]) == {"id"} or owners[0] > friends[0]
    return [] if len(friends) == 2 and is_its_own else owners + friends


def _is_matrix(rows: list[Row], in_memory: bool) -> bool:
    grid = [row.cells for row in rows]
    if not any(cells[0] for cells in grid):  # A margin, as Markdown has.
        grid = [cells[1:] or [""] for cells in grid]
    top, side, width = grid[0], [cells[0] for cells in grid[1:]], max(map(len, grid))
    if len(grid) < 3 or width < 3:
        return False
    if not NUMBER.fullmatch(top[0]) and side in (top[: len(side)], top[1 : len(side) + 1]):
        return len(side) > 2 or not top[0]
    is_wide = width > _MAX_NUMBERS_IN_AN_EDGE
    if len(grid) > width + 1 or (len(named_ends(top)) == 2 and not is_wide):
        return False
    # Numbers, in rows of one length, perhaps with labels on top and at the side.
    entries = [list(map(entry_of, cells)) for cells in grid]
    if any(len(row) != width or None in row[1:] for row in entries[1:]):
        return False
    has_words = len(top) != width or None in entries[0][1:]
    values = np.array(entries[has_words:], float)
    if 3 <= len(values) <= width and _are_mostly_zeros_or_all_bits(values[:, 1:]):
        return True
    if not has_words and (is_wide or (in_memory and len(values) == width > 3)):
        return True
    for body in (values, values[1:], values[:, 1:], values[1:, 1:]):
        # Of a large matrix, the sample holds only the first rows.
        corner = body[:, : len(body)]
        fits = len(body) == body.shape[1] or (is_wide and len(body) < body.shape[1])
        if len(body) > 2 and fits and ((corner == corner.T).all() or not corner.diagonal().any()):
            return True
    return False


def _are_mostly_zeros_or_all_bits(values: Floats) -> bool:
    return bool(np.isin(values, (0, 1)).all() or (values == 0).mean() > 0.4)


def _is_two_rows_of_ends(rows: list[Row]) -> bool:
    if len(rows) != 2 or not 3 <= len(rows[0].cells) == len(rows[1].cells):
        return False
    top, bottom = (row.cells for row in rows)
    if {*map(kind_of, top + bottom)} not in ({Kind.WHOLE}, {Kind.NAME}):
        return False
    ends = {*top[:2], *bottom[:2]}
    later = [{*pair} for pair in zip(top[2:], bottom[2:], strict=True)]
    if len(top) > _MAX_NUMBERS_IN_AN_EDGE:
        return True
    if any(len(pair) == 1 for pair in later):
        return False  # Details often agree in both rows, where an edge would be a self-loop.
    return len(top) > 4 or any(pair & ends for pair in later)


def _has_a_row_for_each_user(rows: Sequence[Row]) -> bool:
    return len({row.cells[0] for row in rows}) == len(rows)


def _lists_friends(rows: list[Row]) -> bool:
    """Rows of several lengths, with users to their very end."""
    widths = {len(row.cells) for row in rows}
    if len(widths) < 2 or not _has_a_row_for_each_user(rows):
        return False
    users, later = {row.cells[0] for row in rows}, {c for row in rows for c in row.cells[2:]}
    if len({kind_of(cell) for row in rows[1:] for cell in row.cells} - {Kind.EMPTY}) > 1:
        return False
    if len(widths) > 2 and len(rows) >= _MANY_ROWS:
        return True  # In a large file, the friends' own rows lie beyond the sample.
    return 2 * len(later & users) > len(later) and (len(later) > 1 or len(widths) > 2)


def refuse_lists_in_cells(table: Table, rows: Sequence[Row], columns: tuple[int, int]) -> None:
    """With all of a user's friends in one cell, each list would pass for a user of its own."""
    users, column = {row.cell(columns[0]) for row in rows}, columns[1]
    # Names hold spaces more often than commas, so there one user among the parts proves nothing.
    for separator, enough in ((re.compile("[,;|]"), 1), (re.compile(r"\s+"), 3)):
        if len(users) < len(rows) or any(map(separator.search, users)):
            continue
        lists = [row for row in rows if separator.search(row.cell(column))]
        cells = [row.cell(column) for row in lists]
        parts = {part.strip("'\"[]{}() ") for cell in cells for part in separator.split(cell)}
        are_numbers = all(map(_ONE_NUMBER.fullmatch, cells))
        if 4 * len(lists) >= len(rows) and len(users & parts) >= enough and not are_numbers:
            raise table.error(
                lists[0].line,
                f"{quote(cells[0])} lists several friends in one cell. "
                "Give each friendship a row of its own.",
            )
