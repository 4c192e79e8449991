"""What the analyst collects, and the estimates that it publishes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.board import Round

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Reports:
    """One round's reports: the roster indices of the senders, and a line of values for each."""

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


class Spending(BaseModel, frozen=True):
    """How the users of one level split their budget, on average. The shares add up to 1."""

    level: int
    users: int
    epsilon: float
    shares: dict[str, float] = Field(description="By purpose, such as `degrees` or `rows`.")


class Result(BaseModel, frozen=True):
    protocol: str
    epsilon: list[float]
    strict_when: str
    users: int = Field(description="The size of the roster, which the statistics are about.")
    estimates: dict[str, Estimate]
    warnings: list[str]
    spending: list[Spending] = []


@dataclass(frozen=True)
class Findings:
    estimates: dict[str, Estimate] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def with_(self, more: Self) -> Self:
        return type(self)(self.estimates | more.estimates, self.warnings + more.warnings)


def clustering(triangles: Estimate, two_stars: Estimate) -> Findings:
    """3·triangles / 2-stars, with its error by the delta method, held within [0, 1]."""
    if two_stars.low <= 0 or two_stars.value < 0.5:
        unknown = Estimate(value=0, stderr=0.5, low=0, high=1)
        warning = "Clustering is unknown: the 2-star count cannot be told from zero."
        return Findings({"clustering": unknown}, [warning])
    ratio = 3 * triangles.value / two_stars.value
    stderr = math.hypot(3 * triangles.stderr, ratio * two_stars.stderr) / two_stars.value
    free = Estimate.of(ratio, stderr**2)
    value, low, high = np.clip([free.value, free.low, free.high], 0, 1).tolist()
    return Findings({"clustering": Estimate(value=value, stderr=stderr, low=low, high=high)})
