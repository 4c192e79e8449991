"""What the columns of a table hold, by their names and by their cells."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from fgrdp_reading.cells import (
    MISSING,
    Kind,
    kind_of,
    names_details,
    names_users,
    plain,
    usual_kind,
    words_of,
)
from fgrdp_reading.rows import Row

_MAX_COLUMNS_JUDGED = 64
_FRIEND_WORDS = ("friend", "contact", "neighbor", "neighbour", "alter", "choice", "nomination")


def named_ends(names: Sequence[str]) -> list[int]:
    if [name.lower() for name in names[:2]] in (["row", "col"], ["row", "column"]):
        return [0, 1]  # The entries of a sparse matrix.
    return [column for column, name in enumerate(names[:_MAX_COLUMNS_JUDGED]) if names_users(name)]


def names_friends(name: str) -> bool:
    return bool(re.search(r"\d$", name)) and mentions_friends(name)


def mentions_friends(name: str) -> bool:
    return any(word.endswith(_FRIEND_WORDS) for word in words_of(name)) and not names_details(name)


def runs_in(names: Sequence[str]) -> list[list[int]]:
    """Columns whose names differ only in a number. Those that are called friends are the first."""
    runs = defaultdict(list)
    for column, name in enumerate(names):
        if re.search(r"\d", name) and words_of(name) and not names_details(name):
            runs["" if names_friends(name) else re.sub(r"\d+", "0", name)].append(column)
    return [runs[key] for key in sorted(runs, key=bool) if len(runs[key]) > 1]


def cells_in(rows: Sequence[Row], *columns: int) -> set[str]:
    return {plain(row.cell(at)) for row in rows for at in columns} - MISSING - {""}


def likeliest_ends(
    rows: Sequence[Row], names: Sequence[str] | None = None
) -> tuple[int, int] | None:
    """The two columns that are named so, or else that have the most values in common."""
    if len(named := named_ends(names or ())) == 2:
        return named[0], named[1]
    kinds = enumerate(column_kinds(rows))
    held = {at: cells_in(rows, at) for at, kind in kinds if kind is not Kind.DETAIL}
    pairs = {
        (a, b): len(held[a] & held[b]) ** 2 / (len(held[a] | held[b]) or 1)
        for a, b in combinations(held, 2)
    }
    return max(filter(pairs.__getitem__, pairs), key=pairs.__getitem__, default=None)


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
