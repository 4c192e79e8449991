"""How long members stay away between visits, and the deadline that follows from that.

A session keeps its longest recent absence, and hands it on to its users' next session.
"""

import math
from collections.abc import Collection, Mapping

from sqlalchemy import Connection, Double, bindparam, case, func, literal, or_, select, update

from fgrdp_protocol.public.question import LONGEST_DEADLINE, SHORT_DEADLINE
from fgrdp_server.members.counts import MemberCounts
from fgrdp_server.storage.tables import sessions

_REMEMBERED = 10
"""An absence is forgotten once this many times its length have passed with none like it."""
_SERVED = 0.95
"""The share of the members whom a suggested deadline waits for."""
_MARGIN, _FIRST_ABSENCE = 1.25, 36 * 3600


def note_seen(connection: Connection, seen: Mapping[bytes, float], up_since: float) -> None:
    """Time in which this analyst was not running is nobody's absence."""
    now, away, back_at = bindparam("now", type_=Double), sessions.c.away, sessions.c.back_at
    since = case((sessions.c.last_seen > up_since, sessions.c.last_seen), else_=literal(up_since))
    is_new = or_(away.is_(None), now - since > away, now - back_at > _REMEMBERED * away)
    connection.execute(
        update(sessions)
        .where(sessions.c.hash == bindparam("session"))
        .values(
            last_seen=now,
            away=case((is_new, now - since), else_=away),
            back_at=case((or_(is_new, 2 * (now - since) > away), now), else_=back_at),
        ),
        [{"session": session, "now": time} for session, time in seen.items()],
    )


def handed_on(connection: Connection, earlier: Collection[bytes]) -> dict[str, object]:
    """What a new session takes from those that its users had."""
    columns = sessions.c["last_seen", "away", "back_at", "entry"]
    found = select(*(func.max(each).label(each.name) for each in columns))
    row = connection.execute(found.where(sessions.c.hash.in_(earlier))).one()
    return {name: value for name, value in row._asdict().items() if value is not None}


def suggested_deadline(members: MemberCounts, now: float, online_seconds: float) -> float:
    """Seconds in which nearly every member was seen at least once.

    One who is away for longer than ever is taken to be halfway through her absence, unless that
    has gone on so long that she has more likely stopped coming.
    """
    waits = []
    for group in members.groups:
        wait, absent = _MARGIN * group.away, now - group.last_seen
        if absent <= max(_FIRST_ABSENCE, 2 * group.away):
            wait = 2 * absent if absent > max(wait, online_seconds) else wait
            waits.append((wait, group.users))
    left = _SERVED * sum(users for _, users in waits)
    for wait, users in sorted(waits):
        if (left := left - users) <= 0:
            unit = 3600 if wait > 3 * 3600 else 60
            return min(max(unit * math.ceil(wait / unit), SHORT_DEADLINE), LONGEST_DEADLINE)
    return SHORT_DEADLINE
