"""What the analyst does, by statistic and protocol, and how true values are counted."""

from collections.abc import Callable, Iterable, Mapping

from fgrdp_protocol.analysis.design import Analysis
from fgrdp_protocol.arrays import Lists
from fgrdp_protocol.public.question import Question, Terms
from fgrdp_protocol.stats.everything import analysis as everything
from fgrdp_protocol.stats.everything.exact import count_everything
from fgrdp_protocol.stats.paper import analysis as paper
from fgrdp_protocol.stats.stars import analysis as stars
from fgrdp_protocol.stats.stars.exact import count_stars
from fgrdp_protocol.stats.triangles import analysis as triangles
from fgrdp_protocol.stats.triangles.exact import count_triangles

_BASELINES = {"paper": paper.ANALYSIS, "uniform": paper.ANALYSIS}
ANALYSES = {
    "all": {"scaled": everything.ANALYSIS, **_BASELINES},
    "triangles": {"scaled": triangles.ANALYSIS, **_BASELINES},
    "stars": {"scaled": stars.ANALYSIS, **_BASELINES},
}
EXACT: dict[str, Callable[[Lists, Iterable[int]], Mapping[str, float]]] = {
    "all": count_everything,
    "triangles": count_triangles,
    "stars": count_stars,
}
"""From everyone's friends, and the sizes `k`."""


def analysis_of(asked: Question | Terms) -> Analysis:
    return ANALYSES[asked.stat][asked.protocol]
