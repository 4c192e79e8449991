"""The statistics, a folder for each.

Its `__init__` has its words, `release` its rounds and their proofs, `analysis` its plans and
estimates, and `exact` its true value. They are listed here, in `releases` and in `analyses`, so
that a command can load the words alone, and an agent no analysis.
"""

import re

from fgrdp_protocol.public.words import SHARED_ROUNDS, Figure, RoundWords
from fgrdp_protocol.stats import cycles, everything, mixing, stars, triangles

STATISTICS = {
    each.WORDS.name: each.WORDS for each in (everything, triangles, stars, cycles, mixing)
}
DEFAULT = everything.WORDS


def known_rounds() -> dict[str, RoundWords]:
    own = (each for statistic in STATISTICS.values() for each in statistic.rounds)
    return {each.name: each for each in (*SHARED_ROUNDS, *own)}


def known_figures() -> dict[str, Figure]:
    return {each.name: each for statistic in STATISTICS.values() for each in statistic.figures}


def figure_of(name: str) -> Figure:
    """A newer analyst may give one that is not known here. It is taken for a count."""
    known = known_figures()
    return known.get(name) or known.get(re.sub(r"^\d+", "{k}", name)) or Figure(name, "")
