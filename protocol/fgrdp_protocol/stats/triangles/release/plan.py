"""What `scaled` adds to the announcements, and a user's checks on it.

A plan has roles if it has `leading` users. They are the counters, and the rest are publishers.
"""

from fractions import Fraction
from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.limits import MAX_BANDS, MAX_USERS
from fgrdp_protocol.public.board import Board, Plan
from fgrdp_protocol.public.draws import SIDE, draw_below
from fgrdp_protocol.public.fields import Message, Naturals
from fgrdp_protocol.public.question import Terms

PARTS = 16
"""Where a user cannot afford all rows, they are dealt into this many parts."""

MAX_GAIN_LIMIT = 8


class ScaledPlan(Plan):
    sides: Naturals | Literal["drawn"] | None = None
    """0 or 1 by position. If given, a tie goes into a row or a count, not both."""
    widths: tuple[Annotated[int, Field(ge=1, le=MAX_USERS, strict=True)], ...] = Field(
        default=(), max_length=MAX_BANDS
    )
    """By band, the most bits in a row. With none, all rows are full."""
    reads: tuple[Annotated[int, Field(ge=1, le=PARTS, strict=True)], ...] = Field(
        default=(), max_length=MAX_BANDS
    )
    """By band, how many parts a user reads. With none, she reads all rows."""


class Decoding(Message):
    """How to decode short rows, which the analyst settles once it has seen how full they are."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    gain_limit: float = Field(
        validation_alias="cap",
        serialization_alias="cap",
        default=1,
        ge=1,
        le=MAX_GAIN_LIMIT,
        strict=True,
    )


def plan_of(board: Board) -> ScaledPlan:
    assert isinstance(board.plan, ScaledPlan)
    return board.plan


def gain_limit_of(board: Board) -> float:
    return board.decoding.gain_limit if isinstance(board.decoding, Decoding) else 1


def drawn_sides(seed: int, users: int) -> Ints:
    return draw_below(2, seed, SIDE, np.arange(users))


def sides_in(plan: ScaledPlan) -> Ints | None:
    return drawn_sides(plan.seed, len(plan.order)) if isinstance(plan.sides, str) else plan.sides


def strict_first(terms: Terms) -> bool:
    """The order that makes the earlier user's budget the pair's budget."""
    return terms.strict_when == "either"


def check_plan(board: Board) -> None:
    plan = plan_of(board)
    if isinstance(sides := plan.sides, np.ndarray) and (
        len(sides) != len(plan.order) or sides.max() > 1
    ):
        raise UnsafeRequest("the sides are not a 0 or 1 for each user in the order")
    if any(len(each) not in (0, len(plan.bands)) for each in (plan.widths, plan.reads)):
        raise UnsafeRequest("the widths or the reads are not one for each band")
    if plan.leading and any(s.row_epsilon for s in board.segments if s.start < plan.leading):
        raise UnsafeRequest("a counter has a share for a row")
    if plan.leading and plan.sides is not None:
        raise UnsafeRequest("the plan has both roles and sides")


def share_spent(board: Board) -> Fraction:
    """With sides, each tie is in her row or in her count, so only the larger share matters."""
    together = sum if plan_of(board).sides is None else max
    return Fraction(max(together((band.row_share, band.count_share)) for band in board.plan.bands))
