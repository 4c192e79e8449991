"""How full the short rows are, what the gain limit loses, and the choice of that limit.

A higher limit multiplies the noise on every count. A lower one leaves crowded rows with too little
gain, so that their triangles are undercounted. All that is read here is each row's number of ones,
so no choice of the limit moves a stranger's mean from 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.analysis.design import Reports, Transcript
from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.stats.triangles.analysis.core import core_start
from fgrdp_protocol.stats.triangles.analysis.expected_variance import Model
from fgrdp_protocol.stats.triangles.release.counts import noisiest_after
from fgrdp_protocol.stats.triangles.release.plan import MAX_GAIN_LIMIT, PARTS, Decoding
from fgrdp_protocol.stats.triangles.release.rows import edge_estimates, fill_and_gain, layout

_TOLERATED_BIAS = 0.13
"""In forecast standard errors."""
_TOLERATED_DOUBT = 0.8
"""In the same unit. A loss that is measured worse than this may look small by luck alone."""
_LESS_WITH_ROLES = 0.2
"""Their forecast assumes fewer triangles, and their rows hide more busy users. The factor grows as
the limit squared, since narrow rows are measured well only at a high price in noise."""

_OfOnes = Callable[[int], Floats]
"""A function of a row's number of ones, given how far that is from the number that it has."""


@dataclass(frozen=True)
class Fullness:
    """The short rows that were sent, in groups with one segment and one number of ones."""

    segments: Ints
    rows: Ints
    ones: Ints
    widths: Ints
    heights: Floats
    noisiest: Floats
    expected_squares: Floats
    """By segment, Σ m² as the degrees suggest it, where m counts the ties in a row."""

    @classmethod
    def of(cls, board: Board, sent: Reports, profile: Profile) -> Self:
        rows, positions = layout(board), board.positions[sent.users]
        is_short = rows.is_short[positions]
        positions, ones = positions[is_short], sent.values[is_short, 0]
        keys, sizes = np.unique(board.segment_of[positions] << 32 | ones, return_counts=True)
        first = board.cuts[keys >> 32]
        heights = np.maximum.reduceat(board.heights, board.cuts[:-1])[keys >> 32]
        f, f2, _ = (np.add.reduceat(each, board.cuts[:-1]) for each in profile.forward_moments())
        return cls(
            keys >> 32, sizes, keys & 0xFFFFFFFF,
            widths=np.maximum.reduceat(rows.lengths, board.cuts[:-1])[keys >> 32],
            heights=heights,
            noisiest=np.maximum(noisiest_after(board)[first], heights),
            expected_squares=(f2 + f) / 4 if rows.is_sided else f2,
        )  # fmt: skip

    def lost(self, gain_limit: float, triangles: Floats) -> Estimate:
        """How many go uncounted, of the `triangles` that are read from each segment's rows."""
        (of_zero, of_one), keep = self._edge_estimates(gain_limit)[1:], self._keep

        def lost_at_a_tie(others: int) -> Floats:
            estimate: Floats = keep * of_one[others + 3] + (1 - keep) * of_zero[others + 2]
            return 1 - estimate

        by_row = self._weighted(lost_at_a_tie) * (triangles / self._squares)[self.segments]
        return Estimate.of(float(self.rows @ by_row), float(self.rows @ by_row**2))

    def extra_variances(self, gain_limit: float, clustering: float) -> Floats:
        """By segment, Σ over its rows of how much more a pair's v varies than in a full row.

        A friend's bit varies by its flip, and friends who share a bit flip together. A stranger's
        is any bit of the row. The fullest rows vary most and are read most, and so weigh most.
        """
        fill, of_zero, of_one = self._edge_estimates(gain_limit)
        of_friend = self._keep * (1 - self._keep) * (1 + np.clip(fill, -1, 1))
        of_stranger = 0.25 - ((fill - 0.5) / (2 * self.heights)) ** 2
        mixed = clustering * of_friend + (1 - clustering) * of_stranger
        extra = (of_one - of_zero) ** 2 * mixed - (self.heights**2 - 0.25)
        plain, rows = self._by_segment(extra[2]), self._by_segment(np.ones(1))
        above = extra - (plain / np.maximum(rows, 1))[self.segments]
        weighted = self._weighted(lambda others: (above[others + 2] + above[others + 3]) / 2)
        return plain + rows * np.maximum(self._by_segment(weighted) / self._squares, 0)

    def _weighted(self, at_a_tie: _OfOnes) -> Floats:
        """By group, an unbiased estimate of m times the sum of φ over the row's m true ones.

        A row's triangles grow as m², so this weights φ as they do. φ is a function of the ones
        among the other bits, of which a bit's x is independent. So Σ x·φ over all bits has the
        mean of Σ φ over the true ones, and doing the same again multiplies that by m.
        """

        def over_ties(each: _OfOnes) -> _OfOnes:
            return lambda more: (
                (self.ones + more) * (0.5 + self.heights) * each(more - 1)
                + (self.widths - self.ones - more) * (0.5 - self.heights) * each(more)
            )

        once, keep = over_ties(at_a_tie), self._keep
        return over_ties(lambda others: keep * once(others + 1) + (1 - keep) * once(others))(0)

    @cached_property
    def _squares(self) -> Floats:
        """By segment, Σ m²."""
        measured = self._by_segment(self._weighted(lambda _: np.ones(1)))
        return np.maximum(np.maximum(measured, self.expected_squares), 1)

    @cached_property
    def _keep(self) -> Floats:
        return 0.5 + 0.25 / self.heights

    def _edge_estimates(self, gain_limit: float) -> tuple[Floats, Floats, Floats]:
        """The fill, and v for a 0 and for a 1. Line i is for a row with i − 2 more ones."""
        ones = np.clip(self.ones + np.arange(-2, 3)[:, None], 0, self.widths)
        fill, gain = fill_and_gain(ones, self.widths, self.heights)
        return fill, *edge_estimates(fill, gain, self.heights, self.noisiest, gain_limit)

    def _by_segment(self, values: Floats) -> Floats:
        sums = np.bincount(self.segments, self.rows * values, len(self.expected_squares))
        return sums.astype(np.float64)


def make_decoding(board: Board, transcript: Transcript) -> Decoding | None:
    """The lowest gain limit whose bias is small beside the standard error."""
    rows = layout(board)
    if not rows.is_short.any():
        return None
    profile = Profile.along(board, transcript["degrees"])
    fullness, firsts = Fullness.of(board, transcript["rows"], profile), board.cuts[:-1]
    budgets = np.array([float(max(s.row_epsilon, s.count_epsilon)) for s in board.segments])
    epsilons = np.array([float(s.count_epsilon or s.row_epsilon) for s in board.segments])
    model = Model.of(profile, board.cuts, budgets)
    model = replace(model, weights=PARTS / rows.parts_read[firsts], sided=rows.is_sided)
    least = fullness.lost(MAX_GAIN_LIMIT, model.triangles)

    def is_enough(gain_limit: float) -> bool:
        limited = replace(model, gain_limits=np.full(len(firsts), gain_limit))
        variances = limited.band_variances(board.heights[firsts], epsilons)
        error = math.sqrt(variances[firsts < core_start(board)].sum() + model.from_draw)
        lost = fullness.lost(gain_limit, model.triangles)
        less = min(_LESS_WITH_ROLES * gain_limit**2, 1) if board.plan.leading else 1
        return (
            lost.value - max(least.low, 0) <= _TOLERATED_BIAS * error
            and lost.stderr - least.stderr <= _TOLERATED_DOUBT * less * error
        )

    # Coming up from below finds the first that will do, although the loss is noisy.
    low, high = 1.0, 1.1
    while high < MAX_GAIN_LIMIT and not is_enough(high):
        low, high = high, min(1 + 1.6 * (high - 1), MAX_GAIN_LIMIT)
    while high > 1.004 * low:
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return Decoding(gain_limit=round(high, 3))
