"""The public record of a query: what the analyst announces, and what follows from it.

A user is known by her index in the roster, and from the plan on also by her position in the order.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, wraps
from itertools import pairwise
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import Field

from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_BANDS
from fgrdp_protocol.public.bits import bit_height
from fgrdp_protocol.public.features import ROLES, Features
from fgrdp_protocol.public.fields import Message, Naturals, Share
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import DEGREES, JOINING

_Derived = TypeVar("_Derived")


class Band(Message):
    """Consecutive users in the order who split their budgets alike (α and ρ)."""

    size: int = Field(ge=1)
    row_share: Share
    count_share: Share


Bands = Annotated[tuple[Band, ...], Field(min_length=1, max_length=MAX_BANDS)]


class Plan(Message):
    """What every plan has. A design adds its own fields in a subclass.

    One that is added later must default to None, and be set only under an optional feature.
    """

    order: Naturals
    """Roster indices, first user first."""
    bands: Bands
    seed: int = 0
    """For all that is drawn in public."""
    leading: int = 0
    trailing: int = 0
    """With `roles`, this many come first and last whatever their levels. The first send no row."""


@dataclass(frozen=True)
class Announcement:
    """Opens a round. Each part is announced once, by the first round that needs it."""

    round: str
    features: Features = frozenset()
    """The optional ones that the query uses."""
    terms: Terms | None = None
    levels: Ints | None = None
    skips_degrees: bool = False
    """With `roles`, the degrees round may ask nobody, and leave its share to the later ones."""
    plan: Plan | None = None
    missing_rows: Ints | None = None
    """Positions that sent no row."""
    decoding: Message | None = None
    """How to decode the rows, which the analyst settles once they are in."""
    groups: Ints | None = None
    """By roster index. It comes with the roster."""
    parts: "tuple[Announcement | None, ...]" = ()
    """By group, the news of its own query. With None, that has ended."""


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
    round: str = JOINING
    features: Features = frozenset()
    skips_degrees: bool = False
    _levels: Ints | None = None
    _plan: Plan | None = None
    _missing_rows: Ints | None = None
    _decoding: Message | None = None
    _groups: Ints | None = None
    parts: "tuple[Board, ...]" = ()
    """By group, the query among its own members. Their orders, end to end, are this one's."""
    derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False)
    """Kept by `per_board`."""

    def extended(self, news: Announcement) -> Self:
        """Add an announcement, which may not alter anything that was said before."""
        if news.terms is not None:
            raise UnsafeRequest("the terms were announced a second time")
        if self.round != JOINING and news.features != self.features:
            raise UnsafeRequest("the announcements change their form in mid-query")
        parts = ("levels", "plan", "missing_rows", "decoding", "groups")
        changes = {f"_{part}": new for part in parts if (new := getattr(news, part)) is not None}
        for part in changes:
            if getattr(self, part) is not None:
                raise UnsafeRequest(f"a second announcement of the {part[1:].replace('_', ' ')}")
        if news.skips_degrees and not (news.round == DEGREES and ROLES in news.features):
            raise UnsafeRequest(f"the {news.round} round cannot be skipped")
        changes["skips_degrees"] = self.skips_degrees or news.skips_degrees
        board = replace(self, round=news.round, features=news.features, **changes)
        return (
            board._with_parts(self.round, news)
            if self.terms.groups or news.groups is not None or news.parts
            else board
        )

    def _with_parts(self, last_round: str, news: Announcement) -> Self:
        if not self.terms.groups or len(self.groups) != len(self.levels):
            raise UnsafeRequest("the terms have no groups, or the groups do not match the roster")
        sizes = np.bincount(self.groups)
        if not sizes.all() or len(news.parts) != len(sizes) * self.terms.has_parts:
            raise UnsafeRequest("a group is empty, or there is not one part for each")
        if self._plan or self.skips_degrees or self._missing_rows is not None or self._decoding:
            raise UnsafeRequest("with groups, only the parts have plans")
        terms = self.terms.model_copy(update={"groups": None})
        parts = list(self.parts or [Board(terms)] * len(news.parts))
        for number, own in enumerate(self.news_of_parts(news, last_round)):
            if own is None:
                continue
            if (parts[number].round, own.round, own.features) != (
                last_round,
                news.round,
                news.features,
            ):
                raise UnsafeRequest("a part is out of step with its query")
            parts[number] = parts[number].extended(own)
        return replace(self, parts=tuple(parts))

    def news_of_parts(self, news: Announcement, last_round: str) -> list[Announcement | None]:
        """At first, each has its roster from this board's."""
        if last_round != JOINING:
            return list(news.parts)
        if not all(news.parts):
            raise UnsafeRequest("a part has no first announcement")
        pairs = zip(news.parts, self.members, strict=False)
        return [own and replace(own, levels=self.levels[members]) for own, members in pairs]

    @property
    def groups(self) -> Ints:
        if self._groups is None:
            raise UnsafeRequest("no groups were announced")
        return self._groups

    @cached_property
    def members(self) -> list[Ints]:
        """By group, their roster indices, ascending."""
        return np.split(
            np.argsort(self.groups, kind="stable"), np.cumsum(np.bincount(self.groups))[:-1]
        )

    @cached_property
    def index_in_group(self) -> Ints:
        indices = np.empty_like(self.groups)
        for members in self.members:
            indices[members] = np.arange(len(members))
        return indices

    @property
    def most_together(self) -> int:
        """The users of its largest part, or all of them."""
        return max(len(each.levels) for each in self.parts or [self])

    @property
    def live_parts(self) -> "dict[int, Board]":
        return {number: part for number, part in enumerate(self.parts) if part.round == self.round}

    @cached_property
    def order(self) -> Ints:
        if not self.parts:
            return self.plan.order
        pairs = zip(self.members, self.parts, strict=True)
        return np.concatenate(
            [members[part.order] if part.has_plan else members[:0] for members, part in pairs]
        )

    @property
    def degree_share(self) -> Fraction:
        return Fraction(0) if self.skips_degrees else self.terms.degree_share

    @property
    def levels(self) -> Ints:
        if self._levels is None:
            raise UnsafeRequest("no roster was announced")
        return self._levels

    @property
    def has_plan(self) -> bool:
        return self._plan is not None or any(part.has_plan for part in self.parts)

    @property
    def plan(self) -> Plan:
        if self._plan is None:
            raise UnsafeRequest("no order was announced")
        return self._plan

    @property
    def missing_rows(self) -> Ints:
        return np.zeros(0, np.int64) if self._missing_rows is None else self._missing_rows

    @property
    def decoding(self) -> Message | None:
        return self._decoding

    @cached_property
    def ranks(self) -> Ints:
        """By roster index, the level whose budget she really spends."""
        return self.terms.ranks(self.levels)

    def ranks_along(self, order: Ints) -> Ints:
        """By position, the level whose budget she may spend on her ties to later users.

        That is at most the budget of each such tie, in any order: her own under `both`, and under
        `either` the strictest from her on.
        """
        ranks = self.ranks[order]
        is_own = self.terms.strict_when == "both"
        return ranks if is_own else np.minimum.accumulate(ranks[::-1])[::-1]

    @cached_property
    def positions(self) -> Ints:
        """By roster index; −1 for a user who is not in the order."""
        positions = np.full(len(self.levels), -1, np.int64)
        positions[self.order] = np.arange(len(self.order))
        return positions

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        ranks = self.ranks_along(self.plan.order)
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
        return np.repeat(np.arange(len(self.segments)), np.diff(self.cuts))

    @cached_property
    def cuts(self) -> Ints:
        """Where each segment starts, and then where the last one stops."""
        return np.array([0, *(segment.stop for segment in self.segments)])

    @cached_property
    def has_row(self) -> Bools:
        """By position."""
        if self.parts:
            return np.concatenate([part.has_row for part in self.parts if part.has_plan])
        has_row = np.ones(len(self.plan.order), np.bool_)
        has_row[self.missing_rows] = False
        return has_row

    @cached_property
    def heights(self) -> Floats:
        """By position, the h for which a bit of her row stands for x = ½ ± h.

        A missing row is all zeros or none, and h = ½ makes each of them x = 0.
        """
        epsilons = [segment.row_epsilon for segment in self.segments]
        heights = np.array([bit_height(each) if each else 0.5 for each in epsilons])
        return np.where(self.has_row, heights[self.segment_of], 0.5)

    def placed(self, friends: Lists) -> Lists:
        """Friend lists by position, with −1 for a friend who is not in the order."""
        return Lists(friends.starts, self.positions[friends.items])

    def forward_friends(self, users: Ints, friends: Lists) -> Lists:
        """The positions of each user's friends after her in the order, ascending."""
        placed = self.placed(friends)
        return placed.where(placed.items > placed.spread(self.positions[users])).sorted()


def per_board(derive: Callable[[Board], _Derived]) -> Callable[[Board], _Derived]:
    """Work something out once for each board. A host asks again for every batch of its users."""

    @wraps(derive)
    def remembered(board: Board) -> _Derived:
        if derive not in board.derived:
            board.derived[derive] = derive(board)
        derived: _Derived = board.derived[derive]
        return derived

    return remembered
