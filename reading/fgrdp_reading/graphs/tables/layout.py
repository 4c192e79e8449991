"""Where a table starts and what its columns are called, judged by its first rows."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import Kind, kind_of, names_details
from fgrdp_reading.graphs.tables.columns import (
    column_kinds,
    columns_by_content,
    named_ends,
    runs_in,
)
from fgrdp_reading.graphs.tables.table import MemoryTable, Table, TextTable
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, sample_of

_MAX_ROWS_ABOVE, _ROWS_JUDGED = 20, 20_000


@dataclass(frozen=True)
class Layout:
    table: Table
    titles: list[Row]
    header: Row | None
    names: list[str] | None
    """Of the columns, from the header or from a comment."""
    sample: list[Row]
    """The first rows of data."""
    width: int
    """Cells beyond this many were not foreseen."""
    is_edge_tuples: bool = False
    """Whether a program passed `(user, user)` or `(user, user, weight)`, as is Python's custom."""

    @cached_property
    def rows(self) -> list[Row]:
        """More of them, to tell readings apart."""
        return list(islice(self.table.rows(self.sample[0].line - 1), _ROWS_JUDGED))

    @property
    def is_long(self) -> bool:
        return len(self.rows) == _ROWS_JUDGED

    @property
    def widest(self) -> int:
        return max(len(self.names or ()), *(len(row.cells) for row in self.sample))

    @property
    def starts_with_strangers(self) -> bool:
        """Whether the first row is words that are found nowhere else, as a header's are."""
        top, *below = self.rows
        is_words = Kind.NAME in map(kind_of, top.cells[1:]) and bool(below)
        return is_words and not any({*top.cells} & {*row.cells} - {""} for row in below)

    @property
    def about_titles(self) -> list[str]:
        return [
            f"{self.table.place(row.line)}: {row.shown()} was skipped as a title."
            for row in self.titles[:1]
        ]

    @property
    def details(self) -> list[int]:
        """The columns whose names say that they hold no users."""
        return [column for column, name in enumerate(self.names or ()) if names_details(name)]


def find_layout(table: Table, options: ReadOptions) -> Layout:
    rows = sample_of(table.rows(options.skip_lines))
    if isinstance(table, TextTable):
        titles, header = _rows_above(rows, table.delimiter, options)
    else:  # Nobody puts a title in an array.
        titles, header = [], rows[0] if rows and _has_header(table, rows, options) else None
    sample = rows[len(titles) + (header is not None) :]
    if not sample:
        raise InputError(
            f"{table.name} has no edges and no users; give a row with two ids for each friendship."
        )
    if isinstance(table, MemoryTable) and not table.file and all(map(_is_edge_tuple, sample)):
        width = max(len(row.cells) for row in sample)
        return Layout(table, [], header, header.cells if header else None, sample, width, True)
    # A few rows may lack their weight, but the rows of an adjacency list have every length.
    width = sorted(len(row.cells) for row in sample)[len(sample) // 4]
    if header is None:
        return Layout(
            table, titles, None, _names_in_comment(table, sample[0], width), sample, width
        )
    names = header.cells
    if width == len(names) + 1 and _has_row_names(table, header, sample):
        names = ["", *names]
    below = _more_headers(sample) if runs_in(names) else 0
    return Layout(table, titles + sample[:below], header, names, sample[below:], len(names))


def _more_headers(rows: list[Row]) -> int:
    """Forms put the questions below the header: rows of words, even above times and numbers."""
    kinds, count = column_kinds(rows[2:]), 0
    for row in rows[:2] if {Kind.WHOLE, Kind.DETAIL} & {*kinds} else ():
        is_words = all(kind_of(cell) is Kind.NAME or cell.startswith('{"') for cell in row.cells)
        if not is_words or any({*row.cells} & {*each.cells} for each in rows[count + 1 :]):
            break
        count += 1
    return count


def _has_header(table: MemoryTable, rows: list[Row], options: ReadOptions) -> bool:
    if options.header is not None:
        return options.header
    if table.names:
        return True
    # The nodes of a flow network or of a graph of words may well be called `source` or `start`.
    recurs = any({*rows[0].cells[:2]} & {*row.cells} for row in rows[1:])
    return len(rows) > 1 and not recurs and _is_known_header(rows, 0, options)


def _is_edge_tuple(row: Row) -> bool:
    third = row.cell(2)
    is_weight = kind_of(third) is not Kind.NAME or third in ("True", "False", "inf", "-inf")
    return len(row.cells) in (2, 3) and is_weight


def _has_row_names(table: Table, header: Row, sample: list[Row]) -> bool:
    """R leaves the column of row names without a name, and pandas prints spaces above it."""
    if all(row.cells[0] == str(number) for number, row in enumerate(sample, 1)):
        return True
    if not isinstance(table, TextTable) or table.delimiter != " ":
        return False
    return table.is_indented(header.line) and not table.is_indented(sample[0].line)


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
    body = _Body(rows, column_kinds(below), columns_by_content(below) or (0, 1), delimiter)
    count = 0
    while count < min(most_titles + 1, len(rows) - 1) and body.is_above(count):
        count += 1
    if count and body.could_head(rows[count - 1]):
        if options.header is not False:
            return rows[: count - 1], rows[count - 1]
        count -= 1
    count = min(count, most_titles)
    return rows[:count], rows[count] if options.header and rows else None


def _is_known_header(rows: list[Row], index: int, options: ReadOptions) -> bool:
    """Whether a row has the usual names of id columns, or numbered ones, below only titles."""
    cells = rows[index].cells
    given = [
        *(options.columns or options.nominations or ()),
        options.tie_column,
        options.respondent,
    ]
    asked = [str(name).casefold() for name in given if not re.fullmatch(r"None|[\d-]+", str(name))]
    if asked and {*asked} <= {cell.casefold() for cell in cells}:
        return True
    found = [named_ends(cells), *(runs_in(cells) if len(cells) > 2 else ())]
    if not (ends := next(([cells[at] for at in each] for each in found if len(each) > 1), None)):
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
class _Body:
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


def _names_in_comment(table: Table, first: Row, width: int) -> list[str] | None:
    """SNAP and NumPy write the header as the last comment."""
    if not (comments := table.comments_above(first.line)):
        return None
    line = comments[-1][1].lstrip("#% ")
    names = [each.strip() for each in line.split((table.delimiter or "").strip(" ") or None)]
    return names if len(names) == width and len(named_ends(names)) == 2 else None
