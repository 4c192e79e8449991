"""The true counts, against which estimates are judged."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fgrdp.graphs.graph import Graph
from fgrdp_protocol.analysis.grouping import Grouping
from fgrdp_protocol.stats import DEFAULT, STATISTICS
from fgrdp_protocol.stats.analyses import EXACT
from fgrdp_protocol.stats.mixing.exact import figures, ties_by_group


def exact_counts(
    graph: Graph, k: Iterable[int] = (2, 3), stat: str = DEFAULT.name
) -> dict[str, int | float]:
    """The graph's size and largest degree, the default statistic's figures, and those of `stat`."""
    largest, sizes = int(graph.friends.sizes.max(initial=0)), list(k)
    counts = {"users": len(graph), "edges": graph.edge_count, "max_degree": largest}
    is_included = stat not in EXACT or set(STATISTICS[stat].figures) <= set(DEFAULT.figures)
    own = {} if is_included else EXACT[stat](graph.friends, sizes)
    return {**counts, **EXACT[DEFAULT.name](graph.friends, sizes), **own}


def exact_facts(
    graph: Graph, k: Iterable[int], stat: str, grouping: Grouping | None
) -> dict[str, Any]:
    """`exact`, and with groups `exact_mixing` and `exact_groups`, in the order of a result's."""
    counts = exact_counts(graph, k, stat)
    if grouping is None:
        return {"exact": counts}
    names, ties = grouping.names, ties_by_group(graph.friends, grouping.numbers)
    numbers = range(len(names) - 1, -1, -1)
    mixing = [
        {"groups": [names[b], names[a]], "value": int(ties[a, b])}
        for a in numbers
        for b in numbers
        if a <= b
    ]
    groups = [
        {"group": names[number]}
        | exact_counts(graph.induced(np.flatnonzero(grouping.numbers == number)), k, stat)
        for number in numbers
    ]
    return {"exact": counts | figures(ties), "exact_mixing": mixing, "exact_groups": groups}


def users_with_at_least(graph: Graph, friends: int) -> int:
    return int(np.count_nonzero(graph.friends.sizes >= friends))


def exact_degrees(graph: Graph) -> list[dict[str, int]]:
    """The degree distribution, at the powers of two up to the largest degree."""
    powers = range(max(int(graph.friends.sizes.max(initial=0)), 1).bit_length())
    return [{"at_least": 1 << p, "value": users_with_at_least(graph, 1 << p)} for p in powers]
