"""The true counts, against which estimates are judged."""

from collections.abc import Iterable
from math import comb

import numpy as np

from fgrdp.graphs.graph import Graph
from fgrdp_protocol.arrays import Lists
from fgrdp_reading.graphs.ties import distinct

_BLOCK = 64


def exact_counts(graph: Graph, k: Iterable[int] = (2, 3)) -> dict[str, int | float]:
    """Users, edges, the largest degree, triangles, stars of each size in `k`, and clustering."""
    degrees, user_counts = np.unique(graph.friends.sizes, return_counts=True)
    histogram: dict[int, int] = dict(zip(degrees.tolist(), user_counts.tolist(), strict=True))

    def stars(size: int) -> int:
        return sum(users * comb(degree, size) for degree, users in histogram.items())

    triangles, wedges = _count_triangles(_towards_higher_degree(graph.friends)), stars(2)
    return {
        "users": len(graph),
        "edges": graph.edge_count,
        "max_degree": max(histogram, default=0),
        "triangles": triangles,
        **{f"{size}-stars": stars(size) for size in k},
        "clustering": 3 * triangles / wedges if wedges else 0.0,
    }


def users_with_at_least(graph: Graph, friends: int) -> int:
    return int(np.count_nonzero(graph.friends.sizes >= friends))


def exact_degrees(graph: Graph) -> list[dict[str, int]]:
    """The degree distribution, at the powers of two up to the largest degree."""
    powers = range(max(int(graph.friends.sizes.max(initial=0)), 1).bit_length())
    return [{"at_least": 1 << p, "value": users_with_at_least(graph, 1 << p)} for p in powers]


def _towards_higher_degree(friends: Lists) -> Lists:
    """Keep each edge at its end of lower degree only, so that no list is longer than √(2m)."""
    rank = np.empty(len(friends), np.int32)
    rank[np.argsort(friends.sizes, kind="stable")] = np.arange(len(friends))
    return friends.where(np.repeat(rank, friends.sizes) < rank[friends.items])


def _count_triangles(forward: Lists) -> int:
    """Count the triangles of 64 users at a time.

    Bit b of `marks[v]` says that the block's user b points at v. An edge v → w then closes one
    triangle for each bit that the marks of v and w share.
    """
    starts, sizes, items = forward.starts, forward.sizes, forward.items.astype(np.int32)
    bits = np.uint64(1) << np.arange(_BLOCK, dtype=np.uint64)
    marks = np.zeros(len(forward), np.uint64)
    triangles = 0
    for first in range(0, len(forward), _BLOCK):
        end = min(first + _BLOCK, len(forward))
        pointed_at = forward.items[starts[first] : starts[end]]
        np.add.at(marks, pointed_at, bits[: end - first].repeat(sizes[first:end]))
        middles = distinct(pointed_at.copy())
        lengths = sizes[middles]
        positions = (starts[middles + 1] - lengths.cumsum()).repeat(lengths)
        positions += np.arange(len(positions))
        shared = marks.take(items.take(positions)) & marks[middles].repeat(lengths)
        triangles += int(np.bitwise_count(shared).sum())
        marks[middles] = 0
    return triangles
