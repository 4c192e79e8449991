"""The settings that settle an ambiguous file."""

import codecs
from dataclasses import dataclass

from fgrdp_protocol.errors import InputError

FORMATS = ("edges", "adjacency", "matrix", "mtx", "graphml", "gml", "gexf", "pajek")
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
    columns: tuple[str | int, ...] | None = None
    """The columns that hold ids, by name or by position from 1."""
    encoding: str | None = None
    sheet: str | None = None
    """The sheet of a workbook, or the member of an archive."""
    ids: str | None = None
    """Whether `007` and `7.0` are ids as they stand ("text") or both mean 7 ("number")."""

    def __post_init__(self) -> None:
        _check_choice("--format", self.format, FORMATS)
        _check_choice("--ids", self.ids, ID_KINDS)
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter_character(self.delimiter))
        if self.skip_lines is not None and self.skip_lines < 0:
            raise InputError(f"--skip-lines is {self.skip_lines}; give 0 or more.")
        if self.encoding is not None:
            _check_encoding(self.encoding)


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
