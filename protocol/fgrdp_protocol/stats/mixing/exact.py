"""The true ties between groups, and the figures that follow from any such table."""

import numpy as np

from fgrdp_protocol.arrays import Floats, Ints, Lists


def ties_by_group(friends: Lists, groups: Ints) -> Ints:
    """Entry (a, b), for a ≤ b, is the number of ties between the two."""
    width = int(groups.max()) + 1
    cells = friends.spread(groups) * width + groups[friends.items]
    ends = np.bincount(cells, minlength=width**2).reshape(width, width)
    return np.triu(ends) - np.diag(np.diag(ends) // 2)


def figures(ties: Ints | Floats) -> dict[str, float]:
    """Newman's assortativity is 0 here if one group holds every tie, where it has no meaning."""
    edges = ties.sum().item()
    if edges <= 0:
        return {"edges": edges, "within-share": 0, "assortativity": 0}
    within, ends = (
        float(np.trace(ties)) / edges,
        (ties.sum(axis=0) + ties.sum(axis=1)) / (2 * edges),
    )
    by_chance = float(ends @ ends)
    assortativity = (within - by_chance) / (1 - by_chance) if by_chance < 1 - 1e-12 else 0
    return {"edges": edges, "within-share": within, "assortativity": assortativity}
