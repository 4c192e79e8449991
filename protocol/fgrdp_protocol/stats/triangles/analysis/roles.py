"""The arithmetic of roles, which the planner's model and the error bar share.

Each user who is no hub is a counter with probability p = ⅓, and else a publisher (q = ⅔). A
triangle is counted when exactly one of its users is a counter. With no hub or with one, that has
probability 3pq² = 2pq = 4/9. With two it has p, so the counts give three quarters of those, and the
analyst reads the last quarter from the rows of the publishers.

The constants in `Fitted` come from `benchmarks/fit.py`.
"""

from dataclasses import dataclass

P, Q = 1 / 3, 2 / 3
WEIGHT = 1 / (3 * P * Q**2)
"""Of a triangle that a counter sees."""
HUB_WEIGHT = (1 - P * WEIGHT) / Q
"""Of a triangle between a publisher and two hubs."""
_LOOSEST = 0.05
"""A lower clustering cannot be measured well enough to divide by."""


@dataclass(frozen=True)
class Fitted:
    """Each power is of the clustering, so that cliques, where it is 1, come out exactly."""

    codegree_power: float = 0.31
    sharing_power: float = 0.54
    hub_weight: float = 0.24


FITTED = Fitted()


def codegree_pairs(tailed: float, clustering: float) -> float:
    """Σ c(c−1) over the pairs of publishers, where c counts their common friends among counters.

    `tailed` is Σ (f−2)·t over the counters. In a clique the sum is p/q times that. Where users
    belong to many groups it is less.
    """
    return P / Q * tailed * float(clustering**FITTED.codegree_power)


def draw_variance(triangles: float, tailed: float, clustering: float) -> float:
    """From the draw of roles, without hubs. Both sums are over the counters.

    One user's role does not move the mean, since 3pq² is at its maximum. Hoeffding's decomposition
    leaves ¼·Σ t² over the edges, where t counts an edge's triangles, and ½ for each triangle. In a
    clique Σ t(t−1) is `tailed` / pq³, and in any other graph it is less.
    """
    sharing = tailed / (P * Q**3) * clustering**FITTED.sharing_power
    return float(5 / 4 * WEIGHT * triangles + sharing / 4)


def hub_draw_variance(squares: float, hub_share: float, clustering: float) -> float:
    """A user's role does move the mean of her triangles with hubs.

    `squares` is Σ t² over the counters, and `hub_share` the share of their ties that go to hubs.
    The lower the clustering, the more of the triangles are owed to the hubs.
    """
    return FITTED.hub_weight * WEIGHT**2 * squares * hub_share**2 / max(clustering, _LOOSEST)
