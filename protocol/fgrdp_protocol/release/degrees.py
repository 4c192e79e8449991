"""The degrees round, with which any statistic may begin."""

import math
from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Ints, Lists
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.matrix import Matrix
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.words import DEGREES
from fgrdp_protocol.release.design import Round
from fgrdp_protocol.release.mechanisms import TAIL, Noise, add_laplace


def noise_scales(terms: Terms) -> list[Fraction]:
    """By level, from 1 on: 2/(β·εᵢ), with ε₁ for everyone under `either`.

    A tie moves both endpoints' degrees by 1, so it loses β·(εᵢ + εⱼ)/2. That is at most
    β·max(εᵢ, εⱼ), as `both` asks, and β·ε₁ is at most any pair's budget under `either`.
    """
    levels = range(1, len(terms.epsilon) + 1)
    return [2 / (terms.degree_share * terms.pair_budget(level, 1)) for level in levels]


def report(board: Board, users: Ints, friends: Lists, _: Matrix | None, noise: Noise) -> Ints:
    scales = noise_scales(board.terms)
    return add_laplace(friends.sizes, board.levels[users] - 1, scales, noise)[:, None]


def _shape(board: Board) -> tuple[int, int]:
    return 1, len(board.levels) + math.ceil(TAIL * max(noise_scales(board.terms)))


def _asked(board: Board) -> Ints:
    return np.arange(0 if board.skips_degrees else len(board.levels))


ROUND = Round(DEGREES, report, _shape, _asked)
