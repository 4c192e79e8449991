"""Fitting the rows into a limit on each user's download.

Bands get widths in step with their degrees, all as wide as the limit allows. If that leaves the
rows too narrow, it can be better to widen them and let the early users read only some.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.limits import MAX_MATRIX_BYTES, MAX_USERS
from fgrdp_protocol.public.matrix import full_size
from fgrdp_protocol.stats.triangles.release.plan import PARTS

NARROWEST = 64
MAX_CORE = 1024
"""The analyst's work on the core is cubic in its size."""

_SPARE_TIES = 40
"""A row is sized for this many more than her degree, since its noise too shrinks with its width."""
CORE_PART = 0.1
"""Of the limit, the most that is set aside for the full rows of a core."""
_STRETCHES = (1, 1.5, 2, 3, 4, 6, 8, 12, PARTS)


@dataclass(frozen=True)
class Fit:
    """Each array has one entry per band."""

    widths: Ints
    is_short: Bools
    reads: Ints
    may_start_core: Bools
    """With roles, the hubs."""


def least_download(users: int) -> int:
    """The narrowest rows, of which she reads one part."""
    return min(NARROWEST // 8 * -(-users // PARTS), full_size(users))


def default_download(users: int) -> int:
    return max(10_000_000, 20 * users)


def fits(
    cuts: Ints, degrees: Floats, limit: float | None, sided: bool, counters: int, hubs: int
) -> Iterator[Fit]:
    """Ways to keep to the limit, with ever wider rows. The sizes are close, but not exact."""
    users, bands, halves = int(cuts[-1]), len(degrees), 2 if sided else 1
    left, has_rows = users - cuts, cuts[:-1] >= counters
    full = -halves * np.diff(full_size(left // halves)) * has_rows
    as_core = full_size(left[:-1])
    # Her side's rows may be a little more than half.
    fetched = (1 + 3 / users**0.5) / 2 if sided else 1
    room = np.inf if limit is None else min(limit / fetched, MAX_MATRIX_BYTES)
    may_start_core = left[:-1] <= (hubs if counters else MAX_CORE)
    if full.sum() <= room:
        with_core = np.cumsum(full) - full + as_core
        widths, reads = np.full(bands, MAX_USERS), np.full(bands, PARTS)
        yield Fit(widths, np.zeros(bands, np.bool_), reads, may_start_core & (with_core <= room))
        return
    if not counters:
        may_start_core &= as_core <= CORE_PART * room
    full = np.where(may_start_core, -np.diff(full_size(left)), full)

    def widths_at(bits_per_tie: float) -> Ints:
        bits = np.clip(bits_per_tie * (degrees + _SPARE_TIES), NARROWEST, MAX_USERS)
        return np.where(may_start_core, MAX_USERS, bits // 8 * 8).astype(np.int64)

    def sizes(widths: Ints) -> Ints:
        """A band's last users may be so near the end that their full rows are no longer."""
        bend = np.clip(halves * widths, left[1:], left[:-1])
        ending = halves * (full_size(bend // halves) - full_size(left[1:] // halves))
        short: Ints = ((left[:-1] - bend) * widths // 8 + ending) * has_rows
        found: Ints = np.where(may_start_core, full, short)
        return found

    for stretch in _STRETCHES:
        low, high = 1e-3, 1e7
        while high > 1.005 * low:
            middle = (low * high) ** 0.5
            is_within = sizes(widths_at(middle)).sum() <= min(stretch * room, MAX_MATRIX_BYTES)
            low, high = (middle, high) if is_within else (low, middle)
        widths = widths_at(low)
        after = np.cumsum(sizes(widths)[::-1])[::-1]
        reads = np.clip(PARTS * room // np.maximum(after, 1), 1, PARTS).astype(np.int64)
        yield Fit(widths, has_rows & (halves * widths < left[:-1]), reads, may_start_core)
