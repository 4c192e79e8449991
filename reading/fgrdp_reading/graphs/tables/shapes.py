"""What a table's first rows show it to be. One that fits no single shape is refused."""

import re
from collections.abc import Sequence

import numpy as np

from fgrdp_reading.cells import NUMBER, Kind, kind_of, names_ids, quote, words_of
from fgrdp_reading.graphs.tables.columns import named_ends
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.matrix import entry_of
from fgrdp_reading.graphs.tables.table import MemoryTable, Table
from fgrdp_reading.rows import Row, fills_sample

_FRIEND_WORDS = {"friend", "contact", "neighbor", "neighbour", "alter", "choice", "nomination"}
_MAX_NUMBERS_IN_AN_EDGE = 8
_MANY_ROWS = 20
_ONE_NUMBER = re.compile(r"\d+,(0|\d{3}|\d+[eE].*)")


def shape_of(table: Table, layout: Layout) -> str:
    """One of "matrix", "adjacency" and "edges". The reader then holds every row to that shape."""
    rows, first = layout.sample, layout.sample[0]
    if _is_matrix(table, layout):
        return "matrix"
    if layout.header and survey_columns(layout.header.cells):
        return "adjacency"
    if layout.header is None and _is_two_rows_of_ends(table, layout):
        raise table.error(
            first.line,
            f"these may be two rows of {len(first.cells)} ends, with an edge in each column. "
            "If so, transpose them. If each row is an edge, use --columns 1,2.",
        )
    colons = table.delimiter and all(re.search(r":( |$)", row.cells[0]) for row in rows)
    widths = {len(row.cells) for row in rows}
    # Details may be missing from some rows of an edge list, but none has more than is usual.
    ragged = len(widths) > 2 and (max(widths) > layout.width or 1 in widths)
    if colons or (ragged and _lists_friends(rows)):
        above = f" --skip-lines {layout.titles[-1].line}" if layout.titles else ""
        raise table.error(
            first.line,
            f"{first.shown()} is no edge, since rows seem to list a user and all her friends. "
            f"If they do, use --format adjacency{above}" + _header_advice(layout),
        )
    if ragged and all(cell.isdigit() for row in rows for cell in row.cells):
        raise table.error(
            first.line,
            f"rows of {min(widths)} to {max(widths)} numbers are no edge list. If this is a METIS "
            "file, --format metis shows its fault; otherwise give each edge a row of its own.",
        )
    return "edges"


def adjacency_advice(rows: Sequence[Row]) -> str:
    """The end of a message about odd rows. Only a table with one row to a user gets the advice."""
    if len({row.cells[0] for row in rows}) < len(rows):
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


def _is_matrix(table: Table, layout: Layout) -> bool:
    grid = [row.cells for row in layout.sample]
    if layout.is_edge_tuples:
        return len(named_ends(layout.names or ())) < 2 and _is_matrix_of_three(grid)
    if layout.header:
        grid.insert(0, layout.header.cells)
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
    right = values[:, 1:]
    if 3 <= len(values) <= width and (np.isin(right, (0, 1)).all() or (right == 0).mean() > 0.4):
        return True
    is_square_array = table.delimiter is None and not layout.header and len(values) == width > 3
    may_be_square = len(grid) >= width - 1 or fills_sample(len(grid) + 1, values.size + width)
    if not has_words and ((is_wide and (may_be_square or not table.delimiter)) or is_square_array):
        return True
    for body in (values, values[1:], right, right[1:]):
        # Of a large matrix, the sample holds only the first rows.
        corner = body[:, : len(body)] if is_wide else body
        if not 2 < len(corner) == corner.shape[1]:
            continue
        # Among the parts of a small table, one is too often symmetric by chance.
        symmetric = (corner == corner.T).all() and (len(body) > 3 or body is values)
        if symmetric or not corner.diagonal().any():
            return True
    return False


def _is_matrix_of_three(grid: list[list[str]]) -> bool:
    """Three weighted edges hardly have an empty diagonal, only 0 and 1, or a fraction as an id."""
    entries = [entry_of(cell) for cells in grid for cell in cells]
    if list(map(len, grid)) != [3, 3, 3] or None in entries:
        return False
    fractions = any(kind_of(cells[1]) is Kind.DETAIL for cells in grid)
    return fractions or {*entries} <= {0, 1} or entries[::4] == [0, 0, 0]


def _is_two_rows_of_ends(table: Table, layout: Layout) -> bool:
    """Whether each column may be an edge, as in the `edge_index` of PyTorch Geometric."""
    rows = layout.sample
    if len(rows) != 2 or not 3 <= len(rows[0].cells) == len(rows[1].cells):
        return False
    top, bottom = (row.cells for row in rows)
    kinds, users = {*map(kind_of, top + bottom)}, {*top[:2], *bottom[:2]}
    if kinds not in ({Kind.WHOLE}, {Kind.NAME}):
        return False
    in_memory, ids_recur = isinstance(table, MemoryTable), bool(users & {*top[2:], *bottom[2:]})
    if len(top) > _MAX_NUMBERS_IN_AN_EDGE:
        return in_memory or ids_recur
    pairs = list(map(frozenset, zip(top, bottom, strict=True)))
    if any(len(pair) == 1 for pair in pairs[2:]):
        return False  # Details often agree in both rows, where an edge would be a self-loop.
    if in_memory and len(top) > 4:
        return True
    if kinds == {Kind.NAME}:
        return ids_recur
    if not isinstance(table, MemoryTable):
        # Small weights equal ids by chance, so numbers need a second sign: a row would be a loop.
        return len(top) > 4 and ids_recur and (top[0] == top[1] or bottom[0] == bottom[1])
    # Two weighted edges are likelier than anything but an array of one triangle.
    is_triangle = len({*top, *bottom}) == len({pair for pair in pairs if len(pair) == 2}) == 3
    return not layout.is_edge_tuples or (is_triangle and not table.records)


def _lists_friends(rows: list[Row]) -> bool:
    """Whether each user has one row, with users to its very end."""
    users, later = {row.cells[0] for row in rows}, {c for row in rows for c in row.cells[2:]}
    kinds = {kind_of(cell) for row in rows[1:] for cell in row.cells} - {Kind.EMPTY}
    # In a large file, the friends' own rows lie beyond the sample.
    are_users = len(rows) >= _MANY_ROWS or 2 * len(later & users) > len(later)
    return len(users) == len(rows) and len(kinds) <= 1 and are_users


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
