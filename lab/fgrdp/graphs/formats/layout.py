"""Where an edge list's table starts and which columns hold ids, judged by its first rows."""

import re
from dataclasses import dataclass
from itertools import islice

from fgrdp.graphs.formats.columns import (
    choose_columns,
    column_kinds,
    columns_by_content,
    named_ends,
)
from fgrdp.graphs.formats.doubts import refuse_other_tables
from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import Kind, kind_of
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import (
    Row,
    find_delimiter,
    is_comment,
    numbered_lines,
    sample_of,
    split_rows,
)
from fgrdp_reading.text import Text

_MAX_ROWS_ABOVE = 20


@dataclass(frozen=True)
class Layout:
    delimiter: str
    titles: list[Row]
    header: Row | None
    sample: list[Row]
    """The first rows of data."""
    columns: tuple[int, int]
    columns_are_sure: bool
    """Whether a flag or the header named the columns."""
    width: int
    """Cells beyond this many were not foreseen."""
    comments: list[tuple[int, str]]
    """Those above the table, with their line numbers."""


def find_layout(text: Text, options: ReadOptions) -> Layout:
    delimiter = find_delimiter(text, options)
    rows = sample_of(split_rows(text, delimiter, (options.skip_lines or 0) + 1))
    titles, header = _rows_above(rows, delimiter, options)
    sample = rows[len(titles) + (header is not None) :]
    if not sample:
        raise InputError(f"{text.name} has no edges; give a row with two ids for each friendship.")
    if options.columns is None:
        refuse_other_tables(text, header, sample)

    above = islice(numbered_lines(text), sample[0].line - 1)
    comments = [(number, line.strip()) for number, line in above if is_comment(line)]
    # A few rows may lack their weight, but the rows of an adjacency list have every length.
    width = sorted(len(row.cells) for row in sample)[len(sample) // 4]
    names = _names_in_comment(comments, delimiter, width)
    if header is not None:
        names = header.cells
        # R leaves the column of row names without a name.
        if width == len(names) + 1 and all(
            row.cells[0] == str(number) for number, row in enumerate(sample, 1)
        ):
            names = ["", *names]
        width = len(names)
    columns, sure = choose_columns(text, names, sample, delimiter, options)
    return Layout(delimiter, titles, header, sample, columns, sure, max(width, 2), comments)


def counts_in(row: Row) -> list[int]:
    """The numbers of a row that could be a count line: `m`, `n m` or `n n m`."""
    words = " ".join(row.cells).split()
    if len(words) > 3 or "" in row.cells:
        return []
    if not all(re.fullmatch("[0-9]{1,12}", word) for word in words):
        return []
    return [] if len(words) == 3 and words[0] != words[1] else list(map(int, words[-2:]))


def _rows_above(
    rows: list[Row], delimiter: str, options: ReadOptions
) -> tuple[list[Row], Row | None]:
    """The titles, and the header if there is one."""
    most_titles = _MAX_ROWS_ABOVE if options.skip_lines is None else 0
    if options.header is not False:
        for index in range(min(most_titles + 1, len(rows))):
            if _is_known_header(rows, index, options):
                return rows[:index], rows[index]

    below = rows[len(rows) // 2 :]
    table = _Table(rows, column_kinds(below), columns_by_content(below) or (0, 1), delimiter)
    count = 0
    while count < min(most_titles + 1, len(rows) - 1) and table.is_above(count):
        count += 1
    if count and table.could_head(rows[count - 1]):
        if options.header is not False:
            return rows[: count - 1], rows[count - 1]
        count -= 1
    count = min(count, most_titles)
    return rows[:count], rows[count] if options.header and rows else None


def _is_known_header(rows: list[Row], index: int, options: ReadOptions) -> bool:
    """Whether a row has the usual names of two id columns, and only titles stand above it."""
    cells = rows[index].cells
    asked = [str(name).casefold() for name in options.columns or () if not str(name).isdecimal()]
    if asked and {*asked} <= {cell.casefold() for cell in cells}:
        return True
    ends = [cells[column] for column in named_ends(cells)]
    if len(ends) < 2:
        return False
    others = [row for row in rows if row.cells != cells]
    # `user1,user2` above `user3,user4` is an edge, and so is `u,v` above `v,w`.
    shapes = {_shape(cell) for row in others for cell in row.cells}
    if any(_shape(end) in shapes for end in ends if len(end) == 1 or re.search(r"\d", end)):
        return False
    ids_below = {cell for row in rows[index + 1 :] for cell in row.cells[:2]}
    return not any(
        len(row.cells) > 1 and row.cells[0] in ids_below and not counts_in(row)
        for row in rows[:index]
    ) and (index < 2 or not all(map(counts_in, rows[:index])))


def _shape(cell: str) -> str:
    return "letter" if len(cell) == 1 and cell.isalpha() else re.sub(r"\d+", "0", cell)


@dataclass(frozen=True)
class _Table:
    """The first rows, and what the later ones among them have in common."""

    rows: list[Row]
    kinds: list[Kind]
    columns: tuple[int, int]
    delimiter: str

    def is_above(self, index: int) -> bool:
        row, later = self.rows[index], self.rows[index + 1 :]
        later = [each for each in later if each.cells != row.cells]
        ends = [row.cell(column) for column in self.columns]
        ids = {each.cell(column) for each in later for column in self.columns}
        widths = {len(each.cells) for each in later[len(later) // 2 :]}
        numbered = all(self.kinds[each : each + 1] == [Kind.WHOLE] for each in self.columns)
        if counts_in(row):
            return index < 2 and (len(row.cells) not in widths or not (numbered or ids & {*ends}))
        if any(cell in ids for cell in row.cells if kind_of(cell) is Kind.NAME):
            return False
        if row.cells == ["", *map(str, range(len(row.cells) - 1))]:
            return True  # The header that pandas gives to unnamed columns.
        if not any(kind_of(cell) is Kind.NAME for cell in row.cells):
            return False
        if len(row.cells) < 2:
            return 1 not in widths
        if numbered:
            first_is_word = kind_of(row.cells[0]) is Kind.NAME
            return Kind.WHOLE not in map(kind_of, ends) or (
                first_is_word and len(row.cells) not in widths
            )
        if self.delimiter == " " and len(row.cells) > max(widths, default=0):
            return Kind.NAME in (kind_of(row.cells[-1]), kind_of(row.cell(2)))
        if all("@" in each for each in ids) and not any("@" in cell for cell in row.cells):
            return True
        return any(
            kind in (Kind.WHOLE, Kind.DETAIL) and kind_of(cell) is Kind.NAME
            for column, (cell, kind) in enumerate(zip(row.cells, self.kinds, strict=False))
            if column not in self.columns
        )

    def could_head(self, row: Row) -> bool:
        if counts_in(row) or len(row.cells) < 2:
            return False
        return self.delimiter != " " or len(row.cells) in (len(self.kinds), len(self.kinds) - 1)


def _names_in_comment(
    comments: list[tuple[int, str]], delimiter: str, width: int
) -> list[str] | None:
    """SNAP and NumPy write the header as the last comment."""
    if not comments:
        return None
    line = comments[-1][1].lstrip("#% ")
    names = [name.strip() for name in line.split(None if delimiter == " " else delimiter)]
    return names if len(names) == width and len(named_ends(names)) == 2 else None
