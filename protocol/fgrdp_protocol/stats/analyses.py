"""What the analyst does, by statistic and protocol, and how true values are counted."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from fgrdp_protocol.analysis.design import Analysis
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.stats.cycles import analysis as cycles
from fgrdp_protocol.stats.cycles.exact import count_cycles
from fgrdp_protocol.stats.everything import analysis as everything
from fgrdp_protocol.stats.everything.exact import count_everything
from fgrdp_protocol.stats.mixing import analysis as mixing
from fgrdp_protocol.stats.paper import analysis as paper
from fgrdp_protocol.stats.stars import analysis as stars
from fgrdp_protocol.stats.stars.exact import count_stars
from fgrdp_protocol.stats.triangles import analysis as triangles
from fgrdp_protocol.stats.triangles.exact import count_triangles

_BASELINES = {"paper": paper.ANALYSIS, "uniform": paper.ANALYSIS}
ANALYSES = {
    "all": {"scaled": everything.ANALYSIS, **_BASELINES},
    "triangles": {
        "scaled": replace(triangles.ANALYSIS, edges=everything.edges_alone),
        **_BASELINES,
    },
    "stars": {"scaled": stars.ANALYSIS, **_BASELINES},
    "4-cycles": {"scaled": cycles.ANALYSIS},
    "mixing": {"scaled": mixing.ANALYSIS},
}
EXACT: dict[str, Callable[[Lists, Iterable[int]], Mapping[str, float]]] = {
    "all": count_everything,
    "triangles": count_triangles,
    "stars": count_stars,
    "4-cycles": count_cycles,
}
"""From everyone's friends, and the sizes `k`. The mixing needs the groups too."""


def analysis_of(asked: Question | Terms) -> Analysis:
    return ANALYSES[asked.stat][asked.protocol]
