"""An operator's list of users: an id on each line, or a table with a column of them."""

import re
from pathlib import Path

from fgrdp_protocol.errors import InputError
from fgrdp_reading.ids import settle_ids
from fgrdp_reading.options import DETECT
from fgrdp_reading.rows import Row, find_delimiter, split_rows
from fgrdp_reading.text import VIEW, Text, open_text

_HEADERS = ("user", "users", "id", "user id", "user_id", "handle", "account", "account address")
_MOST_TITLES = 5


def read_ids(path: Path) -> list[str]:
    try:
        text = open_text(path, DETECT, VIEW)
    except InputError as error:
        # The commands that take such a list have no flags for reading.
        raise InputError(str(error).partition(", or name its code page")[0]) from None
    # An id may have a space in it, so spaces split nothing.
    delimiter = find_delimiter(text, DETECT).replace(" ", ",")
    column, rows = _below_header(text, list(split_rows(text, delimiter, 1)))
    cells = ["".join(row.cells[column : column + 1]) for row in rows]
    cells = [re.sub(r"^'(?=[=+\-@])", "", cell) for cell in cells]
    return settle_ids(cells, None, lambda n: text.place(rows[n].line))[0]


def _below_header(text: Text, rows: list[Row]) -> tuple[int, list[Row]]:
    is_table = any(row.cells[1:] for row in rows)
    for at, row in enumerate(rows[: 1 + _MOST_TITLES * is_table]):
        for column, name in enumerate(row.cells):
            if name.casefold() in _HEADERS:
                return column, rows[at + 1 :]
    if is_table:
        raise text.error(rows[0].line, "a table needs a header that names the ids' column `user`.")
    return 0, rows
