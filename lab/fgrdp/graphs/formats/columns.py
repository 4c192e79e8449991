"""Which two columns of an edge list hold the ids."""

from collections.abc import Sequence

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import (
    Kind,
    kind_of,
    names_details,
    names_users,
    quote,
    usual_kind,
    words_of,
)
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, find_columns
from fgrdp_reading.text import Text

_MAX_COLUMNS_JUDGED = 64


def choose_columns(
    text: Text, names: Sequence[str] | None, sample: list[Row], delimiter: str, options: ReadOptions
) -> tuple[tuple[int, int], bool]:
    """The two columns, and whether a flag or the header named them."""
    first = sample[0]
    if options.columns is not None:
        width = max(len(names or ()), *(len(row.cells) for row in sample))
        chosen = find_columns(text, options.columns, names, width)
        if len(chosen) != 2 or chosen[0] == chosen[1]:
            raise InputError("--columns needs two different columns, as in --columns 1,2.")
        return (chosen[0], chosen[1]), True

    kinds = column_kinds(sample)
    if len(kinds) < 2 and not names:
        raise text.error(
            first.line,
            f"{first.shown()} is one field, but an edge needs two ids; check --delimiter.",
        )
    ends = named_ends(names or ())
    if len(ends) > 2:  # `from` and `to` may be dates, and `user_name` may repeat `user_id`.
        ends = [each for each in ends if kinds[each : each + 1] != [Kind.DETAIL]]
        with_id = [each for each in ends if names and "id" in words_of(names[each])]
        ends = with_id if len(with_id) == 2 else ends
    if len(ends) == 2:
        return (ends[0], ends[1]), True

    excluded = [column for column, name in enumerate(names or ()) if names_details(name)]
    columns = None if len(ends) > 2 else columns_by_content(sample, excluded)
    if columns is None:
        shown = quote(", ".join(names)) if names else first.shown()
        raise text.error(
            first.line,
            f"it is not clear which two columns of {shown} hold ids; "
            "choose them, as in --columns 1,2.",
        )
    named = [column for column, kind in enumerate(kinds) if kind is Kind.NAME]
    if delimiter == " " and not names and len(named) > 2 and not first.cell(2).startswith("{"):
        row = next(row for row in sample if len(row.cells) > 2)
        raise text.error(
            row.line,
            f"{row.shown()} has more than two words. Put ids with spaces in quotes, or use "
            "--columns 1,2, or --format adjacency if a row lists all of a user's friends.",
        )
    return columns, False


def named_ends(names: Sequence[str]) -> list[int]:
    return [column for column, name in enumerate(names[:_MAX_COLUMNS_JUDGED]) if names_users(name)]


def column_kinds(rows: Sequence[Row]) -> list[Kind]:
    width = min(max((len(row.cells) for row in rows), default=0), _MAX_COLUMNS_JUDGED)
    return [usual_kind(row.cell(column) for row in rows) for column in range(width)]


def columns_by_content(rows: Sequence[Row], excluded: Sequence[int] = ()) -> tuple[int, int] | None:
    """The first two columns that could hold ids, unless only one of them holds numbers."""
    kinds = column_kinds(rows)
    if len(kinds) == 2 and not excluded and Kind.DETAIL in kinds:
        return 0, 1  # There is no choice, and the check of ids has the better message.
    possible = [
        column
        for column, kind in enumerate(kinds)
        if kind in (Kind.WHOLE, Kind.NAME) and column not in excluded
    ]
    if len(possible) < 2:
        return None
    left, right = ({kind_of(row.cell(column)) for row in rows} for column in possible[:2])
    if (left & right) - {Kind.EMPTY}:
        return possible[0], possible[1]
    named = [column for column in possible if kinds[column] is Kind.NAME]
    return (named[0], named[1]) if len(named) == 2 else None
