"""Settling the form of a list of friends, which is done once, while its owner looks on."""

import csv
import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import names_addresses, names_details, names_ids, quote
from fgrdp_reading.columns import find_columns
from fgrdp_reading.friends.columns import friend_column, own_ties, shape
from fgrdp_reading.friends.entries import (
    NAMED_ADDRESS,
    WHOLE_LINE,
    Form,
    address_kind,
    cells_in,
    is_unmistakable,
    lines_of,
    unmarked,
)
from fgrdp_reading.ids import is_number
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, find_delimiter, is_content
from fgrdp_reading.text import VIEW, Text, text_of
from fgrdp_reading.unpack import Unpacked

_MAX_TITLE_ROWS = 10
_TWITTER_ARCHIVE = re.compile(rb"\s*window\.YTD\.(\w+)\.part\d+\s*=")
_OTHER_FILES = {
    rb"\s*BEGIN:VCARD": "this is a vCard file; export the contacts as CSV",
    rb'\s*(\[\s*["\d\]{]|\{\s*"|<[?!a-zA-Z][^@>]*>)': "this is JSON or markup; copy the friends' "
    "ids from it into a text file, one to a line, as they were enrolled",
    rb"\W*Account address\W+Hide notifications": "this is Mastodon's list of muted accounts; give "
    "following_accounts.csv",
}
_MISSKEY = re.compile(rb"(?m)^[^,\n]*,withReplies=")
_NAMED_FOES = re.compile(r"(blocked|muted)_(accounts|domains)|(blocking|mute)-\d{4}-")
"""As Mastodon and Misskey name them."""


def settle(file: Unpacked, options: ReadOptions, user: str) -> Form:
    text = text_of(file, options, VIEW)
    name = PurePath(text.name).name.lower()
    if archive := _TWITTER_ARCHIVE.match(text.data):
        _check_archive(text, archive, user)
        return Form("twitter", encoding=_unmarked_encoding(text, options), follows="marked")
    for start, mend in _OTHER_FILES.items():
        if re.match(start, text.data):
            raise InputError(f"{text.name}: {mend}.")
    if _NAMED_FOES.match(name):
        raise InputError(f"{text.name}: by its name, this lists whom you have blocked or muted.")

    delimiter, rows = _rows(text, options, user)
    heading, header, rows = _take_heading(rows, options, user)
    form = replace(
        _layout(text, delimiter, heading, header, rows, options, user),
        encoding=_unmarked_encoding(text, options),
    )
    columns = range(len(rows[0].cells)) if form.kind == "ids" and rows else form.columns
    numbers = [is_number(cell) for row in rows for at in columns if (cell := row.cell(at))]
    form = replace(form, are_numbers=is_number(user) or 2 * sum(numbers) > len(numbers))
    if (header and header.cell(0).lower() == "account address") or (
        "follow" in name and not re.search("mutual|friend", name)
    ):
        return replace(form, follows="marked")
    return replace(form, follows="seemingly") if _MISSKEY.search(text.data) else form


def _unmarked_encoding(text: Text, options: ReadOptions) -> str:
    """For a file with no byte-order mark."""
    guessed = text.encoding if text.encoding in ("utf-16-le", "utf-16-be") else "utf-8"
    return options.encoding or guessed or "utf-8"


def _check_archive(text: Text, archive: re.Match[bytes], user: str) -> None:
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
        json.loads(text.data[archive.end() :].rstrip(b"; \t\n"))
    except (ValueError, RecursionError):
        raise InputError(
            f"{text.name}: this Twitter list is damaged or cut short; unpack the archive again."
        ) from None


def _rows(text: Text, options: ReadOptions, user: str) -> tuple[str, list[Row]]:
    def split(delimiter: str) -> list[Row]:
        rows = []
        for number, line in lines:
            with suppress(csv.Error):
                if cells := cells_in(line, delimiter):
                    rows.append(Row(number, [unmarked(cell, user) for cell in cells]))
        return rows

    lines = [each for each in lines_of(text, options) if is_content(each[1])]
    delimiter = find_delimiter(text, options)
    if delimiter == " " and not options.delimiter and not options.columns:
        is_spaced = b'"' in text.data or _spaces_separate_ids(text, split(" "), user)
        delimiter = " " if is_spaced else WHOLE_LINE
    return delimiter, split(delimiter)


def _spaces_separate_ids(text: Text, rows: list[Row], user: str) -> bool:
    """Her own id shows what ids look like in her network."""
    spaced = [row for row in rows if len(row.cells) > 1]
    if not spaced or " " in user:
        return False
    if all(user in row.cells for row in spaced[1:] or spaced):
        return True
    if any(all(map(is_unmistakable, row.cells)) or len(row.cells) > 6 for row in spaced):
        return True
    if len(rows) > 1:
        return is_unmistakable(user) and len(rows[-1].cells) > 1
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


def _take_heading(
    rows: list[Row], options: ReadOptions, user: str
) -> tuple[list[Row], Row | None, list[Row]]:
    """The rows that hold no friends, the header among them, and the rest.

    Only a sure header is dropped: a stray word matches no user, but a dropped friend is lost.
    """
    if options.header is False or not rows:
        return [], None, rows
    if options.header:
        return rows[:1], rows[0], rows[1:]
    asked = {str(name).casefold() for name in options.columns or () if not str(name).isdecimal()}
    for index, row in enumerate(rows[: _MAX_TITLE_ROWS if options.skip_lines is None else 1]):
        if user in row.cells or is_unmistakable(row.cells[0]) or any(map(address_kind, row.cells)):
            break
        labels = [cell for cell in row.cells if _is_label(cell) or cell.casefold() in asked]
        mail = [cell for cell in row.cells if names_addresses(cell) and "mail" in cell.lower()]
        if len(rows) == 1:  # A header with nothing under it, or a line of friends.
            others = [cell for cell in row.cells if cell not in labels]
            is_header = "Account address" in labels or (
                bool(labels) and all(map(names_details, others))
            )
        else:
            is_header = bool(labels) and (index == 0 or len(row.cells) > 1)
        if is_header or (mail and address_kind(user) and row.cells[1:]):
            return rows[: index + 1], row, rows[index + 1 :]
    if len(rows) > 1 and _is_caption(rows[0], rows[1:], user):
        return rows[:1], (rows[0] if len(rows[0].cells) == len(rows[1].cells) else None), rows[1:]
    return [], None, rows


def _is_label(cell: str) -> bool:
    return len(cell) > 1 and names_ids(cell) and not re.search(r"\d", cell)


def _is_caption(row: Row, below: list[Row], user: str) -> bool:
    """Words above nothing but numbers or addresses. One word alone could be a local handle."""
    return (
        (is_number(user) or len(" ".join(row.cells).split()) > 1)
        and not any(is_unmistakable(cell) or NAMED_ADDRESS.search(cell) for cell in row.cells)
        and all(any(map(is_unmistakable, each.cells)) for each in below)
    )


def _layout(
    text: Text,
    delimiter: str,
    heading: list[Row],
    header: Row | None,
    rows: list[Row],
    options: ReadOptions,
    user: str,
) -> Form:
    width = max((len(row.cells) for row in ([header, *rows] if header else rows)), default=1)
    table = Form("table", delimiter, (0,), width, tuple(tuple(row.cells) for row in heading))
    if options.columns:
        width = width if rows or header else 10**6
        columns = find_columns(text.name, options.columns, header and header.cells, width)
        return replace(table, columns=tuple(columns), width=max(table.width, 2))
    if header is None or len(header.cells) == 1:
        lines = dict(lines_of(text, options))
        titles = tuple((lines[row.line].strip(),) for row in heading)
        if 2 * sum(bool(NAMED_ADDRESS.search(row.cells[-1])) for row in rows) > len(rows):
            return Form("mail", ",;\t", heading=titles)
        if _are_all_ids(rows, user) and not _MISSKEY.search(text.data):
            in_ids = {letter for row in rows for cell in row.cells for letter in cell}
            others = set() if options.delimiter else set(",;\t" + " " * is_unmistakable(user))
            between = "".join(sorted({delimiter, *others - in_ids}))
            return Form("ids", between, heading=titles, quotes_delimiters=delimiter in in_ids)
    if pair := own_ties(header, rows, width, user):
        return replace(table, kind="own ties", columns=pair)
    return replace(table, columns=(friend_column(text, header, rows, width, user),))


def _are_all_ids(rows: list[Row], user: str) -> bool:
    """One line of them, or lines too uneven for a table, with little but ids like hers."""
    sizes = [len(row.cells) for row in rows]
    alike = sum(shape(cell) == shape(user) for row in rows for cell in row.cells)
    return len(rows) <= 1 or (max(sizes) - min(sizes) > 1 and alike >= 0.9 * sum(sizes))
