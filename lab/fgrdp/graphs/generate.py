"""Random graphs that look like social networks: clustered, with a few very large hubs.

Users of like degree form dense circles, and the ties that a circle cannot supply go to strangers
across the whole graph.
"""

from collections.abc import Iterator

import numpy as np

from fgrdp.graphs.graph import Graph
from fgrdp_protocol.arrays import Floats, Ints
from fgrdp_protocol.errors import InputError

DEFAULT_USERS = 5000
_TAIL_EXPONENT = 2.3
"""The share of users with a degree above d falls as d to the minus this."""
_CIRCLE_DENSITY = 0.8
_LARGEST_CIRCLE_IN_MEAN_DEGREES = 4


def social_graph(users: int = DEFAULT_USERS, mean_degree: float = 55.0, seed: int = 0) -> Graph:
    """A graph on the ids 0 to `users` − 1. The mean degree falls short when it nears `users`."""
    if users < 1 or not 0 <= mean_degree < float("inf"):
        raise InputError("A generated graph needs 1 user or more, and a mean degree of 0 or more.")
    rng = np.random.default_rng(seed)
    wanted = _ascending_degrees(users, mean_degree)
    largest = int(_LARGEST_CIRCLE_IN_MEAN_DEGREES * mean_degree)
    circle_sizes = np.minimum(wanted.astype(np.int64), largest) + 1
    in_circles = np.concatenate(list(_circle_ties(circle_sizes, rng)), axis=1)
    missing = np.maximum(wanted - np.bincount(in_circles.ravel(), minlength=users), 0)
    ties = np.concatenate([in_circles, _stranger_ties(missing, rng)], axis=1)
    del in_circles
    # Without a shuffle, a user's id would give away her degree.
    ties = rng.permutation(users)[ties]
    return Graph.from_pairs(np.arange(users), ties[0], ties[1])


def _ascending_degrees(users: int, mean_degree: float) -> Floats:
    """Evenly spaced quantiles of a log-logistic law, so that no seed gives a freak hub."""
    quantiles = (np.arange(users) + 0.5) / users
    shape = (quantiles / (1 - quantiles)) ** (1 / _TAIL_EXPONENT)
    degrees: Floats = np.minimum(shape * mean_degree / shape.mean(), users - 1)
    return degrees


def _circle_ties(circle_sizes: Ints, rng: np.random.Generator) -> Iterator[Ints]:
    """Cut the users into circles of the size that each one's first member asks for."""
    first = 0
    while first < len(circle_sizes):
        size = min(int(circle_sizes[first]), len(circle_sizes) - first)
        asking = int(np.searchsorted(circle_sizes, size, side="right")) - first
        count = max(asking // size, 1)
        pairs = np.array(np.triu_indices(size, 1))
        circle, pair = np.nonzero(rng.random((count, pairs.shape[1])) < _CIRCLE_DENSITY)
        yield first + circle * size + pairs[:, pair]
        first += count * size


def _stranger_ties(missing: Floats, rng: np.random.Generator) -> Ints:
    """Give each user as many loose ends as she lacks friends, and pair the ends at random."""
    counts = (missing + rng.random(len(missing))).astype(np.int64)
    ends = np.repeat(np.arange(len(missing)), counts)
    rng.shuffle(ends)
    return ends[: len(ends) // 2 * 2].reshape(2, -1)
