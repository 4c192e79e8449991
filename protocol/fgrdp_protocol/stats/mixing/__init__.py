"""`mixing`: the ties between each two groups, and within each."""

from fgrdp_protocol.public.words import Figure, RoundWords, Statistic

ROUND = RoundWords(
    "mixing",
    "She sends her number of friends in some groups, with noise.",
    "your number of friends in some groups, with noise added",
)
WORDS = Statistic(
    "mixing",
    title="How the groups mix",
    short_title="Mixing",
    topic="how many friendships there are between groups of members",
    figures=(
        Figure(
            "within-share", "Share of friendships within a group", is_ratio=True, may_lead=False
        ),
        Figure(
            "assortativity",
            "1 if groups keep to themselves, 0 if they mix freely",
            is_ratio=True,
            is_signed=True,
        ),
    ),
    rounds=(ROUND,),
    hint="Mixing needs groups.",
    is_of_groups=True,
)
