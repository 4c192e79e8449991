"""Splitting text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from fgrdp_protocol.errors import InputError
from fgrdp_reading.cells import MISSING, quote
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.text import Text

MAX_LINE_BYTES = 16 << 20
SAMPLE_ROWS = 500
_SAMPLE_CELLS = 50_000

_DELIMITERS = "\t;|,"
_DECORATION = re.compile(r"```\w*|[|+: ]*[-=]{3}[-=|+: ]*|\(\d+ rows?\)")
"""Code fences, the rules of Markdown and SQL tables, and the footer that psql prints."""
_SPACED_PAIR = re.compile(r"\d+\s+\d+(\s|$)|[^\s,;]+ [^\s,;]+ (\{|\d+,\d+$)")
_QUOTED = re.compile(r'"[^"]*"')
_TRAILING_COMMENT = re.compile(r"\s[#%](?:\s|$)")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without empty cells at the end."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def shown(self) -> str:
        return quote(" ".join(self.cells[:30]).strip())


def numbered_lines(text: Text, first_line: int = 1) -> Iterator[tuple[int, str]]:
    for number, line in islice(enumerate(io.BytesIO(text.data), 1), first_line - 1, None):
        if len(line) > MAX_LINE_BYTES:
            raise text.error(number, f"it is longer than the limit of {MAX_LINE_BYTES >> 20} MiB.")
        yield number, line.decode()


def is_comment(line: str) -> bool:
    """A spreadsheet's `#N/A` is a broken row, which must not pass for a comment."""
    line = line.lstrip()
    return line.startswith(("#", "%")) and re.split(r"[\s,;|]", line, maxsplit=1)[0] not in MISSING


def is_content(line: str) -> bool:
    line = line.strip()
    if line[:1] not in "#%`|+:-=(":
        return True
    return bool(line) and not is_comment(line) and not _DECORATION.fullmatch(line)


def split_rows(text: Text, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold anything. A space as `delimiter` stands for any run of white space."""
    lines = numbered_lines(text, first_line)
    later = (line for _, line in lines)
    for number, line in lines:
        try:
            if is_content(line) and (cells := split_line(line, later, delimiter)):
                yield Row(number, cells)
        except csv.Error:
            raise text.error(
                number, 'a quote is not closed where its field ends; write a quote in it as "".'
            ) from None


def split_line(line: str, later: Iterator[str], delimiter: str) -> list[str]:
    """Takes `later` lines only while a quote is open, and raises csv.Error if it stays so."""
    if '"' in line:
        cells = _split_quoted(chain([line], later), delimiter)
    elif delimiter == " ":
        commented = "#" in line or "%" in line
        cells = (_TRAILING_COMMENT.split(line)[0] if commented else line).split()
    else:
        cells = [cell.strip() for cell in line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_quoted(lines: Iterator[str], delimiter: str) -> list[str]:
    if delimiter == " ":
        tidied = (line.replace("\t", " ").strip() + "\n" for line in lines)
    else:
        padding = re.compile(f'" +(?={re.escape(delimiter)}|$)')
        tidied = (padding.sub('"', line) for line in lines)
    reader = csv.reader(tidied, delimiter=delimiter, skipinitialspace=True, strict=True)
    return [cell.strip() for cell in next(reader)]


def fills_sample(rows: int, cells: int) -> bool:
    return rows >= SAMPLE_ROWS or (cells > _SAMPLE_CELLS and rows > 3)


def sample_of(rows: Iterator[Row]) -> list[Row]:
    """Enough of the first rows to judge the table by."""
    sample, cells = [], 0
    for row in rows:
        sample.append(row)
        cells += len(row.cells)
        if fills_sample(len(sample), cells):
            break
    return sample


def find_delimiter(text: Text, options: ReadOptions) -> str:
    """The character that splits most rows, or a space if none does."""
    if given := text.delimiter or options.delimiter:
        return given
    lines = (line for _, line in numbered_lines(text, (options.skip_lines or 0) + 1))
    filled = (line for line in lines if is_content(line) and line.strip(_DELIMITERS + " \n"))
    sample = [_QUOTED.sub("q", line[:4096]).strip() for line in islice(filled, SAMPLE_ROWS)]
    if _starts_with_spaced_pairs(sample):
        return " "
    splits = {each: sum(each in line.rstrip(each) for line in sample) for each in _DELIMITERS}
    most = max(splits.values())
    best = [each for each in _DELIMITERS if splits[each] == most]
    # Under several lines of title a short table has few rows, but it does have the last one.
    if not most or (2 * most < len(sample) and not any(each in sample[-1] for each in best)):
        return " "
    if best == ["\t"] and most < len(sample) and len({len(line.split()) for line in sample}) == 1:
        return " "  # Typed with tabs on some lines and spaces on others.
    if len(best) == 1 or best[0] == "\t":
        return best[0]
    # Of `1;2;0,5` and `1,2,x;y`, take the one that leaves the first two cells plain.
    for each in best:
        leading = "".join(cell for line in sample for cell in line.split(each)[:2])
        if not any(other in leading for other in best):
            return each
    raise InputError(
        f"{text.name}: both {best[0]!r} and {best[1]!r} could split its rows; "
        f"choose with --delimiter '{best[0]}' or --delimiter '{best[1]}'."
    )


def _starts_with_spaced_pairs(lines: Sequence[str]) -> bool:
    """Whether commas and tabs belong to later columns, as in `1 2 0,5` and `a b {'x': 1, …}`."""
    pairs = [line for line in lines if _SPACED_PAIR.match(line)]
    return 2 * len(pairs) > len(lines) and any(re.match(r"\S+ +\S", line) for line in pairs)
