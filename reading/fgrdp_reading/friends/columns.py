"""Which of a table's columns hold a user's friends. Her own id shows what an id looks like."""

import re
from collections.abc import Callable

from fgrdp_reading.cells import Kind, kind_of, names_addresses, names_ids, names_users, quote
from fgrdp_reading.friends.entries import address_kind, is_unmistakable
from fgrdp_reading.ids import is_number
from fgrdp_reading.rows import Row
from fgrdp_reading.text import Text

_Mark = Callable[[str], object]


def shape(name: str, mark: _Mark = address_kind) -> tuple[object, ...]:
    return bool(name), is_number(name), mark(name), " " in name


def own_ties(header: Row | None, rows: list[Row], width: int, user: str) -> tuple[int, ...]:
    """The two columns, if these are her own rows of an edge list."""
    filled = _filled(rows, width)
    named = [column for column in filled if header and names_ids(header.cell(column))]
    pair = tuple(named if len(named) == 2 else filled)[:2]
    is_hers = len(pair) == 2 and all(user in map(row.cell, pair) for row in rows)
    return pair if is_hers else ()


def friend_column(text: Text, header: Row | None, rows: list[Row], width: int, user: str) -> int:
    kind, names = address_kind(user), header or Row(0, [])
    filled = _filled(rows, width) if rows else list(range(width))
    named = [column for column in filled if names_ids(names.cell(column))]
    if len(filled) <= 1:
        return (filled or [0])[0]
    if kind and not any(address_kind(row.cell(at)) == kind for at in named for row in rows):
        # An address outweighs a named column only under a name of its own: a referrer has one too.
        titled = [column for column in filled if names_addresses(names.cell(column))]
        titled = _like_her_id(user, rows, titled, address_kind) or (
            [] if rows else [at for at in titled if "mail" in names.cell(at).lower()]
        )
        # Of `E-mail 1` and `E-mail 2`, the first.
        if len({re.sub(r"\d", "", names.cell(column)) for column in titled}) == 1:
            return titled[0]
    if len(named) == 1 and (names_users(names.cell(named[0])) or not rows):
        return named[0]
    for found in (
        _like_her_id(user, rows, filled if "@" in user else named or filled, lambda c: "@" in c),
        _like_her_id(user, rows, filled if kind else named or filled, address_kind),
    ):
        if len(found) == 1 and (named or is_unmistakable(user)):
            return found[0]
    shown = header or next(row for row in rows if len(row.cells) > 1)
    raise text.error(
        shown.line,
        f"it is not clear which column of {shown.shown()} holds the friends of {quote(user)}; "
        "choose it, as in --columns 1, or put each id on a line of its own.",
    )


def _filled(rows: list[Row], width: int) -> list[int]:
    return [
        column
        for column in range(width)
        if any(kind_of(row.cell(column)) in (Kind.WHOLE, Kind.NAME) for row in rows)
    ]


def _like_her_id(user: str, rows: list[Row], columns: list[int], mark: _Mark) -> list[int]:
    """Those in which most cells that say anything are like it."""

    def is_alike(column: int) -> bool:
        cells = [cell for row in rows if kind_of(cell := row.cell(column)) is not Kind.EMPTY]
        return 2 * sum(shape(cell, mark) == shape(user, mark) for cell in cells) > len(cells)

    return list(filter(is_alike, columns))
