"""The flags that say how to read a file, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from fgrdp_reading.options import DELIMITERS, FORMATS, ReadOptions

Result = TypeVar("Result")


def _flag(names: str, metavar: str | None, purpose: str) -> Any:
    return typer.Option(
        names, metavar=metavar, help=purpose, show_default=False, rich_help_panel="Reading files"
    )


Format = Annotated[str | None, _flag("--format", "NAME", f"One of {', '.join(FORMATS)}.")]
Delimiter = Annotated[
    str | None,
    _flag("--delimiter", "CHAR", f"What splits a row: {', '.join(DELIMITERS)} or a character."),
]
Header = Annotated[
    bool | None, _flag("--header/--no-header", None, "Whether the first row names the columns.")
]
SkipLines = Annotated[int | None, _flag("--skip-lines", "N", "Lines to skip above the table.")]
Columns = Annotated[
    str | None, _flag("--columns", "A,B", "The columns with ids, by name or by position from 1.")
]
Encoding = Annotated[str | None, _flag("--encoding", "NAME", "The code page, such as cp1252.")]
Sheet = Annotated[
    str | None, _flag("--sheet", "NAME", "The sheet of a workbook, or the member of an archive.")
]
IdKind = Annotated[
    str | None, _flag("--ids", "KIND", "text: 007 and 7 are two users. number: they are one.")
]

_FLAGS = {
    "format": Format,
    "delimiter": Delimiter,
    "header": Header,
    "skip_lines": SkipLines,
    "columns": Columns,
    "encoding": Encoding,
    "sheet": Sheet,
    "ids": IdKind,
}


def reads_files(command: Callable[..., Result]) -> Callable[..., Result]:
    """Show Typer the flags above in place of the command's `reading: ReadOptions` parameter."""

    @functools.wraps(command)
    def with_flags(*arguments: Any, **named: Any) -> Result:
        given = {field: named.pop(f"reading_{field}", None) for field in _FLAGS}
        return command(*arguments, reading=ReadOptions(**given), **named)

    signature = inspect.signature(command, eval_str=True)
    parameters = [each for each in signature.parameters.values() if each.name != "reading"] + [
        inspect.Parameter(
            f"reading_{field}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag
        )
        for field, flag in _FLAGS.items()
    ]
    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
