"""Which two columns of an edge list hold the ends, and whether the whole table bears that out."""

import re
from typing import Literal, NamedTuple

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import Kind, names_details, quote, usual_kind, words_of
from fgrdp_reading.graphs.tables.columns import column_kinds, columns_by_content, named_ends
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.shapes import adjacency_advice
from fgrdp_reading.graphs.tables.table import Table
from fgrdp_reading.graphs.ties import Ties, distinct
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
    verdicts = {
        column: _judge_column(layout, (first, second, column), ties, overlap)
        for column in range(second + 1, min(layout.width, _COLUMNS_CHECKED))
    }
    for column, verdict in verdicts.items():
        if verdict == "rival":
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
    unclear = "alike" in verdicts.values() or (layout.width > 2 and not enough)
    if layout.header is None and (ends.columns != (0, 1) or unclear):
        return [f"{table.name}: columns {first + 1} and {second + 1} were taken for the ids."]
    return []


class _Overlap(NamedTuple):
    """How many users stand in the first id column, in the second, and in both."""

    firsts: int
    seconds: int
    both: int


def _judge_column(
    layout: Layout, columns: tuple[int, int, int], ties: Ties, overlap: _Overlap
) -> Literal["detail", "alike", "rival"]:
    """A rival suits the second of `columns` at least as well as the first one does."""
    left, right, cells = ({row.cell(each) for row in layout.sample} - {""} for each in columns)
    kind = usual_kind(right)
    if usual_kind(cells) is not kind:
        return "detail"
    if all(map(_UNIX_TIME.fullmatch, left)) and not any(map(_UNIX_TIME.fullmatch, right)):
        return "rival"
    if len(cells) < 2:
        return "detail"
    share_of_users = _count_users(ties, cells) / len(cells)
    mostly_users = share_of_users >= 0.5
    if kind is Kind.NAME:
        return "rival" if mostly_users else "detail"
    # Small weights are also ids by chance, so numbers need a second sign.
    steps = np.diff(ties.left)
    rising = len(steps) > 1 and bool((steps > 0).all())
    apart = overlap.firsts > 1 and 4 * overlap.both < overlap.firsts
    counts_rows = rising and (steps == 1).all() and 3 * overlap.both < 2 * overlap.firsts
    if (counts_rows and not all(map(_UNIX_TIME.fullmatch, cells))) or (rising and apart):
        return "rival"
    if mostly_users and (rising or apart or len(cells) > 5 * overlap.firsts):
        return "rival"
    # Ids are as varied as their partners and never equal them. Weights are neither, as a rule.
    has_loops = any(row.cell(columns[1]) == row.cell(columns[2]) for row in layout.sample)
    if len(steps) < 4 or share_of_users < 0.25 or 3 * len(cells) < 2 * len(right) or has_loops:
        return "detail"
    a_row_for_each_user = _ROWS_TO_JUDGE <= len(ties.left) == overlap.firsts == len(ties.ids)
    return "rival" if a_row_for_each_user or _starts_with_times(ties, overlap) else "alike"


def _starts_with_times(ties: Ties, overlap: _Overlap) -> bool:
    """Read as users, time steps give self-loops and repeats, and are only a part of the users."""
    left, steps = ties.left, np.diff(ties.left)
    in_order = bool((steps >= 0).all() or (steps <= 0).all())
    uneven = 3 * overlap.both < 2 * max(overlap.firsts, overlap.seconds)
    if (left == ties.right).any():
        return in_order or uneven
    if not (in_order and uneven) or (left < ties.right).all():  # As many edge lists are written.
        return False
    without_gaps = len(left) >= _ROWS_TO_JUDGE and np.abs(steps).max() == 1
    return bool(without_gaps) or len(distinct(left << 32 | ties.right)) < len(left)


def _count_users(ties: Ties, cells: set[str]) -> int:
    if ties.ids.dtype != np.int64:
        return len(cells.intersection(ties.ids.tolist()))
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,18}", cell)]
    return int(np.isin(numbers, ties.ids).sum())
