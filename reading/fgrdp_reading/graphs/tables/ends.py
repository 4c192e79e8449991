"""Which two columns of an edge list hold the ends, and whether the whole table bears that out."""

import operator
import re
from typing import NamedTuple

import numpy as np

from fgrdp_protocol.arrays import distinct
from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import Kind, quote, usual_kind, words_of
from fgrdp_reading.graphs.tables.columns import column_kinds, columns_by_content, named_ends
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.shapes import adjacency_advice
from fgrdp_reading.graphs.tables.table import Table
from fgrdp_reading.graphs.ties import Ties
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import find_columns

_COLUMNS_CHECKED = 8
_ROWS_TO_JUDGE = 10
_ROWS_TO_REFUSE = 20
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
    ends = named_ends(names or ())
    if layout.is_edge_tuples and (layout.width == 2 or ends[:2] == [0, 1]):
        return Ends((0, 1), True)
    if len(ends) > 2:  # `from` and `to` may be dates, and `user_name` may repeat `user_id`.
        ends = [each for each in ends if kinds[each : each + 1] != [Kind.DETAIL]]
        with_id = [each for each in ends if names and "id" in words_of(names[each])]
        ends = with_id if len(with_id) == 2 else ends
    if len(ends) == 2:
        return Ends((ends[0], ends[1]), True)

    columns = None if len(ends) > 2 else columns_by_content(sample, layout.details)
    if layout.is_edge_tuples and (columns is None or kinds[2] is Kind.NAME):  # True or False.
        columns = 0, 1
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
    doubts, transposed = [], ""
    for column in range(second + 1, min(layout.width, _COLUMNS_CHECKED)):
        cells = _Cells(*([row.cell(at) for row in layout.sample] for at in (first, second, column)))
        if column in layout.details or usual_kind({*cells.third}) is not usual_kind(
            {*cells.second}
        ):
            continue
        if len(ties.left) == 2 and layout.header is None:
            transposed = " If each column is an edge, transpose the table."
        advice = (
            f"column {column + 1} may hold ids too. Use --columns {second + 1},{column + 1} "
            f"if column {first + 1} holds times or row numbers, or --columns {first + 1},"
            f"{second + 1} if column {column + 1} holds weights"
        )
        rival, alike = _is_rival(cells, ties, overlap), _is_like_ids(cells, ties)
        counts = alike and _starts_with_a_count(cells, ties, overlap)
        if counts or (rival and not layout.is_edge_tuples):
            advice += adjacency_advice(layout.sample) + transposed
            raise table.error(layout.sample[0].line, advice)
        if rival or alike:
            doubts.append(f", but {advice}")

    short = len(ties.left) < _ROWS_TO_JUDGE
    if not overlap.both and overlap.firsts > 1 and (layout.width > 2 or not short):
        return [
            f"{table.name}: no id is in both column {first + 1} and column {second + 1}, so there "
            "can be no triangle. If these are not the two ends, choose them with --columns."
            + transposed
        ]
    too_short_to_tell = short and layout.width > 2 and not layout.is_edge_tuples
    is_guess = layout.header is None and (ends.columns != (0, 1) or too_short_to_tell)
    if doubts or transposed or is_guess:
        taken = f"columns {first + 1} and {second + 1} were taken for the ids"
        return [f"{table.name}: {taken}{doubts[0] if doubts else ''}.{transposed}"]
    return []


class _Overlap(NamedTuple):
    """How many users stand in the first id column, in the second, and in both."""

    firsts: int
    seconds: int
    both: int


class _Cells(NamedTuple):
    """The top of both id columns, and of a later column with cells of the same kind."""

    first: list[str]
    second: list[str]
    third: list[str]


def _is_rival(cells: _Cells, ties: Ties, overlap: _Overlap) -> bool:
    """Whether the third column suits the second at least as well as the first one does."""
    first, second, third = ({*column} - {""} for column in cells)
    if all(map(_UNIX_TIME.fullmatch, first)) and not any(map(_UNIX_TIME.fullmatch, second)):
        return True
    if len(third) < 2:
        return False
    mostly_users = 2 * _count_users(ties, third) >= len(third)
    if usual_kind(second) is Kind.NAME:
        return mostly_users
    # Small weights are also ids by chance, so numbers need a second sign.
    rising = len(ties.left) > 2 and bool((np.diff(ties.left) > 0).all())
    apart = overlap.firsts > 1 and 4 * overlap.both < overlap.firsts
    if mostly_users:
        return rising or apart or len(third) > 5 * overlap.firsts
    return rising and apart


def _is_like_ids(cells: _Cells, ties: Ties) -> bool:
    """Ids are as varied as their partners and never equal them. Weights are neither, as a rule."""
    third = {*cells.third}
    varied = len(ties.left) > 4 and 3 * len(third) >= 2 * len({*cells.second})
    has_loops = any(map(operator.eq, cells.second, cells.third))
    return varied and not has_loops and 4 * _count_users(ties, third) >= len(third)


def _starts_with_a_count(cells: _Cells, ties: Ties, overlap: _Overlap) -> bool:
    """Whether rows or time steps are counted in order, before two columns of the same range."""
    left, right, steps = ties.left, ties.right, np.diff(ties.left)
    in_order = (steps >= 0).all() or (steps <= 0).all()
    if len(left) < _ROWS_TO_REFUSE or not in_order or (left <= right).all():
        return False
    second, third = ([float(cell) for cell in each if cell.isdecimal()] for each in cells[1:])
    low, high = sorted(max(each, default=0) for each in (second, third))
    if 4 * low <= 3 * high or third == sorted(third):
        return False
    if (steps == 1).all():  # A tree's rows of child and parent too, but its parents have rows.
        return 2 * overlap.both < overlap.seconds
    if 5 * overlap.firsts > 4 * max(overlap.seconds, len({*third})):
        return False
    # The sorted edges of a crawl have all of these signs but the last. Read as users, steps give
    # loops or repeats; and where users recur, weights of their range would equal some of them.
    flawed = (left == right).any() or len(distinct(left << 32 | right)) < len(left)
    return bool(flawed) or len(second) >= 3 * len({*second})


def _count_users(ties: Ties, cells: set[str]) -> int:
    if ties.ids.dtype != np.int64:
        return len(cells.intersection(ties.ids.tolist()))
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,18}", cell)]
    return int(np.isin(numbers, ties.ids).sum())
