"""What the noisy degrees say of each user, and the checks that rest on them."""

import numpy as np

from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.release.degrees import noise_scales
from fgrdp_protocol.release.mechanisms import laplace_variance


def noise_variances(board: Board, users: Ints) -> Floats:
    by_level = np.array([laplace_variance(scale) for scale in noise_scales(board.terms)])
    return by_level[board.levels[users] - 1]


def of_users(board: Board, degrees: Reports, users: Ints) -> Floats:
    noisy = np.zeros(len(board.levels))
    noisy[degrees.users] = degrees.values[:, 0]
    return noisy[users]


def scales_of(board: Board, users: Ints) -> Floats:
    return np.array(noise_scales(board.terms), np.float64)[board.levels[users] - 1]


def bounds(board: Board, degrees: Reports, users: Ints) -> tuple[Floats, Floats]:
    """The least and the most friends that each of these users has, if her report is honest."""
    noisy, doubt = (
        of_users(board, degrees, users),
        NoiseBounds.of(board).laplace(scales_of(board, users)),
    )
    return noisy - doubt, noisy + doubt


def possible(board: Board, degrees: Reports) -> Bools:
    least, most = bounds(board, degrees, degrees.users)
    return (most >= 0) & (least <= len(board.levels) - 1)


def suit_rows(board: Board, transcript: Transcript, lengths: Ints) -> Bools:
    """Whether each row shows from no ties up to its sender's degree. `lengths` is by position."""
    sent = transcript["rows"]
    positions = board.positions[sent.users]
    lengths, heights = lengths[positions], board.heights[positions]
    ties = lengths / 2 + heights * (2 * sent.values[:, 0] - lengths)
    most = (
        bounds(board, transcript["degrees"], sent.users)[1] if "degrees" in transcript else lengths
    )
    doubt = NoiseBounds.of(board).bounded_sum(lengths * heights**2)
    is_suited: Bools = (-doubt <= ties) & (ties <= most + doubt)
    return is_suited
