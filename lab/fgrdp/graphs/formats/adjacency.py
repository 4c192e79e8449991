"""Adjacency lists, matrices written out in full, and Matrix Market files."""

import io
import re
from typing import Any

import numpy as np

from fgrdp.graphs.ties import Collector, Reading, Ties, check_declared_users
from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import NUMBER, names_ids, quote
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, find_delimiter, split_rows
from fgrdp_reading.text import Text


def read_adjacency_list(text: Text, options: ReadOptions) -> Ties:
    """Each row is a user and then her friends, with or without a colon between."""
    delimiter = find_delimiter(text, options)
    collector, header = Collector(text.place), None
    rows = split_rows(text, delimiter, (options.skip_lines or 0) + 1)
    for index, (line, cells) in enumerate(rows):
        labelled = all(len(cell) > 1 and names_ids(cell) and cell.isalpha() for cell in cells)
        if index == 0 and (labelled if options.header is None else options.header):
            header = tuple(cells)
            continue
        user, *friends = re.split(r":(?:\s+|$)", cells[0], maxsplit=1) + cells[1:]
        collector.user(user, line)
        for friend in friends:
            if friend not in ("", ":"):
                collector.tie(user, friend, line)
    return collector.finish(Reading("adjacency", delimiter=delimiter, header=header), options.ids)


def read_matrix(text: Text, options: ReadOptions) -> Ties:
    """A square table, with ids along its top or side or else numbered from 0."""
    delimiter = find_delimiter(text, options)
    first_line = (options.skip_lines or 0) + 1
    rows = split_rows(text, delimiter, first_line)
    top = next(rows, None)
    if top is None:
        raise InputError(f"{text.name} has no rows.")
    below = [row.cells[0] for row in rows]
    has_corner = len(top.cells) == len(below) + 1 and not NUMBER.fullmatch(top.cells[0])
    labelled_both = top.cells[has_corner:] == below
    labelled_top = labelled_both or len(top.cells) == len(below)
    labelled_side = labelled_both or len(top.cells) == len(below) + 2
    if labelled_top:
        names = top.cells[has_corner:]
    elif labelled_side:
        names = [top.cells[0], *below]
    else:
        names = [str(number) for number in range(len(below) + 1)]
    if len({*names}) < len(names):
        raise text.error(top.line, "the matrix is not square, or names a user twice.")

    collector = Collector(text.place)
    rows = split_rows(text, delimiter, top.line + 1 if labelled_top else first_line)
    for name, row in zip(names, rows, strict=False):
        collector.user(name, row.line)
        for column in _filled_columns(text, row, labelled_side, len(names)):
            collector.tie(name, names[column], row.line)
    return collector.finish(Reading("matrix", delimiter=delimiter), options.ids)


def _filled_columns(text: Text, row: Row, labelled: bool, size: int) -> list[int]:
    cells = row.cells[labelled:]
    # A spreadsheet leaves zeros empty; but without labels, only a row's length shows a square.
    if len(cells) > size or (len(cells) < size and not labelled):
        raise text.error(
            row.line,
            f"a row of {len(cells)} values does not fit a square matrix of {size} users; "
            "its top and side must name the same users in the same order.",
        )
    filled = [(column, cell) for column, cell in enumerate(cells) if cell not in ("", "0")]
    for _, cell in filled:
        if not NUMBER.fullmatch(cell.replace(",", ".")):
            raise text.error(row.line, f"{quote(cell)} is not a number; write 0 for no tie.")
    return [column for column, cell in filled if float(cell.replace(",", ".")) != 0]


def read_matrix_market(text: Text, options: ReadOptions) -> Ties:
    """Users are numbered from 1, as in the file."""
    from scipy.io import mminfo, mmread

    # Network Repository's files have one % in their banner, which SciPy refuses.
    data = re.sub(rb"(?i)\A\s*%%?MatrixMarket", b"%%MatrixMarket", text.data, count=1)
    if not data.endswith(b"\n"):
        data += b"\n"
    try:
        rows, columns, entries, _, _, symmetry = mminfo(io.BytesIO(data))
        check_declared_users(text.name, max(rows, columns))
        if entries > len(data):
            raise ValueError("it declares more entries than it can hold")
        matrix = mmread(io.BytesIO(data))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"{text.name}: this is not a valid Matrix Market file ({quote(str(error))})."
        ) from None
    ties = ties_of_matrix(text.name, matrix, Reading("mtx"), first_id=1)
    if symmetry == "general":
        return ties
    listed = ties.left >= ties.right  # SciPy adds the mirror images, which the file never listed.
    return Ties(ties.ids, ties.left[listed], ties.right[listed], ties.reading)


def ties_of_matrix(name: str, matrix: Any, reading: Reading, first_id: int = 0) -> Ties:
    """A tie for each entry other than zero of a NumPy or SciPy matrix."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{name}: its shape is {matrix.shape}, but an adjacency matrix must be square."
        )
    check_declared_users(name, matrix.shape[0])
    left, right = (np.asarray(ends, np.int64) for ends in matrix.nonzero())
    return Ties(np.arange(matrix.shape[0]) + first_id, left, right, reading)
