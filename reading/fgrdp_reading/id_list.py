"""An operator's list of users: the first column of a table, with or without a header."""

from pathlib import Path

from fgrdp_reading.ids import settle_ids
from fgrdp_reading.options import DETECT
from fgrdp_reading.rows import find_delimiter, split_rows
from fgrdp_reading.text import VIEW, open_text

_HEADERS = ("user", "users", "id", "user id", "user_id", "handle", "account", "account address")


def read_ids(path: Path) -> list[str]:
    text = open_text(path, DETECT, VIEW)
    # An id may have a space in it, so spaces split nothing.
    delimiter = find_delimiter(text, DETECT).replace(" ", ",")
    rows = list(split_rows(text, delimiter, 1))
    if rows and rows[0].cells[0].casefold() in _HEADERS:
        del rows[0]
    return settle_ids([row.cells[0] for row in rows], None, lambda n: text.place(rows[n].line))[0]
