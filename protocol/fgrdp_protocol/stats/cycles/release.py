"""What a user releases for 4-cycles, and why it is private.

A tie between two publishers is one bit of the earlier one's full row. A tie between a counter and a
publisher is only in the counter's count, and one between counters is in nothing.

A counter takes each pair of her publisher friends, and their number of common friends as the rows
show it. That number, divided by a public scale, less ½ and clipped to a public ±h, is the pair's
term. So each term follows from the pair and the matrix alone and lies in [−h, h], which is all that
the proof of `triangles.release.counts` asks.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.board import Board, Plan, per_board
from fgrdp_protocol.public.features import ROLES
from fgrdp_protocol.public.fields import Message
from fgrdp_protocol.public.matrix import Layout, Matrix
from fgrdp_protocol.release import degrees
from fgrdp_protocol.release.design import PlanRules, Release, Round, RowsRound
from fgrdp_protocol.release.mechanisms import Noise
from fgrdp_protocol.stats.cycles import MOST_USERS
from fgrdp_protocol.stats.paper import COUNTS
from fgrdp_protocol.stats.triangles.release.counts import counts_shape, noisy_pair
from fgrdp_protocol.stats.triangles.release.plan import strict_first

_ESTIMATE_BITS = 19
"""Estimates of ties are whole numbers this long, so that their sums of products are exact."""
_FRIENDS_AT_ONCE = 1000
_TIMED_FRIENDS, _SECONDS_PER_PRODUCT = 2000, 0.25e-9


class Range(Message):
    """What the analyst settles once it has seen how many common friends pairs seem to have."""

    scale: float = Field(ge=1e-3, le=1e15)
    height: float = Field(ge=0.5, le=1e6)


@dataclass(frozen=True, eq=False)
class PublishersRows(Layout):
    counters: int

    @cached_property
    def lengths(self) -> Ints:
        return np.arange(self.users)[::-1] * (np.arange(self.users) >= self.counters)

    def holds(self, senders: Ints, others: Ints) -> Bools:
        return (others > senders) & (senders >= self.counters)

    def reads(self, readers: Ints, shelves: int | NDArray[np.uint8]) -> Bools:
        return readers < self.counters


@per_board
def layout(board: Board) -> Layout:
    return PublishersRows(len(board.plan.order), True, board.plan.leading)


def range_of(board: Board) -> Range:
    assert isinstance(board.decoding, Range)
    return board.decoding


def check_plan(board: Board) -> None:
    counters = board.plan.leading
    if len(board.plan.order) > MOST_USERS:
        raise UnsafeRequest(f"4-cycles are counted among at most {MOST_USERS:,} users")
    if any(s.row_epsilon or not s.count_epsilon for s in board.segments if s.start < counters):
        raise UnsafeRequest("a counter has a share for a row, or none for her count")
    if counters and board.round == COUNTS.name and board.decoding is None:
        raise UnsafeRequest("the range of the terms was not announced")


@dataclass(frozen=True)
class Publishers:
    """The noisy graph among those who sent a row."""

    positions: Ints
    bits: Bools
    heights: Floats

    @classmethod
    def of(cls, board: Board, matrix: Matrix) -> "Publishers":
        counters = board.plan.leading
        present = np.flatnonzero(board.has_row[counters:])
        bits = matrix.corner(len(board.has_row) - counters)
        bits = bits if len(present) == len(bits) else bits[np.ix_(present, present)]
        return cls(present + counters, bits, board.heights[present + counters])

    def estimates(self, users: Ints) -> Floats:
        """A line of x for each of these, by their places. The earlier of a pair sent its bit."""
        everyone = np.arange(len(self.heights))
        heights = np.where(everyone > users[:, None], self.heights[users, None], self.heights)
        lines: Floats = 0.5 + np.where(self.bits[users], heights, -heights)
        lines[np.arange(len(users)), users] = 0
        return lines


def summed_terms(publishers: Publishers, friends: Ints, bounds: Range) -> float:
    """w, for these places among the publishers."""
    unit = 2.0 ** (_ESTIMATE_BITS - math.ceil(math.log2(publishers.heights.max(initial=0.5) + 0.5)))
    lines, sums = np.rint(unit * publishers.estimates(friends)), []
    for start in range(0, len(friends), _FRIENDS_AT_ONCE):
        common = lines[start : start + _FRIENDS_AT_ONCE] @ lines[start:].T
        terms = np.clip(common / (unit**2 * bounds.scale) - 0.5, -bounds.height, bounds.height)
        sums += np.triu(terms, 1).sum(axis=1).tolist()
    return math.fsum(sums)


def report_counts(
    board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    assert matrix is not None
    publishers, bounds = Publishers.of(board, matrix), range_of(board)
    places = np.full(len(board.levels), -1)
    places[board.plan.order[publishers.positions]] = np.arange(len(publishers.positions))
    counted = Lists(friends.starts, places[friends.items])
    counted = counted.where(counted.items >= 0).sorted()
    sums = np.array([summed_terms(publishers, counted[at], bounds) for at in range(len(users))])
    sensitivity = np.full(len(users), bounds.height + 0.25)
    return noisy_pair(board, board.positions[users], counted.sizes, sums, sensitivity, noise)


def _seconds(board: Board, _: int) -> float:
    publishers = len(board.plan.order) - board.plan.leading
    friends = min(publishers, _TIMED_FRIENDS)
    return _SECONDS_PER_PRODUCT * (friends + 200) * friends * publishers


def _counters(board: Board) -> Ints:
    return board.plan.order[: board.plan.leading]


RELEASE = Release(
    (
        degrees.ROUND,
        RowsRound(layout),
        Round(COUNTS.name, report_counts, counts_shape, _counters, seconds=_seconds),
    ),
    lambda board: Fraction(max(band.row_share + band.count_share for band in board.plan.bands)),
    PlanRules(Plan, strict_first, check_plan, Range),
    frozenset([ROLES]),
)
