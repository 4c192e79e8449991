"""What a result says of agents that lack a feature: whom that left out, or what it cost."""

import re
from collections.abc import Sequence

from fgrdp_protocol.public.features import COMPACT, OPTIONAL, Features
from fgrdp_protocol.public.results import Result
from fgrdp_protocol.sizes import agreeing, counted, spelled


def about_left_out(users: int, some: Sequence[str], lacked: Features) -> list[str]:
    named = ", ".join(some) + ", …" * (users > len(some))
    they_were = agreeing(users, "She was", "They were")
    return _about(
        users,
        f"cannot serve this query, for lack of {' and '.join(sorted(lacked))} ({named}). "
        f"{they_were} left out and not charged, and the estimates are about the graph among the "
        "rest",
    )


def without_names(warning: str) -> str:
    """For a member, who is not told whom a query left out."""
    return re.sub(r" \(.*\)(?=\. \w+ \w+ left out and not charged)", "", warning)


def about_cost(users: int, lacked: Features, result: Result) -> list[str]:
    """`lacked` are the optional features that the query had to do without."""
    costs = {name: words for name, words in OPTIONAL.items() if name in lacked}
    if COMPACT in costs and result.download:
        costs[COMPACT] += f", of which one user fetched up to {spelled(result.download.largest)}"
    return _about(users, f"forced {'; and '.join(costs.values())}") if costs else []


def _about(users: int, effect: str) -> list[str]:
    who = counted(users, "user has an agent", "users have agents")
    mend = f"Upgrading {agreeing(users, 'that agent', 'those agents')} mends this."
    return [f"{who} of an older release, which {effect}. {mend}"] if users else []
