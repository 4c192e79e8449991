"""What a person is told by her own agent. None of it leaves her machine."""

import math
from fractions import Fraction
from pathlib import Path

from fgrdp_client.follows import Ties
from fgrdp_client.limits import Limits
from fgrdp_protocol.public.question import Terms
from fgrdp_protocol.sizes import agreeing, counted, spelled
from fgrdp_protocol.stats import STATISTICS
from fgrdp_reading.cells import quote
from fgrdp_reading.columns import account
from fgrdp_reading.friends.entries import Entries, Form

_NO_PROTECTION = 10


def about_question(query: str, terms: Terms) -> str:
    asks = f"query {query} asks {STATISTICS[terms.stat].topic}"
    asks += ", within each group, and how many friendships join the groups" * terms.has_parts
    return (
        asks
        + "."
        + " It uses public groups, into which the operator has put the members."
        * bool(terms.groups)
    )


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


def about_entries(file: Path, form: Form, found: Entries) -> str:
    names = form.heading[-1] if form.heading else None
    used = account(names, form.width, {"the ids": form.columns})
    how = {
        "ids": "every id in it counts",
        "mail": "every address in it counts",
        "table": f"fgrdp {used}" if form.width > 1 else "each line is one id",
        "own ties": f"each line is a tie of yours, so fgrdp {used}",
        "twitter": "every account number in it counts",
    }[form.kind]
    ids = sorted(found.ids)
    sample = f", such as {', '.join(map(quote, ids[:3]))}" if ids else ""
    words = [f"{file} lists {counted(len(ids), 'other')}{sample}; {how}."]
    if found.blanks:
        words.append(f"{counted(found.blanks, 'row is', 'rows are')} blank there.")
    if found.skipped:
        words.append(f"{counted(len(found.skipped), 'entry was', 'entries were')} skipped.")
    return " ".join(words)


def about_ties(friends: int, ties: Ties) -> str:
    whole, which = (
        agreeing(friends, "friend is", "friends are"),
        "both" if ties == "mutual" else ties,
    )
    return f"Your {whole} the {counted(friends, 'who is', 'who are')} in {which}."


def about_clock(lead: float) -> str:
    return (
        f"Warning: this machine's clock is {abs(lead) / 3600:,.1f} hours "
        f"{'behind' if lead > 0 else 'ahead of'} the analyst's. Your budget renews only once both "
        "say that its period is over, so set the clock right."
    )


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
