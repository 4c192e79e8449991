"""The flags that say how to read a file, shared by every command that reads one."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from fgrdp_reading.options import DELIMITERS, FORMATS, ReadOptions
from fgrdp_terminal.flag_groups import with_flags

Result = TypeVar("Result")


def _flag(kind: type, names: str, metavar: str | None, purpose: str) -> Any:
    option = typer.Option(
        names, metavar=metavar, help=purpose, show_default=False, rich_help_panel="Reading files"
    )
    return Annotated[kind | None, option]


_FLAGS = {
    "format": _flag(str, "--format", "NAME", f"One of {', '.join(FORMATS)}."),
    "delimiter": _flag(
        str, "--delimiter", "CHAR", f"What splits a row: {', '.join(DELIMITERS)} or a character."
    ),
    "header": _flag(bool, "--header/--no-header", None, "Whether the first row names the columns."),
    "skip_lines": _flag(int, "--skip-lines", "N", "Lines to skip above the table."),
    "columns": _flag(
        str, "--columns", "A,B", "The columns with ids, by name or by position from 1."
    ),
    "encoding": _flag(str, "--encoding", "NAME", "The code page, such as cp1252."),
    "sheet": _flag(str, "--sheet", "NAME", "The sheet of a workbook, or the member of an archive."),
    "ids": _flag(str, "--ids", "KIND", "text: 007 and 7 are two users. number: they are one."),
}


def reads_files(command: Callable[..., Result]) -> Callable[..., Result]:
    """Show Typer the flags above in place of the command's `reading: ReadOptions` parameter."""

    flags = {name: (flag, None) for name, flag in _FLAGS.items()}
    return with_flags(command, "reading", flags, ReadOptions)
