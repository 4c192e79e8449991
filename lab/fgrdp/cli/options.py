"""The flags that say which graph to use, and at which levels its users are."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

from fgrdp_protocol.errors import InputError

Number = TypeVar("Number", int, float)


def _level_flag(purpose: str, metavar: str) -> Any:
    return typer.Option(help=purpose, metavar=metavar, rich_help_panel="Users' levels")


LevelsFile = Annotated[
    Path | None, _level_flag("Rows of user,level or user,user,level; 1 is strictest.", "FILE")
]
LevelShares = Annotated[
    str | None, _level_flag("Random levels in these shares; 0.2,0.8 for two budgets.", "S,S")
]
OptionalGraph = Annotated[
    str | None,
    typer.Argument(metavar="GRAPH", help="A graph file, or - for standard input. Else generated."),
]
Users = Annotated[
    int | None, typer.Option(metavar="N", help="The size of the generated graph. Else 5,000.")
]
Ties = Annotated[
    Literal["mutual", "either"],
    typer.Option(help="Keep only the ties that are listed both ways, or those listed either way."),
]


def numbers(flag: str, text: str, kind: Callable[[str], Number]) -> list[Number]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} takes {what} with commas between, not {text!r}") from None


def shares(text: str | None) -> list[float] | None:
    return None if text is None else numbers("--level-shares", text, float)
