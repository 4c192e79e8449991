"""What only a whole edge list shows: a header among the edges, or a second table."""

import re

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.sizes import counted
from fgrdp_reading.cells import Kind, kind_of, names_users, quote
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.tables.table import MemoryTable, Table, Unclear
from fgrdp_reading.graphs.ties import Ties
from fgrdp_reading.options import ReadOptions

_HEADERS = [("source", "target"), ("Source", "Target"), ("from", "to"), ("src", "dst")]


def check_first_row(table: Table, layout: Layout, columns: tuple[int, int], ties: Ties) -> None:
    """Whether the words on top are users."""
    row = layout.header or layout.sample[0]
    words = [row.cell(column) for column in columns]
    if isinstance(table, MemoryTable) and table.names:
        # pandas takes the first edge of a file with no header for names, and makes them text.
        from_file = columns == (0, 1) and all(isinstance(name, str) for name in table.labels)
        usual = all(names_users(word) or re.fullmatch("[a-zA-Z]", word) for word in words)
        like_ids = all(map(str.isdigit, words)) or _has_any(ties, words)
        doubtful = from_file and like_ids and not usual
    elif ties.ids.dtype == np.int64:
        doubtful = False
    elif layout.header is not None:
        doubtful = _has_any(ties, words)
    else:
        ends = [ties.left[0], ties.right[0]]
        alone = not (np.isin(ties.left[1:], ends).any() or np.isin(ties.right[1:], ends).any())
        like_ids = not table.delimiter or any(kind_of(w) is Kind.WHOLE or "@" in w for w in words)
        doubtful = alone and not like_ids and len(ties.left) > 1 and ends[0] != ends[1]
        if doubtful and all(re.search(r"\d", word) for word in words):
            # n17 and n4 are serial ids, but col1 and col2 may be either.
            doubtful = [re.sub(r"\D", "", word) for word in words] in (["0", "1"], ["1", "2"])
    if doubtful:
        raise Unclear(
            table,
            row.line,
            f"{row.shown()} may be a header or an edge; use --header or --no-header.",
        )


def _has_any(ties: Ties, words: list[str]) -> bool:
    return ties.ids.dtype != np.int64 and any((ties.ids == word).any() for word in words)


def check_one_table(table: Table, ties: Ties) -> None:
    """Many formats list nodes with their labels, and then edges. All of it must be edges."""
    if ties.ids.dtype == np.int64:
        return
    start = _first_id_below_nodes(ties) or _header_among_edges(ties)
    if start is not None:
        raise InputError(
            f"{table.name}: a second table seems to start at {quote(start)}. "
            "Save the edges on their own.",
        )


def _first_id_below_nodes(ties: Ties) -> str | None:
    """Labels fill the second column down to some row, beside numbers that never repeat."""
    is_word = ~np.strings.isdigit(ties.ids)
    words = is_word[ties.right]
    nodes = int(words.sum())
    if not (2 < nodes < len(words) and words[:nodes].all()) or is_word[ties.left].any():
        return None
    return ties.ids[ties.left[nodes]] if len(np.unique(ties.left[:nodes])) == nodes else None


def _header_among_edges(ties: Ties) -> str | None:
    for source, target in _HEADERS:
        in_left, in_right = (ties.ids == source)[ties.left], (ties.ids == target)[ties.right]
        if np.count_nonzero(in_left | in_right) == 1 and (in_left & in_right)[1:].any():
            return source
    return None


def check_comments(table: Table, layout: Layout, ties: Ties, options: ReadOptions) -> list[str]:
    """What SNAP and KONECT declare in comments."""
    warnings = []
    for line, comment in table.comments_above(layout.sample[0].line):
        if re.match(r"% ?bip\b", comment) and options.columns is None:
            raise table.error(
                line,
                "this is a bipartite KONECT graph, whose two columns number different things. "
                "Give each side ids of its own, or use --columns 1,2 if they are the same users.",
            )
        declared = re.match(r"# Nodes: \d+,? Edges: (\d{1,12})|% (\d{1,12}) \d+ \d+$", comment)
        # Some files count each undirected edge twice.
        if declared and (edges := int(declared[1] or declared[2])) > len(ties.left) != edges / 2:
            warnings.append(
                f"{table.place(line)}: {counted(edges, 'edge is', 'edges are')} declared, but "
                f"the file has {len(ties.left):,}. It may have been cut short."
            )
    return warnings
