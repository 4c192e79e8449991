"""The rows of `scaled`: which bit a tie sets, who fetches what, and what a bit estimates.

A full row has a bit for each later user whose tie could go into it. A short row has fewer, and each
tie sets the bit that it hashes to. Either way one tie changes at most one bit, whatever the seed.
A counter has no row, and no row has a bit for her, since she comes before every publisher.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.public.board import Board, per_board
from fgrdp_protocol.public.draws import FIRST_PART, draw_below
from fgrdp_protocol.public.features import COMPACT, Features
from fgrdp_protocol.public.matrix import Layout
from fgrdp_protocol.stats.triangles.release.plan import PARTS, ScaledPlan, plan_of, sides_in


@dataclass(frozen=True, eq=False)
class Rows(Layout):
    plan: ScaledPlan
    sides: NDArray[np.uint8]
    """All 0 where the plan has none."""
    is_sided: bool
    is_apart: bool
    """Whether each side has shelves of its own, and its full rows skip the other side's users."""

    @cached_property
    def counts(self) -> Bools:
        """Who sends a count. Without roles the others are the core, whose rows are full."""
        return self._spread([bool(band.count_share) for band in self.plan.bands]) > 0

    @cached_property
    def lengths(self) -> Ints:
        return self._measured[0]

    @cached_property
    def is_short(self) -> Bools:
        return self._measured[1]

    @cached_property
    def shelves(self) -> NDArray[np.uint8]:
        sides = self.sides * np.uint8(self.is_apart)
        if not self.plan.reads:
            return sides
        return (PARTS * sides + self._turns % PARTS).astype(np.uint8)

    @cached_property
    def parts_read(self) -> NDArray[np.uint8]:
        return self._spread(self.plan.reads or [PARTS] * len(self.plan.bands)).astype(np.uint8)

    def holds(self, senders: Ints, others: Ints) -> Bools:
        return (
            (others > senders) & (senders >= self.plan.leading) & ~self.is_across(senders, others)
        )

    def is_across(self, owners: Ints, others: Ints) -> Bools:
        """Marks the ties that a user keeps out of her row, to spend their share on her count."""
        across: Bools = self.counts[owners] & (self.sides[owners] != self.sides[others])
        return across

    def columns(self, senders: Ints, others: Ints) -> Ints:
        columns = others - senders - 1
        if self.is_apart:
            within_side = self._turns[others] - self._turns[senders] - 1
            columns = np.where(self.counts[senders], within_side, columns)
        if self.plan.widths:
            hashed = draw_below(self.lengths[senders], self.plan.seed, senders, others)
            columns = np.where(self.is_short[senders], hashed, columns)
        return columns

    def reads(self, readers: Ints, shelves: int | NDArray[np.uint8]) -> Bools:
        sides, parts = np.divmod(shelves, PARTS if self.plan.reads else 1)
        wanted: Bools = self.counts[readers] & (
            (self.sides[readers] != sides) | (not self.is_apart)
        )
        if self.plan.reads:
            first = draw_below(PARTS, self.plan.seed, FIRST_PART, readers)
            wanted &= (parts - first) % PARTS < self.parts_read[readers]
        return wanted

    def _spread(self, by_band: Sequence[int]) -> Ints:
        return np.repeat(by_band, [band.size for band in self.plan.bands])

    @cached_property
    def _turns(self) -> Ints:
        """How many users before her are on her side, if the sides are apart; else her position."""
        everyone = np.arange(self.users)
        if not self.is_apart:
            return everyone
        on_side_1 = np.cumsum(self.sides, dtype=np.int64)
        return np.where(self.sides, on_side_1 - 1, everyone - on_side_1)

    @cached_property
    def _measured(self) -> tuple[Ints, Bools]:
        full = np.arange(self.users)[::-1].copy()
        full[: self.plan.leading] = 0
        if self.is_apart:
            on_her_side = np.bincount(self.sides)[self.sides] - self._turns - 1
            full = np.where(self.counts, on_her_side, full)
        if not self.plan.widths:
            return full, np.zeros(self.users, np.bool_)
        widths = self._spread(self.plan.widths)
        is_short = (self.counts | (self.plan.leading > 0)) & (widths < full)
        return np.where(is_short, widths, full), is_short


def rows_of(plan: ScaledPlan, features: Features) -> Rows:
    users, sides, is_sided = len(plan.order), sides_in(plan), plan.sides is not None
    small = np.zeros(users, np.uint8) if sides is None else sides.astype(np.uint8)
    return Rows(users, True, plan, small, is_sided, is_apart=is_sided and COMPACT in features)


@per_board
def layout(board: Board) -> Rows:
    return rows_of(plan_of(board), board.features)


def fill_and_gain(ones: Ints, widths: Ints, heights: Floats) -> tuple[Floats, Floats]:
    """For short rows: x̄, the mean of the row's debiased bits, and its gain g.

    A pair's edge estimate is v = g·(x − x̄). A stranger's bit is a random bit of the row, so her
    mean is exactly 0 for any g. For a friend x − x̄ has the mean u = 1 − x̄, which g undoes. The term
    V/B makes up for the noise in u, where V = h² − ¼ is the variance of one bit and B is the width.
    """
    fill = 0.5 + heights * (2 * ones / widths - 1)
    free = np.maximum(1 - fill, 0)
    return fill, free / np.maximum(free**2 + (heights**2 - 0.25) / widths, 1e-30)


def edge_estimates(
    fill: Floats, gain: Floats, heights: Floats, noisiest: Floats, gain_limit: Floats | float
) -> tuple[Floats, Floats]:
    """v for a 0 and for a 1, with the gain lowered as far as the gain limit G demands.

    Both then lie in [1 − G(h + ½), 1 + G(h − ½)], where h is `noisiest`, whatever the row holds.
    A full row has a fill of 0 and a gain of 1, and is within that already.
    """
    below, above = fill + (heights - 0.5), (heights + 0.5) - fill
    room_below = (gain_limit - 1) * (noisiest + 0.5) + (noisiest - 0.5)
    room_above = (gain_limit - 1) * (noisiest - 0.5) + (noisiest + 0.5)
    for room, reach in ((room_below, below), (room_above, above)):
        gain = np.divide(room, reach, out=gain.copy(), where=gain * reach > room)
    return -gain * below, gain * above
