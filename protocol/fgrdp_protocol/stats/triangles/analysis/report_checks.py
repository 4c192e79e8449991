"""The checks of `scaled` on each report, against all else that was released.

Each holds for any graph, and fails an honest user only if one of the bounds in `noise_bounds` does.
Her degree d is taken to lie within such a bound of her noisy degree y.
"""

import numpy as np

from fgrdp_protocol.analysis import degrees
from fgrdp_protocol.analysis.design import Transcript
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.release.mechanisms import GRID_STEPS
from fgrdp_protocol.stats.triangles.analysis.core import core_start
from fgrdp_protocol.stats.triangles.analysis.roles import P, Q
from fgrdp_protocol.stats.triangles.release.counts import noise_scales, read_counts, sensitivities
from fgrdp_protocol.stats.triangles.release.rows import layout

_MOST_CROSS_CHECKS = 256
"""Each reads a bit from every earlier row, so only the largest claims are checked."""
_ROUNDING = 1e-3


def possible_rows(board: Board, transcript: Transcript, matrix: Matrix | None) -> Bools:
    """Her row must suit her degree, and her degree the other users' rows."""
    assert matrix is not None
    sent, rows, bounds = transcript["rows"], layout(board), NoiseBounds.of(board)
    positions = board.positions[sent.users]
    is_possible = degrees.suit_rows(board, transcript, rows.lengths)
    if "degrees" not in transcript:
        return is_possible
    noisy = degrees.of_users(board, transcript["degrees"], sent.users)
    scales = degrees.scales_of(board, sent.users)

    # She may be tied to everyone for whom no earlier row speaks. The rest must show in the rows.
    has_row = np.bincount(positions, minlength=rows.users) > 0
    earlier_rows: Ints = (np.cumsum(has_row) - has_row)[positions]
    spoken_for = _spoken_for(board, earlier_rows, positions)
    to_show = noisy - (len(board.levels) - 1 - spoken_for)
    least_doubt = np.maximum(bounds.laplace(scales), bounds.bounded_sum(earlier_rows / 4))
    claims = np.flatnonzero(to_show > least_doubt)
    for index in claims[np.argsort(-to_show[claims])[:_MOST_CROSS_CHECKS]].tolist():
        shown, squares = _shown_by_others(board, matrix, has_row, int(positions[index]))
        is_possible[index] &= to_show[index] <= shown + bounds.laplace_and_sum(
            scales[index], squares
        )
    return is_possible


def is_borne_out(board: Board, matrix: Matrix, user: int, degree: float) -> bool:
    """Whether the earlier rows, if they speak for most, show about their share of her degree."""
    position = board.positions[[user]]
    senders = board.has_row & (np.arange(len(board.has_row)) >= board.plan.leading)
    spoken_for = _spoken_for(board, senders[: position[0]].sum(keepdims=True), position)[0]
    share = spoken_for / max(len(board.levels) - 1, 1)
    shown, squares = _shown_by_others(board, matrix, senders, int(position[0]))
    return bool(share >= 0.5 and shown + 2 * (squares + degree) ** 0.5 >= 0.8 * share * degree)


def _spoken_for(board: Board, earlier_rows: Ints, positions: Ints) -> Floats:
    """The users whose ties to her the earlier rows stand for.

    The publishers are a random sample of those who are no hubs, so to a hub they stand for the
    counters too. Each who sent no row may have stood for 1/q of her friends.
    """
    plan = board.plan
    if not plan.leading:
        return earlier_rows.astype(np.float64)
    unheard = positions - plan.leading - earlier_rows
    return np.where(positions >= core_start(board), positions - unheard / Q, earlier_rows)


def _shown_by_others(
    board: Board, matrix: Matrix, has_row: Bools, position: int
) -> tuple[float, float]:
    """Her ties by the earlier rows, and Σa² for its noise. Collisions can only add to its mean."""
    rows, senders = layout(board), np.flatnonzero(has_row[:position])
    drawn = float(len(senders) * rows.is_sided)
    senders = senders[rows.holds(senders, np.full(len(senders), position))]
    weights, heights = 1.0 + rows.is_sided * rows.counts[senders], board.heights[senders]
    if board.plan.leading and position >= (hubs := core_start(board)):
        weights[senders < hubs], drawn = 1 / Q, hubs / (2 * Q) ** 2
    bits = matrix.bits_for(senders, np.array([position]))[:, 0]
    shown = float(weights @ (0.5 + heights * (2 * bits - 1)))
    return shown, float(np.sum((weights * heights) ** 2)) + drawn


def possible_counts(board: Board, transcript: Transcript, _: Matrix | None = None) -> Bools:
    """f is at most her degree and the users whom she could count, and r lies within its clip."""
    sent, rows, bounds = transcript["counts"], layout(board), NoiseBounds.of(board)
    positions, plan = board.positions[sent.users], board.plan
    most = np.minimum(degrees.bounds(board, transcript["degrees"], sent.users)[1], rows.users)
    if plan.leading or rows.is_sided:
        # She counts each friend who is no hub only by the luck of a draw.
        likely = Q * most + P * plan.trailing if plan.leading else most / 2
        most = np.minimum(most, likely + bounds.bounded_sum(np.maximum(most, 0) / 4))
    most = np.minimum(most, _countable(board, positions))

    scales = np.array([float(scale / GRID_STEPS) for scale in noise_scales(board)])
    # f̃ − f and (r̃ − r)/Δ are each half the sum of two such noises.
    doubt: Floats = bounds.laplace(scales[board.segment_of[positions]]) + _ROUNDING
    sensitivity = sensitivities(board, positions)
    forward, ratio = read_counts(sent.values, sensitivity)
    clip = np.minimum(forward + doubt, most) / 4 + 2 * sensitivity
    is_possible: Bools = (-doubt <= forward) & (forward <= most + doubt)
    is_possible &= np.abs(ratio) <= clip + sensitivity * doubt
    return is_possible


def _countable(board: Board, positions: Ints) -> Ints:
    """The users after her who are no counters; with sides, on the other one."""
    rows = layout(board)
    later = rows.users - np.maximum(positions + 1, board.plan.leading)
    if not rows.is_sided:
        return later
    on_side_1 = np.cumsum(rows.sides[::-1], dtype=np.int64)[::-1][positions] - rows.sides[positions]
    return np.where(rows.sides[positions], later - on_side_1, on_side_1)
