"""The quick way through a regular table of integer ids, with no Python step for each row.

It accepts only what the row-by-row reader would read the same way, and leaves all else to it.
"""

import re

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Ints

_BLOCK_BYTES = 1 << 19
"""Small enough for the working arrays to stay in the cache."""
_MAX_DIGITS = 19
_NEWLINE, _SPACE, _ZERO = b"\n 0"
_COMMENT_OR_EMPTY = re.compile(rb"^[ \t]*(?:[#%](?![A-Z/0]+[!?]?[\s,;|]).*)?\n", re.MULTILINE)
"""Leaves a spreadsheet's `#N/A` and its like in place, as broken rows."""

Bytes = NDArray[np.uint8]


def read_integer_rows(
    data: bytes, first_line: int, delimiter: str, columns: tuple[int, int], max_width: int | None
) -> Ints | None:
    """The two ids of each row, or None if the table needs a closer look."""
    start = 0
    for _ in range(first_line - 1):
        start = data.index(b"\n", start) + 1
    if not delimiter.isascii():
        return None
    blocks = []
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        if end - start > 2 * _BLOCK_BYTES:
            return None
        lines = data[start:end].removesuffix(b"\n") + b"\n"
        block = _read_block(lines, delimiter, columns, max_width)
        if block is None:
            block = _read_block(_COMMENT_OR_EMPTY.sub(b"", lines), delimiter, columns, max_width)
        if block is None:
            return None
        blocks.append(block)
        start = end
    return np.concatenate(blocks)


def _read_block(
    block: bytes, delimiter: str, columns: tuple[int, int], max_width: int | None
) -> Ints | None:
    if not block:
        return np.empty((0, 2), np.int64)
    if any(mark in block for mark in (b'"', b"#", b"%")):
        return None
    if delimiter == " ":
        if not block.isascii():
            return None
        characters = np.frombuffer(block, np.uint8)
        cells = _cells_between_spaces(characters)
    else:
        mark = delimiter.encode()
        block = block.replace(mark + b" ", mark).replace(mark + b"\n", b"\n")
        characters = np.frombuffer(block, np.uint8)
        cells = _cells_between_marks(characters, mark[0])
    if cells is None:
        return None
    starts, ends = cells
    width = starts.shape[1]
    if width <= max(columns) or (max_width is not None and width > max_width):
        return None
    return _parse_integers(characters, starts[:, columns], ends[:, columns])


def _cells_between_spaces(characters: Bytes) -> tuple[Ints, Ints] | None:
    """Where each cell starts and ends, in a row for each line; None if the lines differ."""
    line_ends = np.flatnonzero(characters == _NEWLINE)
    blank = characters <= _SPACE
    if (characters < _SPACE).sum() != len(line_ends) + (characters == ord("\t")).sum():
        return None
    changes = np.flatnonzero(np.diff(blank, prepend=True))
    if not len(changes) or len(changes) % (2 * len(line_ends)):
        return None
    starts, ends = (changes[side::2].reshape(len(line_ends), -1) for side in (0, 1))
    in_step = (ends[:, -1] <= line_ends).all() and (line_ends[:-1] < starts[1:, 0]).all()
    return (starts, ends) if in_step else None


def _cells_between_marks(characters: Bytes, mark: int) -> tuple[Ints, Ints] | None:
    at_line_end = characters == _NEWLINE
    ends, lines = np.flatnonzero(at_line_end | (characters == mark)), int(at_line_end.sum())
    if len(ends) % lines or not at_line_end[ends.reshape(lines, -1)[:, -1]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    return starts.reshape(lines, -1), ends.reshape(lines, -1)


def _parse_integers(characters: Bytes, starts: Ints, ends: Ints) -> Ints | None:
    """None unless every cell is an integer from 0 to 2⁶³ − 1 with no leading zero."""
    lengths = ends - starts
    longest = int(lengths.max())
    if lengths.min() < 1 or longest > _MAX_DIGITS:
        return None
    if ((characters[starts] == _ZERO) & (lengths > 1)).any():
        return None
    values = np.zeros(starts.shape, np.uint64)
    for place in range(longest, 0, -1):
        digits = (characters.take(ends - place, mode="clip") - _ZERO) * (lengths >= place)
        if digits.max() > 9:  # Bytes below "0" wrap around, so this finds them too.
            return None
        values *= 10
        values += digits
    return None if values.max() >= 2**63 else values.view(np.int64)
