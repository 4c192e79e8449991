"""Pajek networks.

NetworkX's reader is not used: it takes `*Edgeslist` rows for weighted edges, merges vertices that
share a label, and reads the edges as vertices where the file lists none.
"""

import re

from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import NUMBER
from fgrdp_reading.graphs.ties import Ties, ties_of_nodes
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, split_rows
from fgrdp_reading.text import Text

MAX_VERTICES = 5_000_000

_TIE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: Text, options: ReadOptions) -> Ties:
    """Labels are the ids when every vertex has one of its own."""
    labels: dict[int, str | None] = {}
    pairs: list[tuple[int, int]] = []
    section, matrix_row, first_mode = "", 0, 0
    # A title may hold anything, even a quote that is never closed.
    start = re.search(rb"(?im)^[ \t]*\*(network|vertices)", text.data)
    above = text.data[: start.start() if start else 0].split(b"\n")
    titles = [at for at, line in enumerate(above, 1) if line.strip()[:1] not in b"%#"]
    for line in titles:
        if re.fullmatch(rb"\s*(\*.*|\d+\s[\d\s.]*\d\s*)", above[line - 1]):
            raise text.error(line, "this stands before *Vertices; remove it.")
    for row in split_rows(text, " ", len(above)):
        if row.cells[0].startswith("*"):
            section, matrix_row = row.cells[0].lower(), 0
            if section in _OTHER_SECTIONS:
                continue
            if section in ("*network", "*vertices") and labels:
                if section == "*network":
                    raise text.error(row.line, "a second network starts; save one to a file.")
                section = _OTHER_SECTIONS[0]  # The vertices of a partition or a vector.
            elif section == "*vertices":
                labels = dict.fromkeys(range(1, _number(text, row, 1, MAX_VERTICES) + 1))
                first_mode = _number(text, row, 2, len(labels)) if _is_two_mode(row) else 0
            elif section not in ("*network", *_TIE_SECTIONS):
                raise text.error(row.line, f"{row.shown()} is not a section of a Pajek file.")
        elif section == "*vertices":
            labels[_number(text, row, 0, len(labels))] = row.cell(1)
        elif section == "*matrix":
            matrix_row += 1
            friends = _matrix_row(text, row, matrix_row, len(labels), first_mode)
            pairs += [(matrix_row, friend) for friend in friends]
        elif section in _TIE_SECTIONS:
            if re.fullmatch(r"\d+:", row.cells[0]):  # The number of a relation.
                row = Row(row.line, row.cells[1:] or [""])
            last = len(row.cells) if section.endswith("list") else 2
            user, *friends = (_number(text, row, column, len(labels)) for column in range(last))
            pairs += [(user, friend) for friend in friends]
        elif section not in _OTHER_SECTIONS:
            raise text.error(row.line, f"{row.shown()} stands before *Vertices; remove it.")
    return ties_of_nodes(text.name, labels, pairs, "pajek", options).noting(
        *(f"{text.place(line)}: it was skipped as a title." for line in titles[:1]),
        skipped_lines=tuple(titles),
    )


def _number(text: Text, row: Row, column: int, highest: int) -> int:
    cell = row.cell(column)
    if not re.fullmatch("[0-9]{1,12}", cell) or not 1 <= int(cell) <= highest:
        raise text.error(
            row.line, f"field {column + 1} of {row.shown()} must be a number from 1 to {highest:,}."
        )
    return int(cell)


def _is_two_mode(row: Row) -> bool:
    return re.fullmatch("[1-9][0-9]*", row.cell(2)) is not None and row.cell(2) != row.cell(1)


def _matrix_row(text: Text, row: Row, number: int, size: int, first_mode: int) -> list[int]:
    """A two-mode matrix has the first `first_mode` vertices as rows, and the rest as columns."""
    first_mode *= len(row.cells) != size
    height, width = first_mode or size, size - first_mode
    if number > height or len(row.cells) != width or not all(map(NUMBER.fullmatch, row.cells)):
        shape = f"{counted(height, 'row')} of {counted(width, 'number')}"
        raise text.error(row.line, f"the matrix must have {shape}.")
    return [vertex for vertex, cell in enumerate(row.cells, first_mode + 1) if float(cell) != 0]
