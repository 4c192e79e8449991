"""The true number of 4-cycles."""

from collections.abc import Iterable

import numpy as np

from fgrdp_protocol.arrays import Lists

_BLOCK = 1000


def count_cycles(friends: Lists, _: Iterable[int] = ()) -> dict[str, int]:
    """Two users with c common friends face each other in C(c, 2), and each has two such pairs."""
    from scipy.sparse import csr_array

    users, ones = len(friends), np.ones(len(friends.items), np.int64)
    ties, ordered = csr_array((ones, friends.items, friends.starts), (users, users)), 0
    for start in range(0, users, _BLOCK):
        common = (ties[start : start + _BLOCK] @ ties).data
        ordered += int(common @ (common - 1))
    # That took each user with herself too.
    return {"4-cycles": (ordered - int(friends.sizes @ (friends.sizes - 1))) // 8}
