"""An operator's list of users: an id on each line, or a table with a column of them."""

import re
from itertools import takewhile
from pathlib import Path

from fgrdp_protocol.errors import InputError
from fgrdp_reading import columns
from fgrdp_reading.cells import names_addresses, names_ids, quote
from fgrdp_reading.ids import settle_ids
from fgrdp_reading.options import DETECT
from fgrdp_reading.rows import Row, find_delimiter, split_rows
from fgrdp_reading.text import VIEW, Text, open_text

_HEADERS = ("user", "users", "id", "user id", "user_id", "handle", "account", "account address")
_MOST_TITLES = 5
_SIGN_OF_AN_ID = re.compile(r"[\d@]")
_APOSTROPHE = re.compile(r"^'(?=[=+\-@])")
"""It keeps a spreadsheet from running the id, in a file that fgrdp wrote."""


def read_ids(path: Path, column: str | None = None) -> list[str]:
    try:
        text = open_text(path, DETECT, VIEW)
    except InputError as error:
        # The commands that take such a list have no flag for the code page.
        raise InputError(str(error).partition(", or name its code page")[0]) from None
    # An id may have a space in it, so spaces split nothing.
    rows = list(split_rows(text, find_delimiter(text, DETECT).replace(" ", ","), 1))
    header, rows = _take_header(text, rows, column)
    names, width = header and header.cells, max((len(row.cells) for row in rows), default=1)
    if column is None:
        chosen = _choose(text, header, rows, width)
    else:
        [chosen, *_] = columns.find_columns(text.name, [column], names, width, "--column")
    if header or width > 1:
        columns.tell(text.name, names, max(width, len(names or ())), {"the ids": [chosen]})
    cells = [_APOSTROPHE.sub("", row.cell(chosen)) for row in rows]
    return settle_ids(cells, None, lambda n: text.place(rows[n].line))[0]


def _is_label(cell: str) -> bool:
    return (
        len(cell) > 1
        and not _SIGN_OF_AN_ID.search(cell)
        and (names_ids(cell) or names_addresses(cell))
    )


def _take_header(text: Text, rows: list[Row], asked: str | None) -> tuple[Row | None, list[Row]]:
    is_table = any(row.cells[1:] for row in rows)
    for at, row in enumerate(rows[: 1 + _MOST_TITLES * is_table]):
        if {cell.casefold() for cell in row.cells} & {*_HEADERS, (asked or "").casefold()} - {""}:
            return row, rows[at + 1 :]
    # Addresses and numbers tell themselves from the words above them.
    words = list(takewhile(lambda row: not _SIGN_OF_AN_ID.search("".join(row.cells)), rows))
    is_above_ids = 0 < len(words) < len(rows) and all(
        _SIGN_OF_AN_ID.search("".join(row.cells)) for row in rows[len(words) :]
    )
    top = len(words) - 1 if is_above_ids and len(words) <= _MOST_TITLES else 0
    if rows and any(map(_is_label, rows[top].cells)) and (is_table or is_above_ids):
        return rows[top], rows[top + 1 :]
    is_word = rows and not is_table and not _SIGN_OF_AN_ID.search(rows[0].cells[0])
    if is_word and (is_above_ids or _is_label(rows[0].cells[0])):
        place, word = text.place(rows[0].line), rows[0].shown()
        columns.log.warning("%s: %s was taken for an id, and not for a header.", place, word)
    return None, rows


def _choose(text: Text, header: Row | None, rows: list[Row], width: int) -> int:
    if header is None:
        if width > 1:
            raise text.error(
                rows[0].line,
                "a table needs a header that names the ids' column `user`, or --column N.",
            )
        return 0
    usual = [at for at, name in enumerate(header.cells) if name.casefold() in _HEADERS]
    labelled = [at for at, name in enumerate(header.cells) if _is_label(name)]
    chosen, *rivals = usual or labelled or [0]
    counts_rows = all(row.cell(chosen).isdecimal() for row in rows)
    is_sure = bool(usual) and not (counts_rows and header.cells[chosen].casefold() == "id")
    if rivals and not is_sure:
        readings = {
            f"--column {at + 1}": f"{quote(header.cells[at])} holds them"
            for at in (chosen, *rivals)
        }
        raise text.error(
            header.line, f"several columns may hold the ids. {columns.choices(readings)}"
        )
    if (others := [at for at in labelled if at != chosen]) and not is_sure:
        columns.log.warning(
            "%s: if the ids are in %s, say so with --column.",
            text.name,
            columns.called(others, header.cells),
        )
    return chosen
