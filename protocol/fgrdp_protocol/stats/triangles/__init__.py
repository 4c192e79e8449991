"""Triangles. Under `scaled`, each user's noise follows her own degree."""

from fgrdp_protocol.public.words import Figure, Statistic
from fgrdp_protocol.stats.paper import COUNTS, PROTOCOLS

WORDS = Statistic(
    "triangles",
    title="Triangles",
    topic="how many triangles (three people who are all friends) the network has",
    figures=(Figure("triangles", "Three users, all friends"),),
    rounds=(COUNTS,),
    protocols=PROTOCOLS,
    options=("alpha", "max_download"),
    unasked="Not everyone is asked for both a row and a count. The plan needs only one from some.",
)
