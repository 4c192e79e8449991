"""Sums over the users of a function of the degree, estimated without bias."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fgrdp_protocol.analysis.degrees import noise_variances
from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.analysis.dropout import total
from fgrdp_protocol.arrays import Floats
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.results import Estimate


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


def most(users: int, sizes: Iterable[int]) -> dict[str, int]:
    """The counts of a complete graph."""
    stars = {f"{k}-stars": users * math.comb(users - 1, k) for k in sizes}
    return {"edges": math.comb(users, 2), **stars}
