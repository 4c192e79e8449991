"""A rough picture of the graph along the order, drawn from the noisy degrees alone.

It steers the budget split and weights parts of the error bar. No estimate's mean depends on it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.design import Reports
from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.release import degrees

_GRID_POINTS = 64
_BINS = 128
_FITTING_STEPS = 150
_POWERS = (1, 1.5, 2, 3)


@dataclass(frozen=True)
class Profile:
    """By position: likely powers of her true degree."""

    powers: dict[float, Floats]
    grid: Floats
    law: Floats
    """By level, the share of its users that is likely to have each degree of the grid."""
    ranks: Floats
    """Her likely rank among the true degrees, from −½ to ½."""
    counters: int = 0

    @classmethod
    def along(cls, board: Board, noisy_degrees: Reports) -> Self:
        """Along the order that was announced."""
        by_position = np.zeros(len(board.plan.order), np.int64)
        by_position[board.positions[noisy_degrees.users]] = noisy_degrees.values[:, 0]
        return replace(cls.fit(board, board.plan.order, by_position), counters=board.plan.leading)

    @classmethod
    def fit(cls, board: Board, order: Ints, noisy: Ints) -> Self:
        """Fit a distribution of degrees by EM, and take each user's posterior under it.

        Noise can be far wider than the degrees, so taking noisy values at face value would
        mistake the luckiest users for hubs.
        """
        top = float(np.clip(noisy.max(), 1, max(len(board.levels) - 1, 1)))
        grid = np.geomspace(1, top + 1, _GRID_POINTS) - 0.75
        # Users with the same noise scale and nearly the same report share one cell.
        squeezed = np.arcsinh(np.clip(noisy, 0, top) / 4)
        bin_width = np.arcsinh(top / 4) / (_BINS - 1)
        cell = (board.levels[order] - 1) * _BINS + np.rint(squeezed / bin_width).astype(np.int64)
        scales = np.array([float(scale) for scale in degrees.noise_scales(board.terms)])
        members = np.bincount(cell, minlength=len(scales) * _BINS)
        centres = 4 * np.sinh(np.arange(_BINS) * bin_width)
        distance = np.abs(centres[:, None] - grid) / np.maximum(scales, 0.25)[:, None, None]
        distance = distance.reshape(-1, _GRID_POINTS)
        likelihood = np.exp(distance.min(axis=1, keepdims=True) - distance) + 1e-200

        # Starting from a heavy tail and stopping early keeps the fit smooth.
        prior = 1 / (1 + grid / 50)
        for _ in range(_FITTING_STEPS):
            prior = prior * ((members / (likelihood @ prior)) @ likelihood) / len(order) + 1e-100
        posterior = likelihood * prior / (likelihood @ prior)[:, None]
        powers = {power: (posterior @ grid**power)[cell] for power in _POWERS}
        ranks = (posterior @ mid_ranks(prior / prior.sum()))[cell]
        law = (members[:, None] * posterior).reshape(len(scales), _BINS, -1).sum(
            axis=1
        ) + prior * 1e-9
        return cls(powers, grid, law / law.sum(axis=1, keepdims=True), ranks)

    def taken(self, places: Ints, counters: int) -> Self:
        """In another order."""
        powers = {power: each[places] for power, each in self.powers.items()}
        return replace(self, powers=powers, ranks=self.ranks[places], counters=counters)

    @cached_property
    def ahead(self) -> Floats:
        """The share of all ties' ends that are after her, and are not counters'."""
        ends = self.powers[1]
        ahead: Floats = 1 - (np.cumsum(ends) - ends / 2) / ends.sum()
        ahead[: self.counters] = 1 - ends[: self.counters].sum() / ends.sum()
        return ahead

    def forward_moments(self) -> tuple[Floats, Floats, Floats]:
        """The means of f, f² and f³, if each friend is ahead of her independently."""
        d, d2, d3, p = self.powers[1], self.powers[2], self.powers[3], self.ahead
        pairs = np.maximum(d2 - d, 0) * p**2
        triples = np.maximum(d3 - 3 * d2 + 2 * d, 0) * p**3
        return d * p, pairs + d * p, triples + 3 * pairs + d * p

    @cached_property
    def slope(self) -> float:
        """How steeply ties run from few friends to many, along the order.

        It is the pairs that would be counted in a random order, over those counted in this one.
        """
        pairs = np.maximum(self.powers[2] - self.powers[1], 1e-9)
        return float(pairs.sum() / 3 / (pairs @ self.ahead**2))

    def senders(self, cuts: Ints) -> Floats:
        """Entry (a, b): of the pairs counted by band a, the share whose bit comes from band b.

        The sender is the earlier of two forward friends.
        """
        at_cuts = np.append(self.ahead, 0)[cuts]
        middle = (at_cuts[:-1] + at_cuts[1:]) / 2
        both_later = np.minimum(at_cuts / middle[:, None], 1) ** 2
        shares: Floats = -np.diff(both_later, axis=1)
        return shares


def mid_ranks(shares: Floats) -> Floats:
    """From −½ to ½, for ascending degrees that these shares of the users have."""
    return np.cumsum(shares) - shares / 2 - 0.5


def shrunk(noisy: Floats, noise_variance: float) -> Floats:
    """Degrees read from full rows, ascending, with the noise taken out of their spread."""
    kept = np.sqrt(max(1 - noise_variance / max(noisy.var(), 1e-9), 0))
    degrees: Floats = np.maximum(np.sort(noisy.mean() + kept * (noisy - noisy.mean())), 0)
    return degrees


def random_codegrees(earlier_pairs: Floats, cuts: Ints, pairs: Floats, ties: Floats) -> Floats:
    """By band, Σ c(c−1) over its bits if ties were laid at random between users of these degrees.

    c is the number of users who count a pair, and hubs have many without any clustering. A user
    with b earlier friends has `earlier_pairs` b(b−1). Each band counts `ties` later friends, and
    `pairs` of them. Each of the sender's b earlier friends has some other later friends, and each
    of those is the pair's other user with probability b′ over all ties.
    """
    earlier_pairs = np.maximum(earlier_pairs, 0)
    later = np.maximum(np.cumsum(earlier_pairs[::-1])[::-1] - earlier_pairs, 0)
    others = 2 * np.cumsum(pairs) / np.maximum(np.cumsum(ties), 1)
    others = np.append(others[0], others[:-1])
    # c can be no larger than either b.
    rate = np.clip(others / max(ties.sum(), 1), 0, 1 / (earlier_pairs.max() + 1) ** 0.5)
    overlaps: Floats = rate**2 * np.add.reduceat(earlier_pairs * later, cuts[:-1])
    return overlaps
