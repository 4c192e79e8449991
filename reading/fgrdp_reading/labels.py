"""Files that label users: rows of `user,group`, of `user,level` or of `user,user,level`."""

import re
from collections.abc import Container, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import NUMBER, names_details, names_ids, names_users, words_of
from fgrdp_reading.columns import log, tell
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.rows import Row, find_delimiter, sample_of, split_rows
from fgrdp_reading.text import Text, open_text
from fgrdp_reading.unpack import Purpose


class Kind(NamedTuple):
    name: str
    other_names: frozenset[str]
    """Of its column."""
    may_be_of_pairs: bool

    @property
    def forms(self) -> str:
        return (
            f"write rows of user,{self.name}"
            + f" or of user,user,{self.name}" * self.may_be_of_pairs
        )


LEVELS, GROUPS = Kind("level", frozenset({"tier"}), True), Kind("group", frozenset(), False)


class Entry(NamedTuple):
    place: str
    users: list[str]
    label: str


def open_labels(path: str | Path, options: ReadOptions, kind: Kind) -> Text:
    """The graph's code page is tried second: the two files often come from different programs."""
    choice = f"call the right one '{kind.name}s', or save it on its own"
    purpose = Purpose(kind.name, max_bytes=512 << 20, may_guess_encoding=True, how_to_choose=choice)
    if options.encoding is None:
        return open_text(path, DETECT, purpose)
    if path != "-":
        try:
            return open_text(path, ReadOptions(encoding="utf-8"), purpose)
        except InputError:
            pass
    return open_text(path, ReadOptions(encoding=options.encoding), purpose)


def read_entries(text: Text, users: Container[str], kind: Kind) -> Iterator[Entry]:
    """The known `users` tell titles from data. No row is skipped that could protect someone."""
    try:
        delimiter = find_delimiter(text, DETECT)
    except InputError:
        delimiter = ";"  # Beside semicolons, commas belong to names such as "Lee, Ann".
    rows = split_rows(text, delimiter)
    sample = sample_of(rows)
    start = _first_data_row(sample, users, kind)
    if start == len(sample):
        raise InputError(f"{text.name} gives no user that is known a {kind.name}; {kind.forms}.")
    header = sample[start - 1] if start and len(sample[start - 1].cells) > 1 else None
    if header and not _named(header, kind) and len(header.cells) != len(sample[start].cells):
        header = None
    user_columns, column = _columns(text, header, sample[start:], users, kind)
    width = len((header or sample[start]).cells)
    names, used = header and header.cells, {"the users": user_columns, f"the {kind.name}": [column]}
    tell(text.name, names, width, used)
    if header and not _named(header, kind) and width > len(user_columns) + 1:
        log.warning("%s: no column is headed `%s`, so the last was taken.", text.name, kind.name)
    for row in chain(sample[start:], rows):
        if header and row.cells == header.cells:
            continue
        if len(row.cells) > width or (header is None and kind is LEVELS and len(row.cells) < width):
            raise text.error(row.line, f"{row.shown()} does not have {width} fields; {kind.forms}.")
        yield Entry(text.place(row.line), list(map(row.cell, user_columns)), row.cell(column))


def _named(header: Row, kind: Kind) -> list[int]:
    words, names = [words_of(name) for name in header.cells], kind.other_names | {kind.name}
    exact = [column for column, each in enumerate(words) if each == {kind.name}]
    return exact or [column for column, each in enumerate(words) if each & names]


def _is_header(row: Row, users: Container[str], kind: Kind) -> bool:
    return (
        bool(_named(row, kind))
        and any(map(names_ids, row.cells))
        and not any(NUMBER.fullmatch(cell) or cell in users for cell in row.cells)
    )


def _first_data_row(sample: list[Row], users: Container[str], kind: Kind) -> int:
    labels = {row.cells[-1] for row in sample if row.cells[0] in users}
    for index, row in enumerate(sample):
        if _is_header(row, users, kind):
            return index + 1
        is_count = index == 0 and len(row.cells) == 1 and row.cells[0].isdigit()
        first_word, last = re.split(r"[\s,;:|]", row.cells[0])[0], row.cells[-1]
        if not is_count and (row.cells[0] in users or first_word in users):
            return index
        # A misspelled user must be refused, not skipped as a title.
        if len(row.cells) > 1 and (NUMBER.fullmatch(last) or last in users or last in labels):
            later = sample[index + 1 : index + 20]
            if not any(_is_header(each, users, kind) for each in later):
                return index
    return len(sample)


def _columns(
    text: Text, header: Row | None, sample: list[Row], users: Container[str], kind: Kind
) -> tuple[list[int], int]:
    """The columns of users, and that of the label."""
    top = header or sample[0]
    if header is None:
        *user_columns, column = range(len(top.cells))
        clear = True
    else:
        column, *rivals = _named(header, kind) or [len(header.cells) - 1]
        user_columns = _user_columns(header.cells, column, sample, users)
        # Any column could hold groups, but only small numbers are levels.
        clear = not rivals and (kind is LEVELS or len(top.cells) == 2 or bool(_named(top, kind)))
    if not clear or len(user_columns) not in (1, 1 + kind.may_be_of_pairs):
        mend = f"{kind.forms}, or head just one `{kind.name}`"
        raise text.error(top.line, f"the columns of {top.shown()} are not clear; {mend}.")
    return user_columns, column


def _user_columns(
    names: list[str], level_column: int, sample: list[Row], users: Container[str]
) -> list[int]:
    others = [column for column in range(len(names)) if column != level_column]
    if len(others) == 1:
        return others
    others = [column for column in others if not names_details(names[column])]
    named = [column for column in others if names_users(names[column])]
    known = [column for column in others if any(row.cell(column) in users for row in sample)]
    if not known:
        return (named or others)[:1]  # Its first row will be refused as an unknown user.
    if len(known) == 1:
        # `user_id,user_name` is one user, but in `user,friend` the friend is merely unknown.
        words = [words_of(names[column]) & {"id", "name"} for column in named]
        return named if len(named) == 2 and words[0] == words[1] else known
    if not named or {*named} == {*known}:
        return known
    # Beside a column that is named for users, another may hold small numbers by chance.
    unnamed = (row.cell(column) for column in known if column not in named for row in sample)
    if not all(map(NUMBER.fullmatch, unnamed)):
        return known
    return named if len(named) == 2 else []
