"""Rows of cells, from a text or from memory. The readers of tables see nothing else."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import InputError
from fgrdp_reading.graphs.tables.integer_rows import read_integer_rows
from fgrdp_reading.graphs.ties import id_text
from fgrdp_reading.options import ReadOptions
from fgrdp_reading.rows import Row, find_delimiter, is_comment, numbered_lines, split_rows
from fgrdp_reading.text import Text

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt):?")
_BLOCK_CELLS = 1 << 16


class Unclear(InputError):
    """The table is no plain edge list, and may have another reading."""

    def __init__(self, table: "Table", line: int, message: str) -> None:
        super().__init__(f"{table.place(line)}: {message}")


@dataclass(frozen=True)
class TextTable(Text):
    """A text whose delimiter is settled."""

    delimiter: str = " "

    @classmethod
    def of(cls, text: Text, options: ReadOptions) -> Self:
        return cls(**vars(text) | {"delimiter": find_delimiter(text, options)})

    def rows(self, after: int | None) -> Iterator[Row]:
        return split_rows(self, self.delimiter, (after or 0) + 1)

    def integers(self, after: int, columns: tuple[int, int], max_width: int | None) -> Ints | None:
        """Two whole columns at once, or None unless they hold only plain integers."""
        return read_integer_rows(self.data, after + 1, self.delimiter, columns, max_width)

    def comments_above(self, line: int) -> list[tuple[int, str]]:
        above = islice(numbered_lines(self), line - 1)
        return [(number, each.strip()) for number, each in above if is_comment(each)]

    def is_indented(self, line: int) -> bool:
        return next(numbered_lines(self, line))[1].startswith(" ")

    def total_line(self) -> int | None:
        """The line of a last row that starts with "Total", where no user has that name."""
        tail = self.data[-4096:].decode(errors="ignore")
        filled = tail.rstrip(self.delimiter + " \n")
        last = filled.rpartition("\n")[2]
        word = re.split(f"[{re.escape(self.delimiter)}\t]", last)[0].strip('" ')
        if not _TOTAL.fullmatch(word) or self.data.count(word.encode()) > 1:
            return None
        return self.data.count(b"\n") - tail[len(filled) :].count("\n") + 1


@dataclass(frozen=True)
class MemoryTable:
    """Values by `columns` or by `records`. Rows count from 1, and the names are row 0."""

    file: str | None
    labels: Sequence[object] = ()
    columns: Sequence[NDArray[Any]] | NDArray[Any] = ()
    records: Sequence[Sequence[object]] = ()
    delimiter: None = None

    @property
    def name(self) -> str:
        return self.file or "The table"

    @property
    def names(self) -> list[str]:
        """Empty where the columns are only numbered, as pandas does by default."""
        names = list(map(id_text, self.labels))
        return [] if names == list(map(str, range(len(names)))) else names

    def place(self, line: int) -> str:
        if not line:
            return self.name
        return f"{self.name}, row {line}" if self.file or self.names else f"Edge {line}"

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.place(line)}: {message}")

    def rows(self, after: int | None) -> Iterator[Row]:
        if self.names and (after is None or after < 0):
            yield Row(0, self.names)
        for line, record in islice(enumerate(self._records(), 1), max(after or 0, 0), None):
            yield Row(line, list(map(id_text, record)) or [""])

    def _records(self) -> Iterator[Sequence[object]]:
        yield from self.records
        step = _BLOCK_CELLS // (len(self.columns) + 1) + 1
        for start in range(0, len(self.columns[0]) if len(self.columns) else 0, step):
            blocks = (column[start : start + step] for column in self.columns)
            # As Python values, NumPy's times would be integers, which could pass for ids.
            plain = (each.astype(str) if each.dtype.kind in "mM" else each for each in blocks)
            yield from zip(*(each.tolist() for each in plain), strict=True)

    def integers(self, after: int, columns: tuple[int, int], max_width: int | None) -> Ints | None:
        if after < 0:
            return None
        if len(self.columns):
            left, right = (_integers_in(self.columns[column][after:]) for column in columns)
        else:
            records = self.records[after:]
            widths = set(map(len, records))
            if min(widths) <= max(columns) or (max_width is not None and max(widths) > max_width):
                return None
            left, right = (_integers_in([row[at] for row in records]) for at in columns)
        return None if left is None or right is None else np.stack([left, right], axis=1)

    def comments_above(self, line: int) -> list[tuple[int, str]]:
        return []

    def total_line(self) -> int | None:
        return None


Table = TextTable | MemoryTable


def _integers_in(values: NDArray[Any] | list[object]) -> Ints | None:
    """None unless `id_text` would write each value as an integer that fits 64 bits."""
    if isinstance(values, list) and set(map(type, values)) != {int}:
        return None
    array = np.asarray(values)
    if array.dtype.kind == "f":
        exact = ((np.abs(array) < np.float64(2**53)) & (array == np.floor(array))).all()
    else:
        exact = array.dtype.kind in "iu" and int(array.max()) < 2**63
    return array.astype(np.int64, copy=False) if exact else None
