"""The options of a query, declared once for the commands and for Python.

A new option is a field of `Question`, which checks and carries it, and a line here. `Question`
cannot stand in for this file, since it loads Pydantic and NumPy, and every command loads this.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict, get_args

from fgrdp_protocol.stats import DEFAULT, STATISTICS

if TYPE_CHECKING:
    Stat = str
else:
    Stat = Literal[*STATISTICS]


@dataclass(frozen=True)
class Option:
    default: Any
    help: str
    metavar: str | None = None
    each: type[int] | type[float] | None = None
    """For a list, which a flag gives with commas: the type of its items."""
    is_text: bool = False
    """The flag takes any text, and leaves it to `Question` to read."""


# Python takes this one by position too, so it cannot be a key of the dictionaries below.
EPSILON = Option(
    (1, 2), "One budget per level, strictest first; each is the query's total.", "E,E", each=float
)
_DEGREE_BOUND = "The public degree bound of paper and uniform. Estimated if unset."


class _Common(TypedDict, total=False):
    strict_when: Annotated[
        Literal["both", "either"],
        Option("both", "A tie is strict when both of its users are, or either."),
    ]
    stat: Annotated[Stat, Option(DEFAULT.name, "What to estimate.")]
    k: Annotated[int | Sequence[int], Option((2, 3), "Star sizes.", "K,K", each=int)]
    groups: Annotated[
        str | Path | Mapping[Any, Any] | None,
        Option(
            None,
            "Rows of user,group; or `host` for each handle's server. Gives each group's own "
            "statistics, and the ties between them.",
            "FILE|host",
            is_text=True,
        ),
    ]
    protocol: Annotated[
        Literal["scaled", "paper", "uniform"],
        Option(
            "scaled", "Noise by each user's degree; the paper's; or the paper's with one budget."
        ),
    ]
    alpha: Annotated[
        float | None, Option(None, "Fix the share of the budget spent on rows.", "SHARE")
    ]
    max_download: Annotated[
        int | str | None,
        Option(
            None,
            "The most of the matrix that one user fetches, such as 2MB. Else 10MB, or 20 bytes for "
            "each user if that is more.",
            "SIZE",
            is_text=True,
        ),
    ]


class RunOptions(_Common, total=False):
    max_degree: Annotated[int | None, Option(None, _DEGREE_BOUND, "N", is_text=True)]


class SimulateOptions(_Common, total=False):
    max_degree: Annotated[
        int | Literal["exact"] | None, Option(None, _DEGREE_BOUND, "N|exact", is_text=True)
    ]


class QueryOptions(RunOptions, total=False):
    """Of a query to a running analyst, whose users may be slow or away."""

    deadline: Annotated[float, Option(60, "How long each round waits.", "SECONDS")]
    min_participation: Annotated[
        float,
        Option(
            0.5, "The share who must answer each round. If given, the long silent count.", "SHARE"
        ),
    ]
    name: Annotated[str | None, Option(None, "A label, for finding it again.", "TEXT")]


def declared(options: type) -> dict[str, tuple[Any, Option]]:
    """The type and the `Option` of each key of one of the dictionaries above."""
    return {name: get_args(hint) for name, hint in options.__annotations__.items()}
