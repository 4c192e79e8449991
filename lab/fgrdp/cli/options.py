"""The flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_LEVELS

Number = TypeVar("Number", int, float)
DEFAULT_DATA = Path("fgrdp-data")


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
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Data = Annotated[
    Path, typer.Option(metavar="DIR", help="The analyst's folder, with its database and token.")
]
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
Invitation = Annotated[
    str | None,
    typer.Option(metavar="TEXT", envvar="FGRDP_INVITATION", help="From the network's operator."),
]
Level = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=MAX_LEVELS,
        metavar="N",
        help="Your public level; 1 is strictest. Else the view's, or 1.",
    ),
]
Followers = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Who follows you, to go with whom you follow.")
]
FollowTies = Annotated[
    Literal["mutual", "either"] | None,
    typer.Option(help="With --followers, keep mutual ties, as at first, or those either way."),
]
Ties = Annotated[
    Literal["mutual", "either"],
    typer.Option(help="Keep only the ties that are listed both ways, or those listed either way."),
]
ExitWithParent = Annotated[bool, typer.Option("--exit-with-parent", hidden=True)]


def state_beside(views: Path) -> Path:
    """The same folder however the path is spelled, so that a ledger is never started twice."""
    return Path(f"{views.resolve()}.state")


def check_ties(ties: str | None, followers: Path | None) -> None:
    if ties and not followers:
        raise InputError("--ties needs --followers, the list of who follows you")


def numbers(flag: str, text: str, kind: Callable[[str], Number]) -> list[Number]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} takes {what} with commas between, not {text!r}") from None


def shares(text: str | None) -> list[float] | None:
    return None if text is None else numbers("--level-shares", text, float)
