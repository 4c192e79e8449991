"""An order that can be told in a few bits for each user.

Each user is given a tier within her level. The order is by level, then by tier, and within a tier
by a draw from the seed. With `roles`, two tiers stand apart, before and after all the others.
"""

import numpy as np
from numpy.typing import NDArray

from fgrdp_protocol.arrays import Ints
from fgrdp_protocol.limits import MAX_LEVELS
from fgrdp_protocol.public.board import Plan
from fgrdp_protocol.public.draws import ORDER, draw

LEADING, TRAILING = 254, 255


def arrange(
    ranks: Ints, tiers: Ints, seed: int, strict_first: bool, has_ends: bool = False
) -> Ints:
    """Roster indices, first user first. `tiers` is by roster index, and 0 leaves a user out."""
    users = np.flatnonzero(tiers)
    levels = ranks[users] if strict_first else MAX_LEVELS - ranks[users]
    keys = (levels << 8 | tiers[users]) << 48 | _lots(seed, users)
    order = users[np.argsort(keys, kind="stable")]
    if not has_ends:
        return order
    along = tiers[order]
    return np.concatenate(
        [order[along == LEADING], order[along < LEADING], order[along == TRAILING]]
    )


def tiers_of(ranks: Ints, plan: Plan) -> Ints:
    """The fewest tiers from which `arrange` gives the plan's order."""
    first, order, last = np.split(plan.order, [plan.leading, len(plan.order) - plan.trailing])
    lots = _lots(plan.seed, order)
    is_back = (lots[1:] < lots[:-1]) | (lots[1:] == lots[:-1]) & (order[1:] < order[:-1])
    steps_back = np.append(0, np.cumsum(is_back))
    opens_level = np.append(True, np.diff(ranks[order]) != 0)
    tiers = np.zeros_like(ranks)
    tiers[order] = 1 + steps_back - np.maximum.accumulate(steps_back * opens_level)
    tiers[first], tiers[last] = LEADING, TRAILING
    return tiers


def new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 64, dtype=np.uint64))


def _lots(seed: int, users: Ints) -> NDArray[np.int64]:
    return (draw(seed, ORDER, users) >> np.uint64(16)).view(np.int64)
