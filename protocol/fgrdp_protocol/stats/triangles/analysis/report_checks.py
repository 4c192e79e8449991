"""The checks of `scaled` on each report, against all else that was released.

Each holds for any graph, and fails an honest user only if one of the bounds in `noise_bounds` does.
Her degree d is taken to lie within such a bound of her noisy degree y.
"""

import numpy as np

from fgrdp_protocol.analysis import degrees
from fgrdp_protocol.analysis.design import Transcript
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.release.mechanisms import GRID_STEPS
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
    noisy = degrees.of_users(board, transcript["degrees"], sent.users)
    scales = degrees.scales_of(board, sent.users)

    # She may be tied to everyone who has no row about her. The rest must show in the rows.
    has_row = np.bincount(positions, minlength=rows.users) > 0
    earlier_rows: Ints = (np.cumsum(has_row) - has_row)[positions]
    to_show = noisy - (len(board.levels) - 1 - earlier_rows)
    least_doubt = np.maximum(bounds.laplace(scales), bounds.bounded_sum(earlier_rows / 4))
    claims = np.flatnonzero(to_show > least_doubt)
    for index in claims[np.argsort(-to_show[claims])[:_MOST_CROSS_CHECKS]].tolist():
        shown, squares = _shown_by_others(board, matrix, has_row, int(positions[index]))
        # With sides, each of her ties is shown twice or not at all, by the toss of a coin.
        squares += earlier_rows[index] * rows.is_sided
        is_possible[index] &= to_show[index] <= shown + bounds.laplace_and_sum(
            scales[index], squares
        )
    return is_possible


def is_borne_out(board: Board, matrix: Matrix, user: int, degree: float) -> bool:
    """Whether the rows before hers, if they are most rows, show about their share of her degree."""
    position = int(board.positions[user])
    share = board.has_row[:position].sum() / max(len(board.levels) - 1, 1)
    shown, squares = _shown_by_others(board, matrix, board.has_row, position)
    return bool(share >= 0.5 and shown + 2 * (squares + degree) ** 0.5 >= 0.8 * share * degree)


def _shown_by_others(
    board: Board, matrix: Matrix, has_row: Bools, position: int
) -> tuple[float, float]:
    """Her ties in the earlier rows, and Σa² for its noise. Collisions can only add to its mean."""
    rows, senders = layout(board), np.flatnonzero(has_row[:position])
    senders = senders[rows.holds(senders, np.full(len(senders), position))]
    pairs = np.stack([senders, np.full(len(senders), position)], axis=1).ravel()
    bits = matrix.ones_among(Lists(2 * np.arange(len(senders) + 1), pairs))[::2]
    weights, heights = 1 + rows.is_sided * rows.counts[senders], board.heights[senders]
    return float(weights @ (0.5 + heights * (2 * bits - 1))), float(
        np.sum((weights * heights) ** 2)
    )


def possible_counts(board: Board, transcript: Transcript, _: Matrix | None = None) -> Bools:
    """f is at most her degree and the users whom she could count, and r lies within its clip."""
    sent, rows, bounds = transcript["counts"], layout(board), NoiseBounds.of(board)
    positions = board.positions[sent.users]
    most = np.minimum(degrees.bounds(board, transcript["degrees"], sent.users)[1], rows.users)
    if rows.is_sided:
        most = np.minimum(most, most / 2 + bounds.bounded_sum(np.maximum(most, 0) / 4))
    most = np.minimum(most, _countable(board, positions))

    scales = np.array([float(scale / GRID_STEPS) for scale in noise_scales(board)])
    # f̃ − f and (r̃ − r)/Δ are each half the sum of two such noises.
    doubt: Floats = bounds.laplace(scales[board.segment_of[positions]]) + _ROUNDING
    sensitivity = sensitivities(board, positions)
    forward, ratio = read_counts(sent.values, sensitivity)
    clip = np.minimum(forward + doubt, most) / 4 + 2 * sensitivity
    is_possible: Bools = (-doubt <= forward) & (forward <= most + doubt)
    return is_possible & (np.abs(ratio) <= clip + sensitivity * doubt)


def _countable(board: Board, positions: Ints) -> Ints:
    """The users after her; with sides, on the other one."""
    rows = layout(board)
    later = rows.users - 1 - positions
    if not rows.is_sided:
        return later
    on_side_1 = np.cumsum(rows.sides[::-1], dtype=np.int64)[::-1][positions] - rows.sides[positions]
    return np.where(rows.sides[positions], later - on_side_1, on_side_1)
