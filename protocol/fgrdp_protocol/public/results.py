"""The estimates that the analyst publishes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

from pydantic import BaseModel, Field

Z_95 = 1.959963984540054


class Estimate(BaseModel, frozen=True):
    """A statistic with its standard error; `low` and `high` bound a 95% interval."""

    value: float
    stderr: float
    low: float
    high: float

    @classmethod
    def of(cls, value: float, variance: float) -> Self:
        stderr = math.sqrt(variance)
        margin = Z_95 * stderr
        return cls(value=value, stderr=stderr, low=value - margin, high=value + margin)


class DegreeCount(BaseModel, frozen=True):
    """The number of users with at least this many friends, with its error and 95% interval."""

    at_least: int
    value: float
    stderr: float
    low: float
    high: float


class Cell(BaseModel, frozen=True):
    """The ties between two groups, or within one if both are the same."""

    groups: list[str]
    value: float
    stderr: float
    low: float
    high: float


def clear_cells(cells: Sequence[Mapping[str, Any]]) -> list[bool]:
    """Which can be told from zero. The bar rises with their number, as some stand out by chance."""
    bar = max(Z_95, math.sqrt(2 * math.log(len(cells) or 1)))
    return [cell["value"] > max(bar * cell["stderr"], 0.5) for cell in cells]


class GroupResult(BaseModel, frozen=True):
    """The statistics among one group's own members."""

    group: str
    users: int
    estimates: dict[str, Estimate]
    warnings: list[str] = []


class Spending(BaseModel, frozen=True):
    """How the users of one level split their budget, on average. They may spend less than all."""

    level: int
    users: int
    epsilon: float
    shares: dict[str, float] = Field(
        description="By purpose: degrees, rows, counts, rows_or_counts, stars."
    )


class Download(BaseModel, frozen=True):
    """How much of the matrix a user with her own agent fetched, in bytes."""

    largest: int
    mean: int
    limit: int | None = Field(description="The limit that was in force, if any.")


class Result(BaseModel, frozen=True):
    protocol: str
    epsilon: list[float]
    strict_when: str
    users: int = Field(description="The size of the roster, which the statistics are about.")
    estimates: dict[str, Estimate]
    degree_distribution: list[DegreeCount] | None = Field(
        default=None,
        description="At 1, 2, 4, 8 and so on friends. `scaled` gives it with `stars`, and with "
        "`all` if it is precise enough to say something.",
    )
    mixing: list[Cell] | None = Field(default=None, description="With groups, each pair once.")
    groups: list[GroupResult] | None = Field(default=None, description="The largest first.")
    warnings: list[str]
    spending: list[Spending] = []
    download: Download | None = Field(default=None, description="Null if there is no matrix.")
