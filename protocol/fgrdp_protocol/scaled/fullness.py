"""How full the short rows are, what a cap on their gains loses, and the choice of that cap.

A higher cap multiplies the noise on every count. A lower one leaves full rows with too little
gain, so that their triangles are undercounted. All that is read here is each row's number of ones,
so no choice of the cap moves a stranger's mean from 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.board import Board
from fgrdp_protocol.results import Estimate, Reports, Transcript
from fgrdp_protocol.scaled.core import core_start
from fgrdp_protocol.scaled.counts import noisiest_after
from fgrdp_protocol.scaled.model import Model
from fgrdp_protocol.scaled.plan import MAX_CAP, PARTS, Reading
from fgrdp_protocol.scaled.profile import Profile
from fgrdp_protocol.scaled.rows import fill_and_gain, layout, worths

_TOLERATED_BIAS = 0.13
"""In forecast standard errors. The forecast assumes more triangles than most graphs have."""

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

    def lost(self, cap: float, triangles: Floats) -> Estimate:
        """How many go uncounted, of the `triangles` that are read from each segment's rows.

        A row's triangles grow as m², so that is its weight within its segment.
        """
        keep = 0.5 + 0.25 / self.heights
        # Entry i is for a row with i − 2 more ones.
        of_zero, of_one = self._worths(cap, np.arange(-2, 3)[:, None])

        def lost_at_a_tie(others: int) -> Floats:
            worth: Floats = keep * of_one[others + 3] + (1 - keep) * of_zero[others + 2]
            return 1 - worth

        def over_ties(at_a_tie: _OfOnes) -> _OfOnes:
            """Σ x·φ(the ones among the other bits), whose mean is that of Σ φ over the true ties.

            That holds because a bit's x is independent of the other bits.
            """
            return lambda more: (
                (self.ones + more) * (0.5 + self.heights) * at_a_tie(more - 1)
                + (self.widths - self.ones - more) * (0.5 - self.heights) * at_a_tie(more)
            )

        def weighted(at_a_tie: _OfOnes) -> Floats:
            once = over_ties(at_a_tie)
            twice = over_ties(lambda others: keep * once(others + 1) + (1 - keep) * once(others))
            return twice(0)

        squares = self._by_segment(weighted(lambda _: np.ones(1)))
        per_square = triangles / np.maximum(np.maximum(squares, self.expected_squares), 1)
        by_row = weighted(lost_at_a_tie) * per_square[self.segments]
        return Estimate.of(float(self.rows @ by_row), float(self.rows @ by_row**2))

    def extra_variances(self, cap: float, closed_share: float) -> Floats:
        """By segment, Σ over its rows of how much more a pair's worth varies than in a full row."""
        of_zero, of_one = self._worths(cap, 0)
        share, keep = self.ones / self.widths, 0.5 + 0.25 / self.heights
        mixed = closed_share * keep * (1 - keep) + (1 - closed_share) * share * (1 - share)
        return self._by_segment((of_one - of_zero) ** 2 * mixed - (self.heights**2 - 0.25))

    def _worths(self, cap: float, more: int | Ints) -> tuple[Floats, Floats]:
        ones = np.clip(self.ones + more, 0, self.widths)
        fill, gain = fill_and_gain(ones, self.widths, self.heights)
        return worths(fill, gain, self.heights, self.noisiest, cap)

    def _by_segment(self, values: Floats) -> Floats:
        sums = np.bincount(self.segments, self.rows * values, len(self.expected_squares))
        return sums.astype(np.float64)


def make_reading(board: Board, transcript: Transcript) -> Reading | None:
    """The lowest cap whose bias is small beside the standard error."""
    rows = layout(board)
    if not rows.is_short.any():
        return None
    profile = Profile.along(board, transcript["degrees"])
    fullness, firsts = Fullness.of(board, transcript["rows"], profile), board.cuts[:-1]
    budgets = np.array([float(max(s.row_epsilon, s.count_epsilon)) for s in board.segments])
    epsilons = np.array([float(s.count_epsilon or s.row_epsilon) for s in board.segments])
    model = Model.of(profile, board.cuts, budgets)
    model = replace(model, weights=PARTS / rows.parts_read[firsts])
    unavoidable = max(fullness.lost(MAX_CAP, model.triangles).low, 0)

    def is_enough(cap: float) -> bool:
        capped = replace(model, caps=np.full(len(firsts), cap))
        variances = capped.band_variances(board.heights[firsts], epsilons, rows.is_sided)
        error = math.sqrt(variances[firsts < core_start(board)].sum())
        return fullness.lost(cap, model.triangles).value - unavoidable <= _TOLERATED_BIAS * error

    # Coming up from below finds the first that will do, although the loss is noisy.
    low, high = 1.0, 1.1
    while high < MAX_CAP and not is_enough(high):
        low, high = high, min(1 + 1.6 * (high - 1), MAX_CAP)
    while high > 1.004 * low:
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return Reading(cap=round(high, 3))
