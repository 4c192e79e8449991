"""The true number of triangles."""

from collections.abc import Iterable

import numpy as np

from fgrdp_protocol.arrays import Lists, distinct

_BLOCK = 64


def count_triangles(friends: Lists, _: Iterable[int] = ()) -> dict[str, int]:
    return {"triangles": _count_triangles(_towards_higher_degree(friends))}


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
