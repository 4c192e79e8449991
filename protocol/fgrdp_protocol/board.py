"""The public record of a query: what the analyst announces, and what follows from it.

A user is known by her index in the roster, and from the plan on also by her position in the order.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.fields import Message, Naturals, Share, UserId
from fgrdp_protocol.limits import MAX_BANDS, MAX_USERS
from fgrdp_protocol.mechanisms import bit_height
from fgrdp_protocol.question import DegreeBound, Terms

Round = Literal["joining", "degrees", "rows", "counts"]
ROUNDS: tuple[Round, ...] = ("joining", "degrees", "rows", "counts")


class Band(Message):
    """Consecutive users in the order who split their budgets alike (α and ρ)."""

    size: int = Field(ge=1)
    row_share: Share
    count_share: Share


class Plan(Message):
    order: Naturals = Field(description="Roster indices, first user first.")
    bands: Annotated[tuple[Band, ...], Field(min_length=1, max_length=MAX_BANDS)]
    sides: Naturals | None = Field(
        default=None,
        description="0 or 1 by position. If given, a tie goes into a row or a count, not both.",
    )
    star_share: Share = Field(
        default=Fraction(0), description="For each star size; not in `scaled`."
    )
    max_degree: DegreeBound | None = None


class Announcement(Message):
    """Opens a round. Each part is announced once, by the first round that needs it."""

    round: Round
    terms: Terms | None = None
    roster: Annotated[list[UserId], Field(max_length=MAX_USERS)] | None = None
    levels: Naturals | None = None
    plan: Plan | None = None
    missing_rows: Naturals | None = Field(default=None, description="Positions that sent no row.")


@dataclass(frozen=True)
class Segment:
    """Consecutive positions with one band and one budget, and hence the same noise."""

    start: int
    stop: int
    budget: Fraction
    row_epsilon: Fraction
    count_epsilon: Fraction


@dataclass(frozen=True)
class Board:
    """Everything announced so far. The same class serves the analyst and the users."""

    terms: Terms
    round: Round = "joining"
    _levels: Ints | None = None
    _plan: Plan | None = None
    _missing_rows: Ints | None = None

    def extended(self, news: Announcement) -> Self:
        """Add an announcement, which may not alter anything that was said before."""
        if ROUNDS.index(news.round) <= ROUNDS.index(self.round):
            raise UnsafeRequest(f"the {news.round} round cannot follow the {self.round} round")
        if news.terms is not None:
            raise UnsafeRequest("the terms were announced a second time")
        changes = {"_levels": news.levels, "_plan": news.plan, "_missing_rows": news.missing_rows}
        changes = {part: value for part, value in changes.items() if value is not None}
        for part in changes:
            if getattr(self, part) is not None:
                raise UnsafeRequest(f"a second announcement of the {part[1:].replace('_', ' ')}")
        return replace(self, round=news.round, **changes)  # type: ignore[arg-type]

    @property
    def levels(self) -> Ints:
        if self._levels is None:
            raise UnsafeRequest("no roster was announced")
        return self._levels

    @property
    def has_plan(self) -> bool:
        return self._plan is not None

    @property
    def plan(self) -> Plan:
        if self._plan is None:
            raise UnsafeRequest("no order was announced")
        return self._plan

    @property
    def missing_rows(self) -> Ints:
        return np.zeros(0, np.int64) if self._missing_rows is None else self._missing_rows

    @cached_property
    def ranks(self) -> Ints:
        """By roster index, the level whose budget she really spends."""
        return np.ones_like(self.levels) if self.terms.protocol == "uniform" else self.levels

    @cached_property
    def positions(self) -> Ints:
        """By roster index; −1 for a user who is not in the order."""
        positions = np.full(len(self.levels), -1, np.int64)
        positions[self.plan.order] = np.arange(len(self.plan.order))
        return positions

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        ranks = self.ranks[self.plan.order]
        band_stops = np.cumsum([band.size for band in self.plan.bands])
        cuts = np.union1d([0, *band_stops], np.flatnonzero(np.diff(ranks)) + 1).tolist()
        segments = []
        for start, stop in pairwise(cuts):
            band = self.plan.bands[np.searchsorted(band_stops, start, "right")]
            budget = self.terms.budget(int(ranks[start]))
            segments.append(
                Segment(start, stop, budget, band.row_share * budget, band.count_share * budget)
            )
        return tuple(segments)

    @cached_property
    def segment_of(self) -> Ints:
        """By position, the index of her segment."""
        sizes = [segment.stop - segment.start for segment in self.segments]
        return np.repeat(np.arange(len(sizes)), sizes)

    @cached_property
    def has_row(self) -> Bools:
        """By position."""
        has_row = np.ones(len(self.plan.order), np.bool_)
        has_row[self.missing_rows] = False
        return has_row

    @cached_property
    def heights(self) -> Floats:
        """By position, the h for which a bit of her row stands for x = ½ ± h.

        A missing row is all zeros, and h = ½ makes each of them x = 0.
        """
        heights = np.array([bit_height(segment.row_epsilon) for segment in self.segments])
        return np.where(self.has_row, heights[self.segment_of], 0.5)

    @cached_property
    def asked(self) -> Ints:
        """The roster indices of those who owe a report in the current round."""
        if self.round == "degrees":
            return np.arange(len(self.levels))
        if self.round == "rows":
            return self.plan.order
        counts = [bool(s.count_epsilon or self.plan.star_share) for s in self.segments]
        return self.plan.order[np.array(counts)[self.segment_of] & self.has_row]

    def placed(self, friends: Lists) -> Lists:
        """Friend lists by position, with −1 for a friend who is not in the order."""
        return Lists(friends.starts, self.positions[friends.items])

    def crosses_sides(self, users: Ints, placed: Lists) -> Bools:
        """Marks the friends whom a user keeps out of her row, to spend their share on her count.

        A user in the core sends no count, so she keeps nobody out.
        """
        sides, hers = self.plan.sides, placed.spread(self.positions[users])
        if sides is None:
            return np.zeros(len(hers), np.bool_)
        counts = np.array([bool(segment.count_epsilon) for segment in self.segments])
        crossing: Bools = counts[self.segment_of[hers]] & (sides[hers] != sides[placed.items])
        return crossing

    def forward_friends(self, users: Ints, friends: Lists) -> Lists:
        """The positions of each user's friends after her in the order, ascending."""
        placed = self.placed(friends)
        return placed.where(placed.items > placed.spread(self.positions[users])).sorted()
