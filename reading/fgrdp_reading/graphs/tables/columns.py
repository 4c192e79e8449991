"""What the columns of a table hold, by their names and by their cells."""

from collections.abc import Sequence

from fgrdp_reading.cells import Kind, kind_of, names_users, usual_kind
from fgrdp_reading.rows import Row

_MAX_COLUMNS_JUDGED = 64


def named_ends(names: Sequence[str]) -> list[int]:
    if [name.lower() for name in names[:2]] in (["row", "col"], ["row", "column"]):
        return [0, 1]  # The entries of a sparse matrix.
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
