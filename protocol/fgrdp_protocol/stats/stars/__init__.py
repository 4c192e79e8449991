"""Edges, k-stars and the degree distribution. Under `scaled`, the degrees round gives them all."""

from fgrdp_protocol.public.words import Figure, Statistic
from fgrdp_protocol.stats.paper import COUNTS, PROTOCOLS

WORDS = Statistic(
    "stars",
    title="Stars",
    topic="how many friendships the network has, and how they bunch around popular people",
    figures=(
        Figure("edges", "Friendships", may_lead=False),
        Figure("{k}-stars", "A user with {k} of her friends"),
    ),
    rounds=(COUNTS,),
    protocols=PROTOCOLS,
    options=("k",),
    hint="Stars gives the whole degree distribution.",
    gives_distribution=True,
)
