"""The protocols `paper` and `uniform`, which give triangles and stars from one report."""

from fgrdp_protocol.public.words import RoundWords

PROTOCOLS = ("scaled", "paper", "uniform")
COUNTS = RoundWords(
    "counts",
    "She counts among her friends, and adds noise.",
    "a count made from your friends, with noise added",
)
