"""Which two columns of an edge list hold the ends, and whether the whole table bears that out."""

import re
from typing import NamedTuple

import numpy as np

from fgrdp_protocol.arrays import distinct
from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import Kind, names_users, quote, usual_kind, words_of
from fgrdp_reading.columns import called, choices, find_columns, positions
from fgrdp_reading.graphs.tables.columns import (
    cells_in,
    column_kinds,
    columns_by_content,
    likeliest_ends,
    named_ends,
)
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.table import Table, Unclear
from fgrdp_reading.graphs.ties import Ties
from fgrdp_reading.options import ReadOptions

_COLUMNS_CHECKED = 8
_FEW_ROWS = 10
"""They show next to nothing."""
_UNIX_TIME = re.compile(r"1[0-9]{9}([0-9]{3})?")


class Ends(NamedTuple):
    columns: tuple[int, int]
    sure: bool
    """Whether a flag or the header named them."""


def choose_ends(table: Table, layout: Layout, options: ReadOptions) -> Ends:
    names, sample, first = layout.names, layout.sample, layout.sample[0]
    if options.columns is not None:
        chosen = find_columns(table.name, options.columns, names, layout.widest)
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
        are_alike = len(ends) > 2 and cells_in(sample, ends[0]) & cells_in(sample, ends[1])
        pair = ends[:2] if are_alike else likeliest_ends(sample)
        flag = f"--columns {positions(pair)}" if pair else "--columns"
        cause = f"it is not clear which two columns of {shown} hold ids."
        raise Unclear(
            table, first.line, f"{cause} If each row is one tie, name its ends with {flag}."
        )
    words = kinds.count(Kind.NAME)
    if table.delimiter == " " and not names and words > 2 and not first.cell(2).startswith("{"):
        row = next(row for row in sample if len(row.cells) > 2)
        raise Unclear(
            table,
            row.line,
            f"{row.shown()} has more than two words. Put ids with spaces in quotes, or use "
            "--columns 1,2 if only the first two are ids.",
        )
    return Ends(columns, False)


def check_ends(table: Table, layout: Layout, ends: Ends, ties: Ties) -> list[str]:
    """Ask where a column that was left would make better ends, and warn where it might."""
    (first, second), names, is_short = ends.columns, layout.names, len(ties.left) < _FEW_ROWS
    left = [
        at
        for at in range(min(layout.width, _COLUMNS_CHECKED))
        if at not in (first, second, *layout.details)
    ]
    if ends.sure:
        return _about_named_ends(layout, left, ties)
    in_ends = [np.bincount(end, minlength=len(ties.ids)) > 0 for end in (ties.left, ties.right)]
    firsts, both = int(in_ends[0].sum()), int(np.sum(in_ends[0] & in_ends[1]))
    is_apart = firsts > 1 and not both
    doubt, kinds = "", column_kinds(layout.sample)
    may_be_turned = (
        len(ties.left) == 2 and not layout.header and kinds[second] in kinds[second + 1 :]
    )
    transposed = " If each column is an edge, transpose the table." * may_be_turned
    for column in left:
        if column > second and (
            verdict := _judge(layout, (first, second, column), ties, firsts, both)
        ):
            a, b, c = first + 1, second + 1, column + 1
            readings = {
                f"--columns {b},{c}": f"column {a} holds times or row numbers",
                f"--columns {a},{b}": f"column {c} holds weights",
            }
            doubt = doubt or f"column {column + 1} may hold ids too. {choices(readings)}"
            if verdict == "ask":
                raise Unclear(table, layout.sample[0].line, doubt + transposed)
    # Two columns in which no value comes twice are keys of the rows.
    if (
        is_apart
        and len(ties.ids) == 2 * len(ties.left) > 4
        and ties.ids.dtype != np.int64
        and (pair := likeliest_ends(layout.sample))
    ):
        readings = {
            f"--columns {positions(each)}": f"{called(each, names)} are the ends"
            for each in (pair, ends.columns)
        }
        cause = f"{called(ends.columns, names)} have no user in common."
        raise Unclear(table, layout.sample[0].line, f"{cause} {choices(readings)}")
    if is_apart and (layout.width > 2 or not is_short):
        return [
            f"{table.name}: no id is in both column {first + 1} and column {second + 1}, so there "
            "can be no triangle. If these are not the two ends, choose them with --columns."
            + transposed
        ]
    is_guess = ends.columns != (0, 1) or (
        is_short and layout.width > 2 and not layout.is_edge_tuples
    )
    if doubt or transposed or (is_guess and not layout.header):
        taken = f"columns {first + 1} and {second + 1} were taken for the ids"
        return [f"{table.name}: {taken}{f', but {doubt}' if doubt else '.'}{transposed}"]
    titles = [name for name in (names or [])[first : second + 1] if len(name) > 1]
    if ties.ids.dtype == np.int64 and len(titles) == 2 and sum(map(names_users, titles)) == 1:
        return [
            f"{table.name}: {called(ends.columns, names)} may number two kinds of node, such as "
            "users and items. Equal numbers were taken for one user, which makes false triangles."
        ]
    return []


def _about_named_ends(layout: Layout, left: list[int], ties: Ties) -> list[str]:
    """Only words show users in another column, since small numbers are ids by chance."""
    others = [
        at
        for at in left
        if ties.ids.dtype != np.int64 and _share_of_users(cells_in(layout.sample, at), ties) > 0.5
    ]
    cause = f"{called(others, layout.names)} holds users too, but would be left out."
    if others and len(distinct(ties.left.copy())) == len(ties.left) > 2:
        raise Unclear(layout.table, layout.sample[0].line, f"{cause} To leave it, give --columns.")
    return [f"{layout.table.name}: {cause.replace('would be', 'was')}"] * bool(others)


def _judge(
    layout: Layout, columns: tuple[int, int, int], ties: Ties, firsts: int, both: int
) -> str | None:
    """Whether to "ask" or to "warn" that the second and third columns may be the ends.

    The first column has `firsts` users, of whom `both` are in the second too.
    """
    a, b, c = (cells_in(layout.sample, at) for at in columns)
    if usual_kind(c) is not usual_kind(b):
        return None
    left, right, steps = ties.left, ties.right, np.diff(ties.left)
    # Small weights are ids by chance, so numbers need a sign that the first column holds no users.
    is_time = all(map(_UNIX_TIME.fullmatch, a)) and not any(map(_UNIX_TIME.fullmatch, b))
    is_rising, is_apart = len(left) > 2 and (steps > 0).all(), firsts > max(4 * both, 1)
    is_odd = usual_kind(b) is Kind.NAME or is_rising or is_apart or len(c) > 5 * firsts
    is_rival = len(c) > 1 and (
        is_odd
        if _share_of_users(c, ties) >= 0.5
        else is_rising and is_apart and usual_kind(b) is not Kind.NAME
    )
    if (is_time or is_rival) and not layout.is_edge_tuples:
        return "ask"
    # Ids are about as varied as their partners, and never equal them.
    has_loops = any(row.cell(columns[1]) == row.cell(columns[2]) for row in layout.sample)
    if has_loops or len(left) < 5 or 3 * len(c) < 2 * len(b) or _share_of_users(c, ties) < 0.25:
        return "warn" if is_time or is_rival else None
    is_in_order = ((steps >= 0).all() or (steps <= 0).all()) and not (left <= right).all()
    low, high = sorted(max(map(int, filter(str.isdecimal, each)), default=0) for each in (b, c))
    thirds = [float(cell) for row in layout.sample if (cell := row.cell(columns[2])).isdecimal()]
    if (
        len(left) < 2 * _FEW_ROWS
        or not is_in_order
        or 4 * low <= 3 * high
        or thirds == sorted(thirds)
    ):
        return "warn"
    seconds = len(ties.ids) - firsts + both
    if (steps == 1).all():  # As a tree's children are too, but their parents have rows.
        return "ask" if 2 * both < seconds else "warn"
    # As users, time steps make loops or repeats. Over many rows, weights would equal some id.
    is_flawed = (left == right).any() or len(distinct(left << 32 | right)) < len(left)
    is_telling = is_flawed or len(layout.sample) >= 3 * len(b)
    return "ask" if is_telling and 5 * firsts <= 4 * max(seconds, len(c)) else "warn"


def _share_of_users(cells: set[str], ties: Ties) -> float:
    if ties.ids.dtype != np.int64:
        return len(cells.intersection(ties.ids.tolist())) / (len(cells) or 1)
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,18}", cell)]
    return int(np.isin(numbers, ties.ids).sum()) / (len(cells) or 1)
