"""Levels files: rows of `user,level` or of `user,user,level`."""

import re
from collections.abc import Container, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import NUMBER, names_details, names_ids, names_users, words_of
from fgrdp_reading.options import DETECT, ReadOptions
from fgrdp_reading.rows import Row, find_delimiter, sample_of, split_rows
from fgrdp_reading.text import Text, open_text
from fgrdp_reading.unpack import Purpose

LEVELS = Purpose(
    "level",
    max_bytes=512 << 20,
    may_guess_encoding=True,
    how_to_choose="call the right one 'levels', or save it on its own",
)
_FORMS = "write rows of user,level or of user,user,level"


class Entry(NamedTuple):
    place: str
    users: list[str]
    level: str


def open_levels(path: str | Path, options: ReadOptions) -> Text:
    """The graph's code page is tried second: the two files often come from different programs."""
    if options.encoding is None:
        return open_text(path, DETECT, LEVELS)
    if path != "-":
        try:
            return open_text(path, ReadOptions(encoding="utf-8"), LEVELS)
        except InputError:
            pass
    return open_text(path, ReadOptions(encoding=options.encoding), LEVELS)


def read_entries(text: Text, users: Container[str]) -> Iterator[Entry]:
    """The graph's `users` tell titles from data. No row is skipped that could protect someone."""
    try:
        delimiter = find_delimiter(text, DETECT)
    except InputError:
        delimiter = ";"  # Beside semicolons, commas belong to names such as "Lee, Ann".
    rows = split_rows(text, delimiter)
    sample = sample_of(rows)
    start = _first_data_row(sample, users)
    if start == len(sample):
        raise InputError(f"{text.name} gives no user of the graph a level; {_FORMS}.")
    header = sample[start - 1] if start and len(sample[start - 1].cells) > 1 else None
    if header and not _level_columns(header) and len(header.cells) != len(sample[start].cells):
        header = None
    user_columns, level_column = _columns(text, header, sample[start:], users)
    width = len((header or sample[start]).cells)
    for row in chain(sample[start:], rows):
        if header and row.cells == header.cells:
            continue
        if len(row.cells) > width or (header is None and len(row.cells) < width):
            raise text.error(row.line, f"{row.shown()} does not have {width} fields; {_FORMS}.")
        names = [row.cell(column) for column in user_columns]
        yield Entry(text.place(row.line), names, row.cell(level_column))


def _level_columns(header: Row) -> list[int]:
    words = [words_of(name) for name in header.cells]
    exact = [column for column, each in enumerate(words) if each == {"level"}]
    return exact or [column for column, each in enumerate(words) if each & {"level", "tier"}]


def _is_header(row: Row, users: Container[str]) -> bool:
    return (
        bool(_level_columns(row))
        and any(map(names_ids, row.cells))
        and not any(NUMBER.fullmatch(cell) or cell in users for cell in row.cells)
    )


def _first_data_row(sample: list[Row], users: Container[str]) -> int:
    for index, row in enumerate(sample):
        if _is_header(row, users):
            return index + 1
        is_count = index == 0 and len(row.cells) == 1 and row.cells[0].isdigit()
        first_word = re.split(r"[\s,;:|]", row.cells[0])[0]
        if not is_count and (row.cells[0] in users or first_word in users):
            return index
        # A misspelled user must be refused, not skipped as a title.
        if len(row.cells) > 1 and (NUMBER.fullmatch(row.cells[-1]) or row.cells[-1] in users):
            later = sample[index + 1 : index + 20]
            if not any(_is_header(each, users) for each in later):
                return index
    return len(sample)


def _columns(
    text: Text, header: Row | None, sample: list[Row], users: Container[str]
) -> tuple[list[int], int]:
    """The columns of users, and that of the level."""
    top = header or sample[0]
    if header is None:
        *user_columns, level_column = range(len(top.cells))
        clear = True
    else:
        level_column, *rivals = _level_columns(header) or [len(header.cells) - 1]
        user_columns = _user_columns(header.cells, level_column, sample, users)
        clear = not rivals
    if not clear or len(user_columns) not in (1, 2):
        raise text.error(top.line, f"the columns of {top.shown()} are not clear; {_FORMS}.")
    return user_columns, level_column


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
