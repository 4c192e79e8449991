"""The flags that say which graph to use, and at which levels its users are."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from fgrdp_protocol.errors import InputError
from fgrdp_terminal.flags import GraphFileFlags

if TYPE_CHECKING:
    from fgrdp.population import Population

Number = TypeVar("Number", int, float)
OptionalGraph = Annotated[
    str | None,
    typer.Argument(metavar="GRAPH", help="A graph file, or - for standard input. Else generated."),
]
Ties = Annotated[
    Literal["mutual", "either"],
    typer.Option(help="Keep only the ties that are listed both ways, or those listed either way."),
]


def _level_flag(purpose: str, metavar: str) -> Any:
    return typer.Option(help=purpose, metavar=metavar, rich_help_panel="Users' levels")


@dataclass(frozen=True, kw_only=True)
class GraphFlags:
    graph: OptionalGraph = None
    users: Annotated[
        int | None, typer.Option(metavar="N", help="The size of the generated graph. Else 5,000.")
    ] = None
    ties: Ties = "either"
    levels: Annotated[
        Path | None, _level_flag("Rows of user,level or user,user,level; 1 is strictest.", "FILE")
    ] = None
    level_shares: Annotated[
        str | None, _level_flag("Random levels in these shares; 0.2,0.8 for two budgets.", "S,S")
    ] = None
    reading: GraphFileFlags

    def load(
        self, level_count: int | None = None, seeds: Any = None, groups: str | None = None
    ) -> "Population":
        """Without `level_count`, there is a level for each share that was given."""
        from numpy.random import default_rng

        from fgrdp.population import load_population

        text, rng = self.level_shares, default_rng(seeds)
        shares = None if text is None else numbers("--level-shares", text, float)
        count = level_count or (len(shares) if shares else None)
        return load_population(
            self.graph, count, self.levels, shares, rng, self.reading, self.users, self.ties, groups
        )


def numbers(flag: str, text: str, kind: Callable[[str], Number]) -> list[Number]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} takes {what} with commas between, not {text!r}") from None
