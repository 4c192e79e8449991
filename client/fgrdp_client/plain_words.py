"""What a person is told by her own agent. None of it leaves her machine."""

import math
from fractions import Fraction

from fgrdp_client.limits import Limits
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.sizes import spelled
from fgrdp_protocol.stats import STATISTICS

_NO_PROTECTION = 10


def about_question(query: str, terms: Terms) -> str:
    return f"query {query} asks {STATISTICS[terms.stat].topic}."


def about_cost(
    terms: Terms, level: int, spent: Fraction, limits: Limits, download: int | None
) -> str:
    charge = float(terms.charge(level))
    factor = math.exp(min(charge, _NO_PROTECTION))
    effect = f"it can multiply anyone's odds on one of your friendships by at most {factor:,.1f}"
    if charge >= _NO_PROTECTION:
        effect = "that is so large that it hides next to nothing of your list"
    fetch = f" You download up to {spelled(download)}." if download else ""
    return (
        f"You take part. It costs ε = {charge:g}: {effect}. That leaves "
        f"{float(limits.cap - spent):g} of your budget of {float(limits.cap):g}.{fetch}"
    )


def about_limits(spent: Fraction, limits: Limits) -> str:
    days = (limits.renewal or 0) / 86400
    period = {0.0: " in all", 1.0: " in any one day"}.get(days, f" in any {days:g} days")
    parts = [
        f"Your budget is ε = {float(limits.cap):g}{period}, of which {float(spent):g} is spent."
    ]
    if limits.per_query is not None:
        parts.append(f"One query may cost up to {float(limits.per_query):g}.")
    if limits.download is not None:
        parts.append(f"It may make you download up to {spelled(limits.download)}.")
    return " ".join(parts)


def about_members(members: int, friends: int) -> str:
    """How many of her friends have enrolled."""
    check = "check that your list has the same kind of id as your own."
    if not friends:
        return "Warning: your list has no friends in it."
    if friends == 1:
        absent = f"Warning: your one friend is not a member yet. If that is wrong, {check}"
        return "Your one friend is a member." if members else absent
    if not members:
        return f"Warning: none of your {friends:,} friends is a member yet. If some are, {check}"
    if members == 1:
        return f"1 of your {friends:,} friends is a member. Only members count."
    return f"{members:,} of your {friends:,} friends are members. Only they count."
