"""The true clustering, with the counts."""

from collections.abc import Iterable

from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.stats.stars.exact import count_stars
from fgrdp_protocol.stats.triangles.exact import count_triangles


def count_everything(friends: Lists, k: Iterable[int]) -> dict[str, float]:
    counts = count_triangles(friends) | count_stars(friends, k)
    wedges = count_stars(friends, [2])["2-stars"]
    return {**counts, "clustering": 3 * counts["triangles"] / wedges if wedges else 0.0}
