"""Edges and stars from a matrix of full rows among all users, which needs no degrees.

A user's bits are independent, so their elementary symmetric polynomial eₖ has the mean C(d, k).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.dropout import with_room_for
from fgrdp_protocol.arrays import Floats
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.results import Estimate
from fgrdp_protocol.stats.stars.analysis.sums import Sum

LARGEST_STAR = 4
"""Above this, noisy degrees do far better."""


@dataclass(frozen=True)
class NoisyGraph:
    """Among those of the `roster` who sent a row."""

    bits: Floats
    variances: Floats
    """For each pair."""
    roster: int

    @classmethod
    def of(cls, board: Board, bits: Floats) -> Self:
        present = np.flatnonzero(board.has_row)
        upper = np.triu(np.outer(board.heights[present] ** 2 - 0.25, np.ones(len(present))), 1)
        return cls(bits[np.ix_(present, present)], upper + upper.T, len(board.levels))

    def stars(self, k: int) -> Sum:
        """With k = 1, the ends of edges."""
        sums, others = self._symmetric, self.without_each(k - 1)
        # C(d, k)² is a sum of such terms, and two users share one bit.
        squares = sum(math.comb(k + j, k) * math.comb(k, j) * sums[k + j] for j in range(k + 1))
        variance = np.sum(sums[k] ** 2 - squares) + np.sum(self.variances * others * others.T)
        # It cannot be below that of an empty graph.
        variance = max(float(variance), float(_symmetric(self.variances, k)[k].sum()))
        present = len(self.bits)
        scale = math.comb(self.roster, k + 1) / max(math.comb(present, k + 1), 1)
        hers = scale * (sums[k] + np.sum(self.bits * others, axis=0))
        lost = (1 - present / self.roster) * float(np.var(hers)) * present
        found = Estimate.of(scale * float(sums[k].sum()), scale**2 * variance + lost)
        return Sum(
            with_room_for(found, float(hers.max()), k, present / self.roster), scale * sums[k]
        )

    def edges(self) -> Sum:
        ends, terms = self.stars(1)
        return Sum(Estimate(**{name: value / 2 for name, value in ends}), terms / 2)

    def without_each(self, k: int) -> Floats:
        """Entry (i, j): eₖ of user i's bits, without the one for j."""
        others = np.ones_like(self.bits)
        for size in range(1, k + 1):
            others = self._symmetric[size][:, None] - self.bits * others
        return others

    @cached_property
    def _symmetric(self) -> Floats:
        return _symmetric(self.bits, 2 * LARGEST_STAR)


def _symmetric(lines: Floats, largest: int) -> Floats:
    """Line k has eₖ of each column."""
    sums = np.zeros((largest + 1, len(lines)))
    sums[0] = 1
    for line in lines:
        sums[1:] += line * sums[:-1]
    return sums
