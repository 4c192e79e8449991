"""`all`: triangles, stars and their ratio. Users release what they do for triangles."""

from dataclasses import replace

from fgrdp_protocol.public.words import Figure
from fgrdp_protocol.stats import stars, triangles

_CLUSTERING = Figure("clustering", "Share of 2-stars that close", is_ratio=True)
WORDS = replace(
    triangles.WORDS,
    name="all",
    title="Triangles, stars and clustering",
    short_title="Everything",
    topic="how many friendships and triangles (three people who are all friends) the network has, "
    "and how tightly knit it is",
    figures=(*triangles.WORDS.figures, _CLUSTERING, *stars.WORDS.figures),
    options=triangles.WORDS.options + stars.WORDS.options,
    hint="Everything adds clustering.",
)
