"""The readings of a table as a wide survey that its header and its cells bear out."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fgrdp_reading.cells import (
    MISSING,
    NUMBER,
    Kind,
    kind_of,
    names_details,
    names_ids,
    plain,
    words_of,
)
from fgrdp_reading.columns import Names, called, choices, positions
from fgrdp_reading.graphs.tables.columns import (
    cells_in,
    mentions_friends,
    named_ends,
    names_friends,
    runs_in,
)
from fgrdp_reading.graphs.tables.layout import Layout
from fgrdp_reading.rows import Row

CODE = re.compile(r"-\d+|0|9{2,}|\.[a-z]?|--+|[?x]|(?i:none|nobody|no one)")
"""What surveys write for nobody."""
TICKS = (
    "the cells are ticks, not friends. If each user has a column, head it with her id, keep only "
    "those and the respondent's, write 1 for a tie, and use --format matrix."
)
_KEY_WORDS = {"id", "edge", "pair", "tie", "friendship", "nr", "no", "number"}
_MOST_RESPONDENT_COLUMNS = 64


class Wide(NamedTuple):
    respondent: int
    nominations: list[int]

    def lists(self, rows: Sequence[Row]) -> list[list[str]]:
        return [[plain(c) for at in self.nominations if (c := row.cell(at))] for row in rows]

    def nobody(self, rows: Sequence[Row], has_header: bool = True) -> str:
        """The flag for its padding, if it has any."""
        codes = padding(self.lists(rows), cells_in(rows, self.respondent), has_header)
        return f" --nobody {','.join(codes)}" * bool(codes)

    def flags(self, rows: Sequence[Row]) -> str:
        nominations = positions(self.nominations)
        return f"--respondent {self.respondent + 1} --nominations {nominations}{self.nobody(rows)}"


def find_survey(layout: Layout) -> tuple[Wide | None, list[str]]:
    """The reading to take, if the header has numbered columns of friends, and warnings."""
    names, table = layout.names or [], layout.table
    if not (layout.header and len(names) > 2 and (runs := runs_in(names))):
        return None, []
    rows, usual, ends = layout.rows, by_header(names), set(named_ends(names))
    usual = None if usual and _is_one_tie(names, usual) else usual
    found = [each for run in runs for each in _with_respondents(names, rows, run)]
    are_words = bool(found) and not _are_numbers(rows, found[0].nominations)
    wider = by_cells(names, rows) if are_words else found and _with_unnumbered(layout, found[0])
    found += [wider] if wider and wider not in found else []

    def advice(readings: list[Wide]) -> dict[str, str]:
        return {
            each.flags(rows): f"the user in {called([each.respondent], names)} names those in "
            + called(each.nominations, names)
            for each in readings
        }

    def warnings(others: list[Wide]) -> list[str]:
        return [f"{table.name}: it has another reading. {choices(advice(others))}"] * bool(others)

    if usual and (not found or any(_is_same(usual, each, rows) for each in found)):
        others = [each for each in found if not _is_same(usual, each, rows)]
        return usual, warnings(_questions(names, usual) + others)
    if not found or len(ends.difference(*(each.nominations for each in found))) > 1:
        return None, []
    first, has_friends = found[0], names_friends(names[found[0].nominations[0]])
    is_pair = len(first.nominations) == 2
    has_gaps = any(sum(c not in MISSING for c in each) < 2 for each in first.lists(rows))
    is_padded = has_gaps or first.nobody(rows, False) or "-" in first.nobody(rows)[len(" --") :]
    if is_pair and not is_padded and (_is_one_tie(names, first) or (ends and not has_friends)):
        return None, warnings(found * (has_friends or are_words))
    is_alone = all(_is_same(first, each, rows) for each in found)
    found = [each for whole in found for each in (whole, *_questions(names, whole))]
    if is_alone and not _questions(names, first) and (are_words or (has_friends and not is_pair)):
        return first, []
    pair = {f"--columns {positions(first.nominations)}": "each row is one tie"} if is_pair else {}
    raise table.error(layout.header.line, f"this may be a survey. {choices(advice(found) | pair)}")


def by_header(names: Sequence[str]) -> Wide | None:
    """As in `name,age,friend1,friend2`."""
    friends = [column for column, name in enumerate(names) if names_friends(name)]
    owners = [at for at, name in enumerate(names) if at not in friends and names_ids(name)]
    return Wide(owners[0], friends) if len(friends) > 1 and len(owners) == 1 else None


def by_cells(names: Names, rows: Sequence[Row]) -> Wide | None:
    """The column whose users are named in the most others, if those are several."""
    details = {at for at, name in enumerate(names or ()) if names_details(name)}
    columns = sorted({*range(max(len(row.cells) for row in rows))} - details)
    found = (
        Wide(own, [at for at in columns if at != own and _names_them(rows, own, [at])])
        for own in columns[:_MOST_RESPONDENT_COLUMNS]
        if has_a_row_for_each(rows, own)
    )
    best = max(found, key=lambda each: len(each.nominations), default=None)
    return best if best and len(best.nominations) > 1 else None


def has_a_row_for_each(rows: Sequence[Row], column: int) -> bool:
    """One in ten may have answered twice."""
    own = cells_in(rows, column)
    return len(own) >= 0.9 * len(rows) and Kind.DETAIL not in map(kind_of, own)


def padding(
    lists: Sequence[list[str]], respondents: Collection[str], has_header: bool
) -> list[str]:
    """The values that are no respondents, and stand where a user would not."""
    repeated = Counter(cell for each in lists for cell, n in Counter(each).items() if n > 1)
    followed: set[str] = set()
    for each in lists:
        followed.update(each[: max((n for n, c in enumerate(each) if c in respondents), default=0)])

    is_filled_up = has_header or (len({*map(len, lists)}) == 1 and len(lists[0]) > 2)
    highest = max(map(float, filter(str.isdecimal, respondents)), default=0)

    def is_padding(cell: str) -> bool:
        if cell in MISSING:
            return cell in repeated and not has_header
        if CODE.fullmatch(cell) or (re.fullmatch("[789]{2,4}", cell) and int(cell) > 2 * highest):
            is_odd = cell not in followed or cell.startswith("-")
            return cell in repeated or (is_filled_up and is_odd)
        return repeated[cell] > 1 and cell not in followed

    return sorted(
        filter(is_padding, {cell for each in lists for cell in each}.difference(respondents))
    )


def _with_unnumbered(layout: Layout, wide: Wide) -> Wide:
    """As `best_friend` is, beside `friend2`."""
    more = [
        at
        for at, name in enumerate(layout.names or ())
        if mentions_friends(name) and _names_them(layout.rows, wide.respondent, [at])
    ]
    return Wide(wide.respondent, sorted({*wide.nominations, *more}))


def _questions(names: Sequence[str], wide: Wide) -> list[Wide]:
    """Its parts, if the names differ in a word or a second number, as `friend1_wave2` does."""
    numbers = [re.findall(r"\d+", names[at]) for at in wide.nominations]
    places = list(zip(*numbers, strict=False))
    rank = next((at for at, each in enumerate(places) if each[0] != each[1]), 0)
    parts = defaultdict(list)
    for at, own in zip(wide.nominations, numbers, strict=True):
        parts[frozenset(words_of(names[at])), *own[:rank], *own[rank + 1 :]].append(at)
    is_several = len(parts) > 1 and bool(places)
    return [Wide(wide.respondent, each) for each in parts.values() if is_several and each[1:]]


def _is_one_tie(names: Sequence[str], wide: Wide) -> bool:
    """`id,friend1,friend2` is one friendship to a row, and so is `friend1,friend2,name`."""
    is_its_own = words_of(names[wide.respondent]) <= _KEY_WORDS
    return len(wide.nominations) == 2 and (is_its_own or wide.respondent > wide.nominations[0])


def _with_respondents(names: Sequence[str], rows: Sequence[Row], run: list[int]) -> list[Wide]:
    others = (at for at in range(len(names))[:_MOST_RESPONDENT_COLUMNS] if at not in run)
    fitting = [
        Wide(at, run)
        for at in others
        if has_a_row_for_each(rows, at) and _names_them(rows, at, run)
    ]
    # Row numbers hold every small id by chance.
    named = [each for each in fitting if not names_details(names[each.respondent])]
    return named or fitting * (len(run) > 2 or not _are_numbers(rows, run))


def _names_them(rows: Sequence[Row], respondent: int, columns: list[int]) -> bool:
    """Whether most of those in the columns are respondents, and most rows have nobody twice."""
    own, named = cells_in(rows, respondent), cells_in(rows, *columns)
    strangers = [cell for cell in named - own if not CODE.fullmatch(cell)]
    lines = [[c for c in each if c in own] for each in Wide(0, [respondent, *columns]).lists(rows)]
    repeats = [len({*line}) < len(line) for line in lines if line[1:]]
    # A sex or a yes and no is one of two numbers, which many share.
    is_attribute = len(named) <= 2 and len(repeats) > 6 and _are_numbers(rows, columns)
    return (
        len(named & own) > len(strangers) and 2 * sum(repeats) < len(repeats) and not is_attribute
    )


def _are_numbers(rows: Sequence[Row], columns: list[int]) -> bool:
    return all(NUMBER.fullmatch(cell) or CODE.fullmatch(cell) for cell in cells_in(rows, *columns))


def _is_same(one: Wide, other: Wide, rows: Sequence[Row]) -> bool:
    is_alike = (row.cell(one.respondent) == row.cell(other.respondent) for row in rows)
    return one.nominations == other.nominations and all(is_alike)
