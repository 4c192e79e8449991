"""The degrees round, and the edge and k-star counts that follow from it."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fgrdp_protocol.analysis.dropout import total
from fgrdp_protocol.analysis.noise_bounds import NoiseBounds
from fgrdp_protocol.arrays import Bools, Floats, Ints, Lists
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.public.results import Estimate, Reports, Transcript
from fgrdp_protocol.release.mechanisms import Noise, add_laplace, laplace_variance


def noise_scales(terms: Terms) -> list[Fraction]:
    """By level, from 1 on: 2/(β·εᵢ), with ε₁ for everyone under `either`.

    A tie moves both endpoints' degrees by 1, so it loses β·(εᵢ + εⱼ)/2. That is at most
    β·max(εᵢ, εⱼ), as `both` asks, and β·ε₁ is at most any pair's budget under `either`.
    """
    levels = range(1, len(terms.epsilon) + 1)
    return [2 / (terms.degree_share * terms.pair_budget(level, 1)) for level in levels]


def report(board: Board, users: Ints, friends: Lists, noise: Noise) -> Ints:
    scales = noise_scales(board.terms)
    return add_laplace(friends.sizes, board.levels[users] - 1, scales, noise)[:, None]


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


def unbiased_terms(
    board: Board, degrees: Reports, g: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """For each noisy degree y, estimates without bias of g(d), and of the first one's variance.

    ĝ(y) = g(y) − c·(g(y+1) − 2g(y) + g(y−1)) has mean g(d), where c is half the variance of the
    noise. Doing the same to g² and subtracting it from ĝ² leaves the variance, as a sum of squares.

    No degree is negative, so once y ≤ 0 its law is the same for every d. There ĝ can be replaced
    by its mean over that tail, g(0) − a·(g(1) − g(0)) with a·(1 + a) = c, which has less variance.
    """
    noisy = np.maximum(degrees.values[:, 0], 0).astype(np.float64)
    c, here = noise_variances(board, degrees.users) / 2, g(noisy)
    up, down = g(noisy + 1) - here, here - g(noisy - 1)
    correction = np.where(noisy > 0, c * (up - down), (np.sqrt(c + 0.25) - 0.5) * up)
    return here - correction, c * up**2 + (noisy > 0) * (correction**2 + c * down**2)


class Sum(NamedTuple):
    estimate: Estimate
    terms: Floats
    """What each user adds to it."""


def sum_edges(board: Board, degrees: Reports) -> Sum:
    ends, variances = unbiased_terms(board, degrees, lambda y: y)
    return _sum(board, ends / 2, float(variances.sum()) / 4)


def sum_stars(board: Board, degrees: Reports, k: int) -> Sum:
    """Σ C(d, k).

    Reports below k − 1 add no variance, and in a tiny network all may be that low by luck. So it is
    held to what one report of k − 1 would add.
    """
    terms, variances = unbiased_terms(board, degrees, lambda y: _choose(y, k))
    c = float(noise_variances(board, degrees.users).max()) / 2
    variance = max(float(variances.sum()), c * (1 + c) * (k > 1))
    return _sum(board, terms, variance, k)


def _sum(board: Board, terms: Floats, variance: float, power: int = 1) -> Sum:
    answered = len(terms) / len(board.levels)
    return Sum(total(terms, variance, answered, power), terms / answered)


def _choose(values: Floats, k: int) -> Floats:
    product = np.ones_like(values)
    for i in range(k):
        product = product * (values - i) / (i + 1)
    return product
