"""The settings that settle an ambiguous file."""

import codecs
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral

from fgrdp_protocol.errors import InputError

FORMATS = (
    "edges", "adjacency", "matrix", "metis", "mtx", "json", "graphml", "gml", "gexf", "pajek",
)  # fmt: skip
ID_KINDS = ("text", "number")
DELIMITERS = {"space": " ", "tab": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is left as None is worked out from the file itself."""

    format: str | None = None
    """One of FORMATS."""
    delimiter: str | None = None
    """A name in DELIMITERS, or one character. A space stands for any run of spaces and tabs."""
    header: bool | None = None
    """Whether the first row names the columns."""
    skip_lines: int | None = None
    """The number of lines above the table. When it is given, none is taken for a title."""
    columns: Sequence[str | int] | None = None
    """The columns that hold ids, by name or by position from 1. A text is split at commas."""
    encoding: str | None = None
    sheet: str | None = None
    """The sheet of a workbook, or the member of an archive."""
    ids: str | None = None
    """Whether `007` and `7.0` are ids as they stand ("text") or both mean 7 ("number")."""
    tie_column: str | int | None = None
    """The column that says whether a row is a tie."""
    respondent: str | int | None = None
    nominations: Sequence[str | int] | None = None
    """The columns of a wide survey: hers, which is the first by default, and her friends'."""
    nobody: Sequence[str | int] | None = None
    """The codes for no friend, or for no tie, besides blanks and marks such as NA."""

    def __post_init__(self) -> None:
        _check_choice("--format", self.format, FORMATS)
        _check_choice("--ids", self.ids, ID_KINDS)
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter_character(self.delimiter))
        if isinstance(self.columns, Integral):
            raise InputError(f"--columns is {self.columns!r}; give two, as in --columns 1,2.")
        for name in ("columns", "nominations", "nobody"):
            object.__setattr__(self, name, _listed(getattr(self, name)))
        if self.nobody is not None:
            object.__setattr__(self, "nobody", tuple(map(str, self.nobody)))
        is_wide = self.respondent is not None or self.nominations is not None
        if is_wide and (self.columns or self.tie_column is not None or not self.nominations):
            raise InputError(
                "--respondent needs --nominations, and they go without --columns and --tie-column."
            )
        if self.header not in (None, True, False):
            raise InputError(f"--header is {self.header!r}; give True or False.")
        lines = self.skip_lines
        if lines is not None and not (isinstance(lines, Integral) and lines >= 0):
            raise InputError(f"--skip-lines is {lines!r}; give 0 or more.")
        if self.encoding is not None:
            _check_encoding(self.encoding)


def _listed(given: object) -> tuple[object, ...] | None:
    if isinstance(given, str):
        return tuple(map(str.strip, given.split(",")))
    return None if given is None else tuple(given) if isinstance(given, Iterable) else (given,)


def _check_choice(flag: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{flag} is {value!r}; give one of {', '.join(choices)}.")


def _delimiter_character(given: str) -> str:
    character = "\t" if given == r"\t" else DELIMITERS.get(given.lower(), given)
    if len(character) != 1 or character in '"\r\n':
        raise InputError(
            f"--delimiter is {given!r}; give one character or one of {', '.join(DELIMITERS)}."
        )
    return character


def _check_encoding(name: str) -> None:
    try:
        codecs.getincrementaldecoder(name)
        "a".encode(name)  # Refuses codecs, such as base64, that do not make text.
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {name!r} is not known; give one such as utf-8, utf-16 or cp1252."
        ) from None


DETECT = ReadOptions()
"""Work everything out from the file."""
