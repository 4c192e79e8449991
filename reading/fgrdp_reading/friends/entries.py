"""Reading a list of friends in a form that was settled before. No entry can sway another."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from fgrdp_reading.cells import MISSING, quote
from fgrdp_reading.ids import BadId, is_number, lone_id
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, is_content, split_line
from fgrdp_reading.text import VIEW, Text, text_of
from fgrdp_reading.unpack import Unpacked

WHOLE_LINE = "\x1f"
"""A delimiter that no id may hold, so that a line stays in one piece."""
NAMED_ADDRESS = re.compile(r"<([^<>\s]+@[^<>\s]+)>$")
_ADDRESSES = {"address": r"\S*@\S+", "link": r"https?://\S+", "did": r"did:\w+:\S+"}
_HANDLE_MARK = re.compile(r"^@(?=[^@\s]+@[^@\s]+$)")
_ACCOUNT_NUMBER = re.compile(r'"accountId"\s*:\s*"?([^\s",}]*)')
_COMMENT = re.compile(r"(^|\s)[#%]+(\s|$).*")


@dataclass(frozen=True)
class Form:
    """It is stored, so a new field needs a default."""

    kind: Literal["ids", "mail", "table", "own ties", "twitter"]
    """In a table or her own ties, an entry is a line. In the others a line may have many."""
    delimiter: str = WHOLE_LINE
    """For `ids`, any of these characters."""
    columns: tuple[int, ...] = (0,)
    width: int = 1
    heading: tuple[tuple[str, ...], ...] = ()
    """Any titles and header. They are known by what they say, and not by where they stand."""
    quotes_delimiters: bool = False
    encoding: str = "utf-8"
    are_numbers: bool = False
    follows: Literal["marked", "seemingly"] | None = None
    """Whether it lists follows, by its name or header, or only by the look of its entries."""


@dataclass
class Entries:
    ids: set[str] = field(default_factory=set)
    skipped: list[str] = field(default_factory=list)
    """Where each bad entry stands, and what is wrong with it."""
    blanks: int = 0
    has_heading: bool = False

    def fits(self, form: Form) -> bool:
        return len(self.skipped) <= len(self.ids) and self.has_heading == bool(form.heading)


def read_entries(file: Unpacked, form: Form, options: ReadOptions, user: str) -> Entries:
    text = text_of(file, replace(options, encoding=form.encoding), VIEW, is_lenient=True)
    found = Entries()
    for number, line in lines_of(text, options):
        for cell in _cells(line, form, user, found):
            try:
                if isinstance(cell, BadId):
                    raise cell
                found.ids.add(_friend(cell, form, options, user))
            except BadId as reason:
                found.skipped.append(f"{text.place(number)}: {reason}")
    found.ids.discard(user)
    return found


def lines_of(text: Text, options: ReadOptions) -> Iterator[tuple[int, str]]:
    return iter(list(enumerate(text.data.decode().split("\n"), 1))[options.skip_lines :])


def address_kind(cell: str) -> str | None:
    return next((kind for kind, form in _ADDRESSES.items() if re.fullmatch(form, cell)), None)


def is_unmistakable(cell: str) -> bool:
    """A number or an address is a whole id: not a word of a name, and not a column's name."""
    return is_number(cell) or address_kind(cell) is not None


def unmarked(cell: str, user: str) -> str:
    """Mastodon shows @name@host, but exports name@host."""
    return cell if user.startswith("@") else _HANDLE_MARK.sub("", cell)


def cells_in(line: str, delimiter: str) -> list[str]:
    """Raises csv.Error for an open quote. A comma that ends each line is no part of the id."""
    cells = split_line(line, iter(()), delimiter)
    return [cell.rstrip(",;") for cell in cells] if delimiter in (" ", WHOLE_LINE) else cells


def _friend(cell: str, form: Form, options: ReadOptions, user: str) -> str:
    if "\ufffd" in cell:
        raise BadId(f"{quote(cell)} is not {form.encoding}; save the file as UTF-8.")
    if options.ids != "text" and (named := NAMED_ADDRESS.search(cell)):
        cell = named[1]
    return lone_id(unmarked(cell, user), options.ids, form.are_numbers)


def _cells(line: str, form: Form, user: str, found: Entries) -> Iterator[str | BadId]:
    if form.kind == "twitter":
        for number in _ACCOUNT_NUMBER.findall(line):
            yield number if number.isdecimal() else BadId(f"{quote(number)} is no account number.")
    elif form.kind in ("ids", "mail"):
        if (line.strip(),) in form.heading:
            found.has_heading = True
        elif is_content(line.lstrip(" \t#%")):
            yield from _listed(_COMMENT.sub("", line), form)
    elif is_content(line) and any((row := _row(line, form)).cells):
        heading = (Row(0, list(each)) for each in form.heading)
        if any(all(row.cell(c) == each.cell(c) for c in (0, *form.columns)) for each in heading):
            found.has_heading = True
        elif cells := [row.cell(column) for column in form.columns if row.cell(column)]:
            yield from _in_row(row, cells, form, user)
        else:
            found.blanks += 1


def _listed(line: str, form: Form) -> Iterator[str | BadId]:
    between = re.escape(form.delimiter)
    quoted = rf'\s*"[^"]*"\s*(?=[{between}]|$)|' * form.quotes_delimiters
    cells = [each.strip() for each in re.findall(f"{quoted}[^{between}]+", line)]
    cells = [each for each in cells if each[:1] not in "#%" or each in MISSING]
    cells = [re.sub('^"(.*)"$', r"\1", each) for each in cells]
    if form.kind == "mail" and cells:
        addresses = [each for each in cells if NAMED_ADDRESS.search(each) or address_kind(each)]
        yield from addresses or [BadId(f"{quote(line)} has no address.")]
    else:
        yield from filter(None, cells)


def _row(line: str, form: Form) -> Row:
    """A note in quotes may run over several lines. Each gives the cells that it holds whole."""
    before, _, after = line.partition('"')
    between = form.delimiter
    is_closing = line.count('"') % 2 and after[:1] in between and not before.endswith(between)
    with suppress(csv.Error):
        if is_closing and form.width > 1:
            cells = next(csv.reader([after[1:]], delimiter=between), []) if after else []
            return Row(0, [""] * (form.width - len(cells)) + [cell.strip() for cell in cells])
        return Row(0, cells_in(line, between))
    with suppress(csv.Error, ValueError):
        *whole, unclosed = cells_in(f'{line}"', between)
        return Row(0, [*whole, f'"{unclosed}'])
    return Row(0, line.split(between))


def _in_row(row: Row, cells: list[str], form: Form, user: str) -> Iterator[str | BadId]:
    words = row.cells if row.cells[1:] else row.cells[0].replace(",", " ").split()
    if form.kind == "own ties" and user not in (unmarked(cell, user) for cell in cells):
        yield BadId(f"{row.shown()} is no tie of yours.")
    elif form.width == 1 and len(words) > 1 and is_unmistakable(user) and is_unmistakable(words[0]):
        yield BadId(f"{row.shown()} is more than an id; give each id a line of its own.")
    else:
        yield from cells
