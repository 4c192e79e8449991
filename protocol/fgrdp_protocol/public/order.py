"""An order that can be told in a few bits for each user.

Each user is given a tier within her level. The order is by level, then by tier, and within a tier
by a draw from the seed.
"""

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_protocol.public.draws import ORDER, draw


def arrange(ranks: Ints, tiers: Ints, seed: int, strict_first: bool) -> Ints:
    """Roster indices, first user first. `tiers` is by roster index, and 0 leaves a user out."""
    users = np.flatnonzero(tiers)
    levels = ranks[users] if strict_first else MAX_LEVELS - ranks[users]
    keys = (levels << 8 | tiers[users]) << 48 | _lots(seed, users)
    return users[np.argsort(keys, kind="stable")]


def tiers_of(ranks: Ints, order: Ints, seed: int) -> Ints:
    """The fewest tiers from which `arrange` gives this order."""
    lots = _lots(seed, order)
    is_back = (lots[1:] < lots[:-1]) | (lots[1:] == lots[:-1]) & (order[1:] < order[:-1])
    steps_back = np.append(0, np.cumsum(is_back))
    opens_level = np.append(True, np.diff(ranks[order]) != 0)
    tiers = np.zeros_like(ranks)
    tiers[order] = 1 + steps_back - np.maximum.accumulate(steps_back * opens_level)
    return tiers


def new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 64, dtype=np.uint64))


def _lots(seed: int, users: Ints) -> NDArray[np.int64]:
    return (draw(seed, ORDER, users) >> np.uint64(16)).view(np.int64)
