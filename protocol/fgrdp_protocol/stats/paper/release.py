"""Protocols `paper` and `uniform`: Algorithms 1 and 2 of Zheng et al., with corrections.

Everyone's noise is sized for one public degree bound D. The order is strictest first, and a row
covers the earlier users. For a pair i < j, whose budget is εⱼ ≥ εᵢ:

- her bit is sent by j alone, and loses the row share of εⱼ;
- only i has the other among her forward friends, so the triangle counts lose their share of εᵢ;
- both star counts move, and each loses half the star share of its sender's budget.

`uniform` is the same with everyone at ε₁: the baselines of Imola, Murakami and Chaudhuri.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.bits import bit_height
from fgrdp_protocol.public.board import Board, Plan, Segment, per_board
from fgrdp_protocol.public.fields import Share
from fgrdp_protocol.public.matrix import Layout, Matrix
from fgrdp_protocol.public.question import DegreeBound, Terms
from fgrdp_protocol.release import degrees
from fgrdp_protocol.release.design import PlanRules, Release, Round, RowsRound
from fgrdp_protocol.release.mechanisms import (
    GRID_STEPS,
    TAIL,
    Noise,
    add_laplace,
    grid_for,
    log10_choose,
    round_randomly,
)
from fgrdp_protocol.stats.paper import COUNTS

_LARGEST_FLOAT_DIGITS = 300


class PaperPlan(Plan):
    star_share: Share = Fraction(0)
    """For each star size."""
    max_degree: DegreeBound | None = None


def counts_triangles(terms: Terms) -> bool:
    return terms.stat in ("all", "triangles")


def star_sizes(terms: Terms) -> tuple[int, ...]:
    return terms.k if terms.stat in ("all", "stars") else ()


def check_plan(board: Board) -> None:
    terms, plan = board.terms, plan_of(board)
    if plan.max_degree is None or terms.max_degree not in (None, plan.max_degree):
        raise UnsafeRequest("the degree bound is missing, or not the one in the terms")
    # A pair's bit and its count come from different users, so their shares must be the same.
    if len(plan.bands) > 1:
        raise UnsafeRequest(f"`{terms.protocol}` has one band")
    if star_sizes(terms) and not plan.star_share:
        raise UnsafeRequest("star counts were asked for without a share of the budget")
    if counts_triangles(terms) and not all(band.count_share for band in plan.bands):
        raise UnsafeRequest("triangle counts were asked for without a share of the budget")
    if any(log10_choose(plan.max_degree, k) > _LARGEST_FLOAT_DIGITS for k in star_sizes(terms)):
        raise UnsafeRequest("a star count would overflow")


def share_spent(board: Board) -> Fraction:
    stars = plan_of(board).star_share * len(star_sizes(board.terms))
    return stars + max(band.row_share + band.count_share for band in board.plan.bands)


@per_board
def layout(board: Board) -> Layout:
    return Layout(len(board.plan.order), forward=False)


def report_counts(
    board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    """One value for each star size, and then one for triangles."""
    bound = bound_of(board)
    values = [star_counts(np.minimum(friends.sizes, bound), k) for k in star_sizes(board.terms)]
    if matrix is not None:
        kept = clip(board, users, friends)
        pairs = kept.earlier
        balance = 2 * matrix.ones_among(kept) - pairs
        values.append(kept.sums(balance * board.heights[kept.items] + pairs / 2))
    groups = board.segment_of[board.positions[users]]
    columns = [
        add_laplace(round_randomly(value / grids[groups], noise), groups, scales, noise)
        for value, (grids, scales) in zip(values, columns_of(board), strict=True)
    ]
    return np.stack(columns, axis=1)


def clip(board: Board, users: Ints, friends: Lists) -> Lists:
    """Her first D forward friends.

    Clipping her whole list would let a tie to an earlier user push out a forward friend, so that
    one tie moved two users' counts. A shuffle would let it change more than one friend.
    """
    forward = board.forward_friends(users, friends)
    return forward.where(forward.earlier < bound_of(board))


def _star_release(board: Board, segment: Segment, k: int) -> tuple[float, Fraction]:
    """One more friend adds at most C(D, k−1) stars, at both ends of the tie."""
    grid, steps = grid_for(max(math.comb(bound_of(board), k - 1), 1))
    return grid, 2 * steps / (plan_of(board).star_share * segment.budget)


def _triangle_release(board: Board, segment: Segment) -> tuple[float, Fraction]:
    """One more friend adds, or swaps, fewer than D values of x, which lie within 2h of each other.

    Later users have budgets at least as large as hers, so her own h is the largest that she meets.
    """
    grid, steps = grid_for(2 * bit_height(segment.row_epsilon) * bound_of(board))
    return grid, steps / segment.count_epsilon


def columns_of(board: Board) -> list[tuple[Floats, list[Fraction]]]:
    """For each value of a report, the grid and the noise scale of each segment."""
    segments = board.segments
    columns = [[_star_release(board, s, k) for s in segments] for k in star_sizes(board.terms)]
    if counts_triangles(board.terms):
        columns.append([_triangle_release(board, s) for s in segments])
    return [(np.array([g for g, _ in column]), [s for _, s in column]) for column in columns]


def counts_shape(board: Board) -> tuple[int, int]:
    releases = columns_of(board)
    widest = max(max(scales) for _, scales in releases)
    return len(releases), 2 * GRID_STEPS * bound_of(board) + math.ceil(TAIL * widest)


def star_counts(clipped_degrees: Ints, k: int) -> Floats:
    """One binomial for each degree that occurs, so that a user's time does not grow with hers."""
    degrees, places = np.unique(clipped_degrees, return_inverse=True)
    return np.array([float(math.comb(degree, k)) for degree in degrees.tolist()])[places]


def plan_of(board: Board) -> PaperPlan:
    assert isinstance(board.plan, PaperPlan)
    return board.plan


def bound_of(board: Board) -> int:
    bound = plan_of(board).max_degree
    assert bound is not None
    return bound


_DEGREES = replace(degrees.ROUND, is_held=lambda terms: bool(terms.degree_share))
_COUNTS = Round(COUNTS.name, report_counts, counts_shape, lambda b: b.plan.order[b.has_row])
_RULES = PlanRules(PaperPlan, strict_first=lambda _: True, check=check_plan)
WITH_ROWS = Release((_DEGREES, RowsRound(layout), _COUNTS), share_spent, _RULES)
WITHOUT_ROWS = Release((_DEGREES, _COUNTS), share_spent, _RULES)
