"""The degrees round, and the edge and k-star counts that follow from it."""

from fractions import Fraction

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints, Lists
from fgrdp_protocol.board import Board
from fgrdp_protocol.dropout import total
from fgrdp_protocol.mechanisms import Noise, add_laplace, laplace_variance
from fgrdp_protocol.question import Terms
from fgrdp_protocol.results import Estimate, Reports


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


def estimate_edges(board: Board, degrees: Reports) -> Estimate:
    variance = float(noise_variances(board, degrees.users).sum())
    return total(degrees.values[:, 0] / 2, variance / 4, len(degrees.users) / len(board.levels))


def estimate_stars(board: Board, degrees: Reports, k: int) -> Estimate:
    """Σ C(d, k), without bias, from the noisy degrees y.

    For any h, ĥ(y) = h(y) − c·(h(y+1) − 2h(y) + h(y−1)) has mean h(d), where c is half the
    variance of the noise. Doing the same to h² and subtracting it from ĥ² leaves an unbiased
    estimate of the variance of ĥ, which is a sum of squares.
    """
    noisy = degrees.values[:, 0].astype(np.float64)
    c = noise_variances(board, degrees.users) / 2
    step_up, step_down = _choose(noisy, k - 1), _choose(noisy - 1, k - 1)
    correction = c * _choose(noisy - 1, k - 2)
    variance = float(np.sum(correction**2 + c * (step_up**2 + step_down**2)))
    return total(_choose(noisy, k) - correction, variance, len(noisy) / len(board.levels), k)


def _choose(values: Floats, k: int) -> Floats:
    """C(y, k) as a polynomial, which is defined for negative y too."""
    product = np.full_like(values, k >= 0)
    for i in range(k):
        product = product * (values - i) / (i + 1)
    return product
