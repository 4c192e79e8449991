"""Pajek networks.

NetworkX's reader is not used: it takes `*Edgeslist` rows for weighted edges, merges vertices that
share a label, and reads the edges as vertices where the file lists none.
"""

import re

from fgrdp.graphs.formats.markup import names_from_labels
from fgrdp.graphs.ties import Collector, Reading, Ties
from fgrdp_reading.cells import NUMBER
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, split_rows
from fgrdp_reading.text import Text

MAX_VERTICES = 5_000_000

_TIE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: Text, options: ReadOptions) -> Ties:
    """Labels are the ids when every vertex has one of its own."""
    labels: dict[int, str | None] = {}
    lines: dict[int, int] = {}
    pairs: list[tuple[int, int]] = []
    section, matrix_row = "", 0
    for row in split_rows(text, " "):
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
            elif section not in ("*network", *_TIE_SECTIONS):
                raise text.error(row.line, f"{row.shown()} is not a section of a Pajek file.")
        elif section == "*vertices":
            vertex = _number(text, row, 0, len(labels))
            labels[vertex], lines[vertex] = row.cell(1), row.line
        elif section == "*matrix":
            matrix_row += 1
            pairs += [
                (matrix_row, each) for each in _matrix_row(text, row, matrix_row, len(labels))
            ]
        elif section in _TIE_SECTIONS:
            last = len(row.cells) if section.endswith("list") else 2
            user, *friends = (_number(text, row, column, len(labels)) for column in range(last))
            pairs += [(user, friend) for friend in friends]
        elif section not in _OTHER_SECTIONS:
            raise text.error(row.line, f"{row.shown()} stands before *Vertices; remove it.")

    names, warnings = names_from_labels(text, labels)
    collector = Collector(text.place)
    for vertex, name in names.items():
        collector.user(name, lines.get(vertex, 1))
    for left, right in pairs:
        collector.tie(names[left], names[right], 0)
    return collector.finish(Reading("pajek"), options.ids or "text").noting(*warnings)


def _number(text: Text, row: Row, column: int, highest: int) -> int:
    cell = row.cell(column)
    if not re.fullmatch("[0-9]{1,12}", cell) or not 1 <= int(cell) <= highest:
        raise text.error(
            row.line, f"field {column + 1} of {row.shown()} must be a number from 1 to {highest:,}."
        )
    return int(cell)


def _matrix_row(text: Text, row: Row, number: int, size: int) -> list[int]:
    if number > size or len(row.cells) != size or not all(map(NUMBER.fullmatch, row.cells)):
        raise text.error(row.line, f"the matrix must have {size} rows of {size} numbers.")
    return [vertex for vertex, cell in enumerate(row.cells, 1) if float(cell) != 0]
