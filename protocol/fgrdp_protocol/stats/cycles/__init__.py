"""4-cycles: four users in a ring of friendships."""

from fgrdp_protocol.public.words import Figure, Statistic
from fgrdp_protocol.stats.paper import COUNTS

MOST_USERS = 10_000
"""The analyst's work is cubic in their number."""

WORDS = Statistic(
    "4-cycles",
    title="4-cycles",
    topic="how many rings of four friends the network has",
    figures=(Figure("4-cycles", "Four users in a ring"),),
    rounds=(COUNTS,),
    unasked="Each user sends either a row or a count.",
    needs=("compact", "roles"),
)
