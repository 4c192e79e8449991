"""Which two columns of an edge list hold the ends, and whether the whole table bears that out."""

import re
from typing import NamedTuple

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import Kind, names_details, quote, usual_kind, words_of
from fgrdp_reading.graphs.tables.columns import column_kinds, columns_by_content, named_ends
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.shapes import adjacency_advice
from fgrdp_reading.graphs.tables.table import Table
from fgrdp_reading.graphs.ties import Ties
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import find_columns

_COLUMNS_CHECKED = 8
_ROWS_TO_JUDGE = 10
_UNIX_TIME = re.compile(r"1[0-9]{9}([0-9]{3})?")


class Ends(NamedTuple):
    columns: tuple[int, int]
    sure: bool
    """Whether a flag or the header named them."""


def choose_ends(table: Table, layout: Layout, options: ReadOptions) -> Ends:
    names, sample, first = layout.names, layout.sample, layout.sample[0]
    if options.columns is not None:
        width = max(len(names or ()), *(len(row.cells) for row in sample))
        chosen = find_columns(table.name, options.columns, names, width)
        if len(chosen) != 2 or chosen[0] == chosen[1]:
            raise InputError("--columns needs two different columns, as in --columns 1,2.")
        return Ends((chosen[0], chosen[1]), True)

    kinds = column_kinds(sample)
    if len(kinds) < 2 and (not names or table.delimiter is None):
        advice = "; check --delimiter." if table.delimiter else "."
        raise table.error(
            first.line, f"{first.shown()} is one field, but an edge needs two ids{advice}"
        )
    if table.delimiter is None and len(kinds) == 2 == layout.width:
        return Ends((0, 1), True)  # Pairs in memory.
    ends = named_ends(names or ())
    if len(ends) > 2:  # `from` and `to` may be dates, and `user_name` may repeat `user_id`.
        ends = [each for each in ends if kinds[each : each + 1] != [Kind.DETAIL]]
        with_id = [each for each in ends if names and "id" in words_of(names[each])]
        ends = with_id if len(with_id) == 2 else ends
    if len(ends) == 2:
        return Ends((ends[0], ends[1]), True)

    excluded = [column for column, name in enumerate(names or ()) if names_details(name)]
    columns = None if len(ends) > 2 else columns_by_content(sample, excluded)
    if columns is None:
        shown = quote(", ".join(names)) if names else first.shown()
        raise table.error(
            first.line,
            f"it is not clear which two columns of {shown} hold ids; "
            "if two do, give their names or positions with --columns.",
        )
    words = kinds.count(Kind.NAME)
    if table.delimiter == " " and not names and words > 2 and not first.cell(2).startswith("{"):
        row = next(row for row in sample if len(row.cells) > 2)
        raise table.error(
            row.line,
            f"{row.shown()} has more than two words. Put ids with spaces in quotes, or use "
            f"--columns 1,2 if only the first two are ids{adjacency_advice(sample)}",
        )
    return Ends(columns, False)


def check_ends(table: Table, layout: Layout, ends: Ends, ties: Ties) -> list[str]:
    """Refuse a first column that behaves like a row number or a time, and warn of lesser signs."""
    if ends.sure:
        return []
    first, second = ends.columns
    in_first, in_second = (
        np.bincount(end, minlength=len(ties.ids)) > 0 for end in (ties.left, ties.right)
    )
    overlap = _Overlap(*(int(each.sum()) for each in (in_first, in_second, in_first & in_second)))
    for column in range(second + 1, min(layout.width, _COLUMNS_CHECKED)):
        if _rivals_first_column(layout, (first, second, column), ties, overlap):
            raise table.error(
                layout.sample[0].line,
                f"column {column + 1} may hold ids too. Use --columns {second + 1},{column + 1} "
                f"if column {first + 1} holds times or row numbers, or --columns {first + 1},"
                f"{second + 1} if column {column + 1} holds weights"
                + adjacency_advice(layout.sample),
            )
    enough = len(ties.left) >= _ROWS_TO_JUDGE
    if not overlap.both and overlap.firsts > 1 and (layout.width > 2 or enough):
        return [
            f"{table.name}: no id is in both column {first + 1} and column {second + 1}, so there "
            "can be no triangle. If these are not the two ends, choose them with --columns."
        ]
    if layout.header is None and (ends.columns != (0, 1) or (layout.width > 2 and not enough)):
        return [f"{table.name}: columns {first + 1} and {second + 1} were taken for the ids."]
    return []


class _Overlap(NamedTuple):
    """How many users stand in the first id column, in the second, and in both."""

    firsts: int
    seconds: int
    both: int


def _rivals_first_column(
    layout: Layout, columns: tuple[int, int, int], ties: Ties, overlap: _Overlap
) -> bool:
    """Whether the last of `columns` suits the second at least as well as the first one does."""
    left, right, cells = ({row.cell(each) for row in layout.sample} - {""} for each in columns)
    kind = usual_kind(right)
    if usual_kind(cells) is not kind:
        return False
    if all(map(_UNIX_TIME.fullmatch, left)) and not any(map(_UNIX_TIME.fullmatch, right)):
        return True
    if len(cells) < 2:
        return False
    mostly_users = 2 * _count_users(ties, cells) >= len(cells)
    if kind is Kind.NAME:
        return mostly_users
    # Small weights are also ids by chance, so numbers need a second sign.
    steps = np.diff(ties.left)
    rising = len(steps) > 1 and bool((steps > 0).all())
    apart = overlap.firsts > 1 and 4 * overlap.both < overlap.firsts
    if not mostly_users:
        return rising and apart
    if rising or apart or len(cells) > 5 * overlap.firsts:
        return True
    # Ids are as varied as their partners and never equal them. Weights are neither, as a rule.
    if len(steps) < _ROWS_TO_JUDGE or 3 * len(cells) < 2 * len(right):
        return False
    if any(row.cell(columns[1]) == row.cell(columns[2]) for row in layout.sample):
        return False
    if (ties.left < ties.right).all() or (ties.left > ties.right).all():
        return False
    signs_against_first = (
        (steps >= 0).all() or (steps <= 0).all(),
        (ties.left == ties.right).any(),
        3 * overlap.both < 2 * max(overlap.firsts, overlap.seconds),
    )
    return overlap.firsts == len(ties.left) or sum(map(bool, signs_against_first)) > 1


def _count_users(ties: Ties, cells: set[str]) -> int:
    if ties.ids.dtype != np.int64:
        return len(cells.intersection(ties.ids.tolist()))
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,18}", cell)]
    return int(np.isin(numbers, ties.ids).sum())
