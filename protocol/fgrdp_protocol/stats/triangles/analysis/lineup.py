"""The order that a plan puts the users in, and its bands.

Counters come first and hubs last. Between them, users go by level and then by noisy degree.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fgrdp_protocol.analysis.degree_profile import Profile
from fgrdp_protocol.arrays import Bools, Floats, Ints
from fgrdp_protocol.public.board import Board
from fgrdp_protocol.public.order import LEADING, TRAILING, arrange
from fgrdp_protocol.stats.triangles.analysis.widths import MAX_CORE
from fgrdp_protocol.stats.triangles.release.plan import strict_first

_CORE_SIZES = (32, 64, 128, 192, 256, 320, 400, 512, 640, 800, MAX_CORE)
_EVEN_BANDS = 10
_HUB_BANDS = 64
"""For all levels together."""


@dataclass(frozen=True)
class Lineup:
    users: Ints
    """By rank, which is close to the position that each will have."""
    cuts: Ints
    tiers: Ints
    profile: Profile
    budgets: Floats
    """By band, what the degrees round has left."""
    hubs: int

    @classmethod
    def of(
        cls, board: Board, ranked: Ints, profile: Profile, is_counter: Bools, hubs: Ints
    ) -> Self:
        """`ranked` is by level and noisy degree, and the other arguments go by places in it."""
        is_between = ~is_counter
        is_between[hubs] = False
        first, between = np.flatnonzero(is_counter), np.flatnonzero(is_between)
        places = np.concatenate([first, between, np.sort(hubs)])
        users, start, stop = ranked[places], len(first), len(first) + len(between)
        changes = np.flatnonzero(np.diff(board.levels[users])) + 1
        level_stops = np.append(changes[(start < changes) & (changes < stop)], stop) - start
        inner = _cuts(level_stops, 0 if start else MAX_CORE, len(hubs))
        tiers = np.repeat([LEADING, 0, TRAILING], [start, len(between), len(hubs)])
        tiers[start:stop] = _tiers(inner, level_stops)
        cuts = np.unique(np.concatenate([[0, len(users)], changes, start + inner]))
        ranks, left = board.ranks_along(users)[cuts[:-1]], 1 - board.degree_share
        budgets = np.array([float(left * board.terms.budget(rank)) for rank in ranks.tolist()])
        return cls(users, cuts, tiers, profile.taken(places, start), budgets, len(hubs))

    @property
    def counters(self) -> int:
        return self.profile.counters

    def order(self, board: Board, seed: int) -> Ints:
        tiers = np.zeros_like(board.levels)
        tiers[self.users] = self.tiers
        return arrange(board.levels, tiers, seed, strict_first(board.terms), has_ends=True)


def _cuts(level_stops: Ints, largest_core: int, trailing: int) -> Ints:
    """Tenths of the users, the sizes that a core may have, and finer bands for levels' hubs."""
    users = int(level_stops[-1])
    even = np.arange(_EVEN_BANDS + 1) * users // _EVEN_BANDS
    cores = np.clip(users + trailing - np.minimum(_CORE_SIZES, largest_core), 0, users)
    hubs = _from_each_end(level_stops, 4, 1.8, _HUB_BANDS // len(level_stops))
    return np.unique(np.concatenate([even, cores, level_stops, hubs[hubs < cores[-1]]]))


def _tiers(cuts: Ints, level_stops: Ints) -> Ints:
    """By rank. Tiers are finer than bands, to put hubs nearly in the order of their degrees."""
    opens = np.zeros(cuts[-1], np.int64)
    opens[np.append(cuts[:-1], _from_each_end(level_stops, 1, 1.25, 100))] = 1
    tiers, starts = np.cumsum(opens), np.append(0, level_stops[:-1])
    tiers -= np.repeat(tiers[starts] - 1, level_stops - starts)
    return tiers


def _from_each_end(level_stops: Ints, nearest: int, ratio: float, most: int) -> Ints:
    """Cuts that thin out, going back from each level's end through the top tenth of its users."""
    cuts = []
    for stop, size in zip(level_stops, np.diff(level_stops, prepend=0), strict=True):
        if (furthest := size / _EVEN_BANDS / ratio) > nearest:
            steps = min(int(np.log(furthest / nearest) / np.log(ratio)) + 2, most)
            cuts += (stop - np.geomspace(nearest, furthest, steps).astype(np.int64)).tolist()
    return np.array(cuts, np.int64)
