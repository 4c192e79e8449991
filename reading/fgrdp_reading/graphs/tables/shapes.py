"""What a table's first rows show it to be. One that fits no single shape is refused."""

import re
from collections.abc import Sequence

import numpy as np

from fgrdp_reading.cells import NUMBER, Kind, kind_of, quote
from fgrdp_reading.graphs.tables.columns import named_ends
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.matrix import entry_of
from fgrdp_reading.graphs.tables.table import MemoryTable, Table, Unclear
from fgrdp_reading.rows import SAMPLE_ROWS, Row, fills_sample

_MAX_NUMBERS_IN_AN_EDGE = 8
_ONE_NUMBER = re.compile(r"\d+,(0|\d{3}|\d+[eE].*)")


def check_rows(table: Table, layout: Layout) -> None:
    """Refuse a table whose rows are plainly no edges."""
    rows, first = layout.sample, layout.sample[0]
    if layout.header is None and _is_two_rows_of_ends(table, layout):
        raise table.error(
            first.line,
            f"these may be two rows of {len(first.cells)} ends, with an edge in each column. "
            "If so, transpose them. If each row is an edge, use --columns 1,2.",
        )
    if table.delimiter and all(re.search(r":( |$)", row.cells[0]) for row in rows):
        raise table.error(first.line, f"{first.shown()} is no edge. Use --format adjacency.")
    widths = {len(row.cells) for row in rows}
    # Details may be missing from some rows of an edge list, but none has more than is usual.
    ragged = len(widths) > 2 and (max(widths) > layout.width or 1 in widths)
    if (
        ragged
        and len({kind_of(cell) for row in rows[1:] for cell in row.cells} - {Kind.EMPTY}) == 1
    ):
        are_numbers = all(cell.isdigit() for row in rows for cell in row.cells)
        if len({row.cells[0] for row in rows}) == len(rows) and (
            are_numbers or _ends_in_users(rows)
        ):
            raise Unclear(
                table, first.line, f"rows of {min(widths)} to {max(widths)} ids are no edge list."
            )
        if are_numbers:
            raise table.error(
                first.line,
                f"rows of {min(widths)} to {max(widths)} numbers are no edge list. If this is "
                "METIS, --format metis shows its fault; else give each edge a row of its own.",
            )


def is_matrix(table: Table, layout: Layout) -> bool:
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


def _ends_in_users(rows: list[Row]) -> bool:
    """In a large file, the friends' own rows lie beyond the sample."""
    later = {cell for row in rows for cell in row.cells[2:]}
    return len(rows) >= SAMPLE_ROWS or 2 * len(later & {row.cells[0] for row in rows}) > len(later)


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
