"""The flags that say who a member is, and whose ties she has."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_LEVELS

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
Home = Annotated[
    Path | None,
    typer.Option("--state", metavar="DIR", help="Your folder. Else the platform's usual one."),
]
TakeOver = Annotated[
    bool,
    typer.Option("--take-over", help="Go on from a backup of the ledger, whose original is gone."),
]


def state_beside(views: Path) -> Path:
    """The same folder however the path is spelled, so that a ledger is never started twice."""
    return Path(f"{views.resolve()}.state")


def check_ties(ties: str | None, followers: Path | None) -> None:
    if ties and not followers:
        raise InputError("--ties needs --followers, the list of who follows you")
