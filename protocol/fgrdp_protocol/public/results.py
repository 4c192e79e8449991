"""What the analyst collects, and the estimates that it publishes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.public.board import Round

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Reports:
    """One round's reports: the roster indices of the senders, and a line of values for each.

    In the rows round the one value is the number of ones in her row.
    """

    users: Ints
    values: Ints


Transcript = Mapping[Round, Reports]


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


class Spending(BaseModel, frozen=True):
    """How the users of one level split their budget, on average. The shares add up to 1."""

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
    warnings: list[str]
    spending: list[Spending] = []
    download: Download | None = Field(default=None, description="Null without triangles.")


@dataclass(frozen=True)
class Findings:
    estimates: dict[str, Estimate] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    degree_distribution: list[DegreeCount] | None = None

    def with_(self, more: Self) -> Self:
        return type(self)(
            self.estimates | more.estimates,
            self.warnings + more.warnings,
            self.degree_distribution or more.degree_distribution,
        )


def clustering(triangles: Estimate, two_stars: Estimate) -> Findings:
    """3·triangles / 2-stars within [0, 1], with Fieller's interval for a ratio.

    That is every r for which 3·triangles − r·2-stars cannot be told from zero.
    """
    top, top_error = 3 * triangles.value, 3 * triangles.stderr
    bottom, bottom_error = two_stars.value, two_stars.stderr
    ratio = top / bottom if bottom >= 0.5 else 0
    value, clear = min(max(ratio, 0), 1), bottom**2 - (Z_95 * bottom_error) ** 2
    if bottom < 0.5 or clear <= 0:
        warning = "Clustering could be anything: the 2-star count cannot be told from zero."
        return Findings({"clustering": Estimate(value=value, stderr=0.5, low=0, high=1)}, [warning])
    margin = Z_95 * math.sqrt(clear * top_error**2 + (top * bottom_error) ** 2)
    low, high = np.clip([(top * bottom - margin) / clear, (top * bottom + margin) / clear], 0, 1)
    stderr = math.hypot(top_error, ratio * bottom_error) / bottom
    return Findings({"clustering": Estimate(value=value, stderr=stderr, low=low, high=high)})
