"""One user's plain list of her friends, as she typed or exported it."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import (
    Kind,
    kind_of,
    names_addresses,
    names_details,
    names_ids,
    names_users,
    quote,
)
from fgrdp_reading.ids import is_number, settle_ids
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.rows import Row, find_columns, find_delimiter, split_rows
from fgrdp_reading.text import VIEW, Text, open_text

_MAX_TITLE_ROWS = 10
_WHOLE_LINE = "\x1f"
"""A delimiter that no id may hold, so that a line stays in one piece."""
_TWITTER_ARCHIVE = re.compile(rb"\s*window\.YTD\.(\w+)\.part\d+\s*=")
_OF_FOLLOWS = re.compile(rb"(?i)^\W*(account address\b|window\.YTD\.follow)")
"""Mastodon's header, or the start of a Twitter archive's list."""
_HANDLE_MARK = re.compile(r"^@(?=[^@\s]+@[^@\s]+$)")
_ADDRESSES = {"address": r"\S*@\S+", "link": r"https?://\S+", "did": r"did:\w+:\S+"}


def read_friend_list(path: str | Path, options: ReadOptions = DETECT, *, user: str) -> list[str]:
    """The distinct ids in the file, sorted, without `user` herself."""
    text = open_text(path, options, VIEW)
    if archive := _TWITTER_ARCHIVE.match(text.data):
        return sorted(_twitter_accounts(text, archive, user) - {user})
    if re.match(rb'\s*(\[\s*["\d\]{]|\{\s*"|<[?!a-zA-Z])', text.data):
        raise InputError(f"{text.name}: this is JSON or markup; list the ids one to a line.")
    rows = _rows(text, options, user)
    if not user.startswith("@"):  # Mastodon shows @name@host, but exports name@host.
        rows = [Row(line, [_HANDLE_MARK.sub("", cell) for cell in cells]) for line, cells in rows]
    header, rows = _take_header(rows, options, user)
    first_lines: dict[str, int] = {}
    for line, cell in _friend_cells(text, header, rows, options, user):
        first_lines.setdefault(cell, line)
    lines = list(first_lines.values())
    names, _ = settle_ids(list(first_lines), options.ids, lambda index: text.place(lines[index]))
    return sorted(set(names) - {user})


def lists_follows(path: Path, options: ReadOptions) -> bool:
    """Only the first line is read. The answer goes to the analyst, so no friend may sway it."""
    first_line = open_text(path, options, VIEW).data.lstrip().partition(b"\n")[0]
    return bool(_OF_FOLLOWS.match(first_line))


def _twitter_accounts(text: Text, archive: re.Match[bytes], user: str) -> set[str]:
    """The archive's lists of blocked and muted accounts have the same form, so the name counts."""
    part = archive[1].decode()
    if part not in ("following", "follower"):
        raise InputError(f"{text.name}: this is Twitter's {quote(part)} list; give following.js.")
    if not user.isdigit():
        raise InputError(
            f"{text.name}: a Twitter archive lists account numbers, but {quote(user)} is none. "
            "List the friends by the ids with which they were enrolled."
        )
    try:
        entries = json.loads(text.data[archive.end() :].rstrip(b"; \t\n"))
        return {str(int(str(entry[part]["accountId"]))) for entry in entries}
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{text.name}: this Twitter list is damaged or cut short; unpack the archive again."
        ) from None


def _address_kind(cell: str) -> str | None:
    return next((kind for kind, form in _ADDRESSES.items() if re.fullmatch(form, cell)), None)


def _is_unmistakable(cell: str) -> bool:
    """A number or an address is a whole id: not a word of a name, and not a column's name."""
    return is_number(cell) or _address_kind(cell) is not None


def _rows(text: Text, options: ReadOptions, user: str) -> list[Row]:
    first_line = (options.skip_lines or 0) + 1
    delimiter = find_delimiter(text, options)
    if delimiter != " " or options.delimiter or options.columns:
        return list(split_rows(text, delimiter, first_line))
    rows = _without_commas(split_rows(text, " ", first_line))
    if b'"' in text.data or _spaces_separate_ids(text, rows, user):
        return rows
    return _without_commas(split_rows(text, _WHOLE_LINE, first_line))


def _without_commas(rows: Iterable[Row]) -> list[Row]:
    """A comma that ends each line splits nothing, but is no part of the id."""
    return [Row(line, [cell.rstrip(",;") for cell in cells]) for line, cells in rows]


def _spaces_separate_ids(text: Text, rows: list[Row], user: str) -> bool:
    """Her own id shows what ids look like in her network."""
    spaced = [row for row in rows if len(row.cells) > 1]
    if not spaced or " " in user:
        return False
    if all(user in row.cells for row in spaced[1:] or spaced):
        return True
    if any(all(map(_is_unmistakable, row.cells)) for row in spaced):
        return True
    if len(rows) > 1:
        return _is_unmistakable(user) and len(rows[-1].cells) > 1
    words = rows[0].cells
    if _is_label(" ".join(words)):
        return False
    if len(words) <= 3 and all(word.istitle() for word in words):
        raise text.error(
            rows[0].line,
            f"{rows[0].shown()} may be one friend or several; "
            "use --delimiter comma for one, or --delimiter space for several.",
        )
    return True


def _take_header(rows: list[Row], options: ReadOptions, user: str) -> tuple[Row | None, list[Row]]:
    """Only a sure header is dropped: a stray word matches no user, but a dropped friend is lost."""
    if options.header is False or not rows:
        return None, rows
    if options.header:
        return rows[0], rows[1:]
    asked = {str(name).casefold() for name in options.columns or () if not str(name).isdecimal()}
    for index, row in enumerate(rows[: _MAX_TITLE_ROWS if options.skip_lines is None else 1]):
        if user in row.cells or any(map(_is_unmistakable, row.cells[:1])):
            break
        labels = [cell for cell in row.cells if _is_label(cell) or cell.casefold() in asked]
        if len(rows) == 1:  # A header with nothing under it, or a line of friends.
            others = [cell for cell in row.cells if cell not in labels]
            is_header = "Account address" in labels or (
                bool(labels) and all(map(names_details, others))
            )
        else:
            is_header = bool(labels) and (index == 0 or len(row.cells) > 1)
        if is_header:
            return row, rows[index + 1 :]
    if len(rows) > 1 and _is_caption(rows[0], rows[1:], user):
        return (rows[0] if len(rows[0].cells) == len(rows[1].cells) else None), rows[1:]
    return None, rows


def _is_label(cell: str) -> bool:
    return len(cell) > 1 and names_ids(cell) and not re.search(r"\d", cell)


def _is_caption(row: Row, below: list[Row], user: str) -> bool:
    """Words above nothing but numbers or addresses. One word alone could be a local handle."""
    return (
        (is_number(user) or len(" ".join(row.cells).split()) > 1)
        and not any(map(_is_unmistakable, row.cells))
        and all(any(map(_is_unmistakable, each.cells)) for each in below)
    )


def _friend_cells(
    text: Text, header: Row | None, rows: list[Row], options: ReadOptions, user: str
) -> list[tuple[int, str]]:
    if not rows:
        return []
    width = max(len(row.cells) for row in (rows if header is None else [header, *rows]))
    if options.columns:
        columns = find_columns(text.name, options.columns, header and header.cells, width)
    elif len(rows) == 1 and (header is None or len(header.cells) == 1):
        columns = [column for column, cell in enumerate(rows[0].cells) if cell]
    else:
        columns = _friend_columns(text, header, rows, width, user)
    return [(row.line, row.cell(column)) for row in rows for column in columns]


def _friend_columns(
    text: Text, header: Row | None, rows: list[Row], width: int, user: str
) -> list[int]:
    filled = [
        column
        for column in range(width)
        if any(kind_of(row.cell(column)) in (Kind.WHOLE, Kind.NAME) for row in rows)
    ]
    named = [column for column in filled if header and names_ids(header.cell(column))]
    if len(filled) <= 1:
        return filled or [0]
    pair = (named if len(named) == 2 else filled)[:2]
    if all(user in (row.cell(pair[0]), row.cell(pair[1])) for row in rows):
        return pair  # Her own rows of an edge list.
    kind = _address_kind(user)
    alike = _like_her_id(user, rows, filled if kind else named or filled, _address_kind)
    if kind and header and not any(_address_kind(r.cell(c)) == kind for c in named for r in rows):
        # An address outweighs a named column only under a name of its own: a referrer has one too.
        titled = [column for column in alike if names_addresses(header.cell(column))]
        if len(titled) == 1:
            return titled
    if len(named) == 1 and header and names_users(header.cell(named[0])):
        return named
    candidates = filled if "@" in user else named or filled
    for found in (_like_her_id(user, rows, candidates, lambda cell: "@" in cell), alike):
        if len(found) == 1 and (named or _is_unmistakable(user)):
            return found
    shown = header or next(row for row in rows if len(row.cells) > 1)
    raise text.error(
        shown.line,
        f"it is not clear which column of {shown.shown()} holds the friends of {quote(user)}; "
        "choose it, as in --columns 1.",
    )


def _like_her_id(
    user: str, rows: list[Row], columns: list[int], mark: Callable[[str], object]
) -> list[int]:
    def form(name: str) -> tuple[object, ...]:
        return bool(name), is_number(name), mark(name), " " in name

    return [at for at in columns if all(form(row.cell(at)) == form(user) for row in rows)]
