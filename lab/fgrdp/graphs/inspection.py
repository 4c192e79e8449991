"""A graph's exact counts, and how its file was read."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from numbers import Integral
from typing import Any

from fgrdp.graphs.exact import exact_facts
from fgrdp.graphs.groups import Groups, load_groups
from fgrdp.graphs.load import Loaded
from fgrdp_protocol.analysis.grouping import Grouping
from fgrdp_protocol.errors import InputError
from fgrdp_protocol.limits import MAX_STAR_SIZES
from fgrdp_protocol.stats import STATISTICS
from fgrdp_reading.cells import quote
from fgrdp_reading.options import ReadOptions

MAX_STAR_SIZE = 500
"""Keeps every count below the 4,300 digits that Python agrees to print."""


def star_sizes(given: int | Iterable[int]) -> list[int]:
    sizes = list(given) if isinstance(given, Iterable) else [given]
    is_sound = all(isinstance(each, Integral) and 1 <= each <= MAX_STAR_SIZE for each in sizes)
    if not (is_sound and 1 <= len(set(sizes)) <= MAX_STAR_SIZES):
        raise InputError(
            f"--k is {quote(','.join(map(str, sizes)))}; give up to {MAX_STAR_SIZES} whole numbers "
            f"from 1 to {MAX_STAR_SIZE}, as in --k 2,3."
        )
    return sorted(set(map(int, sizes)))


def inspected(
    loaded: Loaded, k: list[int], stat: str, groups: Groups | None, options: ReadOptions
) -> dict[str, Any]:
    if stat not in STATISTICS:
        raise InputError(f"stat is {stat!r}; give one of {', '.join(STATISTICS)}.")
    if groups is None and STATISTICS[stat].is_of_groups:
        raise InputError(f"stat `{stat}` needs --groups.")
    reading, grouping = json.loads(json.dumps(asdict(loaded.reading))), None
    if groups is not None:
        labels, warnings = load_groups(groups, ids := loaded.graph.names(), options)
        grouping = Grouping.of(ids, labels).checked()
        reading["warnings"] = [*reading["warnings"], *warnings, *grouping.warnings]
    facts = exact_facts(loaded.graph, k, stat, grouping)
    by_group = {key.removeprefix("exact_"): facts[key] for key in facts if key != "exact"}
    return {**facts["exact"], **by_group, "reading": reading}
