"""The flags that the commands of several packages share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import typer

from fgrdp_reading.options import DELIMITERS, FORMATS, ReadOptions

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Data = Annotated[
    Path, typer.Option(metavar="DIR", help="The analyst's folder, with its database and token.")
]
DEFAULT_DATA = Path("fgrdp-data")
AnalystUrl = Annotated[
    str,
    typer.Option(
        metavar="URL",
        envvar="FGRDP_ANALYST",
        help="The analyst's address, or its replicas' with commas.",
    ),
]
DEFAULT_URL = "http://127.0.0.1:8000"
CaFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The authority of the analyst's certificate.")
]
ExitWithParent = Annotated[bool, typer.Option("--exit-with-parent", hidden=True)]


def _flag(metavar: str | None, purpose: str) -> Any:
    return typer.Option(
        metavar=metavar, help=purpose, show_default=False, rich_help_panel="Reading files"
    )


@dataclass(frozen=True)
class FileFlags(ReadOptions):
    format: Annotated[str | None, _flag("NAME", f"One of {', '.join(FORMATS)}.")] = None
    delimiter: Annotated[
        str | None, _flag("CHAR", f"What splits a row: {', '.join(DELIMITERS)} or a character.")
    ] = None
    header: Annotated[bool | None, _flag(None, "Whether the first row names the columns.")] = None
    skip_lines: Annotated[int | None, _flag("N", "Lines to skip above the table.")] = None
    columns: Annotated[
        str | None, _flag("A,B", "The columns with ids, by name or by position from 1.")
    ] = None
    encoding: Annotated[str | None, _flag("NAME", "The code page, such as cp1252.")] = None
    sheet: Annotated[
        str | None, _flag("NAME", "The sheet of a workbook, or the member of an archive.")
    ] = None
    ids: Annotated[
        str | None, _flag("KIND", "text: 007 and 7 are two users. number: they are one.")
    ] = None
    # A list of friends is no survey.
    tie_column: str | None = field(default=None, init=False)
    respondent: str | None = field(default=None, init=False)
    nominations: str | None = field(default=None, init=False)
    nobody: str | None = field(default=None, init=False)


@dataclass(frozen=True)
class GraphFileFlags(FileFlags):
    tie_column: Annotated[
        str | None, _flag("COLUMN", "Says whether a row is a tie. 0, no and blank are none.")
    ] = None
    respondent: Annotated[
        str | None, _flag("COLUMN", "Who names friends in a row. Else the first.")
    ] = None
    nominations: Annotated[
        str | None, _flag("A,B|3-7", "The columns of the friends whom she names.")
    ] = None
    nobody: Annotated[
        str | None, _flag("CODE,CODE", "What stands for no friend, such as 0 or -99.")
    ] = None
