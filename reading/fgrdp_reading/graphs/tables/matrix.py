"""Adjacency matrices that are written out in full."""

import unicodedata
from collections.abc import Iterator

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import NUMBER, quote
from fgrdp_reading.graphs.tables.table import MemoryTable, Table
from fgrdp_reading.graphs.ties import Collector, Reading, Ties, ties_of_matrix
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row

_SAME_USERS = "its top and side must name the same users in the same order"
_TRUTHS = {"true": 1.0, "false": 0.0}


def entry_of(cell: str) -> float | None:
    """The value of a cell, or None if a matrix cannot hold it."""
    number = cell.replace(",", ".")
    return float(number) if NUMBER.fullmatch(number) else _TRUTHS.get(cell.lower())


def read_matrix(table: Table, options: ReadOptions) -> Ties:
    """A square table, with ids along its top or side or else numbered from 0."""
    if isinstance(table, MemoryTable) and not table.names:
        columns = table.columns
        if len(columns) and all(column.dtype.kind in "biuf" for column in columns):
            return ties_of_matrix(table.name, np.transpose(columns), Reading("matrix"))
    margin = not any(row.cells[0] for row in table.rows(options.skip_lines))

    def rows_after(line: int | None) -> Iterator[Row]:
        return (Row(row.line, row.cells[margin:] or [""]) for row in table.rows(line))

    rows = rows_after(options.skip_lines)
    top = next(rows, None)
    if top is None:
        raise InputError(f"{table.name} has no rows.")
    below = [row.cells[0] for row in rows]
    has_corner = len(top.cells) == len(below) + 1 and entry_of(top.cells[0]) is None
    labelled_both = _composed(top.cells[has_corner:]) == _composed(below)
    labelled_top = labelled_both or len(top.cells) == len(below)
    labelled_side = labelled_both or len(top.cells) == len(below) + 2
    words_at_side = any(cell and entry_of(cell) is None for cell in below[:1])
    words_on_top = entry_of(top.cells[-1]) is None
    if words_at_side and not labelled_both and (words_on_top or not labelled_side):
        raise table.error(top.line, f"this matrix has labels, but {_SAME_USERS}.")
    if labelled_top:
        names = top.cells[has_corner:]
    elif labelled_side:
        names = [top.cells[0], *below]
    else:
        names = [str(number) for number in range(len(below) + 1)]
    if len({*names}) < len(names):
        raise table.error(top.line, "the matrix is not square, or names a user twice.")

    collector = Collector(table.place)
    rows = rows_after(top.line if labelled_top else options.skip_lines)
    for name, row in zip(names, rows, strict=False):
        collector.user(name, row.line)
        for column in _filled_columns(table, row, labelled_side, len(names)):
            collector.tie(name, names[column], row.line)
    reading = Reading("matrix", delimiter=table.delimiter, account="used all columns, as a matrix")
    return collector.finish(reading, options.ids)


def _composed(names: list[str]) -> list[str]:
    return [unicodedata.normalize("NFC", name) for name in names]


def _filled_columns(table: Table, row: Row, labelled: bool, size: int) -> list[int]:
    cells = row.cells[labelled:]
    # A spreadsheet leaves zeros empty; but without labels, only a row's length shows a square.
    if len(cells) > size or (len(cells) < size and not labelled):
        raise table.error(
            row.line,
            f"a row of {counted(len(cells), 'value')} does not fit a square matrix of "
            f"{counted(size, 'user')}; {_SAME_USERS}.",
        )
    filled = {at: entry_of(cell) for at, cell in enumerate(cells) if cell not in ("", "0")}
    for column, entry in filled.items():
        if entry is None:
            shown = quote(cells[column])
            raise table.error(row.line, f"{shown} is not a number; write 0 for no tie.")
    return [column for column, entry in filled.items() if entry]
