"""What a statistic must say about the analyst's side of a query. Only `estimate` is required."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

import numpy as np

from fgrdp_protocol.arrays import Bools, Ints
from fgrdp_protocol.public.board import Announcement, Board, Plan
from fgrdp_protocol.public.fields import Message
from fgrdp_protocol.public.matrix import Matrix, full_size
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.public.results import Cell, DegreeCount, Estimate, Result


@dataclass(frozen=True)
class Reports:
    """One round's reports: the roster indices of the senders, and a line of values for each.

    In the rows round the one value is the number of ones in her row.
    """

    users: Ints
    values: Ints


Transcript = Mapping[str, Reports]
"""By round."""


@dataclass(frozen=True)
class Shift:
    """What dropouts do to an estimate, as factors."""

    made: float
    """The correction for their being better or worse connected than the rest."""
    if_random: float | None
    """On top of that, had those who released nothing left at random. None with no correction."""
    if_friendless: float
    is_clear: bool = False
    """Whether it is beyond doubt that they differ from the rest."""


@dataclass(frozen=True)
class Findings:
    """They must allow for dropouts; `dropout.total` does that for a sum over the users."""

    estimates: dict[str, Estimate] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    most: dict[str, int] = field(default_factory=dict)
    """For each estimate that is a count, the most that so many users could have."""
    degree_distribution: list[DegreeCount] | None = None
    shifts: dict[str, Shift] = field(default_factory=dict)
    mixing: list[Cell] | None = None

    def with_(self, more: Self) -> Self:
        return type(self)(
            self.estimates | more.estimates,
            self.warnings + more.warnings,
            self.most | more.most,
            self.degree_distribution or more.degree_distribution,
            self.shifts | more.shifts,
            self.mixing or more.mixing,
        )


@dataclass(frozen=True)
class Rehearsal:
    """A degrees round among made-up users, who are like those of the last query."""

    board: Board
    degrees: Reports
    true_degrees: Ints
    max_download: int | None
    rng: np.random.Generator


@dataclass(frozen=True)
class Outlook:
    """What a forecast can go by."""

    question: Question
    users: int
    earlier: tuple[Question, Result] | None
    likely: dict[str, float]
    """The values to expect."""
    rehearse: Callable[[Question, int], Rehearsal]
    """Among this many users."""

    def if_repeated(self) -> dict[str, float]:
        aside = {"name", "deadline", "min_participation", "max_download"}
        if not self.earlier:
            return {}
        question, result = self.earlier
        if self.question.model_dump(exclude=aside) != question.model_dump(exclude=aside):
            return {}
        growth = math.sqrt(self.users / result.users)
        return {name: growth * found.stderr for name, found in result.estimates.items()}


@dataclass(frozen=True)
class Planner:
    plan: Callable[[Board, Reports | None, np.random.Generator, int | None], Plan]
    """From the noisy degrees, if there are any, and the limit on one user's download."""
    name_shares: Callable[[Board, float, float], dict[str, float]]
    """By purpose, how a user with these row and count shares spends her budget."""
    skips_degrees: Callable[[Terms, int], bool] = lambda *_: False
    """Among this many users, if they all know `roles`."""
    uses_free_degrees: bool = False
    """Whether degrees add to the result, where they would cost no accuracy."""
    all_publish: Callable[[Terms, int], bool] = lambda *_: True
    """Whether it is sure that, with the degrees skipped, nobody downloads or counts."""
    gives_roles: Callable[[Terms, int], bool] = lambda *_: False
    """Whether it is then sure that nobody sends both a row and a count."""
    decoding: Callable[[Board, Announcement, Transcript, Matrix | None], Message | None] = (
        lambda *_: None
    )
    """As the rows round closes, with the news of which rows are missing."""
    least_download: Callable[[int], int] = full_size
    """Among this many users, the smallest limit that a plan can keep to."""
    default_download: Callable[[int], int | None] = lambda _: None


@dataclass(frozen=True)
class Analysis:
    estimate: Callable[[Board, Transcript, Matrix | None], Findings]
    degree_share: Callable[[Question, int], Fraction] = lambda *_: Fraction(0)
    """β, among this many users."""
    check_terms: Callable[[Terms, int], None] = lambda *_: None
    """Raises InputError if they could not be answered."""
    checks: Mapping[str, Callable[[Board, Transcript, Matrix | None], Bools]] = field(
        default_factory=dict
    )
    """By round, whether an honest user could have sent each report. Degrees are always checked."""
    planner: Planner | None = None
    forecast: Callable[[Outlook], dict[str, float]] = Outlook.if_repeated
    """The likely standard errors, or none where nothing can be said."""
    edges: Callable[[Board, Transcript, Matrix | None], Estimate] | None = None
    """For the ties within a group, if they are not among its estimates."""
    most_users: int | None = None
