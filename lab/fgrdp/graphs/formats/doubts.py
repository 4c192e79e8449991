"""Tables that would parse as an edge list and mean something else."""

import re
from typing import TYPE_CHECKING

import numpy as np

from fgrdp.graphs.ties import Ties
from fgrdp_reading.cells import NUMBER, Kind, kind_of, quote, usual_kind, words_of
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, is_comment, numbered_lines
from fgrdp_reading.text import Text

if TYPE_CHECKING:
    from fgrdp.graphs.formats.layout import Layout

_COLUMNS_CHECKED = 8
_ROWS_TO_JUDGE = 10
_UNIX_TIME = re.compile(r"1[0-9]{9}([0-9]{3})?")


def refuse_other_tables(text: Text, header: Row | None, sample: list[Row]) -> None:
    """Matrices and adjacency lists, as far as their first rows show them."""
    if _looks_like_matrix([header, *sample] if header else sample):
        raise text.error(
            sample[0].line,
            "this looks like an adjacency matrix; use --format matrix, "
            "or --columns 1,2 if it is an edge list.",
        )
    if all(row.cells[0].endswith(":") or ": " in row.cells[0] for row in sample):
        raise text.error(
            sample[0].line,
            f"{sample[0].shown()} looks like a user and all her friends; use --format adjacency, "
            "or --columns 1,2 if it is an edge list.",
        )


def _looks_like_matrix(rows: list[Row]) -> bool:
    width = max(len(row.cells) for row in rows)
    if len(rows) < 3 or width < 3:
        return False
    top, side = rows[0].cells, [row.cells[0] for row in rows[1:]]
    if not NUMBER.fullmatch(top[0]) and side in (top[: len(side)], top[1 : len(side) + 1]):
        return len(side) > 2 or not top[0]
    body = [row.cells for row in rows if NUMBER.fullmatch(row.cells[-1])]
    if not 3 <= len(body) <= width or any(len(cells) != width for cells in body):
        return False
    if not all(NUMBER.fullmatch(cell) for cells in body for cell in cells[1:]):
        return False
    values = np.array([cells[1:] for cells in body], float)
    symmetric = [list(column) for column in zip(*body, strict=True)] == body
    return symmetric or bool(np.isin(values, (0, 1)).all() or (values == 0).mean() > 0.4)


def check_first_row(text: Text, layout: "Layout", ties: Ties, options: ReadOptions) -> None:
    """Only the whole table shows whether the words on top are users."""
    if options.header is not None or ties.ids.dtype == np.int64:
        return
    row = layout.header or layout.sample[0]
    words = [row.cell(column) for column in layout.columns]
    if layout.header is not None:
        doubtful = any((ties.ids == word).any() for word in words)
    else:
        ends = [ties.left[0], ties.right[0]]
        alone = not (np.isin(ties.left[1:], ends).any() or np.isin(ties.right[1:], ends).any())
        like_ids = any(kind_of(word) is Kind.WHOLE or "@" in word for word in words)
        doubtful = alone and not like_ids and len(ties.left) > 1 and ends[0] != ends[1]
        if doubtful and all(re.search(r"\d", word) for word in words):
            # n17 and n4 are serial ids, but col1 and col2 may be either.
            doubtful = [re.sub(r"\D", "", word) for word in words] in (["0", "1"], ["1", "2"])
    if doubtful:
        raise text.error(
            row.line, f"{row.shown()} may be a header or an edge; use --header or --no-header."
        )


def check_columns(text: Text, layout: "Layout", ties: Ties) -> list[str]:
    """Refuse a first column that behaves like a row number or a time, and warn of lesser signs."""
    if layout.columns_are_sure:
        return []
    first, second = layout.columns
    in_first, in_second = (
        np.bincount(end, minlength=len(ties.ids)) > 0 for end in (ties.left, ties.right)
    )
    firsts, in_both = int(in_first.sum()), int((in_first & in_second).sum())
    for column in range(second + 1, min(layout.width, _COLUMNS_CHECKED)):
        if _rivals_first_column(layout, ties, column, firsts, in_both):
            raise text.error(
                layout.sample[0].line,
                f"column {column + 1} may hold ids too. Choose the two ends, as in --columns "
                f"{first + 1},{second + 1} or --columns {second + 1},{column + 1}, "
                "or use --format adjacency if a row lists all of a user's friends.",
            )
    if not in_both and firsts > 1 and (layout.width > 2 or len(ties.left) >= _ROWS_TO_JUDGE):
        return [
            f"{text.name}: no id is in both column {first + 1} and column {second + 1}, so there "
            "can be no triangle. If these are not the two ends, choose them with --columns."
        ]
    too_short_to_tell = layout.width > 2 and len(ties.left) < _ROWS_TO_JUDGE
    if layout.header is None and (layout.columns != (0, 1) or too_short_to_tell):
        return [f"{text.name}: columns {first + 1} and {second + 1} were taken for the ids."]
    return []


def _rivals_first_column(
    layout: "Layout", ties: Ties, column: int, firsts: int, in_both: int
) -> bool:
    """`firsts` users stand in the first id column, and `in_both` of them in the second too."""
    left, right, cells = (
        {row.cell(each) for row in layout.sample} - {""} for each in (*layout.columns, column)
    )
    kind = usual_kind(right)
    if usual_kind(cells) is not kind:
        return False
    if all(map(_UNIX_TIME.fullmatch, left)) and not any(map(_UNIX_TIME.fullmatch, right)):
        return True
    if len(cells) < 2:
        return False
    mostly_users = 2 * _count_users(ties, cells) >= len(cells)
    if kind is Kind.NAME:
        return mostly_users
    # Small weights are also ids by chance, so numbers need a second sign.
    rising = len(ties.left) > 2 and bool((np.diff(ties.left) > 0).all())
    apart = firsts > 1 and 4 * in_both < firsts
    if mostly_users:
        return rising or apart or len(cells) > 5 * firsts
    return rising and apart


def _count_users(ties: Ties, cells: set[str]) -> int:
    if ties.ids.dtype != np.int64:
        return len(cells.intersection(ties.ids.tolist()))
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,18}", cell)]
    return int(np.isin(numbers, ties.ids).sum())


def check_weights(text: Text, layout: "Layout") -> list[str]:
    """A table of all pairs, or of friends and foes, lists ties that are not friendships."""
    names = layout.header.cells if layout.header else ["", "", "weight"][: layout.width]
    for column, name in enumerate(names):
        if column not in layout.columns and words_of(name) & {"weight", "sign", "rating", "value"}:
            for row in layout.sample:
                if NUMBER.fullmatch(row.cell(column)) and float(row.cell(column)) <= 0:
                    return [
                        f"{text.place(row.line)}: column {column + 1} has {row.cell(column)}, but "
                        "every row counts as a friendship. Remove the rows that are none."
                    ]
    return []


def check_comments(text: Text, layout: "Layout", ties: Ties, options: ReadOptions) -> list[str]:
    """What SNAP and KONECT declare in comments, and rows that only look like comments."""
    warnings = []
    for line, comment in layout.comments:
        if re.match(r"% ?bip\b", comment) and options.columns is None:
            raise text.error(
                line,
                "this is a bipartite KONECT graph, whose two columns number different things. "
                "Use --columns 1,2 to read them as the same users all the same.",
            )
        declared = re.match(r"# Nodes: \d+,? Edges: (\d{1,12})|% (\d{1,12}) \d+ \d+$", comment)
        # Some files count each undirected edge twice.
        if declared and (edges := int(declared[1] or declared[2])) > len(ties.left) != edges / 2:
            warnings.append(
                f"{text.place(line)}: {edges:,} edges are declared, but the file has "
                f"{len(ties.left):,}. It may have been cut short."
            )
    if ties.ids.dtype != np.int64 and re.search(rb"(?m)^[#%]\w", text.data):
        warnings += _rows_taken_for_comments(text, layout, ties)
    return warnings


def _rows_taken_for_comments(text: Text, layout: "Layout", ties: Ties) -> list[str]:
    tagged = any(name[0] in "#%" for name in ties.ids.tolist())
    for number, line in numbered_lines(text, 1 if tagged else layout.sample[0].line):
        if is_comment(line) and line[1:2].isalnum():
            cells = line.split(None if layout.delimiter == " " else layout.delimiter)
            if len(cells) == layout.width:
                return [
                    f"{text.place(number)}: {quote(line.strip())} was skipped as a comment. "
                    "If it is an edge, put ids that start with # or % in quotes."
                ]
    return []
