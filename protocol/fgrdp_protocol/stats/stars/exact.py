"""The true numbers of edges and stars."""

from collections.abc import Iterable
from math import comb

import numpy as np

from fgrdp_protocol.arrays import Lists


def count_stars(friends: Lists, k: Iterable[int]) -> dict[str, int]:
    histogram = np.transpose(np.unique(friends.sizes, return_counts=True)).tolist()
    stars = {f"{size}-stars": sum(n * comb(d, size) for d, n in histogram) for size in k}
    return {"edges": len(friends.items) // 2, **stars}
