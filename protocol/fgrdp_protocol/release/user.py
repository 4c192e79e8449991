"""The user's side of every round: what she checks, and what she sends.

Each function takes many users at once, for hosts and the simulator. `users` are roster indices and
`friends` holds each one's friends among the roster. No user's report reads another's list.
"""

from collections.abc import Iterator

import numpy as np

from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.public.bits import keep_threshold
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.features import ROLES
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import DEGREES
from fgrdp_protocol.release.groups import by_part
from fgrdp_protocol.release.mechanisms import Noise, randomize_bits
from fgrdp_protocol.release.rounds import (
    has_rows,
    layout_of,
    optional_for,
    plan_rules,
    release_of,
    round_after,
    rounds_of,
    values_round,
)


def accept_terms(terms: Terms) -> Board:
    if DEGREES in rounds_of(terms) and not terms.degree_share:
        raise UnsafeRequest(f"`{terms.protocol}` needs a share for the degrees round")
    return Board(terms)


def accept(board: Board, news: Announcement) -> Board:
    """The board with the next round added, if that round keeps the promise.

    Only public values are read here, so a refusal says nothing about anyone's friends.
    """
    if news.round != round_after(board):
        raise UnsafeRequest(f"the {news.round} round cannot follow the {board.round} round")
    board = board.extended(news)
    for checked in (board, *board.live_parts.values()):
        _check(checked)
    return board


def _check(board: Board) -> None:
    if not board.features <= optional_for(board.terms):
        raise UnsafeRequest("the query uses a feature that this agent does not know for it")
    levels = board.levels
    if not len(levels) or levels.min() < 1 or levels.max() > len(board.terms.epsilon):
        raise UnsafeRequest("the roster is empty, or has a level without a budget")
    if board.round != DEGREES and not board.parts:
        if rules := release_of(board.terms).plan:
            _check_order(board)
        _check_shares(board)
        if rules:
            rules.check(board)


def _check_order(board: Board) -> None:
    order = board.plan.order
    if not len(order) or order.max() >= len(board.levels) or np.bincount(order).max() > 1:
        raise UnsafeRequest("the order is empty, repeats a user or names one outside the roster")
    if (board.plan.leading or board.plan.trailing) and ROLES not in board.features:
        raise UnsafeRequest("only with roles may users stand outside the order of levels")
    steps = np.diff(board.ranks[order[board.plan.leading : len(order) - board.plan.trailing]])
    strict_first = plan_rules(board.terms).strict_first(board.terms)
    if np.any(steps < 0 if strict_first else steps > 0):
        raise UnsafeRequest(f"the order breaks the rule `{board.terms.strict_when}`")
    if sum(band.size for band in board.plan.bands) != len(order):
        raise UnsafeRequest("the bands don't cover the order")
    if np.any(board.missing_rows >= len(order)):
        raise UnsafeRequest("a missing row lies outside the order")


def _check_shares(board: Board) -> None:
    terms = board.terms
    spent = board.degree_share + release_of(terms).share_spent(board)
    if spent > 1:
        raise UnsafeRequest(f"the shares of the budget add up to {spent}, which is above 1")
    if has_rows(terms):
        for segment in board.segments:
            if segment.stop > board.plan.leading:
                keep_threshold(segment.row_epsilon)


def report_values(
    board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    """A line of integers for each user."""
    round_ = values_round(board)
    values, (_, bound) = round_.report(board, users, friends, matrix, noise), round_.shape(board)
    # Clamping a noisy value costs nothing, and means that no honest report is ever refused.
    return np.clip(values, -bound, bound)


def report_rows(board: Board, users: Ints, friends: Lists, noise: Noise) -> Iterator[bytes]:
    """Each user's packed row. Its length follows from the plan and her position alone."""
    if board.parts:
        rows: dict[int, bytes] = {}
        for number, places, inside, lists in by_part(board, users, friends):
            rows |= zip(
                places.tolist(), report_rows(board.parts[number], inside, lists, noise), strict=True
            )
        yield from (rows[place] for place in range(len(users)))
        return
    layout, positions, placed = layout_of(board), board.positions[users], board.placed(friends)
    placed = placed.where(placed.items >= 0)
    placed = placed.where(layout.holds(placed.spread(positions), placed.items))
    ones = Lists(placed.starts, layout.columns(placed.spread(positions), placed.items))
    lengths, segments = layout.lengths[positions].tolist(), board.segment_of[positions].tolist()
    for index, (length, segment) in enumerate(zip(lengths, segments, strict=True)):
        epsilon = board.segments[segment].row_epsilon
        yield np.packbits(randomize_bits(length, ones[index], epsilon, noise)).tobytes()
