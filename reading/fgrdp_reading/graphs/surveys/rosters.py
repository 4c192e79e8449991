"""Edge lists in which some rows are no ties: a column says so, or a code stands for the friend."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import islice, product
from statistics import fmean

import numpy as np

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import MISSING, NUMBER, plain, quote, words_of
from fgrdp_reading.columns import account, called, choices, find_columns, nobody_or_user, positions
from fgrdp_reading.graphs.tables.columns import cells_in
from fgrdp_reading.graphs.tables.ends import choose_ends
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.graphs.ties import Collector, Reading, Ties
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row

Ends = tuple[int, int]
_YES_AND_NO = {"0", "1", "false", "true", "no", "yes", "n", "y"}
_MOST_COLUMNS, _PAIRS_JUDGED, _MOST_ANSWERS = 64, 200, 10
_CODE = re.compile(r"-?9+|\.|")
"""For an answer that is missing."""
_WEIGHT_WORDS = {"weight", "sign", "rating", "value"}


def says_no(cell: str) -> bool:
    if NUMBER.fullmatch(number := cell.replace(",", ".")):
        return float(number) <= 0
    return cell.lower() in ("", ".", "false", "no", "n") or cell in MISSING


def read_roster(layout: Layout, options: ReadOptions) -> Ties:
    """Everyone in it is a user, even with no tie."""
    table, header = layout.table, layout.header and layout.header.cells
    ends, asked = choose_ends(table, layout, options).columns, options.tie_column
    marks = find_columns(
        table.name, [] if asked is None else [asked], layout.names, layout.widest, "--tie-column"
    )
    if set(marks) & set(ends):
        raise InputError("--tie-column must not be one of the two ends; name those with --columns.")
    nobody, collector, passed_over = (
        {"", *MISSING, *(options.nobody or ())},
        Collector(table.place),
        0,
    )
    total, yeses = table.total_line(), set[str]()
    for row in table.rows(layout.sample[0].line - 1):
        (one, other), answers = map(row.cell, ends), list(map(row.cell, marks))
        if row.cells == header or row.line == total:
            continue
        if any(says_no(each) or plain(each) in nobody for each in answers):
            passed_over += 1
            for user in filter(None, (one, other)):
                collector.user(user, row.line)
        elif plain(other) in nobody and not marks:
            collector.user(one, row.line)
        else:
            collector.tie(one, other, row.line)
            yeses.update(map(plain, answers))
    reading = Reading(
        "edges", delimiter=table.delimiter, header=tuple(header) if header else None,
        columns=(ends[0] + 1, ends[1] + 1),
        account=account(layout.names, layout.widest, {"the ends": ends, "the ties": marks}),
    )  # fmt: skip
    # A second answer that means yes may well be a code, such as 9 for "not asked".
    is_doubtful = len(yeses) > 1 and (options.nobody is None or any(map(_CODE.fullmatch, yeses)))
    doubt = (
        f"{table.name}: {'these answers all make' if passed_over else 'every row is'} a tie: "
        f"{quote(', '.join(sorted(yeses)))}. If one means no, name it with --nobody."
    )
    ties = collector.finish(reading, options.ids)
    return ties.noting(doubt) if marks and (is_doubtful or not passed_over) else ties


def roster_advice(layout: Layout, ends: Ends, if_sure: bool = True) -> dict[str, str]:
    """Its readings as a roster. Unless it surely is one, it may be cliques with weights."""
    if not (_marking(layout.sample, ends) and (circle := _circle(layout.rows, ends))):
        return {}
    rows, readings = layout.rows, {}
    pairs = {(row.cell(ends[0]), row.cell(ends[1])) for row in rows}
    is_both_ways = 2 * sum(pair[::-1] in pairs for pair in pairs) > len(pairs) or layout.is_long
    is_one_class = circle == len(cells_in(rows, *ends))
    for column, no in _marking(rows, ends).items():
        is_weight = column in _weights(layout) and not is_one_class
        is_plain = not no or (len(cells_in(rows, column)) < 4 and not is_weight)
        is_sure = is_plain if is_both_ways else is_one_class and _is_yes_or_no(rows, column)
        if not (is_sure if if_sure else is_both_ways or is_one_class):
            continue
        code = no if re.fullmatch(r"[\w.-]*", no) else f"'{no}'"
        flags = f"--columns {positions(ends)} --tie-column {column + 1}"
        when = f"{called([column], layout.names)} marks the ties"
        if no:
            flags, when = f"{flags} --nobody {code}", f"{when} and {quote(no)} means no"
        readings[flags] = when
    every_row = {f"--columns {positions(ends)} --format edges": "every row is a tie"}
    return readings and readings | every_row


def check_ties(layout: Layout, ends: Ends) -> list[str]:
    """A roster, or a table of friends and foes, has rows that are no friendships."""
    if readings := roster_advice(layout, ends):
        advice = choices(readings)
        raise layout.table.error(layout.sample[0].line, f"there is a row for every pair. {advice}")
    if readings := roster_advice(layout, ends, if_sure=False):
        return [f"{layout.table.name}: every pair has a row, and so a tie. {choices(readings)}"]
    marks = {at for at in _marking(layout.sample, ends) if _is_yes_or_no(layout.sample, at)}
    for row, column in product(layout.sample, sorted((_weights(layout) - {*ends}) | marks)):
        if (cell := row.cell(column)) and cell not in MISSING and says_no(cell):
            return [
                f"{layout.table.place(row.line)}: column {column + 1} has {cell}, but every row "
                f"counts as a friendship. Use --tie-column {column + 1} if such rows are none."
            ]
    return []


def check_codes(source: str, ties: Ties) -> list[str]:
    """Whether a value such as 0 or -99, which only ever comes second, stands for nobody."""
    ids, is_numbered = ties.ids, ties.ids.dtype == np.int64
    odd = np.flatnonzero(ids < 1 if is_numbered else np.isin(ids, ["0", "-9", "-99", "none"]))
    if len(odd) > 3 or not (codes := [at for at in odd if not (ties.left == at).any()]):
        return []
    rows = np.bincount(ties.left)
    pads = np.bincount(ties.left[np.isin(ties.right, codes)], minlength=len(rows))
    shown = ",".join(map(str, ids[codes].tolist()))
    advice = nobody_or_user(shown)
    # A wide survey that was made long has as many rows for everyone.
    is_melted = (
        pads.max() > 1 and np.count_nonzero(rows) > 1 and len({*rows[rows > 0].tolist()}) == 1
    )
    if is_melted or "-" in shown:
        raise InputError(f"{source}: {quote(shown)} would become a user. {advice}")
    is_all_they_name = pads.sum() > 1 and rows.max() > 1 and bool((pads == rows)[pads > 0].all())
    return [f"{source}: {quote(shown)} was taken for a user. {advice}"] * bool(is_all_they_name)


def _weights(layout: Layout) -> set[int]:
    names = layout.names if layout.header and layout.names else ["", "", "weight"][: layout.width]
    return {at for at, name in enumerate(names) if words_of(name) & _WEIGHT_WORDS}


def _marking(rows: Sequence[Row], ends: Ends) -> dict[int, str]:
    """The columns that could say which rows are ties, each with any unusual word for no.

    Such a column does not follow from one end. Either it says no, or else it has a few answers,
    of which the commonest may mean no.
    """
    found = {}
    for column in sorted({*range(max(len(row.cells) for row in rows))[:_MOST_COLUMNS]} - {*ends}):
        values = Counter(row.cell(column) for row in rows)
        answers = [cell for cell, _ in values.most_common() if not says_no(cell)]
        if not answers or len(values) < 2 or any(_follows(rows, column, end) for end in ends):
            continue
        noes = [cell for cell in values if says_no(cell)]
        unanswered = {cell for cell in noes if cell in MISSING or _CODE.fullmatch(cell)}
        said_no = sum(values[cell] for cell in noes if cell not in MISSING)
        if values.most_common(1)[0][0] in noes and 3 * len(values) <= len(rows):
            found[column] = ""
        elif unanswered.issuperset(noes) and 1 < len(answers) <= min(_MOST_ANSWERS, len(rows) / 3):
            found[column] = answers[0]
        elif said_no > 1 or len(answers) == 2:
            found[column] = ""
    return found


def _is_yes_or_no(rows: Sequence[Row], column: int) -> bool:
    return {cell.lower() for cell in cells_in(rows, column)} <= _YES_AND_NO


def _follows(rows: Sequence[Row], column: int, end: int) -> bool:
    return len({(row.cell(end), row.cell(column)) for row in rows}) == len(
        {row.cell(end) for row in rows}
    )


def _circle(rows: Sequence[Row], ends: Ends) -> int:
    """If every pair in each class has a row, the size of the largest class, and else 0.

    Two who answered then have the same partners. A tenth of the answers may be missing.
    """
    pairs = [(row.cell(ends[0]), row.cell(ends[1])) for row in rows]
    circles: dict[str, set[str]] = defaultdict(set)
    for one, other in pairs:
        circles[one] |= {one, other}
        circles[other] |= {one, other}
    asked = min(map(set, zip(*pairs, strict=True)), key=len)
    among = (pair for pair in pairs if pair[0] != pair[1] and asked.issuperset(pair))
    both = [(circles[one], circles[other]) for one, other in islice(among, _PAIRS_JUDGED)]
    largest = max((len(one) for one, _ in both), default=0)
    is_whole = largest > 4 and fmean(len(a & b) / len(a | b) for a, b in both) >= 0.9
    return largest * is_whole
