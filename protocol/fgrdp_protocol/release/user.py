"""The user's side of every round: what she checks, and what she sends.

Each function takes many users at once, for hosts and the simulator. `users` are roster indices and
`friends` holds each one's friends among the roster. No user's report reads another's list.
"""

import math
from collections.abc import Iterator

import numpy as np

from fgrdp_protocol import degrees
from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.errors import UnsafeRequest
from fgrdp_protocol.protocols import PROTOCOLS, layout_of, round_after
from fgrdp_protocol.public.board import Announcement, Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.release.mechanisms import TAIL, Noise, keep_threshold, randomize_bits


def accept(board: Board, news: Announcement) -> Board:
    """The board with the next round added, if that round keeps the promise.

    Only public values are read here, so a refusal says nothing about anyone's friends.
    """
    if news.round != round_after(board):
        raise UnsafeRequest(f"the {news.round} round cannot follow the {board.round} round")
    board = board.extended(news)
    levels = board.levels
    if not len(levels) or levels.min() < 1 or levels.max() > len(board.terms.epsilon):
        raise UnsafeRequest("the roster is empty, or has a level without a budget")
    if board.round != "degrees":
        _check_order(board)
        _check_shares(board)
        PROTOCOLS[board.terms.protocol].check_plan(board)
    return board


def _check_order(board: Board) -> None:
    order = board.plan.order
    if not len(order) or order.max() >= len(board.levels) or np.bincount(order).max() > 1:
        raise UnsafeRequest("the order is empty, repeats a user or names one outside the roster")
    steps = np.diff(board.ranks[order])
    strict_first = PROTOCOLS[board.terms.protocol].strict_first(board.terms)
    if np.any(steps < 0 if strict_first else steps > 0):
        raise UnsafeRequest(f"the order breaks the rule `{board.terms.strict_when}`")
    if sum(band.size for band in board.plan.bands) != len(order):
        raise UnsafeRequest("the bands don't cover the order")
    if np.any(board.missing_rows >= len(order)):
        raise UnsafeRequest("a missing row lies outside the order")


def _check_shares(board: Board) -> None:
    terms = board.terms
    spent = terms.degree_share + PROTOCOLS[terms.protocol].share_spent(board)
    if spent > 1:
        raise UnsafeRequest(f"the shares of the budget add up to {spent}, which is above 1")
    if terms.wants_triangles:
        for segment in board.segments:
            keep_threshold(segment.row_epsilon)


def values_shape(board: Board) -> tuple[int, int]:
    """The number of values in a report of this round, and the bound on their magnitude."""
    if board.round == "degrees":
        return 1, len(board.levels) + math.ceil(TAIL * max(degrees.noise_scales(board.terms)))
    if board.round == "counts":
        return PROTOCOLS[board.terms.protocol].counts_shape(board)
    return 0, 0


def report_values(
    board: Board, users: Ints, friends: Lists, matrix: Matrix | None, noise: Noise
) -> Ints:
    """A line of integers for each user, in the degrees round or the counts round."""
    if board.round == "degrees":
        values = degrees.report(board, users, friends, noise)
    else:
        values = PROTOCOLS[board.terms.protocol].report_counts(board, users, friends, matrix, noise)
    # Clamping a noisy value costs nothing, and means that no honest report is ever refused.
    _, bound = values_shape(board)
    return np.clip(values, -bound, bound)


def report_rows(board: Board, users: Ints, friends: Lists, noise: Noise) -> Iterator[bytes]:
    """Each user's packed row. Its length follows from the plan and her position alone."""
    layout, positions, placed = layout_of(board), board.positions[users], board.placed(friends)
    placed = placed.where(placed.items >= 0)
    placed = placed.where(layout.holds(placed.spread(positions), placed.items))
    ones = Lists(placed.starts, layout.columns(placed.spread(positions), placed.items))
    lengths, segments = layout.lengths[positions].tolist(), board.segment_of[positions].tolist()
    for index, (length, segment) in enumerate(zip(lengths, segments, strict=True)):
        epsilon = board.segments[segment].row_epsilon
        yield np.packbits(randomize_bits(length, ones[index], epsilon, noise)).tobytes()
